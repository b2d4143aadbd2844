//! The end that reads: has each chunk read, and plays its copies into the window.

mod part;
mod reader;
mod window;

use super::Shape;
use super::alphabet::FIRST_OFFSETS;
use super::codes::Codes;
use crate::coder::bits::BitReader;
use crate::memory::{OutOfMemory, front};
use crate::method::{BlockDecoder, BlockError, Codec};
use crate::simd::Isa;
use crate::simd::bytes::Ahead;
use reader::{Reader, SymbolSource};
use window::Window;

pub(in crate::method) struct Decoder {
    isa: Isa,
    shape: Shape,
    codes: Codes,
    window: Window,
    reader: Reader,
}

impl Decoder {
    pub(in crate::method) fn new(memory_log: u8, isa: Isa) -> Decoder {
        let shape = Shape::new(memory_log);
        Decoder { isa, shape, codes: Codes::new(isa), window: Window::new(shape), reader: Reader::new(isa) }
    }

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
    fn follow(&mut self, block: &[u8], learnt: &[u8]) {
        self.codes.start_block();
        self.codes.give_up_block(learnt);
        self.window.push(block);
    }
}

impl Codec for Decoder {
    fn restart(&mut self) {
        self.codes.restart();
        self.window.restart();
        self.reader.recent = FIRST_OFFSETS;
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.window.reserve(length)
    }
}

impl BlockDecoder for Decoder {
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
        self.follow(block, &[]);
    }

    fn learn(&mut self, block: &[u8]) {
        self.follow(block, block);
    }
}
