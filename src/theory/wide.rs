//! Floats that neither underflow nor overflow, for products of chances in which a tiny one must not become
//! an impossible one.

use std::ops::{Add, Div, Mul};

/// The bits of exponent in one unit of scale. Most numbers have scale 0, and add as plain floats.
const STEP_BITS: f64 = 256.0;
/// 2^128, and the step, which is its square.
const EDGE: f64 = f64::from_bits((1023 + 128) << 52);
const STEP: f64 = EDGE * EDGE;

/// `value` × [`STEP`]^`scale`, where `value` is zero or within a factor of [`EDGE`] of one.
#[derive(Clone, Copy)]
pub(super) struct Wide {
    value: f64,
    scale: i32,
}

impl Wide {
    pub(super) const ZERO: Wide = Wide { value: 0.0, scale: 0 };

    /// `value` is finite and not negative.
    #[inline]
    pub(super) fn new(value: f64) -> Wide {
        Wide::scaled(value, 0)
    }

    #[inline]
    pub(super) fn exp2(bits: f64) -> Wide {
        Wide::scaled(bits.rem_euclid(STEP_BITS).exp2(), bits.div_euclid(STEP_BITS) as i32)
    }

    #[inline]
    fn scaled(mut value: f64, mut scale: i32) -> Wide {
        while value >= EDGE {
            (value, scale) = (value / STEP, scale + 1);
        }
        while value < 1.0 / EDGE && value > 0.0 {
            (value, scale) = (value * STEP, scale - 1);
        }
        Wide { value, scale }
    }

    #[inline]
    pub(super) fn is_zero(self) -> bool {
        self.value == 0.0
    }

    /// As a float, which is zero only if this is.
    #[inline]
    pub(super) fn rounded(self) -> f64 {
        let half = (f64::from(self.scale) * STEP_BITS / 2.0).exp2();
        if self.is_zero() { 0.0 } else { (self.value * half * half).max(f64::MIN_POSITIVE) }
    }

    #[inline]
    pub(super) fn sum(terms: &[Wide]) -> Wide {
        terms.iter().fold(Wide::ZERO, |sum, &term| sum + term)
    }
}

impl Add for Wide {
    type Output = Wide;

    #[inline]
    fn add(self, other: Wide) -> Wide {
        let is_larger = other.is_zero() || (!self.is_zero() && self.scale >= other.scale);
        let (large, small) = if is_larger { (self, other) } else { (other, self) };
        match large.scale - small.scale {
            0 => Wide::scaled(large.value + small.value, large.scale),
            1 => Wide::scaled(large.value + small.value / STEP, large.scale),
            _ => large,
        }
    }
}

impl Mul for Wide {
    type Output = Wide;

    #[inline]
    fn mul(self, other: Wide) -> Wide {
        let value = self.value * other.value;
        if value == 0.0 { Wide::ZERO } else { Wide::scaled(value, self.scale + other.scale) }
    }
}

impl Div for Wide {
    type Output = Wide;

    /// `other` is not zero.
    #[inline]
    fn div(self, other: Wide) -> Wide {
        if self.is_zero() { self } else { Wide::scaled(self.value / other.value, self.scale - other.scale) }
    }
}
