//! Guesses the [`Scale`] of a column from a few of its keys.

use super::plan::Meaning;
use crate::column::scale::{Scale, float, float_of, key_of, whole};
use crate::column::word::Word;

/// The keys that a guess is made from.
const FEW: usize = 64;
/// The smallest gaps between floats that a unit is looked for in.
const GAPS: usize = 16;

/// The scales that may suit a column, given some of its keys: some that differ, in rising order, and `runs` of
/// neighbours.
pub(super) fn candidates<W: Word>(meaning: Meaning, keys: &[W], runs: &[W]) -> Vec<Scale<W>> {
    let few: Vec<W> = keys.iter().step_by(keys.len() / FEW + 1).copied().collect();
    let mut scales = Vec::new();
    if meaning == Meaning::Floats {
        let floats: Vec<f64> =
            few.iter().map(|&key| float_of(key)).filter(|float| float.is_normal()).collect();
        let unit = decimal_unit::<W>(&floats)
            .or_else(|| common_unit::<W>([keys, runs], &floats))
            .or_else(|| binary_unit::<W>(&floats));
        scales.extend(unit.map(|unit| best_rounding(&few, unit)));
        scales.extend(truncation(&floats));
    }
    if scales.is_empty() && meaning != Meaning::Ordered {
        scales.extend(common_step(&few));
    }
    scales
}

/// What floats are multiples of. Rounding makes it matter how it is written.
#[derive(Clone, Copy)]
struct Unit {
    numerator: f64,
    denominator: f64,
}

impl Unit {
    fn times(numerator: f64) -> Unit {
        Unit { numerator, denominator: 1.0 }
    }
}

/// Drops the low bits that seven in eight of `floats` leave zero. A single one is zero that often by chance.
fn truncation<W: Word>(floats: &[f64]) -> Option<Scale<W>> {
    let mut zeros: Vec<u32> =
        floats.iter().map(|&float| W::from_float(float).get().trailing_zeros()).collect();
    zeros.sort_unstable();
    zeros.get(zeros.len() / 8).filter(|&&bits| bits >= 2).map(|&bits| Scale::Truncated { bits })
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// A step that most of `keys` are whole steps apart by. Each three neighbours vote for the largest that they allow.
fn common_step<W: Word>(keys: &[W]) -> Option<Scale<W>> {
    let vote = |three: &[W]| gcd(three[1].minus(three[0]).get(), three[2].minus(three[1]).get());
    let mut votes: Vec<u64> = keys.windows(3).step_by(2).map(vote).collect();
    votes.sort_unstable();
    let step = votes.chunk_by(u64::eq).filter(|run| run[0] > 1).rev().max_by_key(|run| run.len())?[0];
    let mut rests: Vec<u64> = keys.iter().map(|key| key.get() % step).collect();
    rests.sort_unstable();
    let run = rests.chunk_by(u64::eq).max_by_key(|run| run.len())?;
    // Many keys fit a small step by chance, and it saves little on each.
    let enough = if step < 8 { keys.len() * 7 / 8 } else { keys.len() / 2 };
    (run.len() > enough).then(|| Scale::Multiples { step: W::of(step), rest: W::of(run[0]) })
}

/// The relative error of a float that has been rounded a few times.
fn tolerance<W: Word>() -> f64 {
    if W::BITS == 32 { 4e-7 } else { 6e-16 }
}

/// Whether nearly all `floats` are whole numbers once they are multiplied by `factor`, and not by chance.
fn are_whole<W: Word>(floats: &[f64], factor: f64) -> bool {
    // A value may be the difference of larger ones, and have their error.
    let typical =
        floats.get(floats.len() * 3 / 4).map_or(0.0, |float| float.abs()).max(floats[floats.len() / 4].abs());
    let is_whole = |&&float: &&f64| {
        let scaled = float * factor;
        let slack = float.abs().max(typical) * factor * tolerance::<W>();
        let steps = self::float(whole::<W>(scaled));
        steps != 0.0 && (scaled - steps).abs() <= slack.min(0.2)
    };
    floats.iter().filter(is_whole).count() > floats.len() * 7 / 8
}

/// The largest unit of a few decimal places that `floats` are multiples of.
fn decimal_unit<W: Word>(floats: &[f64]) -> Option<Unit> {
    // No higher power of ten than 10^22 is exact.
    let mut powers = std::iter::successors(Some(1.0), |power| Some(power * 10.0)).take(23);
    let power = powers.find(|&power| !floats.is_empty() && are_whole::<W>(floats, power))?;
    let steps = floats.iter().map(|float| whole::<W>(float * power).signed().unsigned_abs());
    // Very few numbers share a factor by chance.
    let numerator = if floats.len() < 8 { 1 } else { steps.fold(0, gcd).max(1) };
    Some(Unit { numerator: numerator as f64, denominator: power })
}

/// Any other unit that `floats` are multiples of, from the smallest gaps between `keys`.
fn common_unit<W: Word>(keys: [&[W]; 2], floats: &[f64]) -> Option<Unit> {
    let largest = floats.get(floats.len() * 7 / 8)?.abs().max(floats[floats.len() / 8].abs());
    let noise = largest * tolerance::<W>();
    let gaps = keys
        .iter()
        .flat_map(|keys| keys.windows(2))
        .map(|pair| (float_of(pair[1]) - float_of(pair[0])).abs());
    // The bits of positive floats sort as they do.
    let mut gaps: Vec<u64> =
        gaps.filter(|gap| gap.is_finite() && *gap > 4.0 * noise).map(f64::to_bits).collect();
    if gaps.len() < GAPS {
        return None;
    }
    let kept = gaps.len().min(2 * GAPS);
    gaps.select_nth_unstable(kept - 1);
    gaps[..kept].sort_unstable();
    let gaps: Vec<f64> = gaps[..kept].iter().map(|&bits| f64::from_bits(bits)).collect();
    // A few strays, such as the bytes of a header, spoil the smallest gaps. But theirs do not recur.
    let recurring = gaps.chunk_by(|a, b| b - a <= noise / 2.0).filter(|run| run.len() > 1).map(|run| run[0]);
    unit_of_gaps::<W>(&gaps[..GAPS], noise, floats)
        .or_else(|| unit_of_gaps::<W>(&recurring.collect::<Vec<_>>(), noise, floats))
}

/// The unit that rising `gaps` have in common, if `floats` are multiples of it. Each is off by less than `noise`.
fn unit_of_gaps<W: Word>(gaps: &[f64], noise: f64, floats: &[f64]) -> Option<Unit> {
    let mut unit =
        gaps.iter().map(|&value| Inexact { value, error: noise / 4.0 }).reduce(Inexact::gcd)?.value;
    // Each larger value pins the unit down more exactly.
    let mut rising: Vec<u64> = floats.iter().map(|float| float.abs().to_bits()).collect();
    rising.sort_unstable();
    for value in rising[..rising.len() * 7 / 8].iter().map(|&bits| f64::from_bits(bits)) {
        let steps = float(whole::<u64>(value / unit));
        // One that lies between the steps is a stray.
        if steps > 0.0 && (value / unit - steps).abs() < 0.25 {
            unit = value / steps;
        }
    }
    (unit.is_normal() && unit > 4.0 * noise && are_whole::<W>(floats, 1.0 / unit))
        .then_some(Unit::times(unit))
}

/// A power of two that `floats` are multiples of, as 24-bit sound is in an `f32`. It is too close to their precision
/// to be found from gaps.
fn binary_unit<W: Word>(floats: &[f64]) -> Option<Unit> {
    // What the lowest bit that is set in a float stands for.
    let grain = |float: f64| {
        let bits = float.abs().to_bits();
        let is_power = bits << 12 == 0;
        (float.abs() - if is_power { 0.0 } else { f64::from_bits(bits & (bits - 1)) }).to_bits()
    };
    let mut grains: Vec<u64> = floats.iter().map(|&float| grain(float)).collect();
    grains.sort_unstable();
    // Half of the steps are odd, so the unit is the finest grain but for a few strays.
    let unit = *grains.get(grains.len() / 16)?;
    // Any floats are multiples of their precision. True steps leave bits to spare.
    let is_odd_step = |&&float: &&f64| grain(float) == unit && W::from_float(float) & W::ONE == W::ZERO;
    let odd = floats.iter().filter(is_odd_step).count();
    let unit = f64::from_bits(unit);
    (unit.is_normal() && odd > floats.len() / 4).then_some(Unit::times(unit))
}

#[derive(Clone, Copy)]
struct Inexact {
    value: f64,
    /// How far off the value may be.
    error: f64,
}

impl Inexact {
    /// Euclid's algorithm, which stops at a rest that may be nothing but error.
    fn gcd(mut self, mut larger: Inexact) -> Inexact {
        loop {
            let times = float(whole::<u64>(larger.value / self.value));
            let rest = Inexact {
                value: (larger.value - times * self.value).abs(),
                error: larger.error + times * self.error,
            };
            if rest.value <= rest.error || rest.value >= self.value {
                return self;
            }
            larger = std::mem::replace(&mut self, rest);
        }
    }
}

/// Of the ways in which a program may have made multiples of `unit`, the one that gives most of `keys` exactly.
fn best_rounding<W: Word>(keys: &[W], unit: Unit) -> Scale<W> {
    let size = unit.numerator / unit.denominator;
    let ways = [
        unit,
        Unit::times(size),
        Unit::times(size.next_up()),
        Unit::times(size.next_down()),
        Unit::times(W::from_float(size).to_float()),
        Unit { numerator: 1.0, denominator: float(whole::<u64>(1.0 / size)) },
    ];
    let misses = |way: &Unit| {
        let made =
            |key: W| key_of::<W>(float(whole::<W>(float_of(key) / size)) * way.numerator / way.denominator);
        keys.iter().filter(|&&key| made(key) != key).count()
    };
    let usable = ways.into_iter().filter(|way| way.numerator.is_normal() && way.denominator.is_normal());
    let Unit { numerator, denominator } = usable.min_by_key(misses).unwrap_or(Unit::times(1.0));
    Scale::Fractions { numerator, denominator }
}
