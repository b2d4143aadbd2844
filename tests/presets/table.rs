//! Holds docs/presets.md, which is the one place that gives each preset's sizes, to the code.

use std::io::{self, Read};

use surprisal::{Compressor, Options, Preset, ReadEncoder, list_segments};

use crate::common::{Rng, level, lz, noise};

const MIB: u64 = 1 << 20;

/// Each preset, with the call that names its row.
fn rows() -> impl Iterator<Item = (String, Options)> {
    Preset::all().map(|preset| {
        let level = match preset.method() {
            // Its levels share a row.
            Some("numbers") => "n".into(),
            _ => preset.level().map(|level| level.to_string()).unwrap_or_default(),
        };
        (format!("{}({level})", preset.method().unwrap_or("level")), preset.into())
    })
}

/// The decoder's memory, the encoder's, the block size and the segment size in the row of `call`.
fn documented(call: &str) -> [u64; 4] {
    let cells = include_str!("../../docs/presets.md")
        .lines()
        .map(|line| line.split('|').skip(1).map(|cell| cell.trim_matches([' ', '`'])).collect::<Vec<_>>())
        .find(|cells| cells.get(1) == Some(&call))
        .unwrap_or_else(|| panic!("{call} has no row"));
    [3, 4, 5, 6].map(|column| match cells[column].split_once(' ') {
        Some((number, "KiB")) => number.parse::<u64>().unwrap() << 10,
        Some((number, "MiB")) => number.parse::<u64>().unwrap() * MIB,
        None if cells[column] == "unlimited" => u64::MAX,
        _ => panic!("{call}: {:?} is not a size", cells[column]),
    })
}

/// One call takes one block.
fn block_size(options: Options) -> u64 {
    Compressor::new(options).compress(&mut &noise(2 * MIB as usize, 1)[..]).unwrap() as u64
}

/// Endless noise, which every method stores quickly.
struct Noise(Rng);

impl Read for Noise {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        buf.copy_from_slice(&noise(buf.len(), self.0.next()));
        Ok(buf.len())
    }
}

/// The length of the first segment that `len` bytes make.
fn first_segment(options: Options, len: u64) -> u64 {
    let frame = ReadEncoder::with_options(Noise(Rng(1)).take(len), options);
    list_segments(frame).unwrap()[0].decoded().end
}

#[test]
fn the_manual_gives_each_presets_memory_and_block_size() {
    for (call, options) in rows() {
        let (decoder, encoder) = (options.memory_needed(), options.encoder_memory_needed());
        let segment = options.segment_limit();
        let found = [decoder, encoder.next_multiple_of(MIB), block_size(options), segment];
        assert_eq!(documented(&call), found, "{call}");
    }
}

#[test]
#[ignore = "codes three gigabytes"]
fn the_manual_gives_each_presets_segment_size() {
    for (call, options) in rows() {
        let segment = documented(&call)[3];
        // Without a limit, this is twice what the method would otherwise take for a segment.
        let len = segment.checked_add(1).unwrap_or(32 * MIB);
        assert_eq!(first_segment(options, len), segment.min(len), "{call}");
    }
}

#[test]
fn blocks_and_the_encoders_memory_follow_a_chosen_memory_as_the_manual_says() {
    for memory in (0..=11).map(|log| MIB << log) {
        let with_memory = |options: Options| options.memory(memory).unwrap();
        for n in 1..=9 {
            let most = memory * 14 / 10 + documented(&format!("lz({n})"))[1];
            assert!(with_memory(lz(n)).encoder_memory_needed() <= most, "lz({n}) with {memory}");
        }
        assert_eq!(with_memory(level(5)).encoder_memory_needed(), memory);
        if memory <= 64 * MIB {
            assert_eq!(block_size(with_memory(level(5))), (memory / 32).min(MIB));
            assert_eq!(block_size(with_memory(lz(1))), (memory / 16).min(MIB / 2));
        }
    }
}

#[test]
fn the_reach_follows_the_memory_as_the_manual_says() {
    let reach = |options: Options, memory| options.memory(memory * MIB).unwrap().reach().unwrap() / MIB;
    assert_eq!([4, 8, 16, 64].map(|memory| reach(lz(3), memory)), [1, 2, 10, 58]);
    assert_eq!([4, 8, 16, 64].map(|memory| reach(lz(9), memory)), [1, 2, 8, 58]);
    assert_eq!([16, 32, 64, 512].map(|memory| reach(level(6), memory)), [2, 4, 16, 128]);
    assert_eq!(level(4).reach(), None);
}
