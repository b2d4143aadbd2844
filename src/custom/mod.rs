//! Bring your own model: a range coder that turns any sequential predictor into a compressor.
//!
//! A [`Model`] says how likely each symbol is to come next. [`RangeEncoder`] and [`RangeDecoder`] code
//! symbols with it over any `Write` and `Read`; [`encode`] and [`decode`] do so in one call. [`Fixed`],
//! [`Counting`] and [`Markov`] are ready to use. Whatever the model and the message, the stream is at most
//! 8 bytes plus 0.002% longer than the sum of −log₂ p.
//!
//! ```
//! use surprisal::custom::{Markov, decode, encode};
//!
//! let tokens = [464, 50_000, 318, 464, 50_000, 13].repeat(1000);
//! let bytes = encode(Markov::new(1 << 16, 2)?, tokens.iter().copied())?;
//! assert!(bytes.len() < 1000);
//! assert_eq!(decode(Markov::new(1 << 16, 2)?, &bytes, tokens.len())?, tokens);
//! # Ok::<(), surprisal::custom::Error>(())
//! ```
//!
//! The stream is bare: it names neither its model nor its length, so send the number of symbols yourself or
//! give the alphabet an end symbol. Its last bytes check every symbol, so a damaged stream or a different
//! model is an error at [`RangeDecoder::finish`] at the latest.

mod counting;
mod decoder;
mod encoder;
mod error;
mod fixed;
mod range;

use std::ops::Range;

pub use counting::{Counting, Markov};
pub use decoder::{RangeDecoder, decode};
pub use encoder::{RangeEncoder, encode};
pub(crate) use error::largest_weight;
pub use error::{Error, WeightError};
pub use fixed::Fixed;

/// The largest [`Model::total`]. The coder's range never falls below 2^56, so that even the rarest symbol's
/// share of it is right to 16 bits.
pub const MAX_TOTAL: u64 = 1 << 40;

/// A predictor of the next symbol.
///
/// A *point* is an integer in `0..total()`. Each symbol in `0..alphabet()` gets an interval of points, in order,
/// and its probability is its share of all the points.
///
/// Both ends must compute exactly the same numbers from the same symbols. A predictor that yields floats can hand
/// them to a new [`Fixed`] at each step.
pub trait Model {
    /// The number of symbols.
    fn alphabet(&self) -> usize;

    /// The number of points, from 1 to [`MAX_TOTAL`]. It may change with every update; a constant power of
    /// two is fastest.
    fn total(&self) -> u64;

    /// The points of `symbol`, which is below [`alphabet`](Self::alphabet). They lie after those of all
    /// smaller symbols. An empty interval means that the symbol cannot come next.
    fn interval(&self, symbol: usize) -> Range<u64>;

    /// The symbol whose interval holds `point`, which is below [`total`](Self::total). The default bisects
    /// the alphabet.
    fn symbol_at(&self, point: u64) -> usize {
        let (mut first, mut last) = (0, self.alphabet().saturating_sub(1));
        while first < last {
            let middle = first + (last - first) / 2;
            if point < self.interval(middle).end {
                last = middle;
            } else {
                first = middle + 1;
            }
        }
        first
    }

    /// Learns that `symbol` came. The coder calls this once after each symbol. The default learns nothing.
    fn update(&mut self, symbol: usize) {
        let _ = symbol;
    }

    /// Whether the intervals are known not to overlap. By default the encoder checks that, by looking up both ends
    /// of each interval as the decoder will. Returning `true` saves that time, but a fault in the model then shows
    /// only in decoding.
    fn is_trusted(&self) -> bool {
        false
    }
}

/// Lets a pointer to a model stand for the model.
macro_rules! forward_model {
    ($($pointer:ty),*) => {$(
        impl<M: Model + ?Sized> Model for $pointer {
            fn alphabet(&self) -> usize {
                (**self).alphabet()
            }
            fn total(&self) -> u64 {
                (**self).total()
            }
            fn interval(&self, symbol: usize) -> Range<u64> {
                (**self).interval(symbol)
            }
            fn symbol_at(&self, point: u64) -> usize {
                (**self).symbol_at(point)
            }
            fn update(&mut self, symbol: usize) {
                (**self).update(symbol)
            }
            fn is_trusted(&self) -> bool {
                (**self).is_trusted()
            }
        }
    )*};
}
forward_model!(&mut M, Box<M>);

/// The model's total, if it is in range.
#[inline]
pub(crate) fn checked_total(model: &impl Model) -> Result<u64, Error> {
    match model.total() {
        total @ 1..=MAX_TOTAL => Ok(total),
        total => Err(Error::Total { total }),
    }
}

/// The interval of `symbol` and the total, if the symbol can be coded and would be decoded as itself.
#[inline]
pub(crate) fn checked_interval(model: &impl Model, symbol: usize) -> Result<(Range<u64>, u64), Error> {
    let total = checked_total(model)?;
    let alphabet = model.alphabet();
    if symbol >= alphabet {
        return Err(Error::UnknownSymbol { symbol, alphabet });
    }
    let Range { start, end } = model.interval(symbol);
    let owns = |point| model.is_trusted() || model.symbol_at(point) == symbol;
    if start < end && end <= total && owns(start) && owns(end - 1) {
        Ok((start..end, total))
    } else {
        Err(refusal(symbol, start == end))
    }
}

#[cold]
fn refusal(symbol: usize, is_empty: bool) -> Error {
    if is_empty { Error::ZeroProbability { symbol } } else { Error::Inconsistent { symbol } }
}

/// Refuses alphabets too large for the ready models to share out [`MAX_TOTAL`] points finely.
fn check_alphabet(alphabet: usize) -> Result<(), Error> {
    if (1..=1 << 24).contains(&alphabet) { Ok(()) } else { Err(Error::Alphabet { alphabet }) }
}
