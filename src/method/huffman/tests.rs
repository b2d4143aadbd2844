use super::*;
use crate::coder::cost::{BIT, entropy};
use crate::method::{BlockDecoder, BlockEncoder, BlockError, BlockKind, Codec};
use crate::samples::{Rng, floats, noise, text, walks};

const BLOCK: usize = 1 << 17;

/// Codes the blocks on every instruction set, checks that all agree and decode, and returns what is sent.
fn send<'a>(layout: Option<Layout>, blocks: impl Iterator<Item = &'a [u8]> + Clone) -> Vec<Vec<u8>> {
    let mut all = Isa::available().map(|isa| {
        let (mut encoder, mut decoder) = (Encoder::new(layout, isa), Decoder::new(layout, isa));
        let mut out = vec![0xa5; 100];
        let send_block = |block: &[u8]| {
            let mut payload = Vec::new();
            match encoder.encode(block, &mut payload) {
                BlockKind::Stored => decoder.stored(block),
                BlockKind::Learnt => decoder.learn(block),
                BlockKind::Coded => {
                    assert_eq!(decoder.decode(&payload, block.len(), &mut out), Ok(block.len()));
                    assert!(out[..block.len()] == *block, "{isa:?} decodes other bytes under {layout:?}");
                    return payload;
                }
            }
            assert!(payload.is_empty());
            block.to_vec()
        };
        blocks.clone().map(send_block).collect::<Vec<_>>()
    });
    let portable = all.next().unwrap();
    assert!(all.all(|sent| sent == portable), "instruction sets disagree under {layout:?}");
    portable
}

fn size(layout: Option<Layout>, data: &[u8], block_size: usize) -> usize {
    send(layout, data.chunks(block_size)).iter().map(Vec::len).sum()
}

/// Independent bytes below `values`, each the least of `skew` draws.
fn skewed(random: &mut Rng, length: usize, values: usize, skew: usize) -> Vec<u8> {
    let mut draw = || (0..skew).map(|_| random.below(values)).min().unwrap() as u8;
    (0..length).map(|_| draw().wrapping_mul(37)).collect()
}

fn decode(payload: &[u8], limit: usize) -> Result<Vec<u8>, BlockError> {
    let mut out = Vec::new();
    let length = Decoder::new(None, Isa::best()).decode(payload, limit, &mut out)?;
    Ok(out[..length].to_vec())
}

#[test]
fn alphabets_of_every_size_and_skew_round_trip() {
    let mut random = Rng(1);
    for values in 1..=256 {
        let length = 2048 + random.below(2000);
        send(None, [&skewed(&mut random, length, values, 1 + values % 4)[..]].into_iter());
    }
}

#[test]
fn every_layout_round_trips_through_blocks_of_all_forms() {
    let mut random = Rng(2);
    let layouts =
        (1..=Layout::MAX_STRIDE).flat_map(|stride| [false, true].map(|delta| Layout { stride, delta }));
    for layout in layouts.map(Some).chain([None; 8]) {
        let stride = layout.map_or(1 + random.below(4), |layout| layout.stride.into());
        let block = |_| {
            let length = 1 + random.below(300) + random.below(2) * (2048 + 512 * stride);
            match random.below(6) {
                0 => noise(length),
                1 => vec![7; length],
                2 => text(length),
                _ => walks(length, stride, 1),
            }
        };
        let blocks: Vec<_> = (0..8).map(block).collect();
        send(layout, blocks.iter().map(Vec::as_slice));
    }
}

#[test]
fn memoryless_sources_come_within_huffmans_bound() {
    let mut random = Rng(3);
    for (values, skew) in [(2, 1), (4, 1), (5, 9), (40, 3), (200, 1), (256, 2)] {
        let data = skewed(&mut random, BLOCK, values, skew);
        let mut counts = [0; 256];
        data.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        // Gallager: the redundancy is below the highest probability plus 0.086.
        let bound =
            entropy(&counts) / BIT + u64::from(*counts.iter().max().unwrap()) + BLOCK as u64 * 86 / 1000;
        assert!(8 * size(None, &data, BLOCK) as u64 <= bound, "{values} values");
    }
}

#[test]
fn a_value_that_the_sample_misses_gets_a_codeword() {
    let mut data = skewed(&mut Rng(4), BLOCK - 3, 2, 1);
    for value in 100..=255 {
        data[usize::from(value) * 513] = value;
    }
    data[BLOCK - 4] = 99;
    assert!(size(None, &data, BLOCK) < BLOCK / 5);
}

#[test]
fn a_code_that_still_fits_is_not_sent_again() {
    let sent = send(None, [&text(4096)[..]; 2].into_iter());
    assert!(sent[1].len() + 10 < sent[0].len());
}

#[test]
fn a_lone_small_block_is_fitted_and_a_stream_of_them_is_not() {
    let (bulk, small) = (text(4096), text(1000));
    let sent = send(None, [&small, &small, &small, &bulk, &small, &bulk, &small[..100]].into_iter());
    let is_fitted: Vec<_> = sent.iter().map(|payload| payload[0] == FITTED).collect();
    assert_eq!(is_fitted, [true, false, false, true, true, true, false]);
}

#[test]
fn small_flushes_shrink_from_the_first() {
    let sent = send(None, text(20_000).chunks(50));
    assert!(sent.iter().all(|payload| payload.len() < 45));
    assert!(sent.iter().map(Vec::len).sum::<usize>() < 11_000);
}

#[test]
fn small_flushes_keep_their_place_in_the_record() {
    let (data, layout) = (walks(40_000, 2, 2), Some(Layout { stride: 4, delta: true }));
    assert!(size(layout, &data, 51) < size(layout, &data, BLOCK) * 11 / 10);
}

#[test]
fn planes_are_found_and_pay() {
    for data in [floats(BLOCK, 2), walks(BLOCK, 3, 2)] {
        assert!(size(None, &data, BLOCK) < size(Some(Layout::PLAIN), &data, BLOCK) * 9 / 10);
    }
}

#[test]
fn runs_take_five_bytes_and_noise_is_stored() {
    assert_eq!(size(None, &[9; BLOCK], BLOCK), 5);
    let mut codec = Encoder::new(None, Isa::best());
    assert_eq!(codec.encode(&noise(BLOCK), &mut Vec::new()), BlockKind::Stored);
}

#[test]
fn a_restart_forgets_everything() {
    let mut codec = Encoder::new(None, Isa::best());
    let mut run = || {
        let mut out = Vec::new();
        for block in [text(99), walks(5001, 2, 2), walks(99, 2, 2)] {
            codec.encode(&block, &mut out);
        }
        codec.restart();
        out
    };
    assert_eq!(run(), run());
}

#[test]
fn each_malformed_payload_is_named() {
    let cases: [(&[u8], &str); 11] = [
        (&[], "ends too soon"),
        (&[0x7f], "decodes to no bytes"),
        (&[0x82, 1, 0], "none of its forms"),
        (&[RUN, 0, 7], "decodes to no bytes"),
        (&[RUN, 1, 7, 7], "bytes left over"),
        (&[FITTED, 1, 33], "stride is not from 1 to 32"),
        (&[FITTED, 1, 1, 4], "unknown mode"),
        (&[FITTED, 1, 1, 3], "never sent"),
        (&[FITTED, 1, 1, 2, 0, 0], "symbol above 255"),
        (&[FITTED, 9, 1, 2, 0xe9, 0xb1, 0x00], "ends too soon"),
        (&[FITTED, 1, 1, 2, 0xe9, 0xb1, 0x02], "padding"),
    ];
    for (payload, expected) in cases {
        let error = decode(payload, BLOCK);
        assert!(matches!(error, Err(BlockError::Malformed(text)) if text.contains(expected)), "{error:?}");
    }
}

#[test]
fn every_form_respects_the_limit() {
    for block in [text(100), text(3000), vec![1; 100]] {
        let payload = &send(None, [&block[..]].into_iter())[0];
        assert_eq!(decode(payload, block.len() - 1), Err(BlockError::TooLong));
    }
}

#[test]
fn damaged_payloads_decode_alike_everywhere_and_show_no_old_bytes() {
    let mut random = Rng(6);
    let mut codecs: Vec<_> = Isa::available().map(|isa| Decoder::new(None, isa)).collect();
    for block in [text(200), text(2100), walks(4000, 3, 2), skewed(&mut random, 2100, 256, 5)] {
        let payload = &send(None, [&block[..]].into_iter())[0];
        for _ in 0..300 {
            let mut damaged = payload.clone();
            let reach = 1 + random.below(payload.len());
            damaged[random.below(reach)] ^= 1 << random.below(8);
            damaged.truncate(payload.len() - random.below(8) / 7 * random.below(payload.len()));
            let expected = decode(&damaged, BLOCK);
            for codec in &mut codecs {
                let mut out = vec![random.below(256) as u8; 5000];
                codec.restart();
                assert_eq!(
                    codec.decode(&damaged, BLOCK, &mut out).map(|length| out[..length].to_vec()),
                    expected
                );
            }
        }
    }
}

#[test]
fn the_formats_examples_decode() {
    let fitted = [0x80, 0x0b, 0x01, 0x02, 0x40, 0xc4, 0x40, 0x32, 0xa1, 0xdb, 0x56, 0x03, 0x9c, 0x0c];
    for payload in [&fitted[..], &[0x1e, 0x84, 0x07, 0xa2, 0x7a, 0x47, 0xa1, 0x01, 0xff]] {
        assert_eq!(decode(payload, BLOCK).unwrap(), b"abracadabra");
    }
}
