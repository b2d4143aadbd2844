//! Sixteen words in two vectors of 128 bits.

use std::ops::{Add, BitAnd, BitOr, BitXor, Sub};

use bytemuck::cast;

use super::{I16x16, WordSet, Words, from_word};
use crate::simd::v128::{Vector, VectorSet};

#[derive(Clone, Copy)]
pub(crate) struct Pair<S: VectorSet> {
    simd: S,
    low: S::Vector,
    high: S::Vector,
}

impl<S: VectorSet> WordSet for S {
    type Words = Pair<S>;

    #[inline(always)]
    fn load(self, words: &I16x16) -> Pair<S> {
        let [low, high] = cast(words.0);
        Pair { simd: self, low: self.vector(low), high: self.vector(high) }
    }

    #[inline(always)]
    fn splat(self, word: i16) -> Pair<S> {
        let half = self.splat_16(word);
        Pair { simd: self, low: half, high: half }
    }

    #[inline(always)]
    fn common_suffix(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        self.equal_bytes(a, b).leading_ones()
    }
}

/// Defines each method as the same operation on both halves.
macro_rules! by_halves {
    ($($name:ident: $half:ident),+) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Pair { low: self.low.$half(other.low), high: self.high.$half(other.high), ..self }
        }
    )+};
}

macro_rules! operators {
    ($($trait:ident $name:ident: $half:ident),+) => {$(
        impl<S: VectorSet> $trait for Pair<S> {
            type Output = Self;

            by_halves!($name: $half);
        }
    )+};
}

operators!(Add add: add_16, Sub sub: sub_16, BitAnd bitand: bitand, BitOr bitor: bitor, BitXor bitxor: bitxor);

impl<S: VectorSet> Words for Pair<S> {
    by_halves! {
        add_saturating: add_saturating_16,
        mul_low: mul_low_16,
        mul_high_unsigned: mul_high_unsigned_16,
        mul_q15: mul_q15_16,
        times_sign: times_sign_16,
        min: min_16,
        max: max_16,
        greater: greater_16,
        pick: shuffle
    }

    #[inline(always)]
    fn store(self) -> I16x16 {
        I16x16(cast([self.low.bytes(), self.high.bytes()]))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Pair { low: self.low.abs_16(), high: self.high.abs_16(), ..self }
    }

    #[inline(always)]
    fn shl<const BITS: i32>(self) -> Self {
        Pair { low: self.low.shl_16::<BITS>(), high: self.high.shl_16::<BITS>(), ..self }
    }

    #[inline(always)]
    fn shr<const BITS: i32>(self) -> Self {
        Pair { low: self.low.shr_16::<BITS>(), high: self.high.shr_16::<BITS>(), ..self }
    }

    #[inline(always)]
    fn spread_first(self) -> Self {
        let first = self.low.shuffle(self.simd.splat_16(from_word(0)));
        Pair { low: first, high: first, ..self }
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        let Pair { simd, low, high } = self;
        let (low, high) = (simd.running_sum_16(low), simd.running_sum_16(high));
        Pair { simd, low, high: high.add_16(low.shuffle(simd.splat_16(from_word(7)))) }
    }

    #[inline(always)]
    fn spread_high(self) -> Self {
        Pair { low: self.high, ..self }
    }

    #[inline(always)]
    fn lookup(self, index: Self) -> Self {
        // As bytes, all indexes fit one vector, and so do the table's low bytes and its high ones.
        let Pair { simd, low, high } = index & self.simd.splat(15);
        let (indexes, [low_bytes, high_bytes]) = (low.narrow(high), self.low.unzip(self.high));
        let [low, high] = low_bytes.shuffle(indexes).zip(high_bytes.shuffle(indexes));
        Pair { simd, low, high }
    }

    #[inline(always)]
    fn count_greater(self, other: Self) -> usize {
        let flags = self.greater(other);
        flags.low.count_16(flags.high)
    }

    #[inline(always)]
    fn count_greater_unsigned(self, other: Self) -> usize {
        let sign = self.simd.splat(i16::MIN);
        (self ^ sign).count_greater(other ^ sign)
    }
}
