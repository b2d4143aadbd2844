//! Reads a [`Filter`], and adds its predictions to a column's residuals.

use super::ColumnError;
use super::residuals::ResidualDecoder;
use crate::coder::parts::read_within;
use crate::coder::{Malformed, take};
use crate::column::bins::HOLE;
use crate::column::filter::{
    Filter, GROUP, Gate, Histories, MAX_FRAME_LOG, MAX_NEAR, MAX_ROW, MAX_RUN, MIN_FRAME_LOG, MIN_ROW,
    STRETCH, Taps,
};
use crate::column::word::{Word, unrolled};
use crate::simd::hint::scalar;
use crate::simd::{Isa, dispatch_narrow};

/// Takes the filter of `count` values from the front of `input`, and starts their history.
pub(super) fn read<W: Word>(
    decoder: &mut ResidualDecoder,
    histories: &mut Histories,
    input: &mut &[u8],
    count: usize,
) -> Result<Filter, ColumnError> {
    const BAD_ROW: &str = "a block's rows are shorter than 8 values, or longer than 32768 or their column";
    let row = read_within(input, 0..=count.min(MAX_ROW), BAD_ROW)?;
    let head = take(input, 8)?;
    let [above, two_above, beside, near] = [0, 1, 2, 3].map(|at| usize::from(head[at]));
    let [scale, limit, shift, frame_log] = [4, 5, 6, 7].map(|at| u32::from(head[at]));
    let check = |holds: bool, fault| if holds { Ok(()) } else { Err(Malformed(fault)) };
    check(row >= MIN_ROW || row + above + two_above == 0, BAD_ROW)?;
    check(above.max(two_above).max(beside) <= MAX_RUN && near <= MAX_NEAR, "a predictor has too many taps")?;
    check(beside == 0 || histories.has_beside, "a predictor refers to a channel that kept no history")?;
    check(
        scale + limit < W::BITS && limit <= 30 && shift <= 15,
        "a predictor's scale, limit or shift is too large",
    )?;
    check(
        (MIN_FRAME_LOG..=MAX_FRAME_LOG).contains(&frame_log),
        "a predictor's frames are not 2^8 to 2^18 long",
    )?;
    let taps = Taps { row, above, two_above, beside, near };
    let mut weights = vec![0; count.div_ceil(1 << frame_log) * taps.list().len()];
    if !weights.is_empty() {
        decoder.decode::<u32>(input, taps.weights_row(), bytemuck::cast_slice_mut(&mut weights))?;
    }
    histories.own.reserve(count)?;
    histories.own.start(count, row);
    histories.has_own = true;
    Ok(Filter { taps, gate: Gate { scale, limit }, shift, frame_log, weights })
}

/// Turns the residuals from `start` on into differences, given their symbols.
pub(super) fn undo<W: Word>(
    isa: Isa,
    filter: &Filter,
    histories: &mut Histories,
    start: usize,
    symbols: &[u8],
    residuals: &mut [W],
) {
    let taps = filter.taps.list();
    let far = taps.len() - filter.taps.near;
    // All that a stretch needs of the rows above must lie before it.
    let longest = match filter.taps.row {
        _ if filter.taps.above + filter.taps.two_above == 0 => STRETCH,
        row @ ..32 => row - MAX_RUN / 2,
        row => STRETCH.min((row - MAX_RUN / 2) / 16 * 16),
    };
    let mut sums = [0; STRETCH + MAX_NEAR];
    let mut done = 0;
    while done < residuals.len() {
        let place = start + done;
        let frame_end = (place + 1).next_multiple_of(1 << filter.frame_log);
        let length = longest.min(residuals.len() - done).min(frame_end - place);
        let weights = filter.frame(place, taps.len());
        histories.sum(isa, &taps[..far], weights, filter.shift, place, &mut sums[..length]);
        let stretch = Stretch {
            shift: filter.shift,
            gate: filter.gate,
            sums: &mut sums,
            symbols: &symbols[done..done + length],
            residuals: &mut residuals[done..done + length],
            history: histories.own.onwards(place, MAX_NEAR),
        };
        match weights[far..].iter().rposition(|&weight| weight != 0) {
            None => stretch.at_once(isa),
            Some(last) => stretch.in_turn(isa, &weights[far..=far + last]),
        }
        done += length;
    }
}

impl Gate {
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
