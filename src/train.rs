//! Training: from options and any amount of data to a prior, in bounded memory.

use crate::error::Error;
use crate::method::{SHORT, Trainable};
use crate::model::matches::MULTIPLIER;
use crate::options::Options;
use crate::prior::{MAX_MEMORY_LOG, MAX_SAMPLES, Prior};

impl Prior {
    /// Trains a prior for the preset, memory and stride of `options`. Each sample should be one whole message.
    ///
    /// Any number of samples will do, even none. If there are more than a prior can hold, it keeps an even spread
    /// of them. Its memory has a cap too. The manual's page `docs/limits.md` gives both limits.
    ///
    /// # Errors
    ///
    /// Only levels 5 to 9 and [`Options::messages`] take a prior.
    pub fn train(
        samples: impl IntoIterator<Item = impl AsRef<[u8]>>,
        options: &Options,
    ) -> Result<Prior, Error> {
        let mut params = options.params();
        params.memory_log = params.memory_log.min(MAX_MEMORY_LOG);
        // Only the plain levels share their numbers with their methods.
        let refusal = match params.method.number.into() {
            level @ 1..=9 => Error::invalid_option("level", "5 to 9 or messages for a prior", level),
            method => {
                Error::invalid_option("method", "one that takes a prior, not lz or numbers or auto", method)
            }
        };
        let model = Trainable::new(params).ok_or(refusal)?;
        Prior::learn(params, model, &thin(samples, MAX_SAMPLES.min(1 << (params.memory_log - 2))))
    }
}

/// Cuts the samples into short blocks, and keeps an even spread of at most `budget` bytes, in their order.
fn thin(samples: impl IntoIterator<Item = impl AsRef<[u8]>>, budget: usize) -> Vec<Vec<u8>> {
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
