//! Arithmetic coding of symbols, with counts kept apart by how large the residuals nearby are.
//!
//! Counting a symbol is one addition, and a context's CDF is rebuilt from its counts only now and then. The
//! symbols are cut into lanes that share the counts and take turns, so that no step waits for the one before.

use super::bins::{HOLE, rung_start};
use super::word::{read_part, room, unrolled};
use crate::coder::range::{Coder, RangeDecoder, RangeEncoder, SCALE};
use crate::coder::{Malformed, take};
use crate::simd::words::{I16x16, WordSet, Words};
use crate::simd::{Isa, dispatch};
use crate::varint;

const LANES: usize = 4;
/// Fewer symbols would not repay setting up the counts, nor bound the time that this takes.
pub(super) const MIN_SYMBOLS: usize = 1024;
pub(super) const MAX_MEMORY: u8 = 6;

/// Where every CDF ends.
const TOTAL: u32 = (1 << SCALE) - 1;
/// What a symbol adds to its count, which starts at one.
const STEP: u32 = 32;
/// Counts are halved when they add up to more, so that they follow the data.
const MAX_SUM: u32 = STEP << 13;
/// The contexts for a hole before, a hole above, and both. Those by size follow.
const HOLE_CONTEXTS: u32 = 4;

/// What the contexts are made of.
#[derive(Clone, Copy)]
pub(super) struct Contexts {
    /// Each symbol moves the average size by `2^-memory` of the way. With zero there is only one context.
    pub memory: u8,
    /// The distance of the symbol above, which is at least two; or zero.
    pub row: usize,
    /// The [fineness](super::bins::Bins::fineness) of the bins.
    pub fine: u32,
}

#[derive(Clone)]
struct Model {
    /// Every sixteenth entry of the CDF.
    coarse: I16x16,
    cdf: [I16x16; 17],
    counts: [u32; 256],
    /// The symbols until the CDF is rebuilt.
    patience: u32,
}

impl Model {
    fn new(alphabet: usize) -> Model {
        let end = I16x16([TOTAL as i16; 16]);
        let mut model = Model { coarse: end, cdf: [end; 17], counts: [1; 256], patience: 0 };
        model.rebuild(alphabet);
        model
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
    models: Vec<Model>,
    lanes: Vec<u8>,
}

/// The context of an average size: four for each doubling.
#[inline(always)]
fn context_of(size: u32) -> u32 {
    let bits = (size + 8).ilog2() - 2;
    HOLE_CONTEXTS + 4 * bits + ((size + 8) >> bits) - 8
}

/// One pass over a column's symbols.
struct Pass<'a> {
    models: &'a mut [Model],
    symbols: &'a mut [u8],
    alphabet: usize,
    /// Of each symbol: about the square root of its residual, which outliers sway less than they do the residual.
    sizes: [u32; 256],
    contexts: Contexts,
}

impl<'a> Pass<'a> {
    fn new(
        models: &'a mut Vec<Model>,
        symbols: &'a mut [u8],
        alphabet: usize,
        contexts: Contexts,
    ) -> Pass<'a> {
        let sizes: [u32; 256] = std::array::from_fn(|symbol| {
            let (lead, bits) = rung_start((symbol as u32).saturating_sub(1) / 2, contexts.fine);
            let distance = (u64::from(lead) << bits.min(28)).min(1 << 28);
            if contexts.memory == 0 { 0 } else { (distance << 12).isqrt() as u32 }
        });
        models.clear();
        models.resize(context_of(sizes[alphabet - 1]) as usize + 1, Model::new(alphabet));
        Pass { models, symbols, alphabet, sizes, contexts }
    }

    #[inline(always)]
    fn run<S: WordSet, C: Coder>(mut self, simd: S, coders: &mut [C; LANES]) {
        let (length, row) = (self.symbols.len() / LANES, self.contexts.row);
        let (mut states, mut own) = ([(0, 0); LANES], std::mem::take(coders));
        // A lane's first row has nothing above it that is decoded yet.
        let first_row = if row == 0 { length } else { length.min(row + 1) };
        for at in 0..first_row {
            unrolled!(lane in [0, 1, 2, 3] { self.step(simd, &mut own[lane], &mut states[lane], lane * length + at, None) });
        }
        *coders = own;
        for at in first_row..length {
            for lane in 0..LANES {
                self.step(simd, &mut coders[lane], &mut states[lane], lane * length + at, Some(row));
            }
        }
        for at in LANES * length..self.symbols.len() {
            self.step(simd, &mut coders[LANES - 1], &mut states[LANES - 1], at, None);
        }
    }

    /// Codes the symbol at `at`. A lane's state is its average size, and whether its last symbol was a hole.
    #[inline(always)]
    fn step<S: WordSet, C: Coder>(
        &mut self,
        simd: S,
        coder: &mut C,
        (average, hole): &mut (u32, u32),
        at: usize,
        row: Option<usize>,
    ) {
        let size_of = |symbol: u8| self.sizes[usize::from(symbol)];
        let (mut size, mut holes) = (*average, *hole);
        if let Some(row) = row {
            let above = &self.symbols[at - row - 1..][..3];
            size = (4 * size + size_of(above[0]) + 2 * size_of(above[1]) + size_of(above[2])) / 8;
            holes += 2 * u32::from(above[1] == HOLE);
        }
        let context = std::hint::select_unpredictable(holes > 0, holes, context_of(size));
        let model = &mut self.models[context as usize];
        let symbol = if C::DECODES {
            let target = simd.splat(coder.target(SCALE).min(TOTAL as u16 - 1) as i16);
            let high = !simd.load(&model.coarse).count_greater(target) & 15;
            16 * high + (!simd.load(&model.cdf[high]).count_greater(target) & 15)
        } else {
            self.symbols[at].into()
        };
        let cdf = I16x16::words(&model.cdf);
        coder.narrow(SCALE, cdf[symbol] as u16, (cdf[symbol + 1] - cdf[symbol]) as u16);
        coder.refill();
        model.counts[symbol] += STEP;
        model.patience -= 1;
        if model.patience == 0 {
            model.rebuild(self.alphabet);
        }
        *average = average
            .wrapping_add_signed((self.sizes[symbol] as i32 - *average as i32) >> self.contexts.memory);
        *hole = (symbol == usize::from(HOLE)).into();
        if C::DECODES {
            self.symbols[at] = symbol as u8;
        }
    }
}

impl AdaptiveCoder {
    /// Appends `symbols`, which stay as they are, but not their number. `None` if they grow by much.
    pub(super) fn encode(
        &mut self,
        isa: Isa,
        symbols: &mut [u8],
        contexts: Contexts,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        let (last, size) = (*symbols.iter().max()?, symbols.len() / LANES * 9 / 8 + 64);
        let mut buffers = room(&mut self.lanes, LANES * size).chunks_exact_mut(size);
        let mut coders = std::array::from_fn(|_| RangeEncoder::new(&[], buffers.next().unwrap_or_default()));
        let pass = Pass::new(&mut self.models, symbols, usize::from(last) + 1, contexts);
        // The encoder searches no CDF, and gains only from the scalar instructions that come with vectors.
        dispatch!(isa, simd => pass.run(simd, &mut coders));
        out.extend([contexts.memory, last]);
        for coder in coders {
            let bytes = coder.finish()?;
            varint::write(out, bytes.len() as u64);
            out.extend_from_slice(bytes);
        }
        Some(())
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
        let mut coders: [RangeDecoder; LANES] = Default::default();
        for coder in &mut coders {
            *coder = RangeDecoder::new(read_part(input)?, &mut []);
        }
        let contexts = Contexts { memory: head[0], row, fine };
        let pass = Pass::new(&mut self.models, symbols, usize::from(head[1]) + 1, contexts);
        dispatch!(isa, simd => pass.run(simd, &mut coders));
        Ok(())
    }
}
