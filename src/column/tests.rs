//! Columns come back whole and small, by themselves and with no method around them.

use super::*;
use crate::coder::cost::BIT;
use crate::samples::Rng;
use crate::samples::arrays::{ringing, walk};
use crate::simd::Isa;

const USUAL: Search = Search { longest_row: 1 << 12, dictionary: true, ..Search::FASTEST };
const HARDEST: Search = Search { near: 16, frames: &[9, 12], memories: 3, thoroughness: 2, ..USUAL };
const ONLY: Channel = Channel { index: 0, of: 1 };
const COUNT: usize = CHUNK + 4321;

fn keys<W: Word>(values: impl Iterator<Item = i64>) -> Vec<W> {
    values.take(COUNT).map(|value| W::of(value as u64)).collect()
}

fn draws(seed: u64, below: usize) -> impl Iterator<Item = i64> {
    let mut random = Rng(seed);
    std::iter::repeat_with(move || random.below(below) as i64)
}

fn encode<W: Word>(search: Search, channels: &[&[W]]) -> Vec<u8> {
    let mut encoder = ColumnEncoder::new(Isa::best(), search);
    let mut bytes = Vec::new();
    for (index, keys) in channels.iter().enumerate() {
        let plan = Plan::new(Isa::best(), search, Meaning::Integers, &keys[..]);
        encoder.encode(plan, Channel { index, of: channels.len() }, &mut keys.to_vec(), &mut bytes);
    }
    bytes
}

/// Fills `keys`, a `piece` at a time, and returns what follows them.
fn decode<'a, W: Word>(
    decoder: &mut ColumnDecoder,
    input: &'a [u8],
    channel: Channel,
    keys: &mut [W],
    piece: usize,
) -> Result<&'a [u8], ColumnError> {
    let mut reader = decoder.reader(input, channel, keys.len())?;
    keys.chunks_mut(piece).try_for_each(|keys| reader.read(keys))?;
    Ok(reader.finish()?)
}

/// The bits that each key of the `channels` takes, once they are seen to come back, whole and by chunks.
fn bits<W: Word>(search: Search, channels: &[&[W]]) -> f64 {
    let bytes = encode(search, channels);
    let followed = [&bytes[..], b"rest"].concat();
    let mut decoder = ColumnDecoder::new(Isa::best());
    for piece in [CHUNK, MAX_COLUMN] {
        let mut input = &followed[..];
        for (index, keys) in channels.iter().enumerate() {
            let mut found = vec![W::ONE; keys.len()];
            input = decode(&mut decoder, input, Channel { index, of: channels.len() }, &mut found, piece)
                .unwrap();
            assert!(found == **keys);
        }
        assert_eq!(input, b"rest");
    }
    (8 * bytes.len()) as f64 / channels.concat().len() as f64
}

#[test]
fn any_number_of_any_keys_comes_back() {
    let mut random = Rng(1);
    for count in [1, 2, 3, 15, 16, 17, 63, 64, 1023, 1024, 4097] {
        let mut extreme = || [0, 1, u64::MAX, 1 << 63, 1 << 31, random.next()][random.below(6)];
        let wide: Vec<u64> = (0..count).map(|_| extreme()).collect();
        let narrow: Vec<u32> = wide.iter().map(|&key| key as u32).collect();
        for search in [Search::FASTEST, USUAL, HARDEST] {
            assert!(bits(search, &[&wide]) <= 64.0 + 400.0 / count as f64);
            assert!(bits(search, &[&narrow]) <= 32.0 + 400.0 / count as f64);
        }
    }
}

#[test]
fn the_fastest_search_finds_differences_steps_fill_values_and_rare_symbols() {
    let fastest = |keys: Vec<u64>| bits(Search::FASTEST, &[&keys]);
    assert!(fastest(keys((0..).map(|x| x * x))) < 0.03);
    // Seven steps are 2.8 bits.
    assert!(fastest(keys(walk(3, 1).map(|minutes| (minutes + 28_000_000) * 60_000 + 7))) < 3.0);
    let or_missing = |(value, draw): (i64, i64)| if draw == 0 { i64::MAX } else { value + 90_000 };
    assert!(fastest(keys(walk(3, 2).zip(draws(3, 8)).map(or_missing))) < 3.4);
    assert!(fastest(keys(draws(4, 100).map(|draw| (draw == 0).into()))) < 0.12);
}

#[test]
fn a_dictionary_takes_out_the_gaps_between_a_few_keys() {
    let labels: Vec<u64> = keys(draws(1, 1024).map(|label| Rng(label as u64).next() as i64));
    assert!(bits(USUAL, &[&labels]) < 14.0);
    assert!(bits(Search::FASTEST, &[&labels]) > 40.0);
}

#[test]
fn a_filter_predicts_from_the_row_above_the_channel_before_and_the_keys_just_before() {
    let grid = (0..).zip(draws(1, 4)).map(|(at, hiss)| Rng(at % 300).below(5000) as i64 + hiss);
    assert!(bits::<u32>(USUAL, &[&keys(grid)]) < 4.0);

    let twin = keys::<u32>(walk(100, 2));
    assert!(bits(USUAL, &[&twin, &twin]) < 0.55 * bits(USUAL, &[&twin]));

    let tone = keys::<u32>(ringing(3));
    assert!(bits(HARDEST, &[&tone]) < 0.75 * bits(USUAL, &[&tone]));
}

#[test]
fn a_plan_foretells_the_size() {
    for keys in [keys::<u32>(walk(100, 1)), keys(draws(2, 1 << 20))] {
        let plan = Plan::new(Isa::best(), Search::FASTEST, Meaning::Integers, &keys[..]);
        let error = plan.cost() as f64 / BIT as f64 / bits(Search::FASTEST, &[&keys]);
        assert!((0.95..1.05).contains(&error), "{error}");
    }
}

#[test]
fn any_keys_come_back_when_they_follow_the_precedent_of_any_others() {
    let labels = draws(1, 300).map(|label| Rng(label as u64).next() as i64);
    let grid = (0..).zip(draws(2, 4)).map(|(at, hiss)| Rng(at % 1500).below(5000) as i64 + hiss);
    let minutes = walk(3, 3).zip(draws(4, 8)).map(|(at, draw)| if draw == 0 { -1 } else { (at + 9000) * 60 });
    let kinds = [keys::<u32>(labels), keys(grid), keys(minutes), keys(ringing(5)), keys(draws(6, 1 << 30))];
    let mut encoder = ColumnEncoder::new(Isa::best(), HARDEST);
    let mut decoder = ColumnDecoder::new(Isa::best());
    for first in &kinds {
        let mut searched = Vec::new();
        let plan = Plan::new(Isa::best(), HARDEST, Meaning::Integers, &first[..]);
        let precedent = encoder.encode(plan, ONLY, &mut first.clone(), &mut searched);
        for keys in kinds.iter().flat_map(|keys| [&keys[..1], &keys[..1100], keys]) {
            let mut bytes = Vec::new();
            encoder.encode_like(&precedent, ONLY, &mut keys.to_vec(), &mut bytes);
            let mut found = vec![0; keys.len()];
            assert_eq!(decode(&mut decoder, &bytes, ONLY, &mut found, CHUNK), Ok(&[][..]));
            assert!(found == keys);
            assert!(keys != first || bytes.len() < searched.len() * 103 / 100);
        }
    }
}

#[test]
fn a_column_that_is_cut_short_is_refused() {
    let mut keys = keys::<u32>(ringing(1))[..1100].to_vec();
    let mut decoder = ColumnDecoder::new(Isa::best());
    for search in [Search::FASTEST, HARDEST] {
        let bytes = encode(search, &[&keys]);
        for length in 0..bytes.len() {
            assert!(decode(&mut decoder, &bytes[..length], ONLY, &mut keys.clone(), CHUNK).is_err());
        }
        assert_eq!(decode(&mut decoder, &bytes, ONLY, &mut keys, CHUNK), Ok(&[][..]));
    }
}
