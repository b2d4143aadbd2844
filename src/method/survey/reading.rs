//! Chooses how to read a [`Glance`] as numbers: their type, their byte order, and where they start.

use std::ops::Range;

use super::glance::{Costs, Glance, Reading};
use crate::column::Meaning;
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

/// Where the highest byte of each float stands, counted as a phase is.
#[derive(Clone, Copy)]
pub(super) struct FloatTop {
    width: usize,
    place: usize,
}

impl FloatTop {
    pub(super) fn reading(self, big_endian: bool) -> Reading {
        let FloatTop { width, place } = self;
        let phase = if big_endian { place } else { (place + 1) % width };
        Reading { format: Format { width, kind: Kind::Float, big_endian }, phase }
    }
}

impl Glance<'_> {
    /// What a reading costs. A price says little of floats, whose steps and decimals it cannot see.
    pub(super) fn priced(&self, reading: Reading) -> Priced {
        let is_planned = reading.format.meaning() == Meaning::Floats;
        Priced { reading, cost: if is_planned { self.planned_cost(reading) } else { self.cost(reading) } }
    }

    /// The costs by which a reading competes with others of the same bytes. Only aligned integers have their idle
    /// bits dropped, or the steady top of any integer would do as well at the bottom of the next.
    fn bids(&self, reading: Reading) -> Costs {
        let costs = self.costs(reading);
        if self.is_aligned(reading) {
            Costs { integers: costs.integers - costs.idle, ..costs }
        } else {
            costs
        }
    }

    /// A type at each of its phases, from the usual one on.
    fn readings(&self, format: Format) -> impl Iterator<Item = Reading> {
        let usual = self.usual_phase(format.width);
        (0..format.width).map(move |step| Reading { format, phase: (usual + step) % format.width })
    }

    /// The best phase for a type, which is the usual one unless another is clearly better.
    pub(super) fn align(&self, format: Format) -> Reading {
        if let Some(top) =
            self.float_top().filter(|top| format.kind == Kind::Float && format.width == top.width)
        {
            return top.reading(format.big_endian);
        }
        let cost = |&reading: &Reading| {
            self.bids(reading).of(format.kind) * if self.is_aligned(reading) { 7 } else { 8 }
        };
        self.unpadded(self.readings(format).min_by_key(cost).expect("a type has a phase"))
    }

    /// The likeliest reading.
    pub(super) fn best(&self) -> Priced {
        let Some(top) = self.float_top() else { return self.widened(self.cheapest()) };
        // The rest of each float may stand on either side of its top. What is unusual must be a little cheaper.
        let orders = [false, true].map(|big_endian| self.priced(top.reading(big_endian)));
        let handicap = |floats: &Priced| floats.cost * if self.is_aligned(floats.reading) { 16 } else { 17 };
        let floats = orders.into_iter().min_by_key(handicap).expect("there are two orders");
        if self.is_aligned(floats.reading) {
            return floats;
        }
        // Out of step, it may be a steady byte in the middle of an integer, which is then a byte cheaper.
        let cheapest = self.cheapest();
        let is_wider = top.width > cheapest.reading.format.width;
        let wins = is_wider && self.cost(floats.reading) < 2 * cheapest.cost
            || floats.cost + floats.cost / 32 < cheapest.cost.min(self.planned_cost(cheapest.reading));
        if wins { floats } else { self.widened(cheapest) }
    }

    /// The top byte of an `f32` or `f64`, if one byte in four or eight keeps looking like that of a usual exponent.
    ///
    /// Prices mislead here: the digits of a decimal repeat in binary, which makes it look like smaller numbers.
    pub(super) fn float_top(&self) -> Option<FloatTop> {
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
        width.filter(|&width| width >= 4).map(|width| FloatTop { width, place: top % width })
    }

    /// The cheapest reading of any width, byte order and phase.
    fn cheapest(&self) -> Priced {
        let formats = WIDTHS.into_iter().flat_map(|width| {
            let orders: &[bool] = if width == 1 { &[false] } else { &[false, true] };
            orders.iter().map(move |&big_endian| Format { width, kind: Kind::Signed, big_endian })
        });
        let priced = |plain: Reading| {
            let Costs { integers, floats, .. } = self.bids(plain);
            let reading = self.unpadded(plain);
            let cost = match reading.format.width {
                _ if reading != plain => self.cost(reading),
                1 | 3 => integers,
                _ => integers.min(floats),
            };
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
        Priced { reading, cost }
    }

    /// Whether the values of a `reading` are rather floats than integers.
    fn are_floats(&self, reading: Reading) -> bool {
        let Costs { integers, floats, .. } = self.bids(reading);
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
    pub(super) fn unpadded(&self, reading: Reading) -> Reading {
        let Format { width, big_endian, .. } = reading.format;
        if self.values(reading).any(|value| value.leading_zeros() < 8) {
            return reading;
        }
        let zeros = self.values(reading).fold(0, |bits, value| bits | value).leading_zeros() as usize / 8;
        // Single bytes are seldom padded, and often spread over their whole range.
        if zeros + 2 > width {
            return reading;
        }
        // Below the zeros, signed values crowd into the first and last quarter of their range, and jump between them.
        let quarters: Vec<usize> =
            self.values(reading).map(|value| (value << (8 * zeros) >> 62) as usize).collect();
        let mut counts = [0; 4];
        quarters.iter().for_each(|&quarter| counts[quarter] += 1);
        let is_crowded = 3 * counts[0].min(counts[3]) > 2 * (counts[1] + counts[2]);
        let jumps = quarters.windows(2).filter(|pair| pair[0].abs_diff(pair[1]) == 3).count();
        // Any values may jump from one window to the next.
        if !is_crowded || jumps < self.windows().starts.len() {
            return reading;
        }
        let step = if big_endian { zeros } else { width - zeros };
        Reading { phase: (reading.phase + step) % width, ..reading }
    }

    /// `narrow`, unless all but every second or fourth of its integers are zeros that pad a wider one at the bottom.
    ///
    /// As channels of their own the zeros cost nothing either, but they keep the real ones from predicting each other.
    fn widened(&self, narrow: Priced) -> Priced {
        let Reading { format, .. } = narrow.reading;
        if format.kind == Kind::Float || !matches!(format.width, 2 | 4) {
            return narrow;
        }
        let formats =
            [8, 4].into_iter().filter(|&width| width > format.width).map(|width| Format { width, ..format });
        let is_padded = |wide: &Reading| {
            wide.phase % format.width == narrow.reading.phase
                && self.values(*wide).all(|value| value << (8 * format.width) == 0)
        };
        let wide = formats.flat_map(|format| self.readings(format)).find(is_padded);
        Priced { reading: wide.unwrap_or(narrow.reading), ..narrow }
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
