//! Predicting one column from another.
//!
//! Each value has a *key*: the number of its entry if its column has a dictionary, or else its integer, or zero if it
//! has none. A link gives each value of a column the key of the latest token before it in another column. No rows are
//! needed for that, so it works in a log as it does in a table.

use std::ops::Range;

use crate::memory::{OutOfMemory, reserve, room};
use crate::model::matches::MULTIPLIER;

/// The places that are linked at once if they take turns with the other column's.
const BATCH: usize = 64;

/// Where a value's key comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Link {
    /// It is the number of the value's own step.
    Step,
    /// A column with a lower number.
    Column(usize),
}

/// The tokens of a span. A token's *place* counts them in the order of the text, and its *slot* column by column.
#[derive(Default)]
pub(super) struct Tokens {
    /// By place.
    pub steps: Vec<u16>,
    /// By slot.
    pub places: Vec<u32>,
    pub keys: Vec<u64>,
    /// By column: the slot after its last.
    ends: Vec<u32>,
}

impl Tokens {
    pub(super) fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.steps, count)?;
        reserve(&mut self.places, count)?;
        reserve(&mut self.keys, count)
    }

    /// Gives each token a slot, given the column of each step, and tells `visit` each place and slot.
    #[inline(always)]
    pub(super) fn sort(&mut self, column_of: &[u16], columns: usize, mut visit: impl FnMut(usize, usize)) {
        self.ends.clear();
        self.ends.resize(columns, 0);
        let ends = &mut self.ends[..];
        self.steps.iter().for_each(|&step| ends[usize::from(column_of[usize::from(step)])] += 1);
        let mut total = 0;
        for end in &mut *ends {
            total += std::mem::replace(end, total);
        }
        let places = room(&mut self.places, self.steps.len());
        for (place, &step) in self.steps.iter().enumerate() {
            let end = &mut ends[usize::from(column_of[usize::from(step)])];
            places[*end as usize] = place as u32;
            visit(place, *end as usize);
            *end += 1;
        }
        room(&mut self.keys, self.steps.len());
    }

    pub(super) fn slots(&self, column: usize) -> Range<usize> {
        column.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[column] as usize
    }

    /// The keys that `link` gives the tokens at `places`, which rise.
    pub(super) fn linked<'a>(&self, link: Link, places: &[u32], buffer: &'a mut Vec<u64>) -> &'a [u64] {
        let keys = room(buffer, places.len());
        let Link::Column(column) = link else {
            keys.iter_mut().zip(places).for_each(|(key, &place)| *key = self.steps[place as usize].into());
            return keys;
        };
        let their_places = &self.places[self.slots(column)];
        let their_keys = &self.keys[self.slots(column)];
        let is_before =
            |slot: usize, place: u32| their_places.get(slot).is_some_and(|&theirs| theirs < place);
        // How many of theirs lie before the last place.
        let mut before = 0;
        for (keys, places) in keys.chunks_mut(BATCH).zip(places.chunks(BATCH)) {
            // In a table, one of theirs comes between each two of ours.
            if let Some(theirs) = their_places.get(before..=before + places.len())
                && places
                    .iter()
                    .zip(theirs.iter().zip(&theirs[1..]))
                    .fold(true, |all, (ours, (a, b))| all & (a < ours) & (ours < b))
            {
                keys.copy_from_slice(&their_keys[before..before + places.len()]);
                before += places.len();
                continue;
            }
            for (key, &place) in keys.iter_mut().zip(places) {
                before += usize::from(is_before(before, place));
                let mut leap = 1;
                while is_before(before, place) {
                    leap = if is_before(before + 2 * leap - 1, place) { 2 * leap } else { 1 };
                    before += leap;
                }
                *key = their_keys.get(before.wrapping_sub(1)).copied().unwrap_or(0);
            }
        }
        keys
    }
}

/// What last came with each key, or zero. All columns share one table, in which a clash is only a wrong guess.
pub(super) struct Memo<T> {
    items: Vec<T>,
    /// The logarithm of its length.
    log: u32,
}

impl<T: Copy + Default> Memo<T> {
    pub(super) fn new(log: u32) -> Memo<T> {
        Memo { items: Vec::new(), log }
    }

    pub(super) fn reserve(&mut self) -> Result<(), OutOfMemory> {
        reserve(&mut self.items, 1 << self.log)
    }

    pub(super) fn clear(&mut self) {
        self.items.clear();
    }

    /// Clears it, and has it hold about so many `items` from now on.
    pub(super) fn resize(&mut self, items: usize) {
        self.clear();
        self.log = items.next_power_of_two().ilog2();
    }

    pub(super) fn of(&mut self, column: usize) -> ColumnMemo<'_, T> {
        ColumnMemo {
            items: room(&mut self.items, 1 << self.log),
            start: (column as u64).wrapping_mul(MULTIPLIER) >> 40,
        }
    }
}

pub(super) struct ColumnMemo<'a, T> {
    items: &'a mut [T],
    start: u64,
}

impl<T> ColumnMemo<'_, T> {
    /// Small keys are neighbours, and so share lines of the cache.
    #[inline(always)]
    pub(super) fn at(&mut self, key: u64) -> &mut T {
        let index = self.start.wrapping_add(key).wrapping_add((key >> 12).wrapping_mul(MULTIPLIER) >> 40);
        &mut self.items[index as usize & (self.items.len() - 1)]
    }
}

/// The tables of all links.
pub(super) struct Memos {
    /// One more than an entry's number.
    pub entries: Memo<u32>,
    pub numbers: Memo<u64>,
}

impl Default for Memos {
    fn default() -> Memos {
        Memos { entries: Memo::new(17), numbers: Memo::new(15) }
    }
}

impl Memos {
    pub(super) fn reserve(&mut self) -> Result<(), OutOfMemory> {
        self.entries.reserve()?;
        self.numbers.reserve()
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.numbers.clear();
    }
}
