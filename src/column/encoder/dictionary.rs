//! A column with few distinct values is sent as the list of those, and each value's rank in it.
//!
//! In the order of the values, ranks are as predictable as the values but have no unused numbers between them.
//! Where nothing predicts them, the commonest get the lowest ranks, and so the narrowest bins.

use crate::column::tags::column::MAX_ENTRIES;
use crate::column::word::{Word, WordBuffer};
use crate::memory::{OutOfMemory, reserve, room};

/// Working memory for the distinct keys of a column. Each has a number, from one, in the order of their first use.
#[derive(Default)]
pub(super) struct Entries {
    /// By number.
    keys: Vec<u64>,
    ranks: Vec<u16>,
    /// Sort keys, each with its entry's number in the low bits.
    order: Vec<u64>,
}

/// The distinct keys of one column.
pub(super) struct Dictionary<'a> {
    entries: &'a mut Entries,
    /// The number of each value's key.
    numbers: &'a [u16],
}

impl Entries {
    /// For columns of up to `count` values.
    pub(super) fn reserve(&mut self, count: usize, spare: &mut WordBuffer) -> Result<(), OutOfMemory> {
        let most = most_entries(count);
        reserve(&mut self.keys, most + 1)?;
        reserve(&mut self.ranks, most + 1)?;
        reserve(&mut self.order, most)?;
        spare.reserve(2 * (count + slots_for(most)))
    }

    /// Numbers the keys of `column`, unless too many are distinct. About `expected` of them are.
    pub(super) fn build<'a, W: Word>(
        &'a mut self,
        column: &[W],
        expected: usize,
        spare: &'a mut WordBuffer,
    ) -> Option<Dictionary<'a>> {
        let most = most_entries(column.len());
        let mut size = slots_for((2 * expected).min(most));
        // The distinct keys so far, and the values that have their number.
        let mut known = 0;
        let mut done = 0;
        // Keys that were made to collide must not make this slow.
        let mut patience = 8 * column.len();
        loop {
            let full = if size == slots_for(most) { most } else { most.min(size / 8) };
            // The slots are a hash table of the keys' numbers.
            let (numbers, slots) = spare.get::<u16>(column.len() + size).split_at_mut(column.len());
            let keys = room(&mut self.keys, full + 1);
            slots.fill(0);
            for number in 1..=known {
                slots[find(slots, keys, keys[number], &mut patience)?] = number as u16;
            }
            for (number, key) in numbers[done..].iter_mut().zip(&column[done..]) {
                let slot = &mut slots[find(slots, keys, key.get(), &mut patience)?];
                if *slot == 0 {
                    if known == full {
                        break;
                    }
                    known += 1;
                    *slot = known as u16;
                    keys[known] = key.get();
                }
                *number = *slot;
                done += 1;
            }
            if done == column.len() {
                self.keys.truncate(known + 1);
                return Some(Dictionary { entries: self, numbers: spare.get(done) });
            }
            size = Some((4 * size).min(slots_for(most))).filter(|_| full < most)?;
        }
    }

    fn set_ranks(&mut self) {
        let ranks = room(&mut self.ranks, self.keys.len());
        self.order.iter().enumerate().for_each(|(rank, &entry)| ranks[number_in(entry)] = rank as u16);
    }
}

impl Dictionary<'_> {
    pub(super) fn len(&self) -> usize {
        self.entries.keys.len() - 1
    }

    /// Ranks the keys from the lowest up.
    pub(super) fn rank_by_value(&mut self) {
        let Entries { keys, order, .. } = self.entries;
        let (least, most) =
            keys[1..].iter().fold((u64::MAX, 0), |(least, most), &key| (key.min(least), key.max(most)));
        // Plain integers sort fastest, so the keys' leading 48 bits go first and the rest only break ties.
        let dropped = (most - least).length().saturating_sub(48);
        order.clear();
        order.extend((1..keys.len()).map(|number| (keys[number] - least) >> dropped << 16 | number as u64));
        order.sort_unstable();
        for ties in order.chunk_by_mut(|a, b| a >> 16 == b >> 16).filter(|ties| ties.len() > 1) {
            for entry in &mut *ties {
                *entry = ((keys[number_in(*entry)] - least) % (1 << dropped)) << 16 | *entry & 0xffff;
            }
            ties.sort_unstable();
        }
        self.entries.set_ranks();
    }

    /// How often each number is used. The `holes` count for zero.
    pub(super) fn counts(&self, holes: &[bool]) -> Vec<u32> {
        let mut counts = vec![0; self.len() + 1];
        self.numbers.iter().for_each(|&number| counts[usize::from(number)] += 1);
        self.numbers
            .iter()
            .zip(holes)
            .for_each(|(&number, &hole)| counts[usize::from(number)] -= u32::from(hole));
        counts[0] = self.numbers.len() as u32 - counts.iter().sum::<u32>();
        counts
    }

    /// Ranks the keys from the commonest down. It follows [`Dictionary::rank_by_value`], whose order is cheaper to
    /// send, and keeps that among keys that are about equally common.
    pub(super) fn rank_by_count(&mut self, counts: &[u32]) {
        for (rank, entry) in (0..).zip(&mut self.entries.order) {
            let count = u64::from(counts[number_in(*entry)]);
            *entry = u64::from((count * count).leading_zeros()) << 32 | rank << 16 | *entry & 0xffff;
        }
        self.entries.order.sort_unstable();
        self.entries.set_ranks();
    }

    /// The keys by rank.
    pub(super) fn keys<W: Word>(&self) -> Vec<W> {
        self.entries.order.iter().map(|&entry| W::of(self.entries.keys[number_in(entry)])).collect()
    }

    /// The ranks of all the column's values.
    pub(super) fn ranks<W: Word>(&self, out: &mut [W]) {
        let ranks = &self.entries.ranks[..];
        out.iter_mut()
            .zip(self.numbers)
            .for_each(|(out, &number)| *out = W::of(ranks[usize::from(number)].into()));
    }

    /// The rank of the column's value at `at`.
    pub(super) fn rank<W: Word>(&self, at: usize) -> W {
        W::of(self.entries.ranks[usize::from(self.numbers[at])].into())
    }
}

fn number_in(sort_key: u64) -> usize {
    (sort_key as u16).into()
}

/// With more, a dictionary for `count` values would not pay.
fn most_entries(count: usize) -> usize {
    (count * 5 / 8).min(MAX_ENTRIES)
}

/// The size of a table that stays sparse with so many entries.
fn slots_for(entries: usize) -> usize {
    (8 * entries).next_power_of_two().clamp(256, 1 << 18)
}

/// The slot that holds `key`, or else an empty one.
#[inline(always)]
fn find(slots: &[u16], keys: &[u64], key: u64, patience: &mut usize) -> Option<usize> {
    let hash = (key ^ key >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut at = (hash >> (64 - slots.len().trailing_zeros())) as usize;
    while slots[at] != 0 && keys[usize::from(slots[at])] != key {
        at = (at + 1) & (slots.len() - 1);
        *patience = patience.checked_sub(1)?;
    }
    Some(at)
}
