//! How bytes group into fixed-size records, such as the two bytes of an audio sample.
//!
//! Detection looks at a few windows of a block. Bytes that repeat at a fixed distance suggest one stride, and
//! the entropy of the sample then decides between that stride, its differences and no layout at all.

use crate::coder::cost::{BIT, sampled_entropy};
use crate::coder::{Malformed, take_byte};

/// A record's size, and whether records are coded as differences from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// Bytes in a record, `1..=MAX_STRIDE`.
    pub stride: u8,
    pub delta: bool,
}

impl Layout {
    pub(crate) const MAX_STRIDE: u8 = crate::filter::MAX_STRIDE as u8;
    pub(crate) const PLAIN: Layout = Layout { stride: 1, delta: false };

    /// The stride in the low seven bits and `delta` in the top one; never zero.
    pub(crate) fn to_byte(self) -> u8 {
        self.stride | u8::from(self.delta) << 7
    }

    pub(crate) fn from_byte(byte: u8) -> Option<Layout> {
        let layout = Layout { stride: byte & 0x7f, delta: byte >= 0x80 };
        (1..=Self::MAX_STRIDE).contains(&layout.stride).then_some(layout)
    }

    /// Takes a block's layout from the front of `input`.
    pub(crate) fn read(input: &mut &[u8]) -> Result<Layout, Malformed> {
        Layout::from_byte(take_byte(input)?).ok_or(Malformed("a block's stride is not from 1 to 32"))
    }

    /// The layout under which `block` has clearly the lowest order-0 entropy, else [`Layout::PLAIN`].
    pub(crate) fn detect(block: &[u8]) -> Layout {
        if block.len() < MIN_DETECTED || is_text(block) {
            return Layout::PLAIN;
        }
        let stride = likeliest_stride(block);
        let width = (usize::from(stride) * 256 / WINDOWS).max(256).min(block.len() / WINDOWS - LAGS);
        let [plain, planes, differences] = sample_costs(block, stride.into(), width);
        let mut best = (plain, Layout::PLAIN);
        // Planes of one block must pay for their own statistics: some 32 bytes each, scaled to the sample.
        let upkeep = u64::from(stride) * 256 * BIT * (width * WINDOWS) as u64 / block.len() as u64;
        for (cost, delta) in [(planes, false), (differences, true)] {
            if cost + cost / 24 + upkeep < best.0 {
                best = (cost, Layout { stride, delta });
            }
        }
        best.1
    }
}

/// The estimated cost of windows of `width` bytes: with one histogram, with one for each byte of a record, and with
/// one for each of their differences.
fn sample_costs(block: &[u8], stride: usize, width: usize) -> [u64; 3] {
    let (mut all, mut planes, mut differences) = ([0; 256], 0, 0);
    for plane in 0..stride {
        let (mut bytes, mut changes) = ([0; 256], [0; 256]);
        for start in window_starts(block, width) {
            let first = start + (plane + stride - start % stride) % stride;
            let (mut earlier, mut at, window) = (block[first - stride], first, &block[..start + width]);
            while let Some(&byte) = window.get(at) {
                bytes[usize::from(byte)] += 1;
                changes[usize::from(byte.wrapping_sub(earlier))] += 1;
                (earlier, at) = (byte, at + stride);
            }
        }
        all.iter_mut().zip(&bytes).for_each(|(all, count)| *all += count);
        planes += sampled_entropy(&bytes);
        differences += sampled_entropy(&changes);
    }
    [if stride == 1 { planes } else { sampled_entropy(&all) }, planes, differences]
}

/// Shorter blocks are too small a sample to tell a layout from chance.
const MIN_DETECTED: usize = 1024;
const WINDOWS: usize = 8;
const LAGS: usize = Layout::MAX_STRIDE as usize;

/// Where evenly spread windows of `width` bytes start, each with at least [`LAGS`] bytes before it.
fn window_starts(block: &[u8], width: usize) -> impl Iterator<Item = usize> {
    let step = block.len() / WINDOWS;
    (0..WINDOWS).map(move |window| window * step + (step + LAGS - width) / 2)
}

/// Whether a sample has spaces, commas or line ends, no other control bytes, and little outside ASCII.
fn is_text(block: &[u8]) -> bool {
    const WIDTH: usize = 64;
    fn count(block: &[u8], wanted: impl Fn(u8) -> bool) -> usize {
        let in_window =
            |start| block[start..][..WIDTH].iter().map(|&byte| u8::from(wanted(byte))).sum::<u8>();
        window_starts(block, WIDTH).map(|start| usize::from(in_window(start))).sum()
    }
    count(block, |byte| (byte <= 8) | (14..=26).contains(&byte)) == 0
        && count(block, |byte| byte >= 0x80) < WINDOWS * WIDTH / 4
        && count(block, |byte| (byte == b' ') | (byte == b'\n') | (byte == b',')) > 0
}

/// The stride at whose multiples bytes repeat most often.
fn likeliest_stride(block: &[u8]) -> u8 {
    const WIDTH: usize = 96;
    let repeats: [u32; LAGS] = std::array::from_fn(|lag| {
        let mut lanes = [0u8; WIDTH];
        for start in window_starts(block, WIDTH) {
            let (now, earlier) = (&block[start..][..WIDTH], &block[start - lag - 1..][..WIDTH]);
            for (lane, (now, earlier)) in lanes.iter_mut().zip(now.iter().zip(earlier)) {
                *lane += u8::from(now == earlier);
            }
        }
        lanes.iter().map(|&lane| u32::from(lane)).sum()
    });
    // A long stride has few multiples and may lead by luck, so each mean loses three standard deviations.
    let score = |stride: u8| {
        let sum: u32 = repeats.iter().skip(usize::from(stride) - 1).step_by(stride.into()).sum();
        (sum * 16).saturating_sub(3 * (sum * 256).isqrt()) / u32::from(Layout::MAX_STRIDE / stride)
    };
    // Each plane takes time, so a stride with many must lead clearly, in what repeats or in what does not.
    let lead = |best: (u8, u32), stride| {
        let margin = if stride > 4 { best.1.min((16 * WINDOWS * WIDTH) as u32 - best.1) / 8 } else { 0 };
        Some((stride, score(stride))).filter(|new| new.1 > best.1 + margin).unwrap_or(best)
    };
    (2..=Layout::MAX_STRIDE).fold((1, score(1)), lead).0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{floats, noise, text, walks};

    #[test]
    fn text_and_noise_are_plain_at_any_length() {
        for length in [0, 1, 1023, 1024, 1031, 5000, 1 << 17] {
            assert_eq!(Layout::detect(&text(length)), Layout::PLAIN);
            assert_eq!(Layout::detect(&noise(length)), Layout::PLAIN);
            assert_eq!(Layout::detect(&vec![0; length]), Layout::PLAIN);
        }
    }

    #[test]
    fn floats_get_their_width_without_differences() {
        for stride in [2, 3, 4] {
            assert_eq!(Layout::detect(&floats(1 << 17, stride.into())), Layout { stride, delta: false });
        }
    }

    #[test]
    fn slow_signals_get_their_record_size_with_differences() {
        for (channels, width) in [(1, 1), (1, 2), (3, 1), (2, 2), (3, 2), (2, 4), (3, 4), (4, 4), (8, 4)] {
            let expected = Layout { stride: (channels * width) as u8, delta: true };
            assert_eq!(Layout::detect(&walks(1 << 17, channels, width)), expected);
        }
    }
}
