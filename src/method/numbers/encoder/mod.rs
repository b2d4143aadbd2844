//! The end that writes.

mod budget;
mod channels;
mod habit;
mod levels;
mod planes;
mod records;
mod span;
mod splitter;

use super::FALLBACK_MEMORY_LOG;
use crate::memory::OutOfMemory;
use crate::method::{BlockEncoder, BlockKind, Codec, Effort, lz};
use crate::simd::Isa;
use crate::varint;
pub(in crate::method) use splitter::Splitter;

/// The fallback's highest level. The slower ones would take longer over a header than over the array.
const MAX_FALLBACK_LEVEL: u8 = 3;

pub(in crate::method) struct Encoder {
    splitter: Splitter,
    /// It codes the spans that are not numbers.
    fallback: lz::SpanEncoder,
}

impl Encoder {
    pub(in crate::method) fn new(effort: Effort, isa: Isa) -> Encoder {
        let fallback = lz::SpanEncoder::new(
            effort.level.min(MAX_FALLBACK_LEVEL),
            FALLBACK_MEMORY_LOG,
            lz::Sight::OwnSpans,
            isa,
        );
        Encoder { splitter: Splitter::new(effort, isa), fallback }
    }
}

impl Codec for Encoder {
    fn restart(&mut self) {
        self.splitter.restart();
        self.fallback.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.splitter.reserve(length)?;
        self.fallback.reserve(length)
    }
}

impl BlockEncoder for Encoder {
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        let start = out.len();
        self.splitter.write(block, &mut self.fallback, out);
        if out.len() - start < block.len() {
            return BlockKind::Coded;
        }
        let is_learnt = is_one_learnt_span(&out[start..], block.len());
        out.truncate(start);
        if is_learnt {
            return BlockKind::Learnt;
        }
        // The fallback may have seen spans that are not sent after all.
        self.fallback.restart();
        BlockKind::Stored
    }
}

/// Whether the fallback has learnt the whole block, of `length` bytes, that this is the payload of.
fn is_one_learnt_span(mut payload: &[u8], length: usize) -> bool {
    varint::read(&mut payload).is_ok()
        && payload.split_off_first() == Some(&(BlockKind::Learnt as u8))
        && varint::read(&mut payload).is_ok_and(|learnt| learnt == length as u64)
}
