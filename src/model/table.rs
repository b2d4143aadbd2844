//! Tables that grow with the bytes coded, so that neither a small input nor a restart pays for a large one.

use crate::simd::hint::prefer_huge_pages;

/// Makes room for `len` items in a table that will never exceed `limit`.
///
/// Once the table is an eighth of its limit it gets all its room at once. No later step moves it, so the old
/// and the new table are never both large.
pub(crate) fn reserve<T: Copy>(table: &mut Vec<T>, len: usize, limit: usize) {
    if len > table.capacity() {
        let mut larger = Vec::with_capacity(if len > limit / 8 { limit } else { len });
        prefer_huge_pages(&mut larger);
        larger.extend_from_slice(table);
        *table = larger;
    }
}

/// The power of two that holds `wanted` items, up to `limit`, itself a power of two.
pub(crate) fn size_for(wanted: u64, limit: usize) -> usize {
    (wanted.min(limit as u64) as usize).next_power_of_two()
}

/// Grows `table` to [`size_for`] `wanted` with `fresh` items.
pub(crate) fn extend<T: Copy>(table: &mut Vec<T>, wanted: u64, limit: usize, fresh: T) {
    let len = size_for(wanted, limit);
    if len > table.len() {
        reserve(table, len, limit);
        table.resize(len, fresh);
    }
}
