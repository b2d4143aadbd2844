use super::*;
use crate::method::table::Coding;
use crate::method::{BlockDecoder, BlockEncoder, BlockError, BlockKind, Effort};
use crate::samples::programs::{arm64, x86};
use crate::samples::records::Syntax;
use crate::samples::{Rng, noise, text, walks};

fn rest(level: u8) -> Rest {
    match Method::find(method_of(level)).unwrap().coding {
        Coding::Auto(rest) => rest,
        _ => panic!("level {level} is not a method of auto"),
    }
}

fn writing(level: u8, isa: Isa) -> Box<dyn BlockEncoder> {
    Box::new(Encoder::new(rest(level), Effort { level, number_type: None }, isa))
}

fn reading(level: u8, isa: Isa) -> Box<dyn BlockDecoder> {
    Box::new(Decoder::new(rest(level), isa))
}

/// The kind of `block`, and its payload.
fn send(encoder: &mut dyn BlockEncoder, block: &[u8]) -> (BlockKind, Vec<u8>) {
    let mut payload = Vec::new();
    encoder.reserve(block.len()).unwrap();
    let kind = encoder.send(block, &mut payload);
    (kind, if kind == BlockKind::Coded { payload } else { block.to_vec() })
}

fn receive(decoder: &mut dyn BlockDecoder, kind: BlockKind, payload: &[u8]) -> Result<Vec<u8>, BlockError> {
    let mut out = Vec::new();
    decoder.receive(kind, payload, 1 << 15, &mut out).map(|length| out[..length].to_vec())
}

/// Blocks for every part, and on both sides of the longest that is not cut into spans.
fn blocks() -> Vec<Vec<u8>> {
    let table = Syntax::Table.text(12_000, 1);
    vec![
        text(SMALL_BLOCK),
        table[..6000].to_vec(),
        walks(9000, 2, 2),
        noise(20),
        table[6000..].to_vec(),
        noise(9000),
        x86(9000, 2),
        text(SMALL_BLOCK + 1),
        arm64(9003, 3).split_off(3),
    ]
}

#[test]
fn every_instruction_set_writes_and_reads_the_same_bytes_and_so_does_a_restarted_codec() {
    let blocks = blocks();
    for (level, blocks) in [(1, &blocks[..]), (4, &blocks[..]), (6, &blocks[..4])] {
        let send_all = |encoder: &mut dyn BlockEncoder| -> Vec<_> {
            blocks.iter().map(|it| send(encoder, it)).collect()
        };
        let mut used = writing(level, Isa::best());
        let sent = send_all(&mut *used);
        used.restart();
        assert!(send_all(&mut *used) == sent, "level {level} after a restart");
        for isa in Isa::available() {
            assert!(send_all(&mut *writing(level, isa)) == sent, "level {level} on {isa:?}");
            let mut decoder = reading(level, isa);
            for ((kind, payload), block) in sent.iter().zip(blocks) {
                assert!(
                    receive(&mut *decoder, *kind, payload).as_ref() == Ok(block),
                    "level {level} on {isa:?}"
                );
            }
        }
    }
}

#[test]
fn a_damaged_payload_decodes_alike_everywhere_and_shows_nothing_of_earlier_blocks() {
    let (mut random, mut used) = (Rng(1), reading(4, Isa::best()));
    for block in blocks() {
        let (kind, whole) = send(&mut *writing(4, Isa::best()), &block);
        for _ in 0..if kind == BlockKind::Coded { 40 } else { 0 } {
            let mut payload = whole.clone();
            let most = whole.len().min(8 << random.below(10));
            payload[random.below(most)] ^= 1 << random.below(8);
            used.restart();
            let found = receive(&mut *used, kind, &payload);
            assert!(Isa::available().all(|isa| receive(&mut *reading(4, isa), kind, &payload) == found));
        }
    }
}

#[test]
fn a_payload_without_the_mark_holds_only_a_small_block() {
    let mut lz = rest(3).params().encoder(Effort { level: 3, number_type: None }, Isa::best());
    let (kind, payload) = send(&mut *lz, &text(SMALL_BLOCK + 1));
    let fault = BlockError::Malformed("a block of more than 2048 bytes is not written as spans");
    assert_eq!(receive(&mut *reading(3, Isa::best()), kind, &payload), Err(fault));
}

#[test]
fn an_empty_span_of_any_kind_is_an_error() {
    for level in [3, 6] {
        for first in 0..=7 {
            let payload = [rest(level).mark(), &[100, first, 0, 0, 0]].concat();
            let found = receive(&mut *reading(level, Isa::best()), BlockKind::Coded, &payload);
            assert!(matches!(found, Err(BlockError::Malformed(_))), "level {level}, span {first}: {found:?}");
        }
    }
}
