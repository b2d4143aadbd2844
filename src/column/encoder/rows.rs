//! Finds the length of a grid's rows, or a signal's period: the distance at which a column bends alike.
//!
//! Some places where the column bends are probes, and each votes for the places before it that bend the same way.
//! So few probes leave much to chance, so the rows that lead are then compared at many more places.

use super::search::Search;
use crate::column::filter::MIN_ROW;
use crate::column::word::Word;
use crate::memory::room;
use crate::sampling::{scattered, windows};
use crate::simd::{Isa, dispatch_narrow};

/// The probes at the usual thoroughness, and how far each moves on to find a bend.
const PROBES: usize = 256;
const PROBE_REACH: usize = 64;
/// The probes that vote in one pass.
const ABREAST: usize = 4;
/// The passes whose votes fit a byte.
const BATCH: usize = 30;
/// So many of the leading rows are compared in so many windows of so many values.
const LEADERS: usize = 64;
const WINDOWS: usize = 64;
const WINDOW: usize = 256;
/// The longest pause between searches. The thorough ones make none.
const MAX_PAUSE: usize = 8;

/// Remembers what it found, since an array's rows keep their length and a search is slow.
#[derive(Default)]
pub(super) struct RowFinder {
    /// The last that helped, or zero.
    row: usize,
    /// The columns to pass over before searching again, and how many that was at first.
    pause: usize,
    last_pause: usize,
    bends: Vec<i8>,
}

impl RowFinder {
    pub(super) fn forget(&mut self) {
        (self.row, self.pause, self.last_pause) = (0, 0, 0);
    }

    /// The last row length that helped, if a column of `count` values has rows of it; or zero.
    pub(super) fn last(&self, count: usize) -> usize {
        if self.row < count / 2 { self.row } else { 0 }
    }

    /// Asks whether the last row length `helps` with these differences, and now and then whether a new one does.
    pub(super) fn find<W: Word>(
        &mut self,
        isa: Isa,
        search: &Search,
        differences: &[W],
        mut helps: impl FnMut(usize) -> bool,
    ) {
        if self.last(differences.len()) > 0 {
            helps(self.row);
        }
        if self.pause > 0 {
            self.pause -= 1;
            return;
        }
        let found = self.search(isa, search, differences).filter(|&row| row != self.row && helps(row));
        self.row = found.unwrap_or(self.row);
        self.pause = (2 * self.last_pause + 1).min(MAX_PAUSE / search.thoroughness.pow(2));
        self.last_pause = self.pause;
    }

    fn search<W: Word>(&mut self, isa: Isa, search: &Search, differences: &[W]) -> Option<usize> {
        // Over a few values, so that neither a trend nor noise has the say.
        let signs = room(&mut self.bends, differences.len() - 3);
        dispatch_narrow!(isa, _simd => for (sign, four) in signs.iter_mut().zip(differences.windows(4)) {
            let turn = four[3].plus(four[2]).minus(four[1].plus(four[0]));
            *sign = (turn.sign_mask() | W::of((turn != W::ZERO).into())).get() as i8;
        });
        // A grid has three rows at least, and the votes fill whole vectors.
        let longest = (differences.len() / 3).min(search.longest_row) / 64 * 64;
        let bends = Bends { isa, signs, longest };
        bends.best_of(&bends.leaders(PROBES * search.thoroughness))
    }
}

struct Bends<'a> {
    isa: Isa,
    /// At each place: 1 if the column bends up, -1 if it bends down, else 0.
    signs: &'a [i8],
    /// The longest row that is looked for.
    longest: usize,
}

#[derive(Clone, Copy)]
struct Candidate {
    row: usize,
    /// The places that bend as the place one row back does, less those that bend against it.
    score: i32,
}

impl Bends<'_> {
    /// The rows that up to `number` probes vote for most, from the best down.
    fn leaders(&self, number: usize) -> Vec<usize> {
        let Bends { signs, longest, .. } = *self;
        // The bends before each probe.
        let mut upward = Vec::new();
        let mut downward = Vec::new();
        for start in scattered(signs.len() - longest, number) {
            let ahead = &signs[start + longest..];
            if let Some(step) = ahead.iter().take(PROBE_REACH).position(|&sign| sign != 0) {
                let probes = if ahead[step] > 0 { &mut upward } else { &mut downward };
                probes.push(&signs[start + step..][..longest]);
            }
        }
        // A row's votes stand at `longest - row`.
        let mut votes = vec![0; longest];
        self.vote(&upward, 1, &mut votes);
        self.vote(&downward, -1, &mut votes);
        votes.truncate((longest + 1).saturating_sub(MIN_ROW));

        // Two standard deviations of chance.
        let bar = 2 * (upward.len() + downward.len()).isqrt() as i16;
        // Plain integers sort fastest. Of rows with as many votes, the shortest comes out highest.
        let ahead = votes.iter().enumerate().filter(|&(_, &count)| count > bar);
        let mut ranks: Vec<u32> = ahead.map(|(at, &count)| (count as u32) << 16 | at as u32).collect();
        ranks.sort_unstable();
        ranks.iter().rev().take(LEADERS).map(|&rank| longest - usize::from(rank as u16)).collect()
    }

    /// Adds to `votes` the bends before some `probes`, times the `sign` of their own.
    fn vote(&self, probes: &[&[i8]], sign: i16, votes: &mut [i16]) {
        let mut tally = vec![0i8; votes.len()];
        dispatch_narrow!(self.isa, _simd => for batch in probes.as_chunks::<ABREAST>().0.chunks(BATCH) {
            tally.fill(0);
            for &[a, b, c, d] in batch {
                for (sum, ((a, b), (c, d))) in tally.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
                    *sum = sum.wrapping_add(a.wrapping_add(*b)).wrapping_add(c.wrapping_add(*d));
                }
            }
            for (vote, &sum) in votes.iter_mut().zip(&tally) {
                *vote = vote.wrapping_add(sign * i16::from(sum));
            }
        })
    }

    /// The best of `rows`, if it stands out from chance.
    fn best_of(&self, rows: &[usize]) -> Option<usize> {
        let candidates: Vec<_> = rows.iter().map(|&row| Candidate { row, score: self.score(row) }).collect();
        let best = *candidates.iter().max_by_key(|candidate| candidate.score)?;
        // Row zero scores for every bend, and the root of their number is a standard deviation.
        if best.score <= 4 * self.score(0).isqrt() {
            return None;
        }
        // Multiples of a row score about as much as the row itself.
        let is_part =
            |other: &&Candidate| other.score >= best.score - best.score / 8 && other.row < best.row * 3 / 4;
        Some(candidates.iter().filter(is_part).map(|other| other.row).min().unwrap_or(best.row))
    }

    fn score(&self, row: usize) -> i32 {
        let Bends { isa, signs, longest } = *self;
        dispatch_narrow!(isa, _simd => {
            let mut score = 0;
            for start in windows(signs.len() - longest, WINDOW, WINDOWS).map(|start| longest + start) {
                let mut sum = 0i16;
                for (now, above) in signs[start..start + WINDOW].iter().zip(&signs[start - row..]) {
                    sum = sum.wrapping_add(i16::from(*now) * i16::from(*above));
                }
                score += i32::from(sum);
            }
            score
        })
    }
}
