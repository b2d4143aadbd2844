//! The decoder as a part of another method. Each of its blocks is a span, whose first byte is the block's kind.

use super::Decoder;
use crate::coder::parts::read_part;
use crate::method::{BlockDecoder, BlockError, BlockKind};

impl Decoder {
    /// Puts another coder's bytes into the window, for which room is reserved.
    pub(in crate::method) fn pass(&mut self, bytes: &[u8]) {
        bytes.chunks(self.shape.block).for_each(|block| self.window.push(block));
    }

    /// Decodes a span into the front of `out`, and returns its length. An empty one counts as too long.
    pub(in crate::method) fn read_span(
        &mut self,
        kind: BlockKind,
        input: &mut &[u8],
        out: &mut [u8],
    ) -> Result<usize, BlockError> {
        let payload = read_part(input)?;
        let limit = out.len().min(self.shape.block);
        let decoder: &mut dyn BlockDecoder = self;
        let decoded = if payload.is_empty() { None } else { decoder.receive_into(kind, payload, limit, out) };
        decoded.unwrap_or(Err(BlockError::TooLong))
    }
}
