//! The encoder as a part of another method. Each of its blocks is a span, whose first byte is the block's kind.

use super::Encoder;
use super::price::Appraiser;
use crate::memory::{OutOfMemory, reserve};
use crate::method::part::{PartEncoder, write_span};
use crate::method::{BlockEncoder, BlockKind, Codec};
use crate::simd::Isa;

pub(in crate::method) struct SpanEncoder {
    encoder: Box<Encoder>,
    appraiser: Box<Appraiser>,
    payload: Vec<u8>,
}

impl SpanEncoder {
    pub(in crate::method) fn new(level: u8, memory_log: u8, isa: Isa) -> SpanEncoder {
        SpanEncoder {
            encoder: Box::new(Encoder::new(level, memory_log, isa)),
            appraiser: Box::new(Appraiser::new(isa)),
            payload: Vec::new(),
        }
    }
}

impl Codec for SpanEncoder {
    fn restart(&mut self) {
        self.encoder.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.encoder.reserve_blocks(length, self.encoder.shape.block)?;
        reserve(&mut self.payload, length.min(self.encoder.shape.block))?;
        self.appraiser.reserve(length)
    }
}

impl PartEncoder for SpanEncoder {
    fn price(&mut self, bytes: &[u8], bar: usize) -> Option<usize> {
        let Encoder { history, shape, .. } = &*self.encoder;
        self.appraiser.price(history.bytes(), shape.window as usize, bytes, bar)
    }

    fn write(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        for block in bytes.chunks(self.encoder.shape.block) {
            self.payload.clear();
            let kind = self.encoder.encode(block, &mut self.payload);
            write_span(kind as u8, if kind == BlockKind::Coded { &self.payload } else { block }, out);
        }
    }

    /// The offsets of method 12's fallback do not count other spans.
    fn pass(&mut self, _: &[u8]) {}
}
