//! What the encoder finds out about a block before it codes it.

pub(super) const MAX_ROW: u16 = 4095;

/// The distance at which bytes repeat best: the length of a record or of an image's row. Zero if none stands out.
pub(super) fn row_length(block: &[u8]) -> u16 {
    const WIDTH: usize = 128;
    let lags = usize::from(MAX_ROW).min(block.len() / 8);
    let windows = (block.len() / (1 << 14)).clamp(4, 48);
    let mut scores = vec![0u32; lags + 3];
    let mut controls = 0;
    for window in 0..windows {
        let start = lags + 4 + (block.len() - lags - 4 - WIDTH) / windows * window;
        let (now, before) = (&block[start..][..WIDTH], &block[start - 1..][..WIDTH]);
        controls += now.iter().filter(|&&byte| byte < 9).count();
        for (lag, score) in scores.iter_mut().enumerate().skip(1) {
            let pairs = now.iter().zip(before).zip(&block[start - lag..][..WIDTH]);
            *score += u32::from(
                pairs.map(|((now, before), then)| u8::from((now == then) & (now != before))).sum::<u8>(),
            );
        }
    }
    if controls < windows {
        return 0;
    }
    let mut best = (0, 0);
    for lag in 3..lags {
        let peak = (2 * scores[lag]).saturating_sub(scores[lag - 2] + scores[lag + 2]);
        let merit = peak + if lag > 8 { 4 * scores[lag] } else { 0 };
        if merit > best.0 + best.0 / 16 {
            best = (merit, lag as u16);
        }
    }
    best.1
}
