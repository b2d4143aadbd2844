//! The contracts of `Read`, for both adapters that have it, and of the decoder's core.

use std::io::{self, BufRead, Read};

use bytes::Buf;
use surprisal::{
    Compressor, DecodeOptions, Decoder, Decompressor, Encoder, ErrorKind, ReadEncoder, SeekDecoder,
    WriteDecoder, compress, decompress_with,
};

use crate::common::*;

/// A peer that waits for an answer: reading it would never return.
struct Waiting;

impl Read for Waiting {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the source was read beyond a flush");
    }
}

fn read_with_retries(mut reader: impl Read) -> Vec<u8> {
    let (mut data, mut buf) = (Vec::new(), [0; 50]);
    while let len @ 1.. = retry(|| reader.read(&mut buf)) {
        data.extend_from_slice(&buf[..len]);
    }
    data
}

#[test]
fn no_byte_beyond_a_flush_is_needed() {
    // The sizes end a flush inside a block, with one, and with a segment.
    let data = text(300_000, 1);
    let messages = [&data[..1], &data[1..][..128 << 10], &data[1 + (128 << 10)..200_000], &data[200_000..]];
    let (frame, ends) = flushed(messages, segmented(1, 200_000));
    for (threads, single) in [(1, false), (1, true), (3, false), (3, true)] {
        for (count, &end) in ends.iter().enumerate() {
            let decoder = Decoder::with_options(
                Read::chain(&frame[..end], Waiting),
                DecodeOptions::new().threads(threads),
            );
            let mut decoder = if single { decoder.single_frame() } else { decoder };
            let expected = messages[..=count].concat();
            assert!(read_all(decoder.by_ref().take(expected.len() as u64)) == expected);
        }
    }
}

#[test]
fn reading_goes_on_after_any_retryable_error() {
    let (data, options) = (text(3000, 2), segmented(1, 700).index(true));
    let frame = compress(&data, options.clone());
    for seed in 0..12 {
        let threads = 1 + seed as usize % 2;
        let decoder =
            Decoder::with_options(Flaky::new(&frame[..], seed), DecodeOptions::new().threads(threads));
        assert_eq!(read_with_retries(if seed < 6 { decoder } else { decoder.single_frame() }), data);
        let encoder =
            ReadEncoder::with_options(Flaky::new(&data[..], seed), options.clone().threads(threads));
        assert_eq!(read_with_retries(encoder), frame);
    }
}

#[test]
fn constructors_and_empty_reads_do_no_io() {
    let mut decoder = Decoder::new(Meter::new(&b"not a frame"[..]));
    let mut encoder = ReadEncoder::new(Meter::new(&b"data"[..]));
    assert_eq!((decoder.read(&mut []).unwrap(), encoder.read(&mut []).unwrap()), (0, 0));
    assert_eq!((decoder.get_ref().calls, encoder.get_ref().calls), (0, 0));
    assert_eq!(Encoder::new(Meter::new(io::sink())).get_ref().calls, 0);
    assert_eq!(WriteDecoder::new(Meter::new(io::sink())).get_ref().calls, 0);
}

#[test]
fn an_embedded_frame_is_consumed_exactly() {
    let full = segmented(1, 100).index(true).parity(5).unwrap();
    for options in [level(1), level(1).checks(false), full] {
        for (len, threads) in [(0, 1), (1, 1), (5000, 1), (5000, 2)] {
            let data = text(len, 3);
            let frame = compress(&data, options.clone());
            let twice = frame.repeat(2);
            let mut source = &twice[..];
            let decoder = Decoder::with_options(&mut source, DecodeOptions::new().threads(threads));
            assert_eq!(read_all(decoder.single_frame()), data);
            assert_eq!(source, frame);
        }
    }
}

#[test]
fn all_frames_are_read_and_trailing_bytes_are_an_error_unless_ignored() {
    let frames = [compress(b"one ", level(1)), compress(b"", level(3)), compress(b"two", level(6))].concat();
    assert_eq!(read_all(Decoder::new(&frames[..])), b"one two");
    for trailing in [&b"\0"[..], b"junk", b"\x8cSx", b"\x1f\x8b"] {
        let stream = [&frames, trailing].concat();
        let (read, error) = failure(&stream, DecodeOptions::new());
        assert_eq!(read, b"one two");
        assert_eq!((error.kind(), error.offset()), (&ErrorKind::TrailingData, Some(frames.len() as u64)));
        assert_eq!(decompress_with(&stream, DecodeOptions::new().ignore_trailing(true)).unwrap(), b"one two");
    }
    let cut = [&frames, &frames[..2]].concat();
    assert_eq!(failure(&cut, DecodeOptions::new().ignore_trailing(true)).1.kind(), &ErrorKind::Truncated);
}

#[test]
fn not_one_byte_of_a_damaged_block_is_seen_and_the_failure_stays() {
    let data = noise(200, 4);
    let (mut frame, ends) = flushed(data.chunks(100), level(1));
    frame[ends[1] - 5] ^= 1;
    let mut decoder = Decoder::new(&frame[..]);
    assert_eq!(read_all(decoder.by_ref().take(100)), data[..100]);
    for _ in 0..3 {
        assert!(matches!(kind_of(&decoder.read(&mut [0]).unwrap_err()), ErrorKind::Checksum { .. }));
    }
}

#[test]
fn a_reset_decoder_shows_nothing_of_the_stream_before() {
    let (long, short) = (compress(&text(9000, 5), level(1)), compress(b"short", level(1)));
    for threads in [1, 2] {
        let mut decoder = Decoder::with_options(&long[..], DecodeOptions::new().threads(threads));
        decoder.read_exact(&mut [0; 10]).unwrap();
        decoder.reset(&long[..100]);
        assert!(decoder.fill_buf().is_err());
        decoder.reset(&short[..]);
        assert_eq!(read_all(&mut decoder), b"short");
        assert_eq!((decoder.total_in(), decoder.total_out()), (short.len() as u64, 5));
    }
}

#[test]
fn a_reset_read_encoder_shows_nothing_of_the_source_before() {
    let data = text(9000, 6);
    let mut encoder = ReadEncoder::with_options(&data[..], segmented(1, 1000));
    encoder.read_exact(&mut [0; 10]).unwrap();
    encoder.reset(b"short");
    assert_eq!(read_all(encoder), compress(b"short", level(1)));
}

#[test]
fn lines_can_be_read_across_blocks() {
    let (frame, _) = flushed([&b"one\ntw"[..], b"o\nthree"], level(1));
    assert_eq!(
        Decoder::new(&frame[..]).lines().map(Result::unwrap).collect::<Vec<_>>(),
        ["one", "two", "three"]
    );
}

#[test]
fn the_core_takes_split_input_and_decodes_one_block_a_call() {
    let data = text(900, 7);
    let (frame, _) = flushed(data.chunks(300), level(1));
    for split in 0..frame.len() {
        let mut input = Buf::chain(&frame[..split], &frame[split..]);
        let mut core = Decompressor::new(DecodeOptions::new());
        for block in data.chunks(300) {
            assert!(core.decompress(&mut input).unwrap() > 0);
            assert_eq!((core.decompress(&mut input).unwrap(), core.output()), (0, block));
            core.consume(300);
        }
        core.decompress(&mut input).and_then(|_| core.finish()).unwrap();
        assert!(core.is_done());
    }
}

#[test]
fn reading_what_the_core_wants_stops_at_each_block_and_at_the_frame() {
    let (frame, mut ends) = flushed(text(900, 8).chunks(300), segmented(1, 600));
    let mut core = Decompressor::new(DecodeOptions::new()).single_frame();
    let (mut offset, mut stops) = (0, Vec::new());
    while let wanted @ 1.. = core.wanted() {
        assert_eq!(core.decompress(&mut &frame[offset..offset + wanted]).unwrap(), wanted);
        offset += wanted;
        if !core.output().is_empty() || core.is_done() {
            stops.push(offset);
        }
        core.consume(usize::MAX);
    }
    ends.push(frame.len());
    assert_eq!(stops, ends);
}

#[test]
fn every_coder_can_move_and_be_shared_between_threads() {
    fn holds<T: Send + Sync + Unpin + std::fmt::Debug>() {}
    holds::<(Compressor, Encoder<Vec<u8>>, ReadEncoder<io::Empty>, surprisal::Error)>();
    holds::<(Decompressor, Decoder<io::Empty>, WriteDecoder<Vec<u8>>, SeekDecoder<io::Empty>)>();
}

/// Blocks of every form, among them lengths that end inside a vector.
fn assorted_blocks() -> Vec<Vec<u8>> {
    let samples = (0..30_001u32).flat_map(|i| (i * 7 + i % 5).to_le_bytes()).collect();
    let nibbles = noise(9001, 21).iter().map(|byte| byte & 15).collect();
    vec![text(70_001, 20), samples, nibbles, noise(5000, 22), vec![7; 3000], text(100, 23), text(1 << 17, 24)]
}

#[test]
fn a_read_into_any_buffer_writes_only_the_bytes_that_it_reports() {
    let blocks = assorted_blocks();
    let (mut stream, _) = flushed(blocks.iter().map(Vec::as_slice), level(1));
    stream.extend(compress(&blocks[0], level(1)));
    let data = [blocks.concat(), blocks[0].clone()].concat();
    for size in [3000, 9000, 9001, 70_001, 1 << 17, 1 << 18] {
        let (mut decoder, mut read, mut buffer) = (Decoder::new(&stream[..]), Vec::new(), vec![0xaa; size]);
        while let len @ 1.. = decoder.read(&mut buffer).unwrap() {
            assert!(buffer[len..].iter().all(|&byte| byte == 0xaa));
            read.extend_from_slice(&buffer[..len]);
            assert_eq!(decoder.total_out(), read.len() as u64);
            buffer.fill(0xaa);
        }
        assert!(read == data, "{size}");
    }
}

#[test]
fn a_failed_read_leaves_no_unchecked_byte_in_the_buffer() {
    for block in assorted_blocks() {
        let frame = compress(&block, level(1));
        // The first lies in the payload, the second in the check.
        for at in [frame.len() / 2, frame.len() - 8] {
            let (mut damaged, mut buffer) = (frame.clone(), vec![0; 1 << 18]);
            damaged[at] ^= 1;
            assert!(Decoder::new(&damaged[..]).read(&mut buffer).is_err());
            assert!(buffer.iter().all(|&byte| byte == 0));
        }
    }
}
