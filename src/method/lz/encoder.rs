//! The encoder's side: from a block to its sequences, and from those to chunks.

use super::alphabet::{FIRST_OFFSETS, Sequence};
use super::codes::{Care, Codes};
use super::levels::{Chunks, Level, Strategy};
use super::search::Search;
use super::window::EncoderWindow;
use super::writer::{Chunk, Writer};
use super::{SMALL_BLOCK, Shape, chunks};
use crate::memory::OutOfMemory;
use crate::method::noise::has_flat_windows;
use crate::simd::Isa;

pub(super) struct Encoder {
    level: &'static Level,
    shape: Shape,
    history: EncoderWindow,
    search: Search,
    writer: Writer,
}

impl Encoder {
    pub(super) fn new(level: &'static Level, shape: Shape, isa: Isa) -> Encoder {
        let (history, search) = (EncoderWindow::new(shape), Search::new(level, shape, isa));
        Encoder { level, shape, history, search, writer: Writer::new(isa) }
    }

    /// The most bytes that it takes, with the buffers around it.
    pub(super) fn size(level: &Level, shape: Shape) -> u64 {
        // The list of sequences and the Huffman coder's scratch are most of the blocks.
        EncoderWindow::size(shape) as u64 + Search::size(level, shape) + 28 * shape.block as u64
    }

    pub(super) fn restart(&mut self) {
        self.history.restart();
        self.search.restart();
        self.writer.recent = FIRST_OFFSETS;
    }

    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.history.reserve(length)?;
        self.search.reserve(self.history.total() + length as u64, length)
    }

    /// Appends the payload of `block` if that is shorter, and says whether it did.
    pub(super) fn encode(&mut self, block: &[u8], codes: &mut Codes, out: &mut Vec<u8>) -> bool {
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
            (at, sequences) = (self.writer.write(text, &chunk, care, codes, out), rest);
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
