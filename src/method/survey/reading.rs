//! Chooses how to read a [`Glance`] as numbers: their type, their byte order, and where they start.

use std::ops::Range;

use super::glance::{Costs, Glance, Reading};
use crate::method::number_type::{Format, Kind, WIDTHS};
use crate::sampling::scattered;

/// The seven bits below the sign in most floats, which lie within about six powers of ten of one if they are `f32`.
const USUAL_EXPONENTS: Range<u8> = 0x36..0x4c;
/// The same for nearly all floats, and for few integers.
const LIKELY_EXPONENTS: Range<u8> = 0x28..0x58;

/// A reading, and what the windows cost in it.
#[derive(Clone, Copy)]
pub(super) struct Priced {
    pub reading: Reading,
    pub cost: u32,
}

/// How the bytes at one place among eight would do as the top of a float. Those of zero and NaN count for neither.
#[derive(Clone, Copy, Default)]
struct Exponents {
    usual: u32,
    unusual: u32,
}

impl Glance<'_> {
    pub(super) fn priced(&self, reading: Reading) -> Priced {
        Priced { reading, cost: self.cost(reading) }
    }

    /// A type at each of its phases, from the usual one on.
    fn readings(&self, format: Format) -> impl Iterator<Item = Reading> {
        let usual = self.usual_phase(format.width);
        (0..format.width).map(move |step| Reading { format, phase: (usual + step) % format.width })
    }

    /// The best phase for a type, which is the usual one unless another is clearly better.
    pub(super) fn align(&self, format: Format) -> Reading {
        if let Some(reading) = self.floats().filter(|reading| reading.format == format) {
            return reading;
        }
        let cost = |&reading: &Reading| self.cost(reading) * if self.is_aligned(reading) { 7 } else { 8 };
        self.unpadded(self.readings(format).min_by_key(cost).expect("a type has a phase"))
    }

    /// The likeliest reading.
    pub(super) fn best(&self) -> Priced {
        let floats = self.floats().map(|reading| self.priced(reading));
        if let Some(floats) = floats.filter(|floats| self.is_aligned(floats.reading)) {
            return floats;
        }
        // Out of step, it may be a steady byte in the middle of an integer, which is then a byte cheaper.
        let cheapest = self.cheapest();
        let is_wider = |floats: &Priced| floats.reading.format.width > cheapest.reading.format.width;
        floats.filter(|floats| is_wider(floats) && floats.cost < 2 * cheapest.cost).unwrap_or(cheapest)
    }

    /// A reading as `f32` or `f64`, if one byte in four or eight keeps looking like the top of a usual exponent.
    ///
    /// Prices mislead here: the digits of a decimal repeat in binary, which makes it look like smaller numbers.
    pub(super) fn floats(&self) -> Option<Reading> {
        let mut places = [Exponents::default(); 8];
        for eight in self.windows().iter().flat_map(|window| window.as_chunks::<8>().0) {
            for (place, byte) in places.iter_mut().zip(eight) {
                let is_usual = USUAL_EXPONENTS.contains(&(byte & 0x7f));
                place.usual += u32::from(is_usual);
                place.unusual += u32::from(!is_usual & (byte.wrapping_add(1) & 0x7f > 1));
            }
        }
        let top = (0..8).max_by_key(|&place| places[place].usual.saturating_sub(places[place].unusual))?;
        let is_top = |place: usize| {
            let Exponents { usual, unusual } = places[place % 8];
            // In noise, one byte in six is usual.
            usual > (3 * unusual + 4).max(places[top].usual / 2)
        };
        let width = [1, 2, 4, 8].into_iter().find(|&width| (top..top + 8).step_by(width).all(is_top));
        let width = width.filter(|&width| width >= 4)?;
        let format = Format { width, kind: Kind::Float, big_endian: false };
        let little = Reading { format, phase: (top + 1) % width };
        let big = Reading { format: Format { big_endian: true, ..format }, phase: top % width };
        // Prices cannot tell the byte order for certain either, so the commonest reading is not put to them.
        if self.is_aligned(little) {
            return Some(little);
        }
        let cost = |&reading: &Reading| {
            // Zeros beside the top byte are rather the end of a neighbour's short fraction.
            let second = places[(if reading.format.big_endian { top + 1 } else { top + 7 }) % 8];
            let is_doubtful =
                !self.is_aligned(reading) && 2 * (second.usual + second.unusual) < places[top].usual;
            (is_doubtful, self.cost(reading) * if self.is_aligned(reading) { 16 } else { 17 })
        };
        [little, big].into_iter().min_by_key(cost)
    }

    /// The cheapest reading of any width, byte order and phase.
    fn cheapest(&self) -> Priced {
        let formats = WIDTHS.into_iter().flat_map(|width| {
            let orders: &[bool] = if width == 1 { &[false] } else { &[false, true] };
            orders.iter().map(move |&big_endian| Format { width, kind: Kind::Signed, big_endian })
        });
        let priced = |reading: Reading| {
            let Costs { integers, floats } = self.costs(reading);
            let cost = if matches!(reading.format.width, 1 | 3) { integers } else { integers.min(floats) };
            // What is unusual must be a little cheaper.
            let oddities = u32::from(reading.format.big_endian) + u32::from(!self.is_aligned(reading));
            Priced { reading, cost: cost + oddities * (cost / 64 + 1) }
        };
        let readings = formats.flat_map(|format| self.readings(format));
        let Priced { mut reading, cost } =
            readings.map(priced).min_by_key(|priced| priced.cost).expect("there are readings");
        if self.are_floats(reading) {
            reading.format.kind = Kind::Float;
        }
        Priced { reading: self.unpadded(reading), cost }
    }

    /// Whether the values of a `reading` are rather floats than integers.
    fn are_floats(&self, reading: Reading) -> bool {
        let Costs { integers, floats } = self.costs(reading);
        match reading.format.width {
            // Only their changes of sign give these away.
            2 => floats + floats / 16 < integers,
            // Positive floats cost the same as integers, but have exponents near the middle of their range.
            4 | 8 => {
                let nonzero = self.values(reading).filter(|&value| value != 0).count();
                let is_likely = |&value: &u64| LIKELY_EXPONENTS.contains(&((value >> 56) as u8 & 0x7f));
                2 * self.values(reading).filter(is_likely).count() > nonzero
                    && floats <= integers + integers / 16
            }
            _ => false,
        }
    }

    /// `reading`, unless its zeros on top are rather the padding at the bottom of the next signed value.
    fn unpadded(&self, reading: Reading) -> Reading {
        let Format { width, big_endian, .. } = reading.format;
        // How many values have a second byte in each quarter of its range.
        let mut quarters = [0; 4];
        for value in self.values(reading) {
            match quarters.get_mut((value >> 54) as usize) {
                Some(count) => *count += 1,
                None => return reading,
            }
        }
        let is_signed = width > 2 && quarters[0].min(quarters[3]) > quarters[1] + quarters[2];
        if !is_signed {
            return reading;
        }
        let step = if big_endian { 1 } else { width - 1 };
        Reading { phase: (reading.phase + step) % width, ..reading }
    }
}

/// `format`, but unsigned if its integers in `bytes` then lie closer together.
pub(in crate::method) fn with_sign(format: Format, bytes: &[u8]) -> Format {
    let top = Reading { format, phase: 0 }.top();
    let places = scattered(bytes.len() / format.width, 256);
    let tops: Vec<u8> = places.map(|at| bytes[at * format.width + top]).collect();
    let spread = |flip: u8| {
        let tops = tops.iter().map(|top| top ^ flip);
        tops.clone().max().unwrap_or(0) - tops.min().unwrap_or(0)
    };
    if format.kind == Kind::Signed && spread(0) < spread(0x80) {
        Format { kind: Kind::Unsigned, ..format }
    } else {
        format
    }
}
