//! What can be wrong with weights, a model or a stream.

use std::io;

/// Why numbers are not the weights of a distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WeightError {
    /// There are no weights.
    #[error("there are no weights")]
    Empty,
    /// The weight at this index is below zero.
    #[error("weight {0} is negative")]
    Negative(usize),
    /// The weight at this index is NaN or infinite.
    #[error("weight {0} is not a finite number")]
    NotFinite(usize),
    /// No weight is above zero.
    #[error("all weights are zero")]
    AllZero,
}

/// The largest of `weights`, if they are valid. Dividing by it keeps their sum from overflowing.
pub(crate) fn largest_weight(weights: &[f64]) -> Result<f64, WeightError> {
    if let Some(index) = weights.iter().position(|weight| !weight.is_finite()) {
        return Err(WeightError::NotFinite(index));
    }
    if let Some(index) = weights.iter().position(|&weight| weight < 0.0) {
        return Err(WeightError::Negative(index));
    }
    let largest = weights.iter().copied().reduce(f64::max).ok_or(WeightError::Empty)?;
    if largest > 0.0 { Ok(largest) } else { Err(WeightError::AllZero) }
}

/// Why a model could not be made, or a symbol not be coded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The weights are not those of a distribution.
    #[error(transparent)]
    Weights(#[from] WeightError),
    /// A ready model was asked for an alphabet that it does not support.
    #[error("an alphabet of {alphabet} symbols is not between 1 and 2^24")]
    Alphabet {
        /// The size asked for.
        alphabet: usize,
    },
    /// A Markov model would have more than 2^64 contexts.
    #[error("order {order} has more than 2^64 contexts")]
    Order {
        /// The order asked for.
        order: u32,
    },
    /// The symbol is outside the model's alphabet.
    #[error("symbol {symbol} is outside the alphabet of {alphabet}")]
    UnknownSymbol {
        /// The symbol given.
        symbol: usize,
        /// The size of the alphabet.
        alphabet: usize,
    },
    /// The model holds the symbol to be impossible.
    #[error("the model gives symbol {symbol} zero probability")]
    ZeroProbability {
        /// The symbol given.
        symbol: usize,
    },
    /// The model's total is zero or above [`MAX_TOTAL`](super::MAX_TOTAL).
    #[error("the model's total of {total} is not between 1 and 2^40")]
    Total {
        /// The model's total.
        total: u64,
    },
    /// An interval runs backwards, passes the total, or disagrees with `symbol_at`.
    #[error("the model is inconsistent: the interval of symbol {symbol} does not fit its other answers")]
    Inconsistent {
        /// The symbol at which it showed.
        symbol: usize,
    },
    /// The stream ends too soon.
    #[error("the stream is cut short")]
    Truncated,
    /// The stream fails its check: it is damaged, or the models or the number of symbols differ from the encoder's.
    #[error("the stream is damaged, or was made with another model or number of symbols")]
    Mismatch,
    /// The sink or the source failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Io(inner) => return inner,
            Error::Truncated => io::ErrorKind::UnexpectedEof,
            Error::Mismatch => io::ErrorKind::InvalidData,
            _ => io::ErrorKind::InvalidInput,
        };
        io::Error::new(kind, error)
    }
}
