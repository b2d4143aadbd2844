//! Picks what a prior learns from, out of any amount of data and in bounded memory.

use crate::method::SHORT;
use crate::model::matches::MULTIPLIER;

/// Cuts the samples into short blocks, and keeps an even spread of at most `budget` bytes, in their order.
pub(super) fn thin(samples: impl IntoIterator<Item = impl AsRef<[u8]>>, budget: usize) -> Vec<Vec<u8>> {
    // Each block draws a ticket, and those above a falling bar go. Keeping every n-th would be blind to data that
    // alternates, such as requests and replies.
    let (mut kept, mut bytes) = (Vec::<(u64, Vec<u8>)>::new(), 0);
    let (mut ticket, mut bar) = (0u64, u64::MAX);
    for sample in samples {
        for block in sample.as_ref().chunks(SHORT) {
            ticket = ticket.wrapping_add(MULTIPLIER);
            if ticket <= bar {
                bytes += block.len();
                kept.push((ticket, block.to_vec()));
            }
            while bytes > budget {
                bar -= bar.div_ceil(16);
                kept.retain(|(ticket, _)| *ticket <= bar);
                bytes = kept.iter().map(|(_, block)| block.len()).sum();
            }
        }
    }
    kept.into_iter().map(|(_, block)| block).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn little_data_is_kept_whole_and_much_is_thinned_evenly() {
        assert_eq!(thin([&b"one"[..], b"", b"two"], 100), [b"one", b"two"]);

        let kept = thin((0..100_000u32).map(u32::to_be_bytes), 4000);
        let numbers: Vec<_> =
            kept.iter().map(|block| u32::from_be_bytes(block[..].try_into().unwrap())).collect();
        assert!((900..=1000).contains(&numbers.len()) && numbers.is_sorted());
        assert!((400..600).contains(&numbers.iter().filter(|&&number| number < 50_000).count()));
        assert!((400..600).contains(&numbers.iter().filter(|&&number| number % 2 == 0).count()));
    }
}
