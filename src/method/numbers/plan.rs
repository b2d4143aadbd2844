//! Chooses how to code a column, by trials on a sample of it.

use super::bins::{Bins, estimate};
use super::levels::Level;
use super::sample::{sample_size, scattered, windows};
use super::scale::Scale;
use super::series::{MAX_ORDER, differentiate};
use super::types::Format;
use super::word::Word;
use crate::coder::cost::BIT;
use crate::simd::Isa;

/// The values in a row that a sample takes. The first few only lead up to the differences of the rest.
const WINDOW: usize = 16;
const LEAD: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan<W> {
    /// A key that stands for no value, and leaves a hole among the others.
    pub fill: Option<W>,
    pub scale: Option<Scale<W>>,
    pub order: usize,
    /// In [`BIT`]s for each value.
    pub cost: u64,
}

/// Some of a column's keys.
pub(super) struct Sample<W> {
    isa: Isa,
    level: &'static Level,
    count: usize,
    /// Windows of neighbours.
    runs: Vec<W>,
    /// Keys from all over, in rising order.
    sorted: Vec<W>,
}

impl<W: Word> Sample<W> {
    /// Of `count` keys, some of which `fetch` is asked for.
    pub(super) fn new(
        isa: Isa,
        level: &'static Level,
        count: usize,
        fetch: &dyn Fn(&[usize]) -> Vec<W>,
    ) -> Sample<W> {
        let mut sample = Sample { isa, level, count, runs: Vec::new(), sorted: Vec::new() };
        sample.runs = fetch(&sample.places().collect::<Vec<_>>());
        sample.sorted = fetch(&scattered(count, sample.size()).collect::<Vec<_>>());
        sample.sorted.sort_unstable();
        sample
    }

    fn size(&self) -> usize {
        sample_size(self.count) * self.level.thoroughness.min(4)
    }

    /// Where the keys of its windows stand in the column.
    pub(super) fn places(&self) -> impl Iterator<Item = usize> + use<W> {
        let length = WINDOW.min(self.count);
        windows(self.count, length, self.size() / WINDOW).flat_map(move |start| start..start + length)
    }

    /// The best plan without a dictionary. There may be a fill value if `holes` are allowed.
    pub(super) fn plan(&self, format: Format, holes: bool) -> Plan<W> {
        let fill = self.fill().filter(|_| holes);
        let mut distinct: Vec<W> = self.sorted.iter().copied().filter(|&key| Some(key) != fill).collect();
        distinct.dedup();
        let mut best = self.trial(fill, None);
        let scales = Scale::candidates(format, &distinct, &self.runs);
        for &scale in &scales {
            best = best.or_better(self.trial(fill, Some(scale)));
        }
        if fill.is_some() {
            best = self.trial(None, best.scale).or_better(best);
        }
        // Trials take residuals to crowd around one value, which the numbers themselves need not.
        for scale in [None].into_iter().chain(scales.into_iter().map(Some)) {
            let (mut values, extra) = self.scaled(&self.sorted, scale, &[]);
            let cost = Bins::fit(&mut values, self.count, 0).1 / values.len() as u64 + extra;
            best = best.or_better(Plan { fill: None, scale, order: 0, cost });
        }
        best
    }

    /// A key that is common and far from all others, or else one that is very common.
    fn fill(&self) -> Option<W> {
        let runs: Vec<&[W]> = self.sorted.chunk_by(W::eq).collect();
        let [first, second, .., last_but_one, last] = runs[..] else { return None };
        let spread = last_but_one[0].minus(second[0]);
        let ends = [(first, second[0].minus(first[0])), (last, last[0].minus(last_but_one[0]))];
        let outliers =
            ends.into_iter().filter(|&(run, gap)| run.len() >= 2 && gap > spread >> 2).map(|end| end.0);
        let common = runs.iter().copied().filter(|run| run.len() > self.sorted.len() / 16);
        outliers.max_by_key(|run| run.len()).or(common.max_by_key(|run| run.len())).map(|run| run[0])
    }

    /// The steps of some keys, and what each one's correction costs.
    fn scaled(&self, keys: &[W], scale: Option<Scale<W>>, holes: &[bool]) -> (Vec<W>, u64) {
        let mut values = keys.to_vec();
        let Some(scale) = scale else { return (values, 0) };
        let mut corrections = keys.to_vec();
        scale.apply(self.isa, &mut values, &mut corrections);
        let is_exact = corrections.iter().all(|&correction| correction == W::ZERO);
        (values, if is_exact { 0 } else { mean_cost(&corrections, holes, 0, false) })
    }

    fn trial(&self, fill: Option<W>, scale: Option<Scale<W>>) -> Plan<W> {
        let (values, extra) = self.scaled(&self.runs, scale, &self.holes(fill));
        let (order, cost) = self.best_order(values, fill);
        Plan { fill, scale, order, cost: cost + extra }
    }

    /// What `plan` costs if the channel `before` may predict this one.
    pub(super) fn cost_beside(&self, plan: &Plan<W>, before: &Sample<W>) -> u64 {
        let (mut values, extra) = self.scaled(&self.runs, plan.scale, &self.holes(plan.fill));
        let (others, _) = self.scaled(&before.runs, plan.scale, &[]);
        values.iter_mut().zip(others).for_each(|(value, other)| *value = value.minus(other));
        plan.cost.min(self.best_order(values, plan.fill).1 + extra)
    }

    fn holes(&self, fill: Option<W>) -> Vec<bool> {
        fill.map_or(Vec::new(), |fill| self.runs.iter().map(|&key| key == fill).collect())
    }

    /// How often to take differences of `values`, which stand for the keys at [`Sample::places`], and their cost.
    pub(super) fn best_order(&self, mut values: Vec<W>, fill: Option<W>) -> (usize, u64) {
        let holes = self.holes(fill);
        let mut best = (0, mean_cost(&values, &holes, LEAD, true));
        for order in 1..=MAX_ORDER {
            differentiate(self.isa, &mut values, &holes);
            let cost = mean_cost(&values, &holes, order.max(LEAD), true);
            if cost + cost / 128 >= best.1 {
                break;
            }
            best = (order, cost);
        }
        best
    }

    /// About how many distinct keys the column has, if they are few and `plan` would waste bits between them.
    pub(super) fn wants_dictionary(&self, plan: &Plan<W>) -> Option<usize> {
        let mut values: Vec<W> = self.sorted.iter().copied().filter(|&key| Some(key) != plan.fill).collect();
        let (size, runs) = (values.len(), values.chunk_by(W::eq).map(<[W]>::len));
        let lengths: Vec<usize> = runs.collect();
        // Chao's estimate, from the keys seen once and twice.
        let seen = |times: usize| lengths.iter().filter(|&&length| length == times).count();
        let distinct = lengths.len() + seen(1) * seen(1) / (2 * seen(2) + 1);
        // One common key is no reason to list all others.
        let others = self.count as u64 * (size - lengths.iter().max()?) as u64 / self.sorted.len() as u64;
        if !self.level.dictionary || distinct as u64 > others / 2 || plan.cost < BIT / 2 {
            return None;
        }
        values.dedup();
        if let Some(scale) = plan.scale {
            let mut corrections = values.clone();
            scale.apply(self.isa, &mut values, &mut corrections);
            if corrections.iter().filter(|&&correction| correction != W::ZERO).count() > values.len() / 16 {
                return Some(distinct);
            }
        }
        // Keys that are merely commoner than their neighbours do nothing for differences.
        let most = if plan.order > 0 { 3 * size / lengths.len() } else { size };
        let lengths: Vec<usize> = lengths.iter().map(|&length| length.min(most)).collect();
        // Where all numbers are in use, two values are twice as often one apart as they are equal.
        let equal: usize = lengths.iter().map(|length| length * (length - 1)).sum();
        let neighbours =
            values.windows(2).zip(lengths.windows(2)).filter(|(pair, _)| pair[1].minus(pair[0]) == W::ONE);
        let adjacent: usize = neighbours.map(|(_, lengths)| lengths[0] * lengths[1]).sum();
        // Among a few small numbers each has a bin of its own anyway.
        let is_small = values[values.len() - 1].minus(values[0]) < W::of(64) && adjacent > 0;
        (equal > adjacent * 3 / 2 + 4 * adjacent.isqrt() && !is_small).then_some(distinct)
    }
}

impl<W> Plan<W> {
    /// `other` if it is clearly cheaper.
    fn or_better(self, other: Plan<W>) -> Plan<W> {
        if other.cost + other.cost / 128 < self.cost { other } else { self }
    }
}

/// What each value of a sample's windows costs, after their `lead`. Its `holes` may be `marked` by a symbol, or
/// cost nothing.
fn mean_cost<W: Word>(values: &[W], holes: &[bool], lead: usize, marked: bool) -> u64 {
    let lead = if values.len() < WINDOW { 0 } else { lead };
    let (mut kept, mut count) = (Vec::with_capacity(values.len()), 0);
    for (start, window) in (0..).step_by(WINDOW).zip(values.chunks(WINDOW)) {
        count += window.len() - lead;
        match holes.get(start + lead..) {
            Some(holes @ [_, ..]) => {
                kept.extend(window[lead..].iter().zip(holes).filter(|pair| !pair.1).map(|pair| *pair.0))
            }
            _ => kept.extend_from_slice(&window[lead..]),
        }
    }
    estimate(&kept, if marked { count - kept.len() } else { 0 }) / count as u64
}
