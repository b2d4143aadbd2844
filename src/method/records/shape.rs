//! How an integer is spelt: as a count, a price, a date, a time or an id.
//!
//! The lowest digits of the integer are the fraction, the next are the fields from last to first, and all that is left
//! leads. So `12:30:07.5` is a number of tenths of a second, and the next time is a small difference away.

use super::wire::{IntegerModel, Wire};
use crate::coder::Malformed;
use crate::coder::range::Coder;

pub(super) const MAX_SHAPES: usize = 15;
pub(super) const MAX_AFFIX: usize = 16;
pub(super) const MAX_FIELDS: usize = 6;
/// The most digits in a field, and in all the fields and the fraction together.
pub(super) const MAX_FIELD_DIGITS: usize = 8;
pub(super) const MAX_FIXED_DIGITS: usize = 18;
pub(super) const MAX_WIDTH: usize = 19;

pub(super) const POWERS_OF_TEN: [u64; 20] = {
    let mut powers = [1; 20];
    let mut at = 1;
    while at < powers.len() {
        powers[at] = 10 * powers[at - 1];
        at += 1;
    }
    powers
};

/// The head, a minus if the integer is negative, the leading digits, the fields, the fraction and the tail.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Shape {
    pub head: Affix,
    /// The fewest leading digits, which zeros make up. A shape with none is a word, such as `NA`: it is only its head.
    pub width: u8,
    pub fields: Vec<Field>,
    pub fraction: Fraction,
    pub tail: Affix,
}

/// A few fixed bytes, and zeros behind them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Affix {
    pub bytes: [u8; MAX_AFFIX],
    pub length: u8,
}

/// A separator and then so many digits, which count up to the radix.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Field {
    pub separator: u8,
    pub digits: u8,
    pub radix: u32,
}

/// A point and the `most` places, less any zeros at their end, down to the `least`. Without places it has no point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Fraction {
    pub point: u8,
    pub least: u8,
    pub most: u8,
}

/// What has been learnt of all the shapes that were sent.
#[derive(Default)]
pub(super) struct ShapeModel {
    counts: IntegerModel,
    bytes: IntegerModel,
    radixes: IntegerModel,
}

const BAD_SHAPE: &str =
    "a number's shape has too many bytes, digits or fields, or a radix that its digits cannot hold";

impl ShapeModel {
    fn count<C: Coder>(&mut self, wire: &mut Wire<C>, offered: u8, most: usize) -> Result<u8, Malformed> {
        Ok(wire.at_most(&mut self.counts, offered.into(), most, BAD_SHAPE)? as u8)
    }

    fn byte<C: Coder>(&mut self, wire: &mut Wire<C>, offered: u8) -> Result<u8, Malformed> {
        Ok(wire.at_most(&mut self.bytes, offered.into(), 255, BAD_SHAPE)? as u8)
    }

    fn affix<C: Coder>(&mut self, wire: &mut Wire<C>, affix: &mut Affix) -> Result<(), Malformed> {
        affix.length = self.count(wire, affix.length, MAX_AFFIX)?;
        for byte in &mut affix.bytes[..affix.length.into()] {
            *byte = self.byte(wire, *byte)?;
        }
        Ok(())
    }
}

impl Shape {
    pub(super) fn is_word(&self) -> bool {
        self.width == 0
    }

    /// The digits of the fields and the fraction.
    pub(super) fn fixed_digits(&self) -> usize {
        self.fields.iter().map(|field| usize::from(field.digits)).sum::<usize>()
            + usize::from(self.fraction.most)
    }

    /// Codes it in place. A decoder starts from the default.
    pub(super) fn code<C: Coder>(
        &mut self,
        wire: &mut Wire<C>,
        model: &mut ShapeModel,
    ) -> Result<(), Malformed> {
        model.affix(wire, &mut self.head)?;
        self.width = model.count(wire, self.width, MAX_WIDTH)?;
        if self.is_word() {
            return Ok(());
        }
        let fields = model.count(wire, self.fields.len() as u8, MAX_FIELDS)?;
        self.fields.resize(fields.into(), Field::default());
        for field in &mut self.fields {
            field.separator = model.byte(wire, field.separator)?;
            field.digits = 1 + model.count(wire, field.digits.saturating_sub(1), MAX_FIELD_DIGITS - 1)?;
            // The radix is sent as what it lacks of the largest.
            let full = POWERS_OF_TEN[usize::from(field.digits)] as usize;
            let lack = wire.at_most(&mut model.radixes, full - field.radix as usize, full - 1, BAD_SHAPE)?;
            field.radix = (full - lack) as u32;
        }
        let Fraction { point, least, most } = &mut self.fraction;
        *most = model.count(wire, *most, MAX_FIXED_DIGITS)?;
        if *most > 0 {
            *least = model.count(wire, *least, (*most).into())?;
            *point = model.byte(wire, *point)?;
        }
        model.affix(wire, &mut self.tail)?;
        if self.fixed_digits() <= MAX_FIXED_DIGITS { Ok(()) } else { Err(Malformed(BAD_SHAPE)) }
    }
}
