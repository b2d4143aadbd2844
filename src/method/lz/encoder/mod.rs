//! The end that writes: from a block to its sequences, and from those to chunks.

mod chunks;
mod counts;
mod levels;
mod part;
mod search;
mod window;
mod writer;

use super::Shape;
use super::alphabet::{self, FIRST_OFFSETS, Sequence};
use super::codes::{self, Care, Codes};
use crate::memory::OutOfMemory;
use crate::method::noise::has_flat_windows;
use crate::method::{BlockEncoder, BlockKind, Codec};
use crate::simd::Isa;
use levels::{Chunks, Level, Strategy};
pub(in crate::method) use part::{Sight, SpanEncoder, appraiser};
use search::Search;
use window::Window;
use writer::{Chunk, Writer};

/// A block up to this size is taken for a message, and teaches the running codes even if it is not coded.
const SMALL_BLOCK: usize = 1024;

/// The memory of a level, unless the user chooses another.
pub(in crate::method) fn default_memory_log(level: u8) -> u8 {
    Level::of(level).memory_log
}

/// How far back the search looks.
pub(in crate::method) fn reach(level: u8, memory_log: u8) -> u32 {
    Search::reach(Level::of(level), Shape::new(memory_log))
}

/// The most memory that an encoder needs, with the buffers around it.
pub(in crate::method) fn encoder_memory(level: u8, memory_log: u8) -> u64 {
    let shape = Shape::new(memory_log);
    // The list of sequences and the Huffman coder's scratch are most of the blocks.
    Window::size(shape) as u64 + Search::size(Level::of(level), shape) + 28 * shape.block as u64
}

pub(in crate::method) struct Encoder {
    level: &'static Level,
    shape: Shape,
    history: Window,
    search: Search,
    writer: Writer,
    codes: Codes,
}

impl Codec for Encoder {
    fn restart(&mut self) {
        self.history.restart();
        self.search.restart();
        self.writer.recent = FIRST_OFFSETS;
        self.codes.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        // As a part, it is told the length of several blocks together.
        let longest = length.min(self.shape.block);
        self.history.reserve(length)?;
        self.search.reserve(self.history.total() + length as u64, longest)?;
        self.codes.reserve(longest)
    }
}

impl BlockEncoder for Encoder {
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        self.codes.start_block();
        if self.shrink(block, out) {
            BlockKind::Coded
        } else if block.len() <= SMALL_BLOCK {
            self.codes.give_up_block(block);
            BlockKind::Learnt
        } else {
            self.codes.give_up_block(&[]);
            BlockKind::Stored
        }
    }
}

impl Encoder {
    /// For a `level` from 1 to 9.
    pub(in crate::method) fn new(level: u8, memory_log: u8, isa: Isa) -> Encoder {
        let level = Level::of(level);
        let shape = Shape::new(memory_log);
        Encoder {
            level,
            shape,
            history: Window::new(shape),
            search: Search::new(level, shape, isa),
            writer: Writer::new(isa),
            codes: Codes::new(isa),
        }
    }

    /// Appends the payload of `block` if that is shorter, and says whether it did.
    fn shrink(&mut self, block: &[u8], out: &mut Vec<u8>) -> bool {
        let (text, start, recent) = (self.history.push(block), out.len(), self.writer.recent);
        let (mut sequences, tail) = self.search.run(text, block.len(), recent);
        if is_hopeless(block, sequences) {
            return false;
        }
        let (mut at, most) = (text.end() - block.len(), self.shape.max_sequences());
        let lengths = match self.level.chunks {
            Chunks::ByContent(piece) if sequences.len() > piece => {
                chunks::by_content(text.bytes, at, recent, sequences, piece, most)
            }
            Chunks::ByContent(_) => vec![sequences.len()],
            Chunks::Even(usual) => chunks::even(sequences.len(), usual.min(most)),
        };
        let small = block.len() <= SMALL_BLOCK;
        let care = Care {
            sample: self.level.sample,
            small,
            hasty: matches!(self.level.strategy, Strategy::Greedy(_)),
        };
        for length in lengths {
            let (these, rest) = sequences.split_at(length);
            let chunk = Chunk { start: at, sequences: these, tail: if rest.is_empty() { tail } else { 0 } };
            (at, sequences) = (self.writer.write(text, &chunk, care, &mut self.codes, out), rest);
        }
        let shrank = out.len() - start < block.len();
        if !shrank {
            out.truncate(start);
            self.writer.recent = recent;
        }
        shrank
    }
}

/// Whether a long block has next to no matches, and literals that a code would hardly shrink.
fn is_hopeless(block: &[u8], sequences: &[Sequence]) -> bool {
    let few = block.len() / 1024;
    block.len() >= 64 << 10
        && sequences.len() < few
        && sequences.iter().map(|sequence| sequence.length as usize).sum::<usize>() < few
        && has_flat_windows(block, 16)
}

/// One chunk of whatever sequences, with zeros for literals.
#[cfg(test)]
pub(super) fn forge(sequences: &[[u32; 3]]) -> Vec<u8> {
    let sequence = |&[run, length, offset]: &[u32; 3]| Sequence { run, length, offset };
    let sequences: Vec<_> = sequences.iter().map(sequence).collect();
    let (mut history, mut payload) = (Window::new(Shape::new(24)), Vec::new());
    let chunk = Chunk { start: search::MARGIN, sequences: &sequences, tail: 0 };
    let (text, care) = (history.push(&[0; 128 << 10]), Care { sample: 1 << 20, small: true, hasty: false });
    Writer::new(Isa::best()).write(text, &chunk, care, &mut Codes::new(Isa::best()), &mut payload);
    payload
}
