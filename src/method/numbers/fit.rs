//! Chooses a column's [`Filter`]: its taps and frames by trials on a sample, and its weights by least squares.
//!
//! The equations are set up in integers and solved with IEEE 754's `+ - * /`, so every CPU finds the same weights.

use std::ops::Range;

use super::bins::estimate;
use super::filter::{Filter, Gate, Histories, MAX_FRAME_LOG, MAX_NEAR, STRETCH, Tap, Taps};
use super::levels::Level;
use super::rows::RowFinder;
use super::sample::{scattered, windows};
use super::word::Word;
use crate::coder::cost::{BIT, log2};
use crate::simd::{Isa, dispatch_narrow};

/// Shorter columns would not repay a filter.
pub(super) const MIN_FILTERED: usize = 1024;
/// The bits of a history's values. With those of a weight's fraction they must fit a sum.
const KEPT_BITS: u32 = 20;
/// The values that are taken to be about equally large.
const PATCH: usize = 128;

/// One column whose filter is being chosen.
pub(super) struct Fitter<'a, W> {
    pub isa: Isa,
    pub level: &'a Level,
    pub differences: &'a [W],
    /// Empty if there are none.
    pub holes: &'a [bool],
    pub histories: &'a mut Histories,
}

/// A filter on trial, without its weights.
#[derive(Clone, Copy)]
struct Design {
    taps: Taps,
    gate: Gate,
    frame_log: u32,
}

impl Design {
    /// Weights that are sent often are sent coarsely.
    fn shift(self) -> u32 {
        if self.taps.near == 0 { 6 } else { (self.frame_log / 2 + 1).min(10) }
    }
}

impl<W: Word> Fitter<'_, W> {
    /// The best filter, if any gains or the next channel `wants_history`. Its history is then recorded.
    pub(super) fn choose(&mut self, rows: &mut RowFinder, wants_history: bool) -> Option<Filter> {
        let (count, level) = (self.differences.len(), self.level);
        let none = Design { taps: Taps::default(), gate: self.gate(), frame_log: MAX_FRAME_LOG };
        let (above, two_above, beside) = if level.near == 0 { (3, 1, 1) } else { (5, 3, 5) };
        let rowless = Taps { beside: if self.histories.has_beside { beside } else { 0 }, ..none.taps };
        let with_row = |row: usize| Taps { row, above, two_above, ..rowless };

        let patches = self.patches(0..count, 16 * level.thoroughness);
        let plain = self.cost(none, &patches);
        // A filter must pay for its time, and for its description.
        let upkeep = 32 * 8 * BIT * (patches.len() * PATCH) as u64 / count as u64;
        let (mut best, mut least) = (none, plain.saturating_sub(plain / 128 + upkeep));
        let (isa, differences) = (self.isa, self.differences);
        let mut attempt = |taps: Taps| {
            self.histories.record(isa, differences, none.gate, taps.row);
            let cost = self.cost(Design { taps, ..none }, &patches);
            // Among channels, a row that gains little is likely a tone's period, which frames follow better.
            let is_suspect = taps.row > 0 && level.near > 0 && (wants_history || rowless.beside > 0);
            let wins = cost + if is_suspect { cost / 32 } else { 0 } < least;
            if wins {
                (best.taps, least) = (taps, cost - cost / 256);
            }
            wins
        };
        if rowless.beside > 0 {
            attempt(rowless);
        }
        let near = level.near.min(8);
        if near > 0 {
            attempt(Taps { near, ..rowless });
        }
        if level.near > near {
            attempt(Taps { near: level.near, ..rowless });
        }
        // A short row is within the reach of near taps, and would hold the decoder up.
        let shortest = if near > 0 { MAX_NEAR } else { 0 };
        rows.find(isa, level, differences, |row| {
            row > shortest && attempt(with_row(row)) | (near > 0 && attempt(Taps { near, ..with_row(row) }))
        });
        if !level.frames.is_empty() {
            let near = if best.taps.row > 0 { near.max(best.taps.near) } else { level.near };
            best = self.choose_frames(best, Taps { near, beside: rowless.beside, ..best.taps });
        }
        // The row above also tells an arithmetic code how large a residual will be. With near taps it is
        // likelier a tone's period, and would only slow the decoder.
        if level.memories > 0 && best.taps.row + best.taps.near == 0 {
            best.taps.row = Some(rows.last(count)).filter(|&row| row > 2 * MAX_NEAR).unwrap_or(0);
        }
        if best.taps == none.taps && !wants_history {
            return None;
        }
        self.histories.record(isa, differences, best.gate, best.taps.row);
        let (taps, length) = (best.taps.list(), 1 << best.frame_log);
        let frames = (0..count).step_by(length).map(|start| start..count.min(start + length));
        let weights = frames.flat_map(|frame| self.weights(best, &taps, frame)).collect();
        Some(Filter {
            taps: best.taps,
            gate: best.gate,
            shift: best.shift(),
            frame_log: best.frame_log,
            weights,
        })
    }

    /// Keeps all but the differences that are far larger than nearly all of a sample.
    fn gate(&self) -> Gate {
        let lengths =
            scattered(self.differences.len(), 512).map(|at| self.differences[at].magnitude().length());
        let mut lengths: Vec<u64> = lengths.map(u64::from).collect();
        let rank = lengths.len() * 63 / 64;
        let bits = (*lengths.select_nth_unstable(rank).1 as u32 + 4).min(W::BITS - 1);
        Gate { scale: bits.saturating_sub(KEPT_BITS), limit: bits.min(KEPT_BITS) }
    }

    /// Up to `number` patches from all over `places`.
    fn patches(&self, places: Range<usize>, number: usize) -> Vec<Range<usize>> {
        let starts = windows(places.len(), PATCH, number).map(|start| places.start + start);
        starts.map(|start| start..start + PATCH).collect()
    }

    fn weights(&self, design: Design, taps: &[Tap], frame: Range<usize>) -> Vec<i32> {
        if taps.is_empty() {
            return Vec::new();
        }
        let patches = self.patches(frame.clone(), 24 * self.level.thoroughness);
        let mut equations = Equations::new(taps);
        patches.into_iter().for_each(|patch| equations.add(self.isa, self.histories, patch));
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
                self.differences[at].minus(Filter::prediction(sum, design.shift(), design.gate))
            }));
        }
    }

    /// What `patches` cost with one set of weights for the whole column.
    fn cost(&self, design: Design, patches: &[Range<usize>]) -> u64 {
        let (taps, mut sample) = (design.taps.list(), Vec::new());
        let weights = self.weights(design, &taps, 0..self.differences.len());
        patches.iter().for_each(|patch| self.residuals(design, &taps, &weights, patch.clone(), &mut sample));
        estimate(&sample, 0)
    }

    /// Tries `taps` in shorter and shorter frames against the `whole` column's design, for as long as that gains.
    fn choose_frames(&self, whole: Design, taps: Taps) -> Design {
        const LENGTH: usize = 1 << 12;
        let count = self.differences.len();
        let stretches = windows(count, LENGTH, (count / LENGTH * self.level.thoroughness / 32).max(2));
        let cost = |design: Design| {
            let (taps, length) = (design.taps.list(), LENGTH.min(1 << design.frame_log));
            let (mut sample, mut upkeep, mut weights) = (Vec::new(), 0, Vec::new());
            if design.frame_log == MAX_FRAME_LOG {
                weights = self.weights(design, &taps, 0..count);
            }
            for start in stretches.clone().flat_map(|start| (start..start + LENGTH).step_by(length)) {
                if design.frame_log < MAX_FRAME_LOG {
                    weights = self.weights(design, &taps, start..start + length);
                    upkeep += weights.iter().map(|&weight| weight_cost(weight)).sum::<u64>();
                }
                self.residuals(design, &taps, &weights, start..start + length, &mut sample);
            }
            sample.chunks(32).map(local_cost).sum::<u64>() + upkeep
        };
        let (mut best, mut last) =
            ((cost(whole).saturating_sub((stretches.len() * LENGTH) as u64 * BIT / 64), whole), u64::MAX);
        for &frame_log in self.level.frames.iter().rev() {
            let design = Design { taps, frame_log, ..whole };
            let cost = cost(design);
            if cost < best.0 {
                best = (cost, design);
            }
            if cost >= std::mem::replace(&mut last, cost) {
                break;
            }
        }
        best.1
    }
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

/// The normal equations of a least-squares fit, in which quiet patches count as much as loud ones: halving a
/// residual saves a bit, whatever its size.
struct Equations {
    /// The value to predict, and then its taps.
    terms: Vec<Tap>,
    /// The lower triangles of the terms' products with each other, by rows: for one patch, and for all.
    products: Vec<i64>,
    sums: Vec<f64>,
}

fn triangle(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Equations {
    fn new(taps: &[Tap]) -> Equations {
        let (terms, size) = ([&[Tap { beside: false, lag: 0 }], taps].concat(), triangle(taps.len() + 1));
        Equations { terms, products: vec![0; size], sums: vec![0.0; size] }
    }

    fn add(&mut self, isa: Isa, histories: &Histories, patch: Range<usize>) {
        let Equations { terms, products, sums } = self;
        let patch_of =
            |&term: &Tap| histories.tap(term, patch.clone()).first_chunk().expect("a patch is whole");
        let values: Vec<&[i32; PATCH]> = terms.iter().map(patch_of).collect();
        // A term that lags one more than the term before it has the same values, but for one at either end.
        let follows = |at: usize| at > 0 && terms[at] == Tap { lag: terms[at - 1].lag + 1, ..terms[at - 1] };
        let edge = |at: usize| (values[at][0], values[at.saturating_sub(1)][PATCH - 1]);
        let (entering, leaving): (Vec<i32>, Vec<i32>) = (0..terms.len()).map(edge).unzip();
        let all: Vec<usize> = (0..terms.len()).collect();
        let leaders: Vec<usize> = (0..terms.len()).filter(|&at| !follows(at)).collect();
        dispatch_narrow!(isa, _simd => {
            let times = |a: i32, b: i32| i64::from(a) * i64::from(b);
            for i in 0..terms.len() {
                let (earlier, row) = products.split_at_mut(triangle(i));
                if follows(i) {
                    let (ours, edges) = ((entering[i], leaving[i]), entering[1..].iter().zip(&leaving[1..]));
                    let pairs = row[1..].iter_mut().zip(&earlier[triangle(i - 1)..]);
                    for ((product, earlier), theirs) in pairs.zip(edges) {
                        *product = earlier + times(ours.0, *theirs.0) - times(ours.1, *theirs.1);
                    }
                }
                for &j in if follows(i) { &leaders } else { &all }.iter().take_while(|&&j| j <= i) {
                    let mut product = 0;
                    for (&a, &b) in values[i].iter().zip(values[j]) {
                        product += times(a, b);
                    }
                    row[j] = product;
                }
            }
            let energy = (0..terms.len()).map(|at| products[triangle(at) + at]).max().unwrap_or(0);
            let weight = 1.0 / (energy + PATCH as i64 / 4) as f64;
            sums.iter_mut().zip(&*products).for_each(|(sum, &product)| *sum += product as f64 * weight);
        })
    }

    /// The weights, in units of `2^-shift`. Beyond the first `least`, only as many are used as pay for themselves
    /// over `count` values.
    fn solve(mut self, least: usize, count: usize, shift: u32) -> Vec<i32> {
        let (taps, energy) = (self.terms.len() - 1, self.sums[0]);
        // Cholesky's factors without square roots, in place. Row `i` is the target's share, then `L[i]`, then `D[i]`.
        let (mut error, mut used, mut scaled) = (energy, (least, u64::MAX), vec![0.0; taps]);
        let (mut pivots, mut shares) = (Vec::new(), Vec::new());
        for i in 0..taps {
            let (earlier, row) = self.sums.split_at_mut(triangle(i + 1));
            // A little more on the diagonal keeps taps that say the same from getting huge weights.
            let (mut share, mut pivot) = (row[0], row[i + 1] * (1.0 + 1e-7) + 1e-9);
            for j in 0..i {
                scaled[j] = row[j + 1] - dot(&scaled[..j], &earlier[triangle(j + 1) + 1..]);
                row[j + 1] = scaled[j] * pivots[j];
                (share, pivot) = (share - row[j + 1] * shares[j], pivot - row[j + 1] * scaled[j]);
            }
            pivots.push(if pivot > 0.0 { 1.0 / pivot } else { 0.0 });
            shares.push(share);
            error -= share * share * pivots[i];
            let bits = count as u64 * log2((error / energy * 4e9) as u32) / 2
                + (i as u64 + 1) * u64::from(shift) * BIT * 5 / 4;
            if i + 1 >= least && bits < used.1 {
                used = (i + 1, bits);
            }
        }
        // Each weight is rounded before those that depend on it are found, so that they make up for its error.
        let (unit, mut weights) = (f64::from(1 << shift), vec![0; taps]);
        for i in (0..used.0).rev() {
            let later: f64 =
                (i + 1..used.0).map(|j| self.sums[triangle(j + 1) + i + 1] * f64::from(weights[j])).sum();
            let exact = shares[i] * pivots[i] * unit - later;
            weights[i] = ((exact + 0.5f64.copysign(exact)) as i32).clamp(-1 << 20, 1 << 20);
        }
        weights
    }
}

/// Four sums run side by side, in an order that is the same on every CPU.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((fours, rest), mut sums) = (a.as_chunks::<4>(), [0.0; 4]);
    for (a, b) in fours.iter().zip(b.as_chunks::<4>().0) {
        (0..4).for_each(|at| sums[at] += a[at] * b[at]);
    }
    let rest: f64 = rest.iter().zip(&b[4 * fours.len()..]).map(|(a, b)| a * b).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}
