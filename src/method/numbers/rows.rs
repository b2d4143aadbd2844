//! Finds the length of a grid's rows, or a signal's period: the distance at which a column bends alike.

use super::filter::MIN_ROW;
use super::levels::Level;
use super::sample::{scattered, windows};
use super::word::Word;
use crate::memory::room;
use crate::simd::{Isa, dispatch_narrow};

/// The probes that vote in one pass.
const ABREAST: usize = 4;
/// The passes whose votes fit a byte.
const BATCH: usize = 30;
const WINDOW: usize = 256;
/// The longest pause between searches. The thorough levels make none.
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
        level: &Level,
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
        let found = self.search(isa, level, differences).filter(|&row| row != self.row && helps(row));
        self.row = found.unwrap_or(self.row);
        self.pause = (2 * self.last_pause + 1).min(MAX_PAUSE / level.thoroughness.pow(2));
        self.last_pause = self.pause;
    }

    /// Some places where the column bends are probes, and each votes for the places before it that bend the same way.
    fn search<W: Word>(&mut self, isa: Isa, level: &Level, differences: &[W]) -> Option<usize> {
        let longest = (differences.len() / 3).min(level.longest_row) / 64 * 64;
        // Over a few values, so that neither a trend nor noise has the say.
        let bends = room(&mut self.bends, differences.len() - 3);
        dispatch_narrow!(isa, _simd => for (bend, four) in bends.iter_mut().zip(differences.windows(4)) {
            let turn = four[3].plus(four[2]).minus(four[1].plus(four[0]));
            *bend = (turn.sign_mask() | W::of((turn != W::ZERO).into())).get() as i8;
        });
        // Of the probes that bend up, and of those that bend down: the bends before each.
        let mut probes = [Vec::new(), Vec::new()];
        for place in scattered(bends.len() - longest, 256 * level.thoroughness) {
            if let Some(step) = bends[longest + place..].iter().take(64).position(|&bend| bend != 0) {
                probes[usize::from(bends[longest + place + step] < 0)]
                    .push(&bends[place + step..][..longest]);
            }
        }
        // At `longest - row`: the probes that bend as the place one row back does, less those against.
        let (mut votes, mut tally) = (vec![0i16; longest], vec![0i8; longest]);
        dispatch_narrow!(isa, _simd => for (probes, sign) in probes.iter().zip([1, -1]) {
            for batch in probes.as_chunks::<ABREAST>().0.chunks(BATCH) {
                tally.fill(0);
                for &[a, b, c, d] in batch {
                    for (sum, ((a, b), (c, d))) in tally.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
                        *sum = sum.wrapping_add(a.wrapping_add(*b)).wrapping_add(c.wrapping_add(*d));
                    }
                }
                votes.iter_mut().zip(&tally).for_each(|(vote, &sum)| *vote = vote.wrapping_add(sign * i16::from(sum)));
            }
        });
        let votes = &votes[..(longest + 1).checked_sub(MIN_ROW)?];
        // So few probes leave much to chance, so the rows that lead are compared at many more places.
        let bar = ((probes[0].len() + probes[1].len()).isqrt() * 2) as i16;
        let ahead = votes.iter().enumerate().filter(|(_, count)| **count > bar);
        let mut leaders: Vec<u32> = ahead.map(|(at, &count)| !((count as u32) << 16 | at as u32)).collect();
        leaders.sort_unstable();
        let rows = leaders.iter().take(64).map(|&leader| longest - usize::from(!leader as u16));
        let starts = windows(bends.len() - longest, WINDOW, 64).map(|start| longest + start);
        let mut scores = Vec::new();
        dispatch_narrow!(isa, _simd => for row in std::iter::once(0).chain(rows) {
            let mut score = 0;
            for start in starts.clone() {
                let mut sum = 0i16;
                for (now, above) in bends[start..start + WINDOW].iter().zip(&bends[start - row..]) {
                    sum = sum.wrapping_add(i16::from(*now) * i16::from(*above));
                }
                score += i32::from(sum);
            }
            scores.push((row, score));
        });
        // Row zero scores for every bend. Multiples of a row score about as much as the row itself.
        let (bends, &(row, most)) = (scores[0].1, scores[1..].iter().max_by_key(|score| score.1)?);
        let shorter =
            scores[1..].iter().filter(|score| score.1 >= most - most / 8 && score.0 < row * 3 / 4).min();
        (most > 4 * bends.isqrt()).then_some(shorter.map_or(row, |score| score.0))
    }
}
