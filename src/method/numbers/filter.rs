//! Linear prediction of a column's differences from their neighbours: those just before, those in the two rows
//! above, and those in the channel before.
//!
//! Predictions are sums of 32-bit products, made from a [`FilterHistory`] in which large differences are scaled
//! down and outliers are left out. Only the neighbours just before keep the decoder from working in vectors.

use std::ops::Range;

use super::BlockError;
use super::bins::HOLE;
use super::levels::Level;
use super::residuals::EntropyCoders;
use super::word::{Word, read_within, unrolled};
use crate::coder::{Malformed, take};
use crate::memory::{OutOfMemory, reserve, room};
use crate::simd::hint::scalar;
use crate::simd::{Isa, dispatch_narrow};
use crate::varint;

pub(super) const MAX_NEAR: usize = 32;
/// The most taps in one row or channel.
const MAX_RUN: usize = 7;
pub(super) const MIN_ROW: usize = 8;
pub(super) const MAX_ROW: usize = 1 << 15;
pub(super) const MAX_FRAME_LOG: u32 = 18;
const MIN_FRAME_LOG: u32 = 8;
/// The values predicted at once.
pub(super) const STRETCH: usize = 512;
/// The values that add to each other's sums outside vectors.
const GROUP: usize = 8;

/// How many neighbours of each sort predict a value. Those in another row or channel are centred on its place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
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
    fn keep<W: Word>(self, difference: W) -> i32 {
        let (scaled, half) = (difference.shr_signed(self.scale % W::BITS), W::ONE << (self.limit % 32));
        std::hint::select_unpredictable(scaled.plus(half) < half << 1, scaled.get() as i32, 0)
    }

    /// Turns a residual into its difference, and returns what is kept of that.
    ///
    /// The next value waits for the result, so the usual case takes a short cut and the others a branch.
    #[inline(always)]
    fn restore<W: Word>(self, residual: &mut W, symbol: u8, sum: i32, shift: u32) -> i32 {
        #[cold]
        fn rarely() {}

        let kept = (residual.signed() >> (self.scale % W::BITS)).wrapping_add((sum >> (shift % 32)).into());
        *residual = residual.plus(Filter::prediction(sum, shift, self));
        let half = 1 << (self.limit % 32);
        if symbol != HOLE && (-half..half).contains(&kept) {
            return kept as i32;
        }
        rarely();
        *residual = if symbol == HOLE { W::ZERO } else { *residual };
        self.keep(*residual)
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
    fn start(&mut self, count: usize, row: usize) {
        self.margin = (2 * row + MAX_NEAR + MAX_RUN).next_multiple_of(16);
        let values = room(&mut self.values, self.margin + count + GROUP);
        values[..self.margin].fill(0);
        values[self.margin + count..].fill(0);
    }

    fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.values, count + 2 * count.min(MAX_ROW) + 128)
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
    /// The longest row that the encoder's own history serves, once it is recorded.
    recorded: Option<usize>,
    has_own: bool,
    pub has_beside: bool,
}

impl Histories {
    /// Moves on to the next channel, or to the `first` of a span.
    pub(super) fn turn(&mut self, first: bool) {
        self.has_beside = self.has_own && !first;
        self.forget_own();
        if self.has_beside {
            std::mem::swap(&mut self.own, &mut self.beside);
        }
    }

    /// Starts on this column anew.
    pub(super) fn forget_own(&mut self) {
        (self.has_own, self.recorded) = (false, None);
    }

    /// For columns of up to `count` values.
    pub(super) fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.own.reserve(count)?;
        self.beside.reserve(count)
    }

    /// Sets the history of a whole column, unless that is done.
    pub(super) fn record<W: Word>(&mut self, isa: Isa, differences: &[W], gate: Gate, row: usize) {
        if self.recorded >= Some(row) {
            return;
        }
        self.recorded = Some(row);
        self.own.start(differences.len(), row);
        let values = &mut self.own.values[self.own.margin..];
        dispatch_narrow!(isa, _simd => {
            let (differences, gate) = (differences, gate);
            values.iter_mut().zip(differences).for_each(|(value, &difference)| *value = gate.keep(difference));
        });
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
    pub(super) fn write(&self, coders: &mut EntropyCoders, level: &Level, out: &mut Vec<u8>) {
        let Taps { row, above, two_above, beside, near } = self.taps;
        varint::write(out, row as u64);
        out.extend([above, two_above, beside, near].map(|count| count as u8));
        out.extend([self.gate.scale, self.gate.limit, self.shift, self.frame_log].map(|bits| bits as u8));
        if !self.weights.is_empty() {
            let weights: Vec<u32> = self.weights.iter().map(|&weight| weight as u32).collect();
            coders.encode(level, &weights, &[], weights_row(self.taps), out);
        }
    }

    /// Takes the filter of `count` values from the front of `input`, and starts their history.
    pub(super) fn read<W: Word>(
        coders: &mut EntropyCoders,
        histories: &mut Histories,
        input: &mut &[u8],
        count: usize,
    ) -> Result<Filter, BlockError> {
        const BAD_ROW: &str =
            "a block's rows are shorter than 8 values, or longer than 32768 or their column";
        let row = read_within(input, 0..=count.min(MAX_ROW), BAD_ROW)?;
        let head = take(input, 8)?;
        let [above, two_above, beside, near] = [0, 1, 2, 3].map(|at| usize::from(head[at]));
        let [scale, limit, shift, frame_log] = [4, 5, 6, 7].map(|at| u32::from(head[at]));
        let faults = [
            (row < MIN_ROW && row + above + two_above > 0, BAD_ROW),
            (above.max(two_above).max(beside) > MAX_RUN || near > MAX_NEAR, "a predictor has too many taps"),
            (beside > 0 && !histories.has_beside, "a predictor refers to a channel that kept no history"),
            (
                scale + limit >= W::BITS || limit > 30 || shift > 15,
                "a predictor's scale, limit or shift is too large",
            ),
            (
                !(MIN_FRAME_LOG..=MAX_FRAME_LOG).contains(&frame_log),
                "a predictor's frames are not 2^8 to 2^18 long",
            ),
        ];
        if let Some(&(_, fault)) = faults.iter().find(|fault| fault.0) {
            return Err(Malformed(fault).into());
        }
        let taps = Taps { row, above, two_above, beside, near };
        let mut weights = vec![0u32; count.div_ceil(1 << frame_log) * taps.list().len()];
        if !weights.is_empty() {
            coders.decode(input, weights_row(taps), &mut weights)?;
        }
        histories.own.reserve(count)?;
        histories.own.start(count, row);
        histories.has_own = true;
        let weights = weights.into_iter().map(|weight| weight as i32).collect();
        Ok(Filter { taps, gate: Gate { scale, limit }, shift, frame_log, weights })
    }

    /// The weights of the frame that holds `place`.
    fn frame(&self, place: usize, taps: usize) -> &[i32] {
        &self.weights[(place >> self.frame_log) * taps..][..taps]
    }

    /// A weighted sum as a prediction.
    #[inline(always)]
    pub(super) fn prediction<W: Word>(sum: i32, shift: u32, gate: Gate) -> W {
        W::of((sum >> (shift % 32)) as u64) << (gate.scale % W::BITS)
    }

    /// Turns a column's differences, which `histories` has [recorded](Histories::record), into residuals.
    pub(super) fn apply<W: Word>(&self, isa: Isa, histories: &mut Histories, differences: &mut [W]) {
        histories.has_own = true;
        let (taps, mut sums, length) = (self.taps.list(), [0; STRETCH], STRETCH.min(1 << self.frame_log));
        for (index, stretch) in differences.chunks_mut(length).enumerate().filter(|_| !taps.is_empty()) {
            let (start, sums) = (index * length, &mut sums[..stretch.len()]);
            histories.sum(isa, &taps, self.frame(start, taps.len()), self.shift, start, sums);
            dispatch_narrow!(isa, _simd => {
                let (shift, gate) = (self.shift, self.gate);
                for (difference, &sum) in stretch.iter_mut().zip(&*sums) {
                    *difference = difference.minus(Filter::prediction(sum, shift, gate));
                }
            });
        }
    }

    /// Undoes [`Filter::apply`] for the residuals from `start` on, given their symbols.
    pub(super) fn undo<W: Word>(
        &self,
        isa: Isa,
        histories: &mut Histories,
        start: usize,
        symbols: &[u8],
        residuals: &mut [W],
    ) {
        let (taps, mut sums) = (self.taps.list(), [0; STRETCH + MAX_NEAR]);
        let far = taps.len() - self.taps.near;
        // All that a stretch needs of the rows above must lie before it.
        let longest = match self.taps.row {
            _ if self.taps.above + self.taps.two_above == 0 => STRETCH,
            row @ ..32 => row - MAX_RUN / 2,
            row => STRETCH.min((row - MAX_RUN / 2) / 16 * 16),
        };
        let mut done = 0;
        while done < residuals.len() {
            let place = start + done;
            let frame_end = (place + 1).next_multiple_of(1 << self.frame_log);
            let length = longest.min(residuals.len() - done).min(frame_end - place);
            let weights = self.frame(place, taps.len());
            histories.sum(isa, &taps[..far], weights, self.shift, place, &mut sums[..length]);
            let stretch = Stretch {
                shift: self.shift,
                gate: self.gate,
                sums: &mut sums,
                symbols: &symbols[done..done + length],
                residuals: &mut residuals[done..done + length],
                history: &mut histories.own.values[histories.own.margin + place - MAX_NEAR..],
            };
            match weights[far..].iter().rposition(|&weight| weight != 0) {
                None => stretch.at_once(isa),
                Some(last) => stretch.in_turn(isa, &weights[far..=far + last]),
            }
            done += length;
        }
    }
}

/// Each weight is about as large as the same tap's in the frame before.
fn weights_row(taps: Taps) -> usize {
    Some(taps.list().len()).filter(|&count| count >= 2).unwrap_or(0)
}

/// Residuals that become differences again.
struct Stretch<'a, W> {
    shift: u32,
    gate: Gate,
    /// Of all taps but the near ones, and [`MAX_NEAR`] more that may be spoilt.
    sums: &'a mut [i32],
    symbols: &'a [u8],
    residuals: &'a mut [W],
    /// From [`MAX_NEAR`] places before the stretch on.
    history: &'a mut [i32],
}

impl<W: Word> Stretch<'_, W> {
    fn at_once(self, isa: Isa) {
        dispatch_narrow!(isa, _simd => {
            let Stretch { shift, gate, sums, symbols, residuals, history } = self;
            let inputs = sums.iter().zip(symbols);
            for ((residual, kept), (&sum, &symbol)) in residuals.iter_mut().zip(&mut history[MAX_NEAR..]).zip(inputs) {
                let difference = residual.plus(Filter::prediction(sum, shift, gate));
                *residual = if symbol == HOLE { W::ZERO } else { difference };
                *kept = gate.keep(*residual);
            }
        })
    }

    /// With `near` taps, one value after the other. Within a group each takes the shares of those before it one by
    /// one. Then the group adds its shares to all later sums in vectors.
    fn in_turn(self, isa: Isa, near: &[i32]) {
        let mut weights = [0; MAX_NEAR + GROUP];
        weights[..near.len()].copy_from_slice(near);
        dispatch_narrow!(isa, _simd => {
            let (Stretch { shift, gate, sums, symbols, residuals, history }, weights) = (self, weights);
            let (before, history) = history.split_at_mut(MAX_NEAR);
            for (start, kept) in (GROUP..).step_by(GROUP).zip(before.as_chunks().0) {
                let mut shares = [0; 2 * MAX_NEAR];
                spread(*kept, &weights, &mut shares[start..]);
                sums.iter_mut().zip(&shares[MAX_NEAR..]).for_each(|(sum, share)| *sum = sum.wrapping_add(*share));
            }
            let sum_at = |sum: i32, kept: &[i32]| {
                let shares = kept.iter().zip(weights[..kept.len()].iter().rev());
                let shares = shares.map(|(value, weight)| value.wrapping_mul(*weight));
                shares.fold(sum, |sum, share| scalar(sum.wrapping_add(share) as u32) as i32)
            };
            let (groups, rest) = residuals.as_chunks_mut::<GROUP>();
            let inputs = groups.iter_mut().zip(symbols.as_chunks::<GROUP>().0);
            for (start, (residuals, symbols)) in (0..).step_by(GROUP).zip(inputs) {
                let (own, later) = sums[start..].split_at_mut(GROUP);
                let mut kept = [0; GROUP];
                unrolled!(at in [0, 1, 2, 3, 4, 5, 6, 7] {
                    kept[at] = gate.restore(&mut residuals[at], symbols[at], sum_at(own[at], &kept[..at]), shift);
                });
                history[start..start + GROUP].copy_from_slice(&kept);
                spread(kept, &weights, later);
            }
            let start = groups.len() * GROUP;
            for (at, residual) in (start..).zip(rest) {
                history[at] = gate.restore(residual, symbols[at], sum_at(sums[at], &history[start..at]), shift);
            }
        })
    }
}

/// Adds a group's shares to the `sums` that follow it.
#[inline(always)]
fn spread(kept: [i32; GROUP], weights: &[i32; MAX_NEAR + GROUP], sums: &mut [i32]) {
    for (lag, sum) in sums[..MAX_NEAR].iter_mut().enumerate() {
        unrolled!(at in [0, 1, 2, 3, 4, 5, 6, 7] {
            *sum = sum.wrapping_add(kept[at].wrapping_mul(weights[lag + GROUP - 1 - at]));
        });
    }
}
