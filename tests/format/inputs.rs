//! Made-up data of the kinds that take the encoder down different paths.

use crate::common::{Rng, text};

/// Interleaved random walks of little-endian integers.
pub fn samples(length: usize, channels: usize, width: usize, seed: u64) -> Vec<u8> {
    let mut random = Rng(seed);
    let mut levels: Vec<usize> = (0..channels).map(|_| random.below(1 << 30) + (1 << 29)).collect();
    let sample = |i: usize| {
        levels[i % channels] = levels[i % channels] + random.below(3) - 1;
        levels[i % channels].to_le_bytes().into_iter().take(width)
    };
    (0..).flat_map(sample).take(length).collect()
}

/// Rows of `width` bytes, each much like the one above.
pub fn image(length: usize, width: usize, seed: u64) -> Vec<u8> {
    let mut random = Rng(seed);
    let mut bytes: Vec<u8> = (0..width).map(|_| random.below(32) as u8).collect();
    for at in 0..length - width {
        bytes.push(bytes[at] ^ u8::from(random.below(30) == 0));
    }
    bytes
}

/// Text with an x86 call to one of a few functions every so often.
pub fn calls(length: usize, seed: u64) -> Vec<u8> {
    let (mut code, mut random) = (text(length, seed), Rng(seed));
    for at in (0..length - 5).step_by(61) {
        code[at] = 0xe8;
        code[at + 1..at + 5].copy_from_slice(&(random.below(9) as i32 * 1000 - at as i32).to_le_bytes());
    }
    code
}

/// A table with a column for each of the rarer codings of records.
pub fn rare_columns(rows: usize, seed: u64) -> Vec<u8> {
    let mut random = Rng(seed);
    let name = |n: usize| -> String {
        (0..5).map(|place| char::from(b'a' + (n >> (3 * place) & 7) as u8)).collect()
    };
    let mut sensors = [0; 5].map(|_| random.below(1 << 30));
    let mut meters = [0; 4].map(|_| random.below(1 << 30));
    let (mut stage, mut drift) = (0, 0);
    let row = |row: usize| {
        stage = if random.below(20) == 0 { random.below(23) } else { (stage + 7) % 23 };
        let session = row / 4 + random.below(6);
        sensors[row % 5] += random.below(3);
        let level = random.below(1 << 20);
        drift += 1000 + random.below(2);
        let meter = random.below(4);
        meters[meter] += row;
        let names = [stage, session, meter].map(name).join(",");
        format!("{names},{},{},{level},{},{}\n", row * row, sensors[row % 5], level + drift, meters[meter])
    };
    (0..rows).map(row).flat_map(String::into_bytes).collect()
}

/// A few pieces of text in a random order: long, cheap, and without long repeats.
pub fn collage(length: usize, seed: u64) -> Vec<u8> {
    let (source, mut random) = (text(6000, seed), Rng(seed));
    let pieces = std::iter::repeat_with(|| &source[random.below(24) * 240..][..240]);
    pieces.flatten().copied().take(length).collect()
}

/// Independent bytes: one in `rarity` is any value, and the others are the same.
pub fn skewed(length: usize, rarity: usize, seed: u64) -> Vec<u8> {
    let mut random = Rng(seed);
    (0..length).map(|_| if random.below(rarity) == 0 { random.below(256) as u8 } else { b'e' }).collect()
}

/// Two neighbouring values, that change every `period` bytes.
pub fn drifting(length: usize, period: usize, seed: u64) -> Vec<u8> {
    let mut random = Rng(seed);
    (0..length).map(|at| (at / period * 37 + usize::from(random.below(8) == 0)) as u8).collect()
}

/// Bytes that pass for compressible at a glance, and are not: noise in which every 16th value is missing.
pub fn nearly_noise(length: usize, seed: u64) -> Vec<u8> {
    let mut random = Rng(seed);
    (0..length).map(|_| (random.below(16) * 16 + 1 + random.below(15)) as u8).collect()
}
