//! Levels 2 to 4: adaptive arithmetic coding of each byte, given the last zero, one or two.
//!
//! With a stride the block is coded plane by plane, and a byte's context is the same byte of earlier records.

mod contexts;
mod trials;

use super::adaptive::{BlockSettings, Extent, Predictor, lane};
use super::noise::is_noise;
use super::{Layout, survey};
use crate::coder::either::Coders;
use crate::coder::range::Coder;
use crate::memory::OutOfMemory;
use crate::model::table::GrowingTable;
use crate::simd::hint::scalar;
use crate::simd::words::WordSet;
use crate::simd::{Isa, dispatch, dispatch_narrow};
use contexts::{Contexts, Direct, Hashed, Place};
use trials::Choice;

pub(crate) type Order0 = Markov<Direct<0>, 4>;
pub(crate) type Order1 = Markov<Direct<1>, 4>;
/// Its table outgrows the cache, and more lanes keep more fetches under way.
pub(crate) type Order2 = Markov<Hashed, 14>;

/// Shorter blocks have one lane: more would cost more in sizes, tails and learning than they save in time.
const MIN_INTERLEAVED: usize = 1 << 14;

/// Codes blocks with the statistics `M`, in `LANES` lanes.
pub(crate) struct Markov<M: Contexts, const LANES: usize> {
    isa: Isa,
    table: GrowingTable<M::Entry>,
    /// The last bytes of each plane.
    contexts: [u32; Layout::MAX_STRIDE as usize],
    position: u64,
    choice: Option<Choice>,
}

impl<M: Contexts, const LANES: usize> Markov<M, LANES> {
    pub(crate) fn new(isa: Isa) -> Self {
        Markov {
            isa,
            table: GrowingTable::new(M::MAX_ENTRIES * size_of::<M::Entry>(), M::FRESH),
            contexts: Default::default(),
            position: 0,
            choice: None,
        }
    }

    /// Codes `rows` bytes of one plane in each of `N` lanes, in step.
    #[inline(always)]
    fn sweep<S: WordSet, C: Coder, const N: usize>(
        &mut self,
        simd: S,
        lanes: &mut [C; N],
        last: &mut [u32; N],
        tuned: &M::Tuned,
        Sweep { plane, first, rows, stride }: Sweep,
    ) {
        // Local copies can live in registers, and a masked index into a table with entries needs no check.
        let (mut coders, mut recent) = (lanes.each_mut().map(std::mem::take), *last);
        let table = self.table.all_mut();
        assert!(!table.is_empty());
        for row in 0..rows {
            let at = first + row * stride;
            let bytes = M::step(simd, table, tuned, &mut coders, Place { plane, at }, &recent);
            for i in 0..N {
                coders[i].put(at, bytes[i] as u8);
                recent[i] = scalar(recent[i] << 8 | bytes[i] as u32);
            }
            if (rows - 1 - row).is_multiple_of(M::STEPS_A_REFILL) {
                for coder in &mut coders {
                    coder.refill();
                }
            }
        }
        (*lanes, *last) = (coders, recent);
    }

    #[inline(always)]
    fn code_planes<S: WordSet, C: Coder>(
        &mut self,
        simd: S,
        coders: &mut [C],
        settings: BlockSettings,
        length: usize,
    ) {
        let (stride, lanes) = (usize::from(settings.layout.stride), coders.len());
        let tuned = M::tuned(settings.tuning, self.isa);
        let last_length = lane(lanes - 1, lanes, length, settings.layout).len();
        for column in 0..stride.min(length) {
            let plane = ((self.position + column as u64) % stride as u64) as usize;
            let mut contexts = [self.contexts[plane]; LANES];
            let mut first = column;
            if let Ok(all) = <&mut [C; LANES]>::try_from(&mut *coders) {
                let rows = length / LANES / stride;
                self.sweep(simd, all, &mut contexts, &tuned, Sweep { plane, first, rows, stride });
                first += rows * stride;
            }
            // What the last lane has beyond the others, or the only lane.
            let rest =
                Sweep { plane, first, rows: last_length.saturating_sub(first).div_ceil(stride), stride };
            let mut context = [contexts[LANES - 1]];
            self.sweep(simd, std::array::from_mut(&mut coders[lanes - 1]), &mut context, &tuned, rest);
            self.contexts[plane] = context[0];
        }
    }
}

/// The bytes at `first`, `first + stride` and so on.
#[derive(Clone, Copy)]
struct Sweep {
    plane: usize,
    first: usize,
    rows: usize,
    stride: usize,
}

impl<M: Contexts, const LANES: usize> Predictor for Markov<M, LANES> {
    const MAX_TUNING: u16 = M::MAX_TUNING;
    const ENDS_BY_CONTENT: bool = false;

    fn restart(&mut self) {
        self.table.rewind(None);
        self.contexts = Default::default();
        (self.position, self.choice) = (0, None);
    }

    fn position(&self) -> u64 {
        self.position
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.table.reserve(M::wanted(self.position + length as u64, Layout::MAX_STRIDE.into()))
    }

    fn lanes(&self) -> usize {
        LANES
    }

    fn plan(&mut self, block: &[u8], layout: Option<Layout>) -> Option<BlockSettings> {
        let guess = layout.unwrap_or_else(|| survey::layout(block));
        if !guess.delta && is_noise(block) {
            return None;
        }
        let settings =
            Choice::update::<M>(&mut self.choice, block, self.position, (guess, layout.is_some()), self.isa);
        Some(BlockSettings { interleaved: block.len() >= MIN_INTERLEAVED, ..settings })
    }

    fn code(&mut self, coders: Coders, settings: BlockSettings, extent: Extent, _: usize) -> Option<usize> {
        let Extent::Length(length) = extent else { return None };
        let wanted = M::wanted(self.position + length as u64, settings.layout.stride.into());
        self.table.extend(wanted);
        match coders {
            Coders::Encoders(all) => {
                dispatch_narrow!(self.isa, simd => self.code_planes(simd, all, settings, length), with [Sse4])
            }
            Coders::Decoders(all) => {
                dispatch!(self.isa, simd => self.code_planes(simd, all, settings, length))
            }
        }
        self.position += length as u64;
        Some(length)
    }

    fn skip(&mut self, block: &[u8]) {
        self.position += block.len() as u64;
    }
}
