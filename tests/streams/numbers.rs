//! The preset for numbers finds what there is to find in an array, and gives back any bytes under any type.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use proptest::{collection, option, sample};
use surprisal::{ErrorKind, NumberType, Options, Prior, compress, decompress};

use crate::common::arrays::{self, Array};
use crate::common::*;

const TYPES: [&str; 13] =
    ["u8", "i8", "u16", "i16", "i24", "u32", "i32", "u64", "i64", "f16", "bf16", "f32", "f64"];
const LENGTH: usize = 240_000;

fn told(level: u32, name: &str) -> Options {
    numbers(level).number_type(name.parse().unwrap())
}

/// The size of a frame that decodes to `data`.
fn size(data: &[u8], options: Options) -> usize {
    let frame = compress(data, options);
    assert!(decompress(&frame).unwrap() == data);
    frame.len()
}

fn bits(array: &Array, size: usize) -> f64 {
    (8 * size * array.width()) as f64 / array.bytes.len() as f64
}

#[test]
fn each_kind_of_array_shrinks_to_about_its_entropy() {
    for array in arrays::all(LENGTH) {
        for level in [3, 6] {
            let bits = bits(&array, size(&array.bytes, told(level, array.number_type)));
            assert!(bits <= array.bits, "{} takes {bits} bits at level {level}", array.name);
        }
    }
}

#[test]
fn the_type_is_found_in_either_byte_order_and_behind_a_header_of_any_length() {
    for (array, header) in arrays::all(LENGTH).into_iter().zip((0..8).cycle()) {
        let big = format!("{}be", array.number_type);
        for (bytes, name) in [(array.bytes.clone(), array.number_type), (array.big_endian(), &big)] {
            let data = [text(header, 1), bytes].concat();
            for options in [numbers(3), told(3, name)] {
                let bits = bits(&array, size(&data, options.clone()));
                assert!(
                    bits <= array.bits * 1.07 + 0.15,
                    "{} after {header} takes {bits} bits: {options:?}",
                    array.name
                );
            }
        }
    }
}

/// Two related channels of sound, with `bits` bits to a sample.
fn sound(bits: u32) -> impl Iterator<Item = i64> {
    let rumble = move |seed: u64, step: usize| {
        let mut random = Rng(seed);
        let step = step << (bits - 16);
        let next = move |last: &i64| Some(last * 31 / 32 + random.below(2 * step) as i64 - step as i64);
        std::iter::successors(Some(0), next)
    };
    rumble(1, 600).zip(rumble(2, 400)).take(10_000).flat_map(|(left, side)| [left, left + side])
}

/// Holds `array` to the size that it has bare and told its type, in every way that a file may have it.
fn assert_is_found(array: Array, level: u32) {
    let bare = size(&array.bytes, told(level, array.number_type));
    let big = format!("{}be", array.number_type);
    for (bytes, name) in [(array.bytes.clone(), array.number_type), (array.big_endian(), &big)] {
        for header in 56..56 + array.width() {
            let data = [noise(header, 1), bytes.clone()].concat();
            for options in [numbers(level), told(level, name)] {
                let size = compress(&data, options.clone()).len() - header;
                assert!(
                    size < bare * 103 / 100,
                    "{} after {header}: {size} against {bare}, {options:?}",
                    array.name
                );
            }
        }
    }
}

fn sound_as<const N: usize>(
    name: &'static str,
    number_type: &'static str,
    bits: u32,
    store: fn(i64) -> [u8; N],
) -> Array {
    Array { name, number_type, bytes: sound(bits).flat_map(store).collect(), bits: bits.into() }
}

#[test]
fn sound_in_floats_is_found_in_either_byte_order_and_behind_a_header_of_any_length() {
    for array in [
        sound_as("16 bits", "f32", 16, |level| (level as f32 / 32768.0).to_le_bytes()),
        sound_as("16 bits", "f64", 16, |level| (level as f64 / 32768.0).to_le_bytes()),
        sound_as("24 bits", "f32", 24, |level| (level as f32 / 8_388_608.0).to_le_bytes()),
        sound_as("odd steps", "f64", 16, |level| (level as f64 / 32767.0).to_le_bytes()),
    ] {
        let integers = sound_as("", "i32", array.bits as u32, |level| (level as i32).to_le_bytes());
        let most = size(&integers.bytes, told(3, "i32")) * 103 / 100;
        assert!(size(&array.bytes, told(3, array.number_type)) < most, "{}", array.name);
        assert_is_found(array, 3);
    }
}

#[test]
fn sound_that_is_padded_to_32_bits_is_found_at_its_full_width() {
    let short = || sound_as("16 bits", "i32", 16, |level| ((level as i32) << 16).to_le_bytes());
    assert_is_found(short(), 3);
    assert_is_found(sound_as("24 bits", "i32", 24, |level| ((level as i32) << 8).to_le_bytes()), 3);
    let bytes = short().bytes;
    assert!(size(&bytes, numbers(9)) < size(&bytes, told(9, "i32")) * 103 / 100);
}

/// The size of `data` with a flush after each `piece`, and the sum of the sizes of those pieces alone.
fn flushed_and_apart(data: &[u8], piece: usize, options: Options) -> [usize; 2] {
    let (frame, _) = flushed(data.chunks(piece), options.clone());
    assert!(decompress(&frame).unwrap() == data);
    [frame.len(), data.chunks(piece).map(|piece| compress(piece, options.clone()).len()).sum()]
}

#[test]
fn short_blocks_that_get_no_search_of_their_own_are_about_as_small() {
    for array in arrays::all(LENGTH / 4) {
        let [flushed, apart] = flushed_and_apart(&array.bytes, 4104, told(3, array.number_type));
        assert!(flushed < apart * 103 / 100, "{}: {flushed} against {apart}", array.name);
    }
}

#[test]
fn short_blocks_follow_a_change_of_the_data_and_channels_that_a_flush_has_cut() {
    let changing = ["minutes", "labels", "squares", "clusters"].map(|name| arrays::named(name, 40_960).bytes);
    let [flushed, apart] = flushed_and_apart(&changing.concat(), 4096, told(3, "i64"));
    assert!(flushed < apart * 105 / 100, "{flushed} against {apart}");

    let fields = arrays::walk(3, 1).zip(arrays::walk(9, 2)).zip(arrays::walk(1, 3)).take(10_000);
    let records = fields.flat_map(|((a, b), c)| [a * 1000 + (1 << 24), b, c * 7 + 70_000]);
    let bytes: Vec<u8> = records.flat_map(|value| (value as i32).to_le_bytes()).collect();
    let [flushed, apart] = flushed_and_apart(&bytes, 4096, told(3, "i32"));
    assert!(flushed < apart * 105 / 100, "{flushed} against {apart}");
}

#[test]
fn an_archive_of_arrays_and_text_takes_about_as_much_as_its_parts() {
    let names = ["samples", "prices", "stereo", "weights", "minutes", "short weights"];
    let mut parts = Vec::from(names.map(|name| arrays::named(name, LENGTH).bytes));
    parts.insert(2, text(100_001, 1));
    let apart: usize = parts.iter().map(|part| size(part, numbers(3))).sum();
    let together = size(&parts.concat(), numbers(3));
    assert!(together < apart + apart / 20, "{together} against {apart}");
}

#[test]
fn linear_prediction_follows_a_resonance_and_arithmetic_coding_its_loudness() {
    let steady: Vec<u8> =
        arrays::ringing(1).take(50_000).flat_map(|level| (level as i16).to_le_bytes()).collect();
    let [plain, predicted] = [3, 4].map(|level| size(&steady, told(level, "i16")));
    assert!(predicted < plain * 3 / 4, "{predicted} against {plain}");

    let swelling: Vec<u8> = noise(50_000, 2)
        .iter()
        .zip(0..)
        .map(|(hiss, at)| (*hiss as i8 >> (at / 100 % 2 * 5)) as u8)
        .collect();
    let [huffman, arithmetic] = [5, 9].map(|level| size(&swelling, told(level, "i8")));
    assert!(arithmetic < huffman * 95 / 100, "{arithmetic} against {huffman}");
}

#[test]
fn a_million_counted_integers_take_under_a_kibibyte() {
    let data: Vec<u8> = (0..1_000_000u32).flat_map(u32::to_le_bytes).collect();
    assert!(size(&data, numbers(1)) < 1024 && size(&data, told(3, "u32")) < 1024);
}

#[test]
fn weights_are_no_larger_than_at_level_1_and_text_has_its_repeats_found() {
    for array in arrays::all(LENGTH).into_iter().filter(|array| array.name.ends_with("weights")) {
        assert!(size(&array.bytes, numbers(3)) <= size(&array.bytes, level(1)), "{}", array.name);
    }
    let text = text(300_000, 1);
    assert!(size(&text, numbers(3)) < size(&text, Options::lz(3).unwrap()) * 21 / 20);
}

#[test]
fn an_array_that_repeats_itself_is_about_as_small_as_with_lz_whether_told_or_not() {
    let plane = arrays::named("weights", 60_000).bytes;
    let hiss = arrays::named("samples", 30_000).bytes;
    let words = text(150_000, 3).into_iter().flat_map(|letter| u32::from(letter).to_le_bytes());
    for (data, name) in [(plane.repeat(20), "f32"), (hiss.repeat(12), "i24"), (words.collect(), "u32")] {
        let bar = size(&data, Options::lz(3).unwrap()) * 11 / 10;
        for options in [numbers(3), told(3, name)] {
            assert!(size(&data, options.clone()) < bar, "{options:?} against {bar}");
        }
    }
}

#[test]
fn a_high_level_finds_a_dictionary_that_only_just_pays() {
    let entries = noise(8 * 2200, 1);
    for seed in 0..4 {
        let mut rng = Rng(seed);
        let data: Vec<u8> = (0..4000).flat_map(|_| &entries[8 * rng.below(2200)..][..8]).copied().collect();
        let [quick, thorough] = [3, 9].map(|level| size(&data, told(level, "f64")));
        assert!(thorough <= quick.min(data.len() * 2 / 3), "{thorough} against {quick}");
    }
}

#[test]
fn values_that_are_cut_by_flushes_stay_in_step() {
    let array = arrays::named("prices", LENGTH);
    for options in [numbers(3), told(3, "f64")] {
        let (frame, _) = flushed(array.bytes.chunks(30_001), options);
        assert!(bits(&array, frame.len()) < array.bits * 1.1 && decompress(&frame).unwrap() == array.bytes);
    }
}

#[test]
fn a_type_prints_as_it_is_parsed_and_an_unknown_one_is_named() {
    for name in TYPES[2..].iter().flat_map(|name| [name.to_string(), format!("{name}be")]) {
        assert_eq!(name.parse::<NumberType>().unwrap().to_string(), name);
    }
    assert_eq!("f32le".parse::<NumberType>(), "f32".parse());
    assert_eq!("u8be".parse::<NumberType>(), "u8".parse());
    for name in ["", "be", "u24", "F32", "f32bebe", "f\n"] {
        let error = name.parse::<NumberType>().unwrap_err();
        assert_eq!(error.kind(), &ErrorKind::UnknownNumberType(name.into()));
        assert!(error.to_string().starts_with(&format!("unknown number type {name:?}: expected u8, i8")));
    }
}

#[test]
fn options_that_do_not_apply_are_refused_or_ignored_as_documented() {
    let refusals = [
        Options::numbers(0).err(),
        Options::numbers(10).err(),
        numbers(3).stride(4).err(),
        numbers(3).memory(1 << 20).err(),
        Prior::train([b"a"], &numbers(5)).err(),
    ];
    assert!(
        refusals.into_iter().all(|error| matches!(error.unwrap().kind(), ErrorKind::InvalidOption { .. }))
    );
    assert!(Prior::train([b"a"], &numbers(5)).err().unwrap().to_string().contains("not lz or numbers"));
    let data = arrays::named("samples", 10_000).bytes;
    assert!(compress(&data, numbers(3).delta(true)) == compress(&data, numbers(3)));
    assert!(compress(&data, level(2).number_type("f64".parse().unwrap())) == compress(&data, level(2)));
}

/// The bits of NaNs, infinities, zeros, subnormals and extreme integers, at any width.
fn oddity() -> impl Strategy<Value = (u64, u64)> {
    let high = sample::select(
        &[0, 0x7ff0, 0x7ff8, 0x7f80, 0x7fc0, 0x7c00, 0x7fff, 0x8000, 0xfff0, 0xff80, 0xffff][..],
    );
    (high, prop_oneof![Just(0), Just(1), Just(u64::MAX), any::<u64>()])
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300, failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..Default::default()
    })]

    #[test]
    fn any_array_with_any_oddities_comes_back_under_any_type_level_and_flushes(
        kind in any::<sample::Index>(),
        length in prop_oneof![0..400usize, 0..40_000usize],
        oddities in collection::vec((oddity(), 0..5000usize, prop_oneof![Just(usize::MAX), 1..50usize]), 0..4),
        name in option::weighted(0.8, (option::weighted(0.3, sample::select(&TYPES[..])), prop::bool::weighted(0.2))),
        level in 1..=9u32,
        piece in prop_oneof![3 => Just(usize::MAX), 1 => 100..20_000usize],
    ) {
        static ARRAYS: std::sync::LazyLock<Vec<Array>> = std::sync::LazyLock::new(|| arrays::all(40_008));
        let array = kind.get(&ARRAYS);
        let (width, mut data) = (array.width(), array.bytes[..length].to_vec());
        for ((high, low), first, period) in oddities {
            let bits = (high << 48 >> (64 - 8 * width) | low & u64::MAX >> 16 >> (64 - 8 * width)).to_le_bytes();
            let values = data.chunks_exact_mut(width).skip(first * length / 40_000);
            values.step_by(period).for_each(|value| value.copy_from_slice(&bits[..width]));
        }
        let options = name.map_or(numbers(level), |(wrong, big)| {
            told(level, &[wrong.unwrap_or(array.number_type), if big { "be" } else { "" }].concat())
        });
        let (frame, _) = flushed(data.chunks(piece), options);
        prop_assert!(decompress(&frame)? == data);
    }
}
