//! Estimates what each preset does with the whole input.
//!
//! A model does far better on a file than on a sample of it, but the ratio between two related models hardly
//! changes. So only the quick presets get a large sample. A slow one gets a small sample, and its figures are
//! scaled by how a relative, its guide, does there against its own estimate for the whole. Last, each size and
//! speed is corrected for the [`Repeats`] that the preset can reach.

use std::collections::hash_map::{Entry, HashMap};
use std::io;

use surprisal::{Options, Preset};

use super::preset::{Reach, is_auto, is_lz, is_mixing, named};
use super::repeats::Repeats;
use super::run::Run;
use super::sample::{LONG_PIECE, SHORT_PIECE, Sample};
use super::speed::{Pace, Setup, Speed};
use Extent::*;

/// Up to this many bytes, every preset gets the whole input.
const SHORT_INPUT: u64 = 1 << 20;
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

/// Each preset that is tried, with its extent and its guide, which comes before it. Those that share a guide have the
/// most pieces first.
const PLAN: &[(&str, Extent, Option<&str>)] = &[
    ("-1", All, None),
    ("-2", Large, None),
    ("-3", Large, None),
    ("-4", Large, None),
    ("-5", Large, None),
    ("-7", Short(12), Some("-5")),
    ("-6", Short(8), Some("-5")),
    ("-9", Short(4), Some("-7")),
    ("-8", Short(2), Some("-9")),
    ("--lz -1", All, None),
    ("--lz -3", All, None),
    ("--lz -6", Large, None),
    ("--lz -9", Short(4), Some("--lz -6")),
    ("--numbers -3", All, None),
    ("--numbers -6", Large, None),
    ("--numbers -9", Blocks, Some("--numbers -6")),
    ("--auto -3", All, None),
    ("--auto -1", All, None),
    ("--auto -6", Short(8), Some("--auto -3")),
];

/// By what factor a size may be off, for each doubling from the sample to the input.
const DOUBT: f64 = 1.03;
/// The least share of its estimate that a preset writes if it learns more from a long input than its guide does.
const FAST_LEARNER: f64 = 0.9;
/// Models forget, and start afresh with each segment, so more doublings than these teach them little.
const MAX_DOUBLINGS: f64 = 5.0;
/// How much the lead and the time of a thorough search for matches grow with each doubling, as it has more to
/// choose from.
const SEARCH_GROWTH: f64 = 0.06;

/// What one preset does with the input.
#[derive(Clone)]
pub struct Trial {
    pub preset: Preset,
    /// How many bytes of the input it was run on.
    pub sample: u64,
    pub bits: f64,
    /// The least and the most that `bits` is likely to be.
    pub range: [f64; 2],
    pub compress: Speed,
    pub decompress: Speed,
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
    bits: f64,
    /// How much the size may be off, as a share, because the long pieces differ.
    scatter: f64,
    /// The share of the size that is left if the preset does better on the whole than a sample can show.
    at_best: f64,
    /// To compress, and to decompress.
    paces: [Pace; 2],
    /// As in [`Run`].
    block: u64,
}

/// The presets that may be tried.
pub fn presets() -> impl Iterator<Item = Preset> {
    PLAN.iter().map(|(flags, ..)| named(flags))
}

/// Tries the presets. The other levels of a method are left out unless its usual one shows that it [`is_apt`].
pub fn estimate(samples: &Samples, repeats: &Repeats, setup: Setup) -> io::Result<Vec<Trial>> {
    let (mut trials, mut bases) = (Vec::new(), HashMap::<Preset, Basis>::new());
    // The runs on small samples. Each serves to guide any later run on as many of the pieces, or fewer.
    let mut runs = HashMap::new();
    for &(flags, extent, guide) in PLAN {
        let preset = named(flags);
        let guide = guide.map(named);
        let (sample, count) = samples.get(extent);
        let size = sample.size;
        let is_usual = Preset::new(preset.method(), None) == Ok(preset);
        if size == 0 || !(is_usual || is_apt(preset, &trials)) {
            continue;
        }
        let run = Run::of(preset, sample, count)?;
        let (length, bits, guide) = (run.length(), run.bits(), guide.filter(|_| !sample.is_whole()));
        let basis = if let Some(guide) = guide {
            let guide_run = match runs.entry(guide) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(Run::of(guide, sample, count)?),
            };
            let basis = bases[&guide].scaled(preset, &run, guide_run, size);
            runs.insert(preset, run);
            basis
        } else if sample.is_whole() {
            Basis::measured(preset, &run, size, repeats)
        } else {
            let seen = Reach::of(preset).map(|_| Repeats::of(&sample.bytes)).unwrap_or_default();
            Basis::measured(preset, &run, size, &seen)
        };
        let shares = shares_left(preset, repeats, size);
        let (bits, range) =
            if sample.is_whole() { (bits, [bits; 2]) } else { basis.size(shares, length, size) };
        // A guided run leaves out the making of the tables, which a long input fills unless it is all stored.
        let fills_tables = guide.is_some() && is_mixing(preset) && basis.bits < 8.0;
        let tables = if fills_tables { Options::from(preset).memory_needed() } else { 0 };
        let [compress, decompress] =
            basis.speeds(shares, size, setup.seconds(preset, size, basis.block, tables));
        trials.push(Trial { preset, sample: length, bits, range, compress, decompress });
        bases.insert(preset, basis);
    }
    trials.sort_by_key(|trial| Preset::all().position(|preset| preset == trial.preset));
    Ok(trials)
}

/// How many doublings count from a sample of `length` bytes to an input of `size`.
fn doublings(length: u64, size: u64) -> f64 {
    (size as f64 / length as f64).log2().min(MAX_DOUBLINGS)
}

/// The likely and the largest share of its work that the `repeats` in an input of `size` bytes leave to `preset`.
fn shares_left(preset: Preset, repeats: &Repeats, size: u64) -> [f64; 2] {
    Reach::of(preset).map_or([1.0; 2], |reach| {
        let sure = repeats.share_left(reach.sure());
        // What was not searched may not repeat.
        let searched = repeats.length as f64 / size as f64;
        [repeats.share_left(reach), searched * sure + (1.0 - searched) * sure.max(1.0)]
    })
}

impl Basis {
    /// The basis for `size` bytes of a preset that made this `run`, on bytes with the repeats that it has `seen`.
    fn measured(preset: Preset, run: &Run, size: u64, seen: &Repeats) -> Basis {
        let [share, sure] = Reach::of(preset)
            .map_or([1.0; 2], |reach| [reach, reach.sure()].map(|reach| seen.share_left(reach)));
        // The run may have missed the far copies. The quick searches may have missed any: they can follow a copy
        // through the input, and yet miss it where a sample jumps.
        let is_quick = (is_lz(preset) || is_auto(preset)) && preset.level() < Some(4);
        let if_missed = if is_quick { share } else { share / sure };
        Basis {
            bits: run.bits() / share,
            scatter: run.scatter(size, |piece| piece.coded),
            at_best: if_missed.min(1.0),
            paces: [0, 1].map(|way| Pace::measured(run, way, size, share)),
            block: run.block,
        }
    }

    /// The basis for `size` bytes of a preset that made the run `own`, where this one made the run `guide`.
    fn scaled(self, preset: Preset, own: &Run, guide: &Run, size: u64) -> Basis {
        let mut paces = [0, 1].map(|way| self.paces[way].scaled(own, guide, way));
        let ratio = if is_lz(preset) {
            let growth = SEARCH_GROWTH * doublings(own.length(), size);
            paces[0] = paces[0].slowed(1.0 + growth);
            // Only the lead that it has on every piece comes from its choice of matches, and grows.
            let ratios = own.pieces.iter().zip(&guide.pieces).map(|(own, guide)| own.coded / guide.coded);
            own.bits() / guide.bits() * ratios.fold(0.0, f64::max).min(1.0).powf(growth)
        } else {
            own.learnt_bits(own.pieces.len()) / guide.learnt_bits(own.pieces.len())
        };
        Basis { bits: self.bits * ratio, at_best: self.at_best.min(FAST_LEARNER), paces, ..self }
    }

    /// The speeds both ways, for an input of `size` bytes and a `setup` of so many seconds.
    fn speeds(self, [share, most]: [f64; 2], size: u64, setup: f64) -> [Speed; 2] {
        self.paces.map(|pace| pace.with_copies(share, [share * self.at_best, most]).speed(size, setup))
    }

    /// The bits a byte and their range, for an input of `size` bytes of which `length` were coded.
    fn size(self, shares_left: [f64; 2], length: u64, size: u64) -> (f64, [f64; 2]) {
        let [bits, most] = shares_left.map(|share| self.bits * share);
        let doubt = DOUBT.powf(doublings(length, size).max(1.0));
        // However much the pieces differ, the input costs what the sample did.
        let least = bits * self.at_best * (1.0 - self.scatter).max(length as f64 / size as f64);
        // What does not shrink is stored.
        (bits, [least / doubt, (most * doubt * (1.0 + self.scatter)).min(bits.max(8.0))])
    }
}

/// Whether the method of `preset` finds anything in the input. Where `--numbers` and `--auto` do not, they code it
/// as another method does, and then only chance could favour them.
pub fn is_apt(preset: Preset, trials: &[Trial]) -> bool {
    match preset.method() {
        Some("numbers") => favour_numbers(trials),
        Some("auto") => beats(trials, "--auto", "--lz") && beats(trials, "--auto", "--numbers"),
        _ => true,
    }
}

/// Whether the input is better taken for numbers than for an ordinary file.
pub fn favour_numbers(trials: &[Trial]) -> bool {
    beats(trials, "--numbers", "--lz")
}

/// Whether the preset with these `flags` was tried, and writes clearly less than the `other` does.
fn beats(trials: &[Trial], flags: &str, other: &str) -> bool {
    let bits = |preset| trials.iter().find(|trial| trial.preset == preset).map(|trial| trial.bits);
    bits(named(flags)).zip(bits(named(other))).is_some_and(|(own, other)| own < 0.98 * other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_method_for_files_is_tried_at_its_default_level() {
        for preset in Preset::all().filter(|preset| preset.method() != Some("messages")) {
            let usual = Preset::new(preset.method(), None).unwrap();
            assert!(presets().any(|tried| tried == usual), "{usual} is not in the plan");
        }
    }
}
