//! Chooses how to code a column, by trials on a sample of it.

use super::bins::{self, estimate};
use super::search::{Search, sample_size};
use super::series::differentiate;
use super::units;
use crate::coder::cost::BIT;
use crate::column::scale::Scale;
use crate::column::tags::series::MAX_ORDER;
use crate::column::word::Word;
use crate::sampling::{scattered, windows};
use crate::simd::Isa;

/// The values in a row that a sample takes. The first few only lead up to the differences of the rest.
const WINDOW: usize = 16;
const LEAD: usize = 3;

/// What a column's keys stand for, which says what scales they may have. The decoder need not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Integers,
    /// Floats as wide as the keys: with the sign flipped, and all other bits too in a negative one.
    Floats,
    /// Other things that sort as their keys do, such as 16-bit floats.
    Ordered,
}

/// A column's keys, wherever they are. A plan needs only a few, so they need not be in a slice yet.
pub(crate) trait Keys<W> {
    fn count(&self) -> usize;
    fn at(&self, places: &[usize]) -> Vec<W>;
}

impl<W: Word> Keys<W> for [W] {
    fn count(&self) -> usize {
        self.len()
    }

    fn at(&self, places: &[usize]) -> Vec<W> {
        places.iter().map(|&at| self[at]).collect()
    }
}

/// How a column is to be coded, and the sample that says so.
pub(crate) struct Plan<W> {
    pub(super) meaning: Meaning,
    pub(super) sample: Sample<W>,
    pub(super) recipe: Recipe<W>,
}

impl<W: Word> Plan<W> {
    /// How to code `keys`, of which there are 1 to [`MAX_COLUMN`](crate::column::MAX_COLUMN).
    pub(crate) fn new(isa: Isa, search: Search, meaning: Meaning, keys: &(impl Keys<W> + ?Sized)) -> Plan<W> {
        let sample = Sample::new(isa, search, keys);
        Plan { recipe: sample.recipe(meaning, sample.fill()), meaning, sample }
    }

    /// About what each key will take, in [`BIT`]s. A dictionary or a filter may still do better.
    pub(crate) fn cost(&self) -> u64 {
        self.recipe.cost
    }

    /// The same, if the channel `before` may predict this one.
    pub(crate) fn cost_beside(&self, before: &Plan<W>) -> u64 {
        let Plan { sample, recipe, .. } = self;
        let mut own = sample.scaled(&sample.runs, recipe.scale, &sample.holes(recipe.fill));
        let others = sample.scaled(&before.sample.runs, recipe.scale, &[]).steps;
        own.steps.iter_mut().zip(others).for_each(|(value, other)| *value = value.minus(other));
        recipe.cost.min(sample.best_order(own.steps, recipe.fill).cost + own.correction_cost)
    }

    /// Whether a dictionary will be tried.
    pub(crate) fn wants_dictionary(&self) -> bool {
        self.sample.distinct_keys(&self.recipe).is_some()
    }
}

/// The steps from keys to a series.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recipe<W> {
    /// A key that stands for no value, and leaves a hole among the others.
    pub fill: Option<W>,
    pub scale: Option<Scale<W>>,
    pub order: usize,
    /// In [`BIT`]s for each value.
    pub cost: u64,
}

impl<W: Word> Recipe<W> {
    /// The same in words of another size, which must hold its values.
    pub(super) fn cast<V: Word>(self) -> Recipe<V> {
        let word = |word: W| V::of(word.get());
        let scale = self.scale.map(|scale| match scale {
            Scale::Multiples { step, rest } => Scale::Multiples { step: word(step), rest: word(rest) },
            Scale::Fractions { numerator, denominator } => Scale::Fractions { numerator, denominator },
            Scale::Truncated { bits } => Scale::Truncated { bits },
        });
        Recipe { fill: self.fill.map(word), scale, order: self.order, cost: self.cost }
    }

    /// `other` if it is clearly cheaper.
    fn or_better(self, other: Recipe<W>) -> Recipe<W> {
        if is_clearly_less(other.cost, self.cost) { other } else { self }
    }
}

/// Whether `cost` is less by more than a sample's noise, and by enough to repay the time of another step.
pub(super) fn is_clearly_less(cost: u64, than: u64) -> bool {
    cost + cost / 128 < than
}

/// How often to take differences, and what each then costs.
#[derive(Clone, Copy)]
pub(super) struct Differences {
    pub order: usize,
    pub cost: u64,
}

/// Some keys on a scale.
struct Scaled<W> {
    steps: Vec<W>,
    /// For each key.
    correction_cost: u64,
}

/// Some of a column's keys.
pub(super) struct Sample<W> {
    isa: Isa,
    pub search: Search,
    /// The keys of the whole column.
    pub count: usize,
    /// Windows of neighbours.
    runs: Vec<W>,
    /// Keys from all over, in rising order.
    sorted: Vec<W>,
}

impl<W: Word> Sample<W> {
    pub(super) fn new(isa: Isa, search: Search, keys: &(impl Keys<W> + ?Sized)) -> Sample<W> {
        let count = keys.count();
        let mut sample = Sample { isa, search, count, runs: Vec::new(), sorted: Vec::new() };
        sample.runs = keys.at(&sample.places().collect::<Vec<_>>());
        sample.sorted = keys.at(&scattered(count, sample.size()).collect::<Vec<_>>());
        sample.sorted.sort_unstable();
        sample
    }

    fn size(&self) -> usize {
        sample_size(self.count) * self.search.thoroughness.min(4)
    }

    /// Where the keys of its windows stand in the column.
    pub(super) fn places(&self) -> impl Iterator<Item = usize> + use<W> {
        let length = WINDOW.min(self.count);
        windows(self.count, length, self.size() / WINDOW).flat_map(move |start| start..start + length)
    }

    /// The best recipe without a dictionary. It may have this `fill`.
    pub(super) fn recipe(&self, meaning: Meaning, fill: Option<W>) -> Recipe<W> {
        let mut distinct = self.sorted_without(fill);
        distinct.dedup();
        let mut best = self.trial(fill, None);
        let scales = units::candidates(meaning, &distinct, &self.runs);
        for &scale in &scales {
            best = best.or_better(self.trial(fill, Some(scale)));
        }
        if fill.is_some() {
            best = self.trial(None, best.scale).or_better(best);
        }
        // Trials take residuals to crowd around one value, which the numbers themselves need not.
        for scale in [None].into_iter().chain(scales.into_iter().map(Some)) {
            let Scaled { mut steps, correction_cost } = self.scaled(&self.sorted, scale, &[]);
            let cost = bins::fit(&mut steps, self.count, 0).cost / steps.len() as u64 + correction_cost;
            best = best.or_better(Recipe { fill: None, scale, order: 0, cost });
        }
        best
    }

    fn sorted_without(&self, fill: Option<W>) -> Vec<W> {
        self.sorted.iter().copied().filter(|&key| Some(key) != fill).collect()
    }

    /// A key that is common and far from all others, or else one that is very common.
    fn fill(&self) -> Option<W> {
        let runs: Vec<&[W]> = self.sorted.chunk_by(W::eq).collect();
        let [first, second, .., last_but_one, last] = runs[..] else { return None };
        let far = last_but_one[0].minus(second[0]) >> 2;
        let outlier = |run: &[W], gap: W| run.len() >= 2 && gap > far;
        let lowest = Some(first).filter(|run| outlier(run, second[0].minus(first[0])));
        let highest = Some(last).filter(|run| outlier(run, last[0].minus(last_but_one[0])));
        let outliers = lowest.into_iter().chain(highest);
        let common = runs.iter().copied().filter(|run| run.len() > self.sorted.len() / 16);
        outliers.max_by_key(|run| run.len()).or(common.max_by_key(|run| run.len())).map(|run| run[0])
    }

    fn scaled(&self, keys: &[W], scale: Option<Scale<W>>, holes: &[bool]) -> Scaled<W> {
        let mut steps = keys.to_vec();
        let Some(scale) = scale else { return Scaled { steps, correction_cost: 0 } };
        let mut corrections = keys.to_vec();
        scale.apply(self.isa, &mut steps, &mut corrections);
        let is_exact = corrections.iter().all(|&correction| correction == W::ZERO);
        Scaled { steps, correction_cost: if is_exact { 0 } else { mean_cost(&corrections, holes, 0, false) } }
    }

    fn trial(&self, fill: Option<W>, scale: Option<Scale<W>>) -> Recipe<W> {
        let Scaled { steps, correction_cost } = self.scaled(&self.runs, scale, &self.holes(fill));
        let Differences { order, cost } = self.best_order(steps, fill);
        Recipe { fill, scale, order, cost: cost + correction_cost }
    }

    fn holes(&self, fill: Option<W>) -> Vec<bool> {
        fill.map_or(Vec::new(), |fill| self.runs.iter().map(|&key| key == fill).collect())
    }

    /// The cheapest differences of `values`, which stand for the keys at [`Sample::places`].
    pub(super) fn best_order(&self, mut values: Vec<W>, fill: Option<W>) -> Differences {
        let holes = self.holes(fill);
        let mut best = Differences { order: 0, cost: mean_cost(&values, &holes, LEAD, true) };
        for order in 1..=MAX_ORDER {
            differentiate(self.isa, &mut values, &holes);
            let cost = mean_cost(&values, &holes, order.max(LEAD), true);
            if !is_clearly_less(cost, best.cost) {
                break;
            }
            best = Differences { order, cost };
        }
        best
    }

    /// About how many distinct keys the column has, if they are few and `recipe` would waste bits between them.
    pub(super) fn distinct_keys(&self, recipe: &Recipe<W>) -> Option<usize> {
        if !self.search.dictionary || recipe.cost < BIT / 2 {
            return None;
        }
        let mut values = self.sorted_without(recipe.fill);
        let size = values.len();
        let lengths: Vec<usize> = values.chunk_by(W::eq).map(<[W]>::len).collect();
        // Chao's estimate, from the keys seen once and twice.
        let seen = |times: usize| lengths.iter().filter(|&&length| length == times).count();
        let distinct = lengths.len() + seen(1) * seen(1) / (2 * seen(2) + 1);
        // One common key is no reason to list all others.
        let others = self.count as u64 * (size - lengths.iter().max()?) as u64 / self.sorted.len() as u64;
        // The estimate is rough, and counts keys that the column is too short to have. A thorough search must not
        // give up where a quick one may go on by luck.
        if distinct as u64 > if self.search.thoroughness > 1 { others } else { others / 2 } {
            return None;
        }
        values.dedup();
        if let Some(scale) = recipe.scale {
            // Keys that are off the scale pay for a correction each time, but only once in a dictionary.
            let mut corrections = values.clone();
            scale.apply(self.isa, &mut values, &mut corrections);
            if corrections.iter().filter(|&&correction| correction != W::ZERO).count() > values.len() / 16 {
                return Some(distinct);
            }
        }
        // Keys that are merely commoner than their neighbours do nothing for differences.
        let most = if recipe.order > 0 { 3 * size / lengths.len() } else { size };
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

/// What each value of a sample's windows costs, after their `lead`. Its `holes` may be `marked` by a symbol, or
/// cost nothing.
fn mean_cost<W: Word>(values: &[W], holes: &[bool], lead: usize, marked: bool) -> u64 {
    let lead = if values.len() < WINDOW { 0 } else { lead };
    let mut kept = Vec::with_capacity(values.len());
    let mut count = 0;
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
