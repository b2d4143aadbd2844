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
use plan::{Differences, Recipe, Sample, is_clearly_less};
pub(crate) use plan::{Keys, Meaning, Plan};
pub(crate) use search::Search;
use series::{Prediction, Series, SeriesEncoder, hold};

/// Working memory, and the length of the rows that it has found, which it tries on later columns.
pub(crate) struct ColumnEncoder {
    /// The hardest search that its plans have.
    search: Search,
    series: SeriesEncoder,
    entries: Entries,
    holes: Vec<bool>,
    /// For a dictionary's table, for corrections, or for a copy of the series.
    spare: WordBuffer,
}

/// What was chosen for a column. A search takes longer than the coding of a few thousand keys, and later columns that
/// are like this one can do without it.
#[derive(Clone, Copy)]
pub(crate) struct Precedent {
    search: Search,
    /// For keys that have no dictionary.
    recipe: Recipe<u64>,
    listing: Option<Listing>,
    prediction: Prediction,
}

/// How a dictionary was sent.
#[derive(Clone, Copy)]
struct Listing {
    entries: usize,
    is_by_count: bool,
    /// That of the entries.
    recipe: Recipe<u64>,
}

/// The ranks in a dictionary, as a series.
struct Ranking {
    is_by_count: bool,
    differences: Differences,
}

impl ColumnEncoder {
    pub(crate) fn new(isa: Isa, search: Search) -> ColumnEncoder {
        ColumnEncoder {
            search,
            series: SeriesEncoder::new(isa),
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
        self.entries.reserve(if self.search.dictionary { count } else { 0 }, &mut self.spare)?;
        reserve(&mut self.holes, count)?;
        self.series.reserve(&self.search, count)
    }

    /// Appends integers that nothing more can be predicted of, but not their number, which is 1 to
    /// [`MAX_COLUMN`](super::MAX_COLUMN).
    pub(crate) fn write_residuals<W: Word>(&mut self, residuals: &[W], out: &mut Vec<u8>) {
        self.series.residuals.encode(&self.search, residuals, &[], 0, out);
    }

    /// Appends the `keys` that `plan` was made for, but not their number. They are spoilt.
    pub(crate) fn encode<W: Word>(
        &mut self,
        plan: Plan<W>,
        channel: Channel,
        keys: &mut [W],
        out: &mut Vec<u8>,
    ) -> Precedent {
        debug_assert_eq!(keys.len(), plan.sample.count);
        let Plan { recipe, sample: Sample { ref search, .. }, .. } = plan;
        let first = out.len();
        let holes = write_head(self.series.isa, recipe.fill, keys, &mut self.holes, out);
        let mut order = recipe.order;
        let mut listing = None;
        if let Some(expected) = plan.sample.distinct_keys(&recipe) {
            hold(keys, holes);
            if let Some(mut dictionary) = self.entries.build(keys, expected, &mut self.spare) {
                let ranking = rank(&mut dictionary, &plan, holes);
                listing = try_listing(&mut self.series, &dictionary, &ranking, &plan, out);
                if listing.is_some() {
                    out[first] |= RANKS;
                    dictionary.ranks(keys);
                    order = ranking.differences.order;
                }
            }
        }
        if let (Some(scale), None) = (recipe.scale, listing) {
            out[first] |= scale.tag();
            write_scale(&mut self.series, search, scale, keys, holes, &mut self.spare, out);
        }
        let series = Series { values: keys, holes, order };
        let prediction = self.series.encode(search, series, channel, &mut self.spare, out);
        let search = Search { lists_bins: prediction.lists_bins, ..search.hasty() };
        Precedent { search, recipe: recipe.cast(), listing, prediction }
    }

    /// Appends any `keys` as earlier ones of the same size were. If they are unlike those, that costs only bytes.
    pub(crate) fn encode_like<W: Word>(
        &mut self,
        precedent: &Precedent,
        channel: Channel,
        keys: &mut [W],
        out: &mut Vec<u8>,
    ) {
        let Precedent { ref search, recipe, listing, prediction } = *precedent;
        let recipe = recipe.cast::<W>();
        let first = out.len();
        let holes = write_head(self.series.isa, recipe.fill, keys, &mut self.holes, out);
        let mut scale = recipe.scale;
        if let Some(listing) = listing {
            hold(keys, holes);
            if let Some(mut dictionary) = self.entries.build(keys, listing.entries, &mut self.spare) {
                dictionary.rank_by_value();
                if listing.is_by_count {
                    dictionary.rank_by_count(&dictionary.counts(holes));
                }
                out[first] |= RANKS;
                write_entries::<W>(
                    &mut self.series,
                    search,
                    listing.recipe.cast(),
                    &mut dictionary.keys(),
                    out,
                );
                dictionary.ranks(keys);
                scale = None;
            }
        }
        if let Some(scale) = scale {
            out[first] |= scale.tag();
            write_scale(&mut self.series, search, scale, keys, holes, &mut self.spare, out);
        }
        let series = Series { values: keys, holes, order: prediction.order };
        self.series.encode_like(search, series, channel, prediction.filter, out);
    }
}

/// Appends a column's first byte, as for plain keys, and its `fill`. Returns the holes, or nothing without a fill.
fn write_head<'a, W: Word>(
    isa: Isa,
    fill: Option<W>,
    keys: &[W],
    buffer: &'a mut Vec<bool>,
    out: &mut Vec<u8>,
) -> &'a [bool] {
    let Some(fill) = fill else {
        out.push(KEYS);
        return &[];
    };
    out.push(KEYS | HAS_FILL);
    fill.write(out);
    let holes = room(buffer, keys.len());
    dispatch_narrow!(isa, _simd => holes.iter_mut().zip(keys).for_each(|(hole, &key)| *hole = key == fill));
    holes
}

/// Appends a scale and the corrections of `keys`, which become their steps.
fn write_scale<W: Word>(
    encoder: &mut SeriesEncoder,
    search: &Search,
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
    write_part(out, |out| _ = encoder.residuals.encode(search, corrections, &[], 0, out));
}

/// Ranks the entries by value or by count, whichever makes the cheaper series.
fn rank<W: Word>(dictionary: &mut Dictionary, plan: &Plan<W>, holes: &[bool]) -> Ranking {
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
            return Ranking { is_by_count: true, differences: Differences { order: 0, cost } };
        }
    }
    Ranking { is_by_count: false, differences: by_value }
}

/// Appends the entries of a dictionary, if they and their `ranking` beat `plan`.
fn try_listing<W: Word>(
    encoder: &mut SeriesEncoder,
    dictionary: &Dictionary,
    ranking: &Ranking,
    plan: &Plan<W>,
    out: &mut Vec<u8>,
) -> Option<Listing> {
    let cost = ranking.differences.cost;
    if cost >= plan.cost() {
        return None;
    }
    let mut entries = dictionary.keys::<W>();
    let recipe = Sample::new(encoder.isa, Search::FASTEST, &entries[..]).recipe(plan.meaning, None);
    let start = out.len();
    write_entries(encoder, &plan.sample.search, recipe, &mut entries, out);
    let upkeep = 8 * BIT * (out.len() - start) as u64 / plan.sample.count as u64;
    if !is_clearly_less(cost, plan.cost().saturating_sub(upkeep)) {
        out.truncate(start);
        return None;
    }
    Some(Listing { entries: entries.len(), is_by_count: ranking.is_by_count, recipe: recipe.cast() })
}

/// Appends a dictionary's size, and its `entries` as a column of their own.
fn write_entries<W: Word>(
    encoder: &mut SeriesEncoder,
    search: &Search,
    recipe: Recipe<W>,
    entries: &mut [W],
    out: &mut Vec<u8>,
) {
    varint::write(out, entries.len() as u64);
    out.push(recipe.scale.map_or(KEYS, Scale::tag));
    if let Some(scale) = recipe.scale {
        write_scale(encoder, search, scale, entries, &[], &mut WordBuffer::default(), out);
    }
    encoder.encode_entries(search, Series { values: entries, holes: &[], order: recipe.order }, out);
}
