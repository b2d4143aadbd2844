//! AVX2 can shuffle only within 16 bytes, so masks go through tables of shuffles, eight bits at a time.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{LINE, Line, Lines};
use crate::simd::Avx2;

#[inline(always)]
fn halves(line: Line) -> [__m256i; 2] {
    // SAFETY: both types are 64 bytes of plain data.
    unsafe { transmute(line) }
}

#[inline(always)]
fn bytes(halves: [__m256i; 2]) -> Line {
    // SAFETY: both types are 64 bytes of plain data.
    unsafe { transmute(halves) }
}

#[inline(always)]
fn quarter(bytes: &[u8], at: usize) -> __m128i {
    // SAFETY: the slice has the 16 bytes that are read, and every x86-64 has SSE2.
    unsafe { _mm_loadu_si128(bytes[at..at + 16].as_ptr().cast()) }
}

/// Shuffles, indexed by eight bits of a mask.
#[repr(align(64))]
struct Shuffles {
    /// The places of the set bits.
    select: [[u8; 8]; 256],
    /// The sum of these two, for the low and the high byte of 16 bits, holds `i` at the `i`-th set bit and
    /// `!i` at the `i`-th clear bit. A shuffle by it takes the ones, and one by its complement the zeros.
    merge_low: [[u8; 16]; 256],
    merge_high: [[u8; 16]; 256],
}

static SHUFFLES: Shuffles = {
    let mut all = Shuffles { select: [[0; 8]; 256], merge_low: [[0; 16]; 256], merge_high: [[0; 16]; 256] };
    let mut at = 0usize;
    while at < 256 * 8 {
        let (mask, bit) = (at / 8, at % 8);
        let ones = (mask & ((1 << bit) - 1)).count_ones() as u8;
        let zeros = bit as u8 - ones;
        let is_set = mask >> bit & 1 == 1;
        if is_set {
            all.select[mask][ones as usize] = bit as u8;
        }
        all.merge_low[mask][bit] = if is_set { ones } else { !zeros };
        all.merge_low[mask][8 + bit] = mask.count_ones() as u8;
        all.merge_high[mask][8 + bit] = if is_set { ones } else { !(zeros + 8) };
        at += 1;
    }
    all
};

/// Sixteen fields of `bits` bits fill `2 * bits` bytes.
#[derive(Clone, Copy)]
pub(super) struct Width {
    bits: usize,
    /// Gives each field a 16-bit lane, where the factor lifts it to the upper byte.
    spread: [u8; 32],
    factors: [u16; 16],
    /// Closes the gap between two groups of eight fields.
    gather: [u8; 16],
}

static WIDTHS: [Width; 7] = {
    let mut widths = [Width { bits: 0, spread: [0; 32], factors: [0; 16], gather: [0; 16] }; 7];
    let mut at = 0;
    while at < 7 * 16 {
        let (width, bits, i) = (&mut widths[at / 16], at / 16 + 1, at % 16);
        width.bits = bits;
        width.spread[2 * i] = (i * bits / 8) as u8;
        width.spread[2 * i + 1] = (i * bits / 8 + 1) as u8;
        width.factors[i] = 256 >> (i * bits % 8);
        width.gather[i] = (i / bits * 8 + i % bits) as u8;
        at += 1;
    }
    widths
};

impl Lines for Avx2 {
    type Width = Width;

    #[inline(always)]
    fn width(self, bits: usize) -> Width {
        WIDTHS[bits - 1]
    }

    #[inline(always)]
    fn lookup(self, line: Line, table: &[u8; 256], bits: usize) -> Line {
        let mut indexes = halves(line);
        let mut found = halves([0; LINE]);
        for row in table.chunks_exact(16).take((1usize << bits).div_ceil(16)) {
            for (found, index) in found.iter_mut().zip(&mut indexes) {
                // SAFETY: the token proves the instructions, and none touches memory.
                unsafe {
                    // Indexes outside this row get their top bit set, for which a shuffle gives zero.
                    let inside = _mm256_adds_epu8(*index, _mm256_set1_epi8(0x70));
                    let row = _mm256_broadcastsi128_si256(quarter(row, 0));
                    *found = _mm256_or_si256(*found, _mm256_shuffle_epi8(row, inside));
                    *index = _mm256_sub_epi8(*index, _mm256_set1_epi8(16));
                }
            }
        }
        bytes(found)
    }

    #[inline(always)]
    fn at_least(self, line: Line, threshold: u8) -> u64 {
        let mut mask = 0;
        for (i, half) in halves(line).into_iter().enumerate() {
            // SAFETY: the token proves the instructions, and none touches memory.
            let bits = unsafe {
                let raised = _mm256_max_epu8(half, _mm256_set1_epi8(threshold as i8));
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(raised, half))
            };
            mask |= u64::from(bits as u32) << (32 * i);
        }
        mask
    }

    #[inline(always)]
    fn select(self, line: Line, mask: u64, side: bool, out: &mut Line) {
        let wanted = if side { mask } else { !mask };
        let mut kept = 0;
        for (eight, mask) in line.as_chunks().0.iter().zip(wanted.to_le_bytes()) {
            // SAFETY: the token proves the instructions. Each round keeps at most eight bytes, so the eighth
            // round's store of eight ends within `out`.
            unsafe {
                let shuffle = _mm_cvtsi64_si128(i64::from_le_bytes(SHUFFLES.select[usize::from(mask)]));
                let chosen = _mm_shuffle_epi8(_mm_cvtsi64_si128(i64::from_le_bytes(*eight)), shuffle);
                _mm_storel_epi64(out.as_mut_ptr().add(kept).cast(), chosen);
            }
            kept += mask.count_ones() as usize;
        }
    }

    #[inline(always)]
    fn merge(self, mask: u64, zeros: &Line, ones: &Line) -> Line {
        let mut out = [0; LINE];
        for (i, out) in out.as_chunks_mut::<16>().0.iter_mut().enumerate() {
            let [low, high] = ((mask >> (16 * i)) as u16).to_le_bytes().map(usize::from);
            let taken = (mask & ((1 << (16 * i)) - 1)).count_ones() as usize;
            // SAFETY: the token proves the instructions. `taken` is at most `16 * i`, which is at most 48, so
            // both loads end within their lines. The result is 16 bytes of plain data.
            *out = unsafe {
                let shuffle = _mm_add_epi8(
                    quarter(&SHUFFLES.merge_low[low], 0),
                    quarter(&SHUFFLES.merge_high[high], 0),
                );
                let ones = _mm_shuffle_epi8(_mm_loadu_si128(ones.as_ptr().add(taken).cast()), shuffle);
                let zeros = _mm_loadu_si128(zeros.as_ptr().add(16 * i - taken).cast());
                let zeros = _mm_shuffle_epi8(zeros, _mm_xor_si128(shuffle, _mm_set1_epi8(-1)));
                transmute::<__m128i, [u8; 16]>(_mm_or_si128(zeros, ones))
            };
        }
        out
    }

    #[inline(always)]
    fn pack(self, line: Line, base: u8, Width { bits, gather, .. }: Width, out: &mut Line) {
        for (i, half) in halves(line).into_iter().enumerate() {
            // SAFETY: the token proves the instructions, and each store goes to a slice of 16 bytes.
            unsafe {
                let fields = _mm256_sub_epi8(half, _mm256_set1_epi8(base as i8));
                let fields = _mm256_and_si256(fields, _mm256_set1_epi8(((1 << bits) - 1) as i8));
                let twos = _mm256_maddubs_epi16(_mm256_set1_epi16(1 | 256 << bits), fields);
                let fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(1 | 65536 << (2 * bits)));
                let upper =
                    _mm256_sllv_epi64(_mm256_srli_epi64::<32>(fours), _mm256_set1_epi64x(4 * bits as i64));
                let eights = _mm256_or_si256(_mm256_and_si256(fours, _mm256_set1_epi64x(0xffff_ffff)), upper);
                let packed = _mm256_shuffle_epi8(eights, _mm256_broadcastsi128_si256(quarter(&gather, 0)));
                let quarters = [_mm256_castsi256_si128(packed), _mm256_extracti128_si256::<1>(packed)];
                for (j, quarter) in quarters.into_iter().enumerate() {
                    _mm_storeu_si128(out[(2 * i + j) * 2 * bits..][..16].as_mut_ptr().cast(), quarter);
                }
            }
        }
    }

    #[inline(always)]
    fn unpack(self, packed: &Line, Width { bits, spread, factors, .. }: Width) -> Line {
        let mut out = halves([0; LINE]);
        for (i, out) in out.iter_mut().enumerate() {
            // SAFETY: the token proves the instructions, and both constants are 32 bytes of plain data.
            unsafe {
                let mut lanes = [_mm256_setzero_si256(); 2];
                for (j, lanes) in lanes.iter_mut().enumerate() {
                    let sixteen = _mm256_broadcastsi128_si256(quarter(packed, (2 * i + j) * 2 * bits));
                    let pairs = _mm256_shuffle_epi8(sixteen, transmute::<[u8; 32], __m256i>(spread));
                    let lifted = _mm256_mullo_epi16(pairs, transmute::<[u16; 16], __m256i>(factors));
                    *lanes = _mm256_srli_epi16::<8>(lifted);
                }
                let fields =
                    _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi16(lanes[0], lanes[1]));
                *out = _mm256_and_si256(fields, _mm256_set1_epi8(((1 << bits) - 1) as i8));
            }
        }
        bytes(out)
    }
}
