//! The fast levels: the first match that one hash table offers, weighed against one at the last offset.
//!
//! What a match costs here is mostly mispredicted branches, so there is only one for each: the exit of the loop
//! that looks. One vector comparison measures a match, another finds the next at the last offset wherever that
//! starts, and the choice between them is arithmetic.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::entries::{Hasher, MAX_REACH, gap};
use super::parse::{Parse, Parser, bits};
use super::text::{MARGIN, Text, WIDTH};
use crate::memory::OutOfMemory;
use crate::method::lz::alphabet::{RECENT, Sequence};
use crate::method::lz::levels::Haste;
use crate::model::table::GrowingTable;
use crate::simd::repeats::Repeats;
use crate::simd::{Isa, dispatch_narrow};

/// A shorter match does not pay even at the last offset.
const MIN_LENGTH: usize = 3;

pub(super) struct Greedy {
    lazy: bool,
    table: GrowingTable<u32>,
}

/// A match as far as one comparison shows it.
#[derive(Clone, Copy)]
struct Candidate {
    start: usize,
    end: usize,
    offset: u32,
}

impl Candidate {
    #[inline(always)]
    fn at(simd: impl Repeats, text: Text, start: usize, offset: u32) -> Candidate {
        Candidate { start, end: start + text.glance(simd, start, offset), offset }
    }

    /// The first match of [`MIN_LENGTH`] at `offset` that one comparison from `at` shows, or else an empty one
    /// where that ends.
    #[inline(always)]
    fn near(simd: impl Repeats, text: Text, at: usize, offset: u32) -> Candidate {
        let same = text.equal(simd, at, offset);
        let skip = (same & same >> 1 & same >> 2).trailing_zeros() as usize;
        let length = (u64::from(same) >> skip).trailing_ones() as usize;
        Candidate { start: at + skip, end: at + skip + length, offset }
    }

    /// Roughly the bits that it saves, at four for a byte.
    #[inline(always)]
    fn gain(self) -> i32 {
        4 * (self.end - self.start) as i32 - bits(self.offset)
    }

    #[inline(always)]
    fn or_if(self, better: bool, other: Candidate) -> Candidate {
        Candidate {
            start: select(better, other.start, self.start),
            end: select(better, other.end, self.end),
            offset: select(better, other.offset, self.offset),
        }
    }
}

/// The latest entry of each hash.
struct Latest<'a> {
    hasher: Hasher,
    entries: &'a mut [u32],
    text: Text<'a>,
}

impl Latest<'_> {
    /// Enters `at`, and returns its [`gap`] from the entry that it displaces.
    #[inline(always)]
    fn enter(&mut self, at: usize) -> u32 {
        let (slot, entry) = self.hasher.entry(self.text, at);
        gap(entry, std::mem::replace(&mut self.entries[slot], entry))
    }

    /// Enters the [twins](Text::next_twin) in `range`, up to the first that has a match within `reach`. Returns
    /// that one, or the range's end.
    #[inline(always)]
    fn skim(&mut self, simd: impl Repeats, mut range: Range<usize>, reach: u32) -> usize {
        loop {
            let at = self.text.next_twin(simd, range.clone());
            let (slot, entry) = self.hasher.entry(self.text, at);
            if at == range.end || gap(entry, self.entries[slot]) < reach {
                return at;
            }
            (self.entries[slot], range.start) = (entry, at + 1);
        }
    }
}

impl Greedy {
    pub(super) fn new(haste: Haste) -> Greedy {
        Greedy { lazy: haste.lazy, table: GrowingTable::new(4 << haste.log, 0) }
    }

    #[inline(always)]
    fn run<const LAZY: bool>(
        &mut self,
        simd: impl Repeats,
        text: Text,
        range: Range<usize>,
        parse: &mut Parse,
    ) {
        let mut table =
            Latest { hasher: Hasher::new(parse.key, self.table.len()), entries: self.table.all_mut(), text };
        let (mut at, end, reach) = (range.start.max(MARGIN + 1), range.end, text.window.min(MAX_REACH));
        let (mut anchor, mut last) = (parse.anchor, parse.recent[RECENT - 1]);
        let mut again = Candidate::near(simd, text, at.min(end), last);
        while at < end {
            let (mut first, mut best, mut horizon) = (at, again, at + WIDTH);
            while first < again.start {
                let gap = table.enter(first);
                if gap < reach {
                    // An entry may be false, and then it may even point before the text.
                    let offset = |gap: u32| (gap + 1).min((first - MARGIN) as u32);
                    let mut found = Candidate::at(simd, text, first, offset(gap));
                    if LAZY {
                        let later = table.enter(first + 2);
                        let rival =
                            Candidate::at(simd, text, first + 2, offset(select(later < reach, later, gap)));
                        found = found.or_if(rival.gain() > found.gain() + 4, rival);
                    }
                    // Naming the last offset is free, but the bytes before its match are not.
                    let gain = 4 * ((again.end - again.start) as i32 - (again.start - first) as i32) + 5;
                    let keeps = (gain > found.gain()) & (again.start < again.end);
                    (best, horizon) =
                        (found.or_if(keeps, again), select(keeps, horizon, found.start + WIDTH));
                    break;
                }
                first += 1;
            }
            let Candidate { start, end: mut to, offset } = best;
            if to == horizon && start < to {
                to = text.extend(simd, to, offset, end);
            }
            to = to.min(end);
            if to < start + MIN_LENGTH {
                // The longer nothing is found, the more is only skimmed.
                let skimmed = first + 1..first + 1 + (first - anchor) / 32;
                at = if skimmed.len() < WIDTH {
                    skimmed.end
                } else {
                    table.skim(simd, skimmed.start..skimmed.end.min(end), reach)
                };
                again = Candidate::near(simd, text, at.min(end), last);
                continue;
            }
            again = Candidate::near(simd, text, to, offset);
            let start = text.rewind(start, offset, anchor);
            parse.sequences.push(Sequence {
                run: (start - anchor) as u32,
                length: (to - start) as u32,
                offset,
            });
            (at, anchor, last) = (to, to, offset);
            table.enter(first + 2 - usize::from(LAZY));
            table.enter(to - 2);
            if LAZY {
                table.enter(to - 1);
            }
        }
        (parse.anchor, parse.recent[RECENT - 1]) = (anchor, last);
    }
}

impl Parser for Greedy {
    fn reserve(&mut self, scale: u32, _: u64) -> Result<(), OutOfMemory> {
        self.table.reserve(1 << scale)
    }

    fn reset(&mut self, scale: u32) {
        self.table.refill(1 << scale);
    }

    fn parse(&mut self, isa: Isa, text: Text, range: Range<usize>, parse: &mut Parse) {
        dispatch_narrow!(isa, simd => match self.lazy {
            true => self.run::<true>(simd, text, range, parse),
            false => self.run::<false>(simd, text, range, parse),
        })
    }
}
