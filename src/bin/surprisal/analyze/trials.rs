//! Estimates what each preset does with the whole input.
//!
//! A model does far better on a file than on a sample of it, but the ratio between two related models hardly
//! changes. So only the quick presets get a large sample. A slow one gets a small sample, and its figures are
//! scaled by how a quicker one, its guide, does there against its own estimate for the whole.

use std::io;
use std::ops::RangeInclusive;

use super::preset::Preset::{self, Level, Lz, Numbers};
use super::run::{Figures, Run};
use super::sample::Sample;

/// The pieces of the large sample. They hold a whole block of any method, and many rows of an image.
pub const LONG_PIECE: usize = 1 << 20;
/// Up to this many bytes, every preset gets the whole input.
const SHORT_INPUT: u64 = 1 << 20;

/// The length of a piece, and of all together, in each sample.
const SAMPLES: [(usize, usize); 4] =
    [(LONG_PIECE, 8 << 20), (LONG_PIECE, 2 << 20), (256 << 10, 5 << 18), (64 << 10, 384 << 10)];
const LARGE: usize = 0;
/// For `--numbers`, which fits its predictors to a whole block.
const BLOCKS: usize = 1;
const MEDIUM: usize = 2;
const SMALL: usize = 3;

/// Each preset with its sample and its guide, which comes before it.
const PLAN: [(Preset, usize, Option<Preset>); 16] = [
    (Level(1), LARGE, None),
    (Level(2), LARGE, None),
    (Level(3), LARGE, None),
    (Level(4), LARGE, None),
    (Level(5), LARGE, None),
    (Level(6), MEDIUM, Some(Level(5))),
    (Level(7), MEDIUM, Some(Level(5))),
    (Level(8), SMALL, Some(Level(7))),
    (Level(9), SMALL, Some(Level(7))),
    (Lz(1), LARGE, None),
    (Lz(3), LARGE, None),
    (Lz(6), LARGE, None),
    (Lz(9), SMALL, Some(Lz(6))),
    (Numbers(3), LARGE, None),
    (Numbers(6), BLOCKS, Some(Numbers(3))),
    (Numbers(9), BLOCKS, Some(Numbers(3))),
];

/// How far below and above its estimate a size may lie, for each doubling from the sample to the input.
const DOUBT: (f64, f64) = (0.94, 1.03);
/// Models start afresh with each segment, so more doublings than these teach them little.
const MAX_DOUBLINGS: f64 = 6.0;

/// What one preset does with the input.
#[derive(Clone)]
pub struct Trial {
    pub preset: Preset,
    /// How many bytes of the input it was run on.
    pub sample: u64,
    pub bits: f64,
    /// How much `bits` may be off, as a share, because the large sample's pieces differ.
    scatter: f64,
    /// Bytes of the original a second, on one thread.
    pub compress_speed: f64,
    pub decompress_speed: f64,
}

impl Trial {
    /// Where the bits a byte of an input of `size` bytes are likely to lie.
    pub fn range(&self, size: u64) -> RangeInclusive<f64> {
        let doublings = (size as f64 / self.sample as f64).log2().min(MAX_DOUBLINGS);
        let low = self.bits * DOUBT.0.powf(doublings) / (1.0 + self.scatter);
        let high = self.bits * DOUBT.1.powf(doublings) * (1.0 + self.scatter);
        // What does not shrink is stored.
        low..=high.min(self.bits.max(8.0))
    }

    #[cfg(test)]
    pub fn exact(preset: Preset, bits: f64, speed: f64) -> Trial {
        Trial { preset, sample: 0, bits, scatter: 0.0, compress_speed: speed, decompress_speed: speed }
    }
}

/// The samples to try, from the largest to the smallest. The pieces of `long` are [`LONG_PIECE`]s.
pub fn samples(long: Sample) -> [Sample; 4] {
    SAMPLES
        .map(|(piece, limit)| long.thinned(piece, if long.size > SHORT_INPUT { limit } else { usize::MAX }))
}

/// Tries the presets. The other levels of `--numbers` are left out unless its usual one beats that of `--lz`.
pub fn estimate(samples: &[Sample; 4]) -> io::Result<Vec<Trial>> {
    let mut trials: Vec<Trial> = Vec::new();
    // The latest run of a guide, which often serves the next preset too.
    let mut guide_run: Option<((Preset, usize), Run)> = None;
    for (preset, which, guide) in PLAN {
        let sample = &samples[which];
        if sample.size == 0 || (matches!(preset, Numbers(level) if level != 3) && !favour_numbers(&trials)) {
            continue;
        }
        let Run { mut whole, warm, mut scatter } = Run::of(preset, sample)?;
        if let Some(guide) = trials.iter().find(|trial| Some(trial.preset) == guide && !sample.is_whole()) {
            let key = (guide.preset, which);
            let (_, Run { warm: there, .. }) = match guide_run.take().filter(|latest| latest.0 == key) {
                Some(latest) => guide_run.insert(latest),
                None => guide_run.insert((key, Run::of(guide.preset, sample)?)),
            };
            whole = Figures {
                bits: warm.bits * guide.bits / there.bits,
                compress_speed: warm.compress_speed * guide.compress_speed / there.compress_speed,
                decompress_speed: warm.decompress_speed * guide.decompress_speed / there.decompress_speed,
            };
            scatter = guide.scatter;
        }
        let Figures { bits, compress_speed, decompress_speed } = whole;
        let sample = sample.bytes.len() as u64;
        trials.push(Trial { preset, sample, bits, scatter, compress_speed, decompress_speed });
    }
    Ok(trials)
}

/// Whether the input is better taken for numbers than for an ordinary file.
pub fn favour_numbers(trials: &[Trial]) -> bool {
    let bits = |preset| trials.iter().find(|trial| trial.preset == preset).map(|trial| trial.bits);
    bits(Numbers(3)).zip(bits(Lz(3))).is_some_and(|(numbers, lz)| numbers < 0.98 * lz)
}
