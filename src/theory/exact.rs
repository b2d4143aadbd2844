//! A distribution as a [`Model`] that rounds nothing, so that arithmetic coding gives the textbook's words.

use std::fmt::Debug;
use std::ops::Range;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::distribution::gcd;
use super::{Distribution, Error};
use crate::custom::{MAX_TOTAL, Model};

impl Distribution {
    /// A model with exactly these probabilities, where [`Fixed`](crate::custom::Fixed) would round them.
    ///
    /// Its total is their least common denominator. If that is over [`MAX_TOTAL`], the error is [`Error::TooLarge`].
    ///
    /// ```
    /// use surprisal::theory::{Distribution, arithmetic_encode};
    ///
    /// let p = Distribution::new(&[0.4, 0.1, 0.3, 0.2])?;
    /// assert_eq!(arithmetic_encode(p.model()?, [2])?, "100");
    /// # Ok::<(), surprisal::theory::Error>(())
    /// ```
    #[inline]
    pub fn model(&self) -> Result<impl Model + Clone + Debug + use<>, Error> {
        let unit = self.weights.iter().cloned().fold(BigUint::ZERO, gcd);
        let mut sum = BigUint::ZERO;
        let mut bounds = vec![0];
        for weight in &self.weights {
            sum += weight / &unit;
            bounds.push(sum.to_u64().filter(|&bound| bound <= MAX_TOTAL).ok_or(Error::TooLarge)?);
        }
        Ok(Exact { bounds })
    }
}

#[derive(Clone, Debug)]
struct Exact {
    /// The first point of each symbol, and then the total.
    bounds: Vec<u64>,
}

impl Model for Exact {
    #[inline]
    fn alphabet(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    fn total(&self) -> u64 {
        self.bounds[self.alphabet()]
    }

    #[inline]
    fn interval(&self, symbol: usize) -> Range<u64> {
        self.bounds[symbol]..self.bounds[symbol + 1]
    }

    #[inline]
    fn is_trusted(&self) -> bool {
        true
    }
}
