//! Writes columns. A [`plan`] comes from a sample, so that a caller can compare ways to cut its data before it pays
//! for any. The keys then become integers, by a scale or a [`dictionary`], and those a [`series`].

mod adaptive;
mod bins;
mod dictionary;
mod equations;
mod filter;
mod fit;
mod plan;
mod residuals;
mod rows;
mod search;
mod series;
mod sparse;
mod units;

use super::Channel;
use super::scale::Scale;
use super::tags::column::{HAS_FILL, KEYS, RANKS};
use super::word::{Word, WordBuffer};
use crate::coder::cost::{BIT, entropy};
use crate::coder::parts::write_part;
use crate::memory::{OutOfMemory, reserve, room};
use crate::simd::{Isa, dispatch_narrow};
use crate::varint;
use dictionary::{Dictionary, Entries};
use plan::{Differences, Sample, is_clearly_less};
pub(crate) use plan::{Keys, Meaning, Plan};
pub(crate) use search::Search;
use series::{Series, SeriesEncoder, hold};

/// Working memory, and the length of the rows that it has found, which it tries on later columns.
pub(crate) struct ColumnEncoder {
    series: SeriesEncoder,
    entries: Entries,
    holes: Vec<bool>,
    /// For a dictionary's table, for corrections, or for a copy of the series.
    spare: WordBuffer,
}

impl ColumnEncoder {
    pub(crate) fn new(isa: Isa, search: Search) -> ColumnEncoder {
        ColumnEncoder {
            series: SeriesEncoder::new(isa, search),
            entries: Entries::default(),
            holes: Vec::new(),
            spare: WordBuffer::default(),
        }
    }

    /// Forgets all columns. The decoder need not follow.
    pub(crate) fn restart(&mut self) {
        self.series.restart();
    }

    /// Allocates all that is large for columns of up to `count` keys, whose slices take up to `size` bytes.
    pub(crate) fn reserve(&mut self, count: usize, size: usize) -> Result<(), OutOfMemory> {
        self.spare.reserve(size)?;
        self.entries.reserve(if self.series.search.dictionary { count } else { 0 }, &mut self.spare)?;
        reserve(&mut self.holes, count)?;
        self.series.reserve(count)
    }

    /// How to code `keys`, of which there are 1 to [`MAX_COLUMN`](super::MAX_COLUMN).
    pub(crate) fn plan<W: Word>(&self, meaning: Meaning, keys: &(impl Keys<W> + ?Sized)) -> Plan<W> {
        let sample = Sample::new(self.series.isa, self.series.search, keys);
        Plan { recipe: sample.recipe(meaning, sample.fill()), meaning, sample }
    }

    /// Appends integers that nothing more can be predicted of, but not their number, which is 1 to
    /// [`MAX_COLUMN`](super::MAX_COLUMN).
    pub(crate) fn write_residuals<W: Word>(&mut self, residuals: &[W], out: &mut Vec<u8>) {
        self.series.residuals.encode(residuals, &[], 0, out);
    }

    /// Appends the `keys` that `plan` was made for, but not their number. They are spoilt.
    pub(crate) fn encode<W: Word>(
        &mut self,
        plan: Plan<W>,
        channel: Channel,
        keys: &mut [W],
        out: &mut Vec<u8>,
    ) {
        debug_assert_eq!(keys.len(), plan.sample.count);
        let mut recipe = plan.recipe;
        let mut holes: &[bool] = &[];
        let first = out.len();
        out.push(KEYS);
        if let Some(fill) = recipe.fill {
            out[first] |= HAS_FILL;
            fill.write(out);
            let flags = room(&mut self.holes, keys.len());
            dispatch_narrow!(self.series.isa, _simd => {
                flags.iter_mut().zip(&*keys).for_each(|(hole, &key)| *hole = key == fill)
            });
            holes = flags;
        }
        if let Some(expected) = plan.sample.distinct_keys(&recipe) {
            hold(keys, holes);
            if let Some(mut dictionary) = self.entries.build(keys, expected, &mut self.spare)
                && let Some(order) = try_dictionary(&mut self.series, &mut dictionary, &plan, holes, out)
            {
                out[first] |= RANKS;
                dictionary.ranks(keys);
                recipe.scale = None;
                recipe.order = order;
            }
        }
        if let Some(scale) = recipe.scale {
            out[first] |= scale.tag();
            write_scale(&mut self.series, scale, keys, holes, &mut self.spare, out);
        }
        self.series.encode(
            Series { values: keys, holes, order: recipe.order },
            channel,
            &mut self.spare,
            out,
        );
    }
}

/// Appends a scale and the corrections of `keys`, which become their steps.
fn write_scale<W: Word>(
    encoder: &mut SeriesEncoder,
    scale: Scale<W>,
    keys: &mut [W],
    holes: &[bool],
    spare: &mut WordBuffer,
    out: &mut Vec<u8>,
) {
    /// Corrections are made so many at a time. Mostly all are zero, and then `spare` is not touched.
    const BATCH: usize = 1024;
    let count = keys.len();
    let mut batch = vec![W::ZERO; BATCH.min(count)];
    let mut is_exact = true;
    for (start, keys) in (0..).step_by(BATCH).zip(keys.chunks_mut(BATCH)) {
        let batch = &mut batch[..keys.len()];
        scale.apply(encoder.isa, keys, batch);
        for (correction, &hole) in batch.iter_mut().zip(holes.iter().skip(start)) {
            *correction = if hole { W::ZERO } else { *correction };
        }
        if is_exact && batch.iter().fold(W::ZERO, |bits, &correction| bits | correction) != W::ZERO {
            is_exact = false;
            spare.get(start).fill(W::ZERO);
        }
        if !is_exact {
            spare.get(count)[start..start + batch.len()].copy_from_slice(batch);
        }
    }
    let corrections = if is_exact { &[W::ZERO] } else { &*spare.get(count) };
    scale.write(out);
    write_part(out, |out| encoder.residuals.encode(corrections, &[], 0, out));
}

/// Ranks a dictionary. If it beats `plan`, appends its entries and returns how often to take the ranks' differences.
fn try_dictionary<W: Word>(
    encoder: &mut SeriesEncoder,
    dictionary: &mut Dictionary,
    plan: &Plan<W>,
    holes: &[bool],
    out: &mut Vec<u8>,
) -> Option<usize> {
    let ranks = rank(dictionary, plan, holes);
    if ranks.cost >= plan.cost() {
        return None;
    }
    let entries = coded_entries(encoder, plan.meaning, &mut dictionary.keys::<W>());
    let upkeep = 8 * BIT * entries.len() as u64 / plan.sample.count as u64;
    if !is_clearly_less(ranks.cost, plan.cost().saturating_sub(upkeep)) {
        return None;
    }
    out.extend_from_slice(&entries);
    Some(ranks.order)
}

/// Ranks the entries by value or by count, whichever makes the cheaper series.
fn rank<W: Word>(dictionary: &mut Dictionary, plan: &Plan<W>, holes: &[bool]) -> Differences {
    /// What an entry takes more when it is out of order.
    const DISORDER: u64 = 3 * BIT;
    let Plan { sample, recipe, .. } = plan;
    dictionary.rank_by_value();
    let by_value = sample.best_order(sample.places().map(|at| dictionary.rank(at)).collect(), recipe.fill);
    if by_value.order == 0 || recipe.order == 0 {
        let counts = dictionary.counts(holes);
        let cost = (entropy(&counts) + DISORDER * dictionary.len() as u64) / sample.count as u64;
        if cost < by_value.cost {
            dictionary.rank_by_count(&counts);
            return Differences { order: 0, cost };
        }
    }
    by_value
}

/// A dictionary's size, and its `entries` as a column of their own.
fn coded_entries<W: Word>(encoder: &mut SeriesEncoder, meaning: Meaning, entries: &mut [W]) -> Vec<u8> {
    let recipe = Sample::new(encoder.isa, Search::FASTEST, &*entries).recipe(meaning, None);
    let mut out = Vec::new();
    varint::write(&mut out, entries.len() as u64);
    out.push(recipe.scale.map_or(KEYS, Scale::tag));
    if let Some(scale) = recipe.scale {
        write_scale(encoder, scale, entries, &[], &mut WordBuffer::default(), &mut out);
    }
    encoder.encode_unfiltered(Series { values: entries, holes: &[], order: recipe.order }, &mut out);
    out
}
