//! Duda's range asymmetric numeral system: an arithmetic code that decodes without a division.
//!
//! The price is that the encoder must go from the last symbol to the first, so it takes them all at once. Symbols
//! take turns among a few states, which share one string of 16-bit words.

use super::{CUT_SHORT, Malformed, take};
use crate::simd::division::Divider;

/// Probabilities are in units of `2^-SCALE`.
pub(crate) const SCALE: u32 = 15;
pub(crate) const STATES: usize = 4;

/// Between symbols a state is at least this, and less than `2^16` times this.
const LEAST: u64 = 1 << 24;
const STATE_BYTES: usize = 5;

/// The parts of `2^SCALE` that a symbol has: `width` of them, at least one, from `start` on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Interval {
    pub start: u16,
    pub width: u16,
}

/// Appends the code of `symbols`, which are spoilt.
pub(crate) fn encode(symbols: &mut [Interval], out: &mut Vec<u8>) {
    // A symbol gives one word at most, so the words can take the places of the symbols that are done.
    let (mut states, mut first_word, divider) = ([LEAST; STATES], symbols.len(), Divider::best());
    for at in (0..symbols.len()).rev() {
        let (start, width) = (u64::from(symbols[at].start), u64::from(symbols[at].width));
        let mut state = states[at % STATES];
        let is_full = state >= (LEAST >> SCALE << 16) * width;
        symbols[first_word - 1].start = state as u16;
        first_word -= usize::from(is_full);
        state >>= 16 * u32::from(is_full);
        let quotient = divider.divide(state, width);
        states[at % STATES] = (quotient << SCALE) + (state - quotient * width) + start;
    }
    states.iter().for_each(|state| out.extend_from_slice(&state.to_le_bytes()[..STATE_BYTES]));
    out.extend(symbols[first_word..].iter().flat_map(|word| word.start.to_le_bytes()));
}

/// Any input gives some symbols; [`Decoder::finish`] tells whether an encoder made it.
pub(crate) struct Decoder<'a> {
    input: &'a [u8],
    states: [u64; STATES],
    /// The words that have been taken.
    taken: usize,
    /// Whether a target has lain outside its symbol, as it can if the symbols leave some parts unused.
    has_strayed: bool,
}

impl<'a> Decoder<'a> {
    /// For a code at the front of `input`.
    pub(crate) fn new(mut input: &'a [u8]) -> Result<Decoder<'a>, Malformed> {
        let mut states = [0; STATES];
        for state in &mut states {
            *state =
                take(&mut input, STATE_BYTES)?.iter().rfold(0, |state, &byte| state << 8 | u64::from(byte));
        }
        Ok(Decoder { input, states, taken: 0, has_strayed: false })
    }

    /// A part that the next symbol has. `turn` is the symbol's place modulo [`STATES`].
    #[inline(always)]
    pub(crate) fn target(&self, turn: usize) -> u16 {
        (self.states[turn] % (1 << SCALE)) as u16
    }

    /// Moves past the symbol that has the [target](Decoder::target).
    #[inline(always)]
    pub(crate) fn advance(&mut self, turn: usize, Interval { start, width }: Interval) {
        let offset = self.target(turn) - start;
        self.has_strayed |= offset >= width;
        let state = (self.states[turn] >> SCALE) * u64::from(width) + u64::from(offset);
        let word = self.input.as_chunks().0.get(self.taken).map_or(0, |word| u16::from_le_bytes(*word));
        self.states[turn] =
            std::hint::select_unpredictable(state < LEAST, state << 16 | u64::from(word), state);
        self.taken += usize::from(state < LEAST);
    }

    /// What follows the code, once all its symbols are read.
    pub(crate) fn finish(self) -> Result<&'a [u8], Malformed> {
        let rest = self.input.get(2 * self.taken..).ok_or(CUT_SHORT)?;
        if self.has_strayed {
            Err(Malformed("an arithmetic code points to no symbol"))
        } else if self.states == [LEAST; STATES] {
            Ok(rest)
        } else {
            Err(Malformed("an arithmetic code does not end where its symbols do"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Rng;

    #[test]
    fn symbols_of_any_width_come_back_and_cost_their_surprisal() {
        let mut random = Rng(1);
        for count in [0, 1, 5, 10_000] {
            let symbol = |_| {
                let width = 1 + (random.below(1 << SCALE) >> random.below(16));
                Interval { start: random.below((1 << SCALE) - width + 1) as u16, width: width as u16 }
            };
            let (symbols, mut code): (Vec<_>, _) = ((0..count).map(symbol).collect(), Vec::new());
            encode(&mut symbols.clone(), &mut code);
            let bits: f64 =
                symbols.iter().map(|symbol| f64::from(SCALE) - f64::from(symbol.width).log2()).sum();
            assert!(code.len() as f64 <= bits / 8.0 * 1.001 + (STATES * STATE_BYTES) as f64);

            code.push(7);
            let decode = |symbols: &[Interval]| {
                let mut decoder = Decoder::new(&code).unwrap();
                for (at, &symbol) in symbols.iter().enumerate() {
                    assert!(decoder.target(at % STATES).wrapping_sub(symbol.start) < symbol.width);
                    decoder.advance(at % STATES, symbol);
                }
                decoder.finish()
            };
            assert_eq!(decode(&symbols), Ok(&[7][..]));
            assert!(count == 0 || decode(&symbols[..count - 1]).is_err());
        }
    }
}
