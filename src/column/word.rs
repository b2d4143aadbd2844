//! The two sizes of integer that a column computes in, `u32` and `u64`.

use std::fmt::Debug;
use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

use bytemuck::Pod;

use crate::coder::{Malformed, take_varint};
use crate::memory::{OutOfMemory, reserve, room};
use crate::varint;

/// An unsigned integer whose arithmetic wraps, so that every step can be undone whatever the input.
pub(crate) trait Word:
    Pod
    + Debug
    + Default
    + Ord
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const BITS: u32;
    const ZERO: Self;
    const ONE: Self;
    /// The highest bit.
    const SIGN: Self;

    /// The low bits of `value`.
    fn of(value: u64) -> Self;
    fn get(self) -> u64;
    /// As two's complement.
    fn signed(self) -> i64;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// Shifts copies of the highest bit in.
    fn shr_signed(self, bits: u32) -> Self;
    /// The number of bits up to the highest that is set.
    fn length(self) -> u32;
    /// The float of this size that has these bits.
    fn to_float(self) -> f64;
    /// The bits of the nearest float of this size.
    fn from_float(float: f64) -> Self;

    /// All ones if the highest bit is set, else zero.
    #[inline(always)]
    fn sign_mask(self) -> Self {
        self.shr_signed(Self::BITS - 1)
    }

    /// The distance from zero, or from minus one if that is nearer.
    #[inline(always)]
    fn magnitude(self) -> Self {
        self ^ self.sign_mask()
    }

    /// Appends a varint that is short for numbers near zero, on either side.
    fn write(self, out: &mut Vec<u8>) {
        varint::write(out, (self << 1 ^ self.sign_mask()).get());
    }

    /// Undoes [`Word::write`].
    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        let folded = take_varint(input)?;
        if Self::of(folded).get() != folded {
            return Err(Malformed("a number in a block is too large for the block's type"));
        }
        Ok(Self::of(folded >> 1 ^ (folded & 1).wrapping_neg()))
    }
}

macro_rules! word {
    ($word:ty, $signed:ty, $float:ty) => {
        impl Word for $word {
            const BITS: u32 = <$word>::BITS;
            const ZERO: Self = 0;
            const ONE: Self = 1;
            const SIGN: Self = 1 << (<$word>::BITS - 1);

            #[inline(always)]
            fn of(value: u64) -> Self {
                value as $word
            }

            #[inline(always)]
            fn get(self) -> u64 {
                self.into()
            }

            #[inline(always)]
            fn signed(self) -> i64 {
                (self as $signed).into()
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            #[inline(always)]
            fn times(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }

            #[inline(always)]
            fn shr_signed(self, bits: u32) -> Self {
                (self as $signed >> bits) as $word
            }

            #[inline(always)]
            fn length(self) -> u32 {
                <$word>::BITS - self.leading_zeros()
            }

            #[inline(always)]
            fn to_float(self) -> f64 {
                <$float>::from_bits(self).into()
            }

            #[inline(always)]
            fn from_float(float: f64) -> Self {
                (float as $float).to_bits()
            }
        }
    };
}
word!(u32, i32, f32);
word!(u64, i64, f64);

/// A `for` loop that the compiler cannot leave rolled, so that the arrays it indexes can live in registers.
macro_rules! unrolled {
    ($index:ident in [$($value:literal),+] $body:block) => {
        $({
            let $index: usize = $value;
            $body
        })+
    };
}
pub(super) use unrolled;

/// Working memory for integers of any size.
#[derive(Default)]
pub(crate) struct WordBuffer(Vec<u64>);

impl WordBuffer {
    pub(crate) fn reserve(&mut self, bytes: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.0, bytes.div_ceil(8))
    }

    /// The first `count` of them, which keep their values from call to call.
    pub(crate) fn get<W: Pod + Default>(&mut self, count: usize) -> &mut [W] {
        &mut bytemuck::cast_slice_mut(room(&mut self.0, (count * size_of::<W>()).div_ceil(8)))[..count]
    }
}
