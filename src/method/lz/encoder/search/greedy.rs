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
use crate::method::lz::encoder::levels::Haste;
use crate::model::table::GrowingTable;
use crate::simd::repeats::Repeats;
use crate::simd::{Isa, dispatch_narrow};

/// A shorter match does not pay even at the last offset.
const MIN_LENGTH: usize = 3;
/// How much later a lazy level looks for a better match.
const LATER: usize = 2;
/// After this many literals in a row, one more byte is skimmed for each that is searched.
const SKIM_AFTER: usize = 32;

// Roughly what things are worth, in bits.
const BYTE: i32 = 4;
/// What a later match must gain besides. It leaves two more literals, but reaching further pays for one of them.
const DELAY: i32 = BYTE;
/// What a match at the last offset saves besides the offset's bits: it needs no symbol for their number.
const LAST_OFFSET: i32 = 5;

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

    /// Roughly the bits that it saves, if its offset is a new one.
    #[inline(always)]
    fn gain(self) -> i32 {
        BYTE * (self.end - self.start) as i32 - bits(self.offset)
    }

    /// Whether this match at the last offset is better than a `new` one that was found from `at`.
    #[inline(always)]
    fn beats(self, new: Candidate, at: usize) -> bool {
        // Naming the last offset is free, but the bytes before its match are not.
        let bytes = (self.end - self.start) as i32 - (self.start - at) as i32;
        (BYTE * bytes + LAST_OFFSET > new.gain()) & (self.start < self.end)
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

/// What a look ahead has settled on.
struct Choice {
    /// Empty if nothing was found.
    best: Candidate,
    /// Where the comparison that measured it ended. A match that gets there may go on.
    horizon: usize,
    /// Where the look stopped. All before that is entered.
    stop: usize,
}

/// The latest entry of each hash.
struct Latest<'a> {
    hasher: Hasher,
    entries: &'a mut [u32],
    text: Text<'a>,
    /// The longest offset.
    reach: u32,
}

impl Latest<'_> {
    /// Enters `at`, and returns its [`gap`] from the entry that it displaces.
    #[inline(always)]
    fn enter(&mut self, at: usize) -> u32 {
        let (slot, entry) = self.hasher.entry(self.text, at);
        gap(entry, std::mem::replace(&mut self.entries[slot], entry))
    }

    /// The match at `at`, whose entry has that `gap`. If `LAZY`, a better one that starts [`LATER`] replaces it.
    #[inline(always)]
    fn candidate<const LAZY: bool>(&mut self, simd: impl Repeats, at: usize, gap: u32) -> Candidate {
        // An entry may be false, and then it may even point before the text.
        let offset = |gap: u32| (gap + 1).min((at - MARGIN) as u32);
        let found = Candidate::at(simd, self.text, at, offset(gap));
        if !LAZY {
            return found;
        }
        let later_gap = self.enter(at + LATER);
        let later_offset = offset(select(later_gap < self.reach, later_gap, gap));
        let later = Candidate::at(simd, self.text, at + LATER, later_offset);
        found.or_if(later.gain() > found.gain() + DELAY, later)
    }

    /// Looks for a match from `at` on, until `again` starts, which is the one [near](Candidate::near) `at`.
    #[inline(always)]
    fn choose<const LAZY: bool>(&mut self, simd: impl Repeats, at: usize, again: Candidate) -> Choice {
        let horizon = at + WIDTH;
        let mut stop = at;
        while stop < again.start {
            let gap = self.enter(stop);
            if gap < self.reach {
                let found = self.candidate::<LAZY>(simd, stop, gap);
                let keeps = again.beats(found, stop);
                let horizon = select(keeps, horizon, found.start + WIDTH);
                return Choice { best: found.or_if(keeps, again), horizon, stop };
            }
            stop += 1;
        }
        Choice { best: again, horizon, stop }
    }

    /// Enters a little of a match that ends at `end`, and whose look ended at `stop`. More would take more time
    /// than it saves bytes.
    #[inline(always)]
    fn enter_match<const LAZY: bool>(&mut self, stop: usize, end: usize) {
        // A lazy level has been to the later place already.
        self.enter(stop + LATER - usize::from(LAZY));
        self.enter(end - 2);
        if LAZY {
            self.enter(end - 1);
        }
    }

    /// Enters the [twins](Text::next_twin) in `range`, up to the first that has a match. Returns that one, or the
    /// range's end.
    #[inline(always)]
    fn skim(&mut self, simd: impl Repeats, mut range: Range<usize>) -> usize {
        loop {
            let at = self.text.next_twin(simd, range.clone());
            let (slot, entry) = self.hasher.entry(self.text, at);
            if at == range.end || gap(entry, self.entries[slot]) < self.reach {
                return at;
            }
            self.entries[slot] = entry;
            range.start = at + 1;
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
        let hasher = Hasher::new(parse.key, self.table.len());
        let reach = text.window.min(MAX_REACH);
        let mut table = Latest { hasher, entries: self.table.all_mut(), text, reach };
        let end = range.end;
        let mut at = range.start.max(MARGIN + 1);
        let mut anchor = parse.anchor;
        let mut last = parse.recent[RECENT - 1];
        let mut again = Candidate::near(simd, text, at.min(end), last);
        while at < end {
            let Choice { mut best, horizon, stop } = table.choose::<LAZY>(simd, at, again);
            if best.end == horizon && best.start < best.end {
                best.end = text.extend(simd, best.end, best.offset, end);
            }
            best.end = best.end.min(end);
            if best.end < best.start + MIN_LENGTH {
                // The longer nothing is found, the more is only skimmed.
                let step = (stop - anchor) / SKIM_AFTER;
                at = stop + 1 + step;
                if step >= WIDTH {
                    at = table.skim(simd, stop + 1..at.min(end));
                }
                again = Candidate::near(simd, text, at.min(end), last);
                continue;
            }
            again = Candidate::near(simd, text, best.end, best.offset);
            let start = text.rewind(best.start, best.offset, anchor);
            parse.sequences.push(Sequence {
                run: (start - anchor) as u32,
                length: (best.end - start) as u32,
                offset: best.offset,
            });
            at = best.end;
            anchor = best.end;
            last = best.offset;
            table.enter_match::<LAZY>(stop, best.end);
        }
        parse.anchor = anchor;
        parse.recent[RECENT - 1] = last;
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
