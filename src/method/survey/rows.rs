//! Finds the length of a long record or of an image's row, for a model that looks at the byte above.

use super::windows::{Pair, Windows};

pub(in crate::method) const MAX_ROW: u16 = 4095;
/// The row of data without records. Most of its fields are this long, or a multiple of it.
pub(in crate::method) const WORD: u16 = 4;

const WIDTH: usize = 128;
/// There is a window for so many bytes, within these bounds.
const SPACING: usize = 16 << 10;
const MIN_WINDOWS: usize = 4;
const MAX_WINDOWS: usize = 48;
/// A lag's peak is its lead over those so far to either side.
const SHOULDER: usize = 2;
/// Up to this lag, bytes are alike just for being near each other.
const NEAR: usize = 8;

/// The distance at which bytes repeat best. Zero for text.
pub(in crate::method) fn row_length(block: &[u8]) -> u16 {
    // A block has eight rows at least.
    let lags = usize::from(MAX_ROW).min(block.len() / 8);
    let number = (block.len() / SPACING).clamp(MIN_WINDOWS, MAX_WINDOWS);
    let first = lags + 2 * SHOULDER;
    let step = (block.len() - first - WIDTH) / number;
    let starts: Vec<usize> = (0..number).map(|window| first + step * window).collect();
    let windows = Windows::<WIDTH> { block, starts: &starts };
    if windows.are_likely_text() {
        return 0;
    }
    // The bytes of a run repeat at any lag, and say nothing.
    let repeats = |pair: Pair| u8::from((pair.now == pair.then) & (pair.now != pair.before));
    let mut scores = vec![0; lags + SHOULDER + 1];
    for (lag, score) in scores.iter_mut().enumerate().skip(1) {
        *score = windows.compare::<16>(lag, repeats);
    }
    let mut best = 0;
    let mut highest = 0;
    for lag in SHOULDER + 1..lags {
        // Neighbouring rows of an image resemble each other at nearby lags too, so a long lag counts for its score
        // and not only for its peak.
        let peak = (2 * scores[lag]).saturating_sub(scores[lag - SHOULDER] + scores[lag + SHOULDER]);
        let merit = peak + if lag > NEAR { 4 * scores[lag] } else { 0 };
        // A multiple of the true length must be clearly better to replace it.
        if merit > highest + highest / 16 {
            best = lag;
            highest = merit;
        }
    }
    if scores[usize::from(WORD)] > scores[best] * 9 / 8 { WORD } else { best as u16 }
}
