//! The bytes that matches copy from, as each end keeps them.

use super::Shape;
use super::search::{MARGIN, Text};
use crate::coder::Malformed;
use crate::memory::{self, OutOfMemory};
use crate::simd::Isa;
use crate::simd::bytes::Ahead;
use crate::simd::hint::prefer_huge_pages;
use crate::simd::repeats::copies::{self, Laps, SLACK, Script};

/// Makes room for `length` bytes in a buffer that will come to hold `limit` at most.
///
/// Small inputs get small buffers. Past a sixteenth or 1 MiB it takes all, so that two large copies never coexist.
fn reserve(buffer: &mut Vec<u8>, length: usize, limit: usize) -> Result<(), OutOfMemory> {
    if length.min(limit) > buffer.capacity() {
        memory::reserve(
            buffer,
            if length > (limit / 16).min(1 << 20) { limit } else { length.next_power_of_two() },
        )?;
        prefer_huge_pages(buffer);
    }
    Ok(())
}

/// The encoder's: one stretch of memory, since the search runs over it. When that is full, the window is moved
/// to the front.
pub(super) struct EncoderWindow {
    /// With a [`MARGIN`] at each end, once there is anything.
    bytes: Vec<u8>,
    window: usize,
    limit: usize,
    /// How many bytes have been dropped from the front.
    dropped: u64,
}

impl EncoderWindow {
    pub(super) fn new(shape: Shape) -> EncoderWindow {
        EncoderWindow {
            bytes: Vec::new(),
            window: shape.window as usize,
            limit: EncoderWindow::size(shape),
            dropped: 0,
        }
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

    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        let length = self.bytes.len().max(2 * MARGIN) + length;
        reserve(&mut self.bytes, length, self.limit)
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

/// The decoder's: it is filled in [`Laps`], so that nothing is ever moved. A block lies within one lap, so that it
/// can be read where it is.
pub(super) struct DecoderWindow {
    bytes: Vec<u8>,
    limit: usize,
    /// The last place where a block of any length still fits.
    last_start: usize,
    /// Where the current block starts, and where its next byte goes.
    start: usize,
    at: usize,
    last_lap: usize,
}

impl DecoderWindow {
    pub(super) fn new(shape: Shape) -> DecoderWindow {
        // A lap ends up to a block early, and must still be longer than the window by what a wide copy spoils.
        let last_start = shape.window as usize + 3 * SLACK;
        let limit = last_start + shape.block + SLACK;
        DecoderWindow { bytes: Vec::new(), limit, last_start, start: SLACK, at: SLACK, last_lap: 0 }
    }

    pub(super) fn restart(&mut self) {
        (self.start, self.at, self.last_lap) = (SLACK, SLACK, 0);
        self.bytes.iter_mut().take(SLACK).for_each(|byte| *byte = 0);
    }

    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.bytes, self.at + length + SLACK, self.limit)
    }

    pub(super) fn start_block(&mut self) {
        if self.at > self.last_start {
            self.bytes.copy_within(self.at - SLACK..self.at, 0);
            (self.at, self.last_lap) = (SLACK, self.at - SLACK);
        }
        self.start = self.at;
    }

    /// The current block, once it has a byte.
    pub(super) fn block(&self) -> &[u8] {
        &self.bytes[self.start..self.at]
    }

    /// Adds `length` bytes, for which room is reserved, to the current block. Returns where they start.
    fn advance(&mut self, length: usize) -> usize {
        self.at += length;
        memory::room(&mut self.bytes, self.at + SLACK);
        self.at - length
    }

    pub(super) fn push(&mut self, block: &[u8]) {
        self.start_block();
        let start = self.advance(block.len());
        self.bytes[start..self.at].copy_from_slice(block);
    }

    /// Adds and returns the `length` bytes that `script` makes.
    pub(super) fn play(
        &mut self,
        isa: Isa,
        script: &Script,
        length: usize,
        ahead: Ahead,
    ) -> Result<&[u8], Malformed> {
        let at = self.advance(length);
        copies::run(isa, script, Laps { bytes: &mut self.bytes, at, last: self.last_lap }, ahead)
            .or(Err(Malformed("a match starts before the first byte of its segment")))?;
        Ok(&self.bytes[at..self.at])
    }
}
