//! Validated weights. A distribution keeps them as integers of any size, so that comparisons, sums and
//! ceilings of logarithms are exact.

use num_bigint::BigUint;
use num_traits::{Float, ToPrimitive};

use super::Error;
use crate::coder::prefix::sort_symbols;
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
    #[inline]
    pub fn new(weights: &[f64]) -> Result<Self, Error> {
        largest_weight(weights)?;
        Ok(Self::from_integers(as_integers(weights)))
    }

    #[inline]
    pub(super) fn from_integers(weights: Vec<BigUint>) -> Self {
        let total = weights.iter().sum();
        let probabilities = weights.iter().map(|weight| ratio(weight, &total)).collect();
        Self { weights, total, probabilities }
    }

    /// The probability of each symbol, rounded.
    #[inline]
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// Whether `symbol` can come. Its rounded probability may be zero even so.
    #[inline]
    pub(super) fn allows(&self, symbol: usize) -> bool {
        self.weights[symbol] != BigUint::ZERO
    }

    /// The symbols that can come.
    #[inline]
    pub(super) fn possible(&self) -> Vec<usize> {
        (0..self.weights.len()).filter(|&symbol| self.allows(symbol)).collect()
    }

    #[inline]
    pub(super) fn likeliest_first(&self) -> Vec<usize> {
        let mut order = self.possible();
        sort_symbols(&mut order, &|a, b| self.weights[b].cmp(&self.weights[a]));
        order
    }

    /// log₂ of the probability of `symbol`, even where that is too small for a float.
    #[inline]
    pub(super) fn log2(&self, symbol: usize) -> f64 {
        let rounded = self.probabilities[symbol];
        if rounded.is_normal() {
            return rounded.log2();
        }
        let ((part, up), (whole, down)) = (split(&self.weights[symbol]), split(&self.total));
        (part / whole).log2() + up - down
    }

    /// The mean of a logarithm, which is minus infinity if it is so for any symbol that can come.
    #[inline]
    pub(super) fn mean_log(&self, log: &dyn Fn(usize) -> f64) -> f64 {
        let term = |symbol: usize| match log(symbol) {
            f64::NEG_INFINITY => f64::NEG_INFINITY,
            bits => self.probabilities[symbol] * bits,
        };
        self.possible().into_iter().map(term).sum()
    }

    /// The distribution of `n` independent symbols, numbered as `n` digits with the first one highest.
    #[inline]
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

/// The leading bits of `number`, and how many follow them.
#[inline]
pub(super) fn split(number: &BigUint) -> (f64, f64) {
    let shift = number.bits().saturating_sub(64);
    ((number >> shift).to_f64().unwrap_or_default(), shift as f64)
}

/// `part / whole`, which is at most 1, even where both are beyond the range of floats.
#[inline]
pub(super) fn ratio(part: &BigUint, whole: &BigUint) -> f64 {
    let ((part, up), (whole, down)) = (split(part), split(whole));
    part / whole * (up - down).exp2()
}

#[inline]
pub(super) fn gcd(mut a: BigUint, mut b: BigUint) -> BigUint {
    while b != BigUint::ZERO {
        a %= &b;
        std::mem::swap(&mut a, &mut b);
    }
    a
}

/// Integers in the proportions that valid `weights` stand for.
#[inline]
pub(super) fn as_integers(weights: &[f64]) -> Vec<BigUint> {
    match as_fractions(weights) {
        Some((numerators, _)) => numerators.iter().map(|&numerator| numerator.into()).collect(),
        None => as_binary(weights),
    }
}

/// The numerators of `weights` and their small common denominator, if they have one.
#[inline]
pub(super) fn as_fractions(weights: &[f64]) -> Option<(Vec<u128>, u128)> {
    let fractions = weights.iter().map(|&weight| as_fraction(weight)).collect::<Option<Vec<_>>>()?;
    let common = fractions.iter().try_fold(1, |common: u128, &(_, denominator)| {
        let (mut divisor, mut rest) = (common, denominator);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Some(common / divisor * denominator).filter(|&common| common <= MAX_DENOMINATOR)
    })?;
    Some((
        fractions.iter().map(|(numerator, denominator)| common / denominator * numerator).collect(),
        common,
    ))
}

/// The first convergent of the continued fraction of `weight` that rounds to it.
#[inline]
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
#[inline]
fn as_binary(weights: &[f64]) -> Vec<BigUint> {
    let parts = || weights.iter().map(|weight| weight.integer_decode());
    let least = parts().filter(|part| part.0 != 0).map(|part| part.1).min().unwrap_or(0);
    parts().map(|(mantissa, exponent, _)| BigUint::from(mantissa) << (exponent - least).max(0)).collect()
}

/// Valid weights, scaled to sum to one.
#[inline]
pub(super) fn normalised(weights: &[f64]) -> Vec<f64> {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    let sum: f64 = weights.iter().map(|weight| weight / largest).sum();
    weights.iter().map(|weight| weight / largest / sum).collect()
}
