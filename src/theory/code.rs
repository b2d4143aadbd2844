//! The one type of symbol code, whether or not it is a good one, and Sardinas and Patterson's test of that.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::Bound;

use num_bigint::BigUint;

use super::{Distribution, Error, check_size, entropy};
use crate::coder::prefix::sort_symbols;

/// A word for each symbol, written with the first `radix` of the digits `0`-`9` and `a`-`z`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    /// Empty for a symbol without a word.
    words: Vec<String>,
    radix: u32,
    /// The symbols that have each word.
    symbols: BTreeMap<String, Vec<usize>>,
    lengths: BTreeSet<usize>,
}

/// How well a code can be decoded, from worst to best.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// Two symbols share this word.
    Singular(String),
    /// The words differ, but two messages give the same string. This is a shortest such string.
    Ambiguous(String),
    /// No two messages give the same string, but some word begins another.
    UniquelyDecodable,
    /// No word begins another, so each is known as soon as it ends.
    Prefix,
}

/// The sum of `radix` to the power of minus each length, where zero stands for no word. It is at most one for
/// every uniquely decodable code. The sum is rounded; [`Code::from_lengths`] decides exactly.
#[inline]
pub fn kraft_sum(lengths: &[u32], radix: u32) -> Result<f64, Error> {
    check_radix(radix)?;
    let used = lengths.iter().filter(|&&length| length > 0);
    Ok(used.fold(0.0, |sum, &length| sum + f64::from(radix).powf(-f64::from(length))))
}

#[inline]
pub(super) fn check_radix(radix: u32) -> Result<(), Error> {
    if (2..=36).contains(&radix) { Ok(()) } else { Err(Error::Radix(radix)) }
}

#[inline]
pub(super) fn check_digits(digits: &str, radix: u32) -> Result<(), Error> {
    let stray = digits.chars().find(|digit| !digit.is_digit(radix) || digit.is_ascii_uppercase());
    stray.map_or(Ok(()), |digit| Err(Error::Digit(digit)))
}

/// `number` in `width` digits, which are enough.
#[inline]
pub(super) fn to_digits(number: &BigUint, width: usize, radix: u32) -> String {
    let digits = if *number == BigUint::ZERO { String::new() } else { number.to_str_radix(radix) };
    "0".repeat(width - digits.len()) + &digits
}

/// The number that checked binary `digits` spell. None at all stand for zero.
#[inline]
pub(super) fn from_bits(digits: &str) -> BigUint {
    BigUint::parse_bytes(digits.as_bytes(), 2).unwrap_or_default()
}

impl Code {
    /// The code with these words, of any [`Class`]. An empty string leaves its symbol without a word.
    #[inline]
    pub fn from_words(words: &[impl AsRef<str>], radix: u32) -> Result<Self, Error> {
        check_radix(radix)?;
        words.iter().try_for_each(|word| check_digits(word.as_ref(), radix))?;
        Ok(Self::new(words.iter().map(|word| word.as_ref().to_owned()).collect(), radix))
    }

    /// The canonical prefix code with these lengths: words count upwards, by length and then by symbol.
    /// Length zero leaves a symbol without a word. The lengths may add up to 2^28.
    #[inline]
    pub fn from_lengths(lengths: &[u32], radix: u32) -> Result<Self, Error> {
        check_radix(radix)?;
        if lengths.iter().map(|&length| u64::from(length)).sum::<u64>() > 1 << 28 {
            return Err(Error::TooLarge);
        }
        Self::canonical(lengths, radix).ok_or(Error::Kraft)
    }

    #[inline]
    pub(super) fn canonical(lengths: &[u32], radix: u32) -> Option<Self> {
        let mut order: Vec<usize> = (0..lengths.len()).filter(|&symbol| lengths[symbol] > 0).collect();
        sort_symbols(&mut order, &|a, b| lengths[a].cmp(&lengths[b]));
        let mut words = vec![String::new(); lengths.len()];
        let mut digits: Vec<u32> = Vec::new();
        for symbol in order {
            if !digits.is_empty() {
                digits.truncate(digits.iter().rposition(|&digit| digit + 1 < radix)? + 1);
                *digits.last_mut()? += 1;
            }
            digits.resize(lengths[symbol] as usize, 0);
            words[symbol] = digits.iter().filter_map(|&digit| char::from_digit(digit, radix)).collect();
        }
        Some(Self::new(words, radix))
    }

    #[inline]
    pub(super) fn new(words: Vec<String>, radix: u32) -> Self {
        let mut symbols = BTreeMap::<_, Vec<_>>::new();
        for (symbol, word) in words.iter().enumerate().filter(|(_, word)| !word.is_empty()) {
            symbols.entry(word.clone()).or_default().push(symbol);
        }
        let lengths = symbols.keys().map(String::len).collect();
        Self { words, radix, symbols, lengths }
    }

    /// The word of each symbol, or an empty string if it has none.
    #[inline]
    pub fn words(&self) -> &[String] {
        &self.words
    }

    /// The length of each word.
    #[inline]
    pub fn lengths(&self) -> Vec<u32> {
        self.words.iter().map(|word| word.len() as u32).collect()
    }

    /// The number of different digits.
    #[inline]
    pub fn radix(&self) -> u32 {
        self.radix
    }

    /// The mean number of digits a symbol, when symbols follow `p`.
    #[inline]
    pub fn expected_length(&self, p: &Distribution) -> Result<f64, Error> {
        check_size(self.words.len(), p.probabilities().len())?;
        let digits = |symbol: usize| Ok(p.probabilities()[symbol] * self.word(symbol)?.len() as f64);
        p.possible().into_iter().map(digits).sum()
    }

    /// How often this code's word is shorter than that of `other` by `margin` digits or more, when symbols
    /// follow `p`.
    #[inline]
    pub fn chance_shorter(&self, other: &Code, margin: usize, p: &Distribution) -> Result<f64, Error> {
        check_size(self.words.len(), p.weights.len())?;
        check_size(other.words.len(), p.weights.len())?;
        let mut chance = 0.0;
        for symbol in p.possible() {
            if other.word(symbol)?.len().checked_sub(self.word(symbol)?.len()) >= Some(margin) {
                chance += p.probabilities()[symbol];
            }
        }
        Ok(chance)
    }

    /// How many digits a symbol the expected length is above the entropy of `p`.
    #[inline]
    pub fn redundancy(&self, p: &Distribution) -> Result<f64, Error> {
        Ok(self.expected_length(p)? - entropy(p) / f64::from(self.radix).log2())
    }

    /// The words of `symbols`, joined.
    #[inline]
    pub fn encode(&self, symbols: &[usize]) -> Result<String, Error> {
        symbols.iter().map(|&symbol| self.word(symbol)).collect()
    }

    /// The one message that gives `digits`. The code need not be a prefix code.
    #[inline]
    pub fn decode(&self, digits: &str) -> Result<Vec<usize>, Error> {
        check_digits(digits, self.radix)?;
        // For each position, how many messages end there (counted up to two) and the last symbol of one.
        let mut ends = vec![(0, 0); digits.len() + 1];
        ends[0].0 = 1;
        for start in 0..digits.len() {
            let ways = ends[start].0;
            if ways > 0 {
                for (length, symbols) in self.words_beginning(&digits[start..]) {
                    let end = &mut ends[start + length];
                    *end = ((end.0 + ways * symbols.len()).min(2), symbols[0]);
                }
            }
        }
        let mut end = digits.len();
        match ends[end].0 {
            0 => return Err(Error::Undecodable),
            1 => {}
            _ => return Err(Error::Ambiguous),
        }
        let mut message = Vec::new();
        while end > 0 {
            message.push(ends[end].1);
            end -= self.words[ends[end].1].len();
        }
        message.reverse();
        Ok(message)
    }

    /// The best class that the code belongs to, by the test of Sardinas and Patterson.
    #[inline]
    pub fn class(&self) -> Class {
        if let Some((word, _)) = self.symbols.iter().find(|(_, symbols)| symbols.len() > 1) {
            return Class::Singular(word.clone());
        }
        // Two readings race along a text, and the one behind still has to match a dangling suffix of it.
        // Shorter texts go first, so the first tie is a shortest witness.
        let mut races = BTreeSet::new();
        for word in self.symbols.keys() {
            races.extend(
                self.completions(word).map(|rest| (word.len() + rest.len(), word.clone() + rest, rest)),
            );
        }
        if races.is_empty() {
            return Class::Prefix;
        }
        let mut seen = HashSet::new();
        while let Some((length, text, dangling)) = races.pop_first() {
            if dangling.is_empty() {
                return Class::Ambiguous(text);
            }
            if seen.insert(dangling) {
                let behind = self.words_beginning(dangling);
                races.extend(behind.map(|(matched, _)| (length, text.clone(), &dangling[matched..])));
                let ahead = self.completions(dangling);
                races.extend(ahead.map(|rest| (length + rest.len(), text.clone() + rest, rest)));
            }
        }
        Class::UniquelyDecodable
    }

    #[inline]
    pub(super) fn word(&self, symbol: usize) -> Result<&str, Error> {
        self.words
            .get(symbol)
            .map(String::as_str)
            .filter(|word| !word.is_empty())
            .ok_or(Error::NoWord(symbol))
    }

    /// The length and the symbols of each word that `text` begins with.
    #[inline]
    pub(super) fn words_beginning(&self, text: &str) -> impl Iterator<Item = (usize, &[usize])> {
        let lengths = self.lengths.range(..=text.len());
        lengths.filter_map(move |&length| Some((length, &self.symbols.get(&text[..length])?[..])))
    }

    /// The strings that extend `text` to a longer word.
    #[inline]
    fn completions(&self, text: &str) -> impl Iterator<Item = &str> {
        let later = self.symbols.range::<str, _>((Bound::Excluded(text), Bound::Unbounded));
        later.map_while(move |(word, _)| word.strip_prefix(text))
    }
}
