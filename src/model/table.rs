//! Tables that grow with the bytes coded, so that neither a small input nor a restart pays for a large one.

use std::ops::{Deref, Range};

use crate::memory::OutOfMemory;
use crate::simd::ring::Ring;

/// Items looked up modulo the table's length. It starts as one fresh item.
pub(crate) struct GrowingTable<T> {
    items: Ring<T>,
    fresh: T,
    limit: usize,
    /// What was written since [`GrowingTable::rewind`], for the next one to undo.
    journal: Vec<Range<u32>>,
    /// Whether the journal is kept. It is not if nobody will ask, or if a copy would be cheaper by now.
    journaling: bool,
}

impl<T: Copy> GrowingTable<T> {
    /// A table that can grow to `bytes`, a power of two.
    pub(crate) fn new(bytes: usize, fresh: T) -> Self {
        let limit = 1 << (bytes / size_of::<T>()).ilog2();
        GrowingTable { items: Ring::new(fresh), fresh, limit, journal: Vec::new(), journaling: false }
    }

    /// The length that holds `wanted` items, as far as the limit allows.
    fn length_for(&self, wanted: u64) -> usize {
        (wanted.min(self.limit as u64) as usize).next_power_of_two().max(self.len())
    }

    /// Allocates room for `wanted` items and changes none. Growing within that room cannot fail.
    pub(crate) fn reserve(&mut self, wanted: u64) -> Result<(), OutOfMemory> {
        let length = self.length_for(wanted);
        if length <= self.capacity() {
            return Ok(());
        }
        // Past a sixteenth of its limit a table gets all its room, so that two large copies never coexist.
        self.items.relocate(if length > self.limit / 16 { self.limit } else { length })
    }

    /// Grows to hold `wanted` items, if the limit allows, by adding fresh ones.
    pub(crate) fn extend(&mut self, wanted: u64) {
        let length = self.length_for(wanted);
        self.items.resize(length, self.fresh);
    }

    /// Holds `wanted` fresh items and no others, if the limit allows.
    pub(crate) fn refill(&mut self, wanted: u64) {
        self.rewind(None);
        self.extend(wanted);
    }

    /// Grows by repeating the content, which leaves every item where its hash will look for it.
    pub(crate) fn repeat(&mut self, wanted: u64) {
        let length = self.length_for(wanted);
        if self.len() == 1 {
            self.items.resize(length, self.fresh);
        }
        while self.len() < length {
            self.items.double();
        }
    }

    /// Goes back to the start, or becomes equal to `origin`, which must be the same each time. After the first
    /// time, the cost is bounded by the changes.
    pub(crate) fn rewind(&mut self, origin: Option<&GrowingTable<T>>) {
        let fresh = [self.fresh];
        let old = origin.map_or(&fresh[..], |origin| &origin.items);
        self.items.resize(old.len(), self.fresh);
        if !self.journaling {
            self.items.all_mut().copy_from_slice(old);
        }
        for Range { start, end } in self.journal.drain(..) {
            let range = (start as usize).min(old.len())..(end as usize).min(old.len());
            self.items.all_mut()[range.clone()].copy_from_slice(&old[range]);
        }
        self.journaling = origin.is_some();
    }

    #[inline(always)]
    pub(crate) fn at_mut(&mut self, index: usize) -> &mut T {
        if self.journaling {
            self.note(index, 1);
        }
        self.items.at_mut(index)
    }

    /// `length` items from `index` on. They must not cross the end of the table.
    #[inline(always)]
    pub(crate) fn run_mut(&mut self, index: usize, length: usize) -> &mut [T] {
        if self.journaling {
            self.note(index, length);
        }
        let start = self.wrap(index);
        &mut self.items.all_mut()[start..start + length]
    }

    /// All items, for writes that no journal follows.
    #[inline(always)]
    pub(crate) fn all_mut(&mut self) -> &mut [T] {
        self.journaling = false;
        self.items.all_mut()
    }

    #[cold]
    #[inline(never)]
    fn note(&mut self, index: usize, length: usize) {
        let start = self.wrap(index) as u32;
        match self.journal.last_mut() {
            Some(last) if last.end == start => last.end += length as u32,
            _ => self.journal.push(start..start + length as u32),
        }
        // This bounds the journal to a sixteenth of the table's bytes.
        if self.journal.len() >= size_of_val(&self.items[..]) / 128 {
            (self.journal, self.journaling) = (Vec::new(), false);
        }
    }
}

impl<T> Deref for GrowingTable<T> {
    type Target = Ring<T>;

    #[inline(always)]
    fn deref(&self) -> &Ring<T> {
        &self.items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rewind_undoes_few_changes_many_changes_and_growth() {
        let mut origin = GrowingTable::new(1 << 16, 0u32);
        origin.extend(4096);
        (0..4096).for_each(|i| *origin.at_mut(i) = i as u32);
        let mut table = GrowingTable::new(1 << 16, 0);
        for (writes, size) in [(0, 0), (5, 0), (3000, 0), (5, 16384), (0, 0)] {
            table.rewind(Some(&origin));
            assert_eq!(table[..], origin[..]);
            table.repeat(size);
            (0..writes).for_each(|i| *table.at_mut(i * 7919) = u32::MAX);
            table.run_mut(4090, if size > 0 { 12 } else { 6 }).fill(7);
            assert_eq!(table.journaling, writes < 100);
        }
    }
}
