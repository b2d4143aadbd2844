//! Optimal binary prefix codes: lengths from weights, and canonical codewords from lengths.
//!
//! Huffman's algorithm gives the lengths in linear time once the weights are sorted. Only when its tree is
//! deeper than allowed does the slower package-merge of Larmore and Hirschberg take over. Ties always break
//! the same way, so the result depends on the weights alone.

use std::cmp::Ordering;
use std::ops::AddAssign;

/// A number whose default is zero and whose sums do not overflow.
pub(crate) trait Weight: Clone + Default + Ord + for<'a> AddAssign<&'a Self> {}

impl<W: Clone + Default + Ord + for<'a> AddAssign<&'a W>> Weight for W {}

/// The codeword lengths, none above `limit`, that minimise the sum of weight times length.
///
/// A symbol of weight zero gets length zero, which means no codeword; a lone symbol gets length one.
/// `None` if `limit` bits cannot tell the symbols apart.
pub(crate) fn limited_lengths<W: Weight>(weights: &[W], limit: u32) -> Option<Vec<u32>> {
    let used = weights.iter().filter(|&weight| *weight > W::default()).count();
    let fits = used.next_power_of_two().ilog2().max(1) <= limit;
    fits.then(|| lengths_by(weights, |leaves| limited_depths(leaves, limit)))
}

/// [`limited_lengths`] for the codec's own codes, several times as fast. Weights are below `2^24`, and `limit` is
/// at least 8.
pub(crate) fn byte_lengths(weights: &[u32; 256], limit: u32) -> [u8; 256] {
    let (mut keys, mut used) = ([0; 256], 0);
    for (symbol, &weight) in weights.iter().enumerate() {
        keys[used % 256] = weight << 8 | u32::from(!(symbol as u8));
        used += usize::from(weight > 0);
    }
    keys[..used].sort_unstable();
    let (leaves, mut lengths) = (keys.map(|key| key >> 8), [0; 256]);
    for (key, depth) in keys.into_iter().zip(limited_depths(&leaves[..used], limit)) {
        lengths[usize::from(!(key as u8))] = depth as u8;
    }
    lengths
}

/// The depth of each leaf in the best binary tree of at most `limit` levels over rising weights.
pub(crate) fn limited_depths<W: Weight>(leaves: &[W], limit: u32) -> Vec<u32> {
    let depths = huffman(leaves, 2);
    if depths.first() > Some(&limit) { package_merge(leaves, limit) } else { depths }
}

/// Sorts symbols, and keeps the order of equal ones. Each sort takes long to compile, so it is not generic,
/// and it is left to the crates that use the theory.
#[inline]
pub(crate) fn sort_symbols(symbols: &mut [usize], compare: &dyn Fn(usize, usize) -> Ordering) {
    symbols.sort_by(|&a, &b| compare(a, b));
}

/// The best codeword lengths over `radix` digits, without a limit.
pub(crate) fn radix_lengths<W: Weight>(weights: &[W], radix: usize) -> Vec<u32> {
    lengths_by(weights, |leaves| huffman(leaves, radix))
}

/// Gives `tree` the weights above zero in rising order, last symbol first among equals, and hands the depths
/// that it finds back to the symbols.
fn lengths_by<W: Weight>(weights: &[W], tree: impl FnOnce(&[W]) -> Vec<u32>) -> Vec<u32> {
    let mut symbols = Vec::with_capacity(weights.len());
    symbols.extend((0..weights.len()).rev().filter(|&symbol| weights[symbol] > W::default()));
    sort_symbols(&mut symbols, &|a, b| weights[a].cmp(&weights[b]));
    let depths = tree(&symbols.iter().map(|&symbol| weights[symbol].clone()).collect::<Vec<_>>());
    let mut lengths = vec![0; weights.len()];
    for (symbol, depth) in symbols.into_iter().zip(depths) {
        lengths[symbol] = depth;
    }
    lengths
}

/// The depth of each leaf in Huffman's tree over rising weights.
fn huffman<W: Weight>(leaves: &[W], radix: usize) -> Vec<u32> {
    let n = leaves.len();
    if n < 2 {
        return vec![1; n];
    }
    // Inner nodes follow the leaves and are made in order of weight, so the lightest tree heads one of two
    // queues. Only the first inner node may lack children.
    let root = n + (n - 2) / (radix - 1);
    let mut nodes = Vec::with_capacity(root + 1);
    nodes.extend_from_slice(leaves);
    let mut parents = vec![0; root];
    let (mut next_leaf, mut next_inner) = (0, n);
    let mut children = 2 + (n - 2) % (radix - 1);
    for node in n..=root {
        let mut sum = W::default();
        for _ in 0..std::mem::replace(&mut children, radix) {
            let takes_leaf = next_inner == node || (next_leaf < n) & (nodes[next_leaf] <= nodes[next_inner]);
            let child = if takes_leaf { next_leaf } else { next_inner };
            sum += &nodes[child];
            parents[child] = node;
            next_leaf += usize::from(takes_leaf);
            next_inner += usize::from(!takes_leaf);
        }
        nodes.push(sum);
    }
    let mut depths = vec![0; root + 1];
    for node in (0..root).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(n);
    depths
}

/// The depth of each leaf in the best tree of at most `limit` levels over two or more rising weights.
fn package_merge<W: Weight>(leaves: &[W], limit: u32) -> Vec<u32> {
    // From the deepest level up, each row merges the leaves with the pairs of the row below.
    let mut row: Vec<W> = Vec::new();
    let mut leaf_flags = Vec::new();
    for _ in 0..limit {
        let pack = |pair: &[W]| {
            let mut sum = pair[0].clone();
            sum += &pair[1];
            sum
        };
        let packages: Vec<W> = row.chunks_exact(2).map(pack).collect();
        let (mut leaf, mut package) = (0, 0);
        let mut flags = Vec::with_capacity(leaves.len() + packages.len());
        row.clear();
        while leaf < leaves.len() || package < packages.len() {
            let is_leaf = leaf < leaves.len() && packages.get(package).is_none_or(|sum| leaves[leaf] <= *sum);
            row.push(if is_leaf { &leaves[leaf] } else { &packages[package] }.clone());
            flags.push(is_leaf);
            leaf += usize::from(is_leaf);
            package += usize::from(!is_leaf);
        }
        leaf_flags.push(flags);
    }
    // The best tree is the lightest 2n - 2 items of the top row. Each use of a leaf sinks it by one level.
    let mut depths = vec![0; leaves.len()];
    let mut taken = 2 * leaves.len() - 2;
    for flags in leaf_flags.iter().rev() {
        let sunk = flags[..taken].iter().filter(|&&is_leaf| is_leaf).count();
        depths[..sunk].iter_mut().for_each(|depth| *depth += 1);
        taken = 2 * (taken - sunk);
    }
    depths
}

/// The canonical codeword of each symbol, in the low bits: shorter codewords come first, then lower symbols.
///
/// Length zero means no codeword. `None` if a length is above 64 or the lengths break Kraft's inequality.
pub(crate) fn canonical_codes(lengths: &[u32]) -> Option<Vec<u64>> {
    let mut next = [0u128; 65];
    for &length in lengths {
        *next.get_mut(length as usize)? += 1;
    }
    let mut code = 0;
    for (length, slot) in next.iter_mut().enumerate().skip(1) {
        let count = std::mem::replace(slot, code);
        if code + count > 1 << length {
            return None;
        }
        code = (code + count) << 1;
    }
    let assign = |&length: &u32| {
        let slot = &mut next[length as usize];
        *slot += 1;
        if length == 0 { 0 } else { (*slot - 1) as u64 }
    };
    Some(lengths.iter().map(assign).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least cost of any prefix code, by trying all lengths. `room` is in units of `2^-limit`.
    fn least_cost(weights: &[u64], limit: u32, room: u64) -> Option<u64> {
        let Some((weight, rest)) = weights.split_first() else { return Some(0) };
        let with_length = |length: u32| {
            let room = room.checked_sub(1 << (limit - length))?;
            Some(weight * u64::from(length) + least_cost(rest, limit, room)?)
        };
        (1..=limit).filter_map(with_length).min()
    }

    #[test]
    fn lengths_are_optimal_under_every_limit() {
        for weights in [[1, 1, 2, 3, 5, 8, 13], [9, 9, 9, 9, 9, 9, 9], [64, 1, 32, 2, 16, 4, 8]] {
            for limit in 2..=6 {
                let cost = limited_lengths(&weights, limit).map(|lengths| {
                    assert!(lengths.iter().all(|&length| length <= limit));
                    assert!(canonical_codes(&lengths).is_some());
                    weights.iter().zip(lengths).map(|(weight, length)| weight * u64::from(length)).sum()
                });
                assert_eq!(cost, least_cost(&weights, limit, 1 << limit));
            }
        }
    }

    #[test]
    fn bytes_get_the_same_lengths_as_any_other_symbols() {
        let mut random = crate::samples::Rng(1);
        for limit in [8, 11, 31] {
            let weights = std::array::from_fn(|_| (random.below(4) << random.below(18)) as u32);
            assert_eq!(
                byte_lengths(&weights, limit).map(u32::from),
                limited_lengths(&weights, limit).unwrap()[..]
            );
        }
    }

    #[test]
    fn absent_lone_and_huge_weights_get_sound_lengths() {
        assert_eq!(limited_lengths::<u32>(&[], 8), Some(vec![]));
        assert_eq!(limited_lengths(&[0, 7, 0], 8), Some(vec![0, 1, 0]));
        assert_eq!(limited_lengths(&[u128::from(u64::MAX); 3], u32::MAX), Some(vec![1, 2, 2]));
    }

    #[test]
    fn canonical_codewords_count_upwards() {
        assert_eq!(canonical_codes(&[2, 1, 0, 3, 3]), Some(vec![0b10, 0b0, 0, 0b110, 0b111]));
        assert_eq!(canonical_codes(&[1, 1, 2]), None);
        assert_eq!(canonical_codes(&[65]), None);
    }
}
