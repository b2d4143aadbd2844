//! Tells from a sample what type some bytes are, and where the values start.
//!
//! Read in the right way, numbers are close to those of the record before. Read in any other, they are further
//! apart, or it takes more numbers to say so.

use super::sample::scattered;
use super::types::{Format, Kind, WIDTHS};
use super::word::Word;
use crate::coder::cost::{BIT, sampled_entropy};
use crate::simd::{Isa, dispatch_narrow};

/// The longest record that is looked for, in bytes.
const MAX_RECORD: usize = 128;
/// The bytes in a row that a sample takes. A multiple of every width.
const WINDOW: usize = 192;
/// What must come before a window.
const LEAD: usize = MAX_RECORD + 16;
/// The least that a sample can be taken of.
pub(super) const MIN_SAMPLED: usize = LEAD + WINDOW + 24;

/// A way to read bytes as numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Reading {
    pub format: Format,
    /// Where values start, as the rest of a place in the block divided by their width.
    pub phase: usize,
}

impl Reading {
    /// The width, and where in it the highest byte of each value stands.
    pub(super) fn top(self) -> (usize, usize) {
        let Format { width, big_endian, .. } = self.format;
        (width, (self.phase + if big_endian { 0 } else { width - 1 }) % width)
    }
}

/// Some windows of a block.
pub(super) struct Glance<'a> {
    isa: Isa,
    block: &'a [u8],
    /// Values mostly start at multiples of their width from here.
    origin: usize,
    /// Multiples of every width.
    starts: Vec<usize>,
    /// The distance at which bytes are most alike.
    record: usize,
    /// Whether that stands out from the other distances, or most bytes are alike at any.
    has_records: bool,
}

/// A rough and saturating logarithm of the distance between two bytes, up to 56.
#[inline(always)]
pub(super) fn roughness(a: u8, b: u8) -> u8 {
    let distance = a.wrapping_sub(b).min(b.wrapping_sub(a));
    distance.min(1) * 8 + distance.min(8) * 2 + distance.min(64) / 2
}

/// About what a difference costs, in quarters of a bit. Its low `unused` bits are no part of it.
#[inline(always)]
pub(super) fn price(difference: u64, unused: u32) -> u32 {
    let difference = difference.shr_signed(unused);
    if difference == 0 { 1 } else { 4 * difference.magnitude().length() + 12 }
}

impl<'a> Glance<'a> {
    /// At up to `number` windows of `block[start..end]`, which is at least [`MIN_SAMPLED`] long.
    pub(super) fn new(
        isa: Isa,
        block: &'a [u8],
        origin: usize,
        (start, end): (usize, usize),
        number: usize,
    ) -> Glance<'a> {
        let first = (start + LEAD).next_multiple_of(24);
        let count = (end - first) / WINDOW;
        // Windows of one value say nothing, so there are some to spare. If that is too few, all are tried.
        let lively = |most: usize| -> Vec<usize> {
            let places = scattered(count, most).map(|window| first + window * WINDOW);
            places.filter(|&at| block[at..at + WINDOW] != block[at - 24..][..WINDOW]).collect()
        };
        let mut starts = Some(lively(4 * number))
            .filter(|starts| starts.len() > number / 2)
            .unwrap_or_else(|| lively(count));
        starts = scattered(starts.len(), number).map(|at| starts[at]).collect();
        let mut sums = [0u32; MAX_RECORD];
        dispatch_narrow!(isa, _simd => for (lag, sum) in (1..).zip(&mut sums) {
            let mut lanes = [0u16; 64];
            for &at in &starts {
                let (now, earlier) = (&block[at..at + WINDOW], &block[at - lag..][..WINDOW]);
                for (i, lane) in lanes.iter_mut().enumerate() {
                    let part = |third: usize| roughness(now[i + 64 * third], earlier[i + 64 * third]);
                    *lane += u16::from(part(0) + part(1) + part(2));
                }
            }
            *sum = lanes.iter().map(|&lane| u32::from(lane)).sum();
        }, with [Avx512]);
        let (least, mean) =
            (sums.into_iter().min().unwrap_or(0), sums.iter().sum::<u32>() / MAX_RECORD as u32);
        let record = 1 + sums.iter().position(|&sum| sum <= least + (mean - least) / 5).unwrap_or(0);
        let is_quiet = (mean as usize) < 6 * WINDOW * starts.len();
        let chance = 12 * mean.isqrt();
        Glance {
            isa,
            block,
            origin,
            starts,
            record,
            has_records: least + mean / 16 + chance < mean || is_quiet,
        }
    }

    /// Whether the windows hold nothing but repeats of a value or two.
    pub(super) fn is_blank(&self) -> bool {
        self.starts.is_empty()
    }

    /// Whether the bytes look like numbers rather than like text or noise.
    pub(super) fn sees_numbers(&self) -> bool {
        let bytes = || self.starts.iter().flat_map(|&at| &self.block[at..at + WINDOW]);
        let count = |wanted: fn(&u8) -> bool| bytes().filter(|byte| wanted(byte)).count();
        let (printable, all) =
            (count(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | b' '..=b'~')), bytes().count());
        // An archive pads its texts with zeros.
        let is_text = printable > all / 2
            && printable + count(|byte| *byte == 0) >= all - all / 256
            && count(|byte| matches!(byte, b'\n' | b' ' | b'"')) > all / 256;
        !is_text && (self.has_records || self.floats().is_some() || self.has_halves())
    }

    /// Whether odd and even places have clearly different bytes, as they do in 16-bit floats.
    fn has_halves(&self) -> bool {
        let mut counts = [[0; 256]; 2];
        for (place, &byte) in self.starts.iter().flat_map(|&at| &self.block[at..at + WINDOW]).enumerate() {
            counts[place % 2][usize::from(byte)] += 1;
        }
        let [even, odd] = counts.map(|counts| sampled_entropy(&counts));
        even.abs_diff(odd) > u64::from(self.bit_a_byte()) / 4 * BIT / 4
    }

    /// `reading`, unless its zeros on top are rather the padding at the bottom of the next signed value.
    fn unpadded(&self, reading: Reading) -> Reading {
        let Reading { format: Format { width, big_endian, .. }, phase } = reading;
        // How many values have a second byte in each quarter of its range.
        let mut quarters = [0; 4];
        for value in self.ends(width, phase).map(|end| self.value(end, width, big_endian)) {
            match quarters.get_mut((value >> 54) as usize) {
                Some(count) => *count += 1,
                None => return reading,
            }
        }
        let is_signed = width > 2 && quarters[0].min(quarters[3]) > quarters[1] + quarters[2];
        Reading {
            phase: (phase
                + if !is_signed {
                    0
                } else if big_endian {
                    1
                } else {
                    width - 1
                })
                % width,
            ..reading
        }
    }

    /// The value that ends before `end`, in the high bits.
    #[inline(always)]
    fn value(&self, end: usize, width: usize, big_endian: bool) -> u64 {
        let eight = *self.block[..end].last_chunk().expect("a window has a lead");
        if big_endian {
            u64::from_be_bytes(eight) << (64 - 8 * width)
        } else {
            u64::from_le_bytes(eight) & u64::MAX << (64 - 8 * width)
        }
    }

    /// Where the values of each window end.
    fn ends(&self, width: usize, phase: usize) -> impl Iterator<Item = usize> {
        self.starts.iter().flat_map(move |&at| (at + phase..at + WINDOW).step_by(width))
    }

    /// What the windows cost as integers and as floats, in quarters of a bit.
    fn costs(&self, width: usize, big_endian: bool, phase: usize) -> [u32; 2] {
        let records =
            (1..=8).map(|times| times * self.record).find(|lag| lag % width == 0 && *lag <= MAX_RECORD);
        let (lag, unused) = (records.unwrap_or(width), 64 - 8 * width as u32);
        dispatch_narrow!(self.isa, _simd => {
            let (mut integers, mut floats, mut changes, mut changed_bits) = (0, 0, 0, 0);
            for &start in &self.starts {
                for end in (start + phase..start + WINDOW).step_by(width) {
                    let (now, earlier) = (self.value(end, width, big_endian), self.value(end - lag, width, big_endian));
                    let difference = now.wrapping_sub(earlier);
                    let flip = (now ^ earlier) & u64::SIGN;
                    integers += price(difference, unused);
                    (changes, changed_bits) = (changes + u32::from(difference != 0), changed_bits | difference);
                    floats += price(difference ^ flip, unused) + 8 * (flip >> 63) as u32;
                }
            }
            // Low bits that never change would be cheaper in the value before, were it not that a scale drops them.
            let idle = changed_bits.trailing_zeros() - unused;
            let spared = if phase == self.origin % width { idle.saturating_sub(1) } else { 0 };
            [integers - 4 * spared * changes, floats]
        }, with [Avx512])
    }

    /// What the windows cost in a reading.
    pub(super) fn cost(&self, Reading { format, phase }: Reading) -> u32 {
        self.costs(format.width, format.big_endian, phase)[usize::from(format.kind == Kind::Float)]
    }

    /// What a bit for each byte of the windows comes to.
    pub(super) fn bit_a_byte(&self) -> u32 {
        (4 * WINDOW * self.starts.len()) as u32
    }

    /// The best phase for a type, which is the expected one unless another is clearly better.
    pub(super) fn align(&self, format: Format) -> Reading {
        let expected = self.origin % format.width;
        if let Some(reading) = self.floats().filter(|reading| reading.format == format) {
            return reading;
        }
        let cost =
            |&phase: &usize| self.cost(Reading { format, phase }) * if phase == expected { 7 } else { 8 };
        let phases = (0..format.width).map(|step| (expected + step) % format.width);
        self.unpadded(Reading { format, phase: phases.min_by_key(cost).unwrap_or(expected) })
    }

    /// A reading as `f32` or `f64`, if one byte in four or eight keeps looking like the top of a usual exponent.
    ///
    /// Prices mislead here: the digits of a decimal repeat in binary, which makes it look like smaller numbers.
    pub(super) fn floats(&self) -> Option<Reading> {
        // At each place among eight: the bytes of usual exponents, and the others but those of zero and NaN.
        let (mut usual, mut unusual) = ([0u32; 8], [0u32; 8]);
        for eight in self.starts.iter().flat_map(|&at| self.block[at..at + WINDOW].as_chunks::<8>().0) {
            for (place, byte) in eight.iter().enumerate() {
                let is_usual = (0x36..0x4c).contains(&(byte & 0x7f));
                usual[place] += u32::from(is_usual);
                unusual[place] += u32::from(!is_usual & (byte.wrapping_add(1) & 0x7f > 1));
            }
        }
        let top = (0..8).max_by_key(|&place| usual[place].saturating_sub(unusual[place]))?;
        let leads = |place: usize| usual[place % 8] > (3 * unusual[place % 8] + 4).max(usual[top] / 2);
        let width = [1, 2, 4, 8].into_iter().find(|&width| (top..top + 8).step_by(width).all(leads))?;
        let readings = [(false, top + 1), (true, top)].map(|(big_endian, start)| Reading {
            format: Format { width, kind: Kind::Float, big_endian },
            phase: start % width,
        });
        // Prices cannot tell the byte order for certain either, so the commonest reading is not put to them.
        let is_aligned = |reading: &Reading| reading.phase == self.origin % width;
        let cost = |reading: &Reading| {
            // Zeros beside the top byte are rather the end of a neighbour's short fraction.
            let second = (if reading.format.big_endian { top + 1 } else { top + 7 }) % 8;
            let is_doubtful = !is_aligned(reading) && 2 * (usual[second] + unusual[second]) < usual[top];
            (is_doubtful, self.cost(*reading) * if is_aligned(reading) { 16 } else { 17 })
        };
        readings
            .into_iter()
            .take(if is_aligned(&readings[0]) { 1 } else { 2 })
            .filter(|_| width >= 4)
            .min_by_key(cost)
    }

    /// The likeliest reading, and its cost.
    pub(super) fn best(&self) -> (Reading, u32) {
        let floats = self.floats().map(|reading| (reading, self.cost(reading)));
        if let Some(floats) =
            floats.filter(|(reading, _)| reading.phase == self.origin % reading.format.width)
        {
            return floats;
        }
        // Out of step, it may be a steady byte in the middle of an integer, which is then a byte cheaper.
        let cheapest = self.cheapest();
        let is_wider = |reading: &Reading| reading.format.width > cheapest.0.format.width;
        floats.filter(|(reading, cost)| is_wider(reading) && *cost < cheapest.1 * 2).unwrap_or(cheapest)
    }

    /// The cheapest reading, and its cost.
    fn cheapest(&self) -> (Reading, u32) {
        let origin = self.origin;
        let mut best = (u32::MAX, 1, false, 0, [0; 2]);
        for width in WIDTHS {
            for big_endian in [false, true].into_iter().take(width) {
                for phase in (0..width).map(|step| (origin + step) % width) {
                    let costs = self.costs(width, big_endian, phase);
                    let cost = if matches!(width, 1 | 3) { costs[0] } else { costs[0].min(costs[1]) };
                    let oddities = u32::from(big_endian) + u32::from(phase != origin % width);
                    let cost = cost + oddities * (cost / 64 + 1);
                    if cost < best.0 {
                        best = (cost, width, big_endian, phase, costs);
                    }
                }
            }
        }
        let (cost, width, big_endian, phase, [as_integers, as_floats]) = best;
        let values: Vec<u64> = self
            .ends(width, phase)
            .map(|end| self.value(end, width, big_endian))
            .filter(|&value| value != 0)
            .collect();
        let most = |test: &dyn Fn(u64) -> bool| {
            2 * values.iter().filter(|&&value| test(value)).count() > values.len()
        };
        // Positive floats cost the same as integers, but have exponents near the middle of their range.
        let is_float = match width {
            2 => as_floats + as_floats / 16 < as_integers,
            4 | 8 => {
                most(&|value| (0x28..0x58).contains(&(value << 1 >> 57)))
                    && as_floats <= as_integers + as_integers / 16
            }
            _ => false,
        };
        let kind = if is_float { Kind::Float } else { Kind::Signed };
        (self.unpadded(Reading { format: Format { width, kind, big_endian }, phase }), cost)
    }
}

/// `format`, but unsigned if its integers in `bytes` then lie closer together.
pub(super) fn with_sign(format: Format, bytes: &[u8]) -> Format {
    let (width, count) = (format.width, bytes.len() / format.width);
    let top = |at: usize| bytes[at * width + if format.big_endian { 0 } else { width - 1 }];
    let tops: Vec<u8> = scattered(count, 256).map(top).collect();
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
