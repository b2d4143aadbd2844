//! The end that reads.

mod joiner;
mod span;

use super::{FALLBACK_BLOCK, FALLBACK_MEMORY_LOG};
use crate::memory::{OutOfMemory, front};
use crate::method::part::PartDecoder;
use crate::method::{BlockDecoder, BlockError, BlockKind, Codec, lz, read_length};
use crate::simd::Isa;
use joiner::BAD_LENGTH;
pub(in crate::method) use joiner::Joiner;

pub(in crate::method) struct Decoder {
    joiner: Joiner,
    fallback: Fallback,
}

/// Decodes the spans that are not numbers.
struct Fallback(Box<lz::Decoder>);

impl PartDecoder for Fallback {
    fn read(&mut self, first: u8, input: &mut &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        let kind = BlockKind::numbered(first.into())
            .ok_or(BlockError::Malformed("a block of numbers has a span of an unknown kind"))?;
        let decoded = self.0.read_span(kind, input, out);
        decoded.map_err(|error| if error == BlockError::TooLong { BAD_LENGTH } else { error })
    }

    /// Its offsets do not count the other spans.
    fn pass(&mut self, _: &[u8]) -> Result<(), BlockError> {
        Ok(())
    }
}

impl Decoder {
    pub(in crate::method) fn new(isa: Isa) -> Decoder {
        let fallback = Fallback(Box::new(lz::Decoder::new(FALLBACK_MEMORY_LOG, isa)));
        Decoder { joiner: Joiner::new(isa), fallback }
    }
}

impl Codec for Decoder {
    fn restart(&mut self) {
        self.fallback.0.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.fallback.0.reserve(length.min(FALLBACK_BLOCK))
    }
}

impl BlockDecoder for Decoder {
    fn decode(&mut self, mut payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError> {
        let length = read_length(&mut payload, limit)?;
        self.joiner.read(payload, &mut self.fallback, front(out, length)?)
    }

    fn decode_into(
        &mut self,
        mut payload: &[u8],
        limit: usize,
        out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        let length = read_length(&mut payload, limit).ok()?;
        Some(self.joiner.read(payload, &mut self.fallback, out.get_mut(..length)?))
    }

    fn stored(&mut self, _: &[u8]) {
        // The encoder's fallback may have seen spans that were never sent.
        self.fallback.0.restart();
    }

    fn learn(&mut self, block: &[u8]) {
        if block.len() <= FALLBACK_BLOCK { self.fallback.0.learn(block) } else { self.stored(block) }
    }
}
