//! Cuts, removals and insertions: each byte comes out once at most, and in order.

use surprisal::{Options, compress, list_segments};

use crate::common::*;
use crate::{losses, salvage, salvage_truthfully, span};

fn protected(options: Options) -> Options {
    options.parity(5).unwrap()
}

/// Data and frames with parity: of one shard, of one shard and two segments, and of several shards.
fn samples() -> [(Vec<u8>, Vec<u8>); 3] {
    [(noise(6, 1), lz(3)), (noise(6, 2), segmented(1, 3)), (noise(150, 3), segmented(1, 50).index(true))]
        .map(|(data, options)| (data.clone(), compress(&data, protected(options))))
}

/// Offsets in `frame`. One of several shards takes far longer to mend, so there a sample will do.
fn places(frame: &[u8]) -> impl Iterator<Item = usize> {
    let (len, step) = (frame.len(), if frame.len() < 800 { 2 } else { 19 });
    (0..len).filter(move |&at| at % step == 1 || at < 12 || at + 6 > len)
}

fn without(frame: &[u8], start: usize, len: usize) -> Vec<u8> {
    [&frame[..start], &frame[frame.len().min(start + len)..]].concat()
}

fn with(frame: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    [&frame[..at], bytes, &frame[at..]].concat()
}

fn assert_exact(stream: &[u8], data: &[u8], case: impl std::fmt::Debug) {
    let (saved, recovery) = salvage(stream);
    assert!(recovery.is_complete() && saved == data, "{case:?}: {recovery:?}");
}

#[test]
fn a_cut_in_the_parity_repeats_nothing_and_spares_the_next_frame() {
    let next = compress(b"the next frame", level(1));
    for (data, frame) in samples() {
        for len in 10..frame.len() {
            let kept = salvage_truthfully(&frame[..len], &data).recovered() as usize;
            // A frame that is cut in its body may end in a block that claims the bytes of the next.
            if kept == data.len() {
                let saved = salvage(&[&frame[..len], &next].concat()).0;
                assert_eq!(saved, [&data, &b"the next frame"[..]].concat(), "{len}");
            }
        }
    }
}

#[test]
fn a_removal_of_any_length_repeats_nothing() {
    for (data, frame) in samples() {
        for start in (10..frame.len()).step_by(14) {
            for len in (1..frame.len() - start).step_by(31) {
                let (saved, recovery) = salvage(&without(&frame, start, len));
                let mut rest = data.iter();
                assert!(saved.iter().all(|byte| rest.any(|next| next == byte)), "{start} {len}: {saved:?}");
                assert!(saved == data || !recovery.is_complete(), "{start} {len}");
            }
        }
    }
}

#[test]
fn a_frame_that_a_removal_joins_to_its_copy_is_saved_once() {
    let [_, (data, frame), _] = samples();
    let copy = frame[1..].windows(4).position(|bytes| bytes == b"\x8cSRP").unwrap() + 1;
    for (start, len) in (20..40).flat_map(|start| (copy - 6..=copy).map(move |len| (start, len))) {
        let saved = salvage(&without(&frame, start, len)).0;
        assert!(!saved.is_empty() && data.starts_with(&saved), "{start} {len}: {saved:?}");
    }
}

#[test]
fn parity_mends_a_byte_that_is_removed_anywhere() {
    for (data, frame) in samples() {
        for at in places(&frame) {
            let stream = [&frame[..], &without(&frame, at, 1), &frame].concat();
            assert_exact(&stream, &data.repeat(3), at);
        }
    }
}

#[test]
fn parity_mends_bytes_that_are_inserted_anywhere() {
    for (data, frame) in samples() {
        for at in places(&frame).skip(1) {
            let damaged = with(&frame, at, &noise([1, 40, 3000][at % 3], 4));
            assert_exact(&[&damaged[..], &frame, &damaged].concat(), &data.repeat(3), at);
        }
    }
}

#[test]
fn the_ample_parity_of_one_shard_is_never_taken_for_data() {
    let data = vec![7; 1 << 20];
    let frame = compress(&data, lz(1).segment_size(1 << 19).unwrap().parity(100).unwrap());
    let parity = frame.windows(4).position(|bytes| bytes == b"\xb4SRP").unwrap();
    // The last of these leaves one shard, and no head to say what it is.
    let removals = [(20, 1), (parity + 9000, frame.len()), (parity, 31 * 4190 + 20)];
    for (start, len) in removals {
        assert!(salvage(&without(&frame, start, len)).0 == data, "{start} {len}");
    }
}

#[test]
fn the_wreck_of_frames_is_not_taken_for_an_insertion() {
    let frames =
        [(6, 1), (20, 2), (6, 3)].map(|(len, seed)| compress(&noise(len, seed), protected(level(1))));
    let last = frames[0].len() + frames[1].len();
    let mut stream = frames.concat();
    // From the second parity frame of the first to the second of the last, which has the same shape.
    stream[250..last + 250].fill(0);
    let (saved, recovery) = salvage(&stream);
    assert_eq!((saved, losses(&recovery)), ([noise(6, 1), noise(6, 3)].concat(), vec![(6, None)]));
}

#[test]
fn segments_that_come_twice_are_saved_once() {
    let data = text(500, 5);
    let frame = compress(&data, segmented(1, 100));
    let segments = list_segments(&frame[..]).unwrap();
    let again = &frame[span(segments[1].compressed().start..segments[3].compressed().start)];
    assert_exact(&with(&frame, segments[3].compressed().start as usize, again), &data, ());
}

#[test]
fn a_nested_frame_is_not_taken_for_the_data_when_its_block_changes_length() {
    let inner = compress(&noise(3000, 6), segmented(1, 1000));
    let data = [noise(20_000, 7), inner.clone(), noise(500, 8), inner, noise(30_000, 9)].concat();
    for size in [40_000, data.len() as u64] {
        let frame = compress(&data, segmented(1, size));
        for stream in
            [without(&frame, 100, 1), without(&frame, 21_500, 7), with(&frame, 100, &noise(900, 10))]
        {
            assert_eq!(losses(&salvage_truthfully(&stream, &data)), [(0, Some(size))]);
        }
        assert_eq!(losses(&salvage_truthfully(&frame[..22_500], &data)), [(0, None)]);
    }
}
