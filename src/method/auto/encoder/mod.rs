//! The end that writes.

mod levels;
mod others;
mod programs;
mod rest;
mod standing;

use super::{Rest, SMALL_BLOCK};
use crate::coder::parts::read_part;
use crate::memory::OutOfMemory;
use crate::method::numbers::Splitter;
use crate::method::{BlockEncoder, BlockKind, Codec, Effort};
use crate::simd::Isa;
use crate::varint;
use levels::Level;
pub(in crate::method) use levels::{encoder_memory, method_of, reach};
use others::Others;
use rest::RestEncoder;

pub(in crate::method) struct Encoder {
    rest: Rest,
    splitter: Box<Splitter>,
    others: Others,
}

impl Encoder {
    pub(in crate::method) fn new(rest: Rest, effort: Effort, isa: Isa) -> Encoder {
        let level = Level::of(effort.level);
        Encoder {
            rest,
            splitter: Box::new(Splitter::new(Effort { level: level.numbers, number_type: None }, isa)),
            others: Others::new(RestEncoder::new(rest, level.lz, isa), level, isa),
        }
    }

    /// Whether the `spans` of `block`, behind its length, are just those that the rest stores it as.
    fn are_all_stored(&self, block: &[u8], mut spans: &[u8]) -> bool {
        varint::read(&mut spans).is_ok()
            && block.chunks(self.rest.params().block_size()).all(|chunk| {
                spans.split_off_first() == Some(&(BlockKind::Stored as u8))
                    && read_part(&mut spans).is_ok_and(|part| part.len() == chunk.len())
            })
    }
}

impl Codec for Encoder {
    fn restart(&mut self) {
        self.splitter.restart();
        self.others.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        if length <= SMALL_BLOCK {
            return self.others.rest.whole().reserve(length);
        }
        self.splitter.reserve(length)?;
        self.others.reserve(length)
    }
}

impl BlockEncoder for Encoder {
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        if block.len() <= SMALL_BLOCK {
            self.others.position = self.others.position.wrapping_add(block.len() as u32);
            return self.others.rest.whole().encode(block, out);
        }
        let start = out.len();
        out.extend_from_slice(self.rest.mark());
        self.splitter.write(block, &mut self.others, out);
        if out.len() - start < block.len() {
            return BlockKind::Coded;
        }
        let is_stored = self.are_all_stored(block, &out[start + self.rest.mark().len()..]);
        out.truncate(start);
        if is_stored {
            return BlockKind::Stored;
        }
        self.others.restart();
        BlockKind::Learnt
    }
}
