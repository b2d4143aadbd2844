//! The typical set: the few blocks that hold nearly all the probability, and the code that numbers them.
//!
//! Whether a block is typical depends only on its count of each symbol, so the set is kept as a list of those.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::code::{check_digits, from_bits, to_digits};
use super::distribution::split;
use super::enumerative::{Blocks, rank_width, tally};
use super::{Distribution, Error, check_size, entropy};

/// The most memory, in words, that the list could take if every block were typical.
const MAX_WORDS: f64 = (1 << 24) as f64;
const MAX_LENGTH: usize = 1 << 14;
/// The error of floats must not shut out a block that lies right on the edge.
const SLACK: f64 = 1e-12;

/// The blocks of independent symbols whose surprisal a symbol is within ε of the entropy.
#[derive(Clone, Debug)]
pub struct TypicalSet {
    alphabet: usize,
    length: usize,
    /// The typical counts in lexicographic order, each with the number of typical blocks before its own.
    types: Vec<(Vec<usize>, BigUint)>,
    size: BigUint,
    probability: f64,
}

impl TypicalSet {
    /// The set for blocks of `length` symbols that follow `p`.
    ///
    /// The work grows with the number of ways to share `length` out among the symbols. So `length` may be up to
    /// 16,384 with two symbols, about 1,000 with three and 190 with four.
    #[inline]
    pub fn new(p: &Distribution, length: usize, epsilon: f64) -> Result<Self, Error> {
        if length == 0 {
            return Err(Error::ZeroLength);
        }
        if !(0.0..f64::INFINITY).contains(&epsilon) {
            return Err(Error::Range("a finite epsilon that is not negative"));
        }
        let (alphabet, n) = (p.weights.len(), length as f64);
        let ways: f64 = (1..alphabet).map(|symbol| (n + symbol as f64) / symbol as f64).product();
        if length > MAX_LENGTH || ways * (alphabet as f64 + n * (alphabet as f64).log2() / 64.0) > MAX_WORDS {
            return Err(Error::TooLarge);
        }
        let logs: Vec<f64> = (0..alphabet).map(|symbol| p.log2(symbol)).collect();
        let mut set = Self { alphabet, length, types: Vec::new(), size: BigUint::ZERO, probability: 0.0 };
        let (mut counts, mut blocks, entropy) = (vec![0; alphabet], BigUint::from(1u8), entropy(p));
        counts[alphabet - 1] = length;
        loop {
            let present = counts.iter().zip(&logs).filter(|&(&count, _)| count > 0);
            let log: f64 = present.map(|(&count, log)| count as f64 * log).sum();
            if (log / n + entropy).abs() <= epsilon + SLACK {
                set.types.push((counts.clone(), set.size.clone()));
                set.size += &blocks;
                let (leading, shift) = split(&blocks);
                set.probability = (set.probability + (leading.log2() + shift + log).exp2()).min(1.0);
            }
            // The next counts: one of the last symbol present moves down, and its others go to the very last.
            let last = counts.iter().rposition(|&count| count > 0).unwrap_or(0);
            if last == 0 {
                return Ok(set);
            }
            let moved = std::mem::take(&mut counts[last]);
            counts[last - 1] += 1;
            counts[alphabet - 1] = moved - 1;
            blocks = blocks * moved / counts[last - 1];
        }
    }

    /// Whether `block` is in the set.
    #[inline]
    pub fn contains(&self, block: &[usize]) -> bool {
        self.find(block).is_ok()
    }

    /// The number of blocks in the set. It is exact up to 2^53, and infinite from 2^1024 on. [`width`](Self::width)
    /// gives its logarithm even then.
    #[inline]
    pub fn size(&self) -> f64 {
        self.size.to_f64().unwrap_or(f64::INFINITY)
    }

    /// The chance that a block is in the set, and so can be encoded.
    #[inline]
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The binary digits in each word of the code: ⌈log₂ size⌉.
    #[inline]
    pub fn width(&self) -> usize {
        rank_width(&self.size)
    }

    /// The number of `block` within the set, in [`width`](Self::width) binary digits.
    #[inline]
    pub fn encode(&self, block: &[usize]) -> Result<String, Error> {
        let (counts, before) = self.find(block)?;
        Ok(to_digits(&(before + Blocks::new(counts.clone()).rank(block)), self.width(), 2))
    }

    /// The block that gives `digits`.
    #[inline]
    pub fn decode(&self, digits: &str) -> Result<Vec<usize>, Error> {
        check_digits(digits, 2)?;
        let number = from_bits(digits);
        if digits.len() != self.width() || number >= self.size {
            return Err(Error::Undecodable);
        }
        let (counts, before) = &self.types[self.types.partition_point(|(_, before)| *before <= number) - 1];
        Ok(Blocks::new(counts.clone()).at(number - before))
    }

    #[inline]
    fn find(&self, block: &[usize]) -> Result<&(Vec<usize>, BigUint), Error> {
        check_size(self.length, block.len())?;
        let counts = tally(block, self.alphabet)?;
        let index = self.types.binary_search_by(|(typical, _)| typical.cmp(&counts));
        Ok(&self.types[index.map_err(|_| Error::Atypical)?])
    }
}
