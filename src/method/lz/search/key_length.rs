//! How many bytes a hash table's keys should have.
//!
//! A match must save more than its offset costs. Where bytes are cheap, as in DNA or digits, that takes more of
//! them than in machine code, and short keys would only crowd out the matches that pay.

use crate::coder::cost::{BIT, entropy};

/// Lengths and entropies are in 16ths here.
const ONE: u64 = 16;
/// The entropy of a byte of prose.
const PROSE: u64 = 9 * ONE / 2;
/// The bytes that are looked at: 16 in each of 64 places.
const SAMPLE: usize = 1024;
/// For a text of blocks too short to sample. Those are messages, whose matches are near and cheap.
const SHORT_KEY: u32 = 5;

pub(super) struct KeyLength {
    /// What suits prose.
    usual: u64,
    /// What the recent blocks would have liked, once one was long enough to tell.
    average: Option<u64>,
    bytes: u32,
}

impl KeyLength {
    pub(super) fn new(usual: u64) -> KeyLength {
        KeyLength { usual, average: None, bytes: SHORT_KEY }
    }

    pub(super) fn restart(&mut self) {
        *self = KeyLength::new(self.usual);
    }

    /// The length for `block`. A change makes all that is in a table useless, so it follows only a lasting one.
    pub(super) fn choose(&mut self, block: &[u8]) -> u32 {
        if block.len() >= 8 * SAMPLE {
            let mut counts = [0; 256];
            let places = block.chunks_exact(block.len() / 64).take(64).map(|part| &part[..SAMPLE / 64]);
            places.flatten().for_each(|&byte| counts[usize::from(byte)] += 1);
            // Zeros come in runs, which are matched anyway, and so say nothing of what a literal costs.
            counts[0] = counts[0].min(SAMPLE as u32 / 32);
            let bits = entropy(&counts) * ONE / BIT / u64::from(counts.iter().sum::<u32>());
            let wanted = (self.usual + PROSE * 3 / 4).saturating_sub(bits * 3 / 4).clamp(4 * ONE, 8 * ONE);
            let average = self.average.map_or(wanted, |average| (3 * average + wanted) / 4);
            if self.average.replace(average).is_none()
                || average.abs_diff(u64::from(self.bytes) * ONE) > ONE * 3 / 4
            {
                self.bytes = ((average + ONE / 2) / ONE) as u32;
            }
        }
        self.bytes
    }
}
