//! How a sequence is spelt in byte symbols. `docs/format/lz.md` has the same as a specification.

use crate::simd::repeats::copies::LONG;

/// Some literals, and then a match: a copy of `length` bytes from `offset` before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sequence {
    pub run: u32,
    pub length: u32,
    pub offset: u32,
}

pub(super) const MIN_MATCH: usize = 2;

/// The kinds of symbol. Each has codes of its own.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    /// One for each sequence: see [`token`].
    Tokens,
    /// The runs of literals that are too long for their tokens, up to [`LONG`].
    Runs,
    /// The same for matches.
    Lengths,
    /// One for each token that [moves](MOVES): see [`class`].
    Classes,
    Literals,
    /// Literals less the byte that lies the last offset before each.
    Differences,
}

pub(super) const STREAMS: usize = 6;

/// The bit of a token that says that its offset is not the last one.
pub(super) const MOVES: u8 = 0x80;
/// The shortest run and match that a token leaves to their own streams.
pub(super) const OPEN_RUN: u8 = 3;
pub(super) const OPEN_LENGTH: u8 = 33;

/// A bit for the offset, two for the run and five for the length. They depend on one another, and one symbol for
/// all three gains from that.
#[inline(always)]
pub(super) fn token(run: u32, length: u32, moves: bool) -> u8 {
    let (run, length) = (run.min(OPEN_RUN.into()), length.min(OPEN_LENGTH.into()) - MIN_MATCH as u32);
    (u32::from(moves) << 7 | run << 5 | length) as u8
}

/// A token's run and length, each as far as it tells them.
#[inline(always)]
pub(super) fn run_and_length(token: u8) -> (u8, u8) {
    (token >> 5 & 3, (token & 31) + MIN_MATCH as u8)
}

/// The symbol of a run or length that its token leaves open.
#[inline(always)]
pub(super) fn overflow(length: u32) -> u8 {
    length.min(LONG.into()) as u8
}

/// How many of the offsets that tokens have moved to are remembered.
pub(super) const RECENT: usize = 8;

/// Those offsets, the last one last.
pub(super) type Recent = [u32; RECENT];

pub(super) const FIRST_OFFSETS: Recent = [32, 24, 16, 12, 8, 4, 2, 1];

/// The recent offsets after a match at `offset`.
#[inline(always)]
pub(super) fn after(recent: Recent, offset: u32) -> Recent {
    let moved = std::array::from_fn(|i| recent.get(i + 1).map_or(offset, |&older| older));
    if offset == recent[RECENT - 1] { recent } else { moved }
}

/// An offset that a token moves to is sent as a *code*: 1 to 7 for the recent offset that many before the last,
/// and else the offset plus this.
pub(super) const BIAS: u32 = RECENT as u32 - 1;

/// The code of an offset that is not the last one.
#[inline(always)]
pub(super) fn code_of(offset: u32, recent: &Recent) -> u32 {
    (1..RECENT).rev().fold(offset + BIAS, |code, back| {
        if recent[RECENT - 1 - back] == offset { back as u32 } else { code }
    })
}

/// A code's symbol: its logarithm, and its low three bits, which tell of alignment. Returns it with the bits in
/// between, which are sent as they are.
#[inline(always)]
pub(super) fn class(code: u32) -> (u8, u32) {
    // Vectors have no instruction for a logarithm but this. With the second bit clear, rounding cannot raise it.
    let exponent = ((code & !(code >> 1)) as i32 as f32).to_bits() >> 23;
    let rank = exponent.max(127 + 2) - (127 + 2);
    ((rank << 3 | code & 7) as u8, code >> 3 & !(u32::MAX << (rank.max(1) - 1)))
}

/// How many bits follow a class.
#[inline(always)]
pub(super) fn width(class: u8) -> u8 {
    (class >> 3).saturating_sub(1)
}

/// Undoes [`class`].
#[inline(always)]
pub(super) fn code(class: u8, bits: u32) -> u32 {
    (1 << (class >> 3) >> 1 | bits) << 3 | u32::from(class & 7)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_around_every_power_of_two_come_back() {
        for value in (1..300).chain((9..31).flat_map(|log| [(1 << log) - 1, 1 << log, (2 << log) - 9])) {
            let (symbol, bits) = class(value);
            assert_eq!(u32::from(width(symbol)), (value >> 3).max(1).ilog2());
            assert_eq!((bits >> width(symbol), code(symbol, bits)), (0, value));
        }
    }
}
