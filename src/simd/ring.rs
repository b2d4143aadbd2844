//! A vector indexed modulo its length, which the hash tables look into several times for every nibble.

use std::ops::Deref;

use super::hint::{prefer_huge_pages, prefetch};
use crate::memory::{OutOfMemory, reserve};

/// Holds a power of two of items, one at least, so that a masked index needs no check.
pub(crate) struct Ring<T> {
    items: Vec<T>,
    /// Always `items.len() - 1`.
    mask: usize,
}

impl<T: Copy> Ring<T> {
    pub(crate) fn new(item: T) -> Self {
        Ring { items: vec![item], mask: 0 }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.items.capacity()
    }

    /// Moves the items to an allocation for `capacity` of them.
    pub(crate) fn relocate(&mut self, capacity: usize) -> Result<(), OutOfMemory> {
        let mut items = Vec::new();
        reserve(&mut items, capacity)?;
        prefer_huge_pages(&mut items);
        items.extend_from_slice(&self.items);
        self.items = items;
        Ok(())
    }

    /// Cuts the ring to `length` items, or adds copies of `item`.
    pub(crate) fn resize(&mut self, length: usize, item: T) {
        assert!(length.is_power_of_two());
        self.items.resize(length, item);
        self.mask = length - 1;
    }

    /// Appends a copy of all items.
    pub(crate) fn double(&mut self) {
        self.items.extend_from_within(..);
        self.mask = self.items.len() - 1;
    }

    #[inline(always)]
    pub(crate) fn wrap(&self, index: usize) -> usize {
        index & self.mask
    }

    #[inline(always)]
    pub(crate) fn at(&self, index: usize) -> &T {
        // SAFETY: a wrapped index is at most `mask`, which is below the length.
        unsafe { self.items.get_unchecked(self.wrap(index)) }
    }

    #[inline(always)]
    pub(crate) fn at_mut(&mut self, index: usize) -> &mut T {
        let index = self.wrap(index);
        // SAFETY: as in `at`.
        unsafe { self.items.get_unchecked_mut(index) }
    }

    #[inline(always)]
    pub(crate) fn all_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        prefetch(&self.items, self.wrap(index));
    }
}

impl<T> Deref for Ring<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}
