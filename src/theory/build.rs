//! The textbook prefix codes. All arithmetic is on integers.
//!
//! In each of them a symbol of weight zero gets no word, and a certain symbol gets one digit rather than
//! none, so that a string still tells how many symbols it holds.

use num_bigint::BigUint;

use super::code::{check_radix, to_digits};
use super::{Code, Distribution, Error};
use crate::coder::prefix::{limited_lengths, radix_lengths};

/// Huffman's binary code, in canonical form. No code has a smaller expected length.
#[inline]
pub fn huffman(p: &Distribution) -> Code {
    tree_code(&radix_lengths(&p.weights, 2), 2)
}

/// Huffman's code over 2 to 36 digits, in canonical form.
#[inline]
pub fn huffman_radix(p: &Distribution, radix: u32) -> Result<Code, Error> {
    check_radix(radix)?;
    Ok(tree_code(&radix_lengths(&p.weights, radix as usize), radix))
}

/// The best binary code with no word longer than `limit`, in canonical form.
#[inline]
pub fn huffman_limited(p: &Distribution, limit: u32) -> Result<Code, Error> {
    Ok(tree_code(&limited_lengths(&p.weights, limit).ok_or(Error::Kraft)?, 2))
}

/// Shannon's code: from the likeliest symbol down, the first ⌈−log₂ p⌉ bits of the probability before it.
#[inline]
pub fn shannon(p: &Distribution) -> Code {
    cumulative_code(p, p.likeliest_first(), 2, start_word)
}

/// [`shannon`]'s code over 2 to 36 digits.
#[inline]
pub fn shannon_radix(p: &Distribution, radix: u32) -> Result<Code, Error> {
    check_radix(radix)?;
    Ok(cumulative_code(p, p.likeliest_first(), radix, start_word))
}

/// The Shannon-Fano-Elias code: in the symbols' own order, the first ⌈−log₂ p⌉ + 1 bits of the middle of each
/// one's interval. It is arithmetic coding of a single symbol.
#[inline]
pub fn shannon_fano_elias(p: &Distribution) -> Code {
    cumulative_code(p, p.possible(), 2, middle_word)
}

/// The [`shannon_fano_elias`] code over 2 to 36 digits.
#[inline]
pub fn shannon_fano_elias_radix(p: &Distribution, radix: u32) -> Result<Code, Error> {
    check_radix(radix)?;
    Ok(cumulative_code(p, p.possible(), radix, middle_word))
}

/// The other form of [`shannon_fano_elias_radix`]: words as long, but each is its interval's start, rounded up.
#[inline]
pub fn shannon_fano_elias_rounded_up(p: &Distribution, radix: u32) -> Result<Code, Error> {
    check_radix(radix)?;
    Ok(cumulative_code(p, p.possible(), radix, rounded_up_word))
}

/// Fano's code: sort the symbols, cut them into two parts as nearly equal in probability as can be, and repeat
/// in each part. Of two equally good cuts, the earlier is taken.
#[inline]
pub fn fano(p: &Distribution) -> Code {
    let order = p.likeliest_first();
    let mut before = vec![BigUint::ZERO];
    for (rank, &symbol) in order.iter().enumerate() {
        before.push(&before[rank] + &p.weights[symbol]);
    }
    let mut words = vec![String::new(); p.weights.len()];
    let mut parts = vec![(0, order.len(), String::new())];
    while let Some((start, end, word)) = parts.pop() {
        if end - start == 1 {
            words[order[start]] = if word.is_empty() { "0".into() } else { word };
            continue;
        }
        // A symbol belongs to the first part if its own middle lies before the middle of the whole.
        let middle = &before[start] + &before[end];
        let cut = (start + 1..end).find(|&cut| &before[cut] + &before[cut + 1] >= middle).unwrap_or(end - 1);
        parts.extend([(start, cut, word.clone() + "0"), (cut, end, word + "1")]);
    }
    Code::new(words, 2)
}

#[inline]
fn tree_code(depths: &[u32], radix: u32) -> Code {
    Code::canonical(depths, radix).expect("the depths of a tree's leaves meet Kraft's inequality")
}

/// The points from `start` to `start + width` out of `total`, of which there is at least one.
pub(super) struct Interval {
    pub start: BigUint,
    pub width: BigUint,
    pub total: BigUint,
}

impl Interval {
    /// ⌈log(total / width)⌉ in base `radix`, and `radix` to that power.
    #[inline]
    fn ceil_surprisal(&self, radix: u32) -> (usize, BigUint) {
        // The lengths of the two numbers give a start that is a little too low.
        let bits = (self.total.bits() - self.width.bits()).saturating_sub(2);
        let mut digits = (bits as f64 / f64::from(radix).log2()) as u32;
        let mut power = BigUint::from(radix).pow(digits);
        while &self.width * &power < self.total {
            (digits, power) = (digits + 1, power * radix);
        }
        (digits as usize, power)
    }
}

/// Makes each symbol's word from its interval, when they lie in `order`.
#[inline]
fn cumulative_code(
    p: &Distribution,
    order: Vec<usize>,
    radix: u32,
    word: fn(&Interval, u32) -> String,
) -> Code {
    let mut words = vec![String::new(); p.weights.len()];
    let mut interval = Interval { start: BigUint::ZERO, width: BigUint::ZERO, total: p.total.clone() };
    for symbol in order {
        interval.start += &interval.width;
        interval.width.clone_from(&p.weights[symbol]);
        words[symbol] = word(&interval, radix);
    }
    Code::new(words, radix)
}

#[inline]
fn start_word(interval: &Interval, radix: u32) -> String {
    let (digits, power) = interval.ceil_surprisal(radix);
    to_digits(&(&interval.start * power / &interval.total), digits.max(1), radix)
}

#[inline]
fn middle_word(interval: &Interval, radix: u32) -> String {
    let (digits, power) = interval.ceil_surprisal(radix);
    let twice = &interval.start * 2u8 + &interval.width;
    to_digits(&(twice * power * radix / (&interval.total * 2u8)), digits + 1, radix)
}

#[inline]
pub(super) fn rounded_up_word(interval: &Interval, radix: u32) -> String {
    let (digits, power) = interval.ceil_surprisal(radix);
    let Interval { start, total, .. } = interval;
    to_digits(&((start * power * radix + total - 1u8) / total), digits + 1, radix)
}
