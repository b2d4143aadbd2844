//! Tells from a sample whether some bytes are numbers, and prices the ways to read them.
//!
//! Read in the right way, numbers are close to those of the record before. Read in any other, they are further
//! apart, or it takes more numbers to say so.

use std::ops::Range;

use super::windows::Windows;
use crate::coder::cost::{BIT, sampled_entropy};
use crate::column::{Plan, Search, Word};
use crate::method::number_type::{Format, Kind, PERIOD};
use crate::sampling::scattered;
use crate::simd::{Isa, dispatch_narrow};

/// The longest record that is looked for, in bytes.
const MAX_RECORD: usize = 128;
/// The bytes in a row that a sample takes.
const WINDOW: usize = 8 * PERIOD;
/// What must come before a window.
const LEAD: usize = MAX_RECORD + 16;
/// The least that a sample can be taken of.
pub(super) const MIN_SAMPLED: usize = LEAD + WINDOW + PERIOD;
/// Below this mean [`roughness`], most bytes are equal at any distance.
const QUIET: usize = 6;

// Prices are in quarters of a bit.
const ONE_BIT: u32 = 4;
/// What it takes to say how long a difference is, and on which side.
const LENGTH_AND_SIGN: u32 = 3 * ONE_BIT;
/// What a float pays for changing its sign.
const SIGN_CHANGE: u32 = 2 * ONE_BIT;

/// A way to read bytes as numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::method) struct Reading {
    pub format: Format,
    /// Where values start, as the rest of a place in the block divided by their width.
    pub phase: usize,
}

impl Reading {
    /// Where the highest byte of each value stands, counted as the phase is.
    pub(super) fn top(self) -> usize {
        let Format { width, big_endian, .. } = self.format;
        (self.phase + if big_endian { 0 } else { width - 1 }) % width
    }
}

/// What some windows cost as either kind of number.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    pub integers: u32,
    pub floats: u32,
    /// How much of either is for low bits that never change, and that a scale would drop.
    pub idle: u32,
}

impl Costs {
    pub(super) fn of(self, kind: Kind) -> u32 {
        if kind == Kind::Float { self.floats } else { self.integers }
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
pub(in crate::method) fn price(difference: u64, unused: u32) -> u32 {
    let difference = difference.shr_signed(unused);
    if difference == 0 { 1 } else { ONE_BIT * difference.magnitude().length() + LENGTH_AND_SIGN }
}

/// The starts of up to `number` windows within `places`. Those that only repeat a value say nothing, and are left out.
fn lively_starts(block: &[u8], places: Range<usize>, number: usize) -> Vec<usize> {
    let first = (places.start + LEAD).next_multiple_of(PERIOD);
    let count = (places.end - first) / WINDOW;
    let lively = |most: usize| -> Vec<usize> {
        let starts = scattered(count, most).map(|window| first + window * WINDOW);
        starts.filter(|&at| block[at..at + WINDOW] != block[at - PERIOD..][..WINDOW]).collect()
    };
    // There are some to spare. If that is too few, all are tried.
    let mut starts = lively(4 * number);
    if starts.len() <= number / 2 {
        starts = lively(count);
    }
    scattered(starts.len(), number).map(|at| starts[at]).collect()
}

impl<'a> Glance<'a> {
    /// At up to `number` windows of `places`, which are at least [`MIN_SAMPLED`].
    pub(super) fn new(
        isa: Isa,
        block: &'a [u8],
        origin: usize,
        places: Range<usize>,
        number: usize,
    ) -> Glance<'a> {
        let starts = lively_starts(block, places, number);
        let windows = Windows::<WINDOW> { block, starts: &starts };
        let mut sums = [0u32; MAX_RECORD];
        dispatch_narrow!(isa, _simd => for (lag, sum) in (1..).zip(&mut sums) {
            *sum = windows.compare::<64>(lag, #[inline(always)] |pair| roughness(pair.now, pair.then));
        }, with [Avx512]);
        let least = sums.into_iter().min().unwrap_or(0);
        let mean = sums.iter().sum::<u32>() / MAX_RECORD as u32;
        // A multiple of the record may be a little smoother than the record itself.
        let record = 1 + sums.iter().position(|&sum| sum <= least + (mean - least) / 5).unwrap_or(0);
        // In noise too, one of so many distances leads by several standard deviations.
        let chance = 12 * mean.isqrt();
        let has_records = least + mean / 16 + chance < mean || (mean as usize) < QUIET * windows.size();
        Glance { isa, block, origin, starts, record, has_records }
    }

    pub(super) fn windows(&self) -> Windows<'_, WINDOW> {
        Windows { block: self.block, starts: &self.starts }
    }

    /// Whether the windows hold nothing but repeats of a value or two.
    pub(super) fn is_blank(&self) -> bool {
        self.starts.is_empty()
    }

    /// Whether the bytes look like numbers rather than like text or noise.
    pub(super) fn sees_numbers(&self) -> bool {
        !self.sees_text() && (self.has_records || self.float_top().is_some() || self.has_halves())
    }

    pub(super) fn sees_text(&self) -> bool {
        self.windows().are_padded_text() || self.windows().are_wide_text()
    }

    /// Whether odd and even places have clearly different bytes, as they do in 16-bit floats.
    fn has_halves(&self) -> bool {
        let mut counts = [[0; 256]; 2];
        for (place, &byte) in self.windows().iter().flatten().enumerate() {
            counts[place % 2][usize::from(byte)] += 1;
        }
        let [even, odd] = counts.map(|counts| sampled_entropy(&counts));
        // By half a bit in each pair.
        even.abs_diff(odd) > self.windows().size() as u64 * BIT / 4
    }

    /// The phase that values of this `width` mostly have.
    pub(super) fn usual_phase(&self, width: usize) -> usize {
        self.origin % width
    }

    pub(super) fn is_aligned(&self, reading: Reading) -> bool {
        reading.phase == self.usual_phase(reading.format.width)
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

    /// The values of all windows, each in the high bits.
    pub(super) fn values(&self, Reading { format, phase }: Reading) -> impl Iterator<Item = u64> {
        let ends = self.starts.iter().flat_map(move |&at| (at + phase..at + WINDOW).step_by(format.width));
        ends.map(move |end| self.value(end, format.width, format.big_endian))
    }

    /// What the windows cost in a `reading`, whatever kind of number that names.
    pub(super) fn costs(&self, reading: Reading) -> Costs {
        let Reading { format: Format { width, big_endian, .. }, phase } = reading;
        let mut records = (1..=8).map(|times| times * self.record);
        let lag = records.find(|lag| lag % width == 0 && *lag <= MAX_RECORD).unwrap_or(width);
        let unused = 64 - 8 * width as u32;
        dispatch_narrow!(self.isa, _simd => {
            let mut costs = Costs { integers: 0, floats: 0, idle: 0 };
            let mut changes = 0;
            let mut changed_bits = 0;
            for &start in &self.starts {
                for end in (start + phase..start + WINDOW).step_by(width) {
                    let now = self.value(end, width, big_endian);
                    let earlier = self.value(end - lag, width, big_endian);
                    let difference = now.wrapping_sub(earlier);
                    let flip = (now ^ earlier) & u64::SIGN;
                    costs.integers += price(difference, unused);
                    costs.floats += price(difference ^ flip, unused) + SIGN_CHANGE * (flip >> 63) as u32;
                    changes += u32::from(difference != 0);
                    changed_bits |= difference;
                }
            }
            // One idle bit is still charged, since they need no scale on top of the value before.
            let idle = changed_bits.trailing_zeros() - unused;
            Costs { idle: ONE_BIT * idle.saturating_sub(1) * changes, ..costs }
        }, with [Avx512])
    }

    /// What the windows cost in a reading.
    pub(super) fn cost(&self, reading: Reading) -> u32 {
        let costs = self.costs(reading);
        costs.of(reading.format.kind).saturating_sub(costs.idle)
    }

    /// The same, as the coder of columns would plan them. That is far slower, but it sees decimals and other steps.
    pub(super) fn planned_cost(&self, reading: Reading) -> u32 {
        let width = reading.format.width;
        let cost =
            if width == 8 { self.plan::<u64>(reading).cost() } else { self.plan::<u32>(reading).cost() };
        (cost * u64::from(self.bit_a_byte()) / (width as u64 * BIT)) as u32
    }

    fn plan<W: Word>(&self, Reading { format, phase }: Reading) -> Plan<W> {
        /// The last values of each window. Wide ones start in its lead.
        const RUN: usize = 32;
        let mut keys = vec![W::ZERO; RUN * self.starts.len()];
        for (keys, start) in keys.chunks_mut(RUN).zip(&self.starts) {
            let first = start + phase + WINDOW - (RUN + 1) * format.width;
            format.load(self.isa, &self.block[first..], format.width, keys);
        }
        Plan::new(self.isa, Search::FASTEST, format.meaning(), &keys[..])
    }

    /// What a bit for each byte of the windows comes to.
    pub(super) fn bit_a_byte(&self) -> u32 {
        ONE_BIT * self.windows().size() as u32
    }
}
