//! Delta coding: each byte less the byte one record earlier, wrapping.

use super::MAX_STRIDE;
use crate::simd::Isa;
use crate::simd::bytes::planes::running_sum;

/// The bytes before a block, with which differences go on across its edge. They start as zeros.
#[derive(Clone, Default)]
pub(crate) struct Differences {
    recent: [u8; MAX_STRIDE],
}

impl Differences {
    /// Writes the differences of `block` to `out`, which is as long.
    pub(crate) fn apply(&self, stride: usize, block: &[u8], out: &mut [u8]) {
        let subtract = |out: &mut [u8], bytes: &[u8], earlier: &[u8]| {
            for ((out, byte), earlier) in out.iter_mut().zip(bytes).zip(earlier) {
                *out = byte.wrapping_sub(*earlier);
            }
        };
        let first = stride.min(block.len());
        subtract(out, block, self.last_record(stride));
        subtract(&mut out[first..], &block[first..], block);
    }

    /// Undoes [`Differences::apply`] in place.
    pub(crate) fn undo(&self, stride: usize, block: &mut [u8]) {
        for (column, &start) in self.last_record(stride).iter().enumerate() {
            let mut sum = start;
            for byte in block.iter_mut().skip(column).step_by(stride) {
                sum = sum.wrapping_add(*byte);
                *byte = sum;
            }
        }
    }

    /// The same for one [plane](super::planes) of the block, in vectors.
    pub(crate) fn undo_plane(&self, isa: Isa, stride: usize, column: usize, plane: &mut [u8]) {
        running_sum(isa, plane, self.last_record(stride)[column]);
    }

    /// Moves past `block`, whether it was coded as differences or not.
    pub(crate) fn advance(&mut self, block: &[u8]) {
        let new = block.len().min(MAX_STRIDE);
        self.recent.copy_within(new.., 0);
        self.recent[MAX_STRIDE - new..].copy_from_slice(&block[block.len() - new..]);
    }

    fn last_record(&self, stride: usize) -> &[u8] {
        &self.recent[MAX_STRIDE - stride..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{Rng, noise};

    #[test]
    fn differences_go_on_across_blocks_and_are_undone() {
        let (data, mut random) = (noise(200), Rng(1));
        for stride in 1..=MAX_STRIDE {
            let (start, length) = (MAX_STRIDE + random.below(50), random.below(100));
            let (mut differences, block) = (Differences::default(), &data[start..start + length]);
            data[..start].chunks(7).for_each(|earlier| differences.advance(earlier));
            let mut changed = vec![0; length];
            differences.apply(stride, block, &mut changed);
            assert!((0..length).all(|i| changed[i] == block[i].wrapping_sub(data[start + i - stride])));
            differences.undo(stride, &mut changed);
            assert_eq!(changed, block);
        }
    }
}
