//! Sixteen 16-bit words in a vector: a nibble's CDF, or the fifteen nodes of its binary tree.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod v128;

use std::ops::{Add, BitAnd, BitOr, BitXor, Sub};

/// Sixteen words in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(32))]
pub(crate) struct I16x16(pub [i16; 16]);

impl I16x16 {
    /// The words of `vectors` as one slice.
    #[inline(always)]
    pub(crate) fn words(vectors: &[I16x16]) -> &[i16] {
        // SAFETY: an `I16x16` is sixteen words without padding.
        unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), 16 * vectors.len()) }
    }

    #[inline(always)]
    pub(crate) fn words_mut(vectors: &mut [I16x16]) -> &mut [i16] {
        // SAFETY: as above, and the borrow passes on.
        unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), 16 * vectors.len()) }
    }
}

/// Builds an [`I16x16`] from an expression of the word's index, in a constant too.
macro_rules! i16x16 {
    ($i:ident => $word:expr) => {{
        let mut words = [0; 16];
        let mut $i: usize = 0;
        while $i < 16 {
            words[$i] = $word as i16;
            $i += 1;
        }
        $crate::simd::words::I16x16(words)
    }};
}
pub(crate) use i16x16;

/// For [`Words::pick`]: names word `index` of the same half.
pub(crate) const fn from_word(index: usize) -> i16 {
    (index * 0x0202 + 0x0100) as i16
}

/// An instruction set's way to make [`Words`].
pub(crate) trait WordSet: Copy {
    type Words: Words;

    fn load(self, words: &I16x16) -> Self::Words;
    fn splat(self, word: i16) -> Self::Words;

    /// How many bytes at the end of `a` and `b` are the same.
    fn common_suffix(self, a: &[u8; 32], b: &[u8; 32]) -> u32;
}

/// Lists each word-by-word operation once, with its scalar meaning and its x86 instruction.
macro_rules! operations {
    ($then:ident) => {
        $then! {
            add_saturating: _mm256_adds_epi16, |a, b| a.saturating_add(b);
            mul_low: _mm256_mullo_epi16, |a, b| a.wrapping_mul(b);
            mul_high_unsigned: vpmulhuw, |a, b| ((a as u16 as u32 * b as u16 as u32) >> 16) as i16;
            mul_q15: _mm256_mulhrs_epi16, |a, b| ((a as i32 * b as i32 + (1 << 14)) >> 15) as i16;
            times_sign: _mm256_sign_epi16, |a, b| a.wrapping_mul(b.signum());
            min: _mm256_min_epi16, |a, b| a.min(b);
            max: _mm256_max_epi16, |a, b| a.max(b);
            greater: _mm256_cmpgt_epi16, |a, b| -i16::from(a > b);
        }
    };
}
use operations;

macro_rules! declare {
    ($($name:ident: $x86:ident, |$a:ident, $b:ident| $meaning:expr;)*) => {
        $(fn $name(self, other: Self) -> Self;)*
    };
}

/// The vector. `+` and `-` wrap.
pub(crate) trait Words:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
{
    operations!(declare);

    fn store(self) -> I16x16;
    fn abs(self) -> Self;
    fn shl<const BITS: i32>(self) -> Self;
    /// Shifts zeros in.
    fn shr<const BITS: i32>(self) -> Self;
    /// Word 0, everywhere.
    fn spread_first(self) -> Self;
    /// Word `i` is the sum of the words up to and including `i`.
    fn running_sum(self) -> Self;
    /// The second half, twice.
    fn spread_high(self) -> Self;
    /// Rearranges each half of eight words; `from` is made of [`from_word`].
    fn pick(self, from: Self) -> Self;
    /// `self[index[i] & 15]`.
    fn lookup(self, index: Self) -> Self;
    /// How many words are greater than their counterparts.
    fn count_greater(self, other: Self) -> usize;
    fn count_greater_unsigned(self, other: Self) -> usize;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Rng;
    use crate::simd::{Isa, Portable, dispatch};

    #[inline(always)]
    fn every_operation<S: WordSet>(simd: S, a: &I16x16, b: &I16x16) -> (Vec<I16x16>, [usize; 2]) {
        let (from, a, b) =
            (simd.load(&i16x16!(i => from_word(b.0[i] as usize & 7))), simd.load(a), simd.load(b));
        let results = [
            [a + b, a - b, a & b, a | b, a ^ b, a.add_saturating(b), a.min(b)],
            [
                a.mul_low(b),
                a.mul_high_unsigned(b),
                a.mul_q15(b),
                a.times_sign(b),
                a.max(b),
                a.greater(b),
                a.abs(),
            ],
            [
                a.shl::<3>(),
                a.shr::<3>(),
                a.spread_first(),
                a.spread_high(),
                a.running_sum(),
                a.pick(from),
                a.lookup(b),
            ],
        ];
        (
            results.concat().into_iter().map(Words::store).collect(),
            [a.count_greater(b), a.count_greater_unsigned(b)],
        )
    }

    #[test]
    fn every_instruction_set_agrees_with_the_portable_one_at_the_extremes_too() {
        let mut random = Rng(1);
        let mut word =
            || [0, 1, 0x7fff, 0x8000, 0xffff, random.below(1 << 16), random.below(1 << 16)][random.below(7)];
        for _ in 0..500 {
            let (a, b) = (i16x16!(_i => word()), i16x16!(_i => word()));
            for isa in Isa::available() {
                assert_eq!(
                    dispatch!(isa, simd => every_operation(simd, &a, &b)),
                    every_operation(Portable, &a, &b)
                );
            }
        }
    }

    #[test]
    fn minus_one_squared_wraps_as_the_format_says() {
        let least = I16x16([i16::MIN; 16]);
        for isa in Isa::available() {
            assert_eq!(dispatch!(isa, simd => simd.load(&least).mul_q15(simd.load(&least)).store()), least);
        }
    }
}
