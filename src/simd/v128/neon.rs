//! [`Vector`] in NEON.

use std::arch::aarch64::*;

use super::{Vector, VectorSet, bitwise, methods};
use crate::simd::Neon;

/// Made only from a token, so it proves NEON.
#[derive(Clone, Copy)]
pub(crate) struct Quadword(uint8x16_t);

impl VectorSet for Neon {
    type Vector = Quadword;

    #[inline(always)]
    fn vector(self, bytes: [u8; 16]) -> Quadword {
        // SAFETY: the token proves the instruction, and the load is of the array.
        Quadword(unsafe { vld1q_u8(bytes.as_ptr()) })
    }
}

bitwise!(Quadword: BitAnd bitand vandq_u8, BitOr bitor vorrq_u8, BitXor bitxor veorq_u8);

/// NEON has a type for each kind of lane.
impl Quadword {
    methods! {
        fn signed(self) -> int16x8_t { vreinterpretq_s16_u8(self.0) }
        fn unsigned(self) -> uint16x8_t { vreinterpretq_u16_u8(self.0) }
        fn of_signed(words: int16x8_t) -> Self { Self(vreinterpretq_u8_s16(words)) }
        fn of_unsigned(words: uint16x8_t) -> Self { Self(vreinterpretq_u8_u16(words)) }
    }
}

impl Vector for Quadword {
    methods! {
        fn bytes(self) -> [u8; 16] { std::mem::transmute::<uint8x16_t, [u8; 16]>(self.0) }

        fn add_8(self, other: Self) -> Self { Self(vaddq_u8(self.0, other.0)) }
        fn equal_8(self, other: Self) -> Self { Self(vceqq_u8(self.0, other.0)) }
        fn at_least_8(self, other: Self) -> Self { Self(vcgeq_u8(self.0, other.0)) }

        fn add_16(self, other: Self) -> Self { Self::of_signed(vaddq_s16(self.signed(), other.signed())) }
        fn sub_16(self, other: Self) -> Self { Self::of_signed(vsubq_s16(self.signed(), other.signed())) }
        fn mul_low_16(self, other: Self) -> Self { Self::of_signed(vmulq_s16(self.signed(), other.signed())) }
        fn min_16(self, other: Self) -> Self { Self::of_signed(vminq_s16(self.signed(), other.signed())) }
        fn max_16(self, other: Self) -> Self { Self::of_signed(vmaxq_s16(self.signed(), other.signed())) }
        fn greater_16(self, other: Self) -> Self { Self::of_unsigned(vcgtq_s16(self.signed(), other.signed())) }
        fn abs_16(self) -> Self { Self::of_signed(vabsq_s16(self.signed())) }
        fn shl_16<const BITS>(self) -> Self { Self::of_unsigned(vshlq_n_u16::<BITS>(self.unsigned())) }
        fn shr_16<const BITS>(self) -> Self { Self::of_unsigned(vshrq_n_u16::<BITS>(self.unsigned())) }

        fn add_saturating_16(self, other: Self) -> Self {
            Self::of_signed(vqaddq_s16(self.signed(), other.signed()))
        }

        fn mul_high_unsigned_16(self, other: Self) -> Self {
            let (a, b) = (self.unsigned(), other.unsigned());
            let (low, high) = (vmull_u16(vget_low_u16(a), vget_low_u16(b)), vmull_high_u16(a, b));
            Self::of_unsigned(vuzp2q_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(high)))
        }

        fn mul_q15_16(self, other: Self) -> Self {
            // The instruction saturates the square of -2^15 to 2^15 - 1. The format wraps it, to the complement.
            let wraps = vceqq_s16(self.max_16(other).signed(), vdupq_n_s16(i16::MIN));
            Self::of_signed(vqrdmulhq_s16(self.signed(), other.signed())) ^ Self::of_unsigned(wraps)
        }

        fn times_sign_16(self, other: Self) -> Self {
            let sign = vmaxq_s16(vminq_s16(other.signed(), vdupq_n_s16(1)), vdupq_n_s16(-1));
            self.mul_low_16(Self::of_signed(sign))
        }

        fn at_least_32(self, other: Self) -> Self {
            Self(vreinterpretq_u8_u32(vcgeq_u32(vreinterpretq_u32_u8(self.0), vreinterpretq_u32_u8(other.0))))
        }

        fn shr_64(self, bits: usize) -> Self {
            Self(vreinterpretq_u8_u64(vshlq_u64(vreinterpretq_u64_u8(self.0), vdupq_n_s64(-(bits as i64)))))
        }

        fn shuffle(self, indexes: Self) -> Self { Self(vqtbl1q_u8(self.0, indexes.0)) }
        fn zip(self, other: Self) -> [Self; 2] { [Self(vzip1q_u8(self.0, other.0)), Self(vzip2q_u8(self.0, other.0))] }
        fn narrow(self, other: Self) -> Self { Self(vuzp1q_u8(self.0, other.0)) }
        fn narrow_flags(self, other: Self) -> Self { Self(vuzp1q_u8(self.0, other.0)) }

        fn unzip(self, other: Self) -> [Self; 2] {
            [Self(vuzp1q_u8(self.0, other.0)), Self(vuzp2q_u8(self.0, other.0))]
        }

        fn blend(self, other: Self, choice: Self) -> Self {
            Self(vbslq_u8(vcltzq_s8(vreinterpretq_s8_u8(choice.0)), other.0, self.0))
        }

        fn count_16(self, other: Self) -> usize {
            usize::from(vaddvq_u16(self.add_16(other).unsigned()).wrapping_neg())
        }
    }

    #[inline(always)]
    fn lookup(table: &[u8; 256], indexes: [Self; 4], bits: usize) -> [Self; 4] {
        let mut found = indexes;
        for (found, Self(index)) in found.iter_mut().zip(indexes) {
            // SAFETY: the vectors prove the instructions, and each load is of a part of the table.
            unsafe {
                if bits <= 4 {
                    found.0 = vqtbl1q_u8(vld1q_u8(table.as_ptr()), index);
                    continue;
                }
                // One instruction looks in 64 bytes, and leaves alone the lanes whose index is beyond them.
                for (i, part) in table.as_chunks::<64>().0[..(1usize << bits).div_ceil(64)].iter().enumerate()
                {
                    let index = vsubq_u8(index, vdupq_n_u8(64 * i as u8));
                    found.0 = vqtbx4q_u8(found.0, vld1q_u8_x4(part.as_ptr()), index);
                }
            }
        }
        found
    }

    #[inline(always)]
    fn mask<const N: usize>(flags: [Self; N]) -> u64 {
        // SAFETY: the vectors prove the instructions, and none touches memory.
        unsafe {
            // Each flag keeps its own bit of a byte, and three rounds of adding neighbours gather eight.
            let weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let mut bits = [vdupq_n_u8(0); 4];
            for (bits, flags) in bits.iter_mut().zip(flags) {
                *bits = vandq_u8(flags.0, weights);
            }
            let upper = if N > 2 { vpaddq_u8(bits[2], bits[3]) } else { bits[2] };
            let fours = vpaddq_u8(vpaddq_u8(bits[0], bits[1]), upper);
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
        }
    }
}
