//! [`Repeats`] in AVX2.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{CYCLES, Planned, Repeats};
use crate::simd::Avx2;

impl Repeats for Avx2 {
    #[inline(always)]
    fn equal(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        // SAFETY: the token proves the instructions, and each load is of its array.
        unsafe {
            let (a, b) = (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast()));
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32
        }
    }

    #[inline(always)]
    fn below(self, words: &[u32; 16], limit: u32) -> u16 {
        let mut at_least = 0;
        for (i, half) in words.as_chunks::<8>().0.iter().enumerate() {
            // SAFETY: the token proves the instructions, and the load is of the eight words.
            at_least |= unsafe {
                let half = _mm256_loadu_si256(half.as_ptr().cast());
                let raised = _mm256_max_epu32(half, _mm256_set1_epi32(limit as i32));
                _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(raised, half))) << (8 * i)
            };
        }
        !at_least as u16
    }

    #[inline(always)]
    fn below_64(self, words: &[u32; 64], limit: u32) -> u64 {
        let mut at_least = 0;
        for (i, half) in words.as_chunks::<32>().0.iter().enumerate() {
            // SAFETY: the token proves the instructions, and each load is of eight of the words.
            at_least |= u64::from(unsafe {
                let mut flags = [_mm256_set1_epi32(limit as i32); 4];
                for (flags, eight) in flags.iter_mut().zip(half.as_chunks::<8>().0) {
                    let eight = _mm256_loadu_si256(eight.as_ptr().cast());
                    *flags = _mm256_cmpeq_epi32(_mm256_max_epu32(eight, *flags), eight);
                }
                let bytes = _mm256_packs_epi16(
                    _mm256_packs_epi32(flags[0], flags[1]),
                    _mm256_packs_epi32(flags[2], flags[3]),
                );
                _mm256_movemask_epi8(_mm256_permutevar8x32_epi32(
                    bytes,
                    _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7),
                )) as u32
            }) << (32 * i);
        }
        !at_least
    }

    #[inline(always)]
    fn plan(self, at: u32, [runs, lengths, moves]: [&[u8; 8]; 3], offsets: &[u32; 9]) -> Option<Planned> {
        const ONES: u64 = u64::from_le_bytes([1; 8]);
        // The product holds running sums, a byte each. Without the first move, they pick among eight offsets.
        let moves = u64::from_le_bytes(*moves) >> 7 & ONES;
        let (picks, offsets) = ((moves & !1).wrapping_mul(ONES), &offsets[moves as usize & 1..]);
        // SAFETY: the token proves the instructions, each load is within its array, and the results are plain data.
        unsafe {
            let (runs, lengths) =
                (_mm_loadl_epi64(runs.as_ptr().cast()), _mm_loadl_epi64(lengths.as_ptr().cast()));
            if _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_max_epu8(runs, lengths), _mm_set1_epi8(-1))) != 0 {
                return None;
            }
            let lengths = _mm_cvtepu8_epi16(lengths);
            let mut ends = _mm_add_epi16(_mm_cvtepu8_epi16(runs), lengths);
            ends = _mm_add_epi16(ends, _mm_bslli_si128::<2>(ends));
            ends = _mm_add_epi16(ends, _mm_bslli_si128::<4>(ends));
            ends = _mm_add_epi16(ends, _mm_bslli_si128::<8>(ends));
            let starts = _mm256_add_epi32(
                _mm256_cvtepu16_epi32(_mm_sub_epi16(ends, lengths)),
                _mm256_set1_epi32(at as i32),
            );
            let offsets = _mm256_permutevar8x32_epi32(
                _mm256_loadu_si256(offsets.as_ptr().cast()),
                _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(picks as i64)),
            );
            Some(Planned {
                sources: transmute::<__m256i, [i32; 8]>(_mm256_sub_epi32(starts, offsets)),
                offsets: transmute::<__m256i, [u32; 8]>(offsets),
                end: at + _mm_extract_epi16::<7>(ends) as u32,
                moves: moves.count_ones() as usize,
            })
        }
    }

    #[inline(always)]
    fn cycle(self, bytes: &[u8; 32], period: usize) -> [u8; 32] {
        // SAFETY: the token proves the instructions, each load is of its array, and the result is plain data.
        unsafe {
            let first = _mm256_broadcastsi128_si256(_mm_loadu_si128(bytes.as_ptr().cast()));
            transmute(_mm256_shuffle_epi8(first, _mm256_loadu_si256(CYCLES[period].as_ptr().cast())))
        }
    }
}
