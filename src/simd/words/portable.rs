//! Sixteen words in plain Rust.

use std::array::from_fn;
use std::ops::{Add, BitAnd, BitOr, BitXor, Sub};

use super::{I16x16, WordSet, Words, i16x16, operations};
use crate::simd::Portable;

/// Inlines functions only on the architectures that have no other kernels. On the rest hardly a CPU runs them, and
/// they would make the portable copy of a kernel the slowest to compile.
macro_rules! fallback {
    ($($function:item)*) => {$(
        #[cfg_attr(any(target_arch = "x86_64", target_arch = "aarch64"), inline(never))]
        #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), inline)]
        $function
    )*};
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

macro_rules! word_by_word {
    ($($name:ident: $x86:ident, |$a:ident, $b:ident| $meaning:expr;)*) => {
        fallback! {$(
            fn $name(self, other: Self) -> Self {
                i16x16!(i => { let ($a, $b) = (self.0[i], other.0[i]); $meaning })
            }
        )*}
    };
}

impl Words for I16x16 {
    operations!(word_by_word);

    #[inline(always)]
    fn store(self) -> I16x16 {
        self
    }

    fallback! {
        fn abs(self) -> Self {
            I16x16(self.0.map(i16::wrapping_abs))
        }

        fn shl<const BITS: i32>(self) -> Self {
            I16x16(self.0.map(|word| word << BITS))
        }

        fn shr<const BITS: i32>(self) -> Self {
            I16x16(self.0.map(|word| (word as u16 >> BITS) as i16))
        }

        fn spread_first(self) -> Self {
            I16x16([self.0[0]; 16])
        }

        fn running_sum(self) -> Self {
            let mut sum = 0i16;
            i16x16!(i => { sum = sum.wrapping_add(self.0[i]); sum })
        }

        fn count_greater_unsigned(self, other: Self) -> usize {
            self.0.iter().zip(other.0).filter(|&(&a, b)| a as u16 > b as u16).count()
        }

        fn spread_high(self) -> Self {
            I16x16(from_fn(|i| self.0[i | 8]))
        }

        fn pick(self, from: Self) -> Self {
            I16x16(from_fn(|i| self.0[i & 8 | from.0[i] as usize >> 1 & 7]))
        }

        fn lookup(self, index: Self) -> Self {
            I16x16(index.0.map(|at| self.0[at as usize & 15]))
        }

        fn count_greater(self, other: Self) -> usize {
            self.0.iter().zip(other.0).filter(|&(&a, b)| a > b).count()
        }
    }
}

macro_rules! operators {
    ($($trait:ident $name:ident: $scalar:path;)*) => {$(
        impl $trait for I16x16 {
            type Output = Self;

            fallback! {
                fn $name(self, other: Self) -> Self {
                    i16x16!(i => $scalar(self.0[i], other.0[i]))
                }
            }
        }
    )*};
}

operators! {
    Add add: i16::wrapping_add;
    Sub sub: i16::wrapping_sub;
    BitAnd bitand: i16::bitand;
    BitOr bitor: i16::bitor;
    BitXor bitxor: i16::bitxor;
}
