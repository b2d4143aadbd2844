//! [`Repeats`] in vectors of 128 bits.

use bytemuck::cast;

use super::{CYCLES, Repeats};
use crate::simd::v128::{Vector, VectorSet};

impl<S: VectorSet> Repeats for S {
    #[inline(always)]
    fn equal(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        self.equal_bytes(a, b)
    }

    #[inline(always)]
    fn below(self, words: &[u32; 16], limit: u32) -> u16 {
        let ([a, b, c, d], limit) = (cast(*words), self.vector(cast([limit; 4])));
        let low = self.vector(a).at_least_32(limit).narrow_flags(self.vector(b).at_least_32(limit));
        let high = self.vector(c).at_least_32(limit).narrow_flags(self.vector(d).at_least_32(limit));
        !Vector::mask([low.narrow_flags(high)]) as u16
    }

    #[inline(always)]
    fn cycle(self, bytes: &[u8; 32], period: usize) -> [u8; 32] {
        let (first, [low, high]) = (self.vector_at(bytes, 0), cast(CYCLES[period]));
        cast([first.shuffle(self.vector(low)).bytes(), first.shuffle(self.vector(high)).bytes()])
    }
}
