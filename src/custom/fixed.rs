//! A model that never changes, built for speed: its total is a constant power of two, and a table takes the
//! decoder straight to most symbols.

use std::ops::Range;

use super::{Error, MAX_TOTAL, Model, check_alphabet, largest_weight};
use crate::simd::floats::in_default_mode;

/// The same distribution for every symbol.
#[derive(Clone, Debug)]
pub struct Fixed {
    intervals: Vec<Range<u64>>,
    /// The symbol at each multiple of `1 << shift`, and then the last symbol.
    guide: Vec<u32>,
    shift: u32,
}

impl Fixed {
    /// A model of up to 2^24 symbols with probabilities in proportion to `weights`.
    ///
    /// They are rounded to multiples of 2^−40, in the same way on every machine. Only a symbol of weight zero
    /// cannot be coded. [`Distribution::model`](crate::theory::Distribution::model) is slower, and rounds nothing.
    pub fn new(weights: &[f64]) -> Result<Self, Error> {
        in_default_mode(|| Self::rounded(weights))
    }

    fn rounded(weights: &[f64]) -> Result<Self, Error> {
        let largest = largest_weight(weights)?;
        check_alphabet(weights.len())?;
        // One point a symbol is kept back for rounding up, and another for the error of the float sum.
        let points = (MAX_TOTAL - 2 * weights.len() as u64) as f64;
        let scale = points / weights.iter().map(|weight| weight / largest).sum::<f64>();
        let width = |weight: f64| (weight / largest * scale) as u64 + u64::from(weight > 0.0);
        let mut spare = MAX_TOTAL - weights.iter().map(|&weight| width(weight)).sum::<u64>();

        let (mut intervals, mut start) = (Vec::with_capacity(weights.len()), 0);
        for &weight in weights {
            let extra = if weight == largest { std::mem::take(&mut spare) } else { 0 };
            let end = start + width(weight) + extra;
            intervals.push(start..end);
            start = end;
        }

        // With sixteen entries a symbol, few of them span two symbols.
        let shift = MAX_TOTAL.ilog2() - (weights.len().ilog2() + 4).min(16);
        let mut guide = Vec::new();
        for (symbol, interval) in (0..).zip(&intervals) {
            guide.resize(interval.end.div_ceil(1 << shift) as usize, symbol);
        }
        guide.push(weights.len() as u32 - 1);
        Ok(Self { intervals, guide, shift })
    }
}

impl Model for Fixed {
    #[inline]
    fn alphabet(&self) -> usize {
        self.intervals.len()
    }

    #[inline]
    fn total(&self) -> u64 {
        MAX_TOTAL
    }

    #[inline]
    fn interval(&self, symbol: usize) -> Range<u64> {
        self.intervals[symbol].clone()
    }

    #[inline]
    fn symbol_at(&self, point: u64) -> usize {
        let entry = (point >> self.shift) as usize;
        let first = self.guide[entry] as usize;
        if point < self.intervals[first].end {
            return first;
        }
        let candidates = &self.intervals[first..self.guide[entry + 1] as usize];
        first + candidates.partition_point(|interval| interval.end <= point)
    }

    #[inline]
    fn is_trusted(&self) -> bool {
        true
    }
}
