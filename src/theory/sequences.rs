//! Codes for sequences, made of symbol codes: one word a block of symbols, or one code a Markov state.

use super::code::check_digits;
use super::long_run::rounded_shares;
use super::{Class, Code, Distribution, Error, Table, check_size};

/// A code whose words stand for blocks of independent symbols, which spreads its redundancy over the block.
#[derive(Clone, Debug)]
pub struct BlockCode {
    code: Code,
    alphabet: usize,
    length: usize,
    expected_length: f64,
}

impl BlockCode {
    /// The code that `build`, such as [`huffman`](super::huffman), makes for blocks of `length` symbols.
    ///
    /// There may be 2^20 different blocks of up to 64 symbols, or fewer if the weights have very many digits.
    #[inline]
    pub fn new(
        p: &Distribution,
        length: usize,
        build: impl FnOnce(&Distribution) -> Code,
    ) -> Result<Self, Error> {
        let blocks = p.blocks(length)?;
        let code = build(&blocks);
        let expected_length = code.expected_length(&blocks)? / length as f64;
        Ok(Self { code, alphabet: p.weights.len(), length, expected_length })
    }

    /// The code of the blocks, which are numbered in lexicographic order.
    #[inline]
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The mean number of digits a symbol.
    #[inline]
    pub fn expected_length(&self) -> f64 {
        self.expected_length
    }

    /// Encodes a whole number of blocks.
    #[inline]
    pub fn encode(&self, symbols: &[usize]) -> Result<String, Error> {
        check_size(symbols.len().next_multiple_of(self.length), symbols.len())?;
        let append = |number: usize, &symbol: &usize| {
            if symbol < self.alphabet {
                Ok(number * self.alphabet + symbol)
            } else {
                Err(Error::NoWord(symbol))
            }
        };
        symbols.chunks(self.length).map(|block| self.code.word(block.iter().try_fold(0, append)?)).collect()
    }

    /// The symbols that give `digits`.
    #[inline]
    pub fn decode(&self, digits: &str) -> Result<Vec<usize>, Error> {
        let places = || (0..self.length as u32).rev().map(|place| self.alphabet.pow(place));
        let unpack = |block: usize| places().map(move |place| block / place % self.alphabet);
        Ok(self.code.decode(digits)?.into_iter().flat_map(unpack).collect())
    }
}

/// A code for the paths of a Markov chain: each state is coded with the code of the state before it.
#[derive(Clone, Debug)]
pub struct StateCode {
    chain: Table,
    codes: Vec<Code>,
    /// The expected length of each state's code.
    lengths: Vec<f64>,
}

impl StateCode {
    /// The prefix codes that `build`, such as [`huffman`](super::huffman), makes for the rows of `chain`.
    #[inline]
    pub fn new(chain: &Table, mut build: impl FnMut(&Distribution) -> Code) -> Result<Self, Error> {
        chain.check_chain()?;
        let (mut codes, mut lengths) = (Vec::new(), Vec::new());
        for (state, row) in chain.rows().enumerate() {
            let next = Distribution::new(row)?;
            let code = build(&next);
            if code.class() != Class::Prefix {
                return Err(Error::NotPrefix(state));
            }
            lengths.push(code.expected_length(&next)?);
            codes.push(code);
        }
        Ok(Self { chain: chain.clone(), codes, lengths })
    }

    /// The code of each state.
    #[inline]
    pub fn codes(&self) -> &[Code] {
        &self.codes
    }

    /// The mean number of digits a step, under the chain's [`stationary`](super::stationary) distribution.
    #[inline]
    pub fn expected_length(&self) -> Result<f64, Error> {
        let shares = rounded_shares(&self.chain)?;
        Ok(shares.iter().zip(&self.lengths).map(|(share, length)| share * length).sum())
    }

    /// Encodes the states that follow `start`.
    #[inline]
    pub fn encode(&self, start: usize, path: &[usize]) -> Result<String, Error> {
        let before = std::iter::once(&start).chain(path);
        before.zip(path).map(|(&state, &next)| self.code(state)?.word(next)).collect()
    }

    /// The states after `start` that give `digits`.
    #[inline]
    pub fn decode(&self, start: usize, mut digits: &str) -> Result<Vec<usize>, Error> {
        check_digits(digits, self.codes.iter().map(Code::radix).fold(2, u32::max))?;
        let (mut state, mut path) = (start, Vec::new());
        while !digits.is_empty() {
            let (length, next) =
                self.code(state)?.words_beginning(digits).next().ok_or(Error::Undecodable)?;
            (state, digits) = (next[0], &digits[length..]);
            path.push(state);
        }
        Ok(path)
    }

    #[inline]
    fn code(&self, state: usize) -> Result<&Code, Error> {
        self.codes.get(state).ok_or(Error::NoWord(state))
    }
}
