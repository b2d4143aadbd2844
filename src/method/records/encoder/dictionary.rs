//! The distinct values of a column, and how a value refers to them.

use std::hint::select_unpredictable as select;

use crate::memory::room;
use crate::method::records::Cell;
use crate::method::records::coding::Prediction;
use crate::method::records::coding::reference::{NEW, NUMBERED, PREDICTED};
use crate::method::records::link::ColumnMemo;
use crate::method::records::predict::NO_ENTRY;
use crate::model::matches::MULTIPLIER;
use crate::simd::slices::array;
use crate::simd::{Isa, dispatch_narrow};

/// The longest value that is its own key.
const SHORT: usize = 16;
/// A value that finds no place within so many slots is sent as new each time, so collisions cannot make this slow.
const MAX_PROBES: usize = 12;

#[derive(Clone, Copy)]
struct Entry {
    /// A short value with zeros behind it, or two hashes of a long one.
    key: [u64; 2],
    /// Only a long value has its bytes kept.
    bytes: Cell,
    /// What the dictionary's `sent` was after it was last sent.
    last_sent: u32,
}

#[derive(Default)]
pub(super) struct Dictionary {
    entries: Vec<Entry>,
    /// One more than an entry's number. At most half are in use.
    slots: Vec<u32>,
    bytes: Vec<u8>,
    /// The bytes of all entries.
    size: usize,
    /// How many values have not been predicted.
    sent: u32,
    /// Whether most were in the last span, so that a branch on that pays.
    is_calm: bool,
}

#[inline(always)]
fn key_of(text: &[u8], value: Cell) -> [u64; 2] {
    let (start, length) = (value.start as usize, value.length as usize);
    let word = |at: usize| u64::from_le_bytes(*array(text, at));
    if length <= SHORT {
        const MASKS: [u8; 2 * SHORT] = *b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";
        let mask = |at: usize| u64::from_le_bytes(*array(&MASKS, SHORT - length + at));
        return [word(start) & mask(0), word(start + 8) & mask(8)];
    }
    let mut hashes = [0u64; 2];
    let (mut at, last) = (start, start + length - SHORT);
    loop {
        let from = at.min(last);
        hashes[0] = (hashes[0].rotate_left(26) ^ word(from)).wrapping_mul(MULTIPLIER);
        hashes[1] = (hashes[1].rotate_left(26) ^ word(from + 8)).wrapping_mul(MULTIPLIER);
        if at >= last {
            return hashes;
        }
        at += SHORT;
    }
}

/// For long values of the same length. They nearly always are, so there is no hurry to find a difference.
#[inline(always)]
fn are_equal(a: &[u8], b: &[u8]) -> bool {
    let (mut at, last, mut are_equal) = (0, a.len() - SHORT, true);
    loop {
        are_equal &= array::<SHORT>(a, at.min(last)) == array::<SHORT>(b, at.min(last));
        if at >= last {
            return are_equal;
        }
        at += SHORT;
    }
}

#[inline(always)]
fn hash_of([low, high]: [u64; 2]) -> usize {
    // Both halves of the product, so that every bit of the key reaches the low ones.
    let product = u128::from(low ^ high.wrapping_mul(MULTIPLIER)) * u128::from(MULTIPLIER);
    ((product >> 64) as u64 ^ product as u64 >> 32) as usize
}

impl Dictionary {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.slots.clear();
        self.bytes.clear();
        (self.size, self.sent) = (0, 0);
    }

    /// Gives each value the number of its entry. New entries are numbered in turn.
    pub(super) fn look_up(&mut self, isa: Isa, text: &[u8], values: &[Cell], entries: &mut [u64]) {
        dispatch_narrow!(isa, _simd => for (&value, entry) in values.iter().zip(entries) {
            *entry = self.entry_of(text, value).into();
        })
    }

    #[inline(always)]
    fn entry_of(&mut self, text: &[u8], value: Cell) -> u32 {
        let key = key_of(text, value);
        let (mut slot, mut probes) = (hash_of(key), 0);
        loop {
            slot &= self.slots.len().wrapping_sub(1);
            let found = self.slots.get(slot).map_or(NO_ENTRY, |number| number.wrapping_sub(1));
            match self.entries.get(found as usize) {
                Some(entry) if entry.key == key && self.has_bytes(entry, text, value) => return found,
                Some(_) if probes < MAX_PROBES => (slot, probes) = (slot + 1, probes + 1),
                _ => return self.add(key, &text[value.range()], slot),
            }
        }
    }

    /// Whether `value` is that of the entry with this `number`, if there is one. It takes no hash.
    #[inline(always)]
    fn holds(&self, number: u32, text: &[u8], value: Cell) -> bool {
        self.entries.get(number as usize).is_some_and(|entry| {
            self.has_bytes(entry, text, value)
                && (value.length as usize > SHORT || entry.key == key_of(text, value))
        })
    }

    /// Whether `entry` and `value` are the same in all that their keys do not show.
    #[inline(always)]
    fn has_bytes(&self, entry: &Entry, text: &[u8], value: Cell) -> bool {
        entry.bytes.length == value.length
            && (value.length as usize <= SHORT
                || are_equal(&self.bytes[entry.bytes.range()], &text[value.range()]))
    }

    #[inline(never)]
    fn add(&mut self, key: [u64; 2], value: &[u8], slot: usize) -> u32 {
        self.entries.push(Entry {
            key,
            bytes: Cell::of(self.bytes.len()..self.bytes.len() + value.len()),
            last_sent: 0,
        });
        if value.len() > SHORT {
            self.bytes.extend_from_slice(value);
        }
        self.size += value.len();
        if let Some(free @ 0) = self.slots.get_mut(slot) {
            *free = self.entries.len() as u32;
        }
        // A small table is kept sparser, since each collision is a branch that the CPU gets wrong.
        if self.entries.len() * if self.slots.len() < 1 << 14 { 8 } else { 2 } > self.slots.len() {
            self.grow();
        }
        self.entries.len() as u32 - 1
    }

    fn grow(&mut self) {
        let length = (4 * self.slots.len()).max(64);
        self.slots.clear();
        self.slots.resize(length, 0);
        for (entry, number) in self.entries.iter().zip(1..) {
            let slots = (hash_of(entry.key)..).map(|slot| slot & (length - 1));
            if let Some(free) = slots.take(MAX_PROBES).find(|&slot| self.slots[slot] == 0) {
                self.slots[free] = number;
            }
        }
    }

    /// Fills in the `entries` of `values`, and turns those into references. Returns the last entry.
    pub(super) fn code(
        &mut self,
        isa: Isa,
        text: &[u8],
        values: &[Cell],
        entries: &mut [u64],
        how: Referral,
        out: &mut References,
    ) -> u32 {
        if !self.is_calm {
            self.look_up(isa, text, values, entries);
            return self.refer(entries, how, out);
        }
        dispatch_narrow!(isa, _simd => self.walk::<true>(values.len(), how, out, #[inline(always)] |this, index, expected| {
            let value = values[index];
            let entry = if this.holds(expected, text, value) { expected } else { this.entry_of(text, value) };
            entries[index] = entry.into();
            entry
        }))
    }

    /// The same for `entries` that have been looked up.
    pub(super) fn refer(&mut self, entries: &[u64], how: Referral, out: &mut References) -> u32 {
        self.walk::<false>(
            entries.len(),
            how,
            out,
            #[inline(always)]
            |_, index, _| entries[index] as u32,
        )
    }

    /// `entry` is given a value's index and the entry that is expected. Unless the column is `CALM`, whether that is
    /// right is too irregular to branch on.
    #[inline(always)]
    fn walk<const CALM: bool>(
        &mut self,
        count: usize,
        how: Referral,
        out: &mut References,
        mut entry: impl FnMut(&mut Dictionary, usize, u32) -> u32,
    ) -> u32 {
        // If the count wrapped, an entry that was sent long ago could pass for a recent one.
        if self.sent > u32::MAX / 2 {
            self.entries.iter_mut().for_each(|entry| entry.last_sent = 0);
            self.sent = 0;
        }
        let references = room(&mut out.references, count);
        let numbers = room(&mut out.numbers, count);
        let new = room(&mut out.new, count);
        let (first_sent, mut sent) = (self.sent, self.sent);
        let (mut numbered, mut added) = (0, 0);
        let last = how.prediction.walk(
            count,
            how.previous,
            how.keys,
            how.memo,
            #[inline(always)]
            |index, expected| {
                let entry = entry(self, index, expected);
                let is_new = entry as usize == how.known + added;
                let is_predicted = (entry == expected) & !is_new;
                if CALM && is_predicted {
                    references[index] = PREDICTED;
                    return entry;
                }
                let last_sent = &mut self.entries[entry as usize].last_sent;
                let age = sent.wrapping_sub(*last_sent);
                let is_recent = age < how.reach.min(sent.wrapping_sub(first_sent));
                let mut reference = select(is_recent, NUMBERED + 1 + u64::from(age), NUMBERED);
                reference = select(is_new, NEW, select(is_predicted, PREDICTED, reference));
                (references[index], numbers[numbered], new[added]) = (reference, entry.into(), index as u32);
                numbered += usize::from(reference == NUMBERED);
                added += usize::from(is_new);
                sent = sent.wrapping_add(u32::from(!is_predicted));
                *last_sent = select(is_predicted, *last_sent, sent);
                entry
            },
        );
        self.is_calm = sent.wrapping_sub(first_sent) as usize <= count / 5;
        self.sent = sent;
        (out.numbered, out.added) = (numbered, added);
        last
    }
}

/// How values refer to their entries.
pub(super) struct Referral<'a> {
    pub prediction: Prediction,
    /// Those of its link.
    pub keys: &'a [u64],
    pub memo: ColumnMemo<'a, u32>,
    /// An entry that was sent fewer than so many before is named by that, and any other by its number.
    pub reach: u32,
    /// The entry before the first value, and how many entries there were then.
    pub previous: u32,
    pub known: usize,
}

/// Buffers that never shrink, and how much of them is in use.
#[derive(Default)]
pub(super) struct References {
    pub references: Vec<u64>,
    pub numbers: Vec<u64>,
    pub numbered: usize,
    /// The indexes of the values that are new.
    pub new: Vec<u32>,
    pub added: usize,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::records::SLACK;
    use crate::method::records::link::Memo;

    #[test]
    fn an_entry_does_not_pass_for_recent_four_billion_values_later() {
        let mut dictionary = Dictionary::default();
        dictionary.look_up(Isa::best(), &[0; SLACK], &[Cell::of(0..1), Cell::of(0..2)], &mut [0; 2]);
        (dictionary.entries[0].last_sent, dictionary.sent) = (1, u32::MAX);
        let (mut memo, mut out) = (Memo::new(0), References::default());
        let memo = memo.of(0);
        let how = Referral { prediction: Prediction::None, keys: &[], memo, reach: 8, previous: 0, known: 2 };
        dictionary.refer(&[1, 1, 1, 0], how, &mut out);
        assert_eq!(out.references[3], NUMBERED);
    }
}
