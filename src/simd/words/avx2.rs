//! Sixteen words in one vector of AVX2, with a few instructions of AVX-512 where there is that.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, BitXor, Sub};

use super::{I16x16, WordSet, Words, from_word, operations};
use crate::simd::hint::scalar;
use crate::simd::{Avx2, Avx512};

/// Made only from a token, so it proves AVX2, and AVX-512 too if `WIDE`.
#[derive(Clone, Copy)]
pub(crate) struct Ymm<const WIDE: bool>(__m256i);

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

macro_rules! operators {
    ($($trait:ident $name:ident: $x86:ident;)*) => {$(
        impl<const WIDE: bool> $trait for Ymm<WIDE> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                // SAFETY: `self` proves AVX2.
                Self(unsafe { $x86(self.0, other.0) })
            }
        }
    )*};
}

operators! {
    Add add: _mm256_add_epi16;
    Sub sub: _mm256_sub_epi16;
    BitAnd bitand: _mm256_and_si256;
    BitOr bitor: _mm256_or_si256;
    BitXor bitxor: _mm256_xor_si256;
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
                scalar(_mm256_movemask_epi8(_mm256_cmpgt_epi16(self.0, other.0)) as u32).count_ones() as usize
                    / 2
            }
        }
    }
}

const EVEN: i64 = 0x0e0c_0a08_0604_0200;
const ODD: i64 = 0x0f0d_0b09_0705_0301;
