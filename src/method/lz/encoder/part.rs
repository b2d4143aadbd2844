//! The encoder as a part of another method. Each of its blocks is a span, whose first byte is the block's kind.

use super::Encoder;
use super::levels::Strategy;
use crate::memory::{OutOfMemory, reserve};
use crate::method::part::{PartEncoder, write_blocks};
use crate::method::price::Appraiser;
use crate::method::{BlockEncoder, Codec};
use crate::simd::Isa;

/// A trial: the least memory, whose window holds the whole sample, and so many pieces of so many bytes.
const TRIAL_MEMORY_LOG: u8 = 20;
const TRIAL_PIECES: usize = 8;
const TRIAL_PIECE: usize = 8 << 10;
/// Fewer bytes take less time to code as numbers than is worth a search of the window.
const MIN_SOUGHT: usize = 256 << 10;

/// Prices by the fastest level.
pub(in crate::method) fn appraiser(isa: Isa) -> Appraiser {
    Appraiser::new(Box::new(Encoder::new(1, TRIAL_MEMORY_LOG, isa)), TRIAL_PIECES, TRIAL_PIECE)
}

/// Which spans a method's format puts into the window.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::method) enum Sight {
    OwnSpans,
    AllSpans,
}

pub(in crate::method) struct SpanEncoder {
    encoder: Box<Encoder>,
    sight: Sight,
    appraiser: Appraiser,
    payload: Vec<u8>,
}

impl SpanEncoder {
    pub(in crate::method) fn new(level: u8, memory_log: u8, sight: Sight, isa: Isa) -> SpanEncoder {
        let mut encoder = Box::new(Encoder::new(level, memory_log, isa));
        if sight == Sight::AllSpans {
            encoder.search.expect_passes(encoder.shape);
        }
        SpanEncoder { encoder, sight, appraiser: appraiser(isa), payload: Vec::new() }
    }

    /// For a block that is not cut into spans.
    pub(in crate::method) fn whole(&mut self) -> &mut dyn BlockEncoder {
        &mut *self.encoder
    }
}

impl Codec for SpanEncoder {
    fn restart(&mut self) {
        self.encoder.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.encoder.reserve(length)?;
        reserve(&mut self.payload, length.min(self.encoder.shape.block))?;
        self.appraiser.reserve(length)
    }
}

impl PartEncoder for SpanEncoder {
    fn price(&mut self, bytes: &[u8], bar: usize) -> Option<usize> {
        let Encoder { history, shape, level, .. } = &*self.encoder;
        // The trial is greedy. The other parsers take about so many sixteenths of what it does.
        let sixteenths = match level.strategy {
            Strategy::Greedy(_) => 16,
            Strategy::Lazy(_) => 14,
            Strategy::Optimal(_) => 12,
        };
        let price =
            self.appraiser.price(history.bytes(), shape.window as usize, bytes, bar * 16 / sixteenths);
        price.map(|price| price * sixteenths / 16)
    }

    fn has_seen(&mut self, bytes: &[u8]) -> bool {
        let Encoder { history, shape, .. } = &*self.encoder;
        self.sight == Sight::AllSpans
            && bytes.len() >= MIN_SOUGHT
            && self.appraiser.ends_with_repeat(history.bytes(), shape.window as usize, bytes)
    }

    fn write(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        let blocks = bytes.chunks(self.encoder.shape.block);
        write_blocks(&mut *self.encoder, blocks, &mut self.payload, out);
    }

    fn pass(&mut self, bytes: &[u8]) {
        let Encoder { history, search, shape, .. } = &mut *self.encoder;
        if self.sight == Sight::AllSpans {
            bytes.chunks(shape.block).for_each(|block| search.pass(history.push(block), block.len()));
        }
    }
}
