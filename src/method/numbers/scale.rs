//! Numbers that are all, or nearly all, whole steps on some scale: minutes in microseconds, prices in cents,
//! `f32` values in an `f64`. Each becomes its number of steps and a correction, which is mostly zero.

use super::types::{Format, Kind, float_of, key_of};
use super::word::{Word, read_within};
use crate::coder::{Malformed, take_varint};
use crate::simd::{Isa, dispatch_narrow};
use crate::varint;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale<W> {
    /// The key is `steps * step + rest`.
    Multiples { step: W, rest: W },
    /// The float is `steps * numerator / denominator`. Parsing a decimal rounds as that division does.
    Fractions { numerator: f64, denominator: f64 },
    /// The float's low bits are zero.
    Truncated { bits: u32 },
}

// In a column's first byte, where zero and one mean no scale and a dictionary.
const MULTIPLES: u8 = 2;
const FRACTIONS: u8 = 3;
const TRUNCATED: u8 = 4;

/// Adding this rounds a float below 2^51 to a whole number, which then stands in the low bits of the sum.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The nearest whole number, or zero if that is out of range or there is none.
#[inline(always)]
fn whole<W: Word>(float: f64) -> W {
    let limit = if W::BITS == 32 { 2e9 } else { 2e15 };
    let float = if float.abs() < limit { float } else { 0.0 };
    W::of((float + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()))
}

/// The low 52 bits at most, as a signed number.
#[inline(always)]
fn float<W: Word>(steps: W) -> f64 {
    if W::BITS == 32 {
        return f64::from(steps.get() as i32);
    }
    f64::from_bits((steps.get() & ((1 << 52) - 1)) ^ ROUNDER.to_bits()) - ROUNDER
}

#[inline(always)]
fn untruncated<W: Word>(steps: W, bits: u32) -> W {
    // A negative float's key has its bits flipped.
    let key = steps << (bits % W::BITS);
    key | (!key).sign_mask() & !(!W::ZERO << (bits % W::BITS))
}

impl<W: Word> Scale<W> {
    pub(super) fn tag(self) -> u8 {
        match self {
            Scale::Multiples { .. } => MULTIPLES,
            Scale::Fractions { .. } => FRACTIONS,
            Scale::Truncated { .. } => TRUNCATED,
        }
    }

    pub(super) fn write(self, out: &mut Vec<u8>) {
        match self {
            Scale::Multiples { step, rest } => [step, rest].into_iter().for_each(|word| word.write(out)),
            // A round number's bits end in zeros, which cost a varint nothing once they lead.
            Scale::Fractions { numerator, denominator } => [numerator, denominator]
                .iter()
                .for_each(|part| varint::write(out, part.to_bits().swap_bytes())),
            Scale::Truncated { bits } => out.push(bits as u8),
        }
    }

    pub(super) fn read(tag: u8, input: &mut &[u8]) -> Result<Scale<W>, Malformed> {
        let mut part = || {
            Some(f64::from_bits(take_varint(input)?.swap_bytes()))
                .filter(|part| part.is_normal())
                .ok_or(Malformed("a scale's numerator or denominator is not a normal number"))
        };
        match tag {
            FRACTIONS => Ok(Scale::Fractions { numerator: part()?, denominator: part()? }),
            MULTIPLES => Ok(Scale::Multiples { step: W::read(input)?, rest: W::read(input)? }),
            TRUNCATED => {
                let bits =
                    read_within(input, 0..=W::BITS as usize - 1, "a scale drops all bits of its numbers")?;
                Ok(Scale::Truncated { bits: bits as u32 })
            }
            _ => Err(Malformed("a block's numbers have an unknown scale")),
        }
    }

    /// Replaces each key by its steps, and writes what [`Scale::undo`] would miss it by.
    pub(super) fn apply(self, isa: Isa, keys: &mut [W], corrections: &mut [W]) {
        match self {
            Scale::Multiples { step, rest } => {
                // Times the inverse of its odd part, a multiple of the step is its quotient, shifted up.
                let (zeros, most) = (step.get().trailing_zeros(), W::of((!W::ZERO).get() / step.get()));
                let odd = step >> zeros;
                let inverse =
                    (0..5).fold(odd, |inverse, _| inverse.times(W::of(2).minus(odd.times(inverse))));
                let strays = dispatch_narrow!(isa, _simd => {
                    let (rest, zeros, inverse, step, most) = (rest, zeros % W::BITS, inverse, step, most);
                    let mut strays = false;
                    for (key, correction) in keys.iter_mut().zip(corrections.iter_mut()) {
                        let above = key.minus(rest);
                        *key = (above >> zeros).times(inverse);
                        (*correction, strays) = (above.minus(key.times(step)), strays | (*key > most));
                    }
                    strays
                }, with [Avx512]);
                for (steps, correction) in
                    keys.iter_mut().zip(corrections).take_while(|_| strays).filter(|pair| *pair.0 > most)
                {
                    let above = steps.times(step).plus(*correction);
                    *steps = W::of(above.plus(step >> 1).get() / step.get());
                    *correction = above.minus(steps.times(step));
                }
            }
            Scale::Fractions { numerator, denominator } => dispatch_narrow!(isa, _simd => {
                let (factor, numerator, denominator) = (denominator / numerator, numerator, denominator);
                for (key, correction) in keys.iter_mut().zip(corrections) {
                    let steps = whole::<W>(float_of(*key) * factor);
                    (*key, *correction) = (steps, key.minus(key_of(float(steps) * numerator / denominator)));
                }
            }, with [Avx512]),
            Scale::Truncated { bits } => keys.iter_mut().zip(corrections).for_each(|(key, correction)| {
                (*key, *correction) = (*key >> bits, key.minus(untruncated(*key >> bits, bits)))
            }),
        }
    }

    /// Replaces steps by their keys, but for the corrections.
    pub(super) fn undo(self, isa: Isa, values: &mut [W]) {
        dispatch_narrow!(isa, _simd => match self {
            Scale::Multiples { step, rest } => {
                values.iter_mut().for_each(|value| *value = value.times(step).plus(rest))
            }
            Scale::Fractions { numerator, denominator } => {
                for value in values {
                    *value = key_of(float(*value) * numerator / denominator);
                }
            }
            Scale::Truncated { bits } => values.iter_mut().for_each(|value| *value = untruncated(*value, bits)),
        }, with [Avx512])
    }

    /// The scales that may suit a column, given some of its keys: some that differ, in rising order, and `runs`
    /// of neighbours.
    pub(super) fn candidates(format: Format, keys: &[W], runs: &[W]) -> Vec<Scale<W>> {
        let few: Vec<W> = keys.iter().step_by(keys.len() / 64 + 1).copied().collect();
        let mut scales = Vec::new();
        if format.has_arithmetic() {
            let floats: Vec<f64> =
                few.iter().map(|&key| float_of(key)).filter(|float| float.is_normal()).collect();
            let unit = decimal_unit::<W>(&floats)
                .or_else(|| common_unit::<W>([keys, runs], &floats).map(|unit| (unit, 1.0)));
            scales.extend(unit.map(|(numerator, denominator)| best_rounding(&few, numerator, denominator)));
            let mut zeros: Vec<u32> =
                floats.iter().map(|&float| W::from_float(float).get().trailing_zeros()).collect();
            zeros.sort_unstable();
            scales.extend(
                zeros.get(zeros.len() / 8).filter(|&&bits| bits >= 2).map(|&bits| Scale::Truncated { bits }),
            );
        }
        if scales.is_empty() && (format.kind != Kind::Float || format.has_arithmetic()) {
            scales.extend(common_step(&few));
        }
        scales
    }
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
        let (scaled, slack) = (float * factor, float.abs().max(typical) * factor * tolerance::<W>());
        let steps = self::float(whole::<W>(scaled));
        steps != 0.0 && (scaled - steps).abs() <= slack.min(0.2)
    };
    floats.iter().filter(is_whole).count() > floats.len() * 7 / 8
}

/// The largest unit of a few decimal places that `floats` are multiples of, as a numerator and a denominator.
fn decimal_unit<W: Word>(floats: &[f64]) -> Option<(f64, f64)> {
    let mut powers = std::iter::successors(Some(1.0), |power| Some(power * 10.0)).take(23);
    let power = powers.find(|&power| !floats.is_empty() && are_whole::<W>(floats, power))?;
    let steps = floats.iter().map(|float| whole::<W>(float * power).signed().unsigned_abs());
    let numerator = if floats.len() < 8 { 1 } else { steps.fold(0, gcd).max(1) };
    Some((numerator as f64, power))
}

/// Any other unit that `floats` are multiples of, by Euclid's algorithm on the smallest gaps between `keys`.
fn common_unit<W: Word>(keys: [&[W]; 2], floats: &[f64]) -> Option<f64> {
    let largest = floats.get(floats.len() * 7 / 8)?.abs().max(floats[floats.len() / 8].abs());
    let noise = largest * tolerance::<W>();
    let gaps = keys
        .iter()
        .flat_map(|keys| keys.windows(2))
        .map(|pair| (float_of(pair[1]) - float_of(pair[0])).abs());
    // The bits of positive floats sort as they do.
    let mut gaps: Vec<u64> =
        gaps.filter(|gap| gap.is_finite() && *gap > 4.0 * noise).map(f64::to_bits).collect();
    if gaps.len() < 16 {
        return None;
    }
    gaps.select_nth_unstable(15);
    gaps[..16].sort_unstable();
    let (mut unit, mut error) = (f64::from_bits(gaps[0]), noise / 4.0);
    for &gap in &gaps[1..16] {
        let (mut other, mut other_error) = (f64::from_bits(gap), noise / 4.0);
        loop {
            let times = float(whole::<u64>(other / unit));
            let (rest, rest_error) = ((other - times * unit).abs(), other_error + times * error);
            if rest <= rest_error || rest >= unit {
                break;
            }
            (other, other_error, unit, error) = (unit, error, rest, rest_error);
        }
    }
    // Each larger value pins the unit down more exactly.
    let mut rising: Vec<u64> = floats.iter().map(|float| float.abs().to_bits()).collect();
    rising.sort_unstable();
    for value in rising[..rising.len() * 7 / 8].iter().map(|&bits| f64::from_bits(bits)) {
        unit = value / float(whole::<u64>(value / unit)).max(1.0);
    }
    (unit.is_normal() && unit > 4.0 * noise && are_whole::<W>(floats, 1.0 / unit)).then_some(unit)
}

/// Of the ways in which a program may have made multiples of a unit, the one that gives most of `keys` exactly.
fn best_rounding<W: Word>(keys: &[W], numerator: f64, denominator: f64) -> Scale<W> {
    let unit = numerator / denominator;
    let ways = [
        (numerator, denominator),
        (unit, 1.0),
        (unit.next_up(), 1.0),
        (unit.next_down(), 1.0),
        (W::from_float(unit).to_float(), 1.0),
        (1.0, float(whole::<u64>(1.0 / unit))),
    ];
    let misses = |&(numerator, denominator): &(f64, f64)| {
        let made = |key: W| key_of::<W>(float(whole::<W>(float_of(key) / unit)) * numerator / denominator);
        keys.iter().filter(|&&key| made(key) != key).count()
    };
    let usable = ways.into_iter().filter(|way| way.0.is_normal() && way.1.is_normal());
    let (numerator, denominator) = usable.min_by_key(misses).unwrap_or((1.0, 1.0));
    Scale::Fractions { numerator, denominator }
}
