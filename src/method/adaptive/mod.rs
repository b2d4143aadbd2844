//! The payload of levels 2 to 9: what surrounds a [`Predictor`] and its range coders.
//!
//! A short block, such as a message, is one coder's output and nothing else. A long block starts with its length
//! and [`BlockSettings`], and is cut into lanes. Each lane has a coder of its own and the predictor takes them in
//! turn, so the CPU has independent work while one lane waits for a division or for memory.

mod decoder;
mod encoder;
mod extent;

use std::ops::Range;

use super::{Codec, Layout};
use crate::coder::either::Coders;
use crate::coder::range::{ESCAPE, RangeEncoder};
use crate::filter::calls::convert_calls;
use crate::filter::differences::Differences;
use crate::memory::OutOfMemory;
use crate::varint;
use extent::Extents;
pub(crate) use extent::{Extent, SHORT};

/// What the encoder chooses for a long block. Short blocks go on with the last layout and tuning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockSettings {
    pub layout: Layout,
    /// Whether x86 calls are converted.
    pub calls: bool,
    /// Whether the block has [`Predictor::lanes`] lanes, or one.
    pub interleaved: bool,
    /// The predictor's own parameter, up to [`Predictor::MAX_TUNING`].
    pub tuning: u16,
}

impl BlockSettings {
    pub(crate) fn plain(layout: Layout) -> BlockSettings {
        BlockSettings { layout, calls: false, interleaved: false, tuning: 0 }
    }
}

/// A model that drives range coders.
pub(crate) trait Predictor: Send + Sync {
    const MAX_TUNING: u16;
    /// Whether a short block may end by [`Extent::Until`].
    const ENDS_BY_CONTENT: bool;

    /// Forgets all blocks.
    fn restart(&mut self);

    /// The bytes seen since then.
    fn position(&self) -> u64;

    /// As [`Codec::reserve`].
    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory>;

    /// How many lanes an interleaved block has.
    fn lanes(&self) -> usize;

    /// The encoder's choice for a long block, or `None` to store it. `layout` is the user's, if any.
    fn plan(&mut self, block: &[u8], layout: Option<Layout>) -> Option<BlockSettings>;

    /// Codes a block with one coder for each of its [`lane`]s, and returns its length. With [`Extent::Until`]
    /// there is one lane, and `None` means that the block did not end within `limit` bytes.
    fn code(
        &mut self,
        coders: Coders,
        settings: BlockSettings,
        extent: Extent,
        limit: usize,
    ) -> Option<usize>;

    /// Passes over a block without learning from it.
    fn skip(&mut self, block: &[u8]);
}

/// The bytes of a block that belong to one lane. All lanes but the last hold the same number of whole records.
pub(crate) fn lane(index: usize, lanes: usize, length: usize, layout: Layout) -> Range<usize> {
    let share = length / lanes - length / lanes % usize::from(layout.stride);
    index * share..if index + 1 == lanes { length } else { (index + 1) * share }
}

/// What lives on from block to block outside the predictor.
#[derive(Clone)]
pub(crate) struct Carried {
    settings: BlockSettings,
    extents: Extents,
    differences: Differences,
}

impl Carried {
    fn new(layout: Option<Layout>) -> Carried {
        let settings = BlockSettings::plain(layout.unwrap_or(Layout::PLAIN));
        Carried { settings, extents: Extents::FRESH, differences: Differences::default() }
    }
}

/// Makes a method of a predictor. One type serves as either end, since a decoder learns a block by coding it.
pub(crate) struct Adaptive<P> {
    pub predictor: P,
    pub carried: Carried,
    /// What `carried` is after a restart.
    initial: Carried,
    layout: Option<Layout>,
    filtered: Vec<u8>,
    coded: Vec<u8>,
}

impl<P: Predictor> Adaptive<P> {
    pub(crate) fn new(predictor: P, layout: Option<Layout>) -> Self {
        Adaptive::resume(predictor, layout, Carried::new(layout))
    }

    /// Goes on from where another codec stood, and returns there at each restart.
    pub(crate) fn resume(predictor: P, layout: Option<Layout>, initial: Carried) -> Self {
        Adaptive {
            predictor,
            carried: initial.clone(),
            initial,
            layout,
            filtered: Vec::new(),
            coded: Vec::new(),
        }
    }

    /// Runs the model over `block` and appends the payload. `false` if a lane outgrew its room.
    fn code(&mut self, block: &[u8], out: &mut Vec<u8>) -> bool {
        let Carried { settings, extents, differences } = &mut self.carried;
        let (length, layout, short) = (block.len(), settings.layout, block.len() <= SHORT);
        if layout.delta {
            self.filtered.resize(length, 0);
            differences.apply(layout.stride.into(), block, &mut self.filtered);
        } else if settings.calls {
            block.clone_into(&mut self.filtered);
            convert_calls(&mut self.filtered, self.predictor.position(), true);
        }
        let data = if layout.delta || settings.calls { &self.filtered } else { block };

        let lanes = if settings.interleaved && !short { self.predictor.lanes() } else { 1 };
        // A lane of noise may grow a little while the others shrink.
        let room = lane(lanes - 1, lanes, length, layout).len() * 9 / 8 + RangeEncoder::SLACK;
        if self.coded.len() < lanes * room {
            self.coded = vec![0; lanes * room];
        }
        let encoder = |(index, room)| RangeEncoder::new(&data[lane(index, lanes, length, layout)], room);
        let mut coders: Vec<_> = self.coded.chunks_mut(room).take(lanes).enumerate().map(encoder).collect();

        let mut extent = Extent::Length(length);
        if short {
            extent = extents.code(&mut coders[0], extents.choose(data, P::ENDS_BY_CONTENT));
            extents.saw(data);
        }
        self.predictor.code(Coders::Encoders(&mut coders), *settings, extent, length);
        differences.advance(block);

        let Some(parts) = coders.into_iter().map(RangeEncoder::finish).collect::<Option<Vec<_>>>() else {
            return false;
        };
        if !short {
            write_preamble(out, length, *settings);
        }
        parts[..lanes - 1].iter().for_each(|part| varint::write(out, part.len() as u64));
        parts.iter().for_each(|part| out.extend_from_slice(part));
        true
    }

    /// What both ends do with a block that is stored.
    pub(super) fn skip(&mut self, block: &[u8]) {
        self.predictor.skip(block);
        self.carried.differences.advance(block);
    }
}

fn write_preamble(out: &mut Vec<u8>, length: usize, settings: BlockSettings) {
    out.push(ESCAPE);
    varint::write(out, length as u64);
    out.push(settings.layout.to_byte());
    varint::write(
        out,
        u64::from(settings.tuning) << 2 | u64::from(settings.interleaved) << 1 | u64::from(settings.calls),
    );
}

impl<P: Predictor> Codec for Adaptive<P> {
    fn restart(&mut self) {
        self.predictor.restart();
        self.carried.clone_from(&self.initial);
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.predictor.reserve(length)
    }
}
