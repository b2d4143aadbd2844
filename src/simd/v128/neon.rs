//! [`Vector`] in NEON.

use std::arch::aarch64::*;

use super::{Vector, VectorSet, binary, bitwise};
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
    #[inline(always)]
    fn register(self) -> uint8x16_t {
        self.0
    }

    #[inline(always)]
    fn signed(self) -> int16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { vreinterpretq_s16_u8(self.0) }
    }

    #[inline(always)]
    fn unsigned(self) -> uint16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { vreinterpretq_u16_u8(self.0) }
    }

    #[inline(always)]
    fn of_signed(words: int16x8_t) -> Self {
        // SAFETY: only vectors, which prove NEON, call this.
        Self(unsafe { vreinterpretq_u8_s16(words) })
    }

    #[inline(always)]
    fn of_unsigned(words: uint16x8_t) -> Self {
        // SAFETY: only vectors, which prove NEON, call this.
        Self(unsafe { vreinterpretq_u8_u16(words) })
    }
}

impl Vector for Quadword {
    #[inline(always)]
    fn bytes(self) -> [u8; 16] {
        // SAFETY: both types are any 16 bytes.
        unsafe { std::mem::transmute::<uint8x16_t, [u8; 16]>(self.0) }
    }

    binary! { register => Self:
        add_8 vaddq_u8,
        equal_8 vceqq_u8,
        at_least_8 vcgeq_u8,
        shuffle vqtbl1q_u8,
        narrow vuzp1q_u8,
        narrow_flags vuzp1q_u8,
    }

    binary! { signed => Self::of_signed:
        add_16 vaddq_s16,
        sub_16 vsubq_s16,
        add_saturating_16 vqaddq_s16,
        mul_low_16 vmulq_s16,
        min_16 vminq_s16,
        max_16 vmaxq_s16,
    }

    binary! { signed => Self::of_unsigned: greater_16 vcgtq_s16 }

    #[inline(always)]
    fn mul_high_unsigned_16(self, other: Self) -> Self {
        let (a, b) = (self.unsigned(), other.unsigned());
        // SAFETY: `self` proves the instructions.
        Self::of_unsigned(unsafe {
            let (low, high) = (vmull_u16(vget_low_u16(a), vget_low_u16(b)), vmull_high_u16(a, b));
            vuzp2q_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(high))
        })
    }

    #[inline(always)]
    fn mul_q15_16(self, other: Self) -> Self {
        // SAFETY: `self` proves the instructions.
        let wraps = unsafe { vceqq_s16(self.max_16(other).signed(), vdupq_n_s16(i16::MIN)) };
        // SAFETY: as above.
        let product = unsafe { vqrdmulhq_s16(self.signed(), other.signed()) };
        // The instruction saturates the square of -2^15 to 2^15 - 1. The format wraps it, to the complement.
        Self::of_signed(product) ^ Self::of_unsigned(wraps)
    }

    #[inline(always)]
    fn times_sign_16(self, other: Self) -> Self {
        // SAFETY: `self` proves the instructions.
        let sign = unsafe { vmaxq_s16(vminq_s16(other.signed(), vdupq_n_s16(1)), vdupq_n_s16(-1)) };
        self.mul_low_16(Self::of_signed(sign))
    }

    #[inline(always)]
    fn abs_16(self) -> Self {
        // SAFETY: `self` proves the instruction.
        Self::of_signed(unsafe { vabsq_s16(self.signed()) })
    }

    #[inline(always)]
    fn shl_16<const BITS: i32>(self) -> Self {
        // SAFETY: `self` proves the instruction.
        Self::of_unsigned(unsafe { vshlq_n_u16::<BITS>(self.unsigned()) })
    }

    #[inline(always)]
    fn shr_16<const BITS: i32>(self) -> Self {
        // SAFETY: `self` proves the instruction.
        Self::of_unsigned(unsafe { vshrq_n_u16::<BITS>(self.unsigned()) })
    }

    #[inline(always)]
    fn at_least_32(self, other: Self) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe {
            vreinterpretq_u8_u32(vcgeq_u32(vreinterpretq_u32_u8(self.0), vreinterpretq_u32_u8(other.0)))
        })
    }

    #[inline(always)]
    fn shr_64(self, bits: usize) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe {
            vreinterpretq_u8_u64(vshlq_u64(vreinterpretq_u64_u8(self.0), vdupq_n_s64(-(bits as i64))))
        })
    }

    #[inline(always)]
    fn blend(self, other: Self, choice: Self) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { vbslq_u8(vcltzq_s8(vreinterpretq_s8_u8(choice.0)), other.0, self.0) })
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        // SAFETY: `self` proves the instructions.
        unsafe { [Self(vzip1q_u8(self.0, other.0)), Self(vzip2q_u8(self.0, other.0))] }
    }

    #[inline(always)]
    fn unzip(self, other: Self) -> [Self; 2] {
        // SAFETY: `self` proves the instructions.
        unsafe { [Self(vuzp1q_u8(self.0, other.0)), Self(vuzp2q_u8(self.0, other.0))] }
    }

    #[inline(always)]
    fn count_16(self, other: Self) -> usize {
        let flags = self.add_16(other).unsigned();
        // SAFETY: `self` proves the instruction.
        usize::from(unsafe { vaddvq_u16(flags) }.wrapping_neg())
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
