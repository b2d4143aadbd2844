//! Reads a series: its residuals go through its filter, if it has one, and are then summed.

use super::ColumnError;
use super::filter;
use super::residuals::{ResidualDecoder, ResidualReader};
use crate::coder::{Malformed, take_byte};
use crate::column::bins::HOLE;
use crate::column::filter::{Filter, Histories};
use crate::column::tags::series::{FILTERED, MAX_ORDER};
use crate::column::word::Word;
use crate::simd::{Isa, dispatch_narrow};

/// Decodes a series a chunk at a time.
pub(super) struct SeriesReader<'a, 'b, W> {
    order: usize,
    /// The last value at each order below the series' own; or the offset, if that is zero.
    sums: [W; MAX_ORDER],
    filter: Option<(Filter, &'b mut Histories)>,
    residuals: ResidualReader<'a, 'b, W>,
    done: usize,
}

impl<'a, 'b, W: Word> SeriesReader<'a, 'b, W> {
    /// Starts on `count` values at the front of `input`. Only with `histories` may there be a filter.
    pub(super) fn new(
        decoder: &mut ResidualDecoder,
        histories: Option<&'b mut Histories>,
        mut input: &'a [u8],
        count: usize,
        symbols: &'b mut Vec<u8>,
    ) -> Result<Self, ColumnError> {
        let first = take_byte(&mut input)?;
        if first >= 2 * FILTERED || first >= FILTERED && histories.is_none() {
            return Err(Malformed("a block's numbers have an unknown predictor").into());
        }
        let order = usize::from(first % FILTERED);
        let mut sums = [W::ZERO; MAX_ORDER];
        for sum in &mut sums[..order.max(1)] {
            *sum = W::read(&mut input)?;
        }
        let filter = match histories.filter(|_| first >= FILTERED) {
            Some(histories) => Some((filter::read::<W>(decoder, histories, &mut input, count)?, histories)),
            None => None,
        };
        let row = filter.as_ref().map_or(0, |(filter, _)| filter.taps.row);
        Ok(SeriesReader {
            order,
            sums,
            filter,
            residuals: ResidualReader::new(decoder, input, count, row, symbols)?,
            done: 0,
        })
    }

    /// Fills the next chunk, and returns its symbols.
    pub(super) fn read(
        &mut self,
        decoder: &mut ResidualDecoder,
        chunk: &mut [W],
    ) -> Result<&[u8], Malformed> {
        let isa = decoder.isa;
        let symbols = self.residuals.read(decoder, chunk)?;
        if let Some((filter, histories)) = &mut self.filter {
            filter::undo(isa, filter, histories, self.done, symbols, chunk);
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
    pub(super) fn finish(self) -> Result<&'a [u8], Malformed> {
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
