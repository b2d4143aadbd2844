//! The bytes that the search looks through.

use super::search::{MARGIN, Text};
use crate::memory::OutOfMemory;
use crate::method::lz::{Shape, reserve_window};

/// One stretch of memory, since the search runs over it. When that is full, the window is moved
/// to the front.
pub(super) struct Window {
    /// With a [`MARGIN`] at each end, once there is anything.
    bytes: Vec<u8>,
    window: usize,
    limit: usize,
    /// How many bytes have been dropped from the front.
    dropped: u64,
}

impl Window {
    pub(super) fn new(shape: Shape) -> Window {
        Window { bytes: Vec::new(), window: shape.window as usize, limit: Window::size(shape), dropped: 0 }
    }

    /// The most bytes that it holds. With more to spare, the window is moved less often.
    pub(super) fn size(shape: Shape) -> usize {
        let window = shape.window as usize;
        window + (window / 4).max((2 * window).min(8 << 20)).max(shape.block) + 2 * MARGIN
    }

    pub(super) fn restart(&mut self) {
        self.bytes.clear();
        self.dropped = 0;
    }

    /// The bytes added since the start.
    pub(super) fn total(&self) -> u64 {
        self.dropped + self.bytes.len().saturating_sub(2 * MARGIN) as u64
    }

    /// The latest bytes, which are the window or more.
    pub(super) fn bytes(&self) -> &[u8] {
        self.bytes.get(MARGIN..self.bytes.len().saturating_sub(MARGIN)).unwrap_or_default()
    }

    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        let length = self.bytes.len().max(2 * MARGIN) + length;
        reserve_window(&mut self.bytes, length, self.limit)
    }

    /// Adds `block` at the end of the text.
    pub(super) fn push(&mut self, block: &[u8]) -> Text<'_> {
        self.bytes.resize(self.bytes.len().saturating_sub(MARGIN).max(MARGIN), 0);
        if self.bytes.len() + block.len() + MARGIN > self.limit {
            let old = MARGIN..self.bytes.len() - self.window;
            self.dropped += old.len() as u64;
            self.bytes.drain(old);
        }
        self.bytes.extend_from_slice(block);
        self.bytes.extend([0; MARGIN]);
        Text { bytes: &self.bytes, dropped: self.dropped, window: self.window as u32 }
    }
}
