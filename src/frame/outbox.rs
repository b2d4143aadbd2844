//! Holds the last decoded block until it has been read.

use std::ops::Range;

#[derive(Default)]
pub(crate) struct Outbox {
    /// The block is at its front. It is never cleared, and only what has been released can be seen.
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// The bytes released in all frames.
    released: u64,
}

/// A reader's own buffer, which spares a copy if a whole block is decoded into it.
#[derive(Default)]
pub(crate) struct Target<'a> {
    pub buffer: &'a mut [u8],
    /// The checked bytes at its front. They count as consumed.
    pub filled: usize,
}

impl Outbox {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.unread.start += len.min(self.unread.len());
    }

    pub(crate) fn consumed(&self) -> u64 {
        self.released - self.unread.len() as u64
    }

    pub(super) fn released(&self) -> u64 {
        self.released
    }

    pub(super) fn reset(&mut self) {
        (self.unread, self.released) = (0..0, 0);
    }

    /// Forgets the current block, and lends the buffer for the next.
    pub(super) fn vacate(&mut self) -> &mut Vec<u8> {
        self.unread = 0..0;
        &mut self.buffer
    }

    /// Shows the first `len` bytes of the buffer, which have passed their check.
    pub(super) fn release(&mut self, len: usize) {
        self.unread = 0..len;
        self.released += len as u64;
    }

    /// Counts `len` checked bytes that went to a reader's `target` instead.
    pub(super) fn bypass(&mut self, target: &mut Target, len: usize) {
        target.filled = len;
        self.released += len as u64;
    }
}
