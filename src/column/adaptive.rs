//! Arithmetic coding of symbols, with counts kept apart by how large the residuals nearby are.
//!
//! Counting a symbol is one addition, and a context's CDF is rebuilt from its counts only now and then. The
//! symbols are cut into lanes that share the counts and take turns, so that no step waits for the one before.
//! The model is written once, here, and each end drives it as a [`Side`].

use std::hint::select_unpredictable;

use super::bins::{HOLE, Rung};
use super::word::unrolled;
use crate::coder::ans::{self, Interval, SCALE};
use crate::simd::words::{I16x16, WordSet};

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
pub(super) struct SymbolCounts {
    /// Every sixteenth entry of the CDF.
    pub coarse: I16x16,
    pub cdf: [I16x16; 17],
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
    pub(super) fn interval(&self, symbol: usize) -> Interval {
        let cdf = I16x16::words(&self.cdf);
        Interval { start: cdf[symbol] as u16, width: (cdf[symbol + 1] - cdf[symbol]) as u16 }
    }

    #[cold]
    #[inline(never)]
    fn rebuild(&mut self, alphabet: usize) {
        let counts = &mut self.counts[..alphabet];
        let cdf = I16x16::words_mut(&mut self.cdf);
        let sum: u32 = counts.iter().sum();
        let factor = ((TOTAL - alphabet as u32) << 16) / sum;
        let mut below = 0;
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

/// The context of an average size: four for each doubling.
#[inline(always)]
fn context_of(size: u32) -> u32 {
    // Sizes are exact as floats, whose high bits are then the logarithm. That is quicker than counting zeros.
    HOLE_CONTEXTS + (((size as i32 + 8) as f32).to_bits() >> 21) - (8f32.to_bits() >> 21)
}

/// One end of the code.
pub(super) trait Side {
    /// Codes `symbol`, which the encoder reads and the decoder writes, and returns it.
    fn code(&mut self, simd: impl WordSet, model: &SymbolCounts, turn: usize, symbol: &mut u8) -> usize;
}

/// One pass over a column's symbols.
pub(super) struct Pass<'a> {
    models: &'a mut [SymbolCounts],
    symbols: &'a mut [u8],
    alphabet: usize,
    /// Of each symbol: about the square root of its residual, which outliers sway less than they do the residual.
    sizes: [u32; 256],
    contexts: ContextRule,
}

impl<'a> Pass<'a> {
    pub(super) fn new(
        models: &'a mut Vec<SymbolCounts>,
        symbols: &'a mut [u8],
        alphabet: usize,
        contexts: ContextRule,
    ) -> Pass<'a> {
        let sizes: [u32; 256] = std::array::from_fn(|symbol| {
            let Rung { lead, bits } = Rung::new((symbol as u32).saturating_sub(1) / 2, contexts.fine);
            let distance = (u64::from(lead) << bits.min(28)).min(1 << 28);
            if contexts.memory == 0 || symbol >= alphabet { 0 } else { (distance << 12).isqrt() as u32 }
        });
        models.clear();
        models.resize(context_of(sizes[alphabet - 1]) as usize + 1, SymbolCounts::new(alphabet));
        Pass { models, symbols, alphabet, sizes, contexts }
    }

    #[inline(always)]
    pub(super) fn run<E: Side>(mut self, simd: impl WordSet, mut end: E) -> E {
        let length = self.symbols.len() / LANES;
        let row = self.contexts.row;
        let mut lanes = [LaneState::default(); LANES];
        // A lane's first row has nothing above it that is decoded yet.
        let first_row = if row == 0 { length } else { length.min(row + 1) };
        for at in 0..first_row {
            unrolled!(turn in [0, 1, 2, 3] {
                self.step(simd, &mut end, turn, &mut lanes[turn], turn * length + at, None);
            });
        }
        for at in first_row..length {
            unrolled!(turn in [0, 1, 2, 3] {
                self.step(simd, &mut end, turn, &mut lanes[turn], turn * length + at, Some(row));
            });
        }
        unrolled!(turn in [0, 1, 2] {
            if LANES * length + turn < self.symbols.len() {
                self.step(simd, &mut end, turn, &mut lanes[LANES - 1], LANES * length + turn, None);
            }
        });
        end
    }

    #[inline(always)]
    fn step(
        &mut self,
        simd: impl WordSet,
        end: &mut impl Side,
        turn: usize,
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
