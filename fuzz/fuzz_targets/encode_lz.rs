//! Data made of copies comes back from the method for repeats, with a window so small that it may wrap.
//!
//! The input is a level, a block size, and then four bytes for each copy: literals before it, length and offset.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use surprisal_fuzz::plan::at_level;
use surprisal_fuzz::sample;

static NOISE: LazyLock<Vec<u8>> = LazyLock::new(|| sample(4, 1 << 16));

fuzz_target!(|input: &[u8]| {
    let Some((&[level, block], script)) = input.split_first_chunk() else { return };
    // Instrumented, the optimal parser takes tens of kilobytes a second.
    let most = if level % 9 < 7 { 1 << 20 } else { 1 << 13 };
    let mut data = vec![block];
    for &[run, length, low, high] in script.as_chunks().0 {
        if data.len() > most {
            break;
        }
        data.extend(&NOISE[data.len() % 60_000..][..usize::from(run % 40)]);
        let offset = 1 + (usize::from(low) << (high % 12)) % data.len();
        let length = if length < 240 { length.into() } else { most.min(1 << (length - 238)) };
        let (source, end) = (data.len() - offset, data.len() + length);
        while data.len() < end {
            data.extend_from_within(source..data.len().min(source + end - data.len()));
        }
    }
    let options = at_level("lz", level).memory(if level < 128 { 1 << 20 } else { 32 << 20 }).unwrap();
    let size = data.len() / 64 + 1 + usize::from(block).pow(2);
    surprisal::fuzzing::compare_kernels(&options, data.chunks(size), script);
});
