//! The end that writes: cuts a block into spans, and codes each as numbers or as the fallback's blocks.

mod channels;
mod levels;
mod planes;
mod rival;
mod span;

use super::{FALLBACK_BLOCK, FALLBACK_MEMORY_LOG, VERBATIM};
use crate::memory::OutOfMemory;
use crate::method::number_type::Format;
use crate::method::survey::{self, Cutter, Reading, Stretch};
use crate::method::{BlockEncoder, BlockKind, Codec, Effort, lz};
use crate::simd::Isa;
use crate::varint;
use rival::Rival;
use span::SpanEncoder;

/// Fewer values do not repay a span's description.
const MIN_VALUES: usize = 16;

pub(in crate::method) struct Encoder {
    told: Option<Format>,
    cutter: Cutter,
    spans: SpanEncoder,
    /// Its blocks are the spans that are not numbers.
    fallback: lz::Encoder,
    /// Only an encoder that detects the type has one.
    rival: Option<Rival>,
    /// The payload of one of the fallback's blocks.
    bytes: Vec<u8>,
}

impl Encoder {
    pub(in crate::method) fn new(effort: Effort, isa: Isa) -> Encoder {
        let told = effort.number_type.map(|told| told.format);
        Encoder {
            told,
            cutter: Cutter::new(isa, told),
            spans: SpanEncoder::new(isa, effort.level),
            fallback: lz::Encoder::new(effort.level.min(3), FALLBACK_MEMORY_LOG, isa),
            rival: told
                .is_none()
                .then(|| Rival::new(Box::new(lz::Encoder::new(1, FALLBACK_MEMORY_LOG, isa)))),
            bytes: Vec::new(),
        }
    }

    /// Appends spans for `bytes`, which starts with a value, and returns what is left over.
    fn write_numbers<'a>(&mut self, format: Format, mut bytes: &'a [u8], out: &mut Vec<u8>) -> &'a [u8] {
        let format = self.told.unwrap_or_else(|| survey::with_sign(format, bytes));
        while bytes.len() >= MIN_VALUES * format.width {
            let start = out.len();
            let length = self.spans.encode(format, bytes, out);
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
}

fn write_span(first: u8, payload: &[u8], out: &mut Vec<u8>) {
    out.push(first);
    varint::write(out, payload.len() as u64);
    out.extend_from_slice(payload);
}

impl Codec for Encoder {
    fn restart(&mut self) {
        self.cutter.forget();
        self.spans.forget();
        self.rival.iter_mut().for_each(Rival::forget);
        self.fallback.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.spans.reserve(self.told, length)
    }
}

impl BlockEncoder for Encoder {
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        let start = out.len();
        // A span that does not pay runs a little over before it is given up, which must not double the buffer.
        if out.capacity() - start < block.len() {
            out.reserve(block.len() + block.len() / 8);
        }
        varint::write(out, block.len() as u64);
        // The bytes from here on are not yet in a span.
        let mut done = 0;
        for Stretch { places, reading } in self.cutter.cut(block) {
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
        // The fallback may have seen spans that are not sent after all.
        self.fallback.restart();
        BlockKind::Stored
    }
}
