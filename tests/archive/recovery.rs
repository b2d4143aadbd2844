//! Salvage without parity.

use std::io::{self, Cursor};

use surprisal::{DecodeOptions, ErrorKind, Options, Recovery, compress, list_segments, recover};

use crate::common::*;
use crate::{losses, salvage, salvage_truthfully, span};

/// Three segments of two blocks, and where each block ends.
fn sample(options: Options) -> (Vec<u8>, Vec<u8>, Vec<usize>) {
    let data = [text(120, 1), noise(60, 2)].concat();
    let (frame, ends) = flushed(data.chunks(30), options.segment_size(60).unwrap());
    (data, frame, ends)
}

#[test]
fn an_intact_stream_is_recovered_whole() {
    for options in [level(1), level(2).checks(false), level(1).index(true).parity(5).unwrap()] {
        let (data, frame, _) = sample(options);
        let (saved, recovery) = salvage(&[frame.clone(), compress(b"", level(1)), frame].concat());
        assert_eq!((saved, recovery.is_complete(), recovery.repaired()), (data.repeat(2), true, 0));
    }
}

#[test]
fn any_bit_flip_costs_at_most_the_rest_of_its_segment() {
    for checks in [true, false] {
        let (data, frame, ends) = sample(level(1).checks(checks));
        for bit in 0..8 * frame.len() {
            let mut damaged = frame.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let recovery = salvage_truthfully(&damaged, &data);
            let block = ends.partition_point(|&end| end <= bit / 8) as u64;
            // Without checks a segment is proved by the next header, and falls with that.
            let first = if checks { 30 * block } else { 60 * (block.saturating_sub(1) / 2) };
            for (start, end) in losses(&recovery) {
                assert!(
                    start >= first && end.unwrap_or(180) <= 60 * (block / 2 + 1),
                    "bit {bit}: {recovery:?}"
                );
            }
        }
    }
}

#[test]
fn a_cut_keeps_every_whole_block() {
    let (data, frame, ends) = sample(level(1));
    for len in 10..frame.len() {
        let kept = 30 * ends.partition_point(|&end| end <= len) as u64;
        assert_eq!(losses(&salvage_truthfully(&frame[..len], &data)), [(kept, None)]);
    }
}

#[test]
fn missing_and_inserted_bytes_lose_only_their_segments() {
    let (data, frame, ends) = sample(level(1));
    let lost = |parts: &[&[u8]]| losses(&salvage_truthfully(&parts.concat(), &data));
    assert_eq!(lost(&[&frame[5..]]), [(0, Some(60))]);
    assert_eq!(lost(&[&frame[..ends[1]], &frame[ends[3]..]]), [(60, Some(120))]);
    assert_eq!(lost(&[&frame[..ends[0] + 9], &frame[ends[2]..]]), [(30, Some(120))]);
    assert_eq!(lost(&[&frame[..ends[1]], &noise(5000, 3), &frame[ends[1]..]]), []);
}

#[test]
fn losses_are_placed_in_the_data_of_all_frames() {
    let (data, frame, ends) = sample(level(1));
    let mut stream = frame.repeat(3);
    stream[ends[4] + 3] ^= 1;
    stream[frame.len()..][..10].fill(0);
    stream[2 * frame.len() + ends[2] + 3] ^= 1;
    let recovery = salvage_truthfully(&stream, &data.repeat(3));
    assert_eq!(losses(&recovery), [(150, Some(240)), (450, Some(480))]);
    assert_eq!(recovery.lost()[0].to_string(), "bytes 150..240");
}

#[test]
fn a_frame_after_a_cut_one_is_saved() {
    let (data, frame, ends) = sample(level(1));
    for cut in [ends[1], ends[4] + 3] {
        let (saved, recovery) = salvage(&[&frame[..cut], &compress(b"next", level(1))].concat());
        let kept = 30 * ends.partition_point(|&end| end <= cut);
        assert_eq!(
            (saved, losses(&recovery)),
            ([&data[..kept], b"next"].concat(), vec![(kept as u64, None)])
        );
    }
}

#[test]
fn a_compressed_file_stored_inside_is_not_taken_for_the_data() {
    let mut inner = compress(&noise(3000, 4), segmented(1, 1000).parity(5).unwrap());
    inner[2000] ^= 1;
    let data = [noise(60_000, 5), inner, noise(80_000, 6)].concat();
    let frame = compress(&data, segmented(1, 100_000));
    assert!(frame.len() > data.len(), "the blocks are stored");
    assert!(salvage_truthfully(&frame, &data).is_complete());
    assert_eq!(losses(&salvage_truthfully(&frame[..90_000], &data)), [(0, None)]);
    let mut damaged = frame;
    damaged[100] ^= 1;
    assert_eq!(losses(&salvage_truthfully(&damaged, &data)), [(0, Some(100_000))]);
}

#[test]
fn zeroed_sectors_spare_every_segment_that_they_miss() {
    let (data, mut rng) = (text(1 << 20, 7), Rng(8));
    let frame = compress(&data, segmented(1, 20_000).index(true));
    let segments = list_segments(&frame[..]).unwrap();
    for _ in 0..10 {
        let mut damaged = frame.clone();
        (0..12).for_each(|_| damaged[rng.below(frame.len() - 9000)..][..4096].fill(0));
        let intact = segments.iter().filter(|s| damaged[span(s.compressed())] == frame[span(s.compressed())]);
        let expected: usize = intact.map(|segment| span(segment.decoded()).len()).sum();
        assert_eq!(salvage_truthfully(&damaged, &data).recovered(), expected as u64);
    }
}

#[test]
fn what_is_not_damage_is_an_error() {
    let frame = compress(&[0; 100], segmented(1, 10));
    let attempt =
        |stream: &[u8], options| recover(Cursor::new(stream), io::sink(), options).map_err(|e| kind_of(&e));
    let options = DecodeOptions::new;
    assert_eq!(attempt(b"", options()), Err(ErrorKind::Truncated));
    assert_eq!(attempt(b"\x1f\x8b gzip", options()), Err(ErrorKind::OtherFormat("gzip")));
    assert_eq!(attempt(&frame, options().output_limit(99)), Err(ErrorKind::OutputLimit { limit: 99 }));
    assert!(matches!(attempt(&frame, options().memory_limit(1)), Err(ErrorKind::MemoryLimit { .. })));

    let trailing = [&frame, &b"junk"[..]].concat();
    assert_eq!(losses(&attempt(&trailing, options()).unwrap()), [(100, None)]);
    assert!(attempt(&trailing, options().ignore_trailing(true)).unwrap().is_complete());
}

#[test]
fn false_headers_cost_bounded_work() {
    // Each claims a block that covers the next ten thousand.
    let decoy = [&compress(b"a", level(1))[..10], b"\x81\x80\x20"].concat();
    let stream = decoy.repeat(40_000);
    let (sender, decoded) = std::sync::mpsc::channel();
    let options = DecodeOptions::new().on_progress(move |len| sender.send(len).unwrap());
    let mut source = Meter::new(Cursor::new(&stream));
    assert_eq!(recover(&mut source, io::sink(), options).unwrap().recovered(), 0);
    let bound = (64 << 20) + 130 * stream.len();
    assert!(decoded.iter().sum::<u64>() < bound as u64 && source.bytes < 2 * bound);
}

fn salvage_in_place(stream: &[u8], options: DecodeOptions) -> (Vec<u8>, Result<Recovery, ErrorKind>) {
    let mut data = Vec::new();
    let result = recover(Cursor::new(stream), &mut data, options.keep_offsets(true));
    (data, result.map_err(|error| kind_of(&error)))
}

#[test]
fn keeping_offsets_puts_zeros_in_place_of_exactly_what_is_lost() {
    for checks in [true, false] {
        let (data, frame, _) = sample(level(1).checks(checks));
        for byte in 0..frame.len() {
            let mut stream = frame.repeat(2);
            stream[frame.len() + byte] ^= 0x10;
            let (saved, recovery) = salvage_in_place(&stream, DecodeOptions::new());
            let (recovery, mut expected) = (recovery.unwrap(), data.repeat(2));
            assert_eq!(recovery, salvage(&stream).1);
            for (start, end) in losses(&recovery) {
                match end {
                    Some(end) => expected[span(start..end)].fill(0),
                    None => expected.truncate(start as usize),
                }
            }
            assert!(saved == expected, "byte {byte}: {recovery:?}");
        }
    }
}

#[test]
fn the_zeros_that_keep_offsets_count_towards_the_output_limit() {
    let (_, frame, ends) = sample(level(1));
    for block in [0, 2, 4] {
        let mut damaged = frame.clone();
        damaged[ends[block] + 3] ^= 1;
        for limit in 0..=180 {
            let (saved, result) = salvage_in_place(&damaged, DecodeOptions::new().output_limit(limit));
            assert!(saved.len() as u64 <= limit);
            assert_eq!(result.err(), (limit < 180).then_some(ErrorKind::OutputLimit { limit }));
        }
    }
}

#[test]
fn a_false_offset_is_refused_before_any_zero_is_written() {
    let frame = compress(b"a", level(1));
    for len in [8, 9] {
        let offset = [vec![0xff; len], vec![1]].concat();
        let mut header = [&frame[..8], &offset, &[0; 6]].concat();
        header[6] |= 1;
        let mut end = [&[0xe0], &offset[..], &[0; 2]].concat();
        reseal(&mut header);
        reseal(&mut end);
        for stream in [header, [&frame[..10], b"\x7fdamage", &end].concat()] {
            for (options, limit) in
                [(DecodeOptions::new(), 4 << 30), (DecodeOptions::new().output_limit(9), 9)]
            {
                // A sink with no room fails at the first byte.
                let result = recover(Cursor::new(&stream), &mut [][..], options.keep_offsets(true));
                assert_eq!(kind_of(&result.unwrap_err()), ErrorKind::OutputLimit { limit });
            }
        }
    }
}

#[test]
fn zeros_that_pad_a_file_are_no_loss() {
    for options in [level(1), level(2).checks(false), level(1).index(true).parity(5).unwrap()] {
        let (data, frame, _) = sample(options);
        for (len, copies) in [(frame.len() + 1, 1), (20_001, 1), (10_240, 3)] {
            let mut padded = frame.clone();
            padded.resize(len, 0);
            let (saved, recovery) = salvage(&padded.repeat(copies));
            assert_eq!((saved, losses(&recovery)), (data.repeat(copies), vec![]));
            assert_eq!(recovery.padding(), (copies * (len - frame.len())) as u64);
        }
    }
}

#[test]
fn zeros_that_may_hide_data_are_not_padding() {
    let (_, frame, ends) = sample(level(1));
    let wiped = vec![0; frame.len()];
    for (parts, lost) in [
        ([&frame[..], &wiped, &frame], 180),
        ([&frame[..], &[0; 9000], &[1]], 180),
        ([&frame[..ends[1]], &wiped, &[]], 60),
    ] {
        let (_, recovery) = salvage(&parts.concat());
        assert_eq!((losses(&recovery), recovery.padding()), (vec![(lost, None)], 0));
    }
}

#[test]
fn padding_does_not_hide_the_length_of_a_damaged_frame() {
    // Some of these have an end mark that itself ends in a zero.
    let mut marks_with_zeros = 0;
    for len in 1..700 {
        let mut stream = compress(&noise(len, 1), level(1));
        marks_with_zeros += usize::from(stream.ends_with(&[0]));
        stream[10..14].fill(0xff);
        stream.resize(10_240, 0);
        assert_eq!(losses(&salvage(&stream).1), [(0, Some(len as u64))]);
    }
    assert!(marks_with_zeros > 0);
}
