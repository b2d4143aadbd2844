//! The match model: finds where the latest bytes occurred before, and expects what followed them then.
//!
//! A search takes two cache misses, one in the index and one in the history. It is spread over the coding of a
//! byte, so that each has time to arrive: [`Match::aim`] before, [`Match::fetch`] between the nibbles and
//! [`Match::consider`] after.

use std::hint::select_unpredictable as select;

use super::table::GrowingTable;
use crate::simd::words::WordSet;

/// The bytes seen, and where strings last ended in them. Positions wrap at 2^32, and at the tables' lengths.
pub(crate) struct History {
    pub bytes: GrowingTable<u8>,
    pub index: GrowingTable<u32>,
}

/// Matches are compared this far back. One this long is not given up for another.
const COMPARED: usize = 32;
/// A candidate that shares this many bytes is worth having, even if a collision brought it.
const ENOUGH: u32 = 6;
/// The wrong bytes in sixteen that a match outlives.
const PATIENCE: u32 = 10;

impl History {
    /// Adds a block at `position` without coding it.
    pub(crate) fn append(&mut self, position: u32, block: &[u8]) {
        let at = self.bytes.wrap(position as usize);
        let (front, back) = block.split_at(block.len().min(self.bytes.len() - at));
        self.bytes.run_mut(at, front.len()).copy_from_slice(front);
        self.bytes.run_mut(0, back.len()).copy_from_slice(back);
    }

    #[inline(always)]
    pub(crate) fn byte(&self, position: u32) -> u8 {
        *self.bytes.at(position as usize)
    }

    /// How many bytes before `a` and before `b` are the same, up to [`COMPARED`].
    #[inline(always)]
    fn common(&self, simd: impl WordSet, a: u32, b: u32) -> u32 {
        let before = |position: u32| {
            let start = self.bytes.wrap((position as usize).wrapping_sub(COMPARED));
            self.bytes.get(start..start + COMPARED)?.try_into().ok()
        };
        // The rare string that wraps around the history counts as no match.
        before(a).zip(before(b)).map_or(
            0,
            #[inline(always)]
            |(a, b)| simd.common_suffix(a, b),
        )
    }
}

/// Where in the index the last `order` bytes belong, for an order of 1 to 8, or 12. `near` holds the last eight,
/// the latest lowest, and `far` the four before them.
#[inline(always)]
pub(crate) fn key((near, far): (u64, u32), order: u32) -> u32 {
    let bytes = if order <= 8 {
        near & u64::MAX >> (64 - 8 * order)
    } else {
        near ^ u64::from(far).wrapping_mul(MULTIPLIER)
    };
    ((bytes ^ bytes >> 32).wrapping_mul(MULTIPLIER) >> 32) as u32 ^ order
}

/// 2^64 over the golden ratio.
pub(crate) const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// An earlier place that the data is following.
#[derive(Clone, Copy, Default)]
pub(crate) struct Match {
    /// Where the expected byte is, or zero for no match.
    pub source: u32,
    /// Bytes right since the last wrong one.
    pub length: u32,
    /// One bit for each of the last sixteen bytes, set if it was wrong. A match outlives a few, as it must to
    /// follow records that differ in a field.
    misses: u16,
    pub expected: u8,
    /// How good the match looks for this byte.
    pub state: usize,
    key: u32,
    candidate: u32,
}

impl Match {
    /// States are below this, and zero means that nothing is expected.
    pub(crate) const STATES: usize = 32;
    /// The state of a match whose byte is already known to be wrong.
    pub(crate) const REFUTED: usize = 31;

    /// The state, by its length and its recent misses.
    #[inline(always)]
    fn assess(&self) -> usize {
        static STEPS: [u8; 65] = {
            let mut steps = [0; 65];
            let (starts, mut length) = ([1, 3, 6, 8, 12, 16, 24, 32, 64], 1);
            while length <= 64 {
                steps[length] = steps[length - 1] + (length == starts[steps[length - 1] as usize]) as u8;
                length += 1;
            }
            steps
        };
        let state = 1
            + 3 * usize::from(STEPS[self.length.min(64) as usize])
            + self.misses.count_ones().min(2) as usize;
        if self.source == 0 { 0 } else { state }
    }

    #[inline(always)]
    pub(crate) fn aim(&mut self, history: &History, key: u32) {
        (self.key, self.state) = (key, self.assess());
        history.index.prefetch(key as usize);
    }

    /// Swaps `position`, that of the byte being coded, for the last one with the same bytes before it.
    #[inline(always)]
    pub(crate) fn fetch(&mut self, history: &mut History, position: u32, searches: bool) {
        self.candidate = std::mem::replace(history.index.at_mut(self.key as usize), position);
        if searches {
            history.bytes.prefetch(self.candidate as usize);
            history.bytes.prefetch((self.candidate as usize).wrapping_sub(COMPARED));
        }
    }

    /// Moves past `byte`.
    #[inline(always)]
    pub(crate) fn follow(&mut self, byte: u8) {
        let right = self.expected == byte;
        self.misses = self.misses << 1 | u16::from(!right);
        let alive = (self.source != 0) & (self.misses.count_ones() <= PATIENCE);
        self.source = select(alive, self.source.wrapping_add(1), 0);
        self.length = select(alive & right, self.length.wrapping_add(1), 0);
    }

    /// [`Match::follow`] for a match that exists and was right.
    #[inline(always)]
    pub(crate) fn extend(&mut self) {
        (self.source, self.length) = (self.source.wrapping_add(1), self.length.wrapping_add(1));
        self.misses <<= 1;
    }

    /// After following `byte` at `position`, changes to the candidate if that matches too. The first match model
    /// changes for a longer match. The second, whose `rival` is the first, changes for any that is new to both.
    #[inline(always)]
    pub(crate) fn consider(
        &mut self,
        simd: impl WordSet,
        history: &History,
        position: u32,
        byte: u8,
        order: u32,
        rival: Option<u32>,
    ) {
        let (source, length) =
            (self.candidate.wrapping_add(1), history.common(simd, self.candidate, position) + 1);
        let better = match rival {
            None => length > self.length,
            Some(rival) => (source != rival) & (source != self.source),
        };
        let change = better & (length > order.min(ENOUGH)) & (history.byte(self.candidate) == byte);
        self.source = select(change, source, self.source);
        self.length = select(change, length, self.length);
        self.misses = select(change, 0, self.misses);
    }
}
