//! Arrays of numbers: typed values become small residuals, and those a symbol and some raw bits each.
//!
//! A block is [`cut`] into spans. One that is not numbers goes to [`lz`](super::lz), and one that nothing predicts is
//! coded as byte [`planes`]. Any other has a [`column`] for each channel, which takes these steps:
//!
//! 1. Values become keys ([`types`]), and keys small integers, by a [`scale`] or a [`dictionary`].
//! 2. Differences ([`series`]) and a [`filter`] leave [`residuals`].
//! 3. [`bins`] split those into [`raw`] bits and symbols, for a Huffman ([`sparse`]) or an [`adaptive`] code.
//!
//! Every step wraps and can be undone, so a wrong guess costs only size. Spans of numbers need nothing from those
//! before them. `docs/format/numbers.md` has the format.

mod adaptive;
mod bins;
mod channels;
mod column;
mod cut;
mod detect;
mod dictionary;
mod filter;
mod fit;
mod levels;
mod plan;
mod planes;
mod raw;
mod residuals;
mod rival;
mod rows;
mod sample;
mod scale;
mod series;
mod span;
mod sparse;
#[cfg(test)]
mod tests;
mod types;
mod word;

use super::{BlockError, BlockKind, Codec, Effort, Params, Preset, read_length};
use crate::coder::take_byte;
use crate::memory::{OutOfMemory, front};
use crate::simd::Isa;
use crate::varint;
use cut::Cutter;
use detect::Reading;
use levels::{LEVELS, Level};
use rival::Rival;
use span::{COLUMNS, Spans};
use types::Format;
pub use types::NumberType;
use word::read_part;

/// What is not numbers goes to the method for repeats, with the least memory that it takes.
const FALLBACK_MEMORY_LOG: u8 = 20;
const FALLBACK_BLOCK: usize = 64 << 10;
/// The first byte of a span that is its own content, and that the fallback does not see.
const VERBATIM: u8 = 0;
/// Fewer values do not repay a span's description.
const MIN_VALUES: usize = 16;

/// Both ends of the method.
pub(super) struct Numbers {
    /// A decoder has none.
    level: Option<&'static Level>,
    told: Option<Format>,
    cutter: Cutter,
    spans: Spans,
    /// Its blocks are the spans that are not numbers.
    fallback: Box<dyn Codec>,
    /// Only an encoder that detects the type has one.
    rival: Option<Rival>,
    /// One of the fallback's blocks, coded or decoded.
    bytes: Vec<u8>,
}

impl Numbers {
    pub(super) fn new(effort: Effort, isa: Isa) -> Numbers {
        let told = effort.number_type.map(|told| told.format);
        let fallback = Params { memory_log: FALLBACK_MEMORY_LOG, ..Preset::Lz(1).params() };
        debug_assert_eq!(fallback.block_size(), FALLBACK_BLOCK);
        Numbers {
            level: effort.level.checked_sub(1).map(|index| &LEVELS[usize::from(index)]),
            told,
            cutter: Cutter::new(isa, told),
            spans: Spans::new(isa),
            fallback: fallback.codec(Effort { level: effort.level.min(3), ..effort }, isa),
            rival: (effort.level > 0 && told.is_none())
                .then(|| Rival::new(fallback.codec(Preset::Lz(1).effort(), isa))),
            bytes: Vec::new(),
        }
    }

    /// Appends spans for `bytes`, which starts with a value, and returns what is left over.
    fn write_numbers<'a>(&mut self, format: Format, mut bytes: &'a [u8], out: &mut Vec<u8>) -> &'a [u8] {
        let level = self.level.expect("an encoder has a level");
        let format = self.told.unwrap_or_else(|| detect::with_sign(format, bytes));
        while bytes.len() >= MIN_VALUES * format.width {
            let start = out.len();
            let length = self.spans.encode(level, format, bytes, out);
            let size = out.len() - start;
            if size >= length || self.rival.as_mut().is_some_and(|rival| rival.wins(&bytes[..length], size)) {
                out.truncate(start);
                self.write_bytes(&bytes[..length], out);
            }
            bytes = &bytes[length..];
        }
        bytes
    }

    /// Appends spans that hold `bytes` as the fallback's blocks, and returns the kind of the last.
    fn write_bytes(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Option<BlockKind> {
        let mut last = None;
        for block in bytes.chunks(FALLBACK_BLOCK) {
            self.bytes.clear();
            // The fallback takes its memory only now, since most arrays never need it.
            let is_ready = self.fallback.reserve(block.len()).is_ok();
            last = is_ready.then(|| self.fallback.encode(block, &mut self.bytes));
            let payload = if last == Some(BlockKind::Coded) { &self.bytes } else { block };
            write_span(last.map_or(VERBATIM, |kind| kind as u8), payload, out);
        }
        last
    }

    /// The same for the bytes around numbers, which are mostly a value that a block's edge has cut.
    fn write_rest(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        match bytes.len() {
            1..8 => write_span(VERBATIM, bytes, out),
            _ => _ = self.write_bytes(bytes, out),
        }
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

fn write_span(first: u8, payload: &[u8], out: &mut Vec<u8>) {
    out.push(first);
    varint::write(out, payload.len() as u64);
    out.extend_from_slice(payload);
}

impl Codec for Numbers {
    fn restart(&mut self) {
        self.cutter.forget();
        self.spans.forget();
        self.rival.iter_mut().for_each(Rival::forget);
        self.fallback.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        match self.level {
            Some(level) => self.spans.reserve(level, self.told, length),
            None => self.fallback.reserve(length.min(FALLBACK_BLOCK)),
        }
    }

    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        let start = out.len();
        // A span that does not pay runs a little over before it is given up, which must not double the buffer.
        if out.capacity() - start < block.len() {
            out.reserve(block.len() + block.len() / 8);
        }
        varint::write(out, block.len() as u64);
        // The bytes from here on are not yet in a span.
        let mut done = 0;
        for (places, reading) in self.cutter.cut(block) {
            let Some(Reading { format, phase }) = reading else { continue };
            let first = places.start + (phase + format.width - places.start % format.width) % format.width;
            if first + MIN_VALUES * format.width <= places.end {
                self.write_rest(&block[done..first], out);
                done = places.end - self.write_numbers(format, &block[first..places.end], out).len();
            }
        }
        let mut last = None;
        if done == 0 {
            last = self.write_bytes(block, out);
        } else {
            self.write_rest(&block[done..], out);
        }
        if out.len() - start < block.len() {
            return BlockKind::Coded;
        }
        out.truncate(start);
        if block.len() <= FALLBACK_BLOCK && last == Some(BlockKind::Learnt) {
            return BlockKind::Learnt;
        }
        self.stored(block);
        BlockKind::Stored
    }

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
