//! Level 1: Huffman coding of bytes, or of the byte planes of records.
//!
//! Each block takes one of three forms: [`fitted`] codes for bulk data, [`running`] codes for blocks too small
//! to pay for a table, or a run of one byte. Noise is left to be stored. `docs/format/huffman.md` has the format.

mod fitted;
mod running;
#[cfg(test)]
mod tests;

use super::{BlockError, BlockKind, Codec, Layout};
use crate::coder::huffman::is_run;
use crate::coder::{CUT_SHORT, take_byte};
use crate::filter::differences::Differences;
use crate::memory::{OutOfMemory, Scratch, front};
use crate::simd::Isa;
use crate::varint;
use fitted::FittedPlanes;
use running::RunningPlanes;

// A payload's first byte. Any below these belongs to the form with running codes.
const FITTED: u8 = 0x80;
const RUN: u8 = 0x81;

/// A shorter plane would pay dearly for a table.
const MIN_FITTED: usize = 256;

/// Both ends of level 1.
pub(super) struct Huffman {
    /// The layout that the frame prescribes, if any.
    fixed: Option<Layout>,
    /// The layout that the codes belong to.
    layout: Layout,
    /// The encoder looks for a layout again from this position on.
    next_detection: u64,
    /// What the last fitted block shrank to, in 1024ths.
    ratio: usize,
    /// Whether the encoder's last block was small.
    after_small: bool,
    edge: Edge,
    fitted: FittedPlanes,
    running: RunningPlanes,
    filtered: Scratch,
}

impl Huffman {
    pub(super) fn new(fixed: Option<Layout>, isa: Isa) -> Huffman {
        Huffman {
            fixed,
            layout: fixed.unwrap_or(Layout::PLAIN),
            next_detection: 0,
            ratio: 0,
            after_small: false,
            edge: Edge::default(),
            fitted: FittedPlanes::new(isa),
            running: RunningPlanes::default(),
            filtered: Scratch::default(),
        }
    }

    /// While the layout stays the same, only about one block in four is examined.
    fn detect(&mut self, block: &[u8]) -> Layout {
        let position = self.edge.position;
        if position < self.next_detection {
            return self.layout;
        }
        let layout = Layout::detect(block);
        if layout == self.layout {
            self.next_detection = position + position.min(4 * block.len() as u64);
        }
        layout
    }

    fn set_layout(&mut self, layout: Layout) {
        if layout != self.layout {
            self.layout = layout;
            self.running = RunningPlanes::default();
        }
    }

    /// Appends a payload, and returns the layout that it sets and what the block is if the payload is too long.
    fn write_payload(&mut self, block: &[u8], out: &mut Vec<u8>) -> (Layout, BlockKind) {
        if block.len() >= 32 && is_run(block) {
            out.push(RUN);
            varint::write(out, block.len() as u64);
            out.push(block[0]);
            return (self.layout, BlockKind::Stored);
        }
        let stride = usize::from(self.layout.stride);
        let is_small = block.len() < (512 * stride).max(2048);
        // A table for each plane would cost a stream of small blocks several percent. But a lone one is a short input
        // or the end of a long one, and fitting a code to it is many times quicker than learning one.
        let is_streamed = std::mem::replace(&mut self.after_small, is_small) && is_small;
        if is_streamed || block.len() < MIN_FITTED * stride {
            let symbols = self.edge.symbols(block, self.layout, &mut self.filtered);
            self.running.encode(symbols, self.layout, &self.edge, out);
            return (self.layout, BlockKind::Learnt);
        }
        let layout = if is_small { self.layout } else { self.fixed.unwrap_or_else(|| self.detect(block)) };
        if layout != self.layout {
            self.fitted.forget_codes();
        }
        out.push(FITTED);
        varint::write(out, block.len() as u64);
        out.push(layout.to_byte());
        let start = out.len();
        self.fitted.encode(self.edge.symbols(block, layout, &mut self.filtered), layout, &self.edge, out);
        // A missed layout only forgoes a gain, but a wrong one can cost much: look again at any sign of change.
        let ratio = (out.len() - start) * 1024 / block.len();
        if layout != Layout::PLAIN && ratio.abs_diff(self.ratio) > self.ratio / 32 {
            self.next_detection = 0;
        }
        self.ratio = ratio;
        (layout, BlockKind::Stored)
    }

    /// Fills `out` from what follows a payload's [head](read_head).
    fn read_body(&mut self, form: u8, mut input: &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        if form == RUN {
            out.fill(take_byte(&mut input)?);
        } else {
            let layout = Layout::read(&mut input)?;
            if self.fixed.is_some_and(|fixed| fixed != layout) {
                return Err(BlockError::Malformed(
                    "a block's stride or delta flag differs from its header's",
                ));
            }
            if layout != self.layout {
                self.fitted.forget_codes();
            }
            self.set_layout(layout);
            self.fitted.decode(&mut input, layout, &self.edge, out)?;
        }
        if !input.is_empty() {
            return Err(BlockError::SPARE_BYTES);
        }
        self.edge.advance(out);
        Ok(out.len())
    }
}

/// Takes the form and the length of a block that has no running codes.
fn read_head(input: &mut &[u8], limit: usize) -> Result<(u8, usize), BlockError> {
    let form @ (FITTED | RUN) = take_byte(input)? else {
        return Err(BlockError::Malformed("a Huffman block starts with a byte that names none of its forms"));
    };
    Ok((form, super::read_length(input, limit)?))
}

impl Codec for Huffman {
    fn restart(&mut self) {
        self.layout = self.fixed.unwrap_or(Layout::PLAIN);
        (self.next_detection, self.ratio, self.after_small) = (0, 0, false);
        self.edge = Edge::default();
        self.fitted.forget_codes();
        self.running = RunningPlanes::default();
    }

    fn reserve(&mut self, _: usize) -> Result<(), OutOfMemory> {
        // Nothing here is larger than a few blocks.
        Ok(())
    }

    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        let start = out.len();
        let (layout, fallback) = self.write_payload(block, out);
        self.edge.advance(block);
        if out.len() - start < block.len() {
            self.set_layout(layout);
            return BlockKind::Coded;
        }
        out.truncate(start);
        if fallback == BlockKind::Stored {
            self.fitted.forget_codes();
        }
        fallback
    }

    fn decode(&mut self, mut payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError> {
        if *payload.first().ok_or(CUT_SHORT)? >= FITTED {
            let (form, length) = read_head(&mut payload, limit)?;
            return self.read_body(form, payload, front(out, length)?);
        }
        let room = front(out, limit.min(8 * payload.len()))?;
        let length = self.running.decode(payload, self.layout, &self.edge, room)?;
        self.edge.advance(&out[..length]);
        Ok(length)
    }

    fn decode_into(
        &mut self,
        mut payload: &[u8],
        limit: usize,
        out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        let (form, length) = read_head(&mut payload, limit).ok()?;
        Some(self.read_body(form, payload, out.get_mut(..length)?))
    }

    fn stored(&mut self, block: &[u8]) {
        // The encoder may have made codes for this block that were never sent.
        self.fitted.forget_codes();
        self.edge.advance(block);
    }

    fn learn(&mut self, block: &[u8]) {
        self.running.learn(
            self.edge.symbols(block, self.layout, &mut self.filtered),
            self.layout,
            &self.edge,
        );
        self.edge.advance(block);
    }
}

/// What lets records and their differences run on across the edge of a block.
#[derive(Default)]
struct Edge {
    position: u64,
    differences: Differences,
}

impl Edge {
    fn advance(&mut self, block: &[u8]) {
        self.differences.advance(block);
        self.position += block.len() as u64;
    }

    /// Which byte of a record the next block has at `offset`.
    fn plane(&self, offset: usize, stride: usize) -> usize {
        ((self.position + offset as u64) % stride as u64) as usize
    }

    /// What is coded of the next block: its bytes, or their differences.
    fn symbols<'a>(&self, block: &'a [u8], layout: Layout, scratch: &'a mut Scratch) -> &'a [u8] {
        if !layout.delta {
            return block;
        }
        let differences = scratch.get(block.len());
        self.differences.apply(layout.stride.into(), block, differences);
        differences
    }
}
