//! Repeats: a match finder in front of the Huffman coder.
//!
//! The [`search`] cuts a block into *sequences*, each some literals and then a copy of earlier bytes. A *chunk* of
//! sequences is sent as a few streams of byte symbols, in the [`alphabet`], so that the decoder can take each
//! stream whole and in vectors. `docs/lz.md` explains the design, and `docs/format/lz.md` has the format.

mod alphabet;
mod chunks;
mod codes;
mod counts;
mod encoder;
mod levels;
mod reader;
mod search;
#[cfg(test)]
mod tests;
mod window;
mod writer;

use super::{BlockError, BlockKind, Codec, Effort, Params};
use crate::coder::bits::BitReader;
use crate::memory::{OutOfMemory, front};
use crate::simd::Isa;
use crate::simd::bytes::Ahead;
use alphabet::FIRST_OFFSETS;
use codes::Codes;
use encoder::Encoder;
use levels::Level;
use reader::{Reader, SymbolSource};
use window::DecoderWindow;

/// A block up to this size is taken for a message, and teaches the running codes even if it is not coded.
const SMALL_BLOCK: usize = 1024;

/// The sizes that follow from a frame's memory.
#[derive(Clone, Copy)]
struct Shape {
    block: usize,
    /// The longest offset.
    window: u32,
}

impl Shape {
    fn new(memory_log: u8) -> Shape {
        // Twelve blocks are enough for all the other buffers of a decoder.
        let block = block_size(memory_log);
        Shape { block, window: (1 << memory_log) - 12 * block as u32 }
    }

    /// The most sequences in a chunk.
    fn max_sequences(self) -> usize {
        self.block / 8
    }
}

pub(super) fn block_size(memory_log: u8) -> usize {
    1 << (memory_log - 4).min(19)
}

/// The memory of a level, unless the user chooses another.
pub(super) fn default_memory_log(level: u8) -> u8 {
    Level::of(level).memory_log
}

/// The most memory that an encoder needs.
pub(super) fn encoder_memory(level: u8, memory_log: u8) -> u64 {
    Encoder::size(Level::of(level), Shape::new(memory_log))
}

pub(super) fn codec(params: Params, effort: Effort, isa: Isa) -> Box<dyn Codec> {
    let shape = Shape::new(params.memory_log);
    let encoder = (effort.level > 0).then(|| Box::new(Encoder::new(Level::of(effort.level), shape, isa)));
    Box::new(Lz {
        isa,
        shape,
        codes: Codes::new(isa),
        window: DecoderWindow::new(shape),
        reader: Reader::new(isa),
        encoder,
    })
}

/// Both ends. They have only the codes in common, and the end that is not used stays empty.
struct Lz {
    isa: Isa,
    shape: Shape,
    codes: Codes,
    window: DecoderWindow,
    reader: Reader,
    encoder: Option<Box<Encoder>>,
}

impl Lz {
    /// Adds a block to the window. If there is a `copy`, of `limit` bytes, each chunk goes there too while it is
    /// still in the cache.
    fn decode_chunks(
        &mut self,
        payload: &[u8],
        limit: usize,
        mut copy: Option<&mut [u8]>,
    ) -> Result<usize, BlockError> {
        self.codes.start_block();
        self.window.start_block();
        let ahead = Ahead::new(copy.as_deref().unwrap_or_default());
        let (mut source, mut done) =
            (SymbolSource { bits: BitReader::new(payload), codes: &mut self.codes, ahead }, 0);
        while done == 0 || !source.bits.is_empty() {
            source.ahead = ahead.skip(done);
            let script = self.reader.read(&mut source, self.shape, limit - done)?;
            let length = (script.runs.sum() + script.matches.sum()) as usize;
            self.window.reserve(length)?;
            let chunk = self.window.play(self.isa, &script, length, ahead.skip(done))?;
            if let Some(copy) = &mut copy {
                copy[done..done + length].copy_from_slice(chunk);
            }
            done += length;
        }
        Ok(done)
    }

    /// Follows an encoder that sent `block` as it is.
    fn pass(&mut self, block: &[u8], learnt: &[u8]) {
        self.codes.start_block();
        self.codes.give_up_block(learnt);
        self.window.push(block);
    }
}

impl Codec for Lz {
    fn restart(&mut self) {
        self.codes.restart();
        self.window.restart();
        self.reader.recent = FIRST_OFFSETS;
        self.encoder.iter_mut().for_each(|encoder| encoder.restart());
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        match &mut self.encoder {
            Some(encoder) => encoder.reserve(length).and_then(|()| self.codes.reserve(length)),
            None => self.window.reserve(length),
        }
    }

    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        self.codes.start_block();
        if self.encoder.as_mut().expect("an encoder has a level").encode(block, &mut self.codes, out) {
            return BlockKind::Coded;
        }
        let (kind, learnt) = if block.len() <= SMALL_BLOCK {
            (BlockKind::Learnt, block)
        } else {
            (BlockKind::Stored, &[][..])
        };
        self.codes.give_up_block(learnt);
        kind
    }

    fn decode(&mut self, payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError> {
        let length = self.decode_chunks(payload, limit, None)?;
        front(out, length)?.copy_from_slice(self.window.block());
        Ok(length)
    }

    fn decode_into(
        &mut self,
        payload: &[u8],
        limit: usize,
        out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        Some(self.decode_chunks(payload, limit, Some(out.get_mut(..limit)?)))
    }

    fn decode_in_place(&mut self, payload: &[u8], limit: usize) -> Option<Result<usize, BlockError>> {
        Some(self.decode_chunks(payload, limit, None))
    }

    fn lend(&self) -> &[u8] {
        self.window.block()
    }

    fn stored(&mut self, block: &[u8]) {
        self.pass(block, &[]);
    }

    fn learn(&mut self, block: &[u8]) {
        self.pass(block, block);
    }
}
