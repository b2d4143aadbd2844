//! Seeded data of several kinds for the methods' unit tests.

/// Vigna's SplitMix64.
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Random {
        Random(seed)
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let x = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((x ^ x >> 31) % bound as u64) as usize
    }
}

pub(crate) fn noise(length: usize) -> Vec<u8> {
    let mut random = Random::new(2);
    (0..length).map(|_| random.below(256) as u8).collect()
}

pub(crate) fn text(length: usize) -> Vec<u8> {
    let words: Vec<_> =
        "the rare symbol of a source costs more bits, and Huffman knew it.\n".split(' ').collect();
    let mut random = Random::new(3);
    std::iter::repeat_with(|| words[random.below(words.len())].bytes().chain([b' ']))
        .flatten()
        .take(length)
        .collect()
}

/// The top `width` bytes of bell-shaped 32-bit floats, little-endian.
pub(crate) fn floats(length: usize, width: usize) -> Vec<u8> {
    let mut random = Random::new(4);
    let mut bell = move || (0..4).map(|_| random.below(1 << 30) as f32 / 1e9 - 0.537).sum::<f32>();
    std::iter::repeat_with(|| bell().to_le_bytes().into_iter().skip(4 - width))
        .flatten()
        .take(length)
        .collect()
}

/// Interleaved random walks of little-endian integers, `width` bytes each.
pub(crate) fn walks(length: usize, channels: usize, width: usize) -> Vec<u8> {
    let mut random = Random::new(5);
    let mut levels: Vec<usize> = (0..channels).map(|_| random.below(1 << 31) + (1 << 30)).collect();
    let sample = |i: usize| {
        levels[i % channels] = levels[i % channels] + random.below(15) - 7;
        levels[i % channels].to_le_bytes().into_iter().take(width)
    };
    (0..).flat_map(sample).take(length).collect()
}
