//! The range coder for users' models: its cost, its check, and its use of `Write` and `Read`.

use std::io::{self, ErrorKind, Read};

use surprisal::custom::*;
use surprisal::theory::bits_saved;

use crate::common::Flaky;
use crate::models::Listed;
use crate::*;

/// Asserts a round trip in at most 8 bytes plus 0.002% more than `ideal_bits`.
#[track_caller]
fn assert_near_ideal(model: impl Model + Clone, symbols: &[usize], ideal_bits: f64) {
    let bytes = encode(model.clone(), symbols.iter().copied()).unwrap();
    ascending(&[ideal_bits / 8.0, bytes.len() as f64, ideal_bits / 8.0 * 1.00002 + 8.0]);
    assert!(decode(model, &bytes, symbols.len()).unwrap() == symbols);
}

fn bytes_model() -> Counting {
    Counting::new(256).unwrap()
}

/// A short message and its stream.
fn sample() -> (Vec<usize>, Vec<u8>) {
    let symbols: Vec<usize> = b"a model predicts and a coder codes".map(usize::from).into();
    (symbols.clone(), encode(bytes_model(), symbols).unwrap())
}

#[test]
fn fixed_weights_cost_their_surprisal() {
    let zipf: Vec<f64> = (1..=1 << 16).map(|rank| 1.0 / f64::from(rank)).collect();
    let mut one_of_many = vec![1e-9; 1 << 16];
    one_of_many[40_000] = 1e3;
    for weights in [vec![1.0], vec![1.0, 2.0, 4.0], vec![1.0, 1e-4], vec![1.0; 50_257], zipf, one_of_many] {
        let symbols = sample_path(&[&weights], 200_000, 40);
        let sum: f64 = weights.iter().sum();
        let ideal = symbols.iter().map(|&symbol| (sum / weights[symbol]).log2()).sum();
        assert_near_ideal(Fixed::new(&weights).unwrap(), &symbols, ideal);
    }
}

#[test]
fn the_rarest_and_the_likeliest_symbols_cost_their_surprisal() {
    for total in [MAX_TOTAL, MAX_TOTAL - 1, 1_000_000_007] {
        let model = Listed(vec![0..1, 1..total - 1, total - 1..total], total);
        let rare = (total as f64).log2();
        assert_near_ideal(model.clone(), &[0, 2, 2].repeat(10_000), 30_000.0 * rare);
        assert_near_ideal(model, &vec![1; 100_000], 0.0);
    }
}

#[test]
fn adaptive_models_cost_their_surprisal() {
    let tokens: Vec<usize> = sample_path(&[[1.0; 40]], 20_000, 41).iter().map(|rank| rank * 1680).collect();
    for order in [0, 1, 4] {
        let model = Markov::new(1 << 16, order).unwrap();
        let saved = bits_saved(model.clone(), tokens.clone()).unwrap();
        assert_near_ideal(model, &tokens, 16.0 * 20_000.0 - saved);
    }
}

#[test]
fn carries_cross_runs_longer_than_the_buffer() {
    // Decoding a number just above or just below one half gives symbols that keep the encoder undecided.
    let mut model = Fixed::new(&[1.0; 7]).unwrap();
    for (first, rest) in [(0x80, 0x00), (0x7f, 0xff)] {
        let number = [vec![first], vec![rest; 13_000], vec![0x55; 2000]].concat();
        let mut decoder = RangeDecoder::new(&number[..]);
        let symbols: Vec<usize> = (0..40_000).map(|_| decoder.decode(&mut model).unwrap()).collect();
        let bytes = encode(&mut model, symbols.clone()).unwrap();
        assert!(bytes[..13_500] == number[..13_500]);
        assert!(decode(&mut model, &bytes, symbols.len()).unwrap() == symbols);
    }
}

#[test]
fn every_cut_is_an_error_before_any_wrong_symbol() {
    let (symbols, bytes) = sample();
    for cut in 0..bytes.len() {
        let (mut decoder, mut model) = (RangeDecoder::new(&bytes[..cut]), bytes_model());
        let seen: Vec<usize> = symbols.iter().map_while(|_| decoder.decode(&mut model).ok()).collect();
        assert!(symbols.starts_with(&seen));
        assert_eq!(io::Error::from(decoder.finish().unwrap_err()).kind(), ErrorKind::UnexpectedEof);
    }
}

#[test]
fn damage_a_wrong_count_and_a_wrong_model_are_errors() {
    let (symbols, bytes) = sample();
    for bit in 0..8 * bytes.len() {
        let mut damaged = bytes.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(decode(bytes_model(), &damaged, symbols.len()).is_err());
    }
    for count in [0, symbols.len() - 1, symbols.len() + 1, usize::MAX] {
        assert!(decode(bytes_model(), &bytes, count).is_err());
    }
    for alphabet in [2, 256] {
        assert!(matches!(decode(Counting::new(alphabet).unwrap(), &[0xff; 8], 1), Err(Error::Mismatch)));
    }
    assert!(matches!(
        decode(bytes_model(), &[&bytes[..], &[0]].concat(), symbols.len()),
        Err(Error::Mismatch)
    ));
    // These two models narrow the range alike, and differ only in the symbols' names.
    let bytes = encode(Fixed::new(&[1.0, 1.0, 0.0]).unwrap(), [0, 1, 1]).unwrap();
    assert!(matches!(decode(Fixed::new(&[1.0, 0.0, 1.0]).unwrap(), &bytes, 3), Err(Error::Mismatch)));
}

#[test]
fn models_can_alternate_and_what_follows_the_stream_is_kept() {
    let (mut flags, mut bytes) = (Fixed::new(&[9.0, 1.0]).unwrap(), bytes_model());
    let mut encoder = RangeEncoder::new(Vec::new());
    encoder.encode(&mut flags, 1).unwrap();
    encoder.encode(&mut bytes, 200).unwrap();
    let stream = [encoder.finish().unwrap(), vec![7; 10_000]].concat();

    let mut decoder = RangeDecoder::new(&stream[..]);
    assert_eq!(decoder.decode(&mut flags).unwrap(), 1);
    assert_eq!(decoder.decode(&mut bytes_model()).unwrap(), 200);
    let mut rest = Vec::new();
    decoder.finish().unwrap().read_to_end(&mut rest).unwrap();
    assert!(rest == [7; 10_000]);
}

/// Repeats `call` for as long as the source invites a retry.
fn persist<T>(mut call: impl FnMut() -> Result<T, Error>) -> T {
    std::iter::repeat_with(&mut call).find(|result| !matches!(result, Err(Error::Io(_)))).unwrap().unwrap()
}

#[test]
fn decoding_goes_on_after_a_source_that_would_block() {
    let (symbols, bytes) = sample();
    let (mut decoder, mut model) = (RangeDecoder::new(Flaky::new(&bytes[..], 42)), bytes_model());
    for symbol in symbols {
        assert_eq!(persist(|| decoder.decode(&mut model)), symbol);
    }
    persist(|| decoder.try_finish());
}

#[test]
fn a_full_sink_fails_for_good() {
    let (mut room, mut model) = ([0; 100], Fixed::new(&[1.0; 256]).unwrap());
    let mut encoder = RangeEncoder::new(&mut room[..]);
    let error = (0..10_000).find_map(|i| encoder.encode(&mut model, i % 256).err()).unwrap();
    assert_eq!(io::Error::from(error).kind(), ErrorKind::WriteZero);
    assert!(encoder.encode(&mut model, 0).is_err());
    assert!(encoder.finish().is_err());
}
