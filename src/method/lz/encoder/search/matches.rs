//! The matches of a *span* of text: what the [trees](super::tree) find, and a [path](super::path) is made of.

use crate::memory::{OutOfMemory, reserve};

/// The longest span. The prices, runs and lengths of a path through it fit one word together.
pub(super) const SPAN: usize = 1 << 15;
/// The inside of a long match is passed over, but for this many bytes at its end.
pub(super) const OVERLAP: usize = 16;
/// A match this long ends its span, and the rest of it is in none. No path could save more than a few bits there.
pub(super) const VERY_LONG: usize = 2048;
/// The most matches that a position has.
pub(super) const MAX_MATCHES: usize = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Match {
    pub length: u32,
    pub offset: u32,
}

/// The matches of each position of a span, each longer than the one before.
#[derive(Default)]
pub(super) struct Matches {
    all: Vec<Match>,
    /// Where a position's matches start, times 32, plus their number.
    places: Vec<u32>,
}

impl Matches {
    /// The most bytes that it holds.
    pub(super) const SIZE: usize = SPAN * (MAX_MATCHES * size_of::<Match>() + size_of::<u32>());

    /// Allocates for a span of `length` bytes.
    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.all, length * MAX_MATCHES)
    }

    #[inline(always)]
    pub(super) fn at(&self, at: usize) -> &[Match] {
        let place = self.places[at] as usize;
        &self.all[place >> 5..][..place & 31]
    }

    /// Starts on a span of `length` bytes, none of which has a match yet.
    #[inline(always)]
    pub(super) fn clear(&mut self, length: usize) {
        self.all.clear();
        self.places.clear();
        self.places.resize(length, 0);
    }

    #[inline(always)]
    pub(super) fn set(&mut self, at: usize, found: &[Match]) {
        self.places[at] = (self.all.len() << 5 | found.len()) as u32;
        self.all.extend_from_slice(found);
    }
}
