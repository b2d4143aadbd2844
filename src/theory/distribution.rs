//! Validated weights. A distribution keeps them as integers of any size, so that comparisons, sums and
//! ceilings of logarithms are exact.

use num_bigint::BigUint;
use num_traits::{Float, ToPrimitive};

use super::{Error, WeightError, check_size};
use crate::custom::largest_weight;

/// The largest denominator that floats are taken to have been rounded from.
const MAX_DENOMINATOR: u128 = 1 << 32;

/// Probabilities of the symbols `0..n`.
#[derive(Clone, Debug)]
pub struct Distribution {
    pub(super) weights: Vec<BigUint>,
    pub(super) total: BigUint,
    probabilities: Vec<f64>,
}

impl Distribution {
    /// Probabilities in proportion to `weights`, which may be counts.
    ///
    /// Floats that are the nearest ones to fractions with a common denominator of up to 2^32 stand for those
    /// fractions, so `0.35` and `1.0 / 3.0` mean what they say. Other lists have their exact binary values.
    pub fn new(weights: &[f64]) -> Result<Self, Error> {
        largest_weight(weights)?;
        Ok(Self::from_integers(as_fractions(weights).unwrap_or_else(|| as_binary(weights))))
    }

    fn from_integers(weights: Vec<BigUint>) -> Self {
        let total = weights.iter().sum();
        let probabilities = weights.iter().map(|weight| ratio(weight, &total)).collect();
        Self { weights, total, probabilities }
    }

    /// The probability of each symbol, rounded.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// The distribution of `n` independent symbols, numbered as `n` digits with the first one highest.
    pub(super) fn blocks(&self, n: usize) -> Result<Self, Error> {
        if n == 0 {
            return Err(Error::ZeroLength);
        }
        let count = self.weights.len().saturating_pow(n.min(64) as u32) as u64;
        if n > 64 || count > 1 << 20 || count * n as u64 * self.total.bits() > 1 << 28 {
            return Err(Error::TooLarge);
        }
        let extend = |blocks: Vec<BigUint>, _| {
            blocks.iter().flat_map(|block| self.weights.iter().map(move |weight| block * weight)).collect()
        };
        Ok(Self::from_integers((1..n).fold(self.weights.clone(), extend)))
    }
}

/// `part / whole`, which is at most 1, even where both are beyond the range of floats.
fn ratio(part: &BigUint, whole: &BigUint) -> f64 {
    let split = |number: &BigUint| {
        let shift = number.bits().saturating_sub(64);
        ((number >> shift).to_f64().unwrap_or_default(), shift as f64)
    };
    let ((part, up), (whole, down)) = (split(part), split(whole));
    part / whole * (up - down).exp2()
}

/// The numerators of `weights` over a small common denominator, if they have one.
fn as_fractions(weights: &[f64]) -> Option<Vec<BigUint>> {
    let fractions = weights.iter().map(|&weight| as_fraction(weight)).collect::<Option<Vec<_>>>()?;
    let common = fractions.iter().try_fold(1, |common: u128, &(_, denominator)| {
        let (mut divisor, mut rest) = (common, denominator);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Some(common / divisor * denominator).filter(|&common| common <= MAX_DENOMINATOR)
    })?;
    Some(fractions.iter().map(|(numerator, denominator)| (common / denominator * numerator).into()).collect())
}

/// The first convergent of the continued fraction of `weight` that rounds to it.
fn as_fraction(weight: f64) -> Option<(u128, u128)> {
    if weight == 0.0 {
        return Some((0, 1));
    }
    let (mantissa, exponent, _) = weight.integer_decode();
    if !(-96..=0).contains(&exponent) {
        return None;
    }
    let (mut top, mut bottom) = (u128::from(mantissa), 1 << -exponent);
    let (mut before, mut last) = ((0, 1), (1, 0));
    // The last convergent is the weight itself, so the loop ends before `bottom` is zero.
    loop {
        let term = top / bottom;
        (top, bottom) = (bottom, top % bottom);
        (before, last) = (last, (term * last.0 + before.0, term * last.1 + before.1));
        if last.1 > MAX_DENOMINATOR {
            return None;
        }
        if last.0 as f64 / last.1 as f64 == weight {
            return Some(last);
        }
    }
}

/// The exact values of `weights`, times a power of two that makes them all whole.
fn as_binary(weights: &[f64]) -> Vec<BigUint> {
    let parts = || weights.iter().map(|weight| weight.integer_decode());
    let least = parts().filter(|part| part.0 != 0).map(|part| part.1).min().unwrap_or(0);
    parts().map(|(mantissa, exponent, _)| BigUint::from(mantissa) << (exponent - least).max(0)).collect()
}

/// A matrix of weights.
///
/// As a joint distribution, it is scaled so that the whole sums to one. As a Markov chain or a channel, each
/// row is scaled on its own, and gives the chances of what follows that state or input.
#[derive(Clone, Debug)]
pub struct Table {
    cells: Vec<f64>,
    pub(super) width: usize,
}

impl Table {
    /// A table of rows of equal length. A [`WeightError`] counts the cells row by row.
    pub fn new(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let width = rows.first().ok_or(WeightError::Empty)?.as_ref().len();
        rows.iter().try_for_each(|row| check_size(width, row.as_ref().len()))?;
        let cells: Vec<f64> = rows.iter().flat_map(|row| row.as_ref()).copied().collect();
        largest_weight(&cells)?;
        Ok(Self { cells, width })
    }

    pub(super) fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.cells.chunks_exact(self.width)
    }

    /// The rows, scaled together to sum to one.
    pub(super) fn joint(&self) -> Vec<Vec<f64>> {
        normalised(&self.cells).chunks_exact(self.width).map(<[f64]>::to_vec).collect()
    }

    /// The rows, each scaled to sum to one.
    pub(super) fn conditional(&self) -> Result<Vec<Vec<f64>>, Error> {
        match self.rows().position(|row| row.iter().all(|&weight| weight == 0.0)) {
            Some(row) => Err(Error::ZeroRow(row)),
            None => Ok(self.rows().map(normalised).collect()),
        }
    }

    /// [`conditional`](Self::conditional), for a table that must be square.
    pub(super) fn transitions(&self) -> Result<Vec<Vec<f64>>, Error> {
        check_size(self.rows().len(), self.width)?;
        self.conditional()
    }
}

/// Valid weights, scaled to sum to one.
pub(super) fn normalised(weights: &[f64]) -> Vec<f64> {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    let sum: f64 = weights.iter().map(|weight| weight / largest).sum();
    weights.iter().map(|weight| weight / largest / sum).collect()
}
