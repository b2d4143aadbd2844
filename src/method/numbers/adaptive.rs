//! Arithmetic coding of symbols, with counts kept apart by how large the residuals nearby are.
//!
//! Counting a symbol is one addition, and a context's CDF is rebuilt from its counts only now and then. The
//! symbols are cut into lanes that share the counts and take turns, so that no step waits for the one before.

use std::hint::select_unpredictable;

use super::bins::{HOLE, rung_start};
use super::word::unrolled;
use crate::coder::ans::{self, Decoder, Interval, SCALE};
use crate::coder::{Malformed, take};
use crate::memory::{OutOfMemory, reserve, room};
use crate::simd::words::{I16x16, WordSet, Words};
use crate::simd::{Isa, Portable, dispatch_narrow};

const LANES: usize = ans::STATES;
/// Fewer symbols would not repay setting up the counts, nor bound the time that this takes.
pub(super) const MIN_SYMBOLS: usize = 1024;
pub(super) const MAX_MEMORY: u8 = 6;

/// Where every CDF ends.
const TOTAL: u32 = (1 << SCALE) - 1;
/// What a symbol adds to its count, which starts at one.
const STEP: u32 = 32;
/// Counts are halved when they add up to more, so that they follow the data.
const MAX_SUM: u32 = STEP << 13;
/// The contexts for the start of a lane, a hole before, a hole above, and both. Those by size follow.
const HOLE_CONTEXTS: u32 = 4;

/// What the contexts are made of.
#[derive(Clone, Copy)]
pub(super) struct ContextRule {
    /// Each symbol moves the average size by `2^-memory` of the way. With zero there is only one context.
    pub memory: u8,
    /// The distance of the symbol above, which is at least two; or zero.
    pub row: usize,
    /// The [fineness](super::bins::Bins::fineness) of the bins.
    pub fine: u32,
}

#[derive(Clone)]
struct SymbolCounts {
    /// Every sixteenth entry of the CDF.
    coarse: I16x16,
    cdf: [I16x16; 17],
    counts: [u32; 256],
    /// The symbols until the CDF is rebuilt.
    patience: u32,
}

impl SymbolCounts {
    fn new(alphabet: usize) -> SymbolCounts {
        let end = I16x16([TOTAL as i16; 16]);
        let mut model = SymbolCounts { coarse: end, cdf: [end; 17], counts: [1; 256], patience: 0 };
        model.rebuild(alphabet);
        model
    }

    #[inline(always)]
    fn interval(&self, symbol: usize) -> Interval {
        let cdf = I16x16::words(&self.cdf);
        Interval { start: cdf[symbol] as u16, width: (cdf[symbol + 1] - cdf[symbol]) as u16 }
    }

    #[cold]
    #[inline(never)]
    fn rebuild(&mut self, alphabet: usize) {
        let (counts, cdf) = (&mut self.counts[..alphabet], I16x16::words_mut(&mut self.cdf));
        let sum: u32 = counts.iter().sum();
        let (factor, mut below) = (((TOTAL - alphabet as u32) << 16) / sum, 0);
        for (symbol, (entry, count)) in (0..).zip(cdf.iter_mut().zip(&*counts)) {
            *entry = (symbol + ((below * factor) >> 16)) as i16;
            below += count;
        }
        self.coarse = I16x16(std::array::from_fn(|at| cdf[16 * at]));
        self.patience = (sum / (2 * STEP)).clamp(3, 1024);
        if sum > MAX_SUM {
            counts.iter_mut().for_each(|count| *count = count.div_ceil(2));
        }
    }
}

/// Working memory.
#[derive(Default)]
pub(super) struct AdaptiveCoder {
    models: Vec<SymbolCounts>,
    intervals: Vec<Interval>,
}

/// The context of an average size: four for each doubling.
#[inline(always)]
fn context_of(size: u32) -> u32 {
    // Sizes are exact as floats, whose high bits are then the logarithm. That is quicker than counting zeros.
    HOLE_CONTEXTS + (((size as i32 + 8) as f32).to_bits() >> 21) - (8f32.to_bits() >> 21)
}

/// One end of the code.
trait Side {
    /// Codes `symbol`, which the encoder reads and the decoder writes, and returns it.
    fn code(&mut self, simd: impl WordSet, model: &SymbolCounts, turn: usize, symbol: &mut u8) -> usize;
}

impl Side for std::slice::IterMut<'_, Interval> {
    #[inline(always)]
    fn code(&mut self, _: impl WordSet, model: &SymbolCounts, _: usize, symbol: &mut u8) -> usize {
        *self.next().expect("each symbol has an interval") = model.interval((*symbol).into());
        (*symbol).into()
    }
}

impl Side for Decoder<'_> {
    #[inline(always)]
    fn code(&mut self, simd: impl WordSet, model: &SymbolCounts, turn: usize, symbol: &mut u8) -> usize {
        let target = simd.splat(self.target(turn) as i16);
        let high = !simd.load(&model.coarse).count_greater(target) & 15;
        let found = 16 * high + (!simd.load(&model.cdf[high]).count_greater(target) & 15);
        self.advance(turn, model.interval(found));
        *symbol = found as u8;
        found
    }
}

/// One pass over a column's symbols.
struct Pass<'a> {
    models: &'a mut [SymbolCounts],
    symbols: &'a mut [u8],
    alphabet: usize,
    /// Of each symbol: about the square root of its residual, which outliers sway less than they do the residual.
    sizes: [u32; 256],
    contexts: ContextRule,
}

impl<'a> Pass<'a> {
    fn new(
        models: &'a mut Vec<SymbolCounts>,
        symbols: &'a mut [u8],
        alphabet: usize,
        contexts: ContextRule,
    ) -> Pass<'a> {
        let sizes: [u32; 256] = std::array::from_fn(|symbol| {
            let (lead, bits) = rung_start((symbol as u32).saturating_sub(1) / 2, contexts.fine);
            let distance = (u64::from(lead) << bits.min(28)).min(1 << 28);
            if contexts.memory == 0 || symbol >= alphabet { 0 } else { (distance << 12).isqrt() as u32 }
        });
        models.clear();
        models.resize(context_of(sizes[alphabet - 1]) as usize + 1, SymbolCounts::new(alphabet));
        Pass { models, symbols, alphabet, sizes, contexts }
    }

    #[inline(always)]
    fn run<E: Side>(mut self, simd: impl WordSet, mut end: E) -> E {
        let (length, row) = (self.symbols.len() / LANES, self.contexts.row);
        let mut lanes = [LaneState::default(); LANES];
        // A lane's first row has nothing above it that is decoded yet.
        let first_row = if row == 0 { length } else { length.min(row + 1) };
        for at in 0..first_row {
            unrolled!(turn in [0, 1, 2, 3] {
                self.step(simd, (&mut end, turn), &mut lanes[turn], turn * length + at, None);
            });
        }
        for at in first_row..length {
            unrolled!(turn in [0, 1, 2, 3] {
                self.step(simd, (&mut end, turn), &mut lanes[turn], turn * length + at, Some(row));
            });
        }
        unrolled!(turn in [0, 1, 2] {
            if LANES * length + turn < self.symbols.len() {
                self.step(simd, (&mut end, turn), &mut lanes[LANES - 1], LANES * length + turn, None);
            }
        });
        end
    }

    #[inline(always)]
    fn step(
        &mut self,
        simd: impl WordSet,
        (end, turn): (&mut impl Side, usize),
        lane: &mut LaneState,
        at: usize,
        row: Option<usize>,
    ) {
        let size_of = |symbol: u8| self.sizes[usize::from(symbol)];
        let mut context = lane.context;
        if let Some(row) = row {
            let above = &self.symbols[at - row - 1..][..3];
            let size = (4 * lane.size + size_of(above[0]) + 2 * size_of(above[1]) + size_of(above[2])) / 8;
            let holes = u32::from(context == 1) + 2 * u32::from(above[1] == HOLE);
            context = select_unpredictable(holes > 0, holes, context_of(size));
        }
        let model = &mut self.models[context as usize];
        let symbol = end.code(simd, model, turn, &mut self.symbols[at]);
        model.counts[symbol] += STEP;
        model.patience -= 1;
        if model.patience == 0 {
            model.rebuild(self.alphabet);
        }
        let change = (self.sizes[symbol] as i32 - lane.size as i32) >> self.contexts.memory;
        lane.size = lane.size.wrapping_add_signed(change);
        lane.context = select_unpredictable(symbol == usize::from(HOLE), 1, context_of(lane.size));
    }
}

/// What a lane remembers of its symbols.
#[derive(Clone, Copy, Default)]
struct LaneState {
    /// Their average.
    size: u32,
    /// Of the next symbol, unless it has a row above.
    context: u32,
}

impl AdaptiveCoder {
    /// For encoding up to `count` symbols.
    pub(super) fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.intervals, count)
    }

    /// Appends `symbols`, which stay as they are, but not their number.
    pub(super) fn encode(&mut self, symbols: &mut [u8], contexts: ContextRule, out: &mut Vec<u8>) {
        let (last, intervals) =
            (symbols.iter().copied().max().unwrap_or(0), room(&mut self.intervals, symbols.len()));
        let pass = Pass::new(&mut self.models, symbols, usize::from(last) + 1, contexts);
        let unused = pass.run(Portable, intervals.iter_mut());
        debug_assert_eq!(unused.len(), 0);
        out.extend([contexts.memory, last]);
        ans::encode(intervals, out);
    }

    /// Fills `symbols` from the front of `input`.
    pub(super) fn decode(
        &mut self,
        isa: Isa,
        input: &mut &[u8],
        (row, fine): (usize, u32),
        symbols: &mut [u8],
    ) -> Result<(), Malformed> {
        let head = take(input, 2)?;
        if head[0] > MAX_MEMORY {
            return Err(Malformed("a block's residuals are coded under an unknown context"));
        }
        if symbols.len() < MIN_SYMBOLS {
            return Err(Malformed("a block has fewer than 1024 residuals in an arithmetic code"));
        }
        let (decoder, contexts) = (Decoder::new(input)?, ContextRule { memory: head[0], row, fine });
        let pass = Pass::new(&mut self.models, symbols, usize::from(head[1]) + 1, contexts);
        *input = dispatch_narrow!(isa, simd => pass.run(simd, decoder), with [Sse4]).finish()?;
        Ok(())
    }
}
