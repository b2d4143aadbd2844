//! Hashes of literals and names, and maps with those as keys.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::model::matches::MULTIPLIER;

/// Mixes `bytes` into `seed`.
#[inline]
pub(super) fn mix(seed: u32, bytes: &[u8]) -> u32 {
    let (words, rest) = bytes.as_chunks();
    let step = |hash: u64, word: u64| (hash.rotate_left(26) ^ word).wrapping_mul(MULTIPLIER);
    let hash = words.iter().fold(u64::from(seed) + 1, |hash, &word| step(hash, u64::from_le_bytes(word)));
    (step(hash, rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte))) >> 32) as u32
}

/// For keys that are hashes already. Each map is bounded, and so is what keys that were made to collide can cost.
#[derive(Default)]
pub(super) struct Premixed(u64);

impl Hasher for Premixed {
    fn write(&mut self, bytes: &[u8]) {
        self.write_u32(mix(0, bytes));
    }

    fn write_u32(&mut self, word: u32) {
        self.0 = (self.0.rotate_left(26) ^ u64::from(word)).wrapping_mul(MULTIPLIER);
    }

    fn finish(&self) -> u64 {
        self.0.rotate_left(26)
    }
}

pub(super) type Map<K, V> = HashMap<K, V, BuildHasherDefault<Premixed>>;
