//! The range coder of a span, and the models of integers that drive it.
//!
//! Models learn as they go and live on from span to span, so no table is ever sent. That is what lets a span have
//! hundreds of short columns. Each function here is written once for both ends: it is offered a value, and returns
//! the one that was coded.

use crate::coder::Malformed;
use crate::coder::range::Coder;
use crate::model::nibble::{FRESH, Targets};
use crate::simd::words::{I16x16, WordSet};
use crate::simd::{Isa, dispatch_narrow};

/// The rate that a distribution settles at, in units of 2^-15.
const RATE_FLOOR: u16 = 200;

// An integer's first nibble. Those below `AGAIN` stand for themselves.
/// The last integer that was not one of those.
const AGAIN: usize = 3;
/// The complement follows.
const NEGATIVE: usize = 4;
/// From here on, the integer less `AGAIN` has up to four bits, or else one more than the class before.
const SHORT: usize = 5;
/// The classes below this have their four leading bits in a second nibble. Other bits are sent as they are.
const UNMODELLED: usize = 11;
/// Further nibbles add to the class, for as long as they are 15 too.
const LONG: usize = 15;
/// The class of 63 bits.
const LONGEST: usize = SHORT + 63 - 4;

/// What has been learnt of one kind of integer.
#[derive(Clone)]
pub(super) struct IntegerModel {
    /// After a zero, after a small integer, after any other, and after [`NEGATIVE`].
    first: [I16x16; 4],
    leading: [I16x16; UNMODELLED - SHORT],
    longer: [I16x16; 2],
    context: usize,
    last: u64,
}

impl Default for IntegerModel {
    fn default() -> IntegerModel {
        IntegerModel { first: [FRESH; 4], leading: [FRESH; _], longer: [FRESH; 2], context: 0, last: 0 }
    }
}

pub(super) struct Wire<C> {
    isa: Isa,
    pub coder: C,
    targets: Box<Targets>,
}

impl<C: Coder> Wire<C> {
    pub(super) fn new(isa: Isa, coder: C) -> Wire<C> {
        Wire { isa, coder, targets: Box::new(Targets::new(RATE_FLOOR)) }
    }

    #[inline(never)]
    pub(super) fn nibble(&mut self, model: &mut I16x16, offered: usize) -> usize {
        dispatch_narrow!(self.isa, simd => self.code_nibble(simd, model, offered))
    }

    /// Codes `values`, which are two's complement, in place.
    #[inline(never)]
    pub(super) fn integers(&mut self, model: &mut IntegerModel, values: &mut [u64]) {
        dispatch_narrow!(self.isa, simd => for value in values {
            *value = self.code_integer(simd, model, *value);
        })
    }

    pub(super) fn integer(&mut self, model: &mut IntegerModel, mut offered: u64) -> u64 {
        self.integers(model, std::slice::from_mut(&mut offered));
        offered
    }

    /// Codes an integer that may not be above `most`.
    pub(super) fn at_most(
        &mut self,
        model: &mut IntegerModel,
        offered: usize,
        most: usize,
        fault: &'static str,
    ) -> Result<usize, Malformed> {
        let value = self.integer(model, offered as u64);
        if value <= most as u64 { Ok(value as usize) } else { Err(Malformed(fault)) }
    }

    #[inline(always)]
    fn code_nibble(&mut self, simd: impl WordSet, model: &mut I16x16, offered: usize) -> usize {
        let nibble = self.targets.code(simd, &mut self.coder, model, offered);
        self.coder.refill();
        nibble
    }

    #[inline(always)]
    fn code_integer(&mut self, simd: impl WordSet, model: &mut IntegerModel, offered: u64) -> u64 {
        let mut first = class_of(offered, model.last).min(LONG);
        first = self.code_nibble(simd, &mut model.first[model.context % 4], first);
        model.context = usize::from(first > 0) + usize::from(first > SHORT);
        if first <= AGAIN {
            return if first == AGAIN { model.last } else { first as u64 };
        }
        let flip = if first == NEGATIVE { u64::MAX } else { 0 };
        if first == NEGATIVE {
            first = self.code_nibble(simd, &mut model.first[3], class_of(!offered, 0).min(LONG));
        }
        let magnitude = match first {
            ..SHORT => first as u64,
            _ => self.code_rest(simd, model, first, offered ^ flip),
        };
        model.last = magnitude ^ flip;
        model.last
    }

    /// What follows a `first` nibble of [`SHORT`] or more.
    #[inline(always)]
    fn code_rest(&mut self, simd: impl WordSet, model: &mut IntegerModel, first: usize, offered: u64) -> u64 {
        let mut class = first;
        let mut more = first;
        while more == LONG && class < LONGEST {
            let longer = &mut model.longer[usize::from(class > LONG)];
            more = self.code_nibble(simd, longer, class_of(offered, 0).saturating_sub(class).min(LONG));
            class += more;
        }
        let offered = offered.wrapping_sub(AGAIN as u64);
        // All classes but the first have a leading one, and these bits behind it.
        let mut value = u64::from(class > SHORT);
        let mut bits = ((class.min(LONGEST) - SHORT) as u32 + 3).max(4);
        if class < UNMODELLED {
            bits -= 4;
            let leading = &mut model.leading[class - SHORT];
            value = value << 4 | self.code_nibble(simd, leading, (offered >> bits) as usize & 15) as u64;
        }
        while bits > 0 {
            let count = bits.min(15);
            bits -= count;
            let mask = (1 << count) - 1;
            let field = mask & if C::DECODES { self.coder.target(count) } else { (offered >> bits) as u16 };
            self.coder.narrow(count, field, 1);
            self.coder.refill();
            value = value << count | u64::from(field);
        }
        value + AGAIN as u64
    }
}

/// The first nibble of `value`, or more than [`LONG`] if further nibbles add to that.
#[inline(always)]
fn class_of(value: u64, last: u64) -> usize {
    match value {
        _ if value < AGAIN as u64 => value as usize,
        _ if value == last && value >= MIN_AGAIN => AGAIN,
        _ if (value as i64) < 0 => NEGATIVE,
        _ => SHORT + ((value - AGAIN as u64) | 15).ilog2() as usize - 3,
    }
}

/// Smaller integers are modelled whole, and would only be split between two spellings.
const MIN_AGAIN: u64 = 19;
