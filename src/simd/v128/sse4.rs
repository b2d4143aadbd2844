//! [`Vector`] in SSE4.1 and SSSE3.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Vector, VectorSet, binary, bitwise};
use crate::simd::Sse4;
use crate::simd::hint::scalar;

/// Made only from a token, so it proves SSE4.
#[derive(Clone, Copy)]
pub(crate) struct Xmm(__m128i);

impl VectorSet for Sse4 {
    type Vector = Xmm;

    #[inline(always)]
    fn vector(self, bytes: [u8; 16]) -> Xmm {
        Xmm(cast(bytes))
    }
}

bitwise!(Xmm: BitAnd bitand _mm_and_si128, BitOr bitor _mm_or_si128, BitXor bitxor _mm_xor_si128);

impl Xmm {
    #[inline(always)]
    fn register(self) -> __m128i {
        self.0
    }
}

impl Vector for Xmm {
    #[inline(always)]
    fn bytes(self) -> [u8; 16] {
        cast(self.0)
    }

    binary! { register => Xmm:
        add_8 _mm_add_epi8,
        equal_8 _mm_cmpeq_epi8,
        add_16 _mm_add_epi16,
        sub_16 _mm_sub_epi16,
        add_saturating_16 _mm_adds_epi16,
        mul_low_16 _mm_mullo_epi16,
        mul_q15_16 _mm_mulhrs_epi16,
        times_sign_16 _mm_sign_epi16,
        min_16 _mm_min_epi16,
        max_16 _mm_max_epi16,
        greater_16 _mm_cmpgt_epi16,
        shuffle _mm_shuffle_epi8,
        narrow _mm_packus_epi16,
        narrow_flags _mm_packs_epi16,
    }

    #[inline(always)]
    fn at_least_8(self, other: Self) -> Self {
        // SAFETY: `self` proves the instruction.
        self.equal_8(Xmm(unsafe { _mm_max_epu8(self.0, other.0) }))
    }

    #[inline(always)]
    fn mul_high_unsigned_16(self, other: Self) -> Self {
        // The intrinsic may become a widening multiplication, as that of AVX2 does.
        let mut high = self.0;
        // SAFETY: every x86-64 has the instruction, and it changes only `high`.
        unsafe {
            std::arch::asm!(
                "pmulhuw {}, {}", inout(xmm_reg) high, in(xmm_reg) other.0,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        Xmm(high)
    }

    #[inline(always)]
    fn abs_16(self) -> Self {
        // SAFETY: `self` proves the instruction.
        Xmm(unsafe { _mm_abs_epi16(self.0) })
    }

    #[inline(always)]
    fn shl_16<const BITS: i32>(self) -> Self {
        // SAFETY: `self` proves the instruction.
        Xmm(unsafe { _mm_slli_epi16::<BITS>(self.0) })
    }

    #[inline(always)]
    fn shr_16<const BITS: i32>(self) -> Self {
        // SAFETY: `self` proves the instruction.
        Xmm(unsafe { _mm_srli_epi16::<BITS>(self.0) })
    }

    #[inline(always)]
    fn at_least_32(self, other: Self) -> Self {
        // SAFETY: `self` proves the instructions.
        Xmm(unsafe { _mm_cmpeq_epi32(self.0, _mm_max_epu32(self.0, other.0)) })
    }

    #[inline(always)]
    fn shr_64(self, bits: usize) -> Self {
        // SAFETY: `self` proves the instructions.
        Xmm(unsafe { _mm_srl_epi64(self.0, _mm_cvtsi64_si128(bits as i64)) })
    }

    #[inline(always)]
    fn blend(self, other: Self, choice: Self) -> Self {
        // SAFETY: `self` proves the instruction.
        Xmm(unsafe { _mm_blendv_epi8(self.0, other.0, choice.0) })
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        // SAFETY: `self` proves the instructions.
        unsafe { [Xmm(_mm_unpacklo_epi8(self.0, other.0)), Xmm(_mm_unpackhi_epi8(self.0, other.0))] }
    }

    #[inline(always)]
    fn lookup(table: &[u8; 256], indexes @ [a, b, c, d]: [Self; 4], bits: usize) -> [Self; 4] {
        let (mut found, (lower, upper)) = ([Xmm(cast([0u8; 16])); 4], table.split_at(128));
        look_up_half(&lower[..(1 << bits).clamp(16, 128)], indexes, &mut found);
        if bits == 8 && Self::mask([a | b | c | d]) != 0 {
            let top = Xmm(cast([0x80u8; 16]));
            look_up_half(upper, [a ^ top, b ^ top, c ^ top, d ^ top], &mut found);
        }
        found
    }

    #[inline(always)]
    fn mask<const N: usize>(flags: [Self; N]) -> u64 {
        let mut mask = 0;
        for (i, flags) in flags.iter().enumerate() {
            // SAFETY: every x86-64 has the instruction.
            mask |= u64::from(unsafe { _mm_movemask_epi8(flags.0) } as u16) << (16 * i);
        }
        mask
    }

    #[inline(always)]
    fn count_16(self, other: Self) -> usize {
        scalar(Self::mask([self.narrow_flags(other)]) as u32).count_ones() as usize
    }
}

/// Flips the bits of `table[index]` in `found` for each index below 128, in the way that AVX2 does.
#[inline(always)]
fn look_up_half(table: &[u8], mut indexes: [Xmm; 4], found: &mut [Xmm; 4]) {
    let mut before = Xmm(cast([0u8; 16]));
    for &row in table.as_chunks::<16>().0 {
        let row = Xmm(cast(row));
        let change = row ^ std::mem::replace(&mut before, row);
        for i in 0..4 {
            found[i] = found[i] ^ change.shuffle(indexes[i]);
            // SAFETY: every x86-64 has these instructions.
            indexes[i].0 = unsafe { _mm_subs_epi8(indexes[i].0, _mm_set1_epi8(16)) };
        }
    }
}
