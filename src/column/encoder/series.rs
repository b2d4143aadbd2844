//! Writes a column's integers as residuals: differences are taken up to a few times, and a filter may predict those.

use super::bins::median;
use super::filter;
use super::fit::{Design, Fitter, MIN_FILTERED};
use super::residuals::ResidualEncoder;
use super::rows::RowFinder;
use super::search::Search;
use crate::column::Channel;
use crate::column::filter::Histories;
use crate::column::tags::series::FILTERED;
use crate::column::word::{Word, WordBuffer};
use crate::memory::OutOfMemory;
use crate::simd::{Isa, dispatch_narrow};

/// The longest coding that is kept while another is tried. Two longer ones would take too much memory.
const MAX_KEPT: usize = 384 << 10;

/// Integers to be written, which that spoils.
pub(super) struct Series<'a, W> {
    pub values: &'a mut [W],
    /// Empty if there are none.
    pub holes: &'a [bool],
    /// How often to take differences.
    pub order: usize,
}

/// How a series was predicted.
#[derive(Clone, Copy)]
pub(super) struct Prediction {
    pub order: usize,
    pub filter: Option<Design>,
    /// Whether what was left had listed bins.
    pub lists_bins: bool,
}

/// Where a series gets its filter from.
#[derive(Clone, Copy)]
enum Filtering {
    Never,
    Sought(Channel),
    Like(Design),
}

pub(super) struct SeriesEncoder {
    pub isa: Isa,
    pub residuals: ResidualEncoder,
    histories: Histories,
    rows: RowFinder,
}

impl SeriesEncoder {
    pub(super) fn new(isa: Isa) -> SeriesEncoder {
        let residuals = ResidualEncoder::new(isa);
        SeriesEncoder { isa, residuals, histories: Histories::default(), rows: RowFinder::default() }
    }

    pub(super) fn restart(&mut self) {
        self.rows.forget();
    }

    /// For up to `count` values.
    pub(super) fn reserve(&mut self, search: &Search, count: usize) -> Result<(), OutOfMemory> {
        self.histories.reserve(if search.longest_row > 0 { count } else { 0 })?;
        self.residuals.reserve(search, count)
    }

    /// Appends a column's `series`: with near taps, if the search has them and that comes out smaller. `spare` is
    /// working memory.
    pub(super) fn encode<W: Word>(
        &mut self,
        search: &Search,
        series: Series<W>,
        channel: Channel,
        spare: &mut WordBuffer,
        out: &mut Vec<u8>,
    ) -> Prediction {
        self.histories.turn(channel);
        let filtering = if search.longest_row > 0 { Filtering::Sought(channel) } else { Filtering::Never };
        if search.near == 0 || search.is_hasty || series.values.len() < MIN_FILTERED {
            return self.write(search, series, filtering, out);
        }
        let mut attempt = |search: &Search, order: usize, out: &mut Vec<u8>| {
            let values = spare.get(series.values.len());
            values.copy_from_slice(series.values);
            self.histories.has_own = false;
            self.write(search, Series { values, holes: series.holes, order }, filtering, out)
        };
        let start = out.len();
        let without_near = Search { near: 0, frames: &[], ..*search };
        let plain = attempt(&without_near, series.order, out);
        let plain_length = out.len() - start;
        // The next channel needs the history of the last attempt.
        let is_kept = channel.is_last() && plain_length < MAX_KEPT;
        if !is_kept {
            out.truncate(start);
        }
        let middle = out.len();
        // Near taps take just as much of the last difference as helps. They are slow to decode, and must pay for that.
        let near = attempt(search, if series.order > 1 { series.order - 1 } else { series.order }, out);
        let length = out.len() - middle;
        if length + length / 256 < plain_length {
            out.drain(start..middle);
            return near;
        }
        out.truncate(middle);
        if is_kept { plain } else { attempt(&without_near, series.order, out) }
    }

    /// Appends a column's `series` with a `filter` of an earlier design, or with none.
    pub(super) fn encode_like<W: Word>(
        &mut self,
        search: &Search,
        series: Series<W>,
        channel: Channel,
        filter: Option<Design>,
        out: &mut Vec<u8>,
    ) {
        self.histories.turn(channel);
        self.write(search, series, filter.map_or(Filtering::Never, Filtering::Like), out);
    }

    /// Appends the series of a dictionary's entries.
    pub(super) fn encode_entries<W: Word>(&mut self, search: &Search, series: Series<W>, out: &mut Vec<u8>) {
        self.write(search, series, Filtering::Never, out);
    }

    fn write<W: Word>(
        &mut self,
        search: &Search,
        Series { values, holes, order }: Series<W>,
        filtering: Filtering,
        out: &mut Vec<u8>,
    ) -> Prediction {
        let isa = self.isa;
        let may_filter = !matches!(filtering, Filtering::Never) && values.len() >= MIN_FILTERED;
        let first = out.len();
        out.push(order as u8);
        if order == 0 {
            // A filter needs values around zero.
            let offset = if may_filter { median(values) } else { W::ZERO };
            dispatch_narrow!(isa, _simd => values.iter_mut().for_each(|value| *value = value.minus(offset)));
            values
                .iter_mut()
                .zip(holes)
                .for_each(|(value, &hole)| *value = if hole { W::ZERO } else { *value });
            offset.write(out);
        }
        (0..order).for_each(|_| differentiate(isa, values, holes).write(out));
        let mut design = None;
        let mut row = 0;
        if may_filter {
            let mut fitter = Fitter::new(isa, search, values, holes, &mut self.histories);
            design = match filtering {
                Filtering::Never => None,
                Filtering::Sought(channel) => fitter.choose(&mut self.rows, channel),
                Filtering::Like(design) => Some(design),
            };
            if let Some(filter) = design.map(|design| fitter.fit(design)) {
                out[first] |= FILTERED;
                filter::write(&filter, search, &mut self.residuals, out);
                filter::apply(isa, &filter, &self.histories, values);
                self.histories.has_own = true;
                row = filter.taps.row;
            }
        }
        let lists_bins = self.residuals.encode(search, values, holes, row, out);
        Prediction { order, filter: design, lists_bins }
    }
}

/// Gives each hole the value before it, or the first value that is no hole.
pub(super) fn hold<W: Word>(values: &mut [W], holes: &[bool]) {
    let Some(first) = holes.iter().position(|&hole| !hole) else { return };
    let mut last = values[first];
    for (value, &hole) in values.iter_mut().zip(holes) {
        last = std::hint::select_unpredictable(hole, last, *value);
        *value = last;
    }
}

/// Replaces each value by its difference from the one before, and returns what stands before the first.
pub(super) fn differentiate<W: Word>(isa: Isa, values: &mut [W], holes: &[bool]) -> W {
    hold(values, holes);
    // Without holes, a steady slope then makes all differences the same.
    let slope = values.get(1).filter(|_| holes.is_empty()).map_or(W::ZERO, |second| second.minus(values[0]));
    let start = values[0].minus(slope);
    dispatch_narrow!(isa, _simd => {
        let mut last = start;
        for value in values {
            (*value, last) = (value.minus(last), *value);
        }
    });
    start
}
