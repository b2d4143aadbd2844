//! Listing segments and reading in any order.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use allocation_counter::measure;
use surprisal::{
    DecodeOptions, Decoder, ErrorKind, Options, SeekDecoder, compress, decompress_segment, list_segments,
};

use crate::common::*;
use crate::span;

fn open(stream: &[u8]) -> SeekDecoder<Cursor<&[u8]>> {
    SeekDecoder::new(Cursor::new(stream)).unwrap()
}

fn read_at(reader: &mut (impl Read + Seek), start: usize, len: usize) -> io::Result<Vec<u8>> {
    reader.seek(SeekFrom::Start(start as u64))?;
    let (data, verdict) = drain(reader.take(len as u64));
    verdict.map(|()| data)
}

/// Frames with an index, with none, empty, unchecked and with parity, joined in an order that `turn` picks.
fn joined(turn: usize) -> (Vec<u8>, Vec<u8>) {
    let indexed = segmented(1, 1500).index(true);
    let mut frames = [
        (9000, indexed.clone()),
        (4000, segmented(2, 1000)),
        (0, indexed.clone()),
        (3000, indexed.clone().checks(false)),
        (5000, indexed.parity(5).unwrap()),
    ];
    frames.rotate_left(turn);
    let data = frames.each_ref().map(|&(len, _)| text(len, len as u64));
    let stream =
        frames.into_iter().zip(&data).flat_map(|((_, options), data)| flushed(data.chunks(700), options).0);
    (data.concat(), stream.collect())
}

#[test]
fn any_range_of_concatenated_frames_reads_right() {
    for turn in 0..5 {
        let ((data, stream), mut rng) = (joined(turn), Rng(turn as u64));
        let options = DecodeOptions::new().threads(1 + turn % 2);
        let mut reader = SeekDecoder::with_options(Cursor::new(&stream), options).unwrap();
        assert_eq!(read_all(&mut reader), data);
        let mut start = 0;
        for _ in 0..200 {
            // Half the seeks stay near, where the decoder can go on or go back to what it has kept.
            start =
                if rng.below(2) == 0 { rng.below(data.len()) } else { (start + rng.below(900)) % data.len() };
            let len = rng.below(1500);
            assert_eq!(read_at(&mut reader, start, len).unwrap(), data[start..data.len().min(start + len)]);
        }
    }
}

#[test]
fn indexes_and_walking_list_the_same_segments_and_each_decodes_alone() {
    for (data, stream) in (0..5).map(joined) {
        let (mut reader, segments) = (open(&stream), list_segments(&stream[..]).unwrap());
        assert_eq!(reader.segments(), segments);
        assert_eq!((segments.len(), segments[segments.len() - 1].frame()), (17, 4));
        assert_eq!(segments.iter().flat_map(|s| &stream[span(s.compressed())]).count(), stream.len());
        for (number, segment) in segments.iter().enumerate() {
            let (bytes, expected) = (&stream[span(segment.compressed())], &data[span(segment.decoded())]);
            assert_eq!(
                decompress_segment(bytes, expected.len() as u64, DecodeOptions::new()).unwrap(),
                expected
            );
            assert_eq!(reader.read_segment(number).unwrap(), expected);
        }
        assert!(reader.read_segment(17).is_err());
    }
}

#[test]
fn a_cut_segment_does_not_pass_for_a_whole_one() {
    let (frame, ends) = flushed(text(400, 1).chunks(100), segmented(1, 200));
    for len in 0..ends[1] {
        let error = decompress_segment(&frame[..len], 200, DecodeOptions::new()).unwrap_err();
        assert_eq!(error.kind(), &ErrorKind::Truncated);
    }
}

#[test]
fn a_listing_describes_frames_that_could_not_be_decoded() {
    let large = level(9).memory(2 << 30).unwrap().stride(4).unwrap().checks(false).parity(1).unwrap();
    let stream = [large, segmented(2, 2).delta(true).index(true), Options::messages().index(true)]
        .map(|options| compress(b"data", options))
        .concat();
    let facts: Vec<_> = (open(&stream).segments().iter())
        .map(|s| (s.method(), s.memory(), s.stride(), s.delta(), s.checks(), s.indexed(), s.has_parity()))
        .collect();
    let second = (2, 8 << 20, Some(1), true, true, true, false);
    let (first, last) =
        ((9, 2 << 30, Some(4), false, false, false, true), (10, 2 << 20, None, false, true, false, false));
    assert_eq!(facts, [first, second, second, last]);
}

#[test]
fn with_an_index_only_the_segment_needed_is_read() {
    let data = noise(2 << 20, 2);
    let frame = compress(&data, segmented(1, 20_000).index(true).parity(5).unwrap());
    let mut reader = SeekDecoder::new(Meter::new(Cursor::new(frame))).unwrap();
    assert!(reader.get_ref().bytes < 10_000);
    assert_eq!(read_at(&mut reader, 1_000_100, 10).unwrap(), data[1_000_100..][..10]);
    assert!(reader.get_ref().bytes < 60_000);
}

#[test]
fn reads_that_overlap_decode_each_block_once() {
    let data = text(3 << 20, 7);
    // Steps back over the edge of a block, of many short blocks, of segments, and as far as is promised.
    for (options, flush, len, overlap) in [
        (level(1), 1 << 17, 4096, 30),
        (level(1), 700, 20_000, 10_000),
        (segmented(1, 150_000).index(true), 50_000, 4096, 30),
        (level(1), 100_000, 1_200_000, 1 << 20),
    ] {
        let (frame, ends) = flushed(data.chunks(flush), options);
        for threads in [1, 2] {
            let blocks = Blocks::default();
            let decoding = blocks.decoding().threads(threads);
            let mut reader = SeekDecoder::with_options(Cursor::new(&frame), decoding).unwrap();
            for start in (0..data.len()).step_by(len - overlap) {
                assert!(
                    read_at(&mut reader, start, len).unwrap() == data[start..data.len().min(start + len)]
                );
            }
            assert_eq!(blocks.count(), ends.len(), "{flush} {overlap} {threads}");
        }
    }
}

#[test]
fn what_is_kept_for_steps_back_is_bounded_and_longer_steps_still_read_right() {
    let data = text(4 << 20, 8);
    let (frame, _) = flushed(data.chunks(90_000), level(1));
    let peak = |mut reader: &mut dyn Read| measure(|| _ = io::copy(&mut reader, &mut io::sink())).bytes_max;
    let mut reader = open(&frame);
    assert!(peak(&mut reader) <= peak(&mut Decoder::new(&frame[..])) + (3 << 19), "1 MiB, moved as it grew");
    for back in [1 << 20, (1 << 20) + 1, 2 << 20] {
        assert!(read_at(&mut reader, data.len() - back, back + 1).unwrap() == data[data.len() - back..]);
    }
}

#[test]
fn the_output_limit_counts_afresh_after_a_seek_to_the_next_segment() {
    let data = text(3000, 9);
    let frame = compress(&data, segmented(1, 1000));
    let options = DecodeOptions::new().output_limit(1000);
    let mut reader = SeekDecoder::with_options(Cursor::new(&frame), options).unwrap();
    for start in [0, 1000, 2000] {
        assert_eq!(read_at(&mut reader, start, 10).unwrap(), data[start..][..10]);
    }
}

#[test]
fn a_frame_inside_another_file_is_found_by_position_or_by_range() {
    let data = text(5000, 3);
    for index in [true, false] {
        let frame = compress(&data, segmented(1, 1000).index(index));
        let file = [b"prefix", &frame[..], b"suffix", &frame].concat();
        let mut source = Cursor::new(&file);
        source.set_position(6);
        assert_eq!(kind_of(&SeekDecoder::new(source.clone()).unwrap_err()), ErrorKind::TrailingData);
        let by_position =
            SeekDecoder::with_options(source.clone(), DecodeOptions::new().ignore_trailing(true));
        let by_range = SeekDecoder::with_range(source, 6..6 + frame.len() as u64, DecodeOptions::new());
        for mut reader in [by_position.unwrap(), by_range.unwrap()] {
            assert_eq!(read_at(&mut reader, 2500, 9999).unwrap(), data[2500..]);
        }
    }
}

#[test]
fn seeking_behaves_as_on_a_file() {
    let frame = compress(b"0123456789", segmented(1, 4));
    let mut reader = open(&frame);
    assert_eq!(reader.seek(SeekFrom::End(5)).unwrap(), 15);
    assert_eq!(read_all(&mut reader), b"");
    assert!(reader.seek(SeekFrom::Current(-16)).is_err());
    assert_eq!(reader.seek(SeekFrom::Current(-8)).unwrap(), 7);
    assert_eq!(read_all(&mut reader), b"789");
    assert_eq!(read_at(&mut reader, usize::MAX, 1).unwrap(), b"");
    assert_eq!(read_all(open(&compress(b"", level(1)))), b"");
}

#[test]
fn a_damaged_segment_fails_only_the_reads_that_need_it() {
    let data = text(3000, 4);
    let mut frame = compress(&data, segmented(1, 1000).index(true));
    let middle = span(open(&frame).segments()[1].compressed());
    frame[middle.end - 1] ^= 1;
    let mut reader = open(&frame);
    assert!(read_at(&mut reader, 900, 200).is_err());
    assert!(read_at(&mut reader, 1500, 1).is_err());
    assert_eq!(read_at(&mut reader, 2000, 1000).unwrap(), data[2000..]);
    assert_eq!(read_at(&mut reader, 0, 1000).unwrap(), data[..1000]);
}

#[test]
fn every_cut_fails_to_open() {
    let frame = compress(&text(300, 5), segmented(1, 100).index(true));
    for cut in (0..frame.len()).map(|len| &frame[..len]) {
        for error in [SeekDecoder::new(Cursor::new(cut)).unwrap_err(), list_segments(cut).unwrap_err()] {
            let error = surprisal::Error::from_io(&error).unwrap();
            assert_eq!((error.kind(), error.offset()), (&ErrorKind::Truncated, Some(cut.len() as u64)));
        }
    }
}

#[test]
fn a_damaged_or_forged_index_never_gives_wrong_bytes() {
    let data = text(300, 6);
    let frame = compress(&data, segmented(1, 100).index(true));
    let crc = frame.len() - 5 - 4;
    let payload = crc - usize::from(frame[crc - 4])..crc;
    for (bit, forged) in (8 * payload.start..8 * payload.end).flat_map(|bit| [(bit, false), (bit, true)]) {
        let mut frame = frame.clone();
        frame[bit / 8] ^= 1 << (bit % 8);
        if forged {
            let check = crc32fast::hash(&frame[payload.clone()]);
            frame[crc..crc + 4].copy_from_slice(&check.to_le_bytes());
        }
        for start in [250, 150, 50] {
            match read_at(&mut open(&frame), start, 40) {
                Ok(read) => assert_eq!(read, data[start..start + 40]),
                Err(_) => assert!(forged, "a damaged index is ignored"),
            }
        }
    }
}
