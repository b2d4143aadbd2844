//! Codes against noise: binary words of one length, sent over a channel that flips each bit with the same
//! chance, and read as the nearest word.

use super::code::check_digits;
use super::distribution::as_fractions;
use super::{Code, Error, Table, check_probability, check_size};

/// The most digits in all the words of a code that is built here.
const MAX_DIGITS: usize = 1 << 24;
/// An error rate looks at every string that can be received.
const MAX_RATED_LENGTH: usize = 24;

/// The channel that flips a bit with probability `flip`. Its [`capacity`](super::capacity) is 1 − H(`flip`).
#[inline]
pub fn binary_symmetric(flip: f64) -> Result<Table, Error> {
    check_probability(flip)?;
    // As a fraction, so that 0.7 leaves 0.3 and not the float above it.
    let keep = match as_fractions(&[flip]) {
        Some((flips, total)) => (total - flips[0]) as f64 / total as f64,
        None => 1.0 - flip,
    };
    Table::new(&[[keep, flip], [flip, keep]])
}

/// The code that says one bit `length` times, up to 2^23.
#[inline]
pub fn repetition_code(length: usize) -> Result<Code, Error> {
    build(2, length, &mut |symbol, _| symbol == 1)
}

/// Hamming's code with 2, 3 or 4 parity bits, which mends any one flip: the (3, 1), (7, 4) or (15, 11) code.
/// A word is its symbol in binary, and then the parity.
#[inline]
pub fn hamming_code(parity_bits: u32) -> Result<Code, Error> {
    if !(2..=4).contains(&parity_bits) {
        return Err(Error::Range("2, 3 or 4 parity bits"));
    }
    let length = (1 << parity_bits) - 1;
    // Each data bit is watched by its own set of two or more parity bits.
    let watchers: Vec<usize> = (1..=length).filter(|set: &usize| !set.is_power_of_two()).collect();
    let data_bits = watchers.len();
    build(1 << data_bits, length, &mut |symbol, place| {
        let data = |place: usize| symbol >> (data_bits - 1 - place) & 1;
        let parity = (0..data_bits).fold(0, |parity, place| parity ^ (data(place) * watchers[place]));
        (symbol << parity_bits | parity) >> (length - 1 - place) & 1 == 1
    })
}

/// A code of `words` words of `length` random bits, as in Shannon's proof; some may be the same. One `seed`
/// always gives one code. There may be 2^24 bits in all.
#[inline]
pub fn random_code(words: usize, length: usize, mut seed: u64) -> Result<Code, Error> {
    // The top bit of SplitMix64.
    build(words, length, &mut |_, _| {
        seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (seed ^ seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 63 == 1
    })
}

/// The code with this `bit` for each symbol and place.
#[inline]
fn build(words: usize, length: usize, bit: &mut dyn FnMut(usize, usize) -> bool) -> Result<Code, Error> {
    match (words, length) {
        (0, _) => return Err(Error::Range("at least one word")),
        (_, 0) => return Err(Error::ZeroLength),
        _ if words.saturating_mul(length) > MAX_DIGITS => return Err(Error::TooLarge),
        _ => {}
    }
    let word = |symbol| (0..length).map(|place| if bit(symbol, place) { '1' } else { '0' }).collect();
    Ok(Code::new((0..words).map(word).collect(), 2))
}

/// For a code whose words all have one length. Any other gives [`Error::Size`] or [`Error::NoWord`].
impl Code {
    /// The bits that each digit carries when the symbols are equally likely. Errors can be made rare only at
    /// rates below the channel's [`capacity`](super::capacity).
    #[inline]
    pub fn rate(&self) -> Result<f64, Error> {
        Ok((self.words().len() as f64).log2() / self.common_length()? as f64)
    }

    /// The symbol whose word differs from `received` in the fewest digits; of several, the lowest.
    #[inline]
    pub fn nearest(&self, received: &str) -> Result<usize, Error> {
        check_digits(received, self.radix())?;
        check_size(self.common_length()?, received.len())?;
        let distance = |word: &str| word.bytes().zip(received.bytes()).filter(|(a, b)| a != b).count();
        Ok((0..self.words().len()).min_by_key(|&symbol| distance(&self.words()[symbol])).unwrap_or(0))
    }

    /// The chance that [`nearest`](Self::nearest) is wrong after the [`binary_symmetric`] channel, when the
    /// symbols are equally likely. It is counted, not sampled, for binary words of up to 24 digits.
    #[inline]
    pub fn error_rate(&self, flip: f64) -> Result<f64, Error> {
        check_probability(flip)?;
        let length = self.common_length()?;
        if length > MAX_RATED_LENGTH {
            return Err(Error::TooLarge);
        }
        // The distance from each string to the nearest word, allowing flips in one more place with each pass.
        let mut distances = vec![length as u8; 1 << length];
        for word in self.words() {
            check_digits(word, 2)?;
            distances[usize::from_str_radix(word, 2).unwrap_or(0)] = 0;
        }
        for place in 0..length {
            for pair in distances.chunks_exact_mut(2 << place) {
                let (zeros, ones) = pair.split_at_mut(1 << place);
                for (zero, one) in zeros.iter_mut().zip(ones) {
                    (*zero, *one) = ((*zero).min(*one + 1), (*one).min(*zero + 1));
                }
            }
        }
        // Each string is read rightly for just one pair of a word and a pattern of flips.
        let mut right = [0.0; MAX_RATED_LENGTH + 1];
        distances.iter().for_each(|&distance| right[usize::from(distance)] += 1.0);
        let (mut patterns, mut rate) = (1.0, 0.0);
        for (flips, right) in right[..=length].iter().enumerate() {
            let chance = flip.powi(flips as i32) * (1.0 - flip).powi((length - flips) as i32);
            rate += (patterns - right / self.words().len() as f64) * chance;
            patterns = patterns * (length - flips) as f64 / (flips + 1) as f64;
        }
        Ok(rate)
    }

    #[inline]
    fn common_length(&self) -> Result<usize, Error> {
        let length = self.word(0)?.len();
        (1..self.words().len()).try_for_each(|symbol| check_size(length, self.word(symbol)?.len()))?;
        Ok(length)
    }
}
