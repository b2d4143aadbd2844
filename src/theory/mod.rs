//! Source-coding theory, small and exact: textbook codes, information measures, Markov chains, sampling, betting
//! and noisy channels, after Cover and Thomas's *Elements of Information Theory*.
//!
//! Everything works on three types: a [`Distribution`] over symbols, a [`Table`] of weights, and a [`Code`].
//! Symbols are indices, codewords are strings of digits, and information is in bits. This is for analysis and
//! teaching; to compress quickly with a model of your own, see [`custom`](crate::custom).
//!
//! ```
//! use surprisal::theory::{Distribution, entropy, huffman};
//!
//! let p = Distribution::new(&[0.5, 0.25, 0.125, 0.125])?;
//! let code = huffman(&p);
//! assert_eq!(code.encode(&[0, 3, 1])?, "011110");
//! assert_eq!(code.decode("011110")?, [0, 3, 1]);
//! assert_eq!(code.expected_length(&p)?, entropy(&p));
//! # Ok::<(), surprisal::theory::Error>(())
//! ```

// Every function here is `#[inline]`, which leaves its machine code to the crates that call it. The codec calls none,
// and would otherwise take a sixth longer to build.
#![warn(clippy::missing_inline_in_public_items)]

mod arithmetic;
mod betting;
mod build;
mod channel;
mod code;
mod distribution;
mod enumerative;
mod exact;
mod long_run;
mod markov;
mod measures;
mod sampler;
mod sequences;
mod table;
mod typical;
mod wide;

pub use arithmetic::{arithmetic_decode, arithmetic_encode};
pub use betting::{bits_saved, doubling_rate, kelly_rate, kelly_with_cash, side_information_worth};
pub use build::{
    fano, huffman, huffman_limited, huffman_radix, shannon, shannon_fano_elias, shannon_fano_elias_radix,
    shannon_fano_elias_rounded_up, shannon_radix,
};
pub use channel::{binary_symmetric, hamming_code, random_code, repetition_code};
pub use code::{Class, Code, kraft_sum};
pub use distribution::Distribution;
pub use enumerative::{
    enumerative_decode, enumerative_decode_symbols, enumerative_encode, enumerative_encode_symbols,
};
pub use markov::{
    constrained_capacity, entropy_rate, entropy_rate_from, graph_walk, hidden_rate_bounds, sample_chain,
    stationary, step,
};
pub use measures::{
    binary_entropy, capacity, conditional_entropy, conditional_mutual_information, entropy, fano_bound,
    guessing_bounds, joint_entropy, mutual_information, relative_entropy, surprisal,
};
pub use sampler::Sampler;
pub use sequences::{BlockCode, StateCode};
pub use table::Table;
pub use typical::TypicalSet;

pub use crate::custom::WeightError;

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The weights are not those of a distribution.
    #[error(transparent)]
    Weights(#[from] WeightError),
    /// Two things that must have the same size do not.
    #[error("expected {expected} entries, found {found}")]
    Size {
        /// The size needed.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// This row of a chain or a channel has no weight above zero.
    #[error("row {0} is all zero, so nothing can follow it")]
    ZeroRow(usize),
    /// The chain has this many closed classes of states, each with a stationary distribution of its own.
    #[error("the chain has {0} closed classes, so its long run depends on the start")]
    Reducible(usize),
    /// This radix is not supported.
    #[error("radix {0} is not between 2 and 36")]
    Radix(u32),
    /// No prefix code has words as short as those asked for.
    #[error("words so short break Kraft's inequality")]
    Kraft,
    /// This character is not a digit of the radix.
    #[error("{0:?} is not a digit of the code")]
    Digit(char),
    /// This symbol has no codeword.
    #[error("symbol {0} has no codeword")]
    NoWord(usize),
    /// No message gives these digits.
    #[error("the digits are not a whole message in this code")]
    Undecodable,
    /// Several messages give these digits.
    #[error("the digits can be read in more than one way")]
    Ambiguous,
    /// The code for this state is not a prefix code.
    #[error("the code for state {0} is not a prefix code")]
    NotPrefix(usize),
    /// A block or a history was to have no symbols.
    #[error("the length must be at least 1")]
    ZeroLength,
    /// The answer would take unreasonable time or memory. The function's documentation gives its limit.
    #[error("the problem is too large")]
    TooLarge,
    /// This symbol or state is outside the alphabet.
    #[error("symbol {0} is outside the alphabet")]
    Symbol(usize),
    /// A number is outside its range. The text says what was needed.
    #[error("expected {0}")]
    Range(&'static str),
    /// The block is outside the typical set, and so has no word.
    #[error("the block is not typical, so it has no codeword")]
    Atypical,
    /// A [`Model`](crate::custom::Model) broke its contract, in the way that the text says.
    #[error("{0}")]
    Model(String),
}

#[inline]
fn check_size(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Size { expected, found }) }
}

#[inline]
fn check_symbol(symbol: usize, alphabet: usize) -> Result<(), Error> {
    if symbol < alphabet { Ok(()) } else { Err(Error::Symbol(symbol)) }
}

#[inline]
fn check_probability(p: f64) -> Result<(), Error> {
    if (0.0..=1.0).contains(&p) { Ok(()) } else { Err(Error::Range("a probability from 0 to 1")) }
}
