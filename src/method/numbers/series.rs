//! A column's integers as residuals: differences are taken up to a few times, and a filter may predict those.

use super::BlockError;
use super::bins::{HOLE, median};
use super::filter::{Filter, Histories};
use super::fit::{Fitter, MIN_FILTERED};
use super::levels::Level;
use super::residuals::{EntropyCoders, Reader};
use super::rows::RowFinder;
use super::word::{Word, WordBuffer};
use crate::coder::take_byte;
use crate::simd::{Isa, dispatch_narrow};

pub(super) const MAX_ORDER: usize = 7;
/// Beside the order in a series' first byte.
const FILTERED: u8 = 8;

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

/// What a filter needs beyond its own column.
pub(super) struct Neighbours<'a> {
    pub histories: &'a mut Histories,
    pub rows: &'a mut RowFinder,
    /// Whether another channel follows.
    pub wants_history: bool,
}

/// Appends a column's `values`, which are spoilt, as differences of `order`; or with near taps, if the level has
/// them and that comes out smaller. `spare` is working memory.
pub(super) fn encode_best<W: Word>(
    coders: &mut EntropyCoders,
    level: &Level,
    mut neighbours: Neighbours,
    (values, holes, spare): (&mut [W], &[bool], &mut WordBuffer),
    order: usize,
    out: &mut Vec<u8>,
) {
    if level.near == 0 || values.len() < MIN_FILTERED {
        return encode(coders, level, Some(&mut neighbours), (values, holes), order, out);
    }
    let (start, wants_history) = (out.len(), neighbours.wants_history);
    let mut attempt = |level: &Level, order: usize, out: &mut Vec<u8>| {
        let spare = spare.get(values.len());
        spare.copy_from_slice(values);
        neighbours.histories.forget_own();
        encode(coders, level, Some(&mut neighbours), (spare, holes), order, out);
        out.len()
    };
    let plain = Level { near: 0, frames: &[], ..*level };
    let plain_length = attempt(&plain, order, out) - start;
    // The next channel needs the history of the last attempt, and two long ones would take too much memory.
    let is_kept = !wants_history && plain_length < 384 << 10;
    out.truncate(start + if is_kept { plain_length } else { 0 });
    // Near taps take just as much of the last difference as helps. They are slow to decode, and must pay for that.
    let middle = out.len();
    let length = attempt(level, if order > 1 { order - 1 } else { order }, out) - middle;
    if length + length / 256 < plain_length {
        out.drain(start..middle);
    } else {
        out.truncate(middle);
        if !is_kept {
            attempt(&plain, order, out);
        }
    }
}

/// Appends `values`, which are spoilt, as differences of `order`. Only with `neighbours` may there be a filter.
pub(super) fn encode<W: Word>(
    coders: &mut EntropyCoders,
    level: &Level,
    neighbours: Option<&mut Neighbours>,
    (values, holes): (&mut [W], &[bool]),
    order: usize,
    out: &mut Vec<u8>,
) {
    let (isa, first) = (coders.isa, out.len());
    let neighbours = neighbours.filter(|_| level.longest_row > 0 && values.len() >= MIN_FILTERED);
    out.push(order as u8);
    if order == 0 {
        // A filter needs values around zero.
        let offset = if neighbours.is_some() { median(values) } else { W::ZERO };
        dispatch_narrow!(isa, _simd => values.iter_mut().for_each(|value| *value = value.minus(offset)));
        values.iter_mut().zip(holes).for_each(|(value, &hole)| *value = if hole { W::ZERO } else { *value });
        offset.write(out);
    }
    (0..order).for_each(|_| differentiate(isa, values, holes).write(out));
    let mut row = 0;
    if let Some(Neighbours { histories, rows, wants_history }) = neighbours
        && let Some(filter) =
            (Fitter { isa, level, differences: values, holes, histories }).choose(rows, *wants_history)
    {
        out[first] |= FILTERED;
        filter.write(coders, level, out);
        filter.apply(isa, histories, values);
        row = filter.taps.row;
    }
    coders.encode(level, values, holes, row, out);
}

/// Decodes a series a chunk at a time.
pub(super) struct SeriesReader<'a, 'b, W> {
    order: usize,
    /// The last value at each order below the series' own; or the offset, if that is zero.
    sums: [W; MAX_ORDER],
    filter: Option<(Filter, &'b mut Histories)>,
    residuals: Reader<'a, 'b, W>,
    done: usize,
}

impl<'a, 'b, W: Word> SeriesReader<'a, 'b, W> {
    /// Starts on `count` values at the front of `input`. Only with `histories` may there be a filter.
    pub(super) fn new(
        coders: &mut EntropyCoders,
        histories: Option<&'b mut Histories>,
        mut input: &'a [u8],
        count: usize,
        symbols: &'b mut Vec<u8>,
    ) -> Result<Self, BlockError> {
        let first = take_byte(&mut input)?;
        if first >= 2 * FILTERED || first >= FILTERED && histories.is_none() {
            return Err(BlockError::Malformed("a block's numbers have an unknown predictor"));
        }
        let (order, mut sums) = (usize::from(first % FILTERED), [W::ZERO; MAX_ORDER]);
        for sum in &mut sums[..order.max(1)] {
            *sum = W::read(&mut input)?;
        }
        let filter = match histories.filter(|_| first >= FILTERED) {
            Some(histories) => Some((Filter::read::<W>(coders, histories, &mut input, count)?, histories)),
            None => None,
        };
        let row = filter.as_ref().map_or(0, |(filter, _)| filter.taps.row);
        Ok(SeriesReader {
            order,
            sums,
            filter,
            residuals: Reader::new(coders, input, count, row, symbols)?,
            done: 0,
        })
    }

    /// Fills the next chunk, and returns its symbols.
    pub(super) fn read(&mut self, coders: &mut EntropyCoders, chunk: &mut [W]) -> Result<&[u8], BlockError> {
        let (isa, symbols) = (coders.isa, self.residuals.read(coders, chunk)?);
        if let Some((filter, histories)) = &mut self.filter {
            filter.undo(isa, histories, self.done, symbols, chunk);
        }
        self.done += chunk.len();
        if self.order == 0 && self.sums[0] != W::ZERO {
            let offset = self.sums[0];
            dispatch_narrow!(isa, _simd => chunk.iter_mut().for_each(|value| *value = value.plus(offset)));
        }
        for (round, sum) in self.sums[..self.order].iter_mut().rev().enumerate() {
            if round > 0 && symbols.contains(&HOLE) {
                fill_holes(isa, chunk, symbols, W::ZERO);
            }
            *sum = integrate(chunk, *sum);
        }
        Ok(symbols)
    }

    /// What follows the series, once all its chunks are read.
    pub(super) fn finish(self) -> Result<&'a [u8], BlockError> {
        self.residuals.finish()
    }
}

/// Adds to each value `sum` and all the values before it, and returns the last.
fn integrate<W: Word>(values: &mut [W], mut sum: W) -> W {
    let (fours, rest) = values.as_chunks_mut::<4>();
    let mut add = |value: &mut W| {
        sum = sum.plus(*value);
        *value = sum;
    };
    fours.iter_mut().for_each(|four| four.iter_mut().for_each(&mut add));
    rest.iter_mut().for_each(add);
    sum
}

pub(super) fn fill_holes<W: Word>(isa: Isa, values: &mut [W], symbols: &[u8], fill: W) {
    dispatch_narrow!(isa, _simd => {
        let (symbols, fill) = (symbols, fill);
        for (value, &symbol) in values.iter_mut().zip(symbols) {
            // A choice would become a masked store, which is slow on some CPUs.
            *value = *value ^ (*value ^ fill) & W::of(u64::from(symbol == HOLE).wrapping_neg());
        }
    })
}
