//! The part that takes any bytes: lz, or context mixing.

use crate::memory::{OutOfMemory, reserve};
use crate::method::adaptive::Adaptive;
use crate::method::auto::{BLOCK, Rest, mixer};
use crate::method::mix::Mix;
use crate::method::part::{PartEncoder, write_blocks};
use crate::method::price::Appraiser;
use crate::method::{BlockEncoder, Codec, Params, lz};
use crate::simd::Isa;

/// The mixer's trial: its memory, which holds the sample, and so many pieces of so many bytes. A shorter piece would
/// show little but how the mixer starts.
const TRIAL_MEMORY_LOG: u8 = 22;
const TRIAL_PIECES: usize = 3;
const TRIAL_PIECE: usize = 16 << 10;

pub(super) enum RestEncoder {
    Lz(lz::SpanEncoder),
    Mixing(MixingSpans),
}

pub(super) struct MixingSpans {
    mixer: Box<Adaptive<Mix>>,
    appraiser: Appraiser,
    /// lz's, which is many times faster.
    quick: Appraiser,
    payload: Vec<u8>,
}

impl RestEncoder {
    pub(super) fn new(rest: Rest, lz_level: u8, isa: Isa) -> RestEncoder {
        if let Rest::Lz { memory_log } = rest {
            return RestEncoder::Lz(lz::SpanEncoder::new(lz_level, memory_log, lz::Sight::AllSpans, isa));
        }
        let trial =
            mixer(Params { memory_log: TRIAL_MEMORY_LOG, ..Rest::Mixing { number: 6 }.params() }, isa);
        RestEncoder::Mixing(MixingSpans {
            mixer: mixer(rest.params(), isa),
            appraiser: Appraiser::new(trial, TRIAL_PIECES, TRIAL_PIECE),
            quick: lz::appraiser(isa),
            payload: Vec::new(),
        })
    }

    /// For a block that is not cut into spans.
    pub(super) fn whole(&mut self) -> &mut dyn BlockEncoder {
        match self {
            RestEncoder::Lz(lz) => lz.whole(),
            RestEncoder::Mixing(mixing) => &mut *mixing.mixer,
        }
    }

    pub(super) fn part(&mut self) -> &mut dyn PartEncoder {
        match self {
            RestEncoder::Lz(lz) => lz,
            RestEncoder::Mixing(mixing) => mixing,
        }
    }

    /// The [price](PartEncoder::price) that lz would ask, whichever the rest is.
    pub(super) fn lz_price(&mut self, bytes: &[u8], bar: usize) -> Option<usize> {
        match self {
            RestEncoder::Lz(lz) => lz.price(bytes, bar),
            RestEncoder::Mixing(mixing) => mixing.quick.price(&[], BLOCK, bytes, bar),
        }
    }
}

impl Codec for MixingSpans {
    fn restart(&mut self) {
        self.mixer.restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.mixer.reserve(length)?;
        self.appraiser.reserve(length)?;
        self.quick.reserve(length)?;
        reserve(&mut self.payload, length.min(BLOCK))
    }
}

impl PartEncoder for MixingSpans {
    fn price(&mut self, bytes: &[u8], bar: usize) -> Option<usize> {
        self.appraiser.price(&[], BLOCK, bytes, bar)
    }

    fn write(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        write_blocks(&mut *self.mixer, bytes.chunks(BLOCK), &mut self.payload, out);
    }

    fn pass(&mut self, bytes: &[u8]) {
        self.mixer.skip(bytes);
    }
}
