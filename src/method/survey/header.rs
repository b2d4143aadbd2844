//! Finds a short header before floats. Read as floats, its bytes are so wild that even a few mislead the samples
//! from which a column's scale and bins are chosen.

use super::glance::Reading;
use crate::column::Meaning;
use crate::sampling::scattered;

/// The values that a header may cover. A longer one is cut off as any change of type is.
const LONGEST: usize = 256;
/// The later values that show which exponents are tame.
const SAMPLE: usize = 256;

/// The bytes at the start of `block` that are no part of its floats. Zero for other numbers.
pub(super) fn header_length(block: &[u8], reading: Reading) -> usize {
    let Reading { format, phase } = reading;
    let count = block.len().saturating_sub(phase) / format.width;
    if format.meaning() != Meaning::Floats || count < 4 * LONGEST {
        return 0;
    }
    let top = Reading { format, phase: 0 }.top();
    let exponent = |at: usize| block[phase + at * format.width + top] & 0x7f;
    let mut is_tame = [false; 128];
    for at in scattered(count - LONGEST, SAMPLE) {
        let seen = usize::from(exponent(LONGEST + at));
        is_tame[seen.saturating_sub(1)..=(seen + 1).min(127)].fill(true);
    }
    // Zeros may belong to either.
    let wild: Vec<usize> =
        (0..LONGEST).filter(|&at| exponent(at) != 0 && !is_tame[usize::from(exponent(at))]).collect();
    // A header is wild from its start, in many ways, and for a good part of its length. A rare value is not.
    let is_dense = |&(before, &at): &(usize, &usize)| at <= 4 * before + 2;
    let Some((_, &last)) = wild.iter().enumerate().rfind(is_dense) else { return 0 };
    let is_fill = last > 0 && wild.iter().all(|&at| exponent(at) == exponent(last));
    if is_fill { 0 } else { phase + (last + 1) * format.width }
}
