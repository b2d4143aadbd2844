//! Level 1: Huffman coding of bytes, or of the byte planes of records.
//!
//! Each block takes one of three forms: [`fitted`] codes for bulk data, [`running`] codes for blocks too small
//! to pay for a table, or a run of one byte. Noise is left to be stored. `docs/format/huffman.md` has the format.

mod decoder;
mod encoder;
mod fitted;
mod running;
#[cfg(test)]
mod tests;

use super::Layout;
use crate::filter::differences::Differences;
use crate::memory::Scratch;
use crate::simd::Isa;
pub(super) use decoder::Decoder;
pub(super) use encoder::Encoder;
use fitted::FittedPlanes;
use running::RunningPlanes;

// A payload's first byte. Any below these belongs to the form with running codes.
const FITTED: u8 = 0x80;
const RUN: u8 = 0x81;

/// What both ends keep from block to block.
struct Model {
    /// The layout that the frame prescribes, if any.
    fixed: Option<Layout>,
    /// The layout that the codes belong to.
    layout: Layout,
    edge: Edge,
    fitted: FittedPlanes,
    running: RunningPlanes,
    filtered: Scratch,
}

impl Model {
    fn new(fixed: Option<Layout>, isa: Isa) -> Model {
        Model {
            fixed,
            layout: fixed.unwrap_or(Layout::PLAIN),
            edge: Edge::default(),
            fitted: FittedPlanes::new(isa),
            running: RunningPlanes::default(),
            filtered: Scratch::default(),
        }
    }

    fn restart(&mut self) {
        self.layout = self.fixed.unwrap_or(Layout::PLAIN);
        self.edge = Edge::default();
        self.fitted.forget_codes();
        self.running = RunningPlanes::default();
    }

    fn set_layout(&mut self, layout: Layout) {
        if layout != self.layout {
            self.layout = layout;
            self.running = RunningPlanes::default();
        }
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
