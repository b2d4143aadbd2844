//! Numbers that are all, or nearly all, whole steps on some scale: minutes in microseconds, prices in cents,
//! `f32` values in an `f64`. Each becomes its number of steps and a correction, which is mostly zero.

use super::tags::column::{FRACTIONS, MULTIPLES, TRUNCATED};
use super::word::Word;
use crate::coder::parts::read_within;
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

/// Adding this rounds a float below 2^51 to a whole number, which then stands in the low bits of the sum.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The nearest whole number, or zero if that is out of range or there is none.
#[inline(always)]
pub(super) fn whole<W: Word>(float: f64) -> W {
    let limit = if W::BITS == 32 { 2e9 } else { 2e15 };
    let float = if float.abs() < limit { float } else { 0.0 };
    W::of((float + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()))
}

/// The low 52 bits at most, as a signed number.
#[inline(always)]
pub(super) fn float<W: Word>(steps: W) -> f64 {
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
                let zeros = step.get().trailing_zeros();
                let most = W::of((!W::ZERO).get() / step.get());
                let odd = step >> zeros;
                // Each of Newton's steps doubles the bits that are right, of which there are three at first.
                let inverse =
                    (0..5).fold(odd, |inverse, _| inverse.times(W::of(2).minus(odd.times(inverse))));
                let strays = dispatch_narrow!(isa, _simd => {
                    let (rest, zeros, inverse, step, most) = (rest, zeros % W::BITS, inverse, step, most);
                    let mut strays = false;
                    for (key, correction) in keys.iter_mut().zip(corrections.iter_mut()) {
                        let above = key.minus(rest);
                        *key = (above >> zeros).times(inverse);
                        *correction = above.minus(key.times(step));
                        strays |= *key > most;
                    }
                    strays
                }, with [Avx512]);
                // A key that is no multiple came out as nonsense, and takes a real division.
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
}

/// The float, as wide as `W`, that has this key.
#[inline(always)]
pub(super) fn float_of<W: Word>(key: W) -> f64 {
    (key ^ ((!key).sign_mask() | W::SIGN)).to_float()
}

/// The key of the nearest float that is as wide as `W`.
#[inline(always)]
pub(super) fn key_of<W: Word>(float: f64) -> W {
    let bits = W::from_float(float);
    bits ^ (bits.sign_mask() | W::SIGN)
}
