//! Joins a frame's elements into the bytes to be sent, and adds what depends on their positions: the index
//! and parity.

use super::element::{End, Skippable};
use super::header::Header;
use super::index::{Entry, IndexWriter};
use super::parity::ParityWriter;
use crate::memory::{OutOfMemory, grow};
use crate::options::Options;

pub(crate) struct Assembler {
    buffer: Vec<u8>,
    /// How much of `buffer` has been consumed.
    sent: usize,
    /// How much of the frame has been consumed.
    consumed: u64,
    index: Option<IndexWriter>,
    parity: Option<ParityWriter>,
}

impl Assembler {
    /// Starts a frame, reusing the allocation of `buffer`.
    pub(crate) fn new(options: &Options, mut buffer: Vec<u8>) -> Assembler {
        buffer.clear();
        let parity = (options.parity > 0).then(|| ParityWriter::new(options.parity));
        Assembler { buffer, sent: 0, consumed: 0, index: options.index.then(IndexWriter::default), parity }
    }

    /// Gets the memory for elements that carry `len` bytes, and to end the frame after them.
    pub(crate) fn reserve(&mut self, len: usize) -> Result<(), OutOfMemory> {
        let index = self.index.as_mut().map_or(Ok(0), IndexWriter::reserve)?;
        let len = len + Header::MAX_LEN + Skippable::OVERHEAD + index + End::MAX_LEN;
        let parity = self.parity.as_mut().map_or(Ok(0), |parity| parity.reserve(len))?;
        grow(&mut self.buffer, len + parity)
    }

    /// Adds the one element that `write` appends.
    pub(crate) fn element(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.buffer.len();
        write(&mut self.buffer);
        if let Some(parity) = &mut self.parity {
            parity.element(&mut self.buffer, start);
        }
    }

    pub(crate) fn header(&mut self, header: Header) {
        let compressed = self.len();
        if let Some(index) = self.index.as_mut().filter(|_| header.continues()) {
            index.add(Entry { compressed, decoded: header.start.len });
        }
        self.element(|out| header.write(out));
    }

    pub(crate) fn end(&mut self, end: End) {
        let (offset, has_parity) = (self.len(), self.parity.is_some());
        let start = self.buffer.len();
        let write_tail = |out: &mut Vec<u8>, offset: u64| {
            out.truncate(start);
            if let Some(index) = &self.index {
                index.write(out, offset, has_parity);
            }
            end.write(out);
        };
        write_tail(&mut self.buffer, offset);
        if let Some(parity) = &mut self.parity {
            // The last parity protects the index but stands before it, and so moves it.
            let moved = parity.group(self.buffer.len() - start, end.len).parity_len();
            write_tail(&mut self.buffer, offset + moved as u64);
            parity.close(&mut self.buffer, start, end.len);
        }
    }

    /// The frame's length so far.
    fn len(&self) -> u64 {
        self.consumed + self.output().len() as u64
    }

    pub(crate) fn output(&self) -> &[u8] {
        &self.buffer[self.sent..]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        let len = len.min(self.output().len());
        self.sent += len;
        self.consumed += len as u64;
        // Moving no more than was sent keeps the work linear, even if the output is never quite emptied.
        if self.sent >= self.output().len() {
            self.buffer.drain(..self.sent);
            self.sent = 0;
        }
    }

    pub(crate) fn consumed(&self) -> u64 {
        self.consumed
    }

    /// Gives up the buffer, which is the whole frame if none of it was consumed.
    pub(crate) fn take_buffer(&mut self) -> Vec<u8> {
        self.sent = 0;
        std::mem::take(&mut self.buffer)
    }
}
