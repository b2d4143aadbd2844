use super::alphabet::Stream;
use super::codes::{Care, Codes};
use super::encoder::forge;
use super::*;
use crate::coder::bits::BitWriter;
use crate::method::{BlockDecoder, BlockEncoder, BlockError, BlockKind};
use crate::samples::{Rng, floats, noise, text, walks};
use crate::simd::Isa;
use crate::simd::repeats::copies::SLACK;

/// The smallest: blocks of 64 KiB, and a window of 256 KiB.
const MEMORY_LOG: u8 = 20;
const BLOCK: usize = 64 << 10;
const CARE: Care = Care { sample: 1 << 20, small: false, hasty: false };

fn writing(level: u8, memory_log: u8, isa: Isa) -> Box<dyn BlockEncoder> {
    Box::new(Encoder::new(level, memory_log, isa))
}

fn reading(isa: Isa) -> Box<dyn BlockDecoder> {
    Box::new(Decoder::new(MEMORY_LOG, isa))
}

fn encode_all(encoder: &mut dyn BlockEncoder, blocks: &[Vec<u8>]) -> Vec<(BlockKind, Vec<u8>)> {
    let encode = |block: &Vec<u8>| {
        let mut payload = Vec::new();
        let kind = encoder.encode(block, &mut payload);
        (kind, if kind == BlockKind::Coded { payload } else { block.clone() })
    };
    blocks.iter().map(encode).collect()
}

fn assert_decodes(decoder: &mut dyn BlockDecoder, sent: &[(BlockKind, Vec<u8>)], blocks: &[Vec<u8>]) {
    let mut out = Vec::new();
    for (number, ((kind, payload), block)) in sent.iter().zip(blocks).enumerate() {
        assert_eq!(decoder.receive(*kind, payload, block.len(), &mut out), Ok(block.len()));
        assert!(out[..block.len()] == block[..], "block {number}");
    }
}

/// Copies of earlier bytes, near and far and of all lengths, with literals between them.
fn patchwork(length: usize, seed: u64) -> Vec<u8> {
    let (mut random, mut bytes) = (Rng(seed), vec![7]);
    while bytes.len() < length {
        let [run, copy, offset] = [7, 10, 19].map(|bits| {
            let most = 1 << random.below(bits);
            random.below(most)
        });
        bytes.extend((0..run).map(|_| random.below(200) as u8));
        let offset = 1 + offset.min(bytes.len() - 1);
        (0..copy).for_each(|_| bytes.push(bytes[bytes.len() - offset]));
    }
    bytes.truncate(length);
    bytes
}

/// Blocks of every kind and around every threshold, in an order that makes each inherit from another.
fn blocks() -> Vec<Vec<u8>> {
    let mut blocks = vec![
        vec![0],
        b"a line\n".to_vec(),
        b"a line\n".to_vec(),
        noise(50),
        text(300),
        noise(1025).into_iter().rev().collect(),
    ];
    blocks.extend([text(1024), text(3000), vec![0; 20_000], walks(9000, 3, 2), noise(12_000), noise(12_000)]);
    blocks.extend([floats(9001, 4), patchwork(40_000, 1), vec![0xff; 2], text(100), b"abc".repeat(100)]);
    blocks
}

#[test]
fn every_level_writes_the_same_bytes_on_every_instruction_set_and_after_a_restart() {
    let blocks = blocks();
    for level in 1..=9 {
        let mut encoder = writing(level, MEMORY_LOG, Isa::best());
        let sent = encode_all(&mut *encoder, &blocks);
        for kind in [BlockKind::Stored, BlockKind::Learnt, BlockKind::Coded] {
            assert!(sent.iter().any(|block| block.0 == kind), "level {level} made no {kind:?} block");
        }
        encoder.restart();
        assert!(encode_all(&mut *encoder, &blocks) == sent, "level {level}");
        for isa in Isa::available() {
            assert!(
                encode_all(&mut *writing(level, MEMORY_LOG, isa), &blocks) == sent,
                "level {level} on {isa:?}"
            );
            let mut decoder = reading(isa);
            for _ in 0..2 {
                assert_decodes(&mut *decoder, &sent, &blocks);
                decoder.restart();
            }
        }
    }
}

#[test]
fn matches_reach_across_the_moves_of_the_history_and_the_laps_of_the_window() {
    let (data, mut random) = (patchwork(1_500_000, 2), Rng(3));
    let mut rest = &data[..];
    let cut =
        || rest.split_off(..(1 + random.below(BLOCK)).min(rest.len())).filter(|block| !block.is_empty());
    let blocks: Vec<_> = std::iter::from_fn(cut).map(<[u8]>::to_vec).collect();
    for level in [1, 3, 6, 8] {
        let sent = encode_all(&mut *writing(level, MEMORY_LOG, Isa::best()), &blocks);
        assert!(sent.iter().map(|block| block.1.len()).sum::<usize>() < data.len() / 4, "level {level}");
        assert_decodes(&mut *reading(Isa::best()), &sent, &blocks);
    }
}

#[test]
fn a_block_of_several_chunks_is_lent_whole_wherever_a_lap_ends() {
    let (window, half) = (Shape::new(MEMORY_LOG).window, BLOCK as u32 / 2);
    let payload = forge(&[[0, half, window]]).repeat(2);
    for excess in (0..4 * SLACK).step_by(SLACK / 2).flat_map(|excess| [excess, excess + 1]) {
        let (history, mut decoder) = (noise(window as usize + excess), reading(Isa::best()));
        history.chunks(BLOCK).for_each(|block| decoder.stored(block));
        assert_eq!(decoder.decode_in_place(&payload, BLOCK), Some(Ok(BLOCK)));
        assert!(decoder.lend() == &history[excess..][..BLOCK], "{excess}");
    }
}

#[test]
fn the_far_finder_is_the_same_on_every_instruction_set() {
    let original = noise(40_000);
    let blocks = [original.clone(), text(9000), original[777..].to_vec(), original[..5000].to_vec()];
    let sent = encode_all(&mut *writing(1, 25, Isa::best()), &blocks);
    assert!(sent[2].1.len() < 20 && sent[3].1.len() < 20);
    for isa in Isa::available() {
        assert!(encode_all(&mut *writing(1, 25, isa), &blocks) == sent);
    }
}

/// A chunk's two counts, and then these streams.
fn spell(count: u32, tail: u32, streams: &[(Stream, &[u8])]) -> Vec<u8> {
    let (mut payload, mut codes) = (Vec::new(), Codes::new(Isa::best()));
    let mut bits = BitWriter::new(&mut payload);
    bits.put_number(count, 2);
    bits.put_number(tail, 0);
    streams.iter().for_each(|&(stream, symbols)| codes.write(stream, symbols, CARE, &mut bits));
    bits.finish();
    payload
}

fn decode(payload: &[u8]) -> Result<usize, BlockError> {
    reading(Isa::best()).decode(payload, BLOCK, &mut Vec::new())
}

#[test]
fn each_malformed_payload_is_named() {
    use Stream::*;
    let many: Vec<_> = (0..65).map(|i| [20, 4, 9 + i % 11]).collect();
    let cases = [
        (vec![], "count in a block of repeats is cut short"),
        (vec![0; 9], "or too large"),
        (spell(0, 0, &[]), "decodes to no bytes"),
        (spell(8193, 0, &[]), "more sequences than"),
        (spell(0, 30, &[(Literals, b"too few")]), "ends too soon"),
        (
            spell(1, 0, &[(Tokens, &[0x60; 1]), (Runs, &[9]), (Literals, b"123456789")])[..3].to_vec(),
            "ends too soon",
        ),
        (spell(2000, 0, &[(Tokens, &[0x60; 2000]), (Runs, &[2; 2000])]), "though it fits its token"),
        (spell(2000, 0, &[(Tokens, &[0x80; 2000]), (Classes, &[0; 2000])]), "offset that it already has"),
        (spell(1, 0, &[(Tokens, &[0x80]), (Classes, &[255])]), "longer than the window"),
        (forge(&[[1, 4, (256 << 10) + 1]]), "longer than the window"),
        (forge(&[[5, 4, 6]]), "before the first byte"),
        (forge(&[[0, 4, 1]]), "before the first byte"),
        ([&forge(&many)[..], &[0xff]].concat(), "ends too soon"),
        (vec![0b1000_1000, 0], "padding"),
    ];
    for (payload, expected) in cases {
        let error = decode(&payload);
        assert!(
            matches!(error, Err(BlockError::Malformed(text)) if text.contains(expected)),
            "{expected}: {error:?}"
        );
    }
    assert_eq!(decode(&forge(&[[5, 4, 5]])), Ok(9));
}

#[test]
fn a_length_past_the_block_is_too_long() {
    let most = BLOCK as u32;
    assert_eq!(decode(&forge(&[[1, most - 1, 1]])), Ok(BLOCK));
    for payload in [forge(&[[1, most, 1]]), forge(&[[1, most / 2, 1]]).repeat(2), spell(0, 1 << 23, &[])] {
        assert_eq!(decode(&payload), Err(BlockError::TooLong));
    }
}

#[test]
fn damaged_payloads_decode_alike_everywhere_and_show_no_old_bytes() {
    let mut random = Rng(4);
    let old = vec![vec![0xa5; BLOCK]; 6];
    let mut used: Vec<_> = Isa::available().map(reading).collect();
    for block in [text(200), patchwork(9000, 5), walks(4000, 3, 2)] {
        let (_, payload) = encode_all(&mut *writing(6, MEMORY_LOG, Isa::best()), &[block]).remove(0);
        for _ in 0..300 {
            let mut damaged = payload.clone();
            let reach = 1 + random.below(payload.len());
            damaged[random.below(reach)] ^= 1 << random.below(8);
            let outcome = |decoder: &mut dyn BlockDecoder| {
                let mut out = Vec::new();
                decoder.decode(&damaged, BLOCK, &mut out).map(|length| out[..length].to_vec())
            };
            let expected = outcome(&mut *reading(Isa::best()));
            for decoder in &mut used {
                old.iter().for_each(|block| decoder.stored(block));
                decoder.restart();
                assert!(outcome(&mut **decoder) == expected);
                decoder.restart();
            }
        }
    }
}

#[test]
fn the_formats_example_decodes() {
    let (payload, mut out) =
        ([0xbb, 0xda, 0x81, 0x8a, 0x01, 0xc5, 0x04, 0x50, 0x85, 0x00, 0xe2, 0x0f], Vec::new());
    let length = reading(Isa::best()).decode(&payload, BLOCK, &mut out).unwrap();
    assert_eq!(&out[..length], b"abracadabra abracadabra");
}
