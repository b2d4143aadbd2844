//! An adaptive distribution over a byte, which learns in batches.
//!
//! Between updates the CDF stands still and a byte costs one counter, so it can be coded in one step where a
//! CDF that moved each time would need two nibbles. After a batch, the CDF moves part of the way to the batch's
//! own. Batches start at one byte and double, so that a new context learns at once.

use crate::simd::words::{I16x16, WordSet, Words, from_word, i16x16};
use crate::simd::{Isa, dispatch_narrow};

/// Probabilities are in units of `2^-SCALE`.
pub(crate) const SCALE: u32 = 16;

/// The units to share out once each byte has its least one.
const SHARED: u32 = (1 << SCALE) - 256;

/// How a distribution learns in the long run.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    /// The logarithms of a batch's size: soon, and in the end.
    pub batch_logs: (u32, u32),
    /// A batch's least weight against all before it, in units of 2^-16 and below a half.
    pub weight: u32,
    /// How many bytes the first, uniform CDF counts for.
    pub ignorance: u32,
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct ByteModel {
    /// Every sixteenth word of `starts`, to search first.
    coarse: I16x16,
    /// Bytes to go in this batch.
    left: u32,
    batch_log: u32,
    /// The bytes of all earlier batches, up to a cap.
    seen: u32,
    /// The probability of all bytes below each one. The last vector is zero, to which 2^16 wraps.
    starts: [I16x16; 17],
    counts: [I16x16; 16],
}

impl ByteModel {
    pub(crate) const FRESH: ByteModel = {
        let mut starts = [I16x16([0; 16]); 17];
        let mut high = 0;
        while high < 16 {
            starts[high] = i16x16!(low => (high * 16 + low) << 8);
            high += 1;
        }
        ByteModel {
            coarse: i16x16!(high => high << 12),
            left: 1,
            batch_log: 0,
            seen: 0,
            starts,
            counts: [I16x16([0; 16]); 16],
        }
    };

    /// The high nibble of the byte whose interval holds `target`.
    #[inline(always)]
    pub(crate) fn find_high<W: Words>(&self, simd: impl WordSet<Words = W>, target: W) -> usize {
        !simd.load(&self.coarse).count_greater_unsigned(target) & 15
    }

    /// That byte.
    #[inline(always)]
    pub(crate) fn find<W: Words>(&self, simd: impl WordSet<Words = W>, target: W, high: usize) -> usize {
        high * 16 + 15 - simd.load(&self.starts[high]).count_greater_unsigned(target)
    }

    /// Where `byte`'s interval starts, and its width.
    #[inline(always)]
    pub(crate) fn interval(&self, byte: usize) -> (u16, u16) {
        let starts = I16x16::words(&self.starts);
        let (start, end) = (starts[byte & 255] as u16, starts[(byte & 255) + 1] as u16);
        (start, end.wrapping_sub(start))
    }

    /// Counts `byte`, and returns whether that completes a batch.
    #[inline(always)]
    pub(crate) fn count(&mut self, byte: usize) -> bool {
        I16x16::words_mut(&mut self.counts)[byte & 255] += 1;
        self.left = self.left.wrapping_sub(1);
        self.left == 0
    }

    /// Blends a complete batch into the CDF and starts the next.
    #[inline(never)]
    pub(crate) fn learn(&mut self, isa: Isa, pace: Pace) {
        dispatch_narrow!(isa, simd => self.blend(simd, pace), with [Sse4])
    }

    /// Both terms of the blend rise with the byte and each is rounded down alone, so no interval can vanish.
    #[inline(always)]
    fn blend<S: WordSet>(&mut self, simd: S, pace: Pace) {
        let batch = 1 << self.batch_log;
        self.seen = (self.seen + batch).min(1 << 20);
        // A batch weighs what it would in a plain count.
        let (soon, most) = pace.batch_logs;
        let weight = ((batch << 16) / (self.seen + pace.ignorance)).max(if self.batch_log < soon {
            1
        } else {
            pace.weight
        });
        let keep = simd.splat(weight.wrapping_neg() as i16);
        let add = simd.splat(((weight * SHARED) >> 15) as i16);
        let (scale, last) = (simd.splat((0x8000_u32 >> self.batch_log) as i16), simd.splat(from_word(7)));
        let (mut below, mut least) = (simd.splat(0), simd.load(&const { i16x16!(i => i) }));
        for high in 0..16 {
            let counts = simd.load(&std::mem::take(&mut self.counts[high]));
            let sums = counts.running_sum();
            let old = (simd.load(&self.starts[high]) - least).mul_high_unsigned(keep);
            let new = (below + sums - counts).mul_low(scale).mul_high_unsigned(add);
            self.starts[high] = (old + new + least).store();
            self.coarse.0[high] = self.starts[high].0[0];
            (below, least) = (below + sums.spread_high().pick(last), least + simd.splat(16));
        }
        self.batch_log = (self.seen / 4 + 1).ilog2().min((self.seen / 32 + 1).ilog2().clamp(soon, most));
        self.left = 1 << self.batch_log;
    }
}
