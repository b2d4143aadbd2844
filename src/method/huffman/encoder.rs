//! The end that writes: picks a block's form and layout.

use super::{FITTED, Model, RUN};
use crate::coder::huffman::is_run;
use crate::memory::OutOfMemory;
use crate::method::{BlockEncoder, BlockKind, Codec, Layout, survey};
use crate::simd::Isa;
use crate::varint;

/// A shorter plane would pay dearly for a table.
const MIN_FITTED: usize = 256;

pub(in crate::method) struct Encoder {
    model: Model,
    /// It looks for a layout again from this position on.
    next_detection: u64,
    /// What the last fitted block shrank to, in 1024ths.
    ratio: usize,
    /// Whether the last block was small.
    after_small: bool,
}

impl Encoder {
    pub(in crate::method) fn new(fixed: Option<Layout>, isa: Isa) -> Encoder {
        Encoder { model: Model::new(fixed, isa), next_detection: 0, ratio: 0, after_small: false }
    }

    /// While the layout stays the same, only about one block in four is examined.
    fn detect(&mut self, block: &[u8]) -> Layout {
        let position = self.model.edge.position;
        if position < self.next_detection {
            return self.model.layout;
        }
        let layout = survey::layout(block);
        if layout == self.model.layout {
            self.next_detection = position + position.min(4 * block.len() as u64);
        }
        layout
    }

    /// Appends a payload, and returns the layout that it sets and what the block is if the payload is too long.
    fn write_payload(&mut self, block: &[u8], out: &mut Vec<u8>) -> (Layout, BlockKind) {
        if block.len() >= 32 && is_run(block) {
            out.push(RUN);
            varint::write(out, block.len() as u64);
            out.push(block[0]);
            return (self.model.layout, BlockKind::Stored);
        }
        let stride = usize::from(self.model.layout.stride);
        let is_small = block.len() < (512 * stride).max(2048);
        // A table for each plane would cost a stream of small blocks several percent. But a lone one is a short input
        // or the end of a long one, and fitting a code to it is many times quicker than learning one.
        let is_streamed = std::mem::replace(&mut self.after_small, is_small) && is_small;
        if is_streamed || block.len() < MIN_FITTED * stride {
            let symbols = self.model.edge.symbols(block, self.model.layout, &mut self.model.filtered);
            self.model.running.encode(symbols, self.model.layout, &self.model.edge, out);
            return (self.model.layout, BlockKind::Learnt);
        }
        let layout =
            if is_small { self.model.layout } else { self.model.fixed.unwrap_or_else(|| self.detect(block)) };
        if layout != self.model.layout {
            self.model.fitted.forget_codes();
        }
        out.push(FITTED);
        varint::write(out, block.len() as u64);
        out.push(layout.to_byte());
        let start = out.len();
        self.model.fitted.encode(
            self.model.edge.symbols(block, layout, &mut self.model.filtered),
            layout,
            &self.model.edge,
            out,
        );
        // A missed layout only forgoes a gain, but a wrong one can cost much: look again at any sign of change.
        let ratio = (out.len() - start) * 1024 / block.len();
        if layout != Layout::PLAIN && ratio.abs_diff(self.ratio) > self.ratio / 32 {
            self.next_detection = 0;
        }
        self.ratio = ratio;
        (layout, BlockKind::Stored)
    }
}

impl Codec for Encoder {
    fn restart(&mut self) {
        self.model.restart();
        (self.next_detection, self.ratio, self.after_small) = (0, 0, false);
    }

    fn reserve(&mut self, _: usize) -> Result<(), OutOfMemory> {
        // Nothing here is larger than a few blocks.
        Ok(())
    }
}

impl BlockEncoder for Encoder {
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        let start = out.len();
        let (layout, fallback) = self.write_payload(block, out);
        self.model.edge.advance(block);
        if out.len() - start < block.len() {
            self.model.set_layout(layout);
            return BlockKind::Coded;
        }
        out.truncate(start);
        if fallback == BlockKind::Stored {
            self.model.fitted.forget_codes();
        }
        fallback
    }
}
