//! The form for bulk data: each byte plane of a block gets a code fitted to it, or keeps its last one.

use super::Edge;
use crate::coder::Malformed;
use crate::coder::huffman::{FittedCoder, LastCode};
use crate::filter::MAX_STRIDE;
use crate::filter::planes::Planes;
use crate::method::Layout;
use crate::simd::Isa;
use crate::simd::bytes::Ahead;

/// The last code of each plane, and working memory.
pub(super) struct FittedPlanes {
    isa: Isa,
    coder: FittedCoder,
    codes: [LastCode; MAX_STRIDE],
    planes: Planes,
}

impl FittedPlanes {
    pub(super) fn new(isa: Isa) -> FittedPlanes {
        FittedPlanes {
            isa,
            coder: FittedCoder::new(isa),
            codes: Default::default(),
            planes: Planes::default(),
        }
    }

    pub(super) fn forget_codes(&mut self) {
        self.codes = Default::default();
    }

    /// Appends the planes of a block's [symbols](Edge::symbols).
    pub(super) fn encode(&mut self, symbols: &[u8], layout: Layout, edge: &Edge, out: &mut Vec<u8>) {
        let stride = usize::from(layout.stride);
        // Several planes have already gained more than a small sample loses.
        let sample = (8192 / stride).max(2048);
        self.planes.split(self.isa, symbols, stride, |column, plane| {
            self.coder.encode(plane, sample, &mut self.codes[edge.plane(column, stride)], out)
        });
    }

    /// Takes the planes that fill `block` from the front of `input`.
    pub(super) fn decode(
        &mut self,
        input: &mut &[u8],
        layout: Layout,
        edge: &Edge,
        block: &mut [u8],
    ) -> Result<(), Malformed> {
        let (stride, mut ahead) = (usize::from(layout.stride), Ahead::new(block));
        self.planes.join(self.isa, block, stride, |column, plane| {
            self.coder.decode(input, &mut self.codes[edge.plane(column, stride)], plane, &mut ahead)?;
            if layout.delta {
                edge.differences.undo_plane(self.isa, stride, column, plane);
            }
            Ok(())
        })
    }
}
