//! The models' tables, which grow, and are indexed modulo their current length.

use std::ops::{Index, IndexMut};

#[derive(Clone)]
pub struct Table<T> {
    fresh: T,
    /// Their number is a power of two.
    entries: Vec<T>,
}

impl<T: Clone> Table<T> {
    /// A table of one fresh entry.
    pub fn new(fresh: T) -> Self {
        Self { entries: vec![fresh.clone()], fresh }
    }

    pub fn length(&self) -> usize {
        self.entries.len()
    }

    /// Grows to `pow2(min(wanted, most))` by appending fresh entries.
    pub fn append(&mut self, wanted: usize, most: usize) {
        let length = wanted.min(most).next_power_of_two().max(self.length());
        self.entries.resize(length, self.fresh.clone());
    }

    /// Grows to `pow2(min(wanted, most))` by appending copies of itself.
    pub fn double(&mut self, wanted: usize, most: usize) {
        while self.length() < wanted.min(most) {
            self.entries.extend_from_within(..);
        }
    }
}

impl<T> Index<usize> for Table<T> {
    type Output = T;

    fn index(&self, i: usize) -> &T {
        &self.entries[i & (self.entries.len() - 1)]
    }
}

impl<T> IndexMut<usize> for Table<T> {
    fn index_mut(&mut self, i: usize) -> &mut T {
        let i = i & (self.entries.len() - 1);
        &mut self.entries[i]
    }
}
