//! What every method that drives the range coder must do, on every instruction set.

use super::adaptive::{Adaptive, BlockSettings, Extent, Predictor};
use super::table::Coding;
use super::*;
use crate::coder::either::Coders;
use crate::memory::OutOfMemory;
use crate::samples::{Rng, floats, noise, text, walks};
use crate::simd::Isa;

fn methods() -> impl Iterator<Item = Params> {
    (2..=10).map(|number| Params::new(Method::find(number).unwrap()))
}

/// Bytes with an x86 call to one of a few functions every so often.
fn calls(length: usize) -> Vec<u8> {
    let (mut code, mut random) = (text(length), Rng(6));
    for at in (0..length - 5).step_by(23) {
        code[at] = 0xe8;
        code[at + 1..at + 5].copy_from_slice(&(random.below(9) as i32 * 1000 - at as i32).to_le_bytes());
    }
    code
}

/// Blocks of every kind and around every threshold, in an order that makes each inherit from another. They
/// are few and short for the methods that mix, whose portable kernels are slow without optimisation.
fn blocks(params: Params) -> Vec<Vec<u8>> {
    let mut blocks = vec![vec![7], b"a line\n".to_vec(), b"a line\n".to_vec(), b"two\nlines\n".to_vec()];
    blocks.extend([text(4096), text(4097), noise(50), noise(4500), walks(4099, 3, 2), walks(100, 3, 2)]);
    blocks.extend([vec![0; 20_000], calls(4100), text(300), noise(4500), vec![0xff; 5000]]);
    if !matches!(params.method.coding, Coding::Mixing(_)) {
        blocks.extend([walks(32_771, 3, 2), walks(100, 3, 2), floats(9001, 4), text(65_536)]);
    }
    blocks
}

/// A predictor that interleaves every long block, where the real one waits for 128 KiB.
struct Eager<P>(P);

impl<P: Predictor> Predictor for Eager<P> {
    const MAX_TUNING: u16 = P::MAX_TUNING;
    const ENDS_BY_CONTENT: bool = P::ENDS_BY_CONTENT;

    fn restart(&mut self) {
        self.0.restart();
    }

    fn position(&self) -> u64 {
        self.0.position()
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.0.reserve(length)
    }

    fn lanes(&self) -> usize {
        self.0.lanes()
    }

    fn plan(&mut self, block: &[u8], layout: Option<Layout>) -> Option<BlockSettings> {
        self.0.plan(block, layout).map(|settings| BlockSettings { interleaved: true, ..settings })
    }

    fn code(&mut self, all: Coders, how: BlockSettings, end: Extent, limit: usize) -> Option<usize> {
        self.0.code(all, how, end, limit)
    }

    fn skip(&mut self, block: &[u8]) {
        self.0.skip(block);
    }
}

/// An encoder that takes even the short [`blocks`] through all its lanes.
fn encoder(params: Params, isa: Isa) -> Box<dyn BlockEncoder> {
    let Coding::Mixing(level) = params.method.coding else { return params.encoder(Effort::default(), isa) };
    Box::new(Adaptive::new(Eager(mix::Mix::new(level, params, isa)), None))
}

fn encode_all(codec: &mut dyn BlockEncoder, blocks: &[Vec<u8>]) -> Vec<(BlockKind, Vec<u8>)> {
    let encode = |block: &Vec<u8>| {
        let mut payload = Vec::new();
        (codec.encode(block, &mut payload), payload)
    };
    blocks.iter().map(encode).collect()
}

fn assert_decodes(codec: &mut dyn BlockDecoder, coded: &[(BlockKind, Vec<u8>)], blocks: &[Vec<u8>]) {
    let mut out = Vec::new();
    for ((kind, payload), block) in coded.iter().zip(blocks) {
        match kind {
            BlockKind::Stored => codec.stored(block),
            BlockKind::Learnt => codec.learn(block),
            BlockKind::Coded => {
                assert!(payload.len() < block.len());
                assert_eq!(codec.decode(payload, 1 << 20, &mut out), Ok(block.len()));
                assert!(out[..block.len()] == block[..]);
            }
        }
    }
}

#[test]
fn every_instruction_set_writes_and_reads_the_same_bytes() {
    for params in methods() {
        let blocks = blocks(params);
        let coded = encode_all(&mut *encoder(params, Isa::best()), &blocks);
        for kind in [BlockKind::Stored, BlockKind::Learnt, BlockKind::Coded] {
            assert!(coded.iter().any(|block| block.0 == kind), "{params:?} made no {kind:?} block");
        }
        for isa in Isa::available() {
            assert!(encode_all(&mut *encoder(params, isa), &blocks) == coded, "{params:?} on {isa:?}");
            assert_decodes(&mut *params.decoder(isa), &coded, &blocks);
        }
    }
}

#[test]
fn a_restarted_codec_is_as_good_as_new() {
    for params in methods() {
        let (blocks, mut codec) = (blocks(params), params.encoder(Effort::default(), Isa::best()));
        let first = encode_all(&mut *codec, &blocks);
        codec.restart();
        assert!(encode_all(&mut *codec, &blocks) == first, "{params:?}");
        let mut decoder = params.decoder(Isa::best());
        for _ in 0..2 {
            assert_decodes(&mut *decoder, &first, &blocks);
            decoder.restart();
        }
    }
}

#[test]
fn a_fixed_layout_shrinks_short_blocks_that_cut_through_records() {
    let blocks: Vec<_> = walks(60_000, 3, 2).chunks(50).map(<[u8]>::to_vec).collect();
    let params =
        Params { layout: Some(Layout { stride: 6, delta: true }), ..Params::new(Method::find(2).unwrap()) };
    let coded = encode_all(&mut *params.encoder(Effort::default(), Isa::best()), &blocks);
    assert_decodes(&mut *params.decoder(Isa::best()), &coded, &blocks);
    assert!(coded[1000..].iter().all(|(kind, payload)| *kind == BlockKind::Coded && payload.len() < 25));
}

#[test]
fn damaged_payloads_stay_within_the_limit() {
    let mut random = Rng(7);
    for params in methods() {
        let mut encoder = params.encoder(Effort::default(), Isa::best());
        let coded = encode_all(&mut *encoder, &[text(200), walks(5000, 2, 2)]);
        let mut codec = params.decoder(Isa::best());
        for round in 0..100 {
            let mut payload = coded[round % 2].1.clone();
            payload[random.below(12)] = random.below(256) as u8;
            payload.truncate(random.below(2 * payload.len()));
            codec.restart();
            let (limit, mut out) = (1 + random.below(8000), Vec::new());
            if let Ok(length) = codec.decode(&payload, limit, &mut out) {
                assert!((1..=limit).contains(&length));
            }
            assert!(out.len() <= limit);
        }
    }
}

#[test]
fn a_block_over_the_limit_is_too_long() {
    for params in methods() {
        for block in [text(100), text(5000), [&[b'a'; 99][..], b"\n"].concat()] {
            let mut payload = Vec::new();
            assert_eq!(
                params.encoder(Effort::default(), Isa::best()).encode(&block, &mut payload),
                BlockKind::Coded
            );
            let decode = |limit| params.decoder(Isa::best()).decode(&payload, limit, &mut Vec::new());
            assert_eq!(decode(block.len() - 1), Err(BlockError::TooLong));
            assert_eq!(decode(block.len()), Ok(block.len()));
        }
    }
}

#[test]
fn a_byte_that_is_nearly_all_the_input_costs_under_a_twentieth_of_a_bit() {
    let mut random = Rng(8);
    let block: Vec<u8> =
        (0..1 << 20).map(|_| if random.below(1000) == 0 { random.below(256) as u8 } else { 97 }).collect();
    let frame = crate::compress(&block, crate::Options::level(2).unwrap());
    assert!(frame.len() * 8 * 20 < block.len(), "{}", frame.len());
}
