//! Seeded data of several kinds for unit tests.

#[allow(unreachable_pub)]
#[path = "../tests/common/rng.rs"]
mod rng;

#[allow(unreachable_pub, dead_code)]
#[path = "../tests/common/arrays.rs"]
pub(crate) mod arrays;

#[allow(unreachable_pub)]
#[path = "../tests/common/programs.rs"]
pub(crate) mod programs;

#[allow(unreachable_pub)]
#[path = "../tests/common/records.rs"]
pub(crate) mod records;

pub(crate) use rng::Rng;

pub(crate) fn noise(length: usize) -> Vec<u8> {
    let mut random = Rng(2);
    (0..length).map(|_| random.below(256) as u8).collect()
}

pub(crate) fn text(length: usize) -> Vec<u8> {
    let words: Vec<_> =
        "the rare symbol of a source costs more bits, and Huffman knew it.\n".split(' ').collect();
    let mut random = Rng(3);
    std::iter::repeat_with(|| words[random.below(words.len())].bytes().chain([b' ']))
        .flatten()
        .take(length)
        .collect()
}

/// The top `width` bytes of bell-shaped 32-bit floats, little-endian.
pub(crate) fn floats(length: usize, width: usize) -> Vec<u8> {
    let mut random = Rng(4);
    let mut bell = move || (0..4).map(|_| random.below(1 << 30) as f32 / 1e9 - 0.537).sum::<f32>();
    std::iter::repeat_with(|| bell().to_le_bytes().into_iter().skip(4 - width))
        .flatten()
        .take(length)
        .collect()
}

/// Interleaved random walks of little-endian integers, `width` bytes each.
pub(crate) fn walks(length: usize, channels: usize, width: usize) -> Vec<u8> {
    let mut random = Rng(5);
    let mut levels: Vec<usize> = (0..channels).map(|_| random.below(1 << 31) + (1 << 30)).collect();
    let sample = |i: usize| {
        levels[i % channels] = levels[i % channels] + random.below(15) - 7;
        levels[i % channels].to_le_bytes().into_iter().take(width)
    };
    (0..).flat_map(sample).take(length).collect()
}
