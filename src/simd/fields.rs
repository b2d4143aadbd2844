//! Fields whose widths vary, packed one after another from the lowest bit of each byte.

use super::Isa;
#[cfg(target_arch = "x86_64")]
use super::{Avx2, slices::array};

/// Appends each value as a field of its width, at most 28 bits, and zeros up to a whole byte.
#[inline(always)]
pub(crate) fn pack(values: &[u32], widths: &[u8], out: &mut Vec<u8>) {
    let (start, length) = (out.len(), total(widths).div_ceil(8));
    out.resize(start + length + 8, 0);
    let (room, mut at, mut pending, mut count) = (&mut out[start..], 0, 0u64, 0);
    let mut put = |value: u64, width: u32| {
        (pending, count) = (pending | value << count, count + width);
        room[at..at + 8].copy_from_slice(&pending.to_le_bytes());
        (at, pending, count) = (at + count as usize / 8, pending >> (count & 56), count % 8);
    };
    let ((pairs, last), width_pairs) = (values.as_chunks(), widths.as_chunks().0);
    for (&[first, second], &[low, high]) in pairs.iter().zip(width_pairs) {
        put(u64::from(first) | u64::from(second) << low, u32::from(low) + u32::from(high));
    }
    last.iter().zip(widths.last()).for_each(|(&value, &width)| put(value.into(), width.into()));
    out.truncate(start + length);
}

/// The bits that fields of these widths take.
#[inline(always)]
pub(crate) fn total(widths: &[u8]) -> usize {
    // Narrow sums make better vectors, and 256 bytes cannot overflow one.
    widths
        .chunks(256)
        .map(|chunk| usize::from(chunk.iter().map(|&width| u16::from(width)).sum::<u16>()))
        .sum()
}

/// Undoes [`pack`]. Bits past the end of `packed` are zeros, and no width is above `widest`.
pub(crate) fn unpack(isa: Isa, packed: &[u8], widths: &[u8], widest: u8, values: &mut [u32]) {
    let (done, mut position) = match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(_) | Isa::Avx512(_) if widest <= 25 => {
            let simd = isa.avx2();
            simd.run(
                #[inline(always)]
                || unpack_eights(simd, packed, widths, values),
            )
        }
        _ => (0, 0),
    };
    let _ = widest;
    for (value, &width) in values.iter_mut().zip(widths).skip(done) {
        let rest = packed.get(position / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(eight) => u64::from_le_bytes(*eight),
            None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        *value = (word >> (position % 8)) as u32 & ((1 << width) - 1);
        position += usize::from(width);
    }
}

/// Unpacks eight fields of up to 25 bits at a time, as far as whole vectors can be read. Returns the fields and
/// the bits that are done.
///
/// Four such fields lie within 16 bytes, and each within four, so a byte shuffle stands in for a gather.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn unpack_eights(_: Avx2, packed: &[u8], widths: &[u8], values: &mut [u32]) -> (usize, usize) {
    use std::arch::x86_64::*;
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let (mut done, mut position) = (0, 0);
    for (values, &widths) in values.as_chunks_mut::<8>().0.iter_mut().zip(widths.as_chunks().0) {
        let Some(bytes) = packed.get(position / 8..).and_then(<[u8]>::first_chunk::<48>) else { break };
        // The product holds running sums, a byte each.
        let ends = u64::from_le_bytes(widths).wrapping_mul(ONES);
        let starts = (ends << 8).wrapping_add(position as u64 % 8 * ONES);
        let skipped = starts >> 32 & 0xf8;
        let starts = starts.wrapping_sub(skipped * (ONES << 32));
        let (low, high) = (array::<16>(bytes, 0), array::<16>(bytes, skipped as usize / 8));
        // SAFETY: the token proves the instructions, and each load and store is of its array.
        unsafe {
            let bytes = _mm256_loadu2_m128i(high.as_ptr().cast(), low.as_ptr().cast());
            let starts = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(starts as i64));
            let spread = _mm256_broadcastsi128_si256(_mm_set_epi32(0x0c0c_0c0c, 0x0808_0808, 0x0404_0404, 0));
            let places = _mm256_shuffle_epi8(_mm256_srli_epi32::<3>(starts), spread);
            let words = _mm256_shuffle_epi8(bytes, _mm256_add_epi8(places, _mm256_set1_epi32(0x0302_0100)));
            let words = _mm256_srlv_epi32(words, _mm256_and_si256(starts, _mm256_set1_epi32(7)));
            let widths = _mm256_cvtepu8_epi32(_mm_loadl_epi64(widths.as_ptr().cast()));
            let above = _mm256_sllv_epi32(_mm256_set1_epi32(-1), widths);
            _mm256_storeu_si256(values.as_mut_ptr().cast(), _mm256_andnot_si256(above, words));
        }
        (done, position) = (done + 8, position + (ends >> 56) as usize);
    }
    (done, position)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Rng;

    #[test]
    fn fields_of_every_width_come_back_on_every_instruction_set() {
        let mut random = Rng(1);
        for widest in 0..=28 {
            for least in [0, widest] {
                let width = |random: &mut Rng| least + random.below(usize::from(widest - least) + 1) as u8;
                let widths: Vec<u8> = (0..random.below(300)).map(|_| width(&mut random)).collect();
                let values: Vec<u32> = widths.iter().map(|width| random.below(1 << width) as u32).collect();
                let mut packed = vec![9];
                pack(&values, &widths, &mut packed);
                assert_eq!(packed.len(), 1 + total(&widths).div_ceil(8));
                for isa in Isa::available() {
                    let mut found = vec![u32::MAX; values.len()];
                    unpack(isa, &packed[1..], &widths, widest, &mut found);
                    assert_eq!(found, values);
                }
            }
        }
    }
}
