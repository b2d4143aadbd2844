//! Enumerative coding: a block is its count of each symbol and its rank among the blocks with those counts.
//!
//! It knows nothing of the source, yet a typical block of n symbols costs about n times the entropy.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::code::{check_digits, from_bits, to_digits};
use super::{Error, check_symbol};

/// The work grows with the square of the bits in a block.
const MAX_BITS: usize = 1 << 16;

/// Encodes a block of n ≤ 65,536 bits with k ones as k, in ⌈log₂(n + 1)⌉ binary digits, and then its
/// lexicographic rank, in ⌈log₂ C(n, k)⌉.
#[inline]
pub fn enumerative_encode(bits: &[bool]) -> Result<String, Error> {
    enumerative_encode_symbols(&bits.iter().map(|&bit| bit.into()).collect::<Vec<_>>(), 2)
}

/// The block of `length` bits that [`enumerative_encode`] turns into `digits`.
#[inline]
pub fn enumerative_decode(digits: &str, length: usize) -> Result<Vec<bool>, Error> {
    Ok(enumerative_decode_symbols(digits, length, 2)?.iter().map(|&symbol| symbol == 1).collect())
}

/// [`enumerative_encode`] for an alphabet of up to 65,536 symbols. It writes the count of each symbol but 0, and
/// then the rank. The block's length times ⌈log₂ alphabet⌉ may be up to 65,536.
#[inline]
pub fn enumerative_encode_symbols(symbols: &[usize], alphabet: usize) -> Result<String, Error> {
    let width = count_width(symbols.len(), alphabet)?;
    let counts = tally(symbols, alphabet)?;
    let mut digits: String = counts[1..].iter().map(|&count| to_digits(&count.into(), width, 2)).collect();
    let blocks = Blocks::new(counts);
    let width = rank_width(&blocks.count);
    digits += &to_digits(&blocks.rank(symbols), width, 2);
    Ok(digits)
}

/// The block of `length` symbols that [`enumerative_encode_symbols`] turns into `digits`.
#[inline]
pub fn enumerative_decode_symbols(digits: &str, length: usize, alphabet: usize) -> Result<Vec<usize>, Error> {
    check_digits(digits, 2)?;
    let width = count_width(length, alphabet)?;
    let (mut counts, mut rest) = (vec![length], digits);
    for _ in 1..alphabet {
        let (field, after) = rest.split_at_checked(width).ok_or(Error::Undecodable)?;
        // Only an empty field fails to parse, and it stands for zero.
        let count = usize::from_str_radix(field, 2).unwrap_or(0);
        counts[0] = counts[0].checked_sub(count).ok_or(Error::Undecodable)?;
        counts.push(count);
        rest = after;
    }
    let (blocks, rank) = (Blocks::new(counts), from_bits(rest));
    if rest.len() != rank_width(&blocks.count) || rank >= blocks.count {
        return Err(Error::Undecodable);
    }
    Ok(blocks.at(rank))
}

/// The binary digits of one count, if the block is within the limits.
#[inline]
fn count_width(length: usize, alphabet: usize) -> Result<usize, Error> {
    let bits = |number: usize| (usize::BITS - number.leading_zeros()) as usize;
    let last = alphabet.checked_sub(1).ok_or(Error::Range("an alphabet of at least one symbol"))?;
    if alphabet > MAX_BITS || length > MAX_BITS / bits(last).max(1) {
        return Err(Error::TooLarge);
    }
    Ok(bits(length))
}

/// The binary digits that tell `count` things apart.
#[inline]
pub(super) fn rank_width(count: &BigUint) -> usize {
    if *count == BigUint::ZERO { 0 } else { (count - 1u8).bits() as usize }
}

/// How often each symbol occurs.
#[inline]
pub(super) fn tally(symbols: &[usize], alphabet: usize) -> Result<Vec<usize>, Error> {
    let mut counts = vec![0; alphabet];
    for &symbol in symbols {
        check_symbol(symbol, alphabet)?;
        counts[symbol] += 1;
    }
    Ok(counts)
}

/// The `count` blocks that have each symbol so many times, in lexicographic order.
pub(super) struct Blocks {
    counts: Vec<usize>,
    length: usize,
    count: BigUint,
}

impl Blocks {
    #[inline]
    pub(super) fn new(counts: Vec<usize>) -> Self {
        let (mut length, mut count) = (0, BigUint::from(1u8));
        for &times in &counts {
            for time in 1..=times {
                length += 1;
                count = count * length / time;
            }
        }
        Self { counts, length, count }
    }

    /// How many of the blocks come before `symbols`, which is one of them.
    #[inline]
    pub(super) fn rank(mut self, symbols: &[usize]) -> BigUint {
        symbols.iter().map(|&symbol| self.take(symbol)).sum()
    }

    /// The block of this rank, which is below their count.
    #[inline]
    pub(super) fn at(mut self, mut rank: BigUint) -> Vec<usize> {
        let mut symbols = Vec::new();
        while self.length > 0 {
            // Each symbol starts a share of the blocks that is in proportion to its count.
            let mut point = (&rank * self.length / &self.count).to_usize().unwrap_or_default();
            let mut symbol = 0;
            while point >= self.counts[symbol] {
                point -= self.counts[symbol];
                symbol += 1;
            }
            rank -= self.take(symbol);
            symbols.push(symbol);
        }
        symbols
    }

    /// Keeps the ways to go on after `symbol`, and returns how many blocks start with a lower one.
    #[inline]
    fn take(&mut self, symbol: usize) -> BigUint {
        let lower = &self.count * self.counts[..symbol].iter().sum::<usize>() / self.length;
        self.count = &self.count * self.counts[symbol] / self.length;
        self.counts[symbol] -= 1;
        self.length -= 1;
        lower
    }
}
