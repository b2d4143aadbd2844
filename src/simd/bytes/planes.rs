//! Records to byte planes and back, and the running sum that undoes differences.
//!
//! Plane `c` holds byte `c` of every record and starts at `c * pitch`. A perfect shuffle rotates the bits of
//! each byte's place by one, so a few of them turn `record, column` into `column, record` if the stride is a
//! power of two. Records of three bytes are left to the compiler's vectoriser. All others are transposed in
//! tiles of 16 records by 16 bytes.

use super::{LINE, Line, Lines, line, line_mut, padded};
use crate::simd::{Isa, dispatch};

const TILE: usize = 16;

/// Adds to each byte `start` and all the bytes before it, wrapping.
pub(crate) fn running_sum(isa: Isa, bytes: &mut [u8], start: u8) {
    dispatch!(isa, simd => {
        let (lines, rest) = bytes.as_chunks_mut();
        let mut carry = [start; LINE];
        for line in lines {
            *line = simd.sums(*line, &mut carry);
        }
        rest.copy_from_slice(&simd.sums(padded(rest), &mut carry)[..rest.len()]);
    })
}

/// Alternates the bytes of the first and the second half, `rounds` times.
#[inline(always)]
fn shuffle<const N: usize>(simd: impl Lines, mut lines: [Line; N], rounds: u32) -> [Line; N] {
    for _ in 0..rounds {
        let before = lines;
        for i in 0..N / 2 {
            [lines[2 * i], lines[2 * i + 1]] = simd.zip(before[i], before[i + N / 2]);
        }
    }
    lines
}

/// Copies a tile whose rows lie `step` apart in each slice, transposing it. Rows are written in rising order.
#[inline(always)]
fn move_tile(simd: impl Lines, from: &[u8], from_step: usize, to: &mut [u8], to_step: usize) {
    let mut tile = [[0; LINE]; 4];
    for (i, row) in tile.as_flattened_mut().chunks_exact_mut(TILE).enumerate() {
        row.copy_from_slice(&from[i * from_step..i * from_step + TILE]);
    }
    for (i, row) in shuffle(simd, tile, TILE.ilog2()).as_flattened().chunks_exact(TILE).enumerate() {
        to[i * to_step..i * to_step + TILE].copy_from_slice(row);
    }
}

/// Calls `work(place in the records, place in the planes)` for each tile that lies within `length` bytes, and
/// returns the bytes covered.
#[inline(always)]
fn for_tiles(length: usize, stride: usize, pitch: usize, mut work: impl FnMut(usize, usize)) -> usize {
    let tiles = length.saturating_sub(TILE) / (TILE * stride);
    for tile in 0..tiles {
        for side in 0..stride.div_ceil(TILE) {
            let (record, column) = (tile * TILE, side * stride.saturating_sub(TILE));
            work(record * stride + column, column * pitch + record);
        }
    }
    tiles * TILE * stride
}

/// The distance between the planes of `length` bytes of records, and the size of the buffer for them all.
///
/// It is an odd number of lines, so that the planes do not compete for one set of the cache.
pub(crate) fn geometry(length: usize, stride: usize) -> (usize, usize) {
    let pitch = (length.div_ceil(stride).div_ceil(LINE) | 1) * LINE;
    (pitch, pitch * if stride <= 4 { stride } else { stride.max(TILE) })
}

/// `planes[i % stride * pitch + i / stride] = records[i]`, for a stride of 2 to 32.
pub(crate) fn separate(isa: Isa, records: &[u8], stride: usize, planes: &mut [u8]) {
    #[inline(always)]
    fn by_lines<const N: usize>(simd: impl Lines, records: &[u8], pitch: usize, planes: &mut [u8]) -> usize {
        let groups = records.as_chunks::<LINE>().0.as_chunks::<N>().0;
        for (i, group) in groups.iter().enumerate() {
            let mut lines = *group;
            if N.is_power_of_two() {
                for _ in 0..N.ilog2() {
                    let before = lines;
                    for j in 0..N / 2 {
                        [lines[j], lines[j + N / 2]] = simd.unzip(before[2 * j], before[2 * j + 1]);
                    }
                }
            } else {
                for (at, record) in group.as_flattened().chunks_exact(N).enumerate() {
                    lines.iter_mut().zip(record).for_each(|(line, &byte)| line[at] = byte);
                }
            }
            for (column, line) in lines.iter().enumerate() {
                *line_mut(planes, column * pitch + i * LINE) = *line;
            }
        }
        groups.len() * N * LINE
    }
    let (pitch, _) = geometry(records.len(), stride);
    let done = dispatch!(isa, simd => match stride {
        2 => by_lines::<2>(simd, records, pitch, planes),
        3 => by_lines::<3>(simd, records, pitch, planes),
        4 => by_lines::<4>(simd, records, pitch, planes),
        8 => by_lines::<8>(simd, records, pitch, planes),
        _ => for_tiles(records.len(), stride, pitch, #[inline(always)] |record, plane| {
            move_tile(simd, &records[record..], stride, &mut planes[plane..], pitch);
        }),
    });
    for (i, &byte) in records.iter().enumerate().skip(done) {
        planes[i % stride * pitch + i / stride] = byte;
    }
}

/// Undoes [`separate`].
pub(crate) fn interleave(isa: Isa, planes: &[u8], stride: usize, records: &mut [u8]) {
    #[inline(always)]
    fn by_lines<const N: usize>(simd: impl Lines, planes: &[u8], pitch: usize, records: &mut [u8]) -> usize {
        let groups = records.as_chunks_mut::<LINE>().0.as_chunks_mut::<N>().0;
        for (i, group) in groups.iter_mut().enumerate() {
            let mut lines = [[0; LINE]; N];
            for (column, copy) in lines.iter_mut().enumerate() {
                *copy = *line(planes, column * pitch + i * LINE);
            }
            if N.is_power_of_two() {
                *group = shuffle(simd, lines, N.ilog2());
            } else {
                for (at, record) in group.as_flattened_mut().chunks_exact_mut(N).enumerate() {
                    record.iter_mut().zip(&lines).for_each(|(byte, line)| *byte = line[at]);
                }
            }
        }
        groups.len() * N * LINE
    }
    let (pitch, _) = geometry(records.len(), stride);
    let done = dispatch!(isa, simd => match stride {
        2 => by_lines::<2>(simd, planes, pitch, records),
        3 => by_lines::<3>(simd, planes, pitch, records),
        4 => by_lines::<4>(simd, planes, pitch, records),
        8 => by_lines::<8>(simd, planes, pitch, records),
        // A row longer than its record spills into the next records, which are written after it.
        _ => for_tiles(records.len(), stride, pitch, #[inline(always)] |record, plane| {
            move_tile(simd, &planes[plane..], pitch, &mut records[record..], stride);
        }),
    });
    for (i, byte) in records.iter_mut().enumerate().skip(done) {
        *byte = planes[i % stride * pitch + i / stride];
    }
}
