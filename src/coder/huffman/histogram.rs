//! Byte counts from a sample, because counting every byte would take longer than coding it.

use crate::coder::cost::{self, BIT};
use crate::simd::{Isa, bytes};

const WINDOW: usize = 16;

/// Estimated counts that are zero exactly for the values that do not occur.
pub(super) struct Histogram {
    pub counts: [u32; 256],
    /// The bytes that each sampled byte stands for.
    scale: u32,
}

impl Histogram {
    /// Counts about `sample` of the symbols, and at least an eighth.
    pub(super) fn new(isa: Isa, symbols: &[u8], sample: usize) -> Histogram {
        let scale = (symbols.len() / sample).clamp(1, 8);
        // Separate tables keep a run of one value from waiting on its own last increment.
        let mut tables = [[0u32; 256]; 4];
        let mut count = |window: &[u8; WINDOW]| {
            for (i, &byte) in window.iter().enumerate() {
                tables[i % 4][usize::from(byte)] += 1;
            }
        };
        let periods = symbols.chunks_exact(scale * WINDOW);
        let rest = periods.remainder();
        // The window wanders within its period by the golden ratio, so that no record size keeps step with it.
        let mut phase = 0u16;
        for period in periods {
            phase = phase.wrapping_add(40503);
            let start = (usize::from(phase) * scale) >> 16;
            count(&period.as_chunks().0[start]);
        }
        let mut counts =
            std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum::<u32>() * scale as u32);
        if scale > 1 && counts.contains(&0) {
            bytes::count_unseen(isa, &symbols[..symbols.len() - rest.len()], &mut counts);
        }
        rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        Histogram { counts, scale: scale as u32 }
    }

    pub(super) fn total(&self) -> u64 {
        self.counts.iter().sum::<u32>().into()
    }

    /// The weights to build a code from. The rarest values all weigh the same: the sample says little about
    /// them, and equal lengths mean a short description and few tree nodes.
    pub(super) fn weights(&self) -> [u32; 256] {
        let floor = (self.total() >> 13) as u32;
        self.counts.map(|count| if count > 0 { count.max(floor) } else { 0 })
    }

    /// The entropy of the counts, in bits.
    pub(super) fn entropy(&self) -> u64 {
        cost::entropy(&self.counts) / BIT
    }

    /// How many bits more than on these counts a code fitted to them is likely to spend on the real ones.
    pub(super) fn flattery(&self) -> u64 {
        let values = self.counts.iter().filter(|&&count| count > 0).count() as u64;
        values * u64::from(self.scale - 1) * 3 / 2
    }

    /// The bits that a code spends on the counts; `None` if it lacks a value.
    pub(super) fn cost(&self, lengths: &[u8; 256]) -> Option<u64> {
        let pairs = || self.counts.iter().zip(lengths);
        let lacks = pairs().fold(false, |lacks, (&count, &length)| lacks | ((count > 0) & (length == 0)));
        (!lacks).then(|| pairs().map(|(&count, &length)| count * u32::from(length)).sum::<u32>().into())
    }
}
