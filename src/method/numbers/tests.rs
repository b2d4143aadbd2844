//! Every instruction set does the same, and a payload that no encoder writes is refused for what is wrong with it.

use super::*;
use crate::method::{BlockDecoder, BlockEncoder, BlockError, BlockKind, Codec, Effort};
use crate::samples::{Rng, arrays, noise, text};
use crate::simd::Isa;

fn codec(level: u8, isa: Isa) -> Encoder {
    Encoder::new(Effort { level, ..Effort::default() }, isa)
}

fn decode(payload: &[u8], isa: Isa) -> Result<Vec<u8>, BlockError> {
    let mut out = vec![0xaa; 100];
    Decoder::new(isa).decode(payload, 1 << 20, &mut out).map(|length| out[..length].to_vec())
}

/// Every kind of array, and what is no array, with a few bytes over.
fn blocks(length: usize) -> Vec<Vec<u8>> {
    let mut blocks: Vec<_> = arrays::all(length).into_iter().map(|array| array.bytes).collect();
    blocks.push(arrays::ringing(1).take(length / 4).flat_map(|level| (level as i32).to_le_bytes()).collect());
    blocks.push(
        arrays::ringing(2).take(length / 8).flat_map(|level| (level << 30 | 1).to_le_bytes()).collect(),
    );
    blocks.extend([text(length), noise(length), noise(20), text(50)]);
    blocks.iter_mut().zip(0..).for_each(|(block, more)| block.extend(noise(more % 3)));
    blocks
}

fn encode_all(codec: &mut Encoder, blocks: &[Vec<u8>]) -> Vec<(BlockKind, Vec<u8>)> {
    let encode = |block: &Vec<u8>| {
        let mut payload = Vec::new();
        let kind = codec.encode(block, &mut payload);
        (kind, if kind == BlockKind::Coded { payload } else { block.clone() })
    };
    blocks.iter().map(encode).collect()
}

#[test]
fn every_instruction_set_writes_and_reads_the_same_bytes_and_so_does_a_restarted_codec() {
    for (level, length) in [(3, 90_000), (9, 20_000)] {
        let (blocks, mut used) = (blocks(length), codec(level, Isa::best()));
        let coded = encode_all(&mut used, &blocks);
        for kind in [BlockKind::Stored, BlockKind::Learnt, BlockKind::Coded] {
            assert!(coded.iter().any(|block| block.0 == kind), "level {level} made no {kind:?} block");
        }
        used.restart();
        assert!(encode_all(&mut used, &blocks) == coded, "level {level} after a restart");
        for isa in Isa::available() {
            assert!(encode_all(&mut codec(level, isa), &blocks) == coded, "level {level} on {isa:?}");
            let (decoder, mut out): (&mut dyn BlockDecoder, _) = (&mut Decoder::new(isa), Vec::new());
            for ((kind, payload), block) in coded.iter().zip(&blocks) {
                assert_eq!(decoder.receive(*kind, payload, 1 << 20, &mut out), Ok(block.len()));
                assert!(out[..block.len()] == block[..], "level {level} on {isa:?}");
            }
        }
    }
}

#[test]
fn a_damaged_payload_decodes_alike_everywhere_and_shows_nothing_of_earlier_blocks() {
    let (mut random, mut used, mut out) = (Rng(1), Decoder::new(Isa::best()), Vec::new());
    for (level, block) in
        [3, 9].into_iter().flat_map(|level| blocks(9000).into_iter().map(move |block| (level, block)))
    {
        let (_, whole) = encode_all(&mut codec(level, Isa::best()), &[block]).remove(0);
        for _ in 0..60 {
            let mut payload = whole.clone();
            let most = whole.len().min(8 << random.below(10));
            payload[random.below(most)] ^= 1 << random.below(8);
            used.restart();
            let found = used.decode(&payload, 1 << 20, &mut out).map(|length| out[..length].to_vec());
            assert!(Isa::available().all(|isa| decode(&payload, isa) == found));
        }
    }
}

/// A block of 32 bytes with one column of as many `u8`, up to the column's first byte.
const COLUMN: [u8; 4] = [32, 0x80, 1, 32];
/// The same, up to its residuals.
const SERIES: [u8; 7] = [32, 0x80, 1, 32, 0, 0, 0];
/// The same, up to the length of its symbols. They have bins around zero.
const SYMBOLS: [u8; 11] = [32, 0x80, 1, 32, 0, 0, 0, 2, 2, 0, 0];
/// The same column, up to its filter.
const FILTER: [u8; 7] = [32, 0x80, 1, 32, 0, 8, 0];

#[test]
fn payloads_written_from_the_format_decode() {
    let decode = |parts: &[&[u8]]| decode(&parts.concat(), Isa::best()).unwrap();
    // First differences that are all 2, after a 1.
    assert_eq!(decode(&[&COLUMN, &[0, 1, 2, 0, 4]]), (1..=32).map(|at| 1 + 2 * at).collect::<Vec<u8>>());
    // Symbol 4, which is 1, but for one 6, which is 2, after a gap of three.
    let mut expected = [1; 32];
    expected[3] = 2;
    assert_eq!(decode(&[&SYMBOLS, &[7, 2, 4, 1, 0b0000_0001, 0, 1, 6]]), expected);
    // Each value is 1 more than the one before times its weight, which is two halves.
    assert_eq!(decode(&[&FILTER, &[0, 0, 0, 0, 1, 0, 20, 1, 8, 0, 4, 0, 2]]), (1..=32).collect::<Vec<u8>>());
}

#[test]
fn each_fault_of_a_payload_is_named() {
    let faults: &[(&[u8], &[u8], &str)] = &[
        (&[32], &[], "ends too soon"),
        (&[1], &[1, 1, 7, 7], "has bytes left over"),
        (&[32], &[4], "a span of an unknown kind"),
        (&[32], &[1, 0], "a span of bytes is empty"),
        (&[1], &[1, 2, 7, 7], "a span of bytes is empty, or longer"),
        (&[32], &[0x84], "an unknown type"),
        (&[32], &[0x98], "an unknown type"),
        (&[32], &[0x80, 33], "1 to 32 channels"),
        (&[32], &[0x80, 2, 17], "longer than its block"),
        (&[32], &[0xc1, 0], "a span of numbers is empty"),
        (&COLUMN, &[5], "an unknown scale"),
        (&COLUMN, &[8, 0x80, 0x80, 0x80, 0x80, 0x10], "too large for the block's type"),
        (&COLUMN, &[1, 33], "a dictionary is empty, or has more entries"),
        (&COLUMN, &[1, 2, 1], "a dictionary of numbers has a dictionary"),
        (&COLUMN, &[1, 2, 0, 8], "an unknown predictor"),
        (&COLUMN, &[3, 0], "is not a normal number"),
        (&COLUMN, &[4, 32], "drops all bits"),
        (&COLUMN, &[4, 1, 3, 0, 0, 0, 0, 0, 0, 0], "has bytes left over"),
        (&COLUMN, &[0, 16], "an unknown predictor"),
        (&FILTER, &[33], "longer than 32768 or their column"),
        (&FILTER, &[0, 1, 0, 0, 0, 0, 0, 0, 8], "rows are shorter than 8 values"),
        (&FILTER, &[0, 0, 0, 0, 33, 0, 0, 0, 8], "too many taps"),
        (&FILTER, &[0, 0, 0, 1, 0, 0, 0, 0, 8], "a channel that kept no history"),
        (&FILTER, &[0, 0, 0, 0, 0, 16, 16, 0, 8], "scale, limit or shift"),
        (&FILTER, &[0, 0, 0, 0, 0, 0, 0, 0, 7], "frames are not"),
        (&SERIES, &[7], "residuals have an unknown form"),
        (&SERIES, &[2, 8], "an unknown kind of bins"),
        (&SERIES, &[2, 0, 32], "wider than their type"),
        (&SERIES, &[2, 7, 0], "1 to 254"),
        (&SERIES, &[2, 7, 1, 32], "wider than their type"),
        (&SERIES, &[1, 2, 0, 0, 7, 0], "an unknown context"),
        (&SERIES, &[1, 2, 0, 0, 1, 0], "fewer than 1024 residuals"),
        (&SYMBOLS, &[1, 3], "symbols have an unknown form"),
        (&SYMBOLS, &[4, 0, 1, 2, 0], "has bytes left over"),
        (&SYMBOLS, &[3, 0, 1, 1], "ends too soon"),
        (&SYMBOLS, &[5, 1, 2, 0, 1, 0], "marks none"),
        (&SYMBOLS, &[9, 1, 2, 1, 2, 1, 2, 1, 2, 1], "nested more than four deep"),
        (&SYMBOLS, &[5, 2, 2, 1, 0b0101_0111, 0xff], "marks beyond its end"),
        (&SYMBOLS, &[4, 2, 2, 1, 0b0000_1000], "is not all ones"),
    ];
    for (head, rest, fault) in faults {
        let found = decode(&[*head, *rest].concat(), Isa::best());
        assert!(
            matches!(found, Err(BlockError::Malformed(text)) if text.contains(fault)),
            "{fault}: {found:?}"
        );
    }
}
