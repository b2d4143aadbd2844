//! Auto finds the records in text of each syntax, and gives back any bytes exactly.

use surprisal::{Options, compress, decompress};

use crate::common::records::{Syntax, damaged};
use crate::common::*;

/// The size of a frame that decodes to `data`.
fn size(data: &[u8], options: Options) -> usize {
    let frame = compress(data, options);
    assert!(decompress(&frame).unwrap() == data);
    frame.len()
}

#[test]
fn records_of_each_syntax_are_far_smaller_than_with_lz() {
    for syntax in Syntax::ALL {
        let text = syntax.text(150_000, 1);
        for level in [1, 3] {
            let [ours, theirs] = [auto(level), lz(level)].map(|options| size(&text, options));
            assert!(10 * ours < 6 * theirs, "{syntax:?} at level {level}: {ours} against {theirs}");
        }
    }
}

#[test]
fn numbers_keep_their_spelling() {
    let spellings = [
        "007",
        "-0",
        "-0.0",
        "-007",
        "1.50",
        "1.",
        ".5",
        "1e5",
        "+3",
        "--3",
        "0.000000000000000001",
        "9223372036854775807",
        "9223372036854775808",
        "-9223372036854775808",
        "18446744073709551617",
        "1234567890123456789012345678901234567890",
        "23:59:60",
        "2024-13-32",
        "",
    ];
    let mut rng = Rng(1);
    for spelling in spellings {
        // It stands among integers, among decimals, and in a column of its own kind with other digits.
        let row = |id: usize| {
            let integer = if id % 20 == 7 { spelling.into() } else { rng.below(1000).to_string() };
            let decimal =
                if id % 20 == 9 { spelling.into() } else { (rng.below(9999) as f64 / 100.0).to_string() };
            let kin = spelling.replace(['3', '5', '7'], &rng.below(10).to_string());
            format!("{},{integer},{decimal},{kin}\n", 1_000_000 + 37 * id)
        };
        let table: String = (0..600).map(row).collect();
        let [ours, theirs] = [auto(3), lz(3)].map(|options| size(table.as_bytes(), options));
        assert!(10 * ours < 8 * theirs, "{spelling} did not go as records: {ours} against {theirs}");
    }
}

#[test]
fn an_odd_line_costs_only_itself() {
    let line =
        [&b"a \"stray quote, an <open tag, a {brace and a (parenthesis "[..], &[0xff, 0, b'\n']].concat();
    for syntax in Syntax::ALL {
        let text = syntax.text(120_000, 2);
        let place = text[..30_000].iter().rposition(|&byte| byte == b'\n').unwrap() + 1;
        let clean = size(&text, auto(3));
        let odd = size(&[&text[..place], &line, &text[place..]].concat(), auto(3));
        assert!(odd < clean + clean / 20 + line.len(), "{syntax:?}: {odd} against {clean}");
    }
}

#[test]
fn a_line_that_is_longer_than_a_block_costs_only_itself() {
    let mut line = text(1_200_000, 3);
    line.iter_mut().filter(|byte| !byte.is_ascii_alphabetic()).for_each(|byte| *byte = b'_');
    line.push(b'\n');
    let alone = size(&line, auto(3));
    for syntax in [Syntax::Table, Syntax::Json, Syntax::Log] {
        let text = syntax.text(1_200_000, 4);
        let place = text[..600_000].iter().rposition(|&byte| byte == b'\n').unwrap() + 1;
        let apart = size(&text, auto(3)) + alone;
        let joined = size(&[&text[..place], &line, &text[place..]].concat(), auto(3));
        assert!(joined < apart + apart / 20, "{syntax:?}: {joined} against {apart}");
    }
}

#[test]
fn damaged_text_that_is_flushed_anywhere_comes_back() {
    let mut rng = Rng(5);
    for (syntax, level) in Syntax::ALL.into_iter().flat_map(|syntax| [1, 3, 4].map(|level| (syntax, level))) {
        let text = damaged(&syntax.text(70_000, rng.next()), 30 << rng.below(7), rng.next());
        let mut rest = &text[..];
        let pieces = std::iter::from_fn(|| {
            let length = [1, 2048, 4095, 4096, 9000][rng.below(5)] + rng.below(2) * rng.below(5000);
            rest.split_off(..length.min(rest.len())).filter(|piece| !piece.is_empty())
        });
        let (frame, _) = flushed(pieces, auto(level));
        assert!(decompress(&frame).unwrap() == text, "{syntax:?} at level {level}");
    }
}

#[test]
fn flushed_lines_cost_no_more_than_with_lz() {
    for syntax in Syntax::ALL {
        let text = syntax.text(15_000, 6);
        let size = |options| flushed(text.split_inclusive(|&byte| byte == b'\n'), options).0.len();
        assert!(size(auto(3)) <= size(lz(3)), "{syntax:?}");
    }
}

#[test]
fn a_long_repeat_of_an_array_that_went_as_numbers_is_found() {
    let array: Vec<u8> =
        arrays::walk(300, 7).take(375_000).flat_map(|level| (level as i32).to_le_bytes()).collect();
    let once = size(&array, auto(3));
    assert!(10 * once < 8 * compress(&array, lz(3)).len(), "the array did not go as numbers");
    let thrice = size(&array.repeat(3), auto(3));
    assert!(thrice < once + once / 2, "{thrice} against {once}");
}

#[test]
fn text_in_any_script_is_not_taken_for_more_of_the_array_before_it() {
    let offsets: Vec<u8> = (0..20_000u32).flat_map(|row| (row * 37 + row % 5).to_le_bytes()).collect();
    for first_letter in ['a', 'а', 'ა'] {
        let letter = |byte: u8| match byte {
            b'a'..=b'z' => char::from_u32(u32::from(first_letter) + u32::from(byte - b'a')).unwrap(),
            _ => char::from(byte),
        };
        let words: String = text(150_000, 1).into_iter().map(letter).collect();
        let apart = size(&offsets, auto(3)) + size(words.as_bytes(), Options::lz(3).unwrap());
        let together = size(&[&offsets, words.as_bytes()].concat(), auto(3));
        assert!(together < apart + apart / 5, "{first_letter}: {together} against {apart}");
    }
}
