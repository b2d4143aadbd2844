//! Sixteen 16-bit words in a vector: a nibble's CDF, or the fifteen nodes of its binary tree.

use std::array::from_fn;
use std::ops::{Add, BitAnd, BitOr, BitXor, Sub};

use super::Portable;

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

impl WordSet for Portable {
    type Words = I16x16;

    #[inline(always)]
    fn load(self, words: &I16x16) -> I16x16 {
        *words
    }

    #[inline(always)]
    fn splat(self, word: i16) -> I16x16 {
        I16x16([word; 16])
    }

    #[inline]
    fn common_suffix(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        a.iter().zip(b).rev().take_while(|(a, b)| a == b).count() as u32
    }
}

macro_rules! portable {
    ($($name:ident: $x86:ident, |$a:ident, $b:ident| $meaning:expr;)*) => {$(
        #[inline]
        fn $name(self, other: Self) -> Self {
            i16x16!(i => { let ($a, $b) = (self.0[i], other.0[i]); $meaning })
        }
    )*};
}

impl Words for I16x16 {
    operations!(portable);

    #[inline]
    fn store(self) -> I16x16 {
        self
    }

    #[inline]
    fn abs(self) -> Self {
        I16x16(self.0.map(i16::wrapping_abs))
    }

    #[inline]
    fn shl<const BITS: i32>(self) -> Self {
        I16x16(self.0.map(|word| word << BITS))
    }

    #[inline]
    fn shr<const BITS: i32>(self) -> Self {
        I16x16(self.0.map(|word| (word as u16 >> BITS) as i16))
    }

    #[inline]
    fn spread_first(self) -> Self {
        I16x16([self.0[0]; 16])
    }

    #[inline]
    fn running_sum(self) -> Self {
        let mut sum = 0i16;
        i16x16!(i => { sum = sum.wrapping_add(self.0[i]); sum })
    }

    #[inline]
    fn count_greater_unsigned(self, other: Self) -> usize {
        self.0.iter().zip(other.0).filter(|&(&a, b)| a as u16 > b as u16).count()
    }

    #[inline]
    fn spread_high(self) -> Self {
        I16x16(from_fn(|i| self.0[i | 8]))
    }

    #[inline]
    fn pick(self, from: Self) -> Self {
        I16x16(from_fn(|i| self.0[i & 8 | from.0[i] as usize >> 1 & 7]))
    }

    #[inline]
    fn lookup(self, index: Self) -> Self {
        I16x16(index.0.map(|at| self.0[at as usize & 15]))
    }

    #[inline]
    fn count_greater(self, other: Self) -> usize {
        self.0.iter().zip(other.0).filter(|&(&a, b)| a > b).count()
    }
}

macro_rules! operators {
    ($($trait:ident $name:ident: $x86:ident, $scalar:path;)*) => {$(
        impl $trait for I16x16 {
            type Output = Self;

            #[inline]
            fn $name(self, other: Self) -> Self {
                i16x16!(i => $scalar(self.0[i], other.0[i]))
            }
        }

        #[cfg(target_arch = "x86_64")]
        impl<const WIDE: bool> $trait for x86::Ymm<WIDE> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                // SAFETY: a `Ymm` proves AVX2.
                Self(unsafe { std::arch::x86_64::$x86(self.0, other.0) })
            }
        }
    )*};
}

operators! {
    Add add: _mm256_add_epi16, i16::wrapping_add;
    Sub sub: _mm256_sub_epi16, i16::wrapping_sub;
    BitAnd bitand: _mm256_and_si256, i16::bitand;
    BitOr bitor: _mm256_or_si256, i16::bitor;
    BitXor bitxor: _mm256_xor_si256, i16::bitxor;
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{I16x16, WordSet, Words, from_word};
    use crate::simd::hint::scalar;
    use crate::simd::{Avx2, Avx512};

    /// Made only from a token, so it proves AVX2, and AVX-512 too if `WIDE`.
    #[derive(Clone, Copy)]
    pub(crate) struct Ymm<const WIDE: bool>(pub(super) __m256i);

    macro_rules! word_set {
        ($token:ty, $wide:literal) => {
            impl WordSet for $token {
                type Words = Ymm<$wide>;

                #[inline(always)]
                fn load(self, words: &I16x16) -> Self::Words {
                    // SAFETY: both types are 32 bytes without invalid values.
                    Ymm(unsafe { transmute::<I16x16, __m256i>(*words) })
                }

                #[inline(always)]
                fn splat(self, word: i16) -> Self::Words {
                    // SAFETY: the token proves AVX2.
                    Ymm(unsafe { _mm256_set1_epi16(word) })
                }

                #[inline(always)]
                fn common_suffix(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
                    // SAFETY: the token proves AVX2, and each load is of its array.
                    let same = unsafe {
                        let (a, b) =
                            (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast()));
                        _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b))
                    };
                    same.leading_ones()
                }
            }
        };
    }
    word_set!(Avx2, false);
    word_set!(Avx512, true);

    /// The intrinsic is defined as a widening multiplication, and stays one when an operand is hoisted out of a
    /// loop.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn vpmulhuw(a: __m256i, b: __m256i) -> __m256i {
        let high;
        // SAFETY: the instruction touches only these registers.
        unsafe {
            std::arch::asm!(
                "vpmulhuw {}, {}, {}", lateout(ymm_reg) high, in(ymm_reg) a, in(ymm_reg) b,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        high
    }

    macro_rules! instructions {
        ($($name:ident: $x86:ident, |$a:ident, $b:ident| $meaning:expr;)*) => {$(
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                // SAFETY: `self` proves AVX2.
                Self(unsafe { $x86(self.0, other.0) })
            }
        )*};
    }

    impl<const WIDE: bool> Words for Ymm<WIDE> {
        operations!(instructions);

        #[inline(always)]
        fn store(self) -> I16x16 {
            // SAFETY: both types are 32 bytes without invalid values.
            unsafe { transmute::<__m256i, I16x16>(self.0) }
        }

        #[inline(always)]
        fn abs(self) -> Self {
            // SAFETY: `self` proves AVX2.
            Self(unsafe { _mm256_abs_epi16(self.0) })
        }

        #[inline(always)]
        fn shl<const BITS: i32>(self) -> Self {
            // SAFETY: `self` proves AVX2.
            Self(unsafe { _mm256_slli_epi16::<BITS>(self.0) })
        }

        #[inline(always)]
        fn shr<const BITS: i32>(self) -> Self {
            // SAFETY: `self` proves AVX2.
            Self(unsafe { _mm256_srli_epi16::<BITS>(self.0) })
        }

        #[inline(always)]
        fn spread_first(self) -> Self {
            // SAFETY: `self` proves AVX2.
            Self(unsafe { _mm256_broadcastw_epi16(_mm256_castsi256_si128(self.0)) })
        }

        #[inline(always)]
        fn running_sum(self) -> Self {
            // SAFETY: `self` proves AVX2.
            Self(unsafe {
                let sum = _mm256_add_epi16(self.0, _mm256_bslli_epi128::<2>(self.0));
                let sum = _mm256_add_epi16(sum, _mm256_bslli_epi128::<4>(sum));
                let sum = _mm256_add_epi16(sum, _mm256_bslli_epi128::<8>(sum));
                let halves = _mm256_shuffle_epi8(sum, _mm256_set1_epi16(from_word(7)));
                _mm256_add_epi16(sum, _mm256_permute2x128_si256::<0x08>(halves, halves))
            })
        }

        #[inline(always)]
        fn count_greater_unsigned(self, other: Self) -> usize {
            // SAFETY: `self` proves AVX2. The compiler makes one comparison of this where it can.
            let sign = Self(unsafe { _mm256_set1_epi16(i16::MIN) });
            (self ^ sign).count_greater(other ^ sign)
        }

        #[inline(always)]
        fn spread_high(self) -> Self {
            // SAFETY: `self` proves AVX2.
            Self(unsafe { _mm256_permute4x64_epi64::<0xee>(self.0) })
        }

        #[inline(always)]
        fn pick(self, from: Self) -> Self {
            // SAFETY: `self` proves AVX2.
            Self(unsafe { _mm256_shuffle_epi8(self.0, from.0) })
        }

        #[inline(always)]
        fn lookup(self, index: Self) -> Self {
            // SAFETY: `self` proves AVX2, and AVX-512 if `WIDE`.
            Self(unsafe {
                if WIDE {
                    _mm256_permutexvar_epi16(index.0, self.0)
                } else {
                    // Split the table into its low and its high bytes, and shuffle each. An index with its
                    // top bit set makes a zero byte.
                    let split = _mm256_set_epi64x(ODD, EVEN, ODD, EVEN);
                    let table = _mm256_shuffle_epi8(self.0, split);
                    let (low, high) =
                        (_mm256_permute4x64_epi64::<0x88>(table), _mm256_permute4x64_epi64::<0xdd>(table));
                    let index = _mm256_and_si256(index.0, _mm256_set1_epi16(15));
                    let index = _mm256_or_si256(index, _mm256_set1_epi16(i16::MIN));
                    let high = _mm256_slli_epi16::<8>(_mm256_shuffle_epi8(high, index));
                    _mm256_or_si256(_mm256_shuffle_epi8(low, index), high)
                }
            })
        }

        #[inline(always)]
        fn count_greater(self, other: Self) -> usize {
            // SAFETY: `self` proves AVX2, and AVX-512 if `WIDE`.
            unsafe {
                if WIDE {
                    scalar(_mm256_cmpgt_epi16_mask(self.0, other.0).into()).count_ones() as usize
                } else {
                    scalar(_mm256_movemask_epi8(_mm256_cmpgt_epi16(self.0, other.0)) as u32).count_ones()
                        as usize
                        / 2
                }
            }
        }
    }

    const EVEN: i64 = 0x0e0c_0a08_0604_0200;
    const ODD: i64 = 0x0f0d_0b09_0705_0301;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Rng;
    use crate::simd::{Isa, dispatch};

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
        let least = Portable.splat(i16::MIN);
        assert_eq!(least.mul_q15(least), least);
    }
}
