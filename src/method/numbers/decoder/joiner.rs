//! Hands each span of a block to the coder that its first byte names.

use super::span::SpanDecoder;
use crate::coder::parts::read_part;
use crate::coder::take_byte;
use crate::method::BlockError;
use crate::method::numbers::span::COLUMNS;
use crate::method::numbers::{FALLBACK_BLOCK, VERBATIM};
use crate::method::part::PartDecoder;
use crate::simd::Isa;

pub(super) const BAD_LENGTH: BlockError =
    BlockError::Malformed("a span of bytes is empty, or longer than its block or than 64 KiB");

pub(in crate::method) struct Joiner {
    spans: SpanDecoder,
}

impl Joiner {
    pub(in crate::method) fn new(isa: Isa) -> Joiner {
        Joiner { spans: SpanDecoder::new(isa) }
    }

    /// Fills `out` from the spans of `input`, and returns its length. Those that are not numbers go to `other`.
    pub(in crate::method) fn read(
        &mut self,
        mut input: &[u8],
        other: &mut dyn PartDecoder,
        out: &mut [u8],
    ) -> Result<usize, BlockError> {
        let mut done = 0;
        while done < out.len() {
            let rest = &mut out[done..];
            let length = match take_byte(&mut input)? {
                first @ COLUMNS.. => self.spans.decode(first, &mut input, rest)?,
                VERBATIM => read_verbatim(&mut input, rest)?,
                first => {
                    done += other.read(first, &mut input, rest)?;
                    continue;
                }
            };
            other.pass(&rest[..length])?;
            done += length;
        }
        if input.is_empty() { Ok(done) } else { Err(BlockError::SPARE_BYTES) }
    }
}

fn read_verbatim(input: &mut &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
    let content = read_part(input)?;
    if !(1..=out.len().min(FALLBACK_BLOCK)).contains(&content.len()) {
        return Err(BAD_LENGTH);
    }
    out[..content.len()].copy_from_slice(content);
    Ok(content.len())
}
