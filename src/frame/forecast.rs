//! Guesses how long a coded block will turn out, so that a decoder with threads can gather short ones into batches.
//!
//! The payload does not tell: a few bytes may be a message, or a full block of zeros. So a block is taken to be as
//! long as recent ones. A wrong guess costs only time.

/// Payloads are taken to expand by up to this many times the most that one has so far.
const RATIO_MARGIN: usize = 4;
/// What is assumed of that at first, which is above the ratio of most data.
const FIRST_RATIO: usize = 16;

/// One short block, such as the last of a frame, says little about the next. So the guess falls by at most this
/// factor for each.
const DECAY: usize = 16;

/// Below this length, blocks share a batch even if the guess is too high.
const SHORT: usize = 4 << 10;

/// After this many payloads in a row that seem too short for the guess, it is better to wait and see. They are
/// enough to bring the guess down from any block size.
const MAX_DOUBTS: usize = 4;

#[derive(Default)]
pub(super) struct Forecast {
    len: usize,
    ratio: usize,
    doubts: usize,
}

impl Forecast {
    /// Expects full blocks at first.
    pub(super) fn new(block_size: usize) -> Forecast {
        Forecast { len: block_size, ratio: FIRST_RATIO, doubts: 0 }
    }

    /// The likely length of a block with a payload of this length.
    pub(super) fn guess(&mut self, payload: usize) -> usize {
        let most = payload.saturating_mul(self.ratio * RATIO_MARGIN);
        self.doubts = if self.len > most.max(SHORT) { self.doubts + 1 } else { 0 };
        self.len.max(payload)
    }

    /// Notes that a payload came to `len` bytes.
    pub(super) fn learn(&mut self, payload: usize, len: usize) {
        self.len = len.max(self.len / DECAY);
        if len > payload.saturating_mul(self.ratio) {
            self.ratio = len / payload.max(1);
        }
    }

    /// Whether the blocks that are queued should be decoded before another is guessed at.
    pub(super) fn is_in_doubt(&self) -> bool {
        self.doubts >= MAX_DOUBTS
    }

    /// Notes that they have been.
    pub(super) fn catch_up(&mut self) {
        self.doubts = 0;
    }
}
