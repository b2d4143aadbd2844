//! Guesses how many channels take turns in an array, from a few windows of it.

use crate::column::Search;
use crate::method::number_type::Format;
use crate::method::numbers::span::MAX_CHANNELS;
use crate::method::survey::price;
use crate::sampling::windows;
use crate::simd::{Isa, dispatch_narrow};

const WINDOWS: usize = 12;
const HASTY_WINDOWS: usize = 4;
/// The values of a window that are priced, and those before them.
const LENGTH: usize = 96;
const LEAD: usize = 2 * MAX_CHANNELS;
/// Fewer values do not repay a column's description.
const MIN_RECORDS: usize = 128;

type WindowKeys = [u64; LEAD + LENGTH];

/// The channels of `bytes`, which starts with a value. In doubt, as many as there were `last` time.
pub(super) fn guess(isa: Isa, search: &Search, format: Format, bytes: &[u8], last: usize) -> usize {
    let count = bytes.len() / format.width;
    let starts = windows(count, LEAD + LENGTH, if search.is_hasty { HASTY_WINDOWS } else { WINDOWS });
    let windows: Vec<WindowKeys> =
        starts.map(|start| load(isa, format, &bytes[start * format.width..])).collect();
    let most = (count / MIN_RECORDS).clamp(1, MAX_CHANNELS);
    let cost = |channels: usize| -> u32 {
        let in_window = |keys| (0..channels).map(move |channel| cost(keys, channels, channel));
        windows.iter().flat_map(in_window).sum()
    };
    // A third of a bit for each value is more than chance gives.
    let chance = (windows.len() * LENGTH * 4 / 3) as u32;
    let mut best = 1;
    let mut least = cost(1);
    for channels in [2, 3, 4, closest_lag(isa, &windows, most)] {
        if (2..=most).contains(&channels) {
            let cost = cost(channels);
            if cost + cost / 64 + chance < least {
                best = channels;
                least = cost;
            }
        }
    }
    if best == 1 && last <= most { last } else { best }
}

fn load(isa: Isa, format: Format, bytes: &[u8]) -> WindowKeys {
    if format.width == 8 {
        let mut wide = [0u64; LEAD + LENGTH];
        format.load(isa, bytes, format.width, &mut wide);
        return wide;
    }
    let mut narrow = [0u32; LEAD + LENGTH];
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
    let mut sums = [0; 3];
    let mut lasts = [None; 3];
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
