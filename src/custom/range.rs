//! The step that the encoder and the decoder share, so that they cannot drift apart.
//!
//! The range is scaled by multiplying first and dividing last, so a symbol loses less than one unit of at
//! least 2^56. The usual `range / total` loses up to `total` units, which is more than the whole cost of a
//! nearly certain symbol.

use std::ops::Range;

use super::MAX_TOTAL;

/// The bytes of the stream that the range spans. The stream ends with this many.
pub(super) const WINDOW: usize = 8;

/// How many bytes each end holds between calls to its sink or source.
pub(super) const BUFFER: usize = 4096;

/// The width of the interval that the symbols so far have left, and a digest of those symbols.
#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    /// At least 2^56.
    pub range: u64,
    digest: u64,
}

/// The part of the range that one symbol takes.
pub(super) struct Share {
    pub start: u64,
    /// At least 2^16.
    pub width: u64,
}

impl Share {
    #[cold]
    #[inline(never)]
    fn whole(range: u64) -> Self {
        Self { start: 0, width: range }
    }

    #[inline]
    pub(super) fn contains(&self, offset: u64) -> bool {
        offset.wrapping_sub(self.start) < self.width
    }
}

impl State {
    pub(super) const START: Self = Self { range: u64::MAX, digest: 0 };

    /// Scales an interval of `0..total` to the range. Both parts round down, so shares never overlap.
    #[inline]
    pub(super) fn share(&self, interval: Range<u64>, total: u64) -> Share {
        let (range, width) = (u128::from(self.range), interval.end - interval.start);
        // With the largest total, points are fractions of 2^64, and a product's high word is the answer.
        if total == MAX_TOTAL {
            if width == total {
                return Share::whole(self.range);
            }
            let scale = |points: u64| ((range * u128::from(points << (64 - MAX_TOTAL.ilog2()))) >> 64) as u64;
            return Share { start: scale(interval.start), width: scale(width) };
        }
        let scale = |points: u64| (range * u128::from(points) / u128::from(total)) as u64;
        Share { start: scale(interval.start), width: scale(width) }
    }

    /// The last point whose share starts at or before `offset`.
    #[inline]
    pub(super) fn point(&self, offset: u64, total: u64) -> u64 {
        (((u128::from(offset) + 1) * u128::from(total) - 1) / u128::from(self.range)) as u64
    }

    /// Whether the point at `offset` is `point` or later, without dividing.
    #[inline]
    pub(super) fn reaches(&self, offset: u64, point: u64, total: u64) -> bool {
        u128::from(point) * u128::from(self.range) < (u128::from(offset) + 1) * u128::from(total)
    }

    /// Narrows to the share of `symbol`, then widens by whole bytes and says by how many bits.
    #[inline]
    pub(super) fn narrow(&mut self, share: &Share, symbol: usize) -> u32 {
        /// 2^64 over the golden ratio: odd, with well-mixed bits.
        const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
        self.digest = (self.digest.rotate_left(23) ^ !(symbol as u64)).wrapping_mul(MULTIPLIER);
        let shift = share.width.leading_zeros() & 56;
        self.range = share.width << shift;
        shift
    }

    /// Where in the last interval the stream ends. Any place would decode, so the choice is a free check.
    pub(super) fn check(&self) -> u64 {
        self.digest >> 8
    }
}
