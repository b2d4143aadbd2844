//! The form for small blocks: one pass and no table, with a running code for each byte of a record.
//!
//! No length is sent. All 256 values have codewords, so the one made of ones has at least eight bits, and the
//! ones that pad the last byte never complete it. HPACK ends its strings in the same way.

use std::sync::LazyLock;

use super::Edge;
use crate::coder::bits::{BitReader, BitWriter};
use crate::coder::huffman::RunningCode;
use crate::filter::MAX_STRIDE;
use crate::method::{BlockError, Layout};

/// A mild bias towards text and small numbers, so that even a first message shrinks.
static FIRST_CODE: LazyLock<RunningCode> = LazyLock::new(|| {
    RunningCode::new(std::array::from_fn(|byte| match byte as u8 {
        0 | b' ' => 32,
        1 | 255 | b'0'..=b'9' | b'a'..=b'z' => 12,
        b'\n' | b'!'..=b'~' => 4,
        _ => 1,
    }))
});

/// The code of each plane, made when first needed.
#[derive(Default)]
pub(super) struct RunningPlanes {
    codes: [Option<Box<RunningCode>>; MAX_STRIDE],
}

impl RunningPlanes {
    /// Gives `step` the code of each byte in turn, until it answers `None`.
    #[inline]
    fn walk(&mut self, layout: Layout, edge: &Edge, mut step: impl FnMut(&mut RunningCode) -> Option<()>) {
        let stride = usize::from(layout.stride);
        let mut plane = edge.plane(0, stride);
        while step(self.codes[plane].get_or_insert_with(|| Box::new(FIRST_CODE.clone()))).is_some() {
            plane = if plane + 1 == stride { 0 } else { plane + 1 };
        }
    }

    /// Appends the payload for a block's [symbols](Edge::symbols), which starts with a zero bit.
    pub(super) fn encode(&mut self, symbols: &[u8], layout: Layout, edge: &Edge, out: &mut Vec<u8>) {
        let (mut bits, mut symbols) = (BitWriter::new(out), symbols.iter());
        bits.put(0, 1);
        self.walk(layout, edge, |code| symbols.next().map(|&symbol| code.write(&mut bits, symbol)));
        bits.finish();
    }

    pub(super) fn learn(&mut self, symbols: &[u8], layout: Layout, edge: &Edge) {
        let mut symbols = symbols.iter();
        self.walk(layout, edge, |code| symbols.next().map(|&symbol| code.count(symbol)));
    }

    /// Decodes into the front of `out` and returns the length, which may not be more than `out` holds.
    pub(super) fn decode(
        &mut self,
        payload: &[u8],
        layout: Layout,
        edge: &Edge,
        out: &mut [u8],
    ) -> Result<usize, BlockError> {
        let (mut bits, mut length) = (BitReader::new(payload), 0);
        bits.take(1);
        self.walk(layout, edge, |code| {
            let symbol = code.read(&mut bits)?;
            length += 1;
            out.get_mut(length - 1).map(|byte| *byte = symbol)
        });
        let block = out.get_mut(..length).ok_or(BlockError::TooLong)?;
        if layout.delta {
            edge.differences.undo(layout.stride.into(), block);
        }
        match bits.finish() {
            Some([]) if length > 0 => Ok(length),
            Some([]) => Err(BlockError::EMPTY),
            _ => Err(BlockError::Malformed("a block's payload ends inside a Huffman codeword")),
        }
    }
}
