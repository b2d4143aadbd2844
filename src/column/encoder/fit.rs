//! Chooses a column's [`Filter`]: its taps and frames by trials on a sample, and its weights by least squares.

use std::ops::Range;

use super::bins::estimate;
use super::equations::{Equations, PATCH};
use super::rows::RowFinder;
use super::search::{FEW_NEAR, Search};
use crate::coder::cost::{BIT, log2};
use crate::column::Channel;
use crate::column::filter::{Filter, Gate, Histories, MAX_FRAME_LOG, MAX_NEAR, STRETCH, Tap, Taps};
use crate::column::word::Word;
use crate::sampling::{scattered, windows};
use crate::simd::{Isa, dispatch_narrow};

/// Shorter columns would not repay a filter.
pub(super) const MIN_FILTERED: usize = 1024;
/// The bits of a history's values. With those of a weight's fraction they must fit a sum.
const KEPT_BITS: u32 = 20;
/// The patches that taps are tried on, and those that weights are fitted to, at the usual thoroughness.
const TRIED_PATCHES: usize = 16;
const FITTED_PATCHES: usize = 24;
/// About what a filter with one set of weights takes to describe.
const DESCRIPTION: u64 = 32 * 8 * BIT;

/// The taps outside a value's own row that a filter may have. Few keep a decoder that works in vectors fast, and
/// one that goes a value at a time hardly notices more.
const NARROW: Taps = Taps { above: 3, two_above: 1, beside: 1, ..Taps::NONE };
const WIDE: Taps = Taps { above: 5, two_above: 3, beside: 5, ..Taps::NONE };

/// One column whose filter is being chosen.
pub(super) struct Fitter<'a, W> {
    isa: Isa,
    search: &'a Search,
    differences: &'a [W],
    /// Empty if there are none.
    holes: &'a [bool],
    gate: Gate,
    histories: &'a mut Histories,
    /// The longest row that the column's own history serves, once it is recorded.
    recorded: Option<usize>,
}

/// A filter without its weights.
#[derive(Clone, Copy)]
pub(super) struct Design {
    taps: Taps,
    frame_log: u32,
}

impl Design {
    /// With one set of weights for the whole column.
    fn whole(taps: Taps) -> Design {
        Design { taps, frame_log: MAX_FRAME_LOG }
    }

    /// Weights that are sent often are sent coarsely.
    fn shift(self) -> u32 {
        if self.taps.near == 0 { 6 } else { (self.frame_log / 2 + 1).min(10) }
    }
}

/// Sets of taps that are tried one after the other on the same sample.
struct Contest {
    patches: Vec<Range<usize>>,
    leader: Taps,
    /// What the sample must cost less than to take the lead.
    bar: u64,
    /// Among channels, a row that gains little is likely a tone's period, which frames follow better.
    doubts_rows: bool,
}

impl<'a, W: Word> Fitter<'a, W> {
    pub(super) fn new(
        isa: Isa,
        search: &'a Search,
        differences: &'a [W],
        holes: &'a [bool],
        histories: &'a mut Histories,
    ) -> Self {
        Fitter { isa, search, differences, holes, gate: gate(differences), histories, recorded: None }
    }

    /// The best design, if any gains or another channel follows.
    pub(super) fn choose(&mut self, rows: &mut RowFinder, channel: Channel) -> Option<Design> {
        let count = self.differences.len();
        let mut best = Design::whole(self.choose_taps(rows, channel));
        if !self.search.frames.is_empty() {
            best = self.choose_frames(best);
        }
        // The row above also tells an arithmetic code how large a residual will be. With near taps it is
        // likelier a tone's period, and would only slow the decoder.
        if self.search.memories > 0 && best.taps.row + best.taps.near == 0 {
            best.taps.row = Some(rows.last(count)).filter(|&row| row > 2 * MAX_NEAR).unwrap_or(0);
        }
        (best.taps != Taps::NONE || !channel.is_last()).then_some(best)
    }

    /// Finds the weights for a `design`, and records the column's history.
    pub(super) fn fit(mut self, mut design: Design) -> Filter {
        let count = self.differences.len();
        // A design for an earlier column may have neighbours that this one lacks.
        if design.taps.row > count {
            design.taps = Taps { row: 0, above: 0, two_above: 0, ..design.taps };
        }
        if !self.histories.has_beside {
            design.taps.beside = 0;
        }
        self.record(design.taps.row);
        let taps = design.taps.list();
        let length = 1 << design.frame_log;
        let frames = (0..count).step_by(length).map(|start| start..count.min(start + length));
        let weights = frames.flat_map(|frame| self.weights(design, &taps, frame)).collect();
        Filter {
            taps: design.taps,
            gate: self.gate,
            shift: design.shift(),
            frame_log: design.frame_log,
            weights,
        }
    }

    /// The taps on offer outside a value's own row, for rows of no length yet.
    fn far_taps(&self) -> Taps {
        let taps = if self.search.near == 0 { NARROW } else { WIDE };
        Taps { beside: if self.histories.has_beside { taps.beside } else { 0 }, ..taps }
    }

    /// The best taps for one set of weights.
    fn choose_taps(&mut self, rows: &mut RowFinder, channel: Channel) -> Taps {
        let Fitter { isa, search, differences, .. } = *self;
        let far = self.far_taps();
        let rowless = Taps { beside: far.beside, ..Taps::NONE };
        let near = search.near.min(FEW_NEAR);

        let patches = patches(0..differences.len(), TRIED_PATCHES * search.thoroughness);
        let plain = self.cost(Taps::NONE, &patches);
        // A filter must pay for its time, and for its description.
        let upkeep = plain / 128 + DESCRIPTION * (patches.len() * PATCH) as u64 / differences.len() as u64;
        let mut contest = Contest {
            patches,
            leader: Taps::NONE,
            bar: plain.saturating_sub(upkeep),
            doubts_rows: near > 0 && (!channel.is_last() || far.beside > 0),
        };
        if rowless.beside > 0 {
            self.enter(&mut contest, rowless);
        }
        if near > 0 {
            self.enter(&mut contest, Taps { near, ..rowless });
        }
        if search.near > near {
            self.enter(&mut contest, Taps { near: search.near, ..rowless });
        }
        rows.find(isa, search, differences, |row| {
            // A short row is within the reach of near taps, and would hold the decoder up.
            if near > 0 && row <= MAX_NEAR {
                return false;
            }
            let leads_alone = self.enter(&mut contest, Taps { row, ..far });
            let leads_with_near = near > 0 && self.enter(&mut contest, Taps { row, near, ..far });
            leads_alone || leads_with_near
        });
        contest.leader
    }

    /// Whether `taps` take the lead.
    fn enter(&mut self, contest: &mut Contest, taps: Taps) -> bool {
        self.record(taps.row);
        let cost = self.cost(taps, &contest.patches);
        let handicap = if taps.row > 0 && contest.doubts_rows { cost / 32 } else { 0 };
        let leads = cost + handicap < contest.bar;
        if leads {
            contest.leader = taps;
            // Those that come later have more taps, and so are slower.
            contest.bar = cost - cost / 256;
        }
        leads
    }

    /// Sets the history of the whole column for rows of up to `row` values, unless that is done.
    fn record(&mut self, row: usize) {
        if self.recorded >= Some(row) {
            return;
        }
        self.recorded = Some(row);
        self.histories.own.start(self.differences.len(), row);
        let values = self.histories.own.onwards(0, 0);
        let Fitter { differences, gate, .. } = *self;
        dispatch_narrow!(self.isa, _simd => {
            // Copies, which the compiler can keep in registers.
            let (differences, gate) = (differences, gate);
            values.iter_mut().zip(differences).for_each(|(value, &difference)| *value = gate.keep(difference));
        });
    }

    fn weights(&self, design: Design, taps: &[Tap], frame: Range<usize>) -> Vec<i32> {
        if taps.is_empty() {
            return Vec::new();
        }
        let mut equations = Equations::new(taps);
        for patch in patches(frame.clone(), FITTED_PATCHES * self.search.thoroughness) {
            equations.add(self.isa, self.histories, patch);
        }
        equations.solve(taps.len() - design.taps.near, frame.len(), design.shift())
    }

    /// Appends the residuals of `places`, but for the holes.
    fn residuals(
        &self,
        design: Design,
        taps: &[Tap],
        weights: &[i32],
        places: Range<usize>,
        out: &mut Vec<W>,
    ) {
        let mut sums = [0; STRETCH];
        for start in places.clone().step_by(STRETCH) {
            let sums = &mut sums[..STRETCH.min(places.end - start)];
            self.histories.sum(self.isa, taps, weights, design.shift(), start, sums);
            let pairs = (start..).zip(&*sums).filter(|&(at, _)| self.holes.get(at) != Some(&true));
            out.extend(pairs.map(|(at, &sum)| {
                self.differences[at].minus(Filter::prediction(sum, design.shift(), self.gate))
            }));
        }
    }

    /// What `patches` cost with one set of weights for the whole column.
    fn cost(&self, taps: Taps, patches: &[Range<usize>]) -> u64 {
        let design = Design::whole(taps);
        let taps = taps.list();
        let weights = self.weights(design, &taps, 0..self.differences.len());
        let mut sample = Vec::new();
        patches.iter().for_each(|patch| self.residuals(design, &taps, &weights, patch.clone(), &mut sample));
        estimate(&sample, 0)
    }

    /// Tries shorter and shorter frames against the `whole` column's design, for as long as that gains.
    fn choose_frames(&self, whole: Design) -> Design {
        /// The longest frame that a search may have.
        const LENGTH: usize = 1 << 12;
        let count = self.differences.len();
        let number = (count / LENGTH * self.search.thoroughness / 32).max(2);
        let sample: Vec<_> = windows(count, LENGTH, number).map(|start| start..start + LENGTH).collect();
        // Each frame uses only as many near taps as pay, so it is offered all. A row stands in for most of them.
        let near = match whole.taps.row {
            0 => self.search.near,
            _ => self.search.near.min(FEW_NEAR).max(whole.taps.near),
        };
        let taps = Taps { near, beside: self.far_taps().beside, ..whole.taps };

        let mut best = whole;
        // Frames are slower at both ends, so they must save a little on each value.
        let mut least =
            self.framed_cost(whole, &sample).saturating_sub((sample.len() * LENGTH) as u64 * BIT / 64);
        let mut last = u64::MAX;
        for &frame_log in self.search.frames.iter().rev() {
            let design = Design { taps, frame_log };
            let cost = self.framed_cost(design, &sample);
            if cost < least {
                best = design;
                least = cost;
            }
            if cost >= last {
                break;
            }
            last = cost;
        }
        best
    }

    /// What the stretches of `sample` cost, with the weights of their frames.
    fn framed_cost(&self, design: Design, sample: &[Range<usize>]) -> u64 {
        /// The residuals whose size a code is taken to follow.
        const LOCAL: usize = 32;
        let taps = design.taps.list();
        let mut residuals = Vec::new();
        let mut upkeep = 0;
        if design.frame_log == MAX_FRAME_LOG {
            let weights = self.weights(design, &taps, 0..self.differences.len());
            sample
                .iter()
                .for_each(|places| self.residuals(design, &taps, &weights, places.clone(), &mut residuals));
        } else {
            let length = 1 << design.frame_log;
            for start in sample.iter().flat_map(|places| places.clone().step_by(length)) {
                let weights = self.weights(design, &taps, start..start + length);
                upkeep += weights.iter().map(|&weight| weight_cost(weight)).sum::<u64>();
                self.residuals(design, &taps, &weights, start..start + length, &mut residuals);
            }
        }
        residuals.chunks(LOCAL).map(local_cost).sum::<u64>() + upkeep
    }
}

/// Keeps all but the differences that are far larger than nearly all of a sample.
fn gate<W: Word>(differences: &[W]) -> Gate {
    /// How many bits longer an outlier is.
    const MARGIN: u32 = 4;
    let lengths = scattered(differences.len(), 512).map(|at| differences[at].magnitude().length());
    let mut lengths: Vec<u64> = lengths.map(u64::from).collect();
    let rank = lengths.len() * 63 / 64;
    let bits = (*lengths.select_nth_unstable(rank).1 as u32 + MARGIN).min(W::BITS - 1);
    Gate { scale: bits.saturating_sub(KEPT_BITS), limit: bits.min(KEPT_BITS) }
}

/// Up to `number` patches from all over `places`.
fn patches(places: Range<usize>, number: usize) -> Vec<Range<usize>> {
    let starts = windows(places.len(), PATCH, number).map(|start| places.start + start);
    starts.map(|start| start..start + PATCH).collect()
}

/// About what a few residuals cost, but for a constant, in a code that follows their size.
fn local_cost<W: Word>(residuals: &[W]) -> u64 {
    let sum =
        residuals.iter().fold(2u64, |sum, residual| sum.saturating_add(residual.signed().unsigned_abs()));
    let dropped = sum.length().saturating_sub(32);
    residuals.len() as u64 * (log2((sum >> dropped) as u32) + u64::from(dropped) * BIT)
}

/// About what a weight takes to send.
fn weight_cost(weight: i32) -> u64 {
    if weight == 0 { BIT / 2 } else { log2(weight.unsigned_abs()) + 3 * BIT }
}
