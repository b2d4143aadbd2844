//! Linear prediction of a column's differences from their neighbours: those just before, those in the two rows
//! above, and those in the channel before.
//!
//! Predictions are sums of 32-bit products, made from a [`FilterHistory`] in which large differences are scaled
//! down and outliers are left out. Only the neighbours just before keep the decoder from working in vectors.

use std::ops::Range;

use super::Channel;
use super::word::Word;
use crate::memory::{OutOfMemory, reserve, room};
use crate::simd::{Isa, dispatch_narrow};

pub(super) const MAX_NEAR: usize = 32;
/// The most taps in one row or channel.
pub(super) const MAX_RUN: usize = 7;
pub(super) const MIN_ROW: usize = 8;
pub(crate) const MAX_ROW: usize = 1 << 15;
pub(super) const MAX_FRAME_LOG: u32 = 18;
pub(super) const MIN_FRAME_LOG: u32 = 8;
/// The values predicted at once.
pub(super) const STRETCH: usize = 512;
/// The values that add to each other's sums outside vectors.
pub(super) const GROUP: usize = 8;

/// How many neighbours of each sort predict a value. Those in another row or channel are centred on its place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Taps {
    /// Zero, or the length of a row.
    pub row: usize,
    pub above: usize,
    pub two_above: usize,
    pub beside: usize,
    pub near: usize,
}

/// A neighbour: so many places back, in the channel before or in this one.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Tap {
    pub beside: bool,
    pub lag: isize,
}

impl Taps {
    pub(super) const NONE: Taps = Taps { row: 0, above: 0, two_above: 0, beside: 0, near: 0 };

    /// The row of the stream of weights: each is about as large as the same tap's in the frame before.
    pub(super) fn weights_row(self) -> usize {
        Some(self.list().len()).filter(|&count| count >= 2).unwrap_or(0)
    }

    /// In the order of their weights.
    pub(super) fn list(self) -> Vec<Tap> {
        let run = |beside, center: usize, count: usize| {
            (0..count).map(move |at| Tap { beside, lag: (center + at) as isize - (count as isize - 1) / 2 })
        };
        let near = (1..=self.near as isize).map(|lag| Tap { beside: false, lag });
        let rows = run(false, self.row, self.above).chain(run(false, 2 * self.row, self.two_above));
        rows.chain(run(true, 0, self.beside)).chain(near).collect()
    }
}

/// What a history keeps of a difference: the bits from `scale` up, or zero if those come to more than `limit`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gate {
    pub scale: u32,
    pub limit: u32,
}

impl Gate {
    #[inline(always)]
    pub(super) fn keep<W: Word>(self, difference: W) -> i32 {
        let scaled = difference.shr_signed(self.scale % W::BITS);
        let half = W::ONE << (self.limit % 32);
        std::hint::select_unpredictable(scaled.plus(half) < half << 1, scaled.get() as i32, 0)
    }
}

/// A column's differences as they are kept for prediction, with zeros on both sides.
#[derive(Default)]
pub(super) struct FilterHistory {
    values: Vec<i32>,
    margin: usize,
}

impl FilterHistory {
    /// Makes room for `count` values, which are not cleared.
    pub(super) fn start(&mut self, count: usize, row: usize) {
        self.margin = (2 * row + MAX_NEAR + MAX_RUN).next_multiple_of(16);
        let values = room(&mut self.values, self.margin + count + GROUP);
        values[..self.margin].fill(0);
        values[self.margin + count..].fill(0);
    }

    pub(super) fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.values, count + 2 * count.min(MAX_ROW) + 128)
    }

    /// All values from `lead` places before `place` on, to be set.
    pub(super) fn onwards(&mut self, place: usize, lead: usize) -> &mut [i32] {
        &mut self.values[self.margin + place - lead..]
    }

    /// The values `lag` places before those of `places`.
    #[inline(always)]
    pub(super) fn before(&self, places: Range<usize>, lag: isize) -> &[i32] {
        &self.values[(self.margin + places.start).wrapping_add_signed(-lag)..][..places.len()]
    }
}

/// The histories of this column and of the one before it.
#[derive(Default)]
pub(super) struct Histories {
    pub own: FilterHistory,
    beside: FilterHistory,
    /// Whether this column has a filter, and so leaves its history to the next.
    pub has_own: bool,
    pub has_beside: bool,
}

impl Histories {
    /// Moves on to the column of `channel`.
    pub(super) fn turn(&mut self, channel: Channel) {
        self.has_beside = self.has_own && !channel.is_first();
        self.has_own = false;
        if self.has_beside {
            std::mem::swap(&mut self.own, &mut self.beside);
        }
    }

    /// For columns of up to `count` values.
    pub(super) fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.own.reserve(count)?;
        self.beside.reserve(count)
    }

    #[inline(always)]
    pub(super) fn tap(&self, tap: Tap, places: Range<usize>) -> &[i32] {
        if tap.beside { &self.beside } else { &self.own }.before(places, tap.lag)
    }

    /// The weighted sums of `taps` for the places from `start` on, with the half that rounds them.
    pub(super) fn sum(
        &self,
        isa: Isa,
        taps: &[Tap],
        weights: &[i32],
        shift: u32,
        start: usize,
        sums: &mut [i32],
    ) {
        dispatch_narrow!(isa, _simd => {
            sums.fill(1 << shift >> 1);
            for (&tap, &weight) in taps.iter().zip(weights).filter(|(_, weight)| **weight != 0) {
                let values = self.tap(tap, start..start + sums.len());
                for (sum, value) in sums.iter_mut().zip(values) {
                    *sum = sum.wrapping_add(value.wrapping_mul(weight));
                }
            }
        })
    }
}

/// How a column's differences are predicted. One without taps only keeps a history for the next channel.
#[derive(Clone, Debug)]
pub(super) struct Filter {
    pub taps: Taps,
    pub gate: Gate,
    /// The weights are in units of `2^-shift`.
    pub shift: u32,
    pub frame_log: u32,
    /// For each frame, one for each tap.
    pub weights: Vec<i32>,
}

impl Filter {
    /// The weights of the frame that holds `place`.
    pub(super) fn frame(&self, place: usize, taps: usize) -> &[i32] {
        &self.weights[(place >> self.frame_log) * taps..][..taps]
    }

    /// A weighted sum as a prediction.
    #[inline(always)]
    pub(super) fn prediction<W: Word>(sum: i32, shift: u32, gate: Gate) -> W {
        W::of((sum >> (shift % 32)) as u64) << (gate.scale % W::BITS)
    }
}
