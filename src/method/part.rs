//! A *part* codes some of the spans of a block, inside a method that has others for the rest.
//!
//! Such a payload is the block's length and then its spans. A span's first byte names its coder.

use std::slice::Chunks;

use super::{BlockEncoder, BlockError, BlockKind, Codec};
use crate::coder::take_byte;
use crate::varint;

/// The end of a part that writes. Its [`reserve`](Codec::reserve) is for all the spans of a block.
pub(super) trait PartEncoder: Codec {
    /// About how many bytes [`write`](PartEncoder::write) would append, or `None` if that is not below `bar`.
    /// This takes a small share of the time that writing does, and changes nothing.
    fn price(&mut self, bytes: &[u8], bar: usize) -> Option<usize>;

    /// Whether `bytes` end with a repeat of what it has [passed](PartEncoder::pass). This is far quicker than a price.
    fn has_seen(&mut self, _bytes: &[u8]) -> bool {
        false
    }

    /// Appends spans that hold `bytes`.
    fn write(&mut self, bytes: &[u8], out: &mut Vec<u8>);

    /// Takes note of `bytes`, which another coder has written, as far as the format lets later spans refer to them.
    fn pass(&mut self, bytes: &[u8]);
}

/// The end of a part that reads.
pub(super) trait PartDecoder {
    /// Decodes the span that starts with the byte `first` into the front of `out`, and returns its length.
    fn read(&mut self, first: u8, input: &mut &[u8], out: &mut [u8]) -> Result<usize, BlockError>;

    /// Follows [`PartEncoder::pass`].
    fn pass(&mut self, bytes: &[u8]) -> Result<(), BlockError>;

    /// Takes spans from the front of `input` until they have filled `out`.
    fn fill(&mut self, input: &mut &[u8], out: &mut [u8]) -> Result<(), BlockError> {
        let mut done = 0;
        while done < out.len() {
            done += self.read(take_byte(input)?, input, &mut out[done..])?;
        }
        Ok(())
    }
}

/// Appends a span for each of `blocks`, whose first byte is the block's kind. `payload` is working memory.
pub(super) fn write_blocks(
    encoder: &mut dyn BlockEncoder,
    blocks: Chunks<u8>,
    payload: &mut Vec<u8>,
    out: &mut Vec<u8>,
) {
    for block in blocks {
        payload.clear();
        let kind = encoder.encode(block, payload);
        write_span(kind as u8, if kind == BlockKind::Coded { payload } else { block }, out);
    }
}

/// Appends a span that gives its payload's length.
pub(super) fn write_span(first: u8, payload: &[u8], out: &mut Vec<u8>) {
    out.push(first);
    varint::write(out, payload.len() as u64);
    out.extend_from_slice(payload);
}
