//! Kernels that sort, merge, translate and pack bytes, a line of 64 at a time: the work of level 1.
//!
//! None has a scalar tail. Each runs on to the end of its last line, so a buffer of `count` bytes needs
//! [`SLACK`] more behind it unless the kernel says otherwise, and that may be read and overwritten. A buffer that
//! is too short is a panic, never a stray access. Bitmaps and packed fields fill each byte from its lowest bit.

mod ahead;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub(crate) mod planes;
mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod v128;

use super::hint::running;
use super::slices::{array, array_mut};
use super::{Isa, dispatch};
pub(crate) use ahead::Ahead;

const LINE: usize = 64;
pub(crate) const SLACK: usize = LINE;
/// What [`merge`] and [`replace`] take bytes from starts with this many more, which may be read to no effect.
pub(crate) const LEAD: usize = LINE;
/// The lines that decoding takes at once. Its loops are so short that their bookkeeping counts.
const GROUP: usize = 4;

type Line = [u8; LINE];
/// A bit for each byte of a line, as it stands in a bitmap.
type Mask = [u8; LINE / 8];
/// A [`LEAD`], and the line of bytes that come next.
type Source = [u8; LEAD + LINE];

/// What the kernels need of an instruction set. Bit `i` of a mask belongs to byte `i` of a line.
trait Lines: Copy {
    /// What `pack` and `unpack` prepare once for a field width.
    type Width: Copy;

    /// For fields of `1..=7` bits.
    fn width(self, bits: usize) -> Self::Width;

    /// `table[byte]` for each byte below `2^bits`; anything for the others.
    fn lookup(self, line: Line, table: &[u8; 256], bits: usize) -> Line;

    fn at_least(self, line: Line, threshold: u8) -> u64;

    /// Calls `found(line, mask)` with the bytes of each line whose flag, zero or one, is set.
    #[inline(always)]
    fn find(self, lines: &[Line], flags: [u8; 256], mut found: impl FnMut(&Line, u64)) {
        for line in lines {
            found(line, self.at_least(self.lookup(*line, &flags, 8), 1));
        }
    }

    /// Writes the bytes of the clear bits to the front of `zeros` and those of the set bits to the front of
    /// `ones`, and anything behind them.
    fn split(self, line: Line, mask: u64, zeros: Option<&mut Line>, ones: &mut Line);

    /// Takes the next byte of `zeros` for each clear bit and the next of `ones` for each set bit.
    fn merge(self, mask: &Mask, zeros: &Source, ones: &Source) -> Line;

    /// `merge` for zeros that are all the same.
    #[inline(always)]
    fn merge_constant(self, mask: &Mask, zero: u8, ones: &Source) -> Line {
        self.merge(mask, &[zero; LEAD + LINE], ones)
    }

    /// Packs the low bits of each byte less `base` into the front of `out`, and anything behind them.
    fn pack(self, line: Line, base: u8, width: Self::Width, out: &mut Line);

    /// The first 64 fields of `packed`.
    fn unpack(self, packed: &Line, width: Self::Width) -> Line;

    /// Alternates the bytes of two lines.
    fn zip(self, a: Line, b: Line) -> [Line; 2];

    /// Undoes `zip`.
    fn unzip(self, a: Line, b: Line) -> [Line; 2];

    /// Each byte plus all before it plus `carry`, whose bytes are all the same and become the last sum.
    fn sums(self, line: Line, carry: &mut Line) -> Line;
}

#[inline(always)]
fn line(bytes: &[u8], at: usize) -> &Line {
    array(bytes, at)
}

#[inline(always)]
fn line_mut(bytes: &mut [u8], at: usize) -> &mut Line {
    array_mut(bytes, at)
}

/// All that a [`GROUP`] can read from `at` on. Its length is known, so the group's lines need no checks of their own.
#[inline(always)]
fn span<const N: usize>(bytes: &[u8], at: usize) -> Option<&[u8; N]> {
    bytes.get(at..)?.first_chunk()
}

/// The lines that hold the first `count` bytes.
#[inline(always)]
fn lines_mut(bytes: &mut [u8], count: usize) -> &mut [Line] {
    &mut bytes.as_chunks_mut().0[..count.div_ceil(LINE)]
}

/// Has `write(lines before, lines)` fill the lines that hold the first `count` bytes, with or without slack.
#[inline(always)]
fn fill_lines(bytes: &mut [u8], count: usize, mut write: impl FnMut(usize, &mut [Line])) {
    let (lines, rest) = bytes.as_chunks_mut();
    if let Some(lines) = lines.get_mut(..count.div_ceil(LINE)) {
        return write(0, lines);
    }
    let mut last = [[0; LINE]];
    write(0, lines);
    write(lines.len(), &mut last);
    rest[..count % LINE].copy_from_slice(&last[0][..count % LINE]);
}

/// The first `N` bytes of a slice that has no slack, filled up with zeros.
#[inline(always)]
fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    #[cold]
    fn short<const N: usize>(bytes: &[u8]) -> [u8; N] {
        let mut whole = [0; N];
        whole[..bytes.len()].copy_from_slice(bytes);
        whole
    }
    bytes.first_chunk().copied().unwrap_or_else(|| short(bytes))
}

/// `out[i] = table[bytes[i]]`. Only `out` needs slack.
pub(crate) fn translate(isa: Isa, bytes: &[u8], table: &[u8; 256], out: &mut [u8]) {
    dispatch!(isa, simd => {
        let table = *table;
        let (whole, rest) = bytes.as_chunks();
        for (out, line) in lines_mut(out, bytes.len()).iter_mut().zip(whole) {
            *out = simd.lookup(*line, &table, 8);
        }
        if !rest.is_empty() {
            *line_mut(out, bytes.len() - rest.len()) = simd.lookup(padded(rest), &table, 8);
        }
    })
}

/// Adds to `counts` only those bytes whose count is zero on entry; fast if they are rare. Needs no slack.
pub(crate) fn count_unseen(isa: Isa, bytes: &[u8], counts: &mut [u32; 256]) {
    dispatch!(isa, simd => {
        let mut unseen = [0; 256];
        for (unseen, &count) in unseen.iter_mut().zip(&*counts) {
            *unseen = u8::from(count == 0);
        }
        let (whole, rest) = bytes.as_chunks();
        simd.find(whole, unseen, #[inline(always)] |line, mut mask| {
            while mask != 0 {
                counts[usize::from(line[mask.trailing_zeros() as usize])] += 1;
                mask &= mask - 1;
            }
        });
        for &byte in rest {
            counts[usize::from(byte)] += u32::from(unseen[usize::from(byte)]);
        }
    })
}

/// Sets a bit of `bitmap` for each of the first `count` bytes that is at least `threshold`, moves those to the
/// front of `bytes` and returns their number. The others go to `lower`, if there is one. `count` is not zero.
pub(crate) fn split(
    isa: Isa,
    bytes: &mut [u8],
    count: usize,
    threshold: u8,
    lower: Option<&mut [u8]>,
    bitmap: &mut [u8],
) -> usize {
    dispatch!(isa, simd => {
        // Apart, the two loops are free of the test.
        match lower {
            Some(lower) => split_lines(simd, bytes, count, threshold, Some(lower), bitmap),
            None => split_lines(simd, bytes, count, threshold, None, bitmap),
        }
    })
}

#[inline(always)]
fn split_lines(
    simd: impl Lines,
    bytes: &mut [u8],
    count: usize,
    threshold: u8,
    mut lower: Option<&mut [u8]>,
    bitmap: &mut [u8],
) -> usize {
    let words = &mut bitmap.as_chunks_mut::<8>().0[..count.div_ceil(LINE)];
    let (mut ones, mut mask) = (0, 0);
    for (i, word) in words.iter_mut().enumerate() {
        let line = *line(bytes, i * LINE);
        mask = simd.at_least(line, threshold);
        *word = mask.to_le_bytes();
        let zeros = lower.as_deref_mut().map(|lower| line_mut(lower, i * LINE - ones));
        simd.split(line, mask, zeros, line_mut(bytes, ones));
        ones += mask.count_ones() as usize;
    }
    // What the slack held has landed behind the real bytes on either side, and only needs discounting.
    let real = mask & u64::MAX >> (count.wrapping_neg() % LINE);
    words[words.len() - 1] = real.to_le_bytes();
    ones - (mask ^ real).count_ones() as usize
}

/// How many of the first `count` bits are set. Needs no slack.
pub(crate) fn count_ones(isa: Isa, bitmap: &[u8], count: usize) -> usize {
    dispatch!(isa, _simd => {
        let ones = |word: &[u8; 8]| u64::from_le_bytes(*word).count_ones() as usize;
        let (whole, rest) = bitmap.split_at(count / 64 * 8);
        let last = u64::from_le_bytes(padded(rest)) & ((1 << (count % 64)) - 1);
        whole.as_chunks().0.iter().map(ones).sum::<usize>() + last.count_ones() as usize
    })
}

/// Where [`merge`] takes the bytes for clear bits from.
#[derive(Clone, Copy)]
pub(crate) enum Zeros<'a> {
    Constant(u8),
    Bytes(&'a [u8]),
}

/// Undoes [`split`] for the first `count` bits of `bitmap`. Neither that nor `out` needs slack. `zeros` and `ones`
/// start with a [`LEAD`].
pub(crate) fn merge(
    isa: Isa,
    bitmap: &[u8],
    count: usize,
    zeros: Zeros,
    ones: &[u8],
    out: &mut [u8],
    ahead: Ahead,
) {
    let mut taken = 0;
    fill_lines(out, count, |done, out| {
        let (bitmap, ones) = (&bitmap[done * 8..], &ones[taken..]);
        taken = dispatch!(isa, simd => match zeros {
            Zeros::Constant(zero) => {
                merge_lines(bitmap, None, ones, out, ahead, #[inline(always)] |mask, _, ones| {
                    simd.merge_constant(mask, zero, ones)
                })
            }
            Zeros::Bytes(zeros) => {
                let zeros = Some(&zeros[done * LINE - taken..]);
                merge_lines(bitmap, zeros, ones, out, ahead, #[inline(always)] |mask, zeros, ones| {
                    simd.merge(mask, zeros, ones)
                })
            }
        });
    });
}

/// Fills each line with `merge(its mask, its part of zeros if there are any, its part of ones)`, and counts the
/// set bits.
#[inline(always)]
fn merge_lines(
    bitmap: &[u8],
    zeros: Option<&[u8]>,
    ones: &[u8],
    out: &mut [Line],
    ahead: Ahead,
    merge: impl Fn(&Mask, &Source, &Source) -> Line,
) -> usize {
    let set = |mask: &Mask| u64::from_le_bytes(*mask).count_ones() as usize;
    let (mut done, mut taken) = (0, 0);
    for (out, masks) in out.as_chunks_mut::<GROUP>().0.iter_mut().zip(bitmap.as_chunks::<{ GROUP * 8 }>().0) {
        let Some(ones) = span::<{ LEAD + GROUP * LINE }>(ones, taken) else { break };
        let Some(zeros) = zeros.map_or(Some(ones), |zeros| span(zeros, done * LINE - taken)) else { break };
        ahead.fetch(done / GROUP);
        let (mut next_zero, mut next_one) = (zeros.as_ptr(), ones.as_ptr());
        for (i, (out, mask)) in out.iter_mut().zip(masks.as_chunks().0).enumerate() {
            // SAFETY: each line before this one has moved either source on by a line at most, within its span.
            let (zeros, ones) = unsafe { (&*next_zero.wrapping_add(i * LINE).cast(), &*next_one.cast()) };
            let set = set(mask);
            *out = merge(mask, zeros, ones);
            (next_zero, next_one) =
                (running(next_zero.wrapping_sub(set)), running(next_one.wrapping_add(set)));
        }
        (done, taken) = (done + GROUP, taken + (next_one.addr() - ones.as_ptr().addr()));
    }
    for (i, out) in out.iter_mut().enumerate().skip(done) {
        let (mask, ones) = (padded(&bitmap[i * 8..]), array(ones, taken));
        *out = merge(&mask, zeros.map_or(ones, |zeros| array(zeros, i * LINE - taken)), ones);
        taken += set(&mask);
    }
    taken
}

/// Replaces each of the first `count` bytes that is `mark` with the next of `others`, which start with a [`LEAD`].
/// None is above `mark`, and no other below it.
pub(crate) fn replace(isa: Isa, bytes: &mut [u8], count: usize, mark: u8, others: &[u8]) {
    dispatch!(isa, simd => {
        let mut taken = 0;
        for bytes in lines_mut(bytes, count) {
            let mask = simd.at_least(*bytes, mark);
            let spread = simd.merge_constant(&mask.to_le_bytes(), 0, array(others, taken));
            bytes.iter_mut().zip(spread).for_each(|(byte, other)| *byte = other.max(*byte));
            taken += mask.count_ones() as usize;
        }
    })
}

/// Writes each of the first `count` bytes, less `base`, as a field of `1..=7` bits, and zeros up to a whole byte.
pub(crate) fn pack(isa: Isa, bytes: &[u8], count: usize, base: u8, bits: usize, out: &mut [u8]) {
    dispatch!(isa, simd => {
        let (out, base, bits) = (&mut *out, base, bits);
        let width = simd.width(bits);
        for (i, line) in bytes.as_chunks().0[..count.div_ceil(LINE)].iter().enumerate() {
            simd.pack(*line, base, width, line_mut(out, i * 8 * bits));
        }
    });
    out[count * bits / 8] &= (1 << (count * bits % 8)) - 1;
}

/// Reads `count` fields of `1..=7` bits and writes `table[field]` for each. Needs no slack.
pub(crate) fn unpack(
    isa: Isa,
    packed: &[u8],
    count: usize,
    bits: usize,
    table: &[u8; 256],
    out: &mut [u8],
    ahead: Ahead,
) {
    let whole_lines = |packed: &[u8], lines: &mut [Line]| {
        dispatch!(isa, simd => {
            let (mut packed, bits, table, ahead) = (packed, bits.min(7), *table, ahead);
            let width = simd.width(bits);
            let mut done = 0;
            for group in lines.as_chunks_mut::<GROUP>().0 {
                let Some(fields) = span::<{ GROUP * LINE }>(packed, 0) else { break };
                ahead.fetch(done / GROUP);
                // The usual table fits one shuffle, and the lookup is then free of a loop.
                if bits <= 4 {
                    for (i, out) in group.iter_mut().enumerate() {
                        *out = simd.lookup(simd.unpack(line(fields, i * 8 * bits), width), &table, 4);
                    }
                } else {
                    for (i, out) in group.iter_mut().enumerate() {
                        *out = simd.lookup(simd.unpack(line(fields, i * 8 * bits), width), &table, bits);
                    }
                }
                (done, packed) = (done + GROUP, &packed[GROUP * 8 * bits..]);
            }
            for (done, out) in lines.iter_mut().enumerate().skip(done) {
                let Some(fields) = packed.first_chunk() else { return Some(done) };
                *out = simd.lookup(simd.unpack(fields, width), &table, bits);
                packed = &packed[8 * bits..];
            }
            None
        })
    };
    fill_lines(out, count, |before, lines| {
        let packed = &packed[before * 8 * bits..];
        if let Some(done) = whole_lines(packed, lines) {
            whole_lines(&padded::<{ 2 * LINE }>(&packed[done * 8 * bits..]), &mut lines[done..]);
        }
    });
}
