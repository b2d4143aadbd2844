//! The index: where each segment of a frame starts. It is a skippable frame just before the end mark, so
//! that it is found from the back and yet belongs to the frame.

use super::element::Skippable;
use crate::varint;

/// The index's own offset in the frame, then the length of its payload.
const FOOTER_LEN: usize = 8 + 4;

/// A segment's offsets from its frame's start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    pub compressed: u64,
    pub decoded: u64,
}

/// Collects the segments after the first, each as its distances from the one before.
#[derive(Default)]
pub(crate) struct IndexWriter {
    entries: Vec<u8>,
    last: Entry,
}

impl IndexWriter {
    pub(crate) fn add(&mut self, entry: Entry) {
        if self.fits() {
            varint::write(&mut self.entries, entry.compressed - self.last.compressed);
            varint::write(&mut self.entries, entry.decoded - self.last.decoded);
            self.last = entry;
        }
    }

    fn fits(&self) -> bool {
        self.entries.len() + FOOTER_LEN <= Skippable::MAX_PAYLOAD
    }

    /// Appends the index, which will stand at `offset` in its frame; its length does not depend on that. A
    /// frame of one segment needs none, and one of too many is left to be walked.
    pub(crate) fn write(&self, out: &mut Vec<u8>, offset: u64) {
        if !self.entries.is_empty() && self.fits() {
            let len = (self.entries.len() + FOOTER_LEN) as u32;
            Skippable::write(
                out,
                Skippable::INDEX,
                &[&self.entries, &offset.to_le_bytes(), &len.to_le_bytes()],
            );
        }
    }
}
