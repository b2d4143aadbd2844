//! Holds input until it makes a whole element. A source can read straight into it.

use crate::memory::{OutOfMemory, front};

/// The least that the buffer grows to, so that a small stream takes one read.
const MIN_CAPACITY: usize = 1 << 10;
/// How many times its size a full buffer may grow to. Each step copies it, which shows on a stream of one block.
const GROWTH: usize = 128;

#[derive(Default)]
pub(crate) struct Inbox {
    /// Initialised throughout, so that it is zeroed only as it grows.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
}

impl Inbox {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.start += len;
    }

    pub(crate) fn clear(&mut self) {
        (self.start, self.end) = (0, 0);
    }

    /// Room for `1..=len` more bytes. It grows with the bytes that have come, not with those promised, so a
    /// length field alone claims no memory.
    pub(crate) fn room(&mut self, len: usize) -> Result<&mut [u8], OutOfMemory> {
        let was_filled = self.end == self.buffer.len();
        // Moving no more than was consumed, or only when out of room, keeps the work linear.
        if self.start >= self.bytes().len() || (self.start > 0 && self.end + len > self.buffer.len()) {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if was_filled && self.end + len > self.buffer.len() {
            let size = (self.buffer.len() * GROWTH).min(self.end + len).max(MIN_CAPACITY);
            front(&mut self.buffer, size)?;
        }
        let end = self.buffer.len().min(self.end + len);
        Ok(&mut self.buffer[self.end..end])
    }

    /// Keeps the first `len` bytes of the last `room`.
    pub(crate) fn filled(&mut self, len: usize) {
        self.end += len;
    }

    /// Copies some of `bytes`, at least one if there is one, and returns how many.
    pub(crate) fn push(&mut self, bytes: &[u8]) -> Result<usize, OutOfMemory> {
        let room = self.room(bytes.len())?;
        let len = room.len();
        room.copy_from_slice(&bytes[..len]);
        self.filled(len);
        Ok(len)
    }
}
