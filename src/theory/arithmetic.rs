//! Arithmetic coding as the textbook has it: one interval for the whole message, and no rounding.

use std::ops::Range;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::Error;
use super::build::{Interval, rounded_up_word};
use super::code::{check_digits, from_bits};
use crate::custom::{self, Model, checked_interval, checked_total};

/// The word that [`shannon_fano_elias_rounded_up`](super::shannon_fano_elias_rounded_up) would give `symbols`
/// among all messages of their length: ⌈−log₂ p⌉ + 1 binary digits, where `model` gives p.
///
/// Nothing is rounded, so the work both ways grows with the square of the length. For more than some thousands
/// of symbols, use [`custom::encode`].
///
/// For a source that never changes, take [`Distribution::model`](super::Distribution::model). [`custom::Fixed`]
/// rounds its weights, which can change the word.
#[inline]
pub fn arithmetic_encode(
    mut model: impl Model,
    symbols: impl IntoIterator<Item = usize>,
) -> Result<String, Error> {
    let mut interval = whole();
    for symbol in symbols {
        narrow(&mut interval, &mut model, symbol)?;
    }
    Ok(rounded_up_word(&interval, 2))
}

/// The `length` symbols that [`arithmetic_encode`] turns into `digits`, with the same model.
#[inline]
pub fn arithmetic_decode(mut model: impl Model, digits: &str, length: usize) -> Result<Vec<usize>, Error> {
    check_digits(digits, 2)?;
    let (mut interval, mut symbols) = (whole(), Vec::new());
    // The digits, as a fraction, lie `offset / span` of the way through the interval.
    let (mut offset, mut span) = (from_bits(digits), BigUint::from(1u8) << digits.len());
    for _ in 0..length {
        offset *= checked_total(&model).map_err(refusal)?;
        let point = (&offset / &span).to_u64().unwrap_or_default();
        let symbol = model.symbol_at(point);
        // A model may leave points to no symbol.
        if symbol >= model.alphabet() || !model.interval(symbol).contains(&point) {
            return Err(Error::Undecodable);
        }
        let points = narrow(&mut interval, &mut model, symbol)?;
        offset -= &span * points.start;
        span *= points.end - points.start;
        if interval.total.bits() - interval.width.bits() > digits.len() as u64 {
            return Err(Error::Undecodable);
        }
        symbols.push(symbol);
    }
    if rounded_up_word(&interval, 2) == digits { Ok(symbols) } else { Err(Error::Undecodable) }
}

#[inline]
fn whole() -> Interval {
    Interval { start: BigUint::ZERO, width: 1u8.into(), total: 1u8.into() }
}

/// Keeps the part of `interval` that is `symbol`'s, lets the model learn, and returns the symbol's points.
#[inline]
fn narrow(interval: &mut Interval, model: &mut impl Model, symbol: usize) -> Result<Range<u64>, Error> {
    let (points, total) = checked_interval(model, symbol).map_err(refusal)?;
    interval.start = &interval.start * total + &interval.width * points.start;
    interval.width *= points.end - points.start;
    interval.total *= total;
    model.update(symbol);
    Ok(points)
}

#[inline]
fn refusal(error: custom::Error) -> Error {
    match error {
        custom::Error::UnknownSymbol { symbol, .. } => Error::Symbol(symbol),
        custom::Error::ZeroProbability { symbol } => Error::NoWord(symbol),
        _ => Error::Model(error.to_string()),
    }
}
