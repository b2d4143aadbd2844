//! The distinct values of a column, and how a value refers to them.

use std::hint::select_unpredictable as select;

use crate::memory::room;
use crate::method::records::Cell;
use crate::method::records::coding::Prediction;
use crate::method::records::coding::reference::{NEW, NUMBERED, PREDICTED};
use crate::method::records::link::ColumnMemo;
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
}

#[derive(Default)]
pub(super) struct Dictionary {
    entries: Vec<Entry>,
    /// One more than an entry's number. At most half are in use.
    slots: Vec<u32>,
    bytes: Vec<u8>,
    /// The bytes of all entries.
    size: usize,
    /// By entry, what `sent` was after it was last sent.
    last_sent: Vec<u32>,
    /// How many values have not been predicted.
    sent: u32,
    /// Whether nearly all were in the last span, so that a branch on that pays.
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
    let mixed = (low ^ high.wrapping_mul(MULTIPLIER).rotate_left(29)).wrapping_mul(MULTIPLIER);
    ((mixed ^ mixed >> 32).wrapping_mul(MULTIPLIER) >> 40) as usize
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
        self.last_sent.clear();
        (self.size, self.sent) = (0, 0);
    }

    /// Gives each value the number of its entry. New entries are numbered in turn.
    pub(super) fn look_up(&mut self, isa: Isa, text: &[u8], values: &[Cell], numbers: &mut [u64]) {
        dispatch_narrow!(isa, _simd => self.look_up_all(text, values, numbers))
    }

    #[inline(always)]
    fn look_up_all(&mut self, text: &[u8], values: &[Cell], numbers: &mut [u64]) {
        if self.slots.is_empty() {
            self.grow();
        }
        for (&value, number) in values.iter().zip(numbers) {
            let key = key_of(text, value);
            let (mut slot, mut probes) = (hash_of(key), 0);
            *number = loop {
                slot &= self.slots.len() - 1;
                let found = self.slots[slot].wrapping_sub(1) as usize;
                let Some(entry) = self.entries.get(found).filter(|_| probes < MAX_PROBES) else {
                    break self.add(key, &text[value.range()], slot);
                };
                if (entry.key == key) & (entry.bytes.length == value.length)
                    && (value.length as usize <= SHORT
                        || are_equal(&self.bytes[entry.bytes.range()], &text[value.range()]))
                {
                    break found as u64;
                }
                (slot, probes) = (slot + 1, probes + 1);
            };
        }
    }

    #[inline(never)]
    fn add(&mut self, key: [u64; 2], value: &[u8], slot: usize) -> u64 {
        self.entries.push(Entry { key, bytes: Cell::of(self.bytes.len()..self.bytes.len() + value.len()) });
        if value.len() > SHORT {
            self.bytes.extend_from_slice(value);
        }
        self.size += value.len();
        if self.slots[slot] == 0 {
            self.slots[slot] = self.entries.len() as u32;
        }
        // A small table is kept sparser, since each collision is a branch that the CPU gets wrong.
        if self.entries.len() * if self.slots.len() < 1 << 14 { 8 } else { 2 } > self.slots.len() {
            self.grow();
        }
        self.entries.len() as u64 - 1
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

    /// Turns a span's entries into references, and returns the last entry.
    pub(super) fn refer(
        &mut self,
        entries: &[u64],
        how: Referral,
        memo: ColumnMemo<u32>,
        out: &mut References,
    ) -> u32 {
        let last_sent = room(&mut self.last_sent, self.entries.len());
        let references = room(&mut out.references, entries.len());
        let numbers = room(&mut out.numbers, entries.len());
        let new = room(&mut out.new, entries.len());
        let (first_sent, mut sent) = (self.sent, self.sent);
        let (mut numbered, mut added, is_calm) = (0, 0, self.is_calm);
        let last = how.prediction.walk(
            entries.len(),
            how.previous,
            how.keys,
            memo,
            #[inline(always)]
            |index, expected| {
                let entry = entries[index] as u32;
                if is_calm && entry == expected && (entry as usize) < how.known + added {
                    references[index] = PREDICTED;
                    return entry;
                }
                let last_sent = &mut last_sent[entry as usize];
                let age = sent.wrapping_sub(*last_sent);
                let is_recent = (age < how.reach) & (age < sent.wrapping_sub(first_sent));
                let is_new = entry as usize == how.known + added;
                let is_predicted = (entry == expected) & !is_new;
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
        self.is_calm = (sent.wrapping_sub(first_sent) as usize) < entries.len() / 16;
        self.sent = sent;
        (out.numbered, out.added) = (numbered, added);
        last
    }
}

/// How values refer to their entries.
#[derive(Clone, Copy)]
pub(super) struct Referral<'a> {
    pub prediction: Prediction,
    /// Those of its link.
    pub keys: &'a [u64],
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
