//! What the targets and the seed writer share: how inputs are spelt, made-up data, and the limits of a run.

#[path = "../../tests/common/arrays.rs"]
pub mod arrays;
pub mod payloads;
pub mod plan;
#[path = "../../tests/common/programs.rs"]
pub mod programs;
#[path = "../../tests/common/records.rs"]
pub mod records;
#[path = "../../tests/common/rng.rs"]
mod rng;

use std::io::Write;
use std::sync::LazyLock;

use rng::Rng;
use surprisal::{DecodeOptions, Options, Prior};

/// Keeps a run short even at level 9, yet lets a block of level 1 fill up.
pub const OUTPUT_LIMIT: usize = 160 << 10;

/// A prior that is valid.
pub static PRIOR: LazyLock<Prior> = LazyLock::new(|| {
    Prior::train(sample(0, 3000).split_inclusive(|&b| b == b'\n'), &Options::messages()).unwrap()
});

/// How many kinds of data [`sample`] makes.
pub const KINDS: u8 = 5;

/// Data that steers the encoders down different paths: log lines, 16-bit samples, skewed bytes, a run, noise.
pub fn sample(kind: u8, len: usize) -> Vec<u8> {
    let (mut state, mut level, mut data) = (1u64, 0u16, Vec::new());
    while data.len() < len {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let random = (state >> 48) as u16;
        level = level.wrapping_add(random % 32);
        match kind {
            0 => writeln!(data, "{level} worker {} took {} ms", random % 7, random / 100).unwrap(),
            1 => data.extend(level.to_le_bytes()),
            2 => data.push(random.leading_zeros() as u8),
            3 => data.push(0),
            _ => data.extend(random.to_le_bytes()),
        }
    }
    data.truncate(len);
    data
}

/// `records` over and over. In the copies, each number ends with a random digit.
pub fn varied(records: &[u8], len: usize) -> Vec<u8> {
    let mut data: Vec<u8> = records.iter().copied().cycle().take(len).collect();
    let mut rng = Rng(1);
    for at in records.len()..data.len().saturating_sub(1) {
        if data[at].is_ascii_digit() && !data[at + 1].is_ascii_digit() {
            data[at] = b'0' + rng.below(10) as u8;
        }
    }
    data
}

/// Options for hostile streams. Models grow with the bytes decoded, so the output limit bounds memory too.
pub fn limits() -> DecodeOptions {
    DecodeOptions::new().output_limit(OUTPUT_LIMIT as u64).on_metadata(|_| {})
}

/// Whether no header in `stream` names a method that codes symbols one at a time, which instrumented takes long.
pub fn is_quick(stream: &[u8]) -> bool {
    !stream.windows(6).any(|header| matches!(header, [0x8c, b'S', b'R', b'P', 1, 2..=10 | 16..=19]))
}
