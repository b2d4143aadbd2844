//! Notices data that is already compressed or encrypted, so that no model spends time on it.

/// Whether `block` looks like independent, uniform bytes, to within a percent or two of its size.
pub(crate) fn is_noise(block: &[u8]) -> bool {
    has_flat_windows(block, if block.len() < 64 << 10 { 1 } else { 8 }) && has_few_repeats(block)
}

/// Counts pairs of equal bytes in one KiB of every `step`. Ordinary data fails at the first of those windows.
pub(crate) fn has_flat_windows(block: &[u8], step: usize) -> bool {
    const WINDOW: usize = 1024;
    const PAIRS_BY_CHANCE: usize = WINDOW * (WINDOW - 1) / 2 / 256;
    let windows = block.chunks_exact(WINDOW).step_by(step);
    // A sixth more pairs than chance is worth about an eighth of a bit a byte.
    let allowed = windows.len() * PAIRS_BY_CHANCE * 7 / 6;
    let mut pairs = 0;
    for window in windows {
        let mut counts = [0u16; 256];
        for &byte in window {
            pairs += usize::from(counts[usize::from(byte)]);
            counts[usize::from(byte)] += 1;
        }
        if pairs > allowed {
            return false;
        }
    }
    true
}

/// Counts repeats among a sixteenth of all three-byte strings, which finds copies and Markov structure.
fn has_few_repeats(block: &[u8]) -> bool {
    // There are 2^20 such strings. A short block folds them into a smaller set.
    let bits = (block.len().ilog2() + 3).min(20);
    let mut seen = vec![0u64; 1 << bits >> 6];
    let (mut strings, mut repeats) = (0, 0);
    for at in anchors::<16>(block).filter(|&at| at >= 2) {
        let string = u32::from_le_bytes([block[at - 2], block[at - 1], block[at] >> 4, 0]);
        let bit = ((string.wrapping_mul(0x9e37_79b1) & 0xf_ffff) >> (20 - bits)) as usize;
        repeats += seen[bit / 64] >> (bit % 64) & 1;
        seen[bit / 64] |= 1 << (bit % 64);
        strings += 1;
    }
    let by_chance = (strings * strings) >> (bits + 1);
    strings >= block.len() as u64 / 32 && repeats <= by_chance + strings / 64 + 4
}

/// The positions of the bytes that are multiples of `EVERY`. They depend on content alone, so a copy has the
/// same anchors as its original.
pub(crate) fn anchors<const EVERY: u8>(block: &[u8]) -> impl Iterator<Item = usize> {
    block.chunks(64).enumerate().flat_map(|(index, chunk)| {
        let bit = |(at, byte): (usize, &u8)| u64::from(byte.is_multiple_of(EVERY)) << at;
        let mut found = chunk.iter().enumerate().map(bit).fold(0, |found, bit| found | bit);
        std::iter::from_fn(move || {
            let at = (found != 0).then(|| index * 64 + found.trailing_zeros() as usize)?;
            found &= found - 1;
            Some(at)
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{Rng, noise, text};

    #[test]
    fn noise_of_any_length_is_noticed() {
        for length in [4097, 20_000, 65_536, 1 << 20] {
            assert!(is_noise(&noise(length)), "{length}");
        }
    }

    #[test]
    fn flat_frequencies_do_not_hide_copies_chains_or_a_little_text() {
        assert!(!is_noise(&noise(100_000).repeat(2)));
        assert!(!is_noise(&[noise(900_000), text(100_000)].concat()));

        let (mut random, mut last) = (Rng(1), 0u8);
        let mut step = |_| {
            last = last.wrapping_mul(37).wrapping_add(random.below(64) as u8);
            last
        };
        assert!(!is_noise(&(0..1 << 18).map(&mut step).collect::<Vec<_>>()));
    }
}
