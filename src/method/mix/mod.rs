//! Levels 5 to 9 and messages: context mixing. One engine serves them all, and [`levels`] sets them apart.
//!
//! This file holds the state and its life from block to block, [`kernel`] the inner loop. `docs/models.md`
//! explains the design.

mod kernel;
mod lane;
pub(super) mod levels;
mod shortcut;
mod trained;

use std::sync::Arc;

use super::adaptive::{self, BlockSettings, Extent, Predictor, SHORT};
use super::noise::{anchors, is_noise};
use super::{Layout, Params, survey};
use crate::coder::either::Coders;
use crate::filter::calls::has_calls;
use crate::memory::OutOfMemory;
use crate::model::contexts::Feature;
use crate::model::matches::{History, key};
use crate::model::mixer::{Experts, Mixer};
use crate::model::slots::Bucket;
use crate::model::table::GrowingTable;
use crate::simd::{Isa, dispatch_narrow};
use lane::Lane;
use levels::{Kernel, Level};
pub(crate) use trained::TrainedMix;

/// Shorter blocks have one lane. Lanes cannot see each other's future, which costs size, and small inputs have
/// small tables with little latency to hide.
const MIN_INTERLEAVED: usize = 1 << 17;
/// The experts join after this many bytes. Less could neither train them nor pay for their table.
const MIN_LAYERED: u64 = 2048;
/// The bytes that tables are sized for when a block's length is not known beforehand.
const USUAL_MESSAGE: usize = 256;

/// All that context mixing has learnt.
pub(crate) struct Mix {
    level: &'static Level,
    isa: Isa,
    /// What a restart goes back to, if not to nothing.
    origin: Option<Arc<Mix>>,
    slots: GrowingTable<Bucket>,
    history: History,
    /// The last bytes that followed short contexts.
    followers: GrowingTable<u32>,
    /// How often a match was wrong, by the bytes around it, in units of 2^-16.
    miss_rates: GrowingTable<u16>,
    mixer: Mixer,
    experts: Experts,
    /// The lane that ended the last block.
    lane: Lane,
    /// The bytes that went through the mixers.
    mixed: u32,
    position: u64,
}

/// The items wanted in each table, which its limit may cut short.
#[derive(Clone, Copy)]
struct Sizes {
    history: u64,
    index: u64,
    slots: u64,
    miss_rates: u64,
    followers: u64,
    experts: u64,
}

/// How many of the latest bytes the match models keep: an eighth of a small memory, or a quarter of a large one.
pub(super) fn history_size(memory_log: u8) -> usize {
    1 << if memory_log < 26 { memory_log - 3 } else { memory_log - 2 }
}

impl Mix {
    pub(crate) fn new(level: &'static Level, params: Params, isa: Isa) -> Mix {
        // The shares leave room for five blocks' worth of buffers, which weigh more in a small budget.
        let memory = 1usize << params.memory_log;
        let history = history_size(params.memory_log);
        let mut mix = Mix {
            level,
            isa,
            origin: None,
            slots: GrowingTable::new(memory / 2, Bucket::default()),
            history: History {
                bytes: GrowingTable::new(history, 0),
                index: GrowingTable::new(memory / 16, 0),
            },
            followers: GrowingTable::new((memory / 64).min(4 << 20), 0),
            // Too high for a shortcut until a few matches have been right.
            miss_rates: GrowingTable::new(
                (memory / 64).min(128 << 10),
                level.shortcut + level.shortcut / 4 + 512,
            ),
            mixer: Mixer::new(level.contexts.len()),
            experts: Experts::new(level.experts.len(), memory / 32),
            lane: Lane::default(),
            mixed: 0,
            position: 0,
        };
        mix.restart();
        mix
    }

    /// What the tables want once the model has seen `position` bytes.
    fn sizes(&self, position: u64) -> Sizes {
        let (level, bytes) = (self.level, position.clamp(32, 1 << 40));
        Sizes {
            history: bytes + SHORT as u64,
            index: 2 * bytes,
            slots: bytes * level.contexts.len() as u64 / 2,
            miss_rates: 2 * bytes,
            followers: if level.uses.has(Feature::Followers) { 4 * bytes } else { 0 },
            experts: if bytes >= MIN_LAYERED { self.experts.wanted() } else { 0 },
        }
    }

    fn allocate(&mut self, sizes: Sizes) -> Result<(), OutOfMemory> {
        self.history.bytes.reserve(sizes.history)?;
        self.history.index.reserve(sizes.index)?;
        self.slots.reserve(sizes.slots)?;
        self.miss_rates.reserve(sizes.miss_rates)?;
        self.followers.reserve(sizes.followers)?;
        self.experts.weights.reserve(sizes.experts)
    }

    fn grow_history(&mut self, sizes: Sizes) {
        self.history.bytes.extend(sizes.history);
        self.history.index.repeat(sizes.index);
    }

    /// Sizes every table for `length` more bytes.
    fn grow(&mut self, length: usize) {
        let sizes = self.sizes(self.position + length as u64);
        self.grow_history(sizes);
        self.slots.repeat(sizes.slots);
        self.miss_rates.repeat(sizes.miss_rates);
        self.followers.repeat(sizes.followers);
        if sizes.experts > 0 {
            self.experts.enable();
        }
    }

    /// The kernel that reads its level's table as it goes.
    fn run_any(&mut self, row: u32, lanes: &mut [Lane], coders: Coders) {
        dispatch_narrow!(self.isa, simd => self.run::<_, false>(simd, self.level, row, lanes, coders), with [Sse4]);
    }

    /// With vector instructions, the methods that are about speed have a copy of the kernel each, made from the
    /// same source. The copies are slow to compile, so debug builds go without, and SSE4 has only the
    /// default level's.
    fn run_fastest(&mut self, row: u32, lanes: &mut [Lane], coders: Coders) {
        macro_rules! unrolled {
            ($level:ident, $sets:tt) => {
                dispatch_narrow!(self.isa, simd => self.run::<_, true>(simd, &levels::$level, row, lanes, coders),
                    with $sets, else self.run_any(row, lanes, coders))
            };
        }
        if cfg!(debug_assertions) {
            return self.run_any(row, lanes, coders);
        }
        match self.level.kernel {
            Kernel::Mix5 => unrolled!(MIX5, [Avx512]),
            Kernel::Mix6 => unrolled!(MIX6, [Sse4, Avx512]),
            Kernel::Messages => unrolled!(MESSAGES, []),
            Kernel::General => self.run_any(row, lanes, coders),
        }
    }

    /// The strings by which a stored block can be found again: where each ends, and the bytes before that.
    fn landmarks(block: &[u8]) -> impl Iterator<Item = (usize, (u64, u32))> {
        anchors::<64>(block).filter_map(|at| {
            let recent = u128::from_be_bytes(*block[..=at].last_chunk()?);
            Some((at + 1, (recent as u64, (recent >> 64) as u32)))
        })
    }

    /// Whether a noticeable part of `block` is in the history already.
    fn remembers(&self, block: &[u8]) -> bool {
        let order = self.level.orders[0];
        let known = |&(_, recent): &(usize, (u64, u32))| {
            let end = *self.history.index.at(key(recent, order) as usize);
            (0..8).all(|back| self.history.byte(end.wrapping_sub(back + 1)) == (recent.0 >> (8 * back)) as u8)
        };
        self.position > 0
            && Mix::landmarks(block).step_by(8).filter(known).count() > block.len() / (64 * 8 * 32)
    }
}

impl Predictor for Mix {
    const MAX_TUNING: u16 = survey::MAX_ROW;
    const ENDS_BY_CONTENT: bool = true;

    fn restart(&mut self) {
        let origin = self.origin.as_deref();
        self.slots.rewind(origin.map(|origin| &origin.slots));
        self.history.bytes.rewind(origin.map(|origin| &origin.history.bytes));
        self.history.index.rewind(origin.map(|origin| &origin.history.index));
        self.followers.rewind(origin.map(|origin| &origin.followers));
        self.miss_rates.rewind(origin.map(|origin| &origin.miss_rates));
        self.experts.weights.rewind(origin.map(|origin| &origin.experts.weights));
        self.experts.last.rewind(origin.map(|origin| &origin.experts.last));
        match origin {
            Some(origin) => self.mixer.copy_from(&origin.mixer),
            None => self.mixer.reset(),
        }
        (self.lane, self.mixed, self.position) =
            origin.map(|origin| (origin.lane, origin.mixed, origin.position)).unwrap_or_default();
    }

    fn position(&self) -> u64 {
        self.position
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.allocate(self.sizes(self.position + length.max(USUAL_MESSAGE) as u64))
    }

    fn lanes(&self) -> usize {
        self.level.lanes
    }

    fn plan(&mut self, block: &[u8], layout: Option<Layout>) -> Option<BlockSettings> {
        if is_noise(block) && !self.remembers(block) {
            return None;
        }
        let detects = layout.is_none() && self.level.uses.has(Feature::Row);
        let calls = has_calls(block);
        let tuning = match (detects, calls) {
            (false, _) => 0,
            // In machine code, any distance that stands out does so by chance.
            (true, true) => survey::WORD,
            (true, false) => survey::row_length(block),
        };
        let interleaved =
            self.lanes() > 1 && block.len() >= MIN_INTERLEAVED && !survey::repeats_itself(block);
        Some(BlockSettings { layout: layout.unwrap_or(Layout::PLAIN), calls, interleaved, tuning })
    }

    fn code(
        &mut self,
        coders: Coders,
        settings: BlockSettings,
        extent: Extent,
        limit: usize,
    ) -> Option<usize> {
        let (length, expected, until) = match extent {
            Extent::Length(length) => (length, length, None),
            Extent::Until { byte, count } => (limit, USUAL_MESSAGE, Some((byte, count))),
        };
        self.grow(expected);
        let start = |index: usize| {
            let range = adaptive::lane(index, coders.len(), length, settings.layout);
            let position = (self.position + range.start as u64) as u32;
            Lane {
                position,
                at: 0,
                end: range.len(),
                until,
                ..if index == 0 { self.lane } else { Lane::default() }
            }
        };
        let lanes: &mut [Lane] = &mut (0..coders.len()).map(start).collect::<Vec<_>>();
        let row = match settings.layout.stride {
            1 => u32::from(settings.tuning),
            stride => u32::from(stride),
        };
        self.run_fastest(row, lanes, coders);
        self.lane = *lanes.last().filter(|lane| lane.until.is_none())?;
        let length = lanes.iter().map(|lane| lane.at).sum();
        self.position += length as u64;
        Some(length)
    }

    fn skip(&mut self, block: &[u8]) {
        self.grow_history(self.sizes(self.position + block.len() as u64));
        self.history.append(self.position as u32, block);
        let order = self.level.orders[0];
        for (end, recent) in Mix::landmarks(block) {
            *self.history.index.at_mut(key(recent, order) as usize) = (self.position + end as u64) as u32;
        }
        self.position += block.len() as u64;
    }
}
