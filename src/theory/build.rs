//! The textbook prefix codes. All arithmetic is on integers.
//!
//! In each of them a symbol of weight zero gets no word, and a certain symbol gets one digit rather than
//! none, so that a string still tells how many symbols it holds.

use num_bigint::BigUint;

use super::code::check_radix;
use super::{Code, Distribution, Error};
use crate::coder::prefix::{limited_lengths, radix_lengths, sort_symbols};

/// Huffman's binary code, in canonical form. No code has a smaller expected length.
pub fn huffman(p: &Distribution) -> Code {
    tree_code(&radix_lengths(&p.weights, 2), 2)
}

/// Huffman's code over 2 to 36 digits, in canonical form.
pub fn huffman_radix(p: &Distribution, radix: u32) -> Result<Code, Error> {
    check_radix(radix)?;
    Ok(tree_code(&radix_lengths(&p.weights, radix as usize), radix))
}

/// The best binary code with no word longer than `limit`, in canonical form.
pub fn huffman_limited(p: &Distribution, limit: u32) -> Result<Code, Error> {
    Ok(tree_code(&limited_lengths(&p.weights, limit).ok_or(Error::Kraft)?, 2))
}

/// Shannon's code: from the likeliest symbol down, the first ⌈−log₂ p⌉ bits of the probability before it.
pub fn shannon(p: &Distribution) -> Code {
    cumulative_code(p, likeliest_first(p), |before, weight| {
        binary_fraction(before, &p.total, ceil_surprisal(weight, &p.total).max(1))
    })
}

/// The Shannon-Fano-Elias code: in the symbols' own order, the first ⌈−log₂ p⌉ + 1 bits of the middle of each
/// one's interval. It is arithmetic coding of a single symbol.
pub fn shannon_fano_elias(p: &Distribution) -> Code {
    cumulative_code(p, possible(p), |before, weight| {
        binary_fraction(&(before * 2u8 + weight), &(&p.total * 2u8), ceil_surprisal(weight, &p.total) + 1)
    })
}

/// Fano's code: sort the symbols, cut them into two parts as nearly equal in probability as can be, and repeat
/// in each part. Of two equally good cuts, the earlier is taken.
pub fn fano(p: &Distribution) -> Code {
    let order = likeliest_first(p);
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

fn tree_code(depths: &[u32], radix: u32) -> Code {
    Code::canonical(depths, radix).expect("the depths of a tree's leaves meet Kraft's inequality")
}

/// Makes each symbol's word from the weight before it in `order` and its own.
fn cumulative_code(p: &Distribution, order: Vec<usize>, word: impl Fn(&BigUint, &BigUint) -> String) -> Code {
    let mut words = vec![String::new(); p.weights.len()];
    let mut before = BigUint::ZERO;
    for symbol in order {
        words[symbol] = word(&before, &p.weights[symbol]);
        before += &p.weights[symbol];
    }
    Code::new(words, 2)
}

fn possible(p: &Distribution) -> Vec<usize> {
    (0..p.weights.len()).filter(|&symbol| p.weights[symbol] != BigUint::ZERO).collect()
}

fn likeliest_first(p: &Distribution) -> Vec<usize> {
    let mut order = possible(p);
    sort_symbols(&mut order, &|a, b| p.weights[b].cmp(&p.weights[a]));
    order
}

/// ⌈log₂(total / weight)⌉, for a weight above zero and at most the total.
fn ceil_surprisal(weight: &BigUint, total: &BigUint) -> usize {
    let shift = (total.bits() - weight.bits()) as usize;
    shift + usize::from(&(weight << shift) < total)
}

/// The first `bits` bits after the point of `part / whole`, which is below one.
fn binary_fraction(part: &BigUint, whole: &BigUint, bits: usize) -> String {
    format!("{:0bits$b}", (part << bits) / whole)
}
