//! Spells an integer in its [`Shape`], eight digits at a time.

use crate::method::records::Cell;
use crate::method::records::shape::{Affix, Fraction, MAX_AFFIX, POWERS_OF_TEN, Shape};
use crate::simd::slices::array_mut;

/// More than any shape prints, with what its wide stores spoil behind that.
pub(super) const MAX_PRINTED: usize = 128 + MAX_AFFIX;
type Room = [u8; MAX_PRINTED];

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const EIGHT_DIGITS: u64 = POWERS_OF_TEN[8];

/// A shape, and what follows from it.
pub(super) struct Printer<'a> {
    shape: &'a Shape,
    /// What one in the leading digits is worth, and one in the last field.
    lead_unit: u64,
    field_unit: u64,
    /// The bytes of all the fields.
    fields_length: usize,
}

impl<'a> Printer<'a> {
    pub(super) fn new(shape: &'a Shape) -> Printer<'a> {
        let field_unit = POWERS_OF_TEN[usize::from(shape.fraction.most)];
        Printer {
            shape,
            lead_unit: shape.fields.iter().map(|field| u64::from(field.radix)).product::<u64>() * field_unit,
            field_unit,
            fields_length: shape.fields.iter().map(|field| 1 + usize::from(field.digits)).sum(),
        }
    }

    /// Prints from `at` on as many of `numbers` as there are `values`, and returns where that ends.
    #[inline(always)]
    pub(super) fn print_all(
        &self,
        numbers: &mut &[u64],
        values: &mut [Cell],
        out: &mut [u8],
        mut at: usize,
    ) -> usize {
        if self.shape.is_word() {
            let end = put_affix(&self.shape.head, array_mut(out, at), 0);
            values.fill(Cell::of(at..at + end));
            return at + end;
        }
        for (value, &number) in values.iter_mut().zip(*numbers) {
            let length = self.print(number, array_mut(out, at));
            (*value, at) = (Cell::of(at..at + length), at + length);
        }
        *numbers = &numbers[values.len()..];
        at
    }

    /// Returns how many bytes `number` takes.
    #[inline(always)]
    fn print(&self, number: u64, out: &mut Room) -> usize {
        let shape = self.shape;
        let mut at = put_affix(&shape.head, out, 0);
        put(out, at, [b'-']);
        at += (number >> 63) as usize;
        let magnitude = (number as i64).unsigned_abs();
        if self.lead_unit == 1 && self.fields_length == 0 {
            at = put_lead(magnitude, shape.width.into(), out, at);
        } else {
            at = put_lead(magnitude / self.lead_unit, shape.width.into(), out, at);
            let mut rest = magnitude % self.lead_unit;
            if self.fields_length > 0 {
                at += self.fields_length;
                self.put_fields(rest / self.field_unit, out, at);
                rest %= self.field_unit;
            }
            at = put_fraction(rest, shape.fraction, out, at);
        }
        put_affix(&shape.tail, out, at)
    }

    /// Writes the fields from the last, which ends at `end`, to the first.
    #[inline(always)]
    fn put_fields(&self, mut value: u64, out: &mut Room, mut end: usize) {
        for field in self.shape.fields.iter().rev() {
            let count = usize::from(field.digits);
            // Minutes and seconds are the commonest fields, and a constant divides several times faster.
            let rest = if field.radix == 60 { value / 60 } else { value / u64::from(field.radix) };
            let own = value - rest * u64::from(field.radix);
            if count == 2 {
                put(out, end - 3, [field.separator, b'0' + own as u8 / 10, b'0' + own as u8 % 10]);
            } else {
                out[end - count - 1] = field.separator;
                out[end - count..end].copy_from_slice(&(digits(own) | ZEROS).to_le_bytes()[8 - count..]);
            }
            (value, end) = (rest, end - count - 1);
        }
    }
}

/// No shape prints 128 bytes, so the remainder changes nothing, but it spares a check.
#[inline(always)]
fn put<const N: usize>(out: &mut Room, at: usize, bytes: [u8; N]) {
    out[at % 128..][..N].copy_from_slice(&bytes);
}

#[inline(always)]
fn put_affix(affix: &Affix, out: &mut Room, at: usize) -> usize {
    put(out, at, affix.bytes);
    at + usize::from(affix.length)
}

/// The eight digits of `value`, the highest in the lowest byte. Each step halves the digits in a lane.
#[inline(always)]
fn digits(value: u64) -> u64 {
    let fours = (value / 10_000) | (value % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// Writes the last `count` of the eight `digits`, at least one.
#[inline(always)]
fn put_digits(digits: u64, count: usize, out: &mut Room, at: usize) -> usize {
    put(out, at, ((digits | ZEROS) >> (64 - 8 * count)).to_le_bytes());
    at + count
}

/// Writes `value` in as many digits as it needs, and in `width` at least, which is not zero.
#[inline(always)]
fn put_lead(value: u64, width: usize, out: &mut Room, at: usize) -> usize {
    if value < EIGHT_DIGITS && width <= 8 {
        let digits = digits(value);
        return put_digits(digits, width.max(8 - digits.trailing_zeros() as usize / 8), out, at);
    }
    put_exactly(value, width.max(1 + (value | 1).ilog10() as usize), out, at)
}

/// Writes `value` in `count` digits, at least one, which are enough.
#[inline(always)]
fn put_exactly(mut value: u64, mut count: usize, out: &mut Room, mut at: usize) -> usize {
    const SIXTEEN_DIGITS: u64 = EIGHT_DIGITS * EIGHT_DIGITS;
    if count > 16 {
        at = put_digits(digits(value / SIXTEEN_DIGITS), count - 16, out, at);
        (value, count) = (value % SIXTEEN_DIGITS, 16);
    }
    if count > 8 {
        at = put_digits(digits(value / EIGHT_DIGITS), count - 8, out, at);
        (value, count) = (value % EIGHT_DIGITS, 8);
    }
    put_digits(digits(value), count, out, at)
}

#[inline(always)]
fn put_fraction(value: u64, Fraction { point, least, most }: Fraction, out: &mut Room, at: usize) -> usize {
    let (least, most) = (usize::from(least), usize::from(most));
    if most == 0 {
        return at;
    }
    put(out, at, [point]);
    let mut places = most;
    if most <= 8 {
        let digits = digits(value);
        put_digits(digits, most, out, at + 1);
        places = most.saturating_sub(digits.leading_zeros() as usize / 8).max(least);
    } else {
        put_exactly(value, most, out, at + 1);
        while places > least && out[at + places] == b'0' {
            places -= 1;
        }
    }
    at + places + usize::from(places > 0)
}
