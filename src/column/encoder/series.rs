//! Writes a column's integers as residuals: differences are taken up to a few times, and a filter may predict those.

use super::bins::median;
use super::filter;
use super::fit::{Fitter, MIN_FILTERED};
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

pub(super) struct SeriesEncoder {
    pub isa: Isa,
    pub search: Search,
    pub residuals: ResidualEncoder,
    histories: Histories,
    rows: RowFinder,
}

impl SeriesEncoder {
    pub(super) fn new(isa: Isa, search: Search) -> SeriesEncoder {
        SeriesEncoder {
            isa,
            search,
            residuals: ResidualEncoder::new(isa, search),
            histories: Histories::default(),
            rows: RowFinder::default(),
        }
    }

    pub(super) fn restart(&mut self) {
        self.rows.forget();
    }

    /// For up to `count` values.
    pub(super) fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.histories.reserve(if self.search.longest_row > 0 { count } else { 0 })?;
        self.residuals.reserve(count)
    }

    /// Appends a column's `series`: with near taps, if the search has them and that comes out smaller. `spare` is
    /// working memory.
    pub(super) fn encode<W: Word>(
        &mut self,
        series: Series<W>,
        channel: Channel,
        spare: &mut WordBuffer,
        out: &mut Vec<u8>,
    ) {
        let search = self.search;
        self.histories.turn(channel);
        if search.near == 0 || series.values.len() < MIN_FILTERED {
            return self.write(&search, series, channel, out);
        }
        let mut attempt = |search: &Search, order: usize, out: &mut Vec<u8>| {
            let start = out.len();
            let values = spare.get(series.values.len());
            values.copy_from_slice(series.values);
            self.histories.has_own = false;
            self.write(search, Series { values, holes: series.holes, order }, channel, out);
            out.len() - start
        };
        let start = out.len();
        let plain = Search { near: 0, frames: &[], ..search };
        let plain_length = attempt(&plain, series.order, out);
        // The next channel needs the history of the last attempt.
        let is_kept = channel.is_last() && plain_length < MAX_KEPT;
        if !is_kept {
            out.truncate(start);
        }
        let middle = out.len();
        // Near taps take just as much of the last difference as helps. They are slow to decode, and must pay for that.
        let length = attempt(&search, if series.order > 1 { series.order - 1 } else { series.order }, out);
        if length + length / 256 < plain_length {
            out.drain(start..middle);
        } else {
            out.truncate(middle);
            if !is_kept {
                attempt(&plain, series.order, out);
            }
        }
    }

    /// Appends a series that may have no filter.
    pub(super) fn encode_unfiltered<W: Word>(&mut self, series: Series<W>, out: &mut Vec<u8>) {
        self.write(&Search::FASTEST, series, Channel::ONLY, out)
    }

    /// Appends `series` with the best filter that `search` finds, if any.
    fn write<W: Word>(&mut self, search: &Search, series: Series<W>, channel: Channel, out: &mut Vec<u8>) {
        let Series { values, holes, order } = series;
        let isa = self.isa;
        let may_filter = search.longest_row > 0 && values.len() >= MIN_FILTERED;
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
        let mut row = 0;
        if may_filter
            && let Some(filter) =
                Fitter::new(isa, search, values, holes, &mut self.histories).choose(&mut self.rows, channel)
        {
            out[first] |= FILTERED;
            filter::write(&filter, &mut self.residuals, out);
            filter::apply(isa, &filter, &self.histories, values);
            self.histories.has_own = true;
            row = filter.taps.row;
        }
        self.residuals.encode(values, holes, row, out);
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
