//! Enumerative coding: a block of bits is its count of ones and its rank among the blocks with that count.
//!
//! It knows nothing of the source, yet a typical block of n bits costs about n times the entropy.

use num_bigint::BigUint;

use super::Error;
use super::code::check_digits;

/// The work grows with the square of a block's length.
const MAX_BITS: usize = 1 << 16;

/// Encodes a block of n ≤ 65,536 bits with k ones as k, in ⌈log₂(n + 1)⌉ binary digits, and then its
/// lexicographic rank, in ⌈log₂ C(n, k)⌉.
pub fn enumerative_encode(bits: &[bool]) -> Result<String, Error> {
    let ones = bits.iter().filter(|&&bit| bit).count();
    let mut blocks = Blocks::new(bits.len(), ones)?;
    let width = blocks.rank_width();
    let mut rank = BigUint::ZERO;
    for &bit in bits {
        let lower = blocks.starting_with_zero();
        if bit {
            rank += &lower;
        }
        blocks.take(bit, lower);
    }
    let digits = |number: BigUint, width| (0..width as u64).rev().map(move |bit| number.bit(bit));
    let both = digits(ones.into(), count_width(bits.len())).chain(digits(rank, width));
    Ok(both.map(|bit| if bit { '1' } else { '0' }).collect())
}

/// The block of `length` bits that [`enumerative_encode`] turns into `digits`.
pub fn enumerative_decode(digits: &str, length: usize) -> Result<Vec<bool>, Error> {
    check_digits(digits, 2)?;
    let (ones, rank) = digits.split_at_checked(count_width(length)).ok_or(Error::Undecodable)?;
    // Only an empty field fails to parse, and it stands for zero.
    let mut blocks = Blocks::new(length, usize::from_str_radix(ones, 2).unwrap_or(0))?;
    let is_whole = rank.len() == blocks.rank_width();
    let mut rank = BigUint::parse_bytes(rank.as_bytes(), 2).unwrap_or_default();
    if !is_whole || rank >= blocks.count {
        return Err(Error::Undecodable);
    }
    let next_bit = |_| {
        let lower = blocks.starting_with_zero();
        let bit = rank >= lower;
        if bit {
            rank -= &lower;
        }
        blocks.take(bit, lower);
        bit
    };
    Ok((0..length).map(next_bit).collect())
}

fn count_width(length: usize) -> usize {
    (usize::BITS - length.leading_zeros()) as usize
}

/// The ways in which a block can go on: `count` is C(`length`, `ones`).
struct Blocks {
    length: usize,
    ones: usize,
    count: BigUint,
}

impl Blocks {
    fn new(length: usize, ones: usize) -> Result<Self, Error> {
        if length > MAX_BITS {
            return Err(Error::TooLarge);
        }
        let zeros = length.checked_sub(ones).ok_or(Error::Undecodable)?;
        let count = (1..=ones).fold(BigUint::from(1u8), |count, one| count * (zeros + one) / one);
        Ok(Self { length, ones, count })
    }

    fn rank_width(&self) -> usize {
        (&self.count - 1u8).bits() as usize
    }

    fn starting_with_zero(&self) -> BigUint {
        &self.count * (self.length - self.ones) / self.length
    }

    fn take(&mut self, bit: bool, starting_with_zero: BigUint) {
        self.count = if bit { &self.count - starting_with_zero } else { starting_with_zero };
        self.length -= 1;
        self.ones -= usize::from(bit);
    }
}
