//! The library and the reference agree on methods 11 to 19: on what the encoder writes, and on damaged payloads.

use std::ops::Range;

use surprisal::{Decoder, Error, ErrorKind, Options, compress, decompress};

use crate::common::programs::{arm64, x86};
use crate::common::records::{Syntax, damaged};
use crate::common::{Rng, arrays, auto, drain, flushed, lz, noise, numbers, reseal, text};
use crate::inputs::{collage, image, rare_columns, samples, skewed};
use crate::manifest;
use crate::reference::{self, Failure};

/// A stream with a flush after each of `pieces`, which the reference must give back.
fn assert_reference_reads(pieces: &[&[u8]], options: Options, what: &str) {
    let (stream, _) = flushed(pieces.iter().copied(), options.clone());
    let decoded = reference::decode(&stream, None);
    assert!(decoded == Ok(pieces.concat()), "{what} gives {:?}: {options:?}", decoded.err());
}

fn every_level_of_lz(length: usize) {
    let long = [text(length, 1), samples(length, 3, 2, 2), image(length, 200, 3), collage(length, 4)];
    let others = [noise(2000, 5), skewed(length, 300, 6), noise(30, 7), text(1500, 8)];
    let mut pieces: Vec<_> = long.iter().chain(&others[..3]).map(Vec::as_slice).collect();
    pieces.extend(others[3].chunks(100));
    for level in 1..=9 {
        assert_reference_reads(&pieces, lz(level), "a mixture");
        assert_reference_reads(&pieces, lz(level).memory(1 << 20).unwrap(), "a mixture");
    }
}

/// Each level gets one in `every` of the arrays. It is told the type, told that it is big-endian, or not told.
fn every_level_of_numbers(length: usize, every: usize) {
    let (header, hiss, arrays) = (text(700, 1), noise(50, 2), arrays::all(length));
    for level in 1..=9 {
        let chosen = arrays.iter().skip(level as usize % every).step_by(every);
        for (array, turn) in chosen.zip(level..) {
            let told = |order: &str| {
                numbers(level).number_type([array.number_type, order].concat().parse().unwrap())
            };
            match turn % 3 {
                0 => assert_reference_reads(&[&array.bytes], told(""), array.name),
                1 => assert_reference_reads(&[&array.big_endian()], told("be"), array.name),
                _ => assert_reference_reads(&[&header, &hiss, &array.bytes], numbers(level), array.name),
            }
        }
    }
}

#[test]
fn the_reference_and_the_library_decode_the_pages_examples() {
    let repeats = [0xbb, 0xda, 0x81, 0x8a, 0x01, 0xc5, 0x04, 0x50, 0x85, 0x00, 0xe2, 0x0f];
    let ones = [0x20, 0x80, 1, 0x20, 0, 0, 0, 2, 2, 0, 0, 7, 2, 4, 1, 1, 0, 1, 6];
    let content = |options: Options, payload: &[u8]| {
        let header = Unchecked::parse(&compress(&[], options)).header;
        Unchecked { header, blocks: vec![(2, payload.to_vec())] }.agreed_content("the example").unwrap()
    };
    assert_eq!(content(lz(1), &repeats), b"abracadabra abracadabra");
    assert_eq!(content(numbers(1), &ones), [&[1, 1, 1, 2][..], &[1; 28]].concat());
}

#[test]
fn the_reference_decodes_every_level_of_lz() {
    every_level_of_lz(5000);
}

#[test]
fn the_reference_decodes_every_level_of_numbers() {
    every_level_of_numbers(9000, 4);
}

/// The first byte of the first span in each block of auto that has spans.
fn first_spans(frame: &Unchecked) -> Vec<u8> {
    let first = |(kind, payload): &(u8, Vec<u8>)| match payload[..] {
        [0, 0, ref spans @ ..] | [0xFF, ref spans @ ..] if *kind == 2 => {
            spans.iter().skip_while(|&&byte| byte >= 0x80).nth(1).copied()
        }
        _ => None,
    };
    frame.blocks.iter().filter_map(first).collect()
}

/// Records with some damage, in a span that starts afresh and in one that goes on.
fn records(syntax: Syntax, length: usize, level: u32) -> (Vec<u8>, Unchecked) {
    let text = damaged(&syntax.text(length + 5000, level.into()), 3000, 1);
    let frame = Unchecked::parse(&flushed([&text[..length], &text[length..]], auto(level)).0);
    assert!(first_spans(&frame).contains(&5), "{syntax:?} does not go as records at level {level}");
    (text, frame)
}

/// A block for each part of auto but numbers, with records that go on after a small block.
fn mixture(level: u32) -> (Vec<u8>, Unchecked) {
    let table = Syntax::Table.text(12_000, 1);
    let (head, tail) = table.split_at(6000);
    // The first piece puts the instructions at an address that is not a multiple of four.
    let pieces: [&[u8]; _] = [
        b"odd",
        &arm64(9003, 3)[3..],
        &x86(9000, 4),
        head,
        &text(900, 5),
        tail,
        &noise(9000, 6),
        &text(90, 7),
    ];
    (pieces.concat(), Unchecked::parse(&flushed(pieces, auto(level)).0))
}

/// An array, and then a small block that the rest can copy from what it has passed.
fn passed_array(level: u32) -> (Vec<u8>, Unchecked) {
    let array: Vec<u8> =
        arrays::walk(90, 2).take(10_000).flat_map(|level| (level as i16).to_le_bytes()).collect();
    let pieces = [&array[..], &array[..2048]];
    (pieces.concat(), Unchecked::parse(&flushed(pieces, auto(level)).0))
}

#[test]
fn the_reference_decodes_records_of_each_syntax() {
    for syntax in Syntax::ALL {
        // Only level 1 sends streams in bulk from so few records.
        for (level, length) in [(1, 90_000), (5, 30_000)] {
            let (text, frame) = records(syntax, length, level);
            assert!(frame.agreed_content("records") == Some(text), "{syntax:?} at level {level}");
        }
    }
    let (text, frame) = records(Syntax::Table, 30_000, 6);
    assert!(frame.agreed_content("records") == Some(text), "with context mixing");
}

#[test]
fn the_reference_decodes_the_rarer_codings_of_columns() {
    let table = rare_columns(1000, 1);
    let frame = Unchecked::parse(&flushed(table.chunks(40_000), auto(5)).0);
    assert_eq!(first_spans(&frame), [5, 4]);
    assert!(frame.agreed_content("a table") == Some(table));
}

#[test]
fn the_reference_decodes_every_part_of_auto() {
    for level in [1, 3, 4, 6] {
        let (data, frame) = mixture(level);
        assert!(frame.agreed_content("a mixture") == Some(data), "level {level}");
        let spans = first_spans(&frame);
        assert!(level != 4 || [4, 5, 6, 7].iter().all(|first| spans.contains(first)), "{spans:?}");
        let (data, frame) = passed_array(level);
        assert!(frame.agreed_content("an array") == Some(data), "level {level}");
        // Context mixing may do better than numbers by itself.
        assert!(
            level == 6 || (first_spans(&frame)[0] >= 0x80 && frame.blocks[1].1.len() < 200),
            "level {level}"
        );
    }
    for level in 7..=9 {
        assert_reference_reads(&[&text(100, 1), &Syntax::Json.text(2100, 2)], auto(level), "records");
    }
}

#[test]
#[ignore = "long"]
fn the_reference_decodes_every_level_of_long_inputs() {
    every_level_of_lz(140_000);
    every_level_of_numbers(150_000, 1);
    for (syntax, level) in
        Syntax::ALL.into_iter().flat_map(|syntax| (1..=6).map(move |level| (syntax, level)))
    {
        let (text, frame) = records(syntax, 1_200_000, level);
        assert!(frame.agreed_content("records") == Some(text), "{syntax:?} at level {level}");
    }
}

/// The header and the blocks of a frame, without the checks that would refuse any change to a payload.
#[derive(Clone)]
struct Unchecked {
    header: [u8; 10],
    /// The kind and the payload of each.
    blocks: Vec<(u8, Vec<u8>)>,
}

impl Unchecked {
    /// Takes the first segment of a frame that has checks and no prior.
    fn parse(stream: &[u8]) -> Unchecked {
        let (&(mut header), mut rest) = stream.split_first_chunk::<10>().unwrap();
        header[6] |= 2;
        reseal(&mut header);
        let mut blocks = Vec::new();
        while rest[0] & 3 != 0 {
            let (tag, after) = rest.split_at(1 + rest.iter().position(|&byte| byte < 0x80).unwrap());
            let length = tag.iter().rfold(0, |value, byte| value << 7 | usize::from(byte & 0x7F)) / 4;
            blocks.push((tag[0] & 3, after[..length].to_vec()));
            rest = &after[length + 4..];
        }
        Unchecked { header, blocks }
    }

    /// Damages one block, and drops all but one of those after it, which shows the state that it leaves.
    fn mutated(&self, rng: &mut Rng) -> Unchecked {
        let chosen = rng.below(self.blocks.len());
        let mut blocks: Vec<_> = self.blocks.iter().take(chosen + 2).cloned().collect();
        let (kind, payload) = &mut blocks[chosen];
        for _ in 0..1 + rng.below(4) / 3 {
            // Half of the changes are near the front, where fields are densest.
            let reach = if rng.below(2) == 0 { payload.len().min(32) } else { payload.len() };
            let at = rng.below(reach);
            match rng.below(16) {
                0 => *kind = 1 + rng.below(3) as u8,
                1 => payload.insert(at + 1, rng.next() as u8),
                2 if payload.len() > 1 => _ = payload.remove(at),
                3 => payload.truncate(at + 1),
                4 | 5 => payload[at] = rng.next() as u8,
                6 | 7 => payload[at] = rng.below(9) as u8,
                8 | 9 => payload[at] = payload[at].wrapping_add([1, 255][rng.below(2)]),
                _ => payload[at] ^= 1 << rng.below(8),
            }
        }
        Unchecked { blocks, ..*self }
    }

    /// What both decoders make of these blocks, or `None` if both refuse them.
    fn agreed_content(&self, what: &str) -> Option<Vec<u8>> {
        let mut stream = self.header.to_vec();
        for (kind, payload) in &self.blocks {
            stream.extend(varint(payload.len() * 4 + usize::from(*kind)));
            stream.extend(payload);
        }
        // Only a decoder that has accepted every block finds that the end mark is missing.
        let (content, verdict) = drain(Decoder::new(&stream[..]));
        let error = Error::from_io(&verdict.unwrap_err()).unwrap().clone();
        if error.kind() != &ErrorKind::Truncated {
            let failure = reference::decode(&stream, None).err();
            assert_eq!(failure, Some(Failure::Corrupt), "{what}: the library says: {error}");
            assert_eq!(decompress(&stream).unwrap_err().kind(), error.kind(), "{what}");
            return None;
        }
        let crc = crc32fast::hash(&content).to_le_bytes();
        let mut end_mark = [&[0xE0][..], &varint(content.len()), &crc, &[0, 0]].concat();
        reseal(&mut end_mark);
        stream.extend(end_mark);
        assert!(reference::decode(&stream, None).as_ref() == Ok(&content), "{what}: the library accepts it");
        assert!(decompress(&stream).is_ok_and(|decoded| decoded == content), "{what}");
        Some(content)
    }
}

fn varint(value: usize) -> Vec<u8> {
    if value < 0x80 { vec![value as u8] } else { [vec![value as u8 | 0x80], varint(value >> 7)].concat() }
}

/// Mutates each valid golden file of the two methods once for each seed, if it decodes to at most `longest` bytes.
fn mutations(seeds: Range<u64>, longest: usize) {
    for method in ["method11-", "method12-"] {
        let (mut accepted, mut refused) = (0, 0);
        for case in manifest::cases().iter().filter(|case| case.name.starts_with(method)) {
            if case.decode().unwrap().len() > longest {
                continue;
            }
            let frame = Unchecked::parse(&case.bytes);
            for seed in seeds.clone() {
                let what = format!("{} with seed {seed}", case.name);
                match frame.mutated(&mut Rng(seed << 32 | case.bytes.len() as u64)).agreed_content(&what) {
                    Some(_) => accepted += 1,
                    None => refused += 1,
                }
            }
        }
        assert!(accepted > refused / 10 && refused > accepted / 10, "{accepted} accepted, {refused} refused");
    }
}

/// Mutates records of each syntax, a mixture and an array, once for each seed.
fn mutations_of_auto(seeds: Range<u64>) {
    let mut frames = Syntax::ALL.map(|syntax| records(syntax, 6000, 3).1).to_vec();
    frames.extend([mixture(4).1, passed_array(3).1]);
    let (mut accepted, mut refused) = (0, 0);
    for (number, frame) in (0..).zip(frames) {
        for seed in seeds.clone() {
            let what = format!("frame {number} with seed {seed}");
            match frame.mutated(&mut Rng(seed << 32 | number)).agreed_content(&what) {
                Some(_) => accepted += 1,
                None => refused += 1,
            }
        }
    }
    // Little damage to a range code leaves every count right.
    assert!(accepted > refused / 50 && refused > accepted / 10, "{accepted} accepted, {refused} refused");
}

#[test]
fn the_reference_and_the_library_agree_on_mutated_payloads() {
    mutations(0..12, 20_000);
    mutations_of_auto(0..20);
}

#[test]
#[ignore = "long"]
fn the_reference_and_the_library_agree_on_many_mutated_payloads() {
    mutations(12..20, usize::MAX);
    mutations(20..150, 20_000);
    mutations_of_auto(30..1000);
}
