//! AVX2 can shuffle only within 16 bytes. It splits and merges by the tables of [128 bits](super::v128), two shuffles at
//! a time. A merge reads outwards from the middle of 32 bytes, so that one load serves both of its shuffles.

use std::arch::x86_64::*;
use std::mem::transmute;

use bytemuck::cast;

use super::v128::{Width, flag_rows, merge_shuffle, scatter, splitters};
use super::{LEAD, LINE, Line, Lines, Mask, Source};
use crate::simd::Avx2;
use crate::simd::hint::loaded;
use crate::simd::slices::array;
use crate::simd::v128::{Vector, VectorSet};

/// For 16 bytes that end a vector, what [`merge_shuffle`] is for those that start one: the sum of the entries for the
/// two bytes of their mask holds `i` at a set bit and `!i` at a clear one, if that byte is at place `i` of its vector.
#[repr(align(64))]
struct Backwards {
    low: [[u8; 8]; 256],
    /// This also moves the low eight places down, past the bytes that the high eight take.
    high: [[u8; 16]; 256],
}

static BACKWARDS: Backwards = {
    let mut all = Backwards { low: [[0; 8]; 256], high: [[0; 16]; 256] };
    let mut at = 0usize;
    while at < 256 * 8 {
        let (mask, bit) = (at / 8, at % 8);
        let (count, ones) = (mask.count_ones() as u8, (mask & ((1 << bit) - 1)).count_ones() as u8);
        let (is_set, zeros) = (mask >> bit & 1 == 1, bit as u8 - ones);
        all.low[mask][bit] = if is_set { 16 - count + ones } else { !(count + zeros) };
        all.high[mask][bit] = count.wrapping_neg();
        all.high[mask][8 + bit] = if is_set { 16 - count + ones } else { !(8 + count + zeros) };
        at += 1;
    }
    all
};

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

impl Avx2 {
    /// For one `half` of a line: its shuffle, and the vectors of `zeros` and of `ones` for that. What the first 16 bytes
    /// take ends at the middle of such a vector, and what the other 16 take starts there.
    #[inline(always)]
    fn sources(self, mask: &Mask, half: usize, zeros: &Source, ones: &Source) -> [__m256i; 3] {
        let [a, b, c, d] = [0, 1, 2, 3].map(|i| usize::from(loaded(&mask[4 * half + i])));
        let sse4 = self.sse4();
        let first = sse4.vector(cast([BACKWARDS.low[a], [0; 8]])).add_8(sse4.vector(BACKWARDS.high[b]));
        let second = merge_shuffle(sse4, [c, d]);
        // SAFETY: the token proves the instruction, which does not touch memory.
        let shuffle = unsafe { _mm256_set_m128i(cast(second.bytes()), cast(first.bytes())) };
        let middle = 32 * half + 16;
        let set = (u64::from_le_bytes(*mask) << (LINE - middle)).count_ones() as usize;
        let around = |source, taken: usize| cast(*array::<32>(source, LEAD + taken - 16));
        [shuffle, around(zeros, middle - set), around(ones, set)]
    }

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
}

impl Lines for Avx2 {
    type Width = Width;

    #[inline(always)]
    fn width(self, bits: usize) -> Width {
        self.sse4().width(bits)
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
        let rows = flag_rows(&flags);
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
    fn split(self, line: Line, mask: u64, zeros: Option<&mut Line>, ones: &mut Line) {
        // SAFETY: the token proves the instructions, and all that is transmuted is 32 bytes of plain data.
        scatter(
            mask,
            zeros,
            ones,
            #[inline(always)]
            |i| unsafe {
                let [first, second] = splitters(mask, i);
                let both = _mm256_broadcastsi128_si256(quarter(&line, 16 * i));
                let both = _mm256_shuffle_epi8(both, transmute::<[[u8; 16]; 2], __m256i>(*first));
                transmute(_mm256_shuffle_epi8(both, transmute::<[[u8; 16]; 2], __m256i>(*second)))
            },
        );
    }

    #[inline(always)]
    fn merge(self, mask: &Mask, zeros: &Source, ones: &Source) -> Line {
        let mut out = halves([0; LINE]);
        for (half, out) in out.iter_mut().enumerate() {
            let [shuffle, zeros, ones] = self.sources(mask, half, zeros, ones);
            // SAFETY: the token proves the instructions, and none touches memory.
            *out = unsafe {
                let zeros = _mm256_shuffle_epi8(zeros, _mm256_xor_si256(shuffle, _mm256_set1_epi8(-1)));
                _mm256_or_si256(_mm256_shuffle_epi8(ones, shuffle), zeros)
            };
        }
        bytes(out)
    }

    #[inline(always)]
    fn merge_constant(self, mask: &Mask, zero: u8, ones: &Source) -> Line {
        let mut out = halves([zero; LINE]);
        for (half, out) in out.iter_mut().enumerate() {
            let [shuffle, _, ones] = self.sources(mask, half, ones, ones);
            // SAFETY: the token proves the instructions, and none touches memory.
            *out = unsafe { _mm256_blendv_epi8(_mm256_shuffle_epi8(ones, shuffle), *out, shuffle) };
        }
        bytes(out)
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
            // SAFETY: the token proves the instructions, and none touches memory.
            unsafe {
                let fields =
                    _mm256_set_m128i(quarter(packed, (4 * i + 2) * bits), quarter(packed, 4 * i * bits));
                let even = _mm256_mullo_epi16(
                    _mm256_shuffle_epi8(fields, cast([spread[0]; 2])),
                    cast([factors[0]; 2]),
                );
                let odd = _mm256_mullo_epi16(
                    _mm256_shuffle_epi8(fields, cast([spread[1]; 2])),
                    cast([factors[1]; 2]),
                );
                let both = _mm256_or_si256(
                    _mm256_srli_epi16::<8>(even),
                    _mm256_and_si256(odd, _mm256_set1_epi16(!0xff)),
                );
                *out = _mm256_and_si256(both, _mm256_set1_epi8(((1 << bits) - 1) as i8));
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
