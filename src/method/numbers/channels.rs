//! Guesses how many channels take turns in an array, from a few windows of it.

use super::detect::price;
use super::sample::windows;
use super::types::Format;
use crate::simd::{Isa, dispatch_narrow};

pub(super) const MAX_CHANNELS: usize = 32;
/// The values of a window that are priced, and those before them.
const LENGTH: usize = 96;
const LEAD: usize = 2 * MAX_CHANNELS;

type WindowKeys = [u64; LEAD + LENGTH];

/// The channels of `bytes`, which starts with a value. In doubt, as many as there were `last` time.
pub(super) fn guess(isa: Isa, format: Format, bytes: &[u8], last: usize) -> usize {
    let count = bytes.len() / format.width;
    let starts = windows(count, LEAD + LENGTH, 12);
    let windows: Vec<WindowKeys> =
        starts.map(|start| load(isa, format, &bytes[start * format.width..])).collect();
    let most = (count / 128).clamp(1, MAX_CHANNELS);
    let cost = |channels: usize| -> u32 {
        let in_window = |keys| (0..channels).map(move |channel| cost(keys, channels, channel));
        windows.iter().flat_map(in_window).sum()
    };
    let mut best = (cost(1), 1);
    for channels in [2, 3, 4, closest_lag(isa, &windows, most)] {
        if (2..=most).contains(&channels) {
            let cost = cost(channels);
            // A third of a bit for each value is more than chance gives.
            if cost + (windows.len() * LENGTH * 4 / 3) as u32 + cost / 64 < best.0 {
                best = (cost, channels);
            }
        }
    }
    if best.1 == 1 && last <= most { last } else { best.1 }
}

fn load(isa: Isa, format: Format, bytes: &[u8]) -> WindowKeys {
    let (mut wide, mut narrow) = ([0u64; LEAD + LENGTH], [0u32; LEAD + LENGTH]);
    if format.width == 8 {
        format.load(isa, bytes, format.width, &mut wide);
        return wide;
    }
    format.load(isa, bytes, format.width, &mut narrow);
    narrow.map(u64::from)
}

/// The least distance, up to `most`, at which values are about as close as at any.
fn closest_lag(isa: Isa, windows: &[WindowKeys], most: usize) -> usize {
    let mut sums = [0; MAX_CHANNELS];
    dispatch_narrow!(isa, _simd => for (lag, sum) in (1..).zip(&mut sums) {
        for keys in windows {
            let pairs = keys[LEAD..].iter().zip(&keys[LEAD - lag..]);
            *sum += pairs.map(|(now, earlier)| price(now.wrapping_sub(*earlier), 0)).sum::<u32>();
        }
    }, with [Avx512]);
    let least = sums[..most].iter().min().copied().unwrap_or(0);
    1 + sums.iter().position(|&sum| sum <= least + least / 32).unwrap_or(0)
}

/// What one channel of a window costs at best: as first or second differences, or as those from the channel before.
fn cost(keys: &WindowKeys, channels: usize, channel: usize) -> u32 {
    let step = |at: usize| keys[at].wrapping_sub(keys[at - channels]);
    let (mut sums, mut lasts) = ([0; 3], [None; 3]);
    for at in (LEAD + channel..LEAD + LENGTH).step_by(channels) {
        for (way, base) in [0, step(at - channels), step(at - 1)].into_iter().enumerate() {
            let price = price(step(at).wrapping_sub(base), 0);
            // A price that jumps about costs more than it says, since a code cannot follow it.
            let jump = lasts[way].replace(price).map_or(8, |last| last.abs_diff(price).min(16));
            sums[way] += price + jump / 2;
        }
    }
    sums[0].min(sums[1]).min(sums[2])
}
