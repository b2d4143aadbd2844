//! Records to byte planes and back, and the running sum that undoes differences.
//!
//! Plane `c` holds byte `c` of every record and starts at `c * pitch`. Records of up to four bytes are left to
//! the compiler's vectoriser. Longer ones are transposed in tiles of 16 records by 16 bytes.

use super::{Isa, Portable, dispatch};

const TILE: usize = 16;
type Row = [u8; TILE];

/// What the kernels need of an instruction set.
trait Rows: Copy {
    /// Alternates the bytes of two rows.
    fn zip(self, a: Row, b: Row) -> [Row; 2];

    /// Each byte plus all before it plus `carry`, whose bytes are all the same; and the next such carry.
    fn sums(self, row: Row, carry: Row) -> (Row, Row);
}

impl Rows for Portable {
    #[inline(always)]
    fn zip(self, a: Row, b: Row) -> [Row; 2] {
        [0, 8].map(|half| std::array::from_fn(|i| [a, b][i % 2][half + i / 2]))
    }

    #[inline(always)]
    fn sums(self, mut row: Row, carry: Row) -> (Row, Row) {
        let last = sum_bytes(&mut row, carry[0]);
        (row, [last; TILE])
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{Row, Rows};
    use crate::simd::{Avx2, Avx512};

    /// The tokens that prove SSSE3.
    trait Ssse3: Copy {}
    impl Ssse3 for Avx2 {}
    impl Ssse3 for Avx512 {}

    impl<T: Ssse3> Rows for T {
        #[inline(always)]
        fn zip(self, a: Row, b: Row) -> [Row; 2] {
            // SAFETY: the token proves the instructions, and rows and vectors are 16 bytes of plain data.
            unsafe {
                let [a, b] = transmute::<[Row; 2], [__m128i; 2]>([a, b]);
                transmute([_mm_unpacklo_epi8(a, b), _mm_unpackhi_epi8(a, b)])
            }
        }

        #[inline(always)]
        fn sums(self, row: Row, carry: Row) -> (Row, Row) {
            // SAFETY: the token proves the instructions, and rows and vectors are 16 bytes of plain data.
            unsafe {
                let [mut row, carry] = transmute::<[Row; 2], [__m128i; 2]>([row, carry]);
                row = _mm_add_epi8(row, _mm_slli_si128::<1>(row));
                row = _mm_add_epi8(row, _mm_slli_si128::<2>(row));
                row = _mm_add_epi8(row, _mm_slli_si128::<4>(row));
                row = _mm_add_epi8(row, _mm_slli_si128::<8>(row));
                let total = _mm_shuffle_epi8(row, _mm_set1_epi8(15));
                transmute::<[__m128i; 2], [Row; 2]>([_mm_add_epi8(row, carry), _mm_add_epi8(total, carry)])
                    .into()
            }
        }
    }
}

#[inline(always)]
fn sum_bytes(bytes: &mut [u8], mut sum: u8) -> u8 {
    for byte in bytes {
        sum = sum.wrapping_add(*byte);
        *byte = sum;
    }
    sum
}

/// Adds to each byte `start` and all the bytes before it, wrapping.
pub(crate) fn running_sum(isa: Isa, bytes: &mut [u8], start: u8) {
    dispatch!(isa, simd => {
        let (rows, rest) = bytes.as_chunks_mut();
        let mut carry = [start; TILE];
        for row in rows {
            (*row, carry) = simd.sums(*row, carry);
        }
        sum_bytes(rest, carry[0]);
    })
}

/// A perfect shuffle rotates the eight bits of a byte's place by one, so four of them swap row and column.
#[inline(always)]
fn transpose(simd: impl Rows, tile: [Row; TILE]) -> [Row; TILE] {
    #[inline(always)]
    fn shuffle(simd: impl Rows, tile: [Row; TILE]) -> [Row; TILE] {
        let mut out = tile;
        for i in 0..TILE / 2 {
            [out[2 * i], out[2 * i + 1]] = simd.zip(tile[i], tile[i + TILE / 2]);
        }
        out
    }
    shuffle(simd, shuffle(simd, shuffle(simd, shuffle(simd, tile))))
}

/// Copies a tile whose rows lie `step` apart in each slice, transposing it. Rows are written in rising order.
#[inline(always)]
fn move_tile(simd: impl Rows, from: &[u8], from_step: usize, to: &mut [u8], to_step: usize) {
    let mut tile = [[0; TILE]; TILE];
    for (i, row) in tile.iter_mut().enumerate() {
        row.copy_from_slice(&from[i * from_step..i * from_step + TILE]);
    }
    for (i, row) in transpose(simd, tile).iter().enumerate() {
        to[i * to_step..i * to_step + TILE].copy_from_slice(row);
    }
}

/// Calls `work(record, column)` for each tile that lies within `length` bytes; returns the bytes covered.
#[inline(always)]
fn for_tiles(length: usize, stride: usize, mut work: impl FnMut(usize, usize)) -> usize {
    let tiles = length.saturating_sub(TILE) / (TILE * stride);
    for tile in 0..tiles {
        for side in 0..stride.div_ceil(TILE) {
            work(tile * TILE, side * stride.saturating_sub(TILE));
        }
    }
    tiles * TILE * stride
}

/// The distance between the planes of `length` bytes of records, and the size of the buffer for them all.
///
/// It is an odd number of cache lines, so that the planes do not compete for one set of the cache, and it
/// leaves each plane a line of slack.
pub(crate) fn geometry(length: usize, stride: usize) -> (usize, usize) {
    let pitch = ((length.div_ceil(stride).div_ceil(64) + 1) | 1) * 64;
    (pitch, pitch * if stride <= 4 { stride } else { stride.max(TILE) })
}

/// `planes[i % stride * pitch + i / stride] = records[i]`, for a stride of at most 32.
pub(crate) fn separate(isa: Isa, records: &[u8], stride: usize, planes: &mut [u8]) {
    #[inline(always)]
    fn short<const N: usize>(records: &[u8], pitch: usize, planes: &mut [u8]) -> usize {
        let groups = records.as_chunks::<N>().0.as_chunks::<64>().0;
        for (i, group) in groups.iter().enumerate() {
            let mut lines = [[0; 64]; N];
            for (at, record) in group.iter().enumerate() {
                for (line, &byte) in lines.iter_mut().zip(record) {
                    line[at] = byte;
                }
            }
            for (column, line) in lines.iter().enumerate() {
                planes[column * pitch + i * 64..][..64].copy_from_slice(line);
            }
        }
        groups.len() * 64 * N
    }
    let (pitch, _) = geometry(records.len(), stride);
    let done = dispatch!(isa, simd => match stride {
        1 => short::<1>(records, pitch, planes),
        2 => short::<2>(records, pitch, planes),
        3 => short::<3>(records, pitch, planes),
        4 => short::<4>(records, pitch, planes),
        _ => for_tiles(records.len(), stride, #[inline(always)] |record, column| {
            move_tile(simd, &records[record * stride + column..], stride, &mut planes[column * pitch + record..], pitch);
        }),
    });
    for (i, &byte) in records.iter().enumerate().skip(done) {
        planes[i % stride * pitch + i / stride] = byte;
    }
}

/// Undoes [`separate`].
pub(crate) fn interleave(isa: Isa, planes: &[u8], stride: usize, records: &mut [u8]) {
    #[inline(always)]
    fn short<const N: usize>(planes: &[u8], pitch: usize, records: &mut [u8]) -> usize {
        let records = records.as_chunks_mut::<N>().0;
        let columns: [&[u8]; N] = std::array::from_fn(|column| &planes[column * pitch..][..records.len()]);
        for (at, record) in records.iter_mut().enumerate() {
            for (byte, column) in record.iter_mut().zip(columns) {
                *byte = column[at];
            }
        }
        records.len() * N
    }
    let (pitch, _) = geometry(records.len(), stride);
    let done = dispatch!(isa, simd => match stride {
        1 => short::<1>(planes, pitch, records),
        2 => short::<2>(planes, pitch, records),
        3 => short::<3>(planes, pitch, records),
        4 => short::<4>(planes, pitch, records),
        // A row longer than its record spills into the next records, which are written after it.
        _ => for_tiles(records.len(), stride, #[inline(always)] |record, column| {
            move_tile(simd, &planes[column * pitch + record..], pitch, &mut records[record * stride + column..], stride);
        }),
    });
    for (i, byte) in records.iter_mut().enumerate().skip(done) {
        *byte = planes[i % stride * pitch + i / stride];
    }
}
