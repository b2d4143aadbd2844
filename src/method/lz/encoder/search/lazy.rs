//! The middle levels: the best of many candidates, unless a better match starts a byte or two later.
//!
//! Each hash has a row of its sixteen latest entries, which is one cache line. One comparison picks those worth
//! fetching, and no fetch waits for another as it would along a chain. zstd's middle levels search rows too.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::entries::{Hasher, MAX_REACH, gap};
use super::parse::{Parse, Parser, bits};
use super::text::{MARGIN, Text, WIDTH};
use crate::memory::OutOfMemory;
use crate::method::lz::alphabet::{MIN_MATCH, RECENT};
use crate::method::lz::encoder::levels::Laziness;
use crate::model::table::GrowingTable;
use crate::simd::hint::prefetch;
use crate::simd::repeats::Repeats;
use crate::simd::{Isa, dispatch_narrow};

const ROW: usize = 16;
/// How many positions ahead a row is asked for.
const AHEAD: usize = 16;
/// A match this long is taken at once.
const ENOUGH: usize = 128;
/// Candidates are compared no further than this.
const MEASURED: usize = 256;
/// Of a long match, only this many positions at the end are entered.
const ENTERED: usize = 64;

// Roughly what things cost, in bits.
const LITERAL: i32 = 6;
/// A match at the last offset, at another recent one, and at a new one besides the bits of that. About five bits
/// of each are for the decoder's time, which goes by the number of matches.
const LAST_OFFSET: i32 = 11;
const RECENT_OFFSET: i32 = 15;
const NEW_OFFSET: i32 = 14;
/// The most that a match in noise is likely to save.
const CHANCE: usize = 12;

/// The latest entry first.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row([u32; ROW]);

#[derive(Clone, Copy, Default)]
struct Best {
    length: usize,
    offset: u32,
    /// The bits that it saves. Zero if there is no match.
    gain: i32,
}

impl Best {
    /// Changes to the match at `offset` if that is better, given the `cost` of naming it.
    #[inline(always)]
    fn consider(&mut self, simd: impl Repeats, text: Text, range: &Range<usize>, offset: u32, cost: i32) {
        let mut length = text.glance(simd, range.start, offset);
        if length == WIDTH {
            length = text.extend(simd, range.start + WIDTH, offset, range.end) - range.start;
        }
        let length = length.min(range.len());
        let gain = LITERAL * length as i32 - cost;
        let better = gain > self.gain;
        (self.length, self.offset) =
            (select(better, length, self.length), select(better, offset, self.offset));
        self.gain = self.gain.max(gain);
    }
}

pub(super) struct Lazy {
    how: Laziness,
    rows: GrowingTable<Row>,
}

/// Enters `positions`, and returns the [`gap`]s from the last of them to the rest of its row.
#[inline(always)]
fn enter(rows: &mut [Row], hasher: Hasher, text: Text, positions: Range<usize>) -> [u32; ROW] {
    let mut at = positions.start;
    loop {
        prefetch(rows, hasher.entry(text, at + AHEAD).0);
        let (slot, entry) = hasher.entry(text, at);
        let Row(row) = &mut rows[slot];
        let mut old = *row;
        row[1..].copy_from_slice(&old[..ROW - 1]);
        row[0] = entry;
        at += 1;
        if at == positions.end {
            old.iter_mut().for_each(|old| *old = gap(entry, *old));
            return old;
        }
    }
}

impl Lazy {
    pub(super) fn new(how: Laziness) -> Lazy {
        Lazy { how, rows: GrowingTable::new(4 << how.log, Row::default()) }
    }

    #[inline(always)]
    fn run(&mut self, simd: impl Repeats, text: Text, range: Range<usize>, parse: &mut Parse) {
        let (how, hasher, rows) = (self.how, Hasher::new(parse.key, self.rows.len()), self.rows.all_mut());
        let (mut entered, mut at, end) = (range.start, range.start.max(MARGIN + 1), range.end);
        let (mut best, mut start) = (Best::default(), at);
        while at < end {
            let gaps = enter(rows, hasher, text, entered.max(at - ENTERED)..at + 1);
            let (mut found, reach, ahead) = (Best::default(), text.reach(at), at..end.min(at + MEASURED));
            let mut likely = simd.below(&gaps, reach.min(MAX_REACH));
            for back in 0..how.recent {
                let cost = if back == 0 { LAST_OFFSET } else { RECENT_OFFSET };
                found.consider(simd, text, &ahead, parse.recent[RECENT - 1 - back].min(reach), cost);
            }
            while likely != 0 {
                let offset = gaps[likely.trailing_zeros() as usize] + 1;
                found.consider(simd, text, &ahead, offset, NEW_OFFSET + bits(offset));
                likely &= likely - 1;
            }
            // A later match leaves more literals, but it also reaches further. The one nearly pays for the other.
            // And after a long run, a match that is mere chance must not end the skimming.
            let bar = match best.gain {
                0 => ((at - parse.anchor) / 128).min(CHANCE) as i32,
                gain => gain + (at - start) as i32,
            };
            if found.gain > bar && found.length >= MIN_MATCH {
                (best, start) = (found, at);
            }
            (entered, at) = (at + 1, at + 1);
            if best.gain == 0 {
                // The longer nothing is found, the more is only skimmed.
                let step = (at - parse.anchor) / 128;
                if step > 0 {
                    at = text.next_twin(simd, at..end.min(at + step));
                    entered = if step < WIDTH { entered.max(at - 2) } else { at };
                }
            } else if at - start > how.patience || at == start + best.length || best.length >= ENOUGH {
                at = start + best.length;
                if best.length == MEASURED {
                    at = text.extend(simd, at, best.offset, end);
                }
                parse.push(text.rewind(start, best.offset, parse.anchor)..at, best.offset);
                best = Best::default();
            }
        }
    }
}

impl Parser for Lazy {
    fn reserve(&mut self, scale: u32, _: u64) -> Result<(), OutOfMemory> {
        self.rows.reserve((1 << scale) / ROW as u64)
    }

    fn reset(&mut self, scale: u32) {
        self.rows.refill((1 << scale) / ROW as u64);
    }

    fn parse(&mut self, isa: Isa, text: Text, range: Range<usize>, parse: &mut Parse) {
        dispatch_narrow!(isa, simd => self.run(simd, text, range, parse), with [Sse4])
    }
}
