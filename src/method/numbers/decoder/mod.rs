//! The end that reads: hands each span of a block to the coder that its first byte names.

mod span;

use super::span::COLUMNS;
use super::{FALLBACK_BLOCK, FALLBACK_MEMORY_LOG, VERBATIM};
use crate::coder::parts::read_part;
use crate::coder::take_byte;
use crate::memory::{OutOfMemory, front};
use crate::method::{BlockDecoder, BlockError, BlockKind, Codec, lz, read_length};
use crate::simd::Isa;
use span::SpanDecoder;

pub(in crate::method) struct Decoder {
    spans: SpanDecoder,
    /// Its blocks are the spans that are not numbers.
    fallback: Box<dyn BlockDecoder>,
    /// One of the fallback's blocks.
    bytes: Vec<u8>,
}

impl Decoder {
    pub(in crate::method) fn new(isa: Isa) -> Decoder {
        let fallback = Box::new(lz::Decoder::new(FALLBACK_MEMORY_LOG, isa));
        Decoder { spans: SpanDecoder::new(isa), fallback, bytes: Vec::new() }
    }

    /// Fills `out` from the spans of `input`.
    fn read_spans(&mut self, mut input: &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        let mut done = 0;
        while done < out.len() {
            done += match take_byte(&mut input)? {
                first @ COLUMNS.. => self.spans.decode(first, &mut input, &mut out[done..])?,
                first => self.read_bytes(first, &mut input, &mut out[done..])?,
            };
        }
        if input.is_empty() { Ok(done) } else { Err(BlockError::SPARE_BYTES) }
    }

    /// Decodes a span that is not numbers into the front of `out`, and returns its length.
    fn read_bytes(&mut self, first: u8, input: &mut &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        const BAD_LENGTH: BlockError =
            BlockError::Malformed("a span of bytes is empty, or longer than its block or than 64 KiB");
        let kind = BlockKind::numbered(first.into());
        if kind.is_none() && first != VERBATIM {
            return Err(BlockError::Malformed("a block of numbers has a span of an unknown kind"));
        }
        let (mut content, limit) = (read_part(input)?, out.len().min(FALLBACK_BLOCK));
        if let Some(kind) = kind.filter(|_| !content.is_empty()) {
            content = match self.fallback.receive(kind, content, limit, &mut self.bytes) {
                Err(BlockError::TooLong) => return Err(BAD_LENGTH),
                length => &self.bytes[..length?],
            };
        }
        if !(1..=limit).contains(&content.len()) {
            return Err(BAD_LENGTH);
        }
        out[..content.len()].copy_from_slice(content);
        Ok(content.len())
    }
}

impl Codec for Decoder {
    fn restart(&mut self) {
        self.fallback.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.fallback.reserve(length.min(FALLBACK_BLOCK))
    }
}

impl BlockDecoder for Decoder {
    fn decode(&mut self, mut payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError> {
        let length = read_length(&mut payload, limit)?;
        self.read_spans(payload, front(out, length)?)
    }

    fn decode_into(
        &mut self,
        mut payload: &[u8],
        limit: usize,
        out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        let length = read_length(&mut payload, limit).ok()?;
        Some(self.read_spans(payload, out.get_mut(..length)?))
    }

    fn stored(&mut self, _: &[u8]) {
        // The encoder's fallback may have seen spans that were never sent.
        self.fallback.restart();
    }

    fn learn(&mut self, block: &[u8]) {
        if block.len() <= FALLBACK_BLOCK { self.fallback.learn(block) } else { self.stored(block) }
    }
}
