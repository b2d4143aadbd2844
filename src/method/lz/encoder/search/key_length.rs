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
        if let Some(bits) = literal_cost(block) {
            // A short block is likely all there is, and then offsets are cheaper.
            let usual = self.usual.saturating_sub(if block.len() < 256 << 10 { ONE } else { 0 });
            let wanted = (usual + PROSE).saturating_sub(bits).clamp(4 * ONE, 8 * ONE);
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

/// The entropy of a sample of `block`. `None` if that is too short to tell, or is mostly padding.
fn literal_cost(block: &[u8]) -> Option<u64> {
    if block.len() < 8 * SAMPLE {
        return None;
    }
    let mut counts = [0; 256];
    for part in block.chunks_exact(block.len() / 64).take(64) {
        // Runs are matched anyway, and so say nothing of what a literal costs.
        let outside_runs =
            part[..SAMPLE / 64 + 2].windows(3).filter(|three| three[0] != three[2] || three[1] != three[2]);
        outside_runs.for_each(|three| counts[usize::from(three[2])] += 1);
    }
    // The same goes for the zeros that pad small numbers.
    counts[0] = counts[0].min(SAMPLE as u32 / 32);
    let total = u64::from(counts.iter().sum::<u32>());
    (total >= SAMPLE as u64 / 8).then(|| entropy(&counts) * ONE / BIT / total)
}
