//! What recovery saved and lost, and the bookkeeping that places each salvaged segment in the data.

use std::fmt;

use crate::frame::element::Chain;
use crate::frame::header::{FrameSettings, Header};
use crate::memory::{OutOfMemory, grow};

/// What [`recover`](crate::recover) did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recovery {
    pub(super) recovered: u64,
    pub(super) repaired: u64,
    pub(super) padding: u64,
    lost: Vec<Loss>,
}

impl Recovery {
    /// Whether the output is exactly the original data.
    pub fn is_complete(&self) -> bool {
        self.lost.is_empty()
    }

    /// The decoded bytes written, without the zeros that [stand for lost ones](crate::DecodeOptions::keep_offsets).
    pub fn recovered(&self) -> u64 {
        self.recovered
    }

    /// The compressed bytes that parity put right.
    pub fn repaired(&self) -> u64 {
        self.repaired
    }

    /// The zero bytes after whole frames that were taken for padding, such as a tape's, and not for damage.
    pub fn padding(&self) -> u64 {
        self.padding
    }

    /// The ranges of the original data that were not recovered, in order.
    pub fn lost(&self) -> &[Loss] {
        &self.lost
    }
}

/// A range of the original data that could not be recovered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loss {
    start: u64,
    end: Option<u64>,
}

impl Loss {
    /// The offset of the first byte lost.
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The offset after the last byte lost. It is `None` if the frame's end mark is gone, because any amount may
    /// then be missing, or nothing. The offsets of later losses count such a loss as empty.
    pub fn end(&self) -> Option<u64> {
        self.end
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.end {
            Some(end) => write!(f, "bytes {}..{end}", self.start),
            None => write!(f, "an unknown number of bytes from {}", self.start),
        }
    }
}

/// Follows the original data's offsets through what is salvaged and what is not.
#[derive(Default)]
pub(super) struct Ledger {
    pub report: Recovery,
    /// The bytes recovered or known to be lost.
    position: u64,
    /// The open frame's settings, and how much of its content is accounted for.
    frame: Option<(FrameSettings, u64)>,
    /// Where the segments of the open frame start that were read, in rising order.
    starts: Vec<Chain>,
    /// Bytes have been passed over since the last segment or end mark.
    damaged: bool,
}

impl Ledger {
    /// The bytes so far that are known to be lost.
    pub(super) fn missing(&self) -> u64 {
        self.position - self.report.recovered
    }

    /// Whether `header` can be of a later segment of the open frame.
    pub(super) fn continues(&self, header: &Header) -> bool {
        let follows = |(settings, len)| settings == header.settings && header.start.len >= len;
        header.continues() && self.frame.is_some_and(follows)
    }

    /// Whether `header` is of a segment of the open frame that has been read already.
    pub(super) fn repeats(&self, header: &Header) -> bool {
        let found = self.starts.binary_search_by_key(&header.start.len, |start| start.len);
        header.continues()
            && self.frame.is_some_and(|(settings, _)| settings == header.settings)
            && found.is_ok_and(|found| self.starts[found] == header.start)
    }

    /// Gets the memory to note another segment, the losses before it, and one after it.
    pub(super) fn reserve(&mut self) -> Result<(), OutOfMemory> {
        grow(&mut self.starts, 1)?;
        grow(&mut self.report.lost, 3)
    }

    /// Whether an end mark with this length can be the open frame's.
    pub(super) fn may_end(&self, len: u64) -> bool {
        len >= self.accounted()
    }

    pub(super) fn segment(&mut self, header: &Header) {
        // Damage before a later segment of an unseen frame is that frame's start, whose length is known.
        if !self.continues(header) && (self.frame.is_some() || !header.continues()) {
            self.break_off();
        }
        if self.frame.is_none() {
            self.starts.clear();
        }
        self.starts.push(header.start);
        self.lose(header.start.len - self.accounted());
        (self.frame, self.damaged) = (Some((header.settings, header.start.len)), false);
    }

    pub(super) fn content(&mut self, len: u64) {
        self.report.recovered += len;
        self.position = self.position.saturating_add(len);
        if let Some((_, accounted)) = &mut self.frame {
            *accounted = accounted.saturating_add(len);
        }
    }

    pub(super) fn end(&mut self, len: u64) {
        self.lose(len.saturating_sub(self.accounted()));
        (self.frame, self.damaged) = (None, false);
    }

    pub(super) fn damage(&mut self) {
        self.damaged = true;
    }

    /// Notes that what follows, if anything, is no part of what came before.
    pub(super) fn break_off(&mut self) {
        if self.frame.take().is_some() | std::mem::take(&mut self.damaged) {
            self.report.lost.push(Loss { start: self.position, end: None });
        }
    }

    /// How much of the open frame's content is recovered or known to be lost.
    pub(super) fn accounted(&self) -> u64 {
        self.frame.map_or(0, |(_, len)| len)
    }

    fn lose(&mut self, len: u64) {
        let (start, end) = (self.position, self.position.saturating_add(len));
        match self.report.lost.last_mut() {
            _ if len == 0 => {}
            Some(last) if last.end == Some(start) => last.end = Some(end),
            _ => self.report.lost.push(Loss { start, end: Some(end) }),
        }
        self.position = end;
    }
}
