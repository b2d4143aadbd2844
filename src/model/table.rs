//! Tables that grow with the bytes coded, so that neither a small input nor a restart pays for a large one.

use std::ops::{Deref, Range};

use crate::simd::hint::{prefer_huge_pages, prefetch};

/// Items looked up modulo the table's length, which is a power of two.
#[derive(Clone)]
pub(crate) struct Table<T> {
    items: Vec<T>,
    limit: usize,
    /// What was written since [`Table::rewind`], for the next one to undo. `None` if nobody will ask, or if a
    /// copy would be cheaper by now.
    journal: Option<Vec<Range<u32>>>,
}

impl<T: Copy> Table<T> {
    /// An empty table that can grow to `limit` items, a power of two.
    pub(crate) fn new(limit: usize) -> Self {
        Table { items: Vec::new(), limit, journal: None }
    }

    /// Makes room for `wanted` items, rounded up to a power of two, and returns that length.
    fn reserve(&mut self, wanted: u64) -> usize {
        let length = (wanted.min(self.limit as u64) as usize).next_power_of_two().max(self.items.len());
        if length > self.items.capacity() {
            // Past a sixteenth of its limit a table gets all its room, so that two large copies never coexist.
            let mut larger = Vec::with_capacity(if length > self.limit / 16 { self.limit } else { length });
            prefer_huge_pages(&mut larger);
            larger.extend_from_slice(&self.items);
            self.items = larger;
        }
        length
    }

    /// Grows to hold `wanted` items, if the limit allows, by adding `fresh` ones.
    pub(crate) fn extend(&mut self, wanted: u64, fresh: T) {
        let length = self.reserve(wanted);
        self.items.resize(length, fresh);
    }

    /// The same by repeating the content, which leaves every item where its hash will look for it.
    pub(crate) fn repeat(&mut self, wanted: u64, fresh: T) {
        let length = self.reserve(wanted);
        if self.items.is_empty() {
            self.items.resize(length, fresh);
        }
        while self.items.len() < length {
            self.items.extend_from_within(..);
        }
    }

    /// Empties the table or makes it equal to `origin`, which must be the same each time. After the first time,
    /// the cost is bounded by the changes.
    pub(crate) fn rewind(&mut self, origin: Option<&Table<T>>) {
        let origin = origin.map_or(&[][..], |origin| &origin.items);
        if let Some(journal) = &mut self.journal {
            self.items.truncate(origin.len());
            for Range { start, end } in journal.drain(..) {
                let range = (start as usize).min(origin.len())..(end as usize).min(origin.len());
                self.items[range.clone()].copy_from_slice(&origin[range]);
            }
            return;
        }
        self.items.clear();
        if !origin.is_empty() {
            self.reserve(origin.len() as u64);
            self.items.extend_from_slice(origin);
            self.journal = Some(Vec::new());
        }
    }

    #[inline(always)]
    pub(crate) fn wrap(&self, index: usize) -> usize {
        index & self.items.len().wrapping_sub(1)
    }

    #[inline(always)]
    pub(crate) fn at(&self, index: usize) -> &T {
        &self.items[self.wrap(index)]
    }

    #[inline(always)]
    pub(crate) fn at_mut(&mut self, index: usize) -> &mut T {
        &mut self.run_mut(index, 1)[0]
    }

    /// `length` items from `index` on. They must not cross the end of the table.
    #[inline(always)]
    pub(crate) fn run_mut(&mut self, index: usize, length: usize) -> &mut [T] {
        let start = self.wrap(index);
        if self.journal.is_some() {
            self.note(start as u32..(start + length) as u32);
        }
        &mut self.items[start..start + length]
    }

    #[cold]
    #[inline(never)]
    fn note(&mut self, range: Range<u32>) {
        // This bounds the journal to an eighth of the table's bytes.
        let most = size_of_val(&self.items[..]) / 128;
        self.journal.take_if(|journal| {
            match journal.last_mut() {
                Some(last) if last.end == range.start => last.end = range.end,
                _ => journal.push(range),
            }
            journal.len() > most
        });
    }

    /// All items, for a table without an origin.
    pub(crate) fn all_mut(&mut self) -> &mut [T] {
        self.journal = None;
        &mut self.items
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        prefetch(&self.items, self.wrap(index));
    }
}

impl<T> Deref for Table<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}
