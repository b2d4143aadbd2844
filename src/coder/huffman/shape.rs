//! Chooses a fitted code: Huffman's, bent a little so that its tree is quicker to walk.
//!
//! The symbols of one length form a leaf for each binary digit of their number, and a large leaf lies high in
//! the tree. Seven symbols need three leaves where eight need one. Moving a few symbols to a neighbouring
//! length so as to round these numbers saves about a fifth of the passes, for at most 0.2% of the size.

use super::lengths::{LEVELS, Lengths, MAX_LENGTH, present};
use crate::coder::prefix::limited_depths;

/// One pass over a symbol, in fixed point.
const PASS: u64 = 256;

/// By the number of symbols of a length: the passes that their leaves spare each of them, on average.
/// Unpacking takes under half a pass, and a fork with a lone symbol on one side is cheaper by as much.
static SPARED: [u16; 257] = {
    let mut table = [0; 257];
    let mut count = 1;
    while count <= 256 {
        let (mut sum, mut bits) = ((count & 1) * PASS * 2 / 5, 1);
        while bits <= 8 {
            sum += (count & 1 << bits) * (bits * PASS - PASS * 2 / 5);
            bits += 1;
        }
        table[count as usize] = (sum / count) as u16;
        count += 1;
    }
    table
};

/// A complete code for the weights that are not zero. There are at least two, and all are below `2^24`.
pub(super) fn fit(weights: &[u32; 256]) -> Lengths {
    let key = |&value: &u8| weights[usize::from(value)] << 8 | u32::from(value);
    let mut keys: Vec<u32> = present(weights, &mut [0; 256]).iter().map(key).collect();
    keys.sort_unstable();
    let rising: Vec<u32> = keys.iter().map(|key| key >> 8).collect();

    let (depths, mut counts) = (limited_depths(&rising, MAX_LENGTH.into()), [0; LEVELS]);
    for equal in depths.chunk_by(PartialEq::eq) {
        counts[equal[0] as usize] += equal.len();
    }
    let (mut sums, mut sum) = ([0; 257], 0);
    for (place, &weight) in sums[1..].iter_mut().zip(rising.iter().rev()) {
        sum += u64::from(weight);
        *place = sum;
    }
    round(&mut counts, &sums);

    let (mut lengths, mut keys) = ([0; 256], keys.into_iter().rev());
    for (length, count) in (0..).zip(counts) {
        keys.by_ref().take(count).for_each(|key| lengths[usize::from(key as u8)] = length);
    }
    lengths
}

/// The bits and the passes taken by the lengths from `length` on, whose symbols start at rank `start`.
fn price(length: usize, mut start: usize, counts: &[usize], sums: &[u64; 257]) -> (u64, u64) {
    let (mut bits, mut passes) = (0, 0);
    for (length, &count) in (length as u64..).zip(counts) {
        let weight = sums[start + count] - sums[start];
        bits += weight * length;
        passes += weight * (length * PASS - u64::from(SPARED[count]));
        start += count;
    }
    (bits, passes)
}

/// Improves the number of symbols of each length. `sums[n]` is the weight of the `n` heaviest symbols.
///
/// Three codewords of one length take the room of one shorter and two longer, so trading one such set for the
/// other keeps the code complete. A pass saved on every symbol is taken to be worth a 64th of the size.
fn round(counts: &mut [usize; LEVELS], sums: &[u64; 257]) {
    let (size, _) = price(0, 0, counts, sums);
    let total = sums[counts.iter().sum::<usize>()];
    let worth = |(bits, passes): (u64, u64)| bits * 64 * PASS * total + passes * size;
    let mut allowance = size / 512;
    for length in (1..LEVELS - 2).chain(1..LEVELS - 2) {
        let start = counts[..length].iter().sum();
        let three = &mut counts[length..length + 3];
        // Any trade gives up three codewords at least.
        if three[1] < 3 && (three[0] < 1 || three[2] < 2) {
            continue;
        }
        let mut now = price(length, start, three, sums);
        for sets in [1, -1, 2, -2, 3, -3, 4, -4, 8, -8] {
            let traded = [0, 1, 2].map(|i| three[i].wrapping_add_signed(sets * [-1, 3, -2][i]));
            if traded.iter().all(|&count| count <= 256) {
                let then = price(length, start, &traded, sums);
                if worth(then) < worth(now) && then.0 <= now.0 + allowance {
                    allowance = allowance + now.0 - then.0;
                    three.copy_from_slice(&traded);
                    now = then;
                }
            }
        }
    }
}
