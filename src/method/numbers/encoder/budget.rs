//! Limits the time that goes into searching.
//!
//! A search takes about as long for a span of a few kilobytes as for a long one. So the bytes that are coded earn
//! credit, and a short span is searched only as far as that lasts. Flushes and changes of type then slow the encoder
//! by a small factor, however often they come, and an occasional short span is still coded as well as can be.

/// A span of so many bytes pays for its own search.
const LONG: usize = 128 << 10;
/// The bytes that pay for a full search of a shorter one, and for a hasty one.
const FULL: usize = 512 << 10;
const HASTY: usize = 64 << 10;
/// What a full search must leave over, in case the data changes soon after.
const RESERVE: usize = 2 * HASTY;
/// A segment starts with this, and no more is saved up.
const MOST: usize = 4 * FULL + RESERVE;

pub(super) struct Budget {
    credit: usize,
}

impl Budget {
    pub(super) const NEW: Budget = Budget { credit: MOST };

    pub(super) fn earn(&mut self, length: usize) {
        self.credit = (self.credit + length).min(MOST);
    }

    /// Pays for a full search of `length` bytes, if it can.
    pub(super) fn try_full(&mut self, length: usize) -> bool {
        let can_pay = self.credit >= FULL + RESERVE;
        if can_pay && length < LONG {
            self.credit -= FULL;
        }
        can_pay || length >= LONG
    }

    pub(super) fn affords_hasty(&self) -> bool {
        self.credit >= HASTY
    }

    /// Pays what it can for a hasty search.
    pub(super) fn spend_hasty(&mut self) {
        self.credit = self.credit.saturating_sub(HASTY);
    }
}
