//! What `Options::lz` promises beyond what every preset does.

use surprisal::{
    DecodeOptions, ErrorKind, Options, Prior, compress, decompress, decompress_with, list_segments,
};

use crate::common::*;

/// Sentences that come back now and then, with a word changed.
fn prose(len: usize) -> Vec<u8> {
    let (mut rng, mut bytes) = (Rng(1), Vec::new());
    let words: Vec<Vec<u8>> =
        (0..4000).map(|_| (0..2 + rng.below(8)).map(|_| b'a' + rng.below(20) as u8).collect()).collect();
    let word = |rng: &mut Rng| {
        let most = 1 << rng.below(12);
        rng.below(most)
    };
    let sentences: Vec<Vec<usize>> =
        (0..20_000).map(|_| (0..2 + rng.below(6)).map(|_| word(&mut rng)).collect()).collect();
    while bytes.len() < len {
        for &number in &sentences[rng.below(sentences.len())] {
            bytes.extend(&words[if rng.below(8) == 0 { word(&mut rng) } else { number }]);
            bytes.push(b' ');
        }
    }
    bytes
}

#[test]
#[ignore = "long"]
fn each_level_is_smaller_than_the_one_before() {
    let data = prose(1_500_000);
    let sizes: Vec<_> = (1..=9).map(|level| compress(&data, lz(level)).len()).collect();
    assert!(sizes.is_sorted_by(|larger, smaller| larger > smaller), "{sizes:?}");
}

#[test]
fn more_memory_finds_a_copy_far_outside_the_usual_window() {
    let original = prose(1 << 20);
    let first = [&original[..], &noise(20 << 20, 2)].concat();
    let both = [&first[..], &original[1..]].concat();
    for level in [1, 4] {
        let wide = lz(level).memory(32 << 20).unwrap();
        let (once, twice) = (compress(&first, wide.clone()), compress(&both, wide));
        assert!(twice.len() < once.len() + 200, "{} {}", once.len(), twice.len());
        assert!(decompress(&twice).unwrap() == both);
        assert!(compress(&both, lz(level)).len() > once.len() + 100_000);
    }
}

#[test]
fn noise_is_passed_over_but_its_copy_is_found() {
    for (before, len) in [(0, 700_001), (50_000, 100_001), (100_000, 60_000), (300_000, 9000)] {
        let data = [noise(before, 7), noise(len, 3).repeat(2)].concat();
        for level in [1, 3, 4, 6, 9] {
            let frame = compress(&data, lz(level));
            assert!(frame.len() < before + len + 1000, "level {level}, {before} and {len}: {}", frame.len());
            assert!(decompress(&frame).unwrap() == data);
        }
    }
}

#[test]
fn padding_does_not_make_the_search_forget() {
    let once = prose(300_000);
    let twice = [&once[..], &vec![0; 1_500_000], &once].concat();
    for level in [3, 7] {
        assert!(
            compress(&twice, lz(level)).len() < compress(&once, lz(level)).len() * 21 / 20,
            "level {level}"
        );
    }
}

#[test]
fn the_window_and_the_codes_live_on_across_flushes() {
    let line =
        |n: u32| format!("2031-04-{:02} worker {} finished job {n} in {} ms\n", n / 400, n % 7, n * n % 900);
    let lines: Vec<_> = (0..2000).map(line).collect();
    for level in [1, 3, 6, 9] {
        let (frame, ends) = flushed(lines.iter().map(String::as_bytes), lz(level).checks(false));
        assert_eq!(decompress(&frame).unwrap(), lines.concat().as_bytes());
        // Each line is about 48 bytes, and the shortest table would be a quarter of that.
        assert!(ends[1999] - ends[999] < 1000 * 11, "level {level}: {}", ends[1999] - ends[999]);
    }
}

#[test]
fn runs_and_short_periods_shrink_to_next_to_nothing() {
    for (level, period) in
        [1, 3, 6, 9].into_iter().flat_map(|level| [1, 3, 17, 1000].map(|period| (level, period)))
    {
        let data = noise(period, 5).repeat((1 << 20) / period);
        let frame = compress(&data, lz(level));
        assert!(frame.len() < period + 150, "level {level}, period {period}: {}", frame.len());
        assert!(decompress(&frame).unwrap() == data);
    }
}

#[test]
fn a_period_costs_a_few_bytes_for_each_interruption() {
    for period in [1, 3, 100, 5000, 70_000] {
        let mut data = noise(period, 8).repeat(1_000_000 / period);
        let mut rng = Rng(9);
        for _ in 0..20 {
            let at = rng.below(data.len());
            data[at] ^= 0x55;
        }
        for level in [8, 9] {
            let frame = compress(&data, lz(level));
            assert!(frame.len() < period + 20 * 20, "level {level}, period {period}: {}", frame.len());
            assert!(decompress(&frame).unwrap() == data);
        }
    }
}

/// How many lines a [`list`] has.
const LINES: usize = 25_000;

fn list(line: impl FnMut(usize) -> String) -> Vec<u8> {
    (0..LINES).map(line).collect::<String>().into_bytes()
}

#[test]
fn counters_ids_and_sorted_keys_take_a_few_bits_a_line() {
    let mut rng = Rng(10);
    let mut key = 300_000;
    let sorted_key = |_| {
        key += 1 + rng.below(3);
        format!("{key}\n")
    };
    let lists = [
        ("from one", 6, list(|n| format!("{}\n", n + 1))),
        ("downwards", 3, list(|n| format!("{}\r\n", 765_432 - n))),
        ("in sevens", 5, list(|n| format!("{}, ", 100_000 + 7 * n))),
        ("hexadecimal", 3, list(|n| format!("{:x}\n", 0x1_0000 + n))),
        ("with a flag", 5, list(|n| format!("{},{}\n", 200_000 + n, u8::from(n * 31 % 97 < 9)))),
        ("with gaps", 6, list(sorted_key)),
        ("binary", 3, (0..LINES as u32).flat_map(u32::to_le_bytes).collect()),
    ];
    for (name, bits, data) in lists {
        // One level for each parser.
        for level in [1, 3, 5, 8] {
            let frame = compress(&data, lz(level));
            assert!(frame.len() < LINES * bits / 8, "{name}, level {level}: {}", frame.len());
            assert!(decompress(&frame).unwrap() == data);
        }
    }
}

#[test]
fn a_counter_is_cheap_among_other_data_and_its_copy_is_free() {
    let words = prose(100_000);
    let counter = list(|n| format!("{}\n", 123_456 + n));
    let among = [&words[..50_000], &counter, &words[50_000..]].concat();
    for level in [1, 3, 5] {
        let size = |data: &[u8]| compress(data, lz(level)).len();
        assert!(
            size(&among) < size(&words) + LINES * 7 / 8,
            "level {level}: {}",
            size(&among) - size(&words)
        );
        let short = &counter[..40_000];
        assert!(size(&short.repeat(10)) < size(short) + 200, "level {level}");
    }
}

#[test]
fn every_level_is_one_method_that_needs_16_mib_at_most() {
    for level in 1..=9 {
        let frame = compress(b"abracadabra", lz(level));
        let segment = list_segments(&frame[..]).unwrap().remove(0);
        assert_eq!((segment.method(), segment.method_name()), (11, "lz"));
        assert!(segment.memory() == lz(level).memory_needed() && segment.memory() <= 16 << 20);
    }
    let widest = compress(b"abracadabra", lz(3).memory(2 << 30).unwrap());
    assert_eq!(decompress_with(&widest, DecodeOptions::new().memory_limit(2 << 30)).unwrap(), b"abracadabra");
}

#[test]
fn options_that_do_not_apply_are_refused_or_have_their_documented_meaning() {
    for error in [
        Options::lz(0).err(),
        Options::lz(10).err(),
        lz(3).stride(2).err(),
        Prior::train([b"a"], &lz(3)).err(),
    ] {
        assert!(matches!(error.unwrap().kind(), ErrorKind::InvalidOption { .. }));
    }
    let (data, prior) = (text(1000, 6), Prior::train([b"a"], &Options::messages()).unwrap());
    assert_eq!(compress(&data, lz(3).delta(true)), compress(&data, lz(3)));
    assert_eq!(
        compress(&data, lz(3).prior(prior.clone())),
        compress(&data, Options::messages().prior(prior))
    );
}
