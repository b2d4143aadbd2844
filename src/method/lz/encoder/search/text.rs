//! The bytes that a search looks at, and the measuring of matches in them.

use std::ops::Range;

use crate::simd::repeats::Repeats;

/// Zeros before the first byte and after the last, so that wide reads need no special cases at either end.
pub(in crate::method::lz) const MARGIN: usize = 128;

/// The bytes that one comparison takes.
pub(super) const WIDTH: usize = 32;

/// The block being coded and its history. An *index* counts from the start of `bytes`.
#[derive(Clone, Copy)]
pub(in crate::method::lz) struct Text<'a> {
    /// With a [`MARGIN`] at each end.
    pub bytes: &'a [u8],
    /// How many older bytes are gone. An index plus this is a *position*, which stays the same as more go.
    pub dropped: u64,
    /// The longest offset.
    pub window: u32,
}

impl<'a> Text<'a> {
    /// The index after the last byte.
    #[inline(always)]
    pub(in crate::method::lz) fn end(self) -> usize {
        self.bytes.len() - MARGIN
    }

    /// The bytes since the segment's start.
    #[inline(always)]
    pub(super) fn total(self) -> u64 {
        self.dropped + (self.end() - MARGIN) as u64
    }

    /// The longest offset that a match at `at` may have.
    #[inline(always)]
    pub(super) fn reach(self, at: usize) -> u32 {
        self.window.min((at - MARGIN) as u32)
    }

    #[inline(always)]
    pub(super) fn position(self, at: usize) -> u32 {
        (self.dropped as u32).wrapping_add(at as u32)
    }

    #[inline(always)]
    pub(in crate::method::lz) fn array<const N: usize>(self, at: usize) -> &'a [u8; N] {
        crate::simd::slices::array(self.bytes, at)
    }

    #[inline(always)]
    pub(super) fn word(self, at: usize) -> u64 {
        u64::from_le_bytes(*self.array(at))
    }

    /// Bit `i` is set if the byte at `at + i` equals the one `offset` before it.
    #[inline(always)]
    pub(super) fn equal(self, simd: impl Repeats, at: usize, offset: u32) -> u32 {
        simd.equal(self.array(at), self.array(at - offset as usize))
    }

    /// The same for twice as many bytes.
    #[inline(always)]
    pub(super) fn equal_wide(self, simd: impl Repeats, at: usize, offset: u32) -> u64 {
        u64::from(self.equal(simd, at, offset)) | u64::from(self.equal(simd, at + WIDTH, offset)) << WIDTH
    }

    /// The length of a match, up to [`WIDTH`]. It may run past the text's end.
    #[inline(always)]
    pub(super) fn glance(self, simd: impl Repeats, at: usize, offset: u32) -> usize {
        self.equal(simd, at, offset).trailing_ones() as usize
    }

    /// Where a match that has come as far as `at` ends, or `end` if that is sooner.
    #[inline(always)]
    pub(super) fn extend(self, simd: impl Repeats, mut at: usize, offset: u32, end: usize) -> usize {
        while at < end {
            let both = self.equal_wide(simd, at, offset);
            at += both.trailing_ones() as usize;
            if both != u64::MAX {
                break;
            }
        }
        at.min(end)
    }

    /// The first place in `range` whose byte equals the one before it, or else the range's end.
    ///
    /// Where nothing repeats, a search looks at these *twins* alone. They are few, and a copy has the same ones as
    /// its original, which places at fixed steps would not be.
    #[inline(always)]
    pub(super) fn next_twin(self, simd: impl Repeats, range: Range<usize>) -> usize {
        for at in range.clone().step_by(WIDTH) {
            let twins = self.equal(simd, at, 1);
            if twins != 0 {
                return range.end.min(at + twins.trailing_zeros() as usize);
            }
        }
        range.end
    }

    /// Where a match that includes `at` starts, or `start` if that is later.
    #[inline(always)]
    pub(super) fn rewind(self, mut at: usize, offset: u32, start: usize) -> usize {
        let start = start.max(MARGIN + offset as usize);
        loop {
            let same = (self.word(at - 8) ^ self.word(at - 8 - offset as usize)).leading_zeros() as usize / 8;
            at = (at - same).max(start);
            if same < 8 || at == start {
                return at;
            }
        }
    }
}
