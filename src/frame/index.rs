//! The index: where each segment of a frame starts. It is a skippable frame just before the end mark, so
//! that it is found from the back and yet belongs to the frame.

use super::element::Skippable;
use super::fields::{self, Fields};
use crate::memory::{OutOfMemory, grow, reserve};
use crate::varint;

/// Flags, the index's own offset in the frame, and the length of its payload.
const FOOTER_LEN: usize = 1 + 8 + 4;
const HAS_PARITY: u8 = 1;
/// Two varints.
const MAX_ENTRY_LEN: usize = 2 * 10;
/// A header and a block. Holding entries to this bounds their number by the file's size.
const MIN_SEGMENT_LEN: u64 = 11;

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
    /// Gets the memory for another entry, and returns the most that the index then takes.
    pub(crate) fn reserve(&mut self) -> Result<usize, OutOfMemory> {
        grow(&mut self.entries, MAX_ENTRY_LEN)?;
        Ok(self.entries.len() + MAX_ENTRY_LEN + FOOTER_LEN + Skippable::OVERHEAD)
    }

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
    pub(crate) fn write(&self, out: &mut Vec<u8>, offset: u64, has_parity: bool) {
        if !self.entries.is_empty() && self.fits() {
            let mut footer = vec![if has_parity { HAS_PARITY } else { 0 }];
            fields::put_u64(&mut footer, offset);
            fields::put_u32(&mut footer, (self.entries.len() + FOOTER_LEN) as u32);
            Skippable::write(out, Skippable::INDEX, &[&self.entries, &footer]);
        }
    }
}

pub(crate) struct Index {
    /// All the segments, the first included, in strictly rising order.
    pub entries: Vec<Entry>,
    /// How far before the index its frame starts.
    pub offset: u64,
    pub has_parity: bool,
}

impl Index {
    /// How many of an index's last bytes `len` needs.
    pub(crate) const TRAILER_LEN: usize = 4 + 4;

    /// The length of the skippable frame that ends in `trailer`, if that could be an index.
    pub(crate) fn len(trailer: &[u8]) -> Option<usize> {
        let payload = Fields::new(trailer).u32().ok()? as usize;
        (FOOTER_LEN..=Skippable::MAX_PAYLOAD).contains(&payload).then(|| payload + Skippable::OVERHEAD)
    }

    /// Reads `frame`, if it is exactly a sound index of `content` decoded bytes.
    pub(crate) fn read(frame: &[u8], content: u64) -> Result<Option<Index>, OutOfMemory> {
        // Each entry has two bytes that end a varint.
        let mut entries = Vec::new();
        reserve(&mut entries, 1 + frame.iter().filter(|&&byte| byte < 0x80).count() / 2)?;
        Ok(Index::parse(frame, content, entries))
    }

    fn parse(frame: &[u8], content: u64, mut entries: Vec<Entry>) -> Option<Index> {
        let mut fields = Fields::new(frame);
        let head = Skippable::read(&mut fields).ok().filter(|head| head.kind == Skippable::INDEX)?;
        let payload = head.payload(&mut fields).ok().filter(|_| fields.rest().is_empty())?;
        let (mut distances, footer) = payload.split_at_checked(payload.len().checked_sub(FOOTER_LEN)?)?;
        let mut footer = Fields::new(footer);
        let (flags, offset) = (footer.u8().ok()?, footer.u64().ok()?);

        let mut last = Entry::default();
        entries.push(last);
        while !distances.is_empty() {
            let mut after = |start: u64, least: u64, end: u64| {
                let distance = varint::read(&mut distances).ok().filter(|&distance| distance >= least)?;
                start.checked_add(distance).filter(|&next| next < end)
            };
            last = Entry {
                compressed: after(last.compressed, MIN_SEGMENT_LEN, offset)?,
                decoded: after(last.decoded, 1, content)?,
            };
            entries.push(last);
        }
        (entries.len() > 1).then_some(Index { entries, offset, has_parity: flags & HAS_PARITY != 0 })
    }
}
