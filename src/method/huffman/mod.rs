//! Level 1: Huffman coding of bytes, or of the byte planes of records.
//!
//! Each block takes one of three forms: [`fitted`] codes for bulk data, an [`adaptive`] code for blocks too
//! small to pay for a table, or a run of one byte. Noise is left to be stored. `docs/format/huffman.md` has the
//! format.

mod adaptive;
mod bits;
mod fitted;
mod histogram;
mod lengths;
mod shape;
#[cfg(test)]
mod tests;
mod tree;

use super::{BlockError, BlockKind, Codec, Layout};
use crate::simd::Isa;
use crate::varint;
use adaptive::Adaptive;
use fitted::Fitted;

// A payload's first byte. Any below these belongs to the adaptive form.
const FITTED: u8 = 0x80;
const RUN: u8 = 0x81;

const CUT_SHORT: BlockError = BlockError::Malformed("a Huffman block that ends too soon");

/// Both ends of level 1.
pub(super) struct Huffman {
    /// The layout that the frame prescribes, if any.
    fixed: Option<Layout>,
    /// The layout that the codes and models belong to.
    layout: Layout,
    /// The encoder looks for a layout again from this position on.
    next_detection: u64,
    /// What the last fitted block shrank to, in 1024ths.
    ratio: usize,
    history: History,
    fitted: Fitted,
    adaptive: Adaptive,
}

impl Huffman {
    pub(super) fn new(fixed: Option<Layout>, isa: Isa) -> Huffman {
        let layout = fixed.unwrap_or(Layout::PLAIN);
        Huffman {
            fixed,
            layout,
            next_detection: 0,
            ratio: 0,
            history: History::default(),
            fitted: Fitted::new(isa),
            adaptive: Adaptive::default(),
        }
    }

    /// Blocks below this size take the adaptive form: a table for each plane would cost them several percent.
    fn bulk_size(&self) -> usize {
        (512 * usize::from(self.layout.stride)).max(2048)
    }

    /// While the layout stays the same, only about one block in four is examined.
    fn detect(&mut self, block: &[u8]) -> Layout {
        if self.history.position < self.next_detection {
            return self.layout;
        }
        let layout = Layout::detect(block);
        if layout == self.layout {
            self.next_detection = self.history.position + self.history.position.min(4 * block.len() as u64);
        }
        layout
    }

    fn set_layout(&mut self, layout: Layout) {
        if layout != self.layout {
            self.layout = layout;
            self.adaptive = Adaptive::default();
        }
    }

    /// Appends a payload, and returns the layout that it sets and what the block is if the payload is too long.
    fn write_payload(&mut self, block: &[u8], out: &mut Vec<u8>) -> (Layout, BlockKind) {
        if block.len() >= 32 && is_run(block) {
            out.push(RUN);
            varint::write(out, block.len() as u64);
            out.push(block[0]);
            return (self.layout, BlockKind::Stored);
        }
        if block.len() < self.bulk_size() {
            self.adaptive.encode(block, self.layout, &self.history, out);
            return (self.layout, BlockKind::Learnt);
        }
        let layout = self.fixed.unwrap_or_else(|| self.detect(block));
        if layout != self.layout {
            self.fitted.forget_codes();
        }
        out.push(FITTED);
        varint::write(out, block.len() as u64);
        out.push(layout.to_byte());
        let start = out.len();
        self.fitted.encode(block, layout, &self.history, out);
        // A missed layout only forgoes a gain, but a wrong one can cost much: look again at any sign of change.
        let ratio = (out.len() - start) * 1024 / block.len();
        if layout != Layout::PLAIN && ratio.abs_diff(self.ratio) > self.ratio / 32 {
            self.next_detection = 0;
        }
        self.ratio = ratio;
        (layout, BlockKind::Stored)
    }

    /// Fills `out` from what follows a payload's [head](read_head).
    fn read_body(&mut self, form: u8, mut input: &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        if form == RUN {
            out.fill(take_byte(&mut input)?);
        } else {
            let layout = Layout::from_byte(take_byte(&mut input)?)
                .filter(|&layout| self.fixed.is_none_or(|fixed| fixed == layout))
                .ok_or(BlockError::Malformed("an invalid stride"))?;
            if layout != self.layout {
                self.fitted.forget_codes();
            }
            self.set_layout(layout);
            self.fitted.decode(&mut input, layout, &self.history, out)?;
        }
        if !input.is_empty() {
            return Err(BlockError::Malformed("spare bytes in a Huffman block"));
        }
        self.history.push(out);
        Ok(out.len())
    }
}

/// Takes the form and the length of a block that is not adaptive.
fn read_head(input: &mut &[u8], limit: usize) -> Result<(u8, usize), BlockError> {
    let form @ (FITTED | RUN) = take_byte(input)? else {
        return Err(BlockError::Malformed("an unknown form of Huffman block"));
    };
    match varint::read(input) {
        Ok(0) | Err(_) => Err(BlockError::Malformed("an invalid length of a Huffman block")),
        Ok(length) if length > limit as u64 => Err(BlockError::TooLong),
        Ok(length) => Ok((form, length as usize)),
    }
}

impl Codec for Huffman {
    fn restart(&mut self) {
        self.layout = self.fixed.unwrap_or(Layout::PLAIN);
        (self.next_detection, self.ratio) = (0, 0);
        self.history = History::default();
        self.fitted.forget_codes();
        self.adaptive = Adaptive::default();
    }

    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        let start = out.len();
        let (layout, fallback) = self.write_payload(block, out);
        self.history.push(block);
        if out.len() - start < block.len() {
            self.set_layout(layout);
            return BlockKind::Coded;
        }
        out.truncate(start);
        if fallback == BlockKind::Stored {
            self.fitted.forget_codes();
        }
        fallback
    }

    fn decode(&mut self, mut payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError> {
        if *payload.first().ok_or(CUT_SHORT)? >= FITTED {
            let (form, length) = read_head(&mut payload, limit)?;
            return self.read_body(form, payload, front(out, length));
        }
        let room = front(out, limit.min(8 * payload.len()));
        let length = self.adaptive.decode(payload, self.layout, &self.history, room)?;
        self.history.push(&out[..length]);
        Ok(length)
    }

    fn decode_into(
        &mut self,
        mut payload: &[u8],
        limit: usize,
        out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        let (form, length) = read_head(&mut payload, limit).ok()?;
        Some(self.read_body(form, payload, out.get_mut(..length)?))
    }

    fn stored(&mut self, block: &[u8]) {
        // The encoder may have made codes for this block that were never sent.
        self.fitted.forget_codes();
        self.history.push(block);
    }

    fn learn(&mut self, block: &[u8]) {
        self.adaptive.learn(block, self.layout, &self.history);
        self.history.push(block);
    }
}

/// What lets records and their differences run on across the edge of a block.
#[derive(Default)]
struct History {
    position: u64,
    last: [u8; Layout::MAX_STRIDE as usize],
}

impl History {
    fn push(&mut self, block: &[u8]) {
        let new = block.len().min(self.last.len());
        let kept = self.last.len() - new;
        self.last.copy_within(new.., 0);
        self.last[kept..].copy_from_slice(&block[block.len() - new..]);
        self.position += block.len() as u64;
    }

    /// Which byte of a record the next block has at `offset`.
    fn plane(&self, offset: usize, stride: usize) -> usize {
        ((self.position + offset as u64) % stride as u64) as usize
    }

    fn last_record(&self, stride: usize) -> &[u8] {
        &self.last[self.last.len() - stride..]
    }
}

fn is_run(bytes: &[u8]) -> bool {
    bytes[1..] == bytes[..bytes.len() - 1]
}

fn take_byte(input: &mut &[u8]) -> Result<u8, BlockError> {
    input.split_off_first().copied().ok_or(CUT_SHORT)
}

/// The first `length` bytes of `buffer`, which grows to hold them.
fn front(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if buffer.len() < length {
        buffer.resize(length, 0);
    }
    &mut buffer[..length]
}
