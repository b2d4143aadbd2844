//! What each value of a column is expected to be.
//!
//! Each walk is written once for both ends. It tells a closure what is expected, and goes on with the value that
//! comes back: the encoder's notes how the true one differs, and the decoder's works the true one out.

use std::hint::select_unpredictable as select;

use super::coding::{Base, Column, MAX_LAG, Numbering, Prediction};
use super::link::{ColumnMemo, Link};
use super::shape::Shape;

/// No entry has this number.
pub(super) const NO_ENTRY: u32 = u32::MAX;

impl Prediction {
    pub(super) fn link(self) -> Option<Link> {
        if let Prediction::Keyed(link) = self { Some(link) } else { None }
    }

    /// Calls `settle` with the index of each of `count` values and the entry that is expected, which need not exist.
    /// `previous` is the entry before the first, and the last is returned. `keys` are those of its link.
    #[inline(always)]
    pub(super) fn walk(
        self,
        count: usize,
        mut previous: u32,
        keys: &[u64],
        mut memo: ColumnMemo<u32>,
        mut settle: impl FnMut(usize, u32) -> u32,
    ) -> u32 {
        if let Prediction::None | Prediction::Previous = self {
            let mask = if self == Prediction::None { NO_ENTRY } else { 0 };
            return (0..count).fold(previous, |previous, index| settle(index, previous | mask));
        }
        // A successor has no link, and so no keys.
        for index in 0..count {
            let remembered = memo.at(keys.get(index).copied().unwrap_or(previous.into()));
            previous = settle(index, select(*remembered == 0, previous, remembered.wrapping_sub(1)));
            *remembered = previous.wrapping_add(1);
        }
        previous
    }
}

impl Numbering {
    pub(super) fn link(self) -> Option<Link> {
        if let Base::Beside(link) | Base::Keyed(link) = self.base { Some(link) } else { None }
    }

    /// Fills `numbers`, after the [`MAX_LAG`] that came before, with what `settle` returns for each one's index among
    /// the new and the number that is expected. `difference` is that of the last from its base, and is kept up.
    #[inline(always)]
    pub(super) fn walk(
        self,
        numbers: &mut [u64],
        difference: &mut u64,
        keys: &[u64],
        mut memo: ColumnMemo<u64>,
        mut settle: impl FnMut(usize, u64) -> u64,
    ) {
        let count = numbers.len() - MAX_LAG;
        let mask = if self.twice { u64::MAX } else { 0 };
        let mut last = *difference;
        // The base is a branch that always goes the same way, which costs less than a loop for each would.
        let mut previous = numbers[MAX_LAG - 1];
        for index in 0..count {
            let mut remembered = None;
            let base = match self.base {
                Base::Lag(1) => previous,
                Base::Constant(base) => base,
                Base::Lag(lag) => numbers[MAX_LAG + index - lag],
                Base::Beside(_) => keys[index],
                // The memo holds complements, so that a zero is told from nothing.
                Base::Keyed(_) => {
                    let complement = **remembered.insert(memo.at(keys[index]));
                    select(complement == 0, previous, !complement)
                }
            };
            previous = settle(index, base.wrapping_add(last & mask));
            last = previous.wrapping_sub(base);
            numbers[MAX_LAG + index] = previous;
            if let Some(remembered) = remembered {
                *remembered = !previous;
            }
        }
        *difference = last;
    }
}

impl Column {
    /// A bit for each value of [`Stream::Shapes`](super::stream::Stream::Shapes) that has a number.
    pub(super) fn numeric_kinds(&self) -> u64 {
        numeric_kinds(&self.shapes)
    }

    /// [`Numbering::walk`] from where the column's last span ended.
    #[inline(always)]
    pub(super) fn walk_numbers(
        &mut self,
        numbering: Numbering,
        numbers: &mut [u64],
        keys: &[u64],
        memo: ColumnMemo<u64>,
        settle: impl FnMut(usize, u64) -> u64,
    ) {
        self.recent.resize(MAX_LAG, 0);
        numbers[..MAX_LAG].copy_from_slice(&self.recent);
        numbering.walk(numbers, &mut self.difference, keys, memo, settle);
        self.recent.copy_from_slice(&numbers[numbers.len() - MAX_LAG..]);
    }

    /// Fills in the `keys` of a column without a dictionary, from the shapes of its values and their numbers.
    pub(super) fn write_keys(&self, kinds: &[u64], numbers: &[u64], keys: &mut [u64]) {
        if self.coding.numbers.is_none() {
            return keys.fill(0);
        }
        if numbers.len() == keys.len() {
            return keys.copy_from_slice(numbers);
        }
        let (numeric, mut next) = (self.numeric_kinds(), 0);
        for (key, &kind) in keys.iter_mut().zip(kinds) {
            let has_number = numeric >> kind & 1;
            *key = numbers.get(next).map_or(0, |number| number * has_number);
            next += has_number as usize;
        }
    }
}

pub(super) fn numeric_kinds(shapes: &[Shape]) -> u64 {
    shapes.iter().zip(1..).map(|(shape, kind)| u64::from(!shape.is_word()) << kind).sum()
}
