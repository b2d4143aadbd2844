//! Vectors of 128 bits, in the operations that SSE4 and NEON share.
//!
//! Each kernel's 128-bit algorithm is written once over [`Vector`], so what is timed on x86 is what runs on ARM.

#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod sse4;

use std::ops::{BitAnd, BitOr, BitXor};

use super::slices::array;

/// An instruction set's way to make a [`Vector`].
pub(crate) trait VectorSet: Copy {
    type Vector: Vector;

    fn vector(self, bytes: [u8; 16]) -> Self::Vector;

    /// The 16 bytes from `at` on.
    #[inline(always)]
    fn vector_at(self, bytes: &[u8], at: usize) -> Self::Vector {
        self.vector(*array(bytes, at))
    }

    #[inline(always)]
    fn splat_8(self, byte: u8) -> Self::Vector {
        self.vector([byte; 16])
    }

    #[inline(always)]
    fn splat_16(self, word: i16) -> Self::Vector {
        self.vector(bytemuck::cast([word; 8]))
    }

    /// Moves each byte up by `BYTES` places, and zeros in below.
    #[inline(always)]
    fn move_up<const BYTES: usize>(self, vector: Self::Vector) -> Self::Vector {
        const PLACES: [u8; 32] = {
            let (mut places, mut place) = ([0x80; 32], 0);
            while place < 16 {
                places[16 + place] = place as u8;
                place += 1;
            }
            places
        };
        vector.shuffle(self.vector_at(&PLACES, 16 - BYTES))
    }

    /// Word `i` is the sum of the words up to and including `i`.
    #[inline(always)]
    fn running_sum_16(self, words: Self::Vector) -> Self::Vector {
        let sums = words.add_16(self.move_up::<2>(words));
        let sums = sums.add_16(self.move_up::<4>(sums));
        sums.add_16(self.move_up::<8>(sums))
    }

    /// Bit `i` is set where `a[i] == b[i]`.
    #[inline(always)]
    fn equal_bytes(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        let low = self.vector_at(a, 0).equal_8(self.vector_at(b, 0));
        Vector::mask([low, self.vector_at(a, 16).equal_8(self.vector_at(b, 16))]) as u32
    }
}

/// Sixteen bytes. The number in a name is the bits of each lane, and a *flag* is a lane of all ones or all zeros.
///
/// Those of 16 bits mean what the [`Words`](super::words::Words) of the same name do.
pub(crate) trait Vector:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self>
{
    fn bytes(self) -> [u8; 16];

    fn add_8(self, other: Self) -> Self;
    fn equal_8(self, other: Self) -> Self;
    /// Unsigned.
    fn at_least_8(self, other: Self) -> Self;

    fn add_16(self, other: Self) -> Self;
    fn sub_16(self, other: Self) -> Self;
    fn add_saturating_16(self, other: Self) -> Self;
    fn mul_low_16(self, other: Self) -> Self;
    fn mul_high_unsigned_16(self, other: Self) -> Self;
    fn mul_q15_16(self, other: Self) -> Self;
    fn times_sign_16(self, other: Self) -> Self;
    fn min_16(self, other: Self) -> Self;
    fn max_16(self, other: Self) -> Self;
    fn greater_16(self, other: Self) -> Self;
    fn abs_16(self) -> Self;
    fn shl_16<const BITS: i32>(self) -> Self;
    fn shr_16<const BITS: i32>(self) -> Self;

    /// Unsigned.
    fn at_least_32(self, other: Self) -> Self;
    /// Shifts zeros in, fewer than 64.
    fn shr_64(self, bits: usize) -> Self;

    /// `self[index]` for each index below 16, and zero for each of 128 or more. There must be no others.
    fn shuffle(self, indexes: Self) -> Self;
    /// `table[index]` for each index below `2^bits`; anything for the others.
    fn lookup(table: &[u8; 256], indexes: [Self; 4], bits: usize) -> [Self; 4];
    /// Takes the bytes of `other` where the top bit of `choice` is set.
    fn blend(self, other: Self, choice: Self) -> Self;
    /// Alternates the bytes of two vectors.
    fn zip(self, other: Self) -> [Self; 2];
    /// The words of both as bytes. They must be below 256.
    fn narrow(self, other: Self) -> Self;
    /// The flags of both, of 16 bits or more, at half their width.
    fn narrow_flags(self, other: Self) -> Self;

    /// A bit for each of the bytes in up to four vectors of flags.
    fn mask<const N: usize>(flags: [Self; N]) -> u64;
    /// How many of the 16-bit flags in both are set.
    fn count_16(self, other: Self) -> usize;

    /// Undoes [`Vector::zip`].
    #[inline(always)]
    fn unzip(self, other: Self) -> [Self; 2] {
        let even = self.shl_16::<8>().shr_16::<8>().narrow(other.shl_16::<8>().shr_16::<8>());
        [even, self.shr_16::<8>().narrow(other.shr_16::<8>())]
    }
}

/// Implements the bitwise operators of a vector, given its intrinsics.
macro_rules! bitwise {
    ($vector:ident: $($trait:ident $name:ident $intrinsic:ident),+) => {$(
        impl std::ops::$trait for $vector {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                // SAFETY: `self` proves the instruction.
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    )+};
}
use bitwise;

/// Defines methods that are one intrinsic each, which takes two registers and so can touch no memory. `$view` gives
/// a vector's register in the intrinsic's type, and `$make` turns the result back into a vector.
macro_rules! binary {
    ($view:ident => $make:path: $($name:ident $intrinsic:ident),+ $(,)?) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            let (a, b) = (self.$view(), other.$view());
            // SAFETY: `self` proves the instruction.
            $make(unsafe { $intrinsic(a, b) })
        }
    )+};
}
use binary;
