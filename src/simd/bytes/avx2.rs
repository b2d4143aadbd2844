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
    /// The places of the set bits and, from byte 8 on, of the clear ones; for the low and the high byte of 16 bits.
    split: [[[u8; 16]; 256]; 2],
    /// The sum of these two, for the low and the high byte of 16 bits, holds `i` at the `i`-th set bit and
    /// `!i` at the `i`-th clear bit. A shuffle by it takes the ones, and one by its complement the zeros.
    merge_low: [[u8; 16]; 256],
    merge_high: [[u8; 16]; 256],
}

static SHUFFLES: Shuffles = {
    let mut all =
        Shuffles { split: [[[0; 16]; 256]; 2], merge_low: [[0; 16]; 256], merge_high: [[0; 16]; 256] };
    let mut at = 0usize;
    while at < 256 * 8 {
        let (mask, bit) = (at / 8, at % 8);
        let ones = (mask & ((1 << bit) - 1)).count_ones() as u8;
        let zeros = bit as u8 - ones;
        let is_set = mask >> bit & 1 == 1;
        let place = if is_set { ones } else { 8 + zeros } as usize;
        all.split[0][mask][place] = bit as u8;
        all.split[1][mask][place] = bit as u8 + 8;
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

impl Avx2 {
    /// Flips the bits of `table[byte]` in `found` for each byte below 128.
    ///
    /// A shuffle gives zero for a negative index, and the indexes fall by 16 for each row of the table. So a
    /// byte meets the rows up to its own, and if each is XORed with the one before, the others cancel.
    #[inline(always)]
    fn look_up_half(self, line: Line, table: &[u8], found: &mut [__m256i; 2]) {
        let mut indexes = halves(line);
        // SAFETY: the token proves the instructions, and none touches memory.
        unsafe {
            let mut before = _mm256_setzero_si256();
            for row in table.chunks_exact(16) {
                let row = _mm256_broadcastsi128_si256(quarter(row, 0));
                let change = _mm256_xor_si256(row, std::mem::replace(&mut before, row));
                for (found, index) in found.iter_mut().zip(&mut indexes) {
                    *found = _mm256_xor_si256(*found, _mm256_shuffle_epi8(change, *index));
                    *index = _mm256_subs_epi8(*index, _mm256_set1_epi8(16));
                }
            }
        }
    }

    /// Calls `combine(shuffle, bytes of ones in their places, clear bits before)` for each 16 bits of `mask`.
    #[inline(always)]
    fn merge_quarters(
        self,
        mask: u64,
        ones: &Line,
        combine: impl Fn(__m128i, __m128i, usize) -> __m128i,
    ) -> Line {
        let mut out = [0; LINE];
        for (i, out) in out.as_chunks_mut::<16>().0.iter_mut().enumerate() {
            let [low, high] = ((mask >> (16 * i)) as u16).to_le_bytes().map(usize::from);
            let taken = (mask & ((1 << (16 * i)) - 1)).count_ones() as usize;
            // SAFETY: the token proves the instructions. `taken` is at most 48, so the load ends within its
            // line. The result is 16 bytes of plain data.
            *out = unsafe {
                let shuffle = _mm_add_epi8(
                    quarter(&SHUFFLES.merge_low[low], 0),
                    quarter(&SHUFFLES.merge_high[high], 0),
                );
                let ones = _mm_shuffle_epi8(_mm_loadu_si128(ones.as_ptr().add(taken).cast()), shuffle);
                transmute::<__m128i, [u8; 16]>(combine(shuffle, ones, 16 * i - taken))
            };
        }
        out
    }
}

impl Lines for Avx2 {
    type Width = Width;

    #[inline(always)]
    fn width(self, bits: usize) -> Width {
        WIDTHS[bits - 1]
    }

    #[inline(always)]
    fn lookup(self, line: Line, table: &[u8; 256], bits: usize) -> Line {
        let mut found = halves([0; LINE]);
        let (lower, upper) = table.split_at(128);
        self.look_up_half(line, &lower[..(1 << bits).clamp(16, 128)], &mut found);
        if bits == 8 && self.at_least(line, 128) != 0 {
            // SAFETY: the token proves the instructions, and none touches memory.
            let flipped = unsafe {
                let ([first, second], top) = (halves(line), _mm256_set1_epi8(i8::MIN));
                bytes([_mm256_xor_si256(first, top), _mm256_xor_si256(second, top)])
            };
            self.look_up_half(flipped, upper, &mut found);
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
    fn find(self, lines: &[Line], flags: [u8; 256], mut found: impl FnMut(&Line, u64)) {
        // A bitmap in two rows: a byte's top bit picks the row, its low four the column, the rest the bit.
        let mut rows = [0; 32];
        for (i, flags) in flags.chunks_exact(16).enumerate() {
            rows[i / 8 * 16..].iter_mut().zip(flags).for_each(|(column, flag)| *column |= flag << (i % 8));
        }
        for line in lines {
            let mut bits = halves(*line);
            for half in &mut bits {
                // SAFETY: the token proves the instructions, and none touches memory.
                *half = unsafe {
                    let low = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(quarter(&rows, 0)), *half);
                    let flipped = _mm256_xor_si256(*half, _mm256_set1_epi8(i8::MIN));
                    let high = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(quarter(&rows, 16)), flipped);
                    let place = _mm256_and_si256(_mm256_srli_epi16::<4>(*half), _mm256_set1_epi8(7));
                    let bit =
                        _mm256_shuffle_epi8(_mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64), place);
                    _mm256_and_si256(_mm256_or_si256(low, high), bit)
                };
            }
            found(line, self.at_least(bytes(bits), 1));
        }
    }

    #[inline(always)]
    fn split(self, line: Line, mask: u64, mut zeros: Option<&mut Line>, ones: &mut Line) {
        let mut kept = 0;
        for i in 0..8 {
            let mask = (mask >> (8 * i)) as usize & 0xff;
            // SAFETY: the token proves the instructions. `kept` is at most `8 * i`, which is at most 56, so both
            // stores of eight bytes end within their lines.
            unsafe {
                let sorted =
                    _mm_shuffle_epi8(quarter(&line, i / 2 * 16), quarter(&SHUFFLES.split[i % 2][mask], 0));
                if let Some(zeros) = &mut zeros {
                    _mm_storel_epi64(
                        zeros.as_mut_ptr().add(8 * i - kept).cast(),
                        _mm_unpackhi_epi64(sorted, sorted),
                    );
                }
                _mm_storel_epi64(ones.as_mut_ptr().add(kept).cast(), sorted);
            }
            kept += mask.count_ones() as usize;
        }
    }

    #[inline(always)]
    fn merge(self, mask: u64, zeros: &Line, ones: &Line) -> Line {
        self.merge_quarters(
            mask,
            ones,
            #[inline(always)]
            |shuffle, ones, taken| {
                // SAFETY: the token proves the instructions. `taken` is at most 48, so the load ends within its line.
                unsafe {
                    let zeros = _mm_loadu_si128(zeros.as_ptr().add(taken).cast());
                    _mm_or_si128(ones, _mm_shuffle_epi8(zeros, _mm_xor_si128(shuffle, _mm_set1_epi8(-1))))
                }
            },
        )
    }

    #[inline(always)]
    fn merge_constant(self, mask: u64, zeros: &Line, ones: &Line) -> Line {
        self.merge_quarters(
            mask,
            ones,
            #[inline(always)]
            |shuffle, ones, _| {
                // SAFETY: the token proves the instruction, which does not touch memory.
                unsafe { _mm_blendv_epi8(ones, quarter(zeros, 0), shuffle) }
            },
        )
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

    #[inline(always)]
    fn zip(self, a: Line, b: Line) -> [Line; 2] {
        let mut out = [a, b];
        for (out, (a, b)) in out.iter_mut().zip(halves(a).into_iter().zip(halves(b))) {
            // SAFETY: the token proves the instructions, and none touches memory.
            *out = bytes(unsafe {
                let (low, high) = (_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b));
                [_mm256_permute2x128_si256::<0x20>(low, high), _mm256_permute2x128_si256::<0x31>(low, high)]
            });
        }
        out
    }

    #[inline(always)]
    fn unzip(self, a: Line, b: Line) -> [Line; 2] {
        let (mut even, mut odd) = (halves(a), halves(b));
        for (i, [first, second]) in [halves(a), halves(b)].into_iter().enumerate() {
            // SAFETY: the token proves the instructions, and none touches memory.
            unsafe {
                let low = _mm256_set1_epi16(0xff);
                let lows = _mm256_packus_epi16(_mm256_and_si256(first, low), _mm256_and_si256(second, low));
                let highs =
                    _mm256_packus_epi16(_mm256_srli_epi16::<8>(first), _mm256_srli_epi16::<8>(second));
                even[i] = _mm256_permute4x64_epi64::<0b11_01_10_00>(lows);
                odd[i] = _mm256_permute4x64_epi64::<0b11_01_10_00>(highs);
            }
        }
        [bytes(even), bytes(odd)]
    }

    #[inline(always)]
    fn sums(self, line: Line, carry: &mut Line) -> Line {
        let (mut out, [mut before, _]) = (halves(line), halves(*carry));
        for half in &mut out {
            // SAFETY: the token proves the instructions, and none touches memory.
            unsafe {
                let mut sums = _mm256_add_epi8(*half, _mm256_bslli_epi128::<1>(*half));
                sums = _mm256_add_epi8(sums, _mm256_bslli_epi128::<2>(sums));
                sums = _mm256_add_epi8(sums, _mm256_bslli_epi128::<4>(sums));
                sums = _mm256_add_epi8(sums, _mm256_bslli_epi128::<8>(sums));
                let totals = _mm256_shuffle_epi8(sums, _mm256_set1_epi8(15));
                let swapped = _mm256_permute2x128_si256::<0x01>(totals, totals);
                sums = _mm256_add_epi8(sums, _mm256_blend_epi32::<0xf0>(_mm256_setzero_si256(), swapped));
                *half = _mm256_add_epi8(sums, before);
                before = _mm256_add_epi8(before, _mm256_add_epi8(totals, swapped));
            }
        }
        *carry = bytes([before; 2]);
        bytes(out)
    }
}
