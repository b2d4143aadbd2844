//! Keeps track of the last decoded block until it has been read.

use std::ops::Range;

use super::codecs::Codecs;
use crate::method::BlockDecoder;

#[derive(Default)]
pub(crate) struct Outbox {
    /// It is never cleared, and only what has been released can be seen.
    buffer: Vec<u8>,
    place: Place,
    unread: Range<usize>,
    /// The bytes released in all frames.
    released: u64,
}

/// Where a decoded block lies.
#[derive(Clone, Copy, Default)]
pub(super) enum Place {
    /// At the front of the outbox's buffer.
    #[default]
    Buffer,
    /// In the codec, which must be left alone until the block has been read.
    Codec,
}

/// A reader's own buffer, which spares a copy if a whole block is decoded into it.
#[derive(Default)]
pub(crate) struct Target<'a> {
    pub buffer: &'a mut [u8],
    /// The checked bytes at its front. They count as consumed.
    pub filled: usize,
}

impl Outbox {
    pub(crate) fn is_empty(&self) -> bool {
        self.unread.is_empty()
    }

    /// The released bytes that have not been consumed.
    pub(super) fn unread<'a>(&'a self, codecs: &'a Codecs<dyn BlockDecoder>) -> &'a [u8] {
        if self.is_empty() { &[] } else { &self.block(self.place, codecs)[self.unread.clone()] }
    }

    /// The bytes in this `place`, which start with the block, whether that has been released or not.
    pub(super) fn block<'a>(&'a self, place: Place, codecs: &'a Codecs<dyn BlockDecoder>) -> &'a [u8] {
        match place {
            Place::Buffer => &self.buffer,
            Place::Codec => codecs.lent(),
        }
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

    /// Shows a block of `len` bytes that has passed its check.
    pub(super) fn release(&mut self, place: Place, len: usize) {
        (self.place, self.unread) = (place, 0..len);
        self.released += len as u64;
    }

    /// Counts `len` checked bytes that went to a reader's `target` instead.
    pub(super) fn bypass(&mut self, target: &mut Target, len: usize) {
        target.filled = len;
        self.released += len as u64;
    }
}
