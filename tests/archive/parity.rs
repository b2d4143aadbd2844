//! What parity guarantees.

use std::io::{self, Write};
use std::sync::LazyLock;

use surprisal::{Encoder, Options, compress, decompress};

use crate::common::*;
use crate::{salvage, salvage_truthfully};

const SECTOR: usize = 4096;

fn protected(percent: u8) -> Options {
    level(1).index(true).parity(percent).unwrap()
}

/// Data and its frame: one full group, and a last one of a few bytes, which is the hardest to protect.
static LARGE: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
    let data = noise((8 << 20) + 100, 1);
    let frame = compress(&data, protected(5));
    (data, frame)
});

fn zeroed(frame: &[u8], sectors: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let mut damaged = frame.to_vec();
    sectors.into_iter().for_each(|start| damaged[start..][..SECTOR].fill(0));
    damaged
}

fn assert_mended(stream: &[u8], data: &[u8]) {
    let (saved, recovery) = salvage(stream);
    assert!(recovery.is_complete() && saved == data, "{recovery:?}");
}

#[test]
fn a_plain_decoder_skips_parity_of_about_the_size_asked_for() {
    assert!(decompress(&LARGE.1).unwrap() == LARGE.0);
    let data = &LARGE.0[..2 << 20];
    for percent in [1, 5, 50, 100] {
        let extra = compress(data, protected(percent)).len() - data.len();
        let asked = data.len() * usize::from(percent) / 100;
        assert!((asked..asked + asked / 25 + 20_000).contains(&extra), "{percent}% adds {extra}");
    }
}

#[test]
fn five_percent_survives_a_dozen_sectors_anywhere() {
    let ((data, frame), mut rng) = (&*LARGE, Rng(2));
    let last = frame.len() - SECTOR;
    let spread = |from: usize, step: usize| (0..12).map(|i| from + i * step).collect::<Vec<_>>();
    let mut cases = vec![
        spread(0, SECTOR),
        spread(100, 9000),
        spread(last - 11 * SECTOR, SECTOR),
        spread(last - 11 * 9000, 9000),
    ];
    cases.extend([spread((8 << 20) - 20_000, 9000), spread(last - 170_000, 9000)]);
    cases.extend((0..3).map(|_| (0..10).map(|_| rng.below(last)).chain([0, last]).collect()));
    for sectors in cases {
        assert_mended(&zeroed(frame, sectors), data);
    }
}

#[test]
fn large_data_that_compresses_to_little_survives_a_dozen_sectors_too() {
    let data = vec![7; 30_000_000];
    assert_mended(&zeroed(&compress(&data, protected(5)), (0..12).map(|i| i * 9000)), &data);
}

#[test]
fn a_long_burst_and_a_cut_end_are_mended() {
    let (data, frame) = &*LARGE;
    let damaged = zeroed(&frame[..frame.len() - 50_000], (0..100).map(|i| 1_000_000 + i * SECTOR));
    assert_mended(&damaged, data);
}

#[test]
fn an_insertion_or_a_removal_is_mended_in_any_group() {
    let (data, frame) = &*LARGE;
    let first_parity = frame.windows(5).position(|bytes| bytes == b"\xb4SRP\x03").unwrap();
    let last_body =
        first_parity + frame[first_parity..].windows(4).position(|bytes| bytes == b"\x8cSRP").unwrap();
    for at in [5_000_000, first_parity + 100_000, last_body + 50] {
        assert_mended(&[&frame[..at], &noise(30_000, 5), &frame[at..]].concat(), data);
        assert_mended(&[&frame[..at], &frame[at + 30_000..]].concat(), data);
    }
}

#[test]
fn a_small_file_survives_any_one_bad_byte() {
    for data in [vec![], text(150, 3)] {
        let frame = compress(&data, protected(1).segment_size(100).unwrap());
        // The parity frames in the middle are all alike, so a sample of their bytes will do.
        for at in
            (0..frame.len()).filter(|&at| at < 30 + 2 * data.len() || at + 60 > frame.len() || at % 7 == 0)
        {
            let mut damaged = frame.clone();
            damaged[at] ^= 0xff;
            assert_mended(&damaged, &data);
        }
    }
}

#[test]
fn repairs_are_counted_in_each_of_several_frames() {
    let data = text(20_000, 4);
    let frame = compress(&data, protected(5).checks(false));
    let mut stream = [&frame[..], &compress(&data, level(1)), &frame].concat();
    for at in [0, 5000, stream.len() - frame.len(), stream.len() - 1] {
        stream[at] ^= 1;
    }
    let recovery = salvage_truthfully(&stream, &data.repeat(3));
    assert_eq!((recovery.is_complete(), recovery.repaired()), (true, 4));
}

#[test]
fn too_much_damage_falls_back_on_salvage() {
    let (data, frame) = &*LARGE;
    let mut damaged = zeroed(frame, (0..200).map(|i| 200_000 + i * SECTOR));
    *damaged.last_mut().unwrap() ^= 1;
    let recovery = salvage_truthfully(&damaged, data);
    assert_eq!((crate::losses(&recovery), recovery.repaired()), (vec![(128 << 10, Some(4 << 20))], 1));
}

#[test]
fn parity_is_written_while_streaming_in_bounded_memory() {
    let data = &LARGE.0;
    let writing = allocation_counter::measure(|| {
        let mut encoder = Encoder::with_options(io::sink(), protected(5));
        (0..6).for_each(|_| encoder.write_all(data).unwrap());
        assert!(encoder.total_out() > encoder.total_in());
    });
    assert!(writing.bytes_max < 64 << 20, "{}", writing.bytes_max);
}
