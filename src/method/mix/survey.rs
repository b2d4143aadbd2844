//! What the encoder finds out about a block before it codes it.

use crate::model::matches::MULTIPLIER;

pub(super) const MAX_ROW: u16 = 4095;
/// The row of data without records. Most of its fields are this long, or a multiple of it.
pub(super) const WORD: u16 = 4;

/// The distance at which bytes repeat best: the length of a record or of an image's row. Zero for text.
pub(super) fn row_length(block: &[u8]) -> u16 {
    const WIDTH: usize = 128;
    let lags = usize::from(MAX_ROW).min(block.len() / 8);
    let windows = (block.len() / (1 << 14)).clamp(4, 48);
    let mut scores = vec![0u32; lags + 3];
    let starts = (0..windows).map(|window| lags + 4 + (block.len() - lags - 4 - WIDTH) / windows * window);
    // Text has next to no control bytes, and its rows are its lines.
    if starts.clone().flat_map(|start| &block[start..][..WIDTH]).filter(|&&byte| byte < 9).count() < windows {
        return 0;
    }
    for start in starts {
        let (now, before) = (&block[start..][..WIDTH], &block[start - 1..][..WIDTH]);
        for (lag, score) in scores.iter_mut().enumerate().skip(1) {
            let pairs = now.iter().zip(before).zip(&block[start - lag..][..WIDTH]);
            *score += u32::from(
                pairs.map(|((now, before), then)| u8::from((now == then) & (now != before))).sum::<u8>(),
            );
        }
    }
    // Neighbouring rows of an image resemble each other at nearby lags too, so a long lag counts for its score and
    // not only for its peak. A multiple of the true length must be clearly better to replace it.
    let mut best = (0, 0);
    for lag in 3..lags {
        let peak = (2 * scores[lag]).saturating_sub(scores[lag - 2] + scores[lag + 2]);
        let merit = peak + if lag > 8 { 4 * scores[lag] } else { 0 };
        if merit > best.0 + best.0 / 16 {
            best = (merit, lag as u16);
        }
    }
    if scores[usize::from(WORD)] > scores[usize::from(best.1)] * 9 / 8 { WORD } else { best.1 }
}

/// Whether most of `block` is long copies of other parts of it.
///
/// Lanes would each pay for the original, since none can copy what another has yet to code. One lane is fast
/// enough here, because copies take the shortcut.
pub(super) fn repeats_itself(block: &[u8]) -> bool {
    const PROBES: usize = 32;
    const LONG: usize = 512;
    let slot = |start: &[u8]| {
        start.first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes).wrapping_mul(MULTIPLIER) >> 52)
    };
    // Each probe that still looks for a copy of itself, and how many false starts it will put up with.
    let mut probes = [(0u32, 0u16); 1 << 12];
    for at in (0..PROBES).map(|probe| (block.len() - LONG) / PROBES * probe) {
        probes[slot(&block[at..]) as usize] = (at as u32, 1024);
    }
    let mut copied = 0;
    for (at, string) in block.windows(LONG).enumerate() {
        let (origin, patience) = &mut probes[slot(string) as usize];
        if *patience > 0 && at.abs_diff(*origin as usize) >= LONG {
            let same = block[*origin as usize..].starts_with(string);
            *patience = if same { 0 } else { *patience - 1 };
            copied += usize::from(same);
        }
    }
    copied > PROBES * 5 / 8
}
