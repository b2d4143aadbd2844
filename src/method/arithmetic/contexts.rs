//! The statistics of levels 2 to 4, and the step that codes one byte in every lane.
//!
//! A step takes all lanes through one stage before the next, so that the CPU always has independent work at hand.

use std::array::from_fn;

use crate::coder::range::Coder;
use crate::model::byte::{self, ByteModel, Pace};
use crate::model::nibble::{FRESH, Targets};
use crate::simd::Isa;
use crate::simd::hint::{prefetch, scalar};
use crate::simd::words::{I16x16, WordSet};

/// A table of statistics, looked up by context.
pub(crate) trait Contexts: Send + Sync {
    type Entry: Copy + Send + Sync;
    /// What a tuning means to the step.
    type Tuned;
    /// The model that stands in for this one when the encoder tries settings on a sample.
    type Trial: Contexts;

    const FRESH: Self::Entry;
    const MAX_ENTRIES: usize;
    const MAX_TUNING: u16;
    /// The steps that fit between two refills of a coder: 1 or 2.
    const STEPS_A_REFILL: usize;

    /// The entries worth having after `bytes` bytes.
    fn wanted(bytes: u64, stride: usize) -> u64;

    fn tuned(tuning: u16, isa: Isa) -> Self::Tuned;

    /// Codes the byte at `at` in each lane. `recent` holds each lane's last bytes of `plane`.
    fn step<S: WordSet, C: Coder, const N: usize>(
        simd: S,
        table: &mut [Self::Entry],
        tuned: &Self::Tuned,
        coders: &mut [C; N],
        place: Place,
        recent: &[u32; N],
    ) -> [usize; N];
}

#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub plane: usize,
    pub at: usize,
}

/// A tuning's low two bits are its pace. Zero suits most files, and this one those that change fast.
pub(crate) const QUICK: u16 = 1;
/// For statistics that change slowly.
pub(crate) const CALM: u16 = 2;
/// For statistics that do not change.
pub(crate) const STEADY: u16 = 3;
/// Set where most byte values turn up sooner or later, so that a young context should not rule them out.
pub(crate) const BROAD: u16 = 4;
/// Set where the last byte says nothing about the next, so that one context does for all.
pub(crate) const MEMORYLESS: u16 = 8;

/// Orders 0 and 1: a distribution of bytes for each context.
pub(crate) struct Direct<const ORDER: usize>;

impl<const ORDER: usize> Contexts for Direct<ORDER> {
    type Entry = ByteModel;
    /// With the bits of the last byte that count, and the instruction set to learn in.
    type Tuned = (Pace, u32, Isa);
    type Trial = Self;

    const FRESH: ByteModel = ByteModel::FRESH;
    const MAX_ENTRIES: usize = 2048;
    const MAX_TUNING: u16 = STEADY | BROAD | if ORDER == 0 { 0 } else { MEMORYLESS };
    const STEPS_A_REFILL: usize = 2;

    fn wanted(bytes: u64, stride: usize) -> u64 {
        bytes.min(stride as u64 * if ORDER == 0 { 4 } else { 256 })
    }

    fn tuned(tuning: u16, isa: Isa) -> Self::Tuned {
        // A context of order 1 sees a fraction of the bytes, so it must forget in fewer to keep up.
        let usual = if ORDER == 0 { 2048 } else { 4096 };
        let paces = [((6, 6), usual), ((5, 5), usual), ((8, 8), 4096), ((6, 12), 2048)];
        let (batch_logs, weight) = paces[usize::from(tuning & 3)];
        let ignorance = if tuning & BROAD == 0 { 4 } else { 48 };
        (Pace { batch_logs, weight, ignorance }, if tuning & MEMORYLESS == 0 { 0xff } else { 0 }, isa)
    }

    #[inline(always)]
    fn step<S: WordSet, C: Coder, const N: usize>(
        simd: S,
        table: &mut [ByteModel],
        &(pace, mask, isa): &Self::Tuned,
        coders: &mut [C; N],
        Place { plane, at }: Place,
        recent: &[u32; N],
    ) -> [usize; N] {
        // At order 0 each lane follows its own part of the block, which a shared model would blur.
        let index = |i: usize| {
            if ORDER == 0 { plane * 4 + i } else { plane * 256 + scalar(recent[i] & mask) as usize }
        };
        let models: [usize; N] = from_fn(|i| index(i) & (table.len() - 1));
        let mut bytes: [usize; N] = from_fn(|i| coders[i].peek(at).into());
        if C::DECODES {
            let (mut targets, mut high) = ([simd.splat(0); N], [0; N]);
            for i in 0..N {
                targets[i] = simd.splat(coders[i].target(byte::SCALE) as i16);
            }
            for i in 0..N {
                high[i] = table[models[i]].find_high(simd, targets[i]);
            }
            for i in 0..N {
                bytes[i] = table[models[i]].find(simd, targets[i], high[i]);
            }
        }
        for i in 0..N {
            let (start, width) = table[models[i]].interval(bytes[i]);
            coders[i].narrow(byte::SCALE, start, width);
        }
        // Counting stops at the first full batch, so that the rare path exists once and not in every lane.
        let mut counted = 0;
        while counted < N && !table[models[counted]].count(bytes[counted]) {
            counted += 1;
        }
        for i in counted..N {
            if i == counted || table[models[i]].count(bytes[i]) {
                table[models[i]].learn(isa, pace);
            }
        }
        bytes
    }
}

/// Order 2: a distribution for each context and nibble, hashed without a check. Most are seen only a few
/// times, so they are small and learn at every step.
pub(crate) struct Hashed;

impl Contexts for Hashed {
    type Entry = I16x16;
    type Tuned = Targets;
    // A sample is too short for order 2, which tends to like what order 1 likes.
    type Trial = Direct<1>;

    const FRESH: I16x16 = FRESH;
    const MAX_ENTRIES: usize = 1 << 17;
    const MAX_TUNING: u16 = STEADY;
    const STEPS_A_REFILL: usize = 1;

    fn wanted(bytes: u64, _: usize) -> u64 {
        bytes.saturating_mul(16)
    }

    fn tuned(tuning: u16, _: Isa) -> Targets {
        Targets::new([256, 400, 200, 128][usize::from(tuning)])
    }

    #[inline(always)]
    fn step<S: WordSet, C: Coder, const N: usize>(
        simd: S,
        table: &mut [I16x16],
        targets: &Targets,
        coders: &mut [C; N],
        Place { plane, at }: Place,
        recent: &[u32; N],
    ) -> [usize; N] {
        let mask = table.len() - 1;
        let home =
            |recent: u32| ((recent & 0xffff | (plane as u32) << 16).wrapping_mul(0x9e37_79b1) >> 15) as usize;
        let (mut bytes, mut second) = ([0; N], [0; N]);
        for i in 0..N {
            let (home, offered) = (home(recent[i]), usize::from(coders[i].peek(at) >> 4));
            let high = targets.code(simd, &mut coders[i], &mut table[home & mask], offered);
            (bytes[i], second[i]) = (high << 4, home + 1 + high);
            prefetch(table, second[i] & mask);
        }
        for i in 0..N {
            let offered = usize::from(coders[i].peek(at));
            bytes[i] |= targets.code(simd, &mut coders[i], &mut table[second[i] & mask], offered);
            prefetch(table, home(recent[i] << 8 | bytes[i] as u32) & mask);
        }
        bytes
    }
}
