//! Codes for whole messages: arithmetic, enumerative, typical, and against noise.

use surprisal::custom::{Fixed, MAX_TOTAL, Markov, Model, decode, encode};
use surprisal::theory::*;

use crate::*;

/// Every block of `length` symbols, in lexicographic order.
fn all_blocks(alphabet: usize, length: u32) -> impl Iterator<Item = Vec<usize>> {
    let block =
        move |number| (0..length).rev().map(|place| number / alphabet.pow(place) % alphabet).collect();
    (0..alphabet.pow(length)).map(block)
}

#[test]
fn the_arithmetic_code_has_the_textbook_words_and_reads_no_others() {
    let coin = || Fixed::new(&[3.0, 1.0]).unwrap();
    /// Exactly 3/4 and 1/4, or with a total of zero, broken.
    struct Coin(u64);
    impl Model for Coin {
        fn alphabet(&self) -> usize {
            2
        }
        fn total(&self) -> u64 {
            self.0
        }
        fn interval(&self, symbol: usize) -> std::ops::Range<u64> {
            [0..3, 3..4][symbol].clone()
        }
    }
    for (message, word) in all_blocks(2, 2).zip(["00", "1001", "1100", "11110"]) {
        assert_eq!(arithmetic_encode(Coin(4), message.clone()).unwrap(), word);
        assert_eq!(arithmetic_decode(Coin(4), word, 2), Ok(message));
    }
    for (digits, length) in [("", 2), ("01", 2), ("100", 2), ("10010", 2), ("00", usize::MAX)] {
        assert_eq!(arithmetic_decode(Coin(4), digits, length), Err(Error::Undecodable), "{digits}");
    }
    assert_eq!(arithmetic_decode(coin(), "02", 2), Err(Error::Digit('2')));
    assert_eq!(arithmetic_encode(coin(), [2]), Err(Error::Symbol(2)));
    assert_eq!(arithmetic_encode(Fixed::new(&[1.0, 0.0]).unwrap(), [1]), Err(Error::NoWord(1)));
    assert!(matches!(arithmetic_encode(Coin(0), [0]), Err(Error::Model(_))));
    // Points 4 to 7 belong to no symbol.
    assert_eq!(arithmetic_decode(Coin(8), "110", 1), Err(Error::Undecodable));
}

#[test]
fn a_distributions_model_gives_the_textbook_words() {
    let letters = dist(&[0.4, 0.1, 0.3, 0.2]).model().unwrap();
    for (letter, word) in ["000", "01101", "100", "1101"].into_iter().enumerate() {
        assert_eq!(arithmetic_encode(letters.clone(), [letter]).unwrap(), word);
        assert_eq!(arithmetic_decode(letters.clone(), word, 1), Ok(vec![letter]));
    }
    let coin = dist(&[0.75, 0.25]).model().unwrap();
    for (message, word) in all_blocks(2, 2).zip(["00", "1001", "1100", "11110"]) {
        assert_eq!(arithmetic_encode(coin.clone(), message).unwrap(), word);
    }
}

#[test]
fn a_distributions_model_codes_a_message_as_shannon_fano_elias_codes_its_block() {
    let mut rng = Rng(74);
    for _ in 0..20 {
        let counts = [0, 1, 0].map(|least| (least + rng.below(8)) as f64);
        let products: Vec<f64> =
            all_blocks(3, 3).map(|block| block.iter().map(|&symbol| counts[symbol]).product()).collect();
        let code = shannon_fano_elias_rounded_up(&dist(&products), 2).unwrap();
        let model = dist(&counts).model().unwrap();
        for (number, block) in all_blocks(3, 3).enumerate() {
            assert_eq!(
                arithmetic_encode(model.clone(), block).ok(),
                code.encode(&[number]).ok(),
                "{counts:?}"
            );
        }
    }
}

#[test]
fn a_distributions_model_is_in_lowest_terms_and_refuses_to_round() {
    let total = |weights: &[f64]| dist(weights).model().map(|model| model.total());
    for scale in [1.0, 1e15, 2f64.powi(-200), 2f64.powi(200)] {
        assert_eq!(total(&[6.0 * scale, 0.0, 4.0 * scale]), Ok(5));
    }
    assert_eq!(total(&[1.0 / 3.0, 0.5, 1.0 / 6.0]), Ok(6));
    assert_eq!(total(&[1.0, MAX_TOTAL as f64]), Err(Error::TooLarge));
    assert_eq!(total(&[1.0, 1e-300]), Err(Error::TooLarge));

    let finest = dist(&[1.0, 0.0, (MAX_TOTAL - 1) as f64]).model().unwrap();
    let bytes = encode(finest.clone(), [2, 0, 2]).unwrap();
    assert_eq!(decode(finest, &bytes, 3).unwrap(), [2, 0, 2]);
}

#[test]
fn the_arithmetic_code_is_within_two_bits_of_a_learning_model() {
    let model = || Markov::new(4, 1).unwrap();
    for length in [0, 1, 300] {
        let message = sample_path(&[[9.0, 3.0, 1.0, 1.0]], length, 73);
        let digits = arithmetic_encode(model(), message.clone()).unwrap();
        let bits = 2.0 * length as f64 - bits_saved(model(), message.clone()).unwrap();
        ascending(&[bits + 1.0, digits.len() as f64, bits + 2.0]);
        assert_eq!(arithmetic_decode(model(), &digits, length), Ok(message));
    }
}

#[test]
fn enumerative_coding_takes_any_alphabet() {
    // One 1, one 2, and the last of the twelve orders.
    assert_eq!(enumerative_encode_symbols(&[2, 1, 0, 0], 3).unwrap(), ["001", "001", "1011"].concat());
    for (alphabet, length) in [(1, 3), (3, 0), (3, 5), (5, 3)] {
        for block in all_blocks(alphabet, length) {
            let digits = enumerative_encode_symbols(&block, alphabet).unwrap();
            assert_eq!(enumerative_decode_symbols(&digits, block.len(), alphabet), Ok(block));
        }
    }
    for digits in ["0010011100", "0110111", "0010"] {
        assert_eq!(enumerative_decode_symbols(digits, 4, 3), Err(Error::Undecodable));
    }
    assert_eq!(enumerative_encode_symbols(&[3], 3), Err(Error::Symbol(3)));
    assert_eq!(enumerative_encode_symbols(&[0], usize::MAX), Err(Error::TooLarge));
    assert!(matches!(enumerative_decode_symbols("", 0, 0), Err(Error::Range(_))));
}

#[test]
fn a_typical_set_has_the_textbook_size_and_probability() {
    // The blocks with 11 to 19 ones.
    let set = TypicalSet::new(&dist(&[0.4, 0.6]), 25, 0.1).unwrap();
    assert_eq!((set.size(), set.width()), (26_366_510.0, 25));
    close(set.probability(), 0.9362);
    assert_eq!(set.encode(&[1; 25]), Err(Error::Atypical));
    let long = TypicalSet::new(&dist(&[0.9, 0.1]), 4000, 0.05).unwrap();
    ascending(&[0.469 * 4000.0, long.width() as f64, 0.519 * 4000.0]);
    ascending(&[0.999, long.probability(), 1.0]);
    let empty = TypicalSet::new(&dist(&[0.9, 0.1]), 1, 0.0).unwrap();
    assert_eq!((empty.size(), empty.decode("")), (0.0, Err(Error::Undecodable)));
    assert_eq!(TypicalSet::new(&dist(&[1.0; 26]), 100, 0.1).unwrap_err(), Error::TooLarge);
    assert!(matches!(TypicalSet::new(&dist(&[1.0]), 1, f64::NAN), Err(Error::Range(_))));
}

#[test]
fn a_typical_set_holds_and_numbers_just_the_blocks_near_the_entropy() {
    for (weights, epsilon) in [([0.5, 0.3, 0.0, 0.2], 0.15), ([0.5, 0.25, 0.125, 0.125], 0.0)] {
        let p = dist(&weights);
        let set = TypicalSet::new(&p, 4, epsilon).unwrap();
        let (mut size, mut probability) = (0.0, 0.0);
        for block in all_blocks(4, 4) {
            let chance: f64 = block.iter().map(|&symbol| weights[symbol]).product();
            assert_eq!(set.contains(&block), (chance.log2() / 4.0 + entropy(&p)).abs() <= epsilon);
            if let Ok(word) = set.encode(&block) {
                assert_eq!((word.len(), set.decode(&word)), (set.width(), Ok(block)));
                (size, probability) = (size + 1.0, probability + chance);
            }
        }
        assert!(size > 0.0 && set.size() == size);
        close(set.probability(), probability);
    }
}

#[test]
fn codes_against_noise_have_the_textbook_error_rates() {
    let (repetition, hamming) = (repetition_code(3).unwrap(), hamming_code(3).unwrap());
    close(repetition.error_rate(0.1).unwrap(), 0.028);
    close(hamming.error_rate(0.1).unwrap(), 0.1497);
    close(hamming.rate().unwrap(), 4.0 / 7.0);
    close(*capacity(&binary_symmetric(0.005).unwrap()).unwrap().0.start(), 0.9546);
    assert_eq!(binary_symmetric(0.7), Ok(table(&[[0.3, 0.7], [0.7, 0.3]])));
    assert_eq!(hamming_code(2), Ok(repetition));
    // A perfect code is right just when at most one bit flips.
    close(hamming_code(4).unwrap().error_rate(0.1).unwrap(), 1.0 - 0.9f64.powi(15) - 1.5 * 0.9f64.powi(14));
    assert!(matches!(hamming.error_rate(1.5), Err(Error::Range(_))));
    assert_eq!(hamming.nearest("01"), Err(Error::Size { expected: 7, found: 2 }));
    assert_eq!(huffman(&dist(&[2.0, 1.0, 1.0])).rate(), Err(Error::Size { expected: 1, found: 2 }));
    assert_eq!(repetition_code(25).unwrap().error_rate(0.1), Err(Error::TooLarge));
}

#[test]
fn a_random_codes_error_rate_is_that_of_its_decoder_and_falls_only_below_capacity() {
    let code = random_code(12, 6, 1).unwrap();
    assert!(code == random_code(12, 6, 1).unwrap() && code != random_code(12, 6, 2).unwrap());
    let mut wrong = 0.0;
    for received in (0..64).map(|number| format!("{number:06b}")) {
        let read = code.nearest(&received).unwrap();
        for (_, word) in code.words().iter().enumerate().filter(|&(symbol, _)| symbol != read) {
            let chances = word.chars().zip(received.chars()).map(|(a, b)| if a == b { 0.8 } else { 0.2 });
            wrong += chances.product::<f64>() / 12.0;
        }
    }
    close(code.error_rate(0.2).unwrap(), wrong);
    // The rate is 1/3, and the capacities are 0.86 and 0.12.
    let errors = |flip| [6, 18].map(|n| random_code(1 << (n / 3), n, 3).unwrap().error_rate(flip).unwrap());
    let (below, above) = (errors(0.02), errors(0.3));
    assert!(below[1] < below[0] / 4.0 && above[1] > above[0], "{below:?} {above:?}");
}
