//! Estimates what each preset does with the whole input.
//!
//! A model does far better on a file than on a sample of it, but the ratio between two related models hardly
//! changes. So only the quick presets get a large sample. A slow one gets a small sample, and its figures are
//! scaled by how a relative, its guide, does there against its own estimate for the whole. Last, each size is
//! corrected for the [`Repeats`] that the preset can reach.

use std::collections::btree_map::{BTreeMap, Entry};
use std::io;

use super::preset::Preset::{self, Level, Lz, Numbers};
use super::preset::Reach;
use super::repeats::Repeats;
use super::run::{Figures, Run};
use super::sample::{LONG_PIECE, Sample};
use Extent::*;

/// Up to this many bytes, every preset gets the whole input.
const SHORT_INPUT: u64 = 1 << 20;
/// The shortest block that context mixing codes as it does a long one, in several lanes.
const SHORT_PIECE: usize = 128 << 10;
/// The order of the short pieces, in which the first two, four and eight are spread over the input too.
const SHORT_ORDER: [usize; 12] = [1, 7, 10, 4, 0, 6, 9, 3, 2, 8, 11, 5];

/// What a preset is run on.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    /// All the long pieces that were kept.
    All,
    Large,
    /// Two long pieces, for `--numbers`, which fits its predictors to a whole block.
    Blocks,
    /// So many of the short pieces.
    Short(usize),
}

/// Each preset with its extent and its guide, which comes before it. Those that share a guide have the
/// most pieces first.
const PLAN: [(Preset, Extent, Option<Preset>); 16] = [
    (Level(1), All, None),
    (Level(2), Large, None),
    (Level(3), Large, None),
    (Level(4), Large, None),
    (Level(5), Large, None),
    (Level(7), Short(12), Some(Level(5))),
    (Level(6), Short(8), Some(Level(5))),
    (Level(9), Short(4), Some(Level(7))),
    (Level(8), Short(2), Some(Level(9))),
    (Lz(1), All, None),
    (Lz(3), All, None),
    (Lz(6), Large, None),
    (Lz(9), Short(4), Some(Lz(6))),
    (Numbers(3), All, None),
    (Numbers(6), Large, None),
    (Numbers(9), Blocks, Some(Numbers(6))),
];

/// By what factor a size may be off, for each doubling from the sample to the input.
const DOUBT: f64 = 1.03;
/// The least share of its estimate that a preset writes if it learns more from a long input than its guide does.
const FAST_LEARNER: f64 = 0.9;
/// Models forget, and start afresh with each segment, so more doublings than these teach them little.
const MAX_DOUBLINGS: f64 = 5.0;
/// How much the lead of a thorough search for matches grows with each doubling, as it has more to choose from.
const SEARCH_GAIN: f64 = 0.05;

/// What one preset does with the input.
#[derive(Clone)]
pub struct Trial {
    pub preset: Preset,
    /// How many bytes of the input it was run on.
    pub sample: u64,
    pub bits: f64,
    /// The least and the most that `bits` is likely to be.
    pub range: [f64; 2],
    /// Bytes of the original a second, in memory and on one thread.
    pub compress_speed: f64,
    pub decompress_speed: f64,
}

/// The samples for each [`Extent`].
pub struct Samples {
    all: Sample,
    large: Sample,
    blocks: Sample,
    pub short: Sample,
}

impl Samples {
    /// The pieces of `all` are [`LONG_PIECE`]s.
    pub fn new(all: Sample) -> Samples {
        let mut short = all.thinned(SHORT_PIECE, SHORT_ORDER.len());
        if all.size > SHORT_INPUT {
            short = short.reordered(&SHORT_ORDER);
        }
        Samples { large: all.thinned(LONG_PIECE, 8), blocks: all.thinned(LONG_PIECE, 2), short, all }
    }

    /// The sample, and the most pieces of it to use.
    fn get(&self, extent: Extent) -> (&Sample, usize) {
        match extent {
            All => (&self.all, usize::MAX),
            Large => (&self.large, usize::MAX),
            Blocks => (&self.blocks, usize::MAX),
            Short(count) => (&self.short, count),
        }
    }
}

/// A preset's figures for the whole input, but for the repeats that no sample shows.
#[derive(Clone, Copy)]
struct Basis {
    figures: Figures,
    /// How much the size may be off, as a share, because the long pieces differ.
    scatter: f64,
    /// The share of the size that is left if the preset does better on the whole than a sample can show.
    at_best: f64,
}

/// Tries the presets. The other levels of `--numbers` are left out unless its usual one beats that of `--lz`.
pub fn estimate(samples: &Samples, repeats: &Repeats) -> io::Result<Vec<Trial>> {
    let (mut trials, mut bases) = (Vec::new(), BTreeMap::<Preset, Basis>::new());
    // The runs on small samples. Each serves to guide any later run on as many of the pieces, or fewer.
    let mut runs = BTreeMap::new();
    for (preset, extent, guide) in PLAN {
        let (sample, count) = samples.get(extent);
        if sample.size == 0 || (matches!(preset, Numbers(4..)) && !favour_numbers(&trials)) {
            continue;
        }
        let run = Run::of(preset, sample, count)?;
        let (length, figures) = (run.length(), run.figures());
        let doublings = (sample.size as f64 / length as f64).log2().min(MAX_DOUBLINGS);
        let basis = if sample.is_whole() {
            Basis::measured(preset, figures, 0.0, repeats)
        } else if let Some(guide) = guide {
            let guide_run = match runs.entry(guide) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(Run::of(guide, sample, count)?),
            };
            let (own, guides) = (run.warm_figures(count), guide_run.warm_figures(count));
            runs.insert(preset, run);
            bases[&guide].scaled(own, guides, if let Lz(_) = preset { SEARCH_GAIN * doublings } else { 0.0 })
        } else {
            let seen = preset.reach().map(|_| Repeats::of(&sample.bytes)).unwrap_or_default();
            Basis::measured(preset, figures, run.scatter(sample.size), &seen)
        };
        let mut trial = Trial::exact(preset, length, figures);
        if !sample.is_whole() {
            trial = basis.corrected(trial, doublings, repeats, sample.size);
        }
        trials.push(trial);
        bases.insert(preset, basis);
    }
    trials.sort_by_key(|trial| trial.preset);
    Ok(trials)
}

impl Basis {
    /// The basis of a preset that has these `figures` on bytes with the repeats that it has `seen`.
    fn measured(preset: Preset, figures: Figures, scatter: f64, seen: &Repeats) -> Basis {
        let share = preset.reach().map_or(1.0, |reach| seen.share_left(reach));
        // The quick searches can follow a copy through the input, and yet miss it where a sample jumps.
        let at_best = if let Lz(..4) = preset { share.min(1.0) } else { 1.0 };
        Basis { figures: Figures { bits: figures.bits / share, ..figures }, scatter, at_best }
    }

    /// The basis of a preset that has `own` figures on a sample where this one has those of its `guide`. Its
    /// lead on the whole is larger by the share `growth`.
    fn scaled(self, own: Figures, guide: Figures, growth: f64) -> Basis {
        let whole = self.figures;
        let figures = Figures {
            bits: whole.bits * (own.bits / guide.bits).powf(1.0 + growth),
            compress_speed: whole.compress_speed * own.compress_speed / guide.compress_speed,
            decompress_speed: whole.decompress_speed * own.decompress_speed / guide.decompress_speed,
        };
        Basis { figures, at_best: FAST_LEARNER, ..self }
    }

    /// What `trial`, of a sample, becomes for an input of `size` bytes that has these `repeats`.
    fn corrected(self, trial: Trial, doublings: f64, repeats: &Repeats, size: u64) -> Trial {
        let Figures { bits, compress_speed, decompress_speed } = self.figures;
        let shares = trial.preset.reach().map_or([1.0; 2], |reach| {
            // A table may have forgotten the far half of its reach, and what was not searched may not repeat.
            let sure = repeats.share_left(Reach { distance: reach.distance / 2, ..reach });
            let searched = repeats.length as f64 / size as f64;
            [repeats.share_left(reach), searched * sure + (1.0 - searched) * sure.max(1.0)]
        });
        let [bits, most] = shares.map(|share| bits * share);
        let doubt = DOUBT.powf(doublings.max(1.0));
        // However much the pieces differ, the input costs what the sample did.
        let least = bits * self.at_best * (1.0 - self.scatter).max(trial.sample as f64 / size as f64);
        // What does not shrink is stored.
        let range = [least / doubt, (most * doubt * (1.0 + self.scatter)).min(bits.max(8.0))];
        Trial { bits, range, compress_speed, decompress_speed, ..trial }
    }
}

impl Trial {
    pub fn exact(preset: Preset, sample: u64, figures: Figures) -> Trial {
        let Figures { bits, compress_speed, decompress_speed } = figures;
        Trial { preset, sample, bits, range: [bits; 2], compress_speed, decompress_speed }
    }
}

/// Whether the input is better taken for numbers than for an ordinary file.
pub fn favour_numbers(trials: &[Trial]) -> bool {
    let bits = |preset| trials.iter().find(|trial| trial.preset == preset).map(|trial| trial.bits);
    bits(Numbers(3)).zip(bits(Lz(3))).is_some_and(|(numbers, lz)| numbers < 0.98 * lz)
}
