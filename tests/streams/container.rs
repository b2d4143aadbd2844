//! The format's promises: sizes, determinism, and that damage never passes.

use std::io::{self, Write};

use surprisal::{DecodeOptions, Decoder, Encoder, ErrorKind, Options, compress, decompress, list_segments};

use crate::common::*;

#[test]
fn every_preset_round_trips_within_the_default_limits() {
    for options in presets() {
        for data in [vec![], vec![7], text(3000, 1), noise(3000, 2), vec![0; 3000]] {
            assert_eq!(decompress(&compress(&data, options.clone())).unwrap(), data, "{options:?}");
        }
    }
}

#[test]
fn lengths_around_block_and_segment_edges_round_trip() {
    let data = text((256 << 10) + 1, 3);
    for len in [127, 128, 129, 255, 256].into_iter().flat_map(|kib| (kib << 10) - 1..=(kib << 10) + 1) {
        for options in [level(1), segmented(1, 129 << 10).checks(false)] {
            assert!(decompress(&compress(&data[..len], options)).unwrap() == data[..len], "{len}");
        }
    }
}

#[test]
fn a_small_frame_has_the_specified_bytes() {
    let mut expected = b"\x8cSRP\x01\x01\x00\x00..\x05a....\xe0\x01..".to_vec();
    reseal(&mut expected[..10]);
    expected[12..16].copy_from_slice(&(0xe8b7_be43_u32 ^ 1).to_le_bytes());
    reseal(&mut expected[16..]);
    assert_eq!(decompress(&expected).unwrap(), b"a");
    // The encoder lets the model learn from so short a block, which is the other uncompressed kind.
    expected[10] = 7;
    assert_eq!(compress(b"a", level(1)), expected);
}

#[test]
fn a_one_block_frame_costs_at_most_24_bytes() {
    for (options, len) in [(level(1), 1), (level(1), 128 << 10), (level(4), 512 << 10)] {
        for checks in [true, false] {
            assert!(compress(&noise(len, 4), options.clone().checks(checks)).len() <= len + 24);
        }
    }
}

#[test]
fn noise_grows_by_at_most_a_thousandth_and_64_bytes() {
    let data = noise(200_000, 5);
    for options in presets().chain([level(5).memory(1 << 20).unwrap()]) {
        assert!(compress(&data, options).len() <= data.len() + data.len() / 1000 + 64);
    }
}

#[test]
fn a_flush_adds_a_tag_and_a_check_or_only_a_tag() {
    let data = noise(62, 6);
    for (checks, overhead) in [(true, 5), (false, 1)] {
        let (_, ends) = flushed(data.chunks(31), level(1).checks(checks));
        assert_eq!(ends[1] - ends[0], 31 + overhead);
    }
}

#[test]
fn a_flush_keeps_the_model_and_a_segment_restarts_it() {
    let message = text(400, 7);
    let mut encoder = Encoder::with_options(Vec::new(), level(1));
    let mut cost = |restart: bool| {
        let before = encoder.total_out();
        if restart {
            encoder.end_segment().unwrap();
        }
        encoder.write_all(&message).and_then(|()| encoder.flush()).unwrap();
        encoder.total_out() - before
    };
    let (first, second, restarted) = (cost(false), cost(false), cost(true));
    assert!(second < first - 10, "{second} {first}");
    // A later header adds a two-byte offset and a CRC.
    assert_eq!(restarted, first + 6);
}

#[test]
fn the_sizes_of_writes_do_not_change_the_bytes() {
    let (data, options) = (text(400_000, 8), segmented(1, 150_000).index(true));
    let expected = compress(&data, options.clone());
    for size in [1, 1000, 128 << 10, 140_000] {
        let mut encoder = Encoder::with_options(Vec::new(), options.clone());
        data.chunks(size).for_each(|chunk| encoder.write_all(chunk).unwrap());
        assert!(encoder.finish().unwrap() == expected, "{size}");
    }
}

#[test]
fn no_segment_is_empty() {
    let mut encoder = Encoder::with_options(Vec::new(), segmented(1, 3));
    for message in ["", "abc", "", "d"] {
        encoder.write_all(message.as_bytes()).and_then(|()| encoder.end_segment()).unwrap();
        encoder.write_metadata(b"note").and_then(|()| encoder.end_segment()).unwrap();
    }
    let segments = list_segments(&encoder.finish().unwrap()[..]).unwrap();
    assert_eq!(segments.iter().map(|segment| segment.decoded()).collect::<Vec<_>>(), [0..3, 3..4]);
}

/// Two segments of flushed blocks, coded and stored, with metadata and an index.
fn small_stream(options: Options) -> (Vec<u8>, Vec<u8>) {
    let messages = [b"to be or not to be or not to be or not to be".to_vec(), noise(5, 9), vec![b'z'; 24]];
    let mut encoder = Encoder::with_options(Vec::new(), options.segment_size(49).unwrap().index(true));
    encoder.write_metadata(b"m").unwrap();
    for message in &messages {
        encoder.write_all(message).and_then(|()| encoder.flush()).unwrap();
    }
    (messages.concat(), encoder.finish().unwrap())
}

/// Frames that are just long enough for the forms of repeats and of numbers that a short message does not take.
fn dense_streams() -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    let arrays = arrays::all(480).into_iter().map(|array| (array.bytes, numbers(3), array.number_type));
    let long = [("grid", 2400, 3), ("flags", 8000, 3), ("bytes", 2400, 9)].map(|(name, length, level)| {
        let array = arrays::named(name, length);
        (array.bytes, numbers(level), array.number_type)
    });
    let typed =
        arrays.chain(long).map(|(data, options, name)| (data, options.number_type(name.parse().unwrap())));
    typed.chain([(text(1500, 1), lz(3)), (arrays::named("minutes", 1200).bytes, lz(6))]).map(
        |(data, options)| {
            let frame = compress(&data, options);
            (data, frame)
        },
    )
}

#[test]
fn every_cut_is_an_unexpected_eof() {
    let extras = [level(1).checks(false), level(1).parity(1).unwrap()];
    for (data, stream) in presets().chain(extras).map(small_stream).chain(dense_streams()) {
        let mut decoder = Decoder::new(&stream[..0]);
        for len in 0..stream.len() {
            decoder.reset(&stream[..len]);
            let (read, verdict) = drain(&mut decoder);
            assert_eq!(verdict.unwrap_err().kind(), io::ErrorKind::UnexpectedEof, "{len}");
            assert!(data.starts_with(&read));
        }
    }
}

#[test]
fn every_bit_flip_gives_an_error_or_the_right_data() {
    let checked = presets().map(small_stream).chain(dense_streams()).map(|sample| (sample, true));
    for ((data, stream), checks) in checked.chain([(small_stream(level(2).checks(false)), false)]) {
        let mut decoder = Decoder::new(io::Cursor::default());
        for bit in 0..8 * stream.len() {
            let mut damaged = stream.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            decoder.reset(io::Cursor::new(damaged));
            match drain(&mut decoder) {
                (read, Ok(())) => assert_eq!(read, data, "bit {bit}"),
                (read, Err(_)) => assert!(!checks || data.starts_with(&read), "bit {bit}"),
            }
        }
    }
}

/// Joins `parts` in each of several wrong orders, and expects only bytes that are right to come out.
fn assert_reordering_is_caught(data: &[u8], parts: &[&[u8]]) {
    for order in [&[0, 2, 3, 4][..], &[0, 1, 1, 2, 3, 4], &[0, 2, 1, 3, 4], &[0, 1, 2, 4], &[1, 2, 3, 4]] {
        let stream: Vec<u8> = order.iter().flat_map(|&i| parts[i]).copied().collect();
        let (read, _) = failure(&stream, DecodeOptions::new());
        let in_order = order.iter().zip(0..).take_while(|(part, place)| *part == place).count();
        assert_eq!(read, data[..8 * in_order], "{order:?}");
    }
}

#[test]
fn dropped_repeated_and_swapped_blocks_and_segments_are_caught() {
    let data = noise(32, 10);
    for options in [level(1), segmented(1, 8), segmented(1, 8).checks(false)] {
        let (frame, ends) = flushed(data.chunks(8), options);
        let edges = [&[0], &ends[..], &[frame.len()]].concat();
        let parts: Vec<_> = edges.windows(2).map(|edge| &frame[edge[0]..edge[1]]).collect();
        assert_reordering_is_caught(&data, &parts);
    }
}

#[test]
fn a_dropped_block_is_caught_even_if_it_leaves_the_crc_unchanged() {
    // These four bytes clear the CRC's register, which zeros then leave clear.
    let messages: [&[u8]; 3] = [&[0xff; 4], &[0; 4], b"later"];
    assert_eq!(crc32fast::hash(messages[0]), crc32fast::hash(&messages[..2].concat()));
    let (frame, ends) = flushed(messages, level(1));
    let (read, _) = failure(&[&frame[..ends[0]], &frame[ends[1]..]].concat(), DecodeOptions::new());
    assert_eq!(read, messages[0]);
}

#[test]
fn a_segment_of_another_frame_is_refused_before_its_bytes_are_read() {
    let [ours, theirs] = [11, 12].map(|seed| flushed(noise(16, seed).chunks(8), segmented(1, 8)));
    let (read, error) =
        failure(&[&ours.0[..ours.1[0]], &theirs.0[theirs.1[0]..]].concat(), DecodeOptions::new());
    assert_eq!(read, noise(8, 11));
    assert!(matches!(error.kind(), ErrorKind::Checksum { part: "previous segment", .. }));
}

#[test]
fn skippable_frames_of_unknown_kinds_may_stand_anywhere() {
    let mut skippable = b"\xb4SRP\x63\x03\0\0\0..abc????".to_vec();
    reseal(&mut skippable[..11]);
    let (frame, ends) = flushed([&b"one"[..], b"two"], level(1));
    for at in [0, 10, ends[0], ends[1], frame.len()] {
        assert_eq!(decompress(&[&frame[..at], &skippable, &frame[at..]].concat()).unwrap(), b"onetwo");
    }
    assert_eq!(decompress(&skippable).unwrap_err().kind(), &ErrorKind::Truncated);
}
