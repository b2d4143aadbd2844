//! The textbook codes: worked examples, bounds and exactness.

use surprisal::theory::*;

use crate::*;

const BUILDERS: [fn(&Distribution) -> Code; 4] = [huffman, shannon, fano, shannon_fano_elias];

fn mean_length(weights: &[f64], radix: u32) -> f64 {
    huffman_radix(&dist(weights), radix).unwrap().expected_length(&dist(weights)).unwrap()
}

fn binary(words: &str) -> Code {
    Code::from_words(&words.split(' ').collect::<Vec<_>>(), 2).unwrap()
}

#[test]
fn huffman_codes_have_the_textbook_lengths() {
    let five = [0.25, 0.25, 0.2, 0.15, 0.15];
    assert_eq!(huffman(&dist(&five)), binary("00 01 10 110 111"));
    close(mean_length(&five, 2), 2.3);
    close(mean_length(&five, 3), 1.5);
    close(mean_length(&[0.25, 0.25, 0.2, 0.1, 0.1, 0.1], 3), 1.7);
    let seven = [0.49, 0.26, 0.12, 0.04, 0.04, 0.03, 0.02];
    close(mean_length(&seven, 2), 2.02);
    close(mean_length(&seven, 3), 1.34);
    close(mean_length(&[5.0, 5.0, 4.0, 4.0], 2) * 18.0, 36.0);
    close(mean_length(&[1.0; 100], 2) * 100.0, 672.0);
    close(mean_length(&[6.0, 6.0, 4.0, 4.0, 3.0, 2.0], 4) * 25.0, 34.0);
}

#[test]
fn shannon_fano_and_elias_codes_have_the_textbook_words() {
    assert_eq!(shannon(&dist(&[0.35, 0.25, 0.2, 0.15, 0.05])), binary("00 01 100 110 11110"));
    let skewed = dist(&[0.9999, 0.0001]);
    assert_eq!((shannon(&skewed).lengths(), huffman(&skewed).lengths()), (vec![1, 14], vec![1, 1]));
    let p = dist(&[0.35, 0.17, 0.17, 0.16, 0.15]);
    close(fano(&p).expected_length(&p).unwrap(), 2.31);
    close(huffman(&p).expected_length(&p).unwrap(), 2.30);
    assert_eq!(shannon_fano_elias(&dist(&[0.25, 0.5, 0.125, 0.125])), binary("001 10 1101 1111"));
    assert_eq!(shannon_fano_elias(&dist(&[0.25, 0.25, 0.2, 0.15, 0.15])), binary("001 011 1001 1100 1110"));
}

#[test]
fn ceilings_of_logarithms_are_exact() {
    let first_length = |weights: &[f64]| shannon(&dist(weights)).lengths()[0];
    assert_eq!(first_length(&[0.1, 0.1, 0.2]), 2);
    assert_eq!(first_length(&[0.3, 0.1, 0.2]), 1);
    assert_eq!(first_length(&[0.5, 1.0 / 3.0, 1.0 / 7.0, 1.0 / 42.0]), 1);
    assert_eq!(first_length(&[1.0, 1.0, 1e-300]), 2);
    assert_eq!(first_length(&[1.0, 2f64.powi(60) - 128.0, 127.0]), 60);
    assert_eq!(first_length(&[1.0, 2f64.powi(60)]), 61);
    assert_eq!(first_length(&[5e-324, f64::MAX, f64::MAX]), 2099);

    let lengths: Vec<u32> = (1..=200).chain([200]).collect();
    let dyadic = dist(&lengths.iter().map(|&length| 0.5f64.powi(length as i32)).collect::<Vec<_>>());
    for build in [huffman, shannon, fano] {
        assert_eq!(build(&dyadic).lengths(), lengths);
    }
}

#[test]
fn impossible_symbols_get_no_word_and_certain_ones_a_digit() {
    for build in BUILDERS {
        let code = build(&dist(&[0.0, 3.0, 0.0]));
        assert_eq!(code.lengths(), [0, 1, 0]);
        assert_eq!(code.decode(&code.encode(&[1, 1]).unwrap()), Ok(vec![1, 1]));
        assert_eq!(code.encode(&[2]), Err(Error::NoWord(2)));
        assert_eq!(code.expected_length(&dist(&[1.0; 3])), Err(Error::NoWord(0)));
    }
}

#[test]
fn every_construction_is_a_prefix_code_that_round_trips() {
    for (case, p) in random_distributions(1).enumerate() {
        let message: Vec<usize> = (0..40).map(|i| i * i % 17 % p.probabilities().len()).collect();
        let others = [huffman_radix(&p, 2 + case as u32 % 35).unwrap(), huffman_limited(&p, 4).unwrap()];
        for code in BUILDERS.map(|build| build(&p)).into_iter().chain(others) {
            assert_eq!(code.class(), Class::Prefix);
            ascending(&[kraft_sum(&code.lengths(), code.radix()).unwrap(), 1.0]);
            ascending(&[0.0, code.redundancy(&p).unwrap()]);
            assert_eq!(code.decode(&code.encode(&message).unwrap()).unwrap(), message);
        }
    }
}

#[test]
fn lengths_keep_their_bounds() {
    for p in random_distributions(2) {
        let [huffman, shannon, fano, elias] = BUILDERS.map(|build| build(&p).redundancy(&p).unwrap());
        let largest = p.probabilities().iter().copied().fold(0.0, f64::max);
        ascending(&[0.0, huffman, fano.min(shannon)]);
        ascending(&[huffman, largest + 0.0861]);
        assert!(shannon < 1.0 && elias < 2.0, "{p:?}");
    }
}

#[test]
fn a_length_limit_is_kept_or_refused() {
    let p = dist(&[16.0, 8.0, 4.0, 2.0, 1.0]);
    assert_eq!(huffman_limited(&p, 3).unwrap().lengths(), [1, 3, 3, 3, 3]);
    assert_eq!(huffman_limited(&p, u32::MAX), Ok(huffman(&p)));
    assert_eq!(huffman_limited(&p, 2), Err(Error::Kraft));
}

#[test]
fn a_code_for_the_wrong_distribution_costs_the_relative_entropy() {
    for (p, q) in random_distributions(3).zip(random_distributions(4)) {
        let loss = relative_entropy(&p, &q).unwrap();
        ascending(&[loss, shannon(&q).redundancy(&p).unwrap(), loss + 1.0]);
    }
}

#[test]
fn no_code_is_often_much_shorter_than_shannons() {
    for (p, q) in random_distributions(5).zip(random_distributions(6)) {
        let ours = shannon(&p).lengths();
        for rival in [huffman(&p).lengths(), huffman(&q).lengths()] {
            for margin in 1..8 {
                let beaten = (0..ours.len()).filter(|&symbol| ours[symbol] >= rival[symbol] + margin);
                let chance: f64 = beaten.map(|symbol| p.probabilities()[symbol]).sum();
                ascending(&[chance, 2f64.powi(1 - margin as i32)]);
            }
        }
    }
}

#[test]
fn blocks_spread_the_redundancy() {
    for p in random_distributions(7).filter(|p| p.probabilities().len() <= 4).take(12) {
        for (n, build) in (1..=4).flat_map(|n| [(n, BUILDERS[0]), (n, BUILDERS[1])]) {
            let code = BlockCode::new(&p, n, build).unwrap();
            ascending(&[entropy(&p), code.expected_length(), entropy(&p) + 1.0 / n as f64]);
            let message: Vec<usize> = (0..24).map(|i| i % 5 % p.probabilities().len()).collect();
            assert_eq!(code.decode(&code.encode(&message).unwrap()).unwrap(), message);
        }
    }
    let coin = dist(&[1.0, 1.0]);
    let pairs = BlockCode::new(&coin, 2, huffman).unwrap();
    assert_eq!(pairs.encode(&[0, 1, 0]), Err(Error::Size { expected: 4, found: 3 }));
    assert_eq!(pairs.encode(&[0, 2]), Err(Error::NoWord(2)));
    assert_eq!(BlockCode::new(&coin, 0, huffman).unwrap_err(), Error::ZeroLength);
    for n in [21, 64, usize::MAX] {
        assert_eq!(BlockCode::new(&coin, n, huffman).unwrap_err(), Error::TooLarge);
    }
}

#[test]
fn lengths_give_a_code_exactly_when_they_meet_krafts_inequality() {
    assert_eq!(kraft_sum(&[1, 0, 2, 3], 2), Ok(0.875));
    assert_eq!(Code::from_lengths(&[2, 1, 0, 2, 1], 3).unwrap().words(), ["20", "0", "", "21", "1"]);
    assert_eq!(Code::from_lengths(&[1, 1, 500], 2), Err(Error::Kraft));
    assert_eq!(Code::from_lengths(&[u32::MAX], 2), Err(Error::TooLarge));
    assert_eq!(Code::from_lengths(&[1], 1), Err(Error::Radix(1)));
    assert_eq!(Code::from_words(&["0", "12"], 2), Err(Error::Digit('2')));
}

#[test]
fn textbook_codes_fall_into_their_classes() {
    assert_eq!(binary("0 0 0 0").class(), Class::Singular("0".into()));
    assert_eq!(binary("0 010 01 10").class(), Class::Ambiguous("010".into()));
    assert_eq!(binary("10 00 11 110").class(), Class::UniquelyDecodable);
    assert_eq!(binary("0 10 110 111").class(), Class::Prefix);
    assert_eq!(binary("0 01 11").class(), Class::UniquelyDecodable);
    assert_eq!(binary("01 10 1001").class(), Class::Ambiguous("1001".into()));
}

#[test]
fn the_witness_is_as_short_as_trying_every_string_finds() {
    let strings = || (2..1 << 9).map(|number: u32| format!("{number:b}")[1..].to_owned());
    let mut rng = Rng(8);
    for _ in 0..200 {
        let words: Vec<String> = (0..4).map(|_| strings().nth(rng.below(30)).unwrap()).collect();
        let code = Code::from_words(&words, 2).unwrap();
        let shortest = strings().find(|text| code.decode(text) == Err(Error::Ambiguous));
        match code.class() {
            Class::Singular(word) => assert_eq!(code.decode(&word), Err(Error::Ambiguous)),
            Class::Ambiguous(witness) => {
                assert_eq!(code.decode(&witness), Err(Error::Ambiguous));
                assert_eq!(witness.len().min(9), shortest.map_or(9, |text| text.len()));
            }
            _ => assert_eq!(shortest, None),
        }
    }
}

#[test]
fn decoding_looks_ahead_and_refuses_what_is_no_message() {
    let code = binary("0 01 11");
    assert_eq!(code.decode("011111"), Ok(vec![1, 2, 2]));
    assert_eq!(code.decode("01111"), Ok(vec![0, 2, 2]));
    assert_eq!(code.decode("111"), Err(Error::Undecodable));
    assert_eq!(code.decode("0é"), Err(Error::Digit('é')));
}

#[test]
fn enumerative_coding_sends_the_count_and_the_rank() {
    // 0110 follows 0011 and 0101 among the six blocks with two ones.
    assert_eq!(enumerative_encode(&[false, true, true, false]).unwrap(), "010010");
    for length in 0..=8 {
        for number in 0..1 << length {
            let bits: Vec<bool> = (0..length).map(|place| number >> place & 1 == 1).collect();
            assert_eq!(enumerative_decode(&enumerative_encode(&bits).unwrap(), length), Ok(bits));
        }
    }
    for digits in ["01", "01001", "0100100", "010110", "101"] {
        assert_eq!(enumerative_decode(digits, 4), Err(Error::Undecodable));
    }
    assert_eq!(enumerative_encode(&vec![false; 65_537]), Err(Error::TooLarge));
}

#[test]
fn enumerative_coding_of_a_long_block_costs_its_entropy() {
    let bits: Vec<bool> = sample_path(&[[0.9, 0.1]], 4000, 9).iter().map(|&bit| bit == 1).collect();
    let ones = bits.iter().filter(|&&bit| bit).count() as f64;
    let ideal = 4000.0 * entropy(&dist(&[ones, 4000.0 - ones]));
    let digits = enumerative_encode(&bits).unwrap();
    ascending(&[ideal, digits.len() as f64, ideal + 13.0]);
    assert_eq!(enumerative_decode(&digits, 4000), Ok(bits));
}

#[test]
fn cumulative_codes_have_the_textbook_words_in_any_radix() {
    let rounded_up = shannon_fano_elias_rounded_up(&dist(&[0.4, 0.1, 0.3, 0.2]), 2).unwrap();
    assert_eq!(rounded_up.words(), ["000", "01101", "100", "1101"]);
    let p = [0.41131009, 0.35430328, 0.16862789, 0.03420683, 0.02861911, 0.00176739, 0.00098308, 0.00018233];
    assert_eq!(
        shannon_radix(&dist(&p), 10).unwrap().words(),
        ["0", "4", "7", "93", "96", "997", "9988", "9998"]
    );
    assert_eq!(shannon_fano_elias_radix(&dist(&[0.1, 0.9]), 10).unwrap().words(), ["05", "55"]);
    for (p, radix) in random_distributions(74).zip((2..=36).cycle()) {
        let builders = [shannon_radix, shannon_fano_elias_radix, shannon_fano_elias_rounded_up];
        for (build, least) in builders.into_iter().zip([0.0, 1.0, 1.0]) {
            let code = build(&p, radix).unwrap();
            assert_eq!(code.class(), Class::Prefix);
            ascending(&[least, code.redundancy(&p).unwrap(), least + 1.0]);
            assert_eq!(build(&p, 37), Err(Error::Radix(37)));
        }
    }
}

#[test]
fn one_code_beats_another_as_often_as_its_shorter_words_come() {
    let p = dist(&[0.9999, 0.0001]);
    let chance = |margin| huffman(&p).chance_shorter(&shannon(&p), margin, &p).unwrap();
    assert_eq!([0, 1, 13, 14].map(chance), [1.0, 0.0001, 0.0001, 0.0]);
}
