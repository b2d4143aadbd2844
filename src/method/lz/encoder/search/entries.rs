//! Entries of the hash tables, which hold a position and a check in 32 bits.
//!
//! An entry is its position times 256, plus its hash, wrapping. The hash has eight bits more than are needed to
//! pick a slot. So if two entries of one slot have the same hash, their difference is their distance times 256;
//! if not, its low byte is not zero. Rotated right by eight bits it is either the distance or very large, and
//! one comparison tests both the check and the reach. Most false candidates are thus never fetched.

use super::text::Text;

/// The longest offset that an entry can tell.
pub(super) const MAX_REACH: u32 = (1 << 24) - 1;

#[derive(Clone, Copy)]
pub(super) struct Hasher {
    factor: u64,
    shift: u32,
}

impl Hasher {
    /// For keys of `key` bytes, up to eight, and a table of `slots`, a power of two.
    #[inline(always)]
    pub(super) fn new(key: u32, slots: usize) -> Hasher {
        // Bytes past the key are shifted out of the product.
        Hasher { factor: 0xcf1b_bcdc_b7a5_6463 << (64 - 8 * key), shift: 64 - 8 - slots.ilog2() }
    }

    /// The slot and the entry for the bytes at `at`.
    #[inline(always)]
    pub(super) fn entry(self, text: Text, at: usize) -> (usize, u32) {
        let hash = text.word(at).wrapping_mul(self.factor) >> self.shift;
        ((hash >> 8) as usize, (hash as u32).wrapping_add(text.position(at) << 8))
    }
}

/// The distance less one from an `old` entry to a `new` one of its slot, or [`MAX_REACH`] or more if they differ.
#[inline(always)]
pub(super) fn gap(new: u32, old: u32) -> u32 {
    new.wrapping_sub(old).rotate_right(8).wrapping_sub(1)
}
