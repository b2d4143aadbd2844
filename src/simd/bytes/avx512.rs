//! A line is one register, and VBMI2 has an instruction for nearly every operation.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{LEAD, LINE, Line, Lines, Mask, Source, line};
use crate::simd::Avx512;

#[inline(always)]
fn vector(line: Line) -> __m512i {
    // SAFETY: both types are 64 bytes of plain data.
    unsafe { transmute(line) }
}

#[inline(always)]
fn bytes(vector: __m512i) -> Line {
    // SAFETY: both types are 64 bytes of plain data.
    unsafe { transmute(vector) }
}

/// Eight fields of `bits` bits fill `bits` bytes, and each such group is worked on in a 64-bit lane.
#[derive(Clone, Copy)]
pub(super) struct Width {
    bits: usize,
    /// The permutation that gives each group a lane, and the one that closes the gaps again.
    spread: Line,
    gather: Line,
    /// Where each field starts in its lane.
    shifts: Line,
}

static WIDTHS: [Width; 7] = {
    let mut widths = [Width { bits: 0, spread: [0; LINE], gather: [0; LINE], shifts: [0; LINE] }; 7];
    let mut at = 0;
    while at < 7 * LINE {
        let (width, bits, i) = (&mut widths[at / LINE], at / LINE + 1, at % LINE);
        width.bits = bits;
        width.spread[i] = (i / 8 * bits + i % 8) as u8;
        width.gather[i] = (i / bits * 8 + i % bits) as u8;
        width.shifts[i] = (i % 8 * bits) as u8;
        at += 1;
    }
    widths
};

/// A permutation of the 128 bytes of two lines that takes each byte from its place rotated left by `bits`.
const fn rotation(bits: usize) -> [Line; 2] {
    let mut places = [[0; LINE]; 2];
    let mut at = 0;
    while at < 2 * LINE {
        places[at / LINE][at % LINE] = (at << bits | at >> (7 - bits)) as u8 & 127;
        at += 1;
    }
    places
}

impl Avx512 {
    #[inline(always)]
    fn permute(self, a: Line, b: Line, [first, second]: [Line; 2]) -> [Line; 2] {
        // SAFETY: the token proves the instruction, which does not touch memory.
        unsafe {
            let first = _mm512_permutex2var_epi8(vector(a), vector(first), vector(b));
            [bytes(first), bytes(_mm512_permutex2var_epi8(vector(a), vector(second), vector(b)))]
        }
    }
}

impl Lines for Avx512 {
    type Width = Width;

    #[inline(always)]
    fn width(self, bits: usize) -> Width {
        WIDTHS[bits - 1]
    }

    #[inline(always)]
    fn lookup(self, line: Line, table: &[u8; 256], bits: usize) -> Line {
        let (index, rows) = (vector(line), table.as_chunks().0);
        // SAFETY: the token proves the instructions, and none touches memory.
        bytes(unsafe {
            let low = _mm512_permutex2var_epi8(vector(rows[0]), index, vector(rows[1]));
            let high = _mm512_permutex2var_epi8(vector(rows[2]), index, vector(rows[3]));
            if bits < 8 { low } else { _mm512_mask_blend_epi8(_mm512_movepi8_mask(index), low, high) }
        })
    }

    #[inline(always)]
    fn at_least(self, line: Line, threshold: u8) -> u64 {
        // SAFETY: the token proves the instructions, and none touches memory.
        unsafe { _mm512_cmpge_epu8_mask(vector(line), _mm512_set1_epi8(threshold as i8)) }
    }

    #[inline(always)]
    fn split(self, line: Line, mask: u64, zeros: Option<&mut Line>, ones: &mut Line) {
        // Merging into the source avoids the false dependency that the zeroing form has on Zen 4.
        let line = vector(line);
        // SAFETY: the token proves the instruction, which does not touch memory.
        unsafe {
            if let Some(zeros) = zeros {
                *zeros = bytes(_mm512_mask_compress_epi8(line, !mask, line));
            }
            *ones = bytes(_mm512_mask_compress_epi8(line, mask, line));
        }
    }

    #[inline(always)]
    fn merge(self, mask: &Mask, zeros: &Source, ones: &Source) -> Line {
        let mask = u64::from_le_bytes(*mask);
        let (zeros, ones) = (vector(*line(zeros, LEAD)), vector(*line(ones, LEAD)));
        // SAFETY: the token proves the instructions, and none touches memory.
        bytes(unsafe { _mm512_mask_expand_epi8(_mm512_mask_expand_epi8(zeros, !mask, zeros), mask, ones) })
    }

    #[inline(always)]
    fn merge_constant(self, mask: &Mask, zero: u8, ones: &Source) -> Line {
        let mask = u64::from_le_bytes(*mask);
        // SAFETY: the token proves the instruction, which does not touch memory.
        bytes(unsafe { _mm512_mask_expand_epi8(vector([zero; LINE]), mask, vector(*line(ones, LEAD))) })
    }

    #[inline(always)]
    fn pack(self, line: Line, base: u8, Width { bits, gather, .. }: Width, out: &mut Line) {
        // SAFETY: the token proves the instructions, and none touches memory.
        *out = bytes(unsafe {
            let fields = _mm512_sub_epi8(vector(line), _mm512_set1_epi8(base as i8));
            let fields = _mm512_and_si512(fields, _mm512_set1_epi8(((1 << bits) - 1) as i8));
            let twos = _mm512_maddubs_epi16(_mm512_set1_epi16(1 | 256 << bits), fields);
            let fours = _mm512_madd_epi16(twos, _mm512_set1_epi32(1 | 65536 << (2 * bits)));
            let upper = _mm512_sllv_epi64(_mm512_srli_epi64::<32>(fours), _mm512_set1_epi64(4 * bits as i64));
            let eights = _mm512_or_si512(_mm512_and_si512(fours, _mm512_set1_epi64(0xffff_ffff)), upper);
            _mm512_permutexvar_epi8(vector(gather), eights)
        });
    }

    #[inline(always)]
    fn unpack(self, packed: &Line, Width { bits, spread, shifts, .. }: Width) -> Line {
        // SAFETY: the token proves the instructions, and none touches memory.
        bytes(unsafe {
            let groups = _mm512_permutexvar_epi8(vector(spread), vector(*packed));
            let fields = _mm512_multishift_epi64_epi8(vector(shifts), groups);
            _mm512_and_si512(fields, _mm512_set1_epi8(((1 << bits) - 1) as i8))
        })
    }

    #[inline(always)]
    fn zip(self, a: Line, b: Line) -> [Line; 2] {
        self.permute(a, b, const { rotation(6) })
    }

    #[inline(always)]
    fn unzip(self, a: Line, b: Line) -> [Line; 2] {
        self.permute(a, b, const { rotation(1) })
    }

    #[inline(always)]
    fn sums(self, line: Line, carry: &mut Line) -> Line {
        // SAFETY: the token proves the instructions, and none touches memory.
        unsafe {
            let mut sums = vector(line);
            sums = _mm512_add_epi8(sums, _mm512_bslli_epi128::<1>(sums));
            sums = _mm512_add_epi8(sums, _mm512_bslli_epi128::<2>(sums));
            sums = _mm512_add_epi8(sums, _mm512_bslli_epi128::<4>(sums));
            sums = _mm512_add_epi8(sums, _mm512_bslli_epi128::<8>(sums));
            // Each 16 bytes are summed. The totals pass on to the odd quarters, and then to the upper half.
            let totals = _mm512_shuffle_epi8(sums, _mm512_set1_epi8(15));
            sums = _mm512_add_epi8(
                sums,
                _mm512_maskz_shuffle_i64x2::<0b10_00_00_00>(0b1100_1100, totals, totals),
            );
            sums = _mm512_mask_add_epi8(
                sums,
                !0 << 32,
                sums,
                _mm512_permutexvar_epi8(_mm512_set1_epi8(31), sums),
            );
            let before = vector(*carry);
            *carry = bytes(_mm512_add_epi8(before, _mm512_permutexvar_epi8(_mm512_set1_epi8(63), sums)));
            bytes(_mm512_add_epi8(before, sums))
        }
    }
}
