//! Finds a block's [`Layout`]. Bytes that repeat at a fixed distance suggest one stride, and the entropy of a sample
//! then decides between that stride, its differences and no layout at all.

use super::windows::Windows;
use crate::coder::cost::{BIT, sampled_entropy};
use crate::method::Layout;

/// Shorter blocks are too small a sample to tell a layout from chance.
const MIN_DETECTED: usize = 1024;
const WINDOWS: usize = 8;
const LAGS: usize = Layout::MAX_STRIDE as usize;
/// The bytes of a window that tells text, and of one that is compared at each lag.
const TEXT_WIDTH: usize = 64;
const LAG_WIDTH: usize = 96;
/// The fewest bytes that are priced of each plane, and of each window.
const PRICED: usize = 256;
/// About what the statistics of a plane take in each block.
const PLANE_UPKEEP: u64 = 32 * 8 * BIT;
/// A stride of up to so many planes is quick to code.
const FEW_PLANES: u8 = 4;

/// The layout under which `block` has clearly the lowest order-0 entropy, else [`Layout::PLAIN`].
pub(in crate::method) fn layout(block: &[u8]) -> Layout {
    if block.len() < MIN_DETECTED
        || (Windows::<TEXT_WIDTH> { block, starts: &starts(block, TEXT_WIDTH) }).are_surely_text()
    {
        return Layout::PLAIN;
    }
    let stride = likeliest_stride(block);
    let width = (usize::from(stride) * PRICED / WINDOWS).max(PRICED).min(block.len() / WINDOWS - LAGS);
    let costs = Costs::new(block, stride.into(), width);
    // The sample's share of it.
    let upkeep = u64::from(stride) * PLANE_UPKEEP * (width * WINDOWS) as u64 / block.len() as u64;
    // Each step takes time, and must save a few percent.
    let beats = |cost: u64, other: u64| cost + cost / 24 + upkeep < other;
    let has_planes = beats(costs.planes, costs.plain);
    let delta = beats(costs.differences, if has_planes { costs.planes } else { costs.plain });
    if has_planes || delta { Layout { stride, delta } } else { Layout::PLAIN }
}

/// Where evenly spread windows of `width` bytes start, each with at least [`LAGS`] bytes before it.
fn starts(block: &[u8], width: usize) -> [usize; WINDOWS] {
    let step = block.len() / WINDOWS;
    std::array::from_fn(|window| window * step + (step + LAGS - width) / 2)
}

/// The entropy of some windows.
struct Costs {
    /// With one histogram.
    plain: u64,
    /// With one for each byte of a record.
    planes: u64,
    /// With one for each byte's difference from the record before.
    differences: u64,
}

impl Costs {
    fn new(block: &[u8], stride: usize, width: usize) -> Costs {
        let mut all = [0; 256];
        let mut planes = 0;
        let mut differences = 0;
        for plane in 0..stride {
            let mut bytes = [0; 256];
            let mut changes = [0; 256];
            for start in starts(block, width) {
                let window = &block[..start + width];
                let mut at = start + (plane + stride - start % stride) % stride;
                let mut earlier = block[at - stride];
                while let Some(&byte) = window.get(at) {
                    bytes[usize::from(byte)] += 1;
                    changes[usize::from(byte.wrapping_sub(earlier))] += 1;
                    earlier = byte;
                    at += stride;
                }
            }
            all.iter_mut().zip(&bytes).for_each(|(all, count)| *all += count);
            planes += sampled_entropy(&bytes);
            differences += sampled_entropy(&changes);
        }
        Costs { plain: if stride == 1 { planes } else { sampled_entropy(&all) }, planes, differences }
    }
}

/// The stride at whose multiples bytes repeat most often.
fn likeliest_stride(block: &[u8]) -> u8 {
    /// Scores are in sixteenths of a repeat.
    const UNIT: u32 = 16;
    let windows = Windows::<LAG_WIDTH> { block, starts: &starts(block, LAG_WIDTH) };
    let repeats: [u32; LAGS] =
        std::array::from_fn(|at| windows.compare::<16>(at + 1, |pair| u8::from(pair.now == pair.then)));
    // A long stride has few multiples and may lead by luck, so each mean loses three standard deviations.
    let score = |stride: u8| {
        let sum: u32 = repeats.iter().skip(usize::from(stride) - 1).step_by(stride.into()).sum();
        (sum * UNIT).saturating_sub(3 * (sum * UNIT * UNIT).isqrt()) / u32::from(Layout::MAX_STRIDE / stride)
    };
    let perfect = UNIT * windows.size() as u32;
    let mut best = 1;
    let mut highest = score(1);
    for stride in 2..=Layout::MAX_STRIDE {
        // Each plane takes time, so a stride with many must lead clearly, in what repeats or in what does not.
        let margin = if stride > FEW_PLANES { highest.min(perfect - highest) / 8 } else { 0 };
        let score = score(stride);
        if score > highest + margin {
            best = stride;
            highest = score;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{floats, noise, text, walks};

    #[test]
    fn text_and_noise_are_plain_at_any_length() {
        for length in [0, 1, 1023, 1024, 1031, 5000, 1 << 17] {
            assert_eq!(layout(&text(length)), Layout::PLAIN);
            assert_eq!(layout(&noise(length)), Layout::PLAIN);
            assert_eq!(layout(&vec![0; length]), Layout::PLAIN);
        }
    }

    #[test]
    fn floats_get_their_width_without_differences() {
        for stride in [2, 3, 4] {
            assert_eq!(layout(&floats(1 << 17, stride.into())), Layout { stride, delta: false });
        }
    }

    #[test]
    fn slow_signals_get_their_record_size_with_differences() {
        for (channels, width) in [(1, 1), (1, 2), (3, 1), (2, 2), (3, 2), (2, 4), (3, 4), (4, 4), (8, 4)] {
            let expected = Layout { stride: (channels * width) as u8, delta: true };
            assert_eq!(layout(&walks(1 << 17, channels, width)), expected);
        }
    }
}
