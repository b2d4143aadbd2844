//! Repeats: a match finder in front of the Huffman coder.
//!
//! The [`encoder`] cuts a block into *sequences*, each some literals and then a copy of earlier bytes. A *chunk* of
//! sequences is sent as a few streams of byte symbols, in the [`alphabet`], so that the decoder can take each
//! stream whole and in vectors. `docs/lz.md` explains the design, and `docs/format/lz.md` has the format.

mod alphabet;
mod codes;
mod decoder;
mod encoder;
#[cfg(test)]
mod tests;

use crate::memory::{self, OutOfMemory};
use crate::simd::hint::prefer_huge_pages;
pub(super) use decoder::Decoder;
pub(super) use encoder::{Encoder, Sight, SpanEncoder, appraiser, default_memory_log, encoder_memory, reach};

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

/// Makes room for `length` bytes in a buffer that will come to hold `limit` at most.
///
/// Small inputs get small buffers. Past a sixteenth or 1 MiB it takes all, so that two large copies never coexist.
fn reserve_window(buffer: &mut Vec<u8>, length: usize, limit: usize) -> Result<(), OutOfMemory> {
    if length.min(limit) > buffer.capacity() {
        memory::reserve(
            buffer,
            if length > (limit / 16).min(1 << 20) { limit } else { length.next_power_of_two() },
        )?;
        prefer_huge_pages(buffer);
    }
    Ok(())
}
