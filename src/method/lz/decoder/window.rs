//! The bytes that matches copy from.

use crate::coder::Malformed;
use crate::memory::{self, OutOfMemory};
use crate::method::lz::{Shape, reserve_window};
use crate::simd::Isa;
use crate::simd::bytes::Ahead;
use crate::simd::repeats::copies::{self, Laps, SLACK, Script};

/// It is filled in [`Laps`], so that nothing is ever moved. A block lies within one lap, so that it
/// can be read where it is.
pub(super) struct Window {
    bytes: Vec<u8>,
    limit: usize,
    /// The last place where a block of any length still fits.
    last_start: usize,
    /// Where the current block starts, and where its next byte goes.
    start: usize,
    at: usize,
    last_lap: usize,
}

impl Window {
    pub(super) fn new(shape: Shape) -> Window {
        // A lap ends up to a block early, and must still be longer than the window by what a wide copy spoils.
        let last_start = shape.window as usize + 3 * SLACK;
        let limit = last_start + shape.block + SLACK;
        Window { bytes: Vec::new(), limit, last_start, start: SLACK, at: SLACK, last_lap: 0 }
    }

    pub(super) fn restart(&mut self) {
        (self.start, self.at, self.last_lap) = (SLACK, SLACK, 0);
        self.bytes.iter_mut().take(SLACK).for_each(|byte| *byte = 0);
    }

    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        reserve_window(&mut self.bytes, self.at + length + SLACK, self.limit)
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
