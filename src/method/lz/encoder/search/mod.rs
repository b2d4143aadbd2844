//! The search for repeats. Nothing here is part of the format: any sequences that spell the block will do.
//!
//! A level has one of three parsers for the recent past. The [`far`] finder looks through the whole of a wide
//! window for long repeats, and the parser then works on what lies between those. Lists of [`counters`]
//! defeat the parsers, and are given a parse of their own.

mod counters;
mod entries;
mod far;
mod greedy;
mod key_length;
mod lazy;
mod matches;
mod optimal;
mod parse;
mod path;
mod prices;
mod text;
mod tree;

use super::Shape;
use super::alphabet::{MIN_MATCH, RECENT, Recent, Sequence};
use super::levels::{Haste, Laziness, Level, Strategy};
use crate::memory::{OutOfMemory, reserve};
use crate::simd::Isa;
use counters::Counters;
use far::Far;
use greedy::Greedy;
use key_length::KeyLength;
use lazy::Lazy;
use optimal::Optimal;
use parse::{Parse, Parser};
pub(super) use text::{MARGIN, Text};

pub(super) struct Search {
    isa: Isa,
    parser: Box<dyn Parser>,
    /// The scale of the parser's tables, or zero if they must be reset.
    scale: u32,
    far: Option<Far>,
    counters: Counters,
    /// Only in a part that passes over bytes, and whose window is not wide anyway.
    passes: Option<Passes>,
    key: KeyLength,
    parse: Parse,
}

/// The bytes that a search has passed over, as counts from the segment's start.
#[derive(Default)]
struct Passes {
    /// Where those start that the far finder has not seen.
    unseen: Option<u64>,
    within_reach_until: u64,
}

/// The longest text that has small tables.
const SMALL_TEXT: usize = 0x1_0000;

impl Search {
    pub(super) fn new(level: &'static Level, shape: Shape, isa: Isa) -> Search {
        let parser: Box<dyn Parser> = match level.strategy {
            Strategy::Greedy(haste) => Box::new(Greedy::new(haste)),
            Strategy::Lazy(laziness) => Box::new(Lazy::new(laziness)),
            Strategy::Optimal(thoroughness) => Box::new(Optimal::new(thoroughness, shape.window)),
        };
        let far = is_wide(level, shape).then(|| Far::new(shape.window));
        Search {
            isa,
            parser,
            scale: 0,
            far,
            counters: Counters::default(),
            passes: None,
            key: KeyLength::new(level.key),
            parse: Parse::default(),
        }
    }

    /// How far back it looks: over the whole window, unless only the trees do the looking.
    pub(super) fn reach(level: &Level, shape: Shape) -> u32 {
        match level.strategy {
            Strategy::Optimal(_) if !is_wide(level, shape) => shape.window.min(tree::MAX_REACH),
            _ => shape.window,
        }
    }

    /// The most bytes that its tables take.
    pub(super) fn size(level: &Level, shape: Shape) -> u64 {
        u64::from(is_wide(level, shape)) * Far::size(shape.window)
            + match level.strategy {
                Strategy::Greedy(Haste { log, .. }) | Strategy::Lazy(Laziness { log, .. }) => {
                    (4 << log) * 17 / 16
                }
                Strategy::Optimal(_) => Optimal::size(shape.window),
            }
    }

    pub(super) fn restart(&mut self) {
        self.scale = 0;
        self.counters.restart();
        self.key.restart();
        self.far.iter_mut().for_each(Far::restart);
        self.passes.iter_mut().for_each(|passes| *passes = Passes::default());
    }

    /// Gets ready to find long repeats of bytes that it has only [passed](Search::pass).
    pub(super) fn expect_passes(&mut self, shape: Shape) {
        self.far = Some(Far::new(shape.window));
        self.passes = Some(Passes::default());
    }

    /// Notes that the text's last `length` bytes went another way. They are looked at only if a search follows.
    pub(super) fn pass(&mut self, text: Text, length: usize) {
        if let Some(passes) = self.passes.as_mut().filter(|_| length >= far::MIN_LENGTH) {
            passes.unseen.get_or_insert(text.total() - length as u64);
            passes.within_reach_until = text.total() + u64::from(text.window);
        }
    }

    /// Allocates for a text of `total` bytes, whose last block has `length` of them.
    pub(super) fn reserve(&mut self, total: u64, length: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.parse.sequences, length / MIN_MATCH)?;
        self.far.iter_mut().try_for_each(|far| far.reserve(total))?;
        self.counters.reserve(length)?;
        self.parser.reserve(scale(total), total)
    }

    /// The sequences of the text's last `length` bytes, and the number of literals after them.
    pub(super) fn run(&mut self, text: Text, length: usize, recent: Recent) -> (&[Sequence], usize) {
        let isa = self.isa;
        let parser = &mut *self.parser;
        let parse = &mut self.parse;
        let block = text.end() - length..text.end();
        let scale = scale(text.total());
        parse.key = self.key.choose(&text.bytes[block.clone()]);
        if std::mem::replace(&mut self.scale, scale) != scale {
            parser.reset(scale);
            // Larger tables are filled by going over the little that came before.
            (parse.anchor, parse.recent) = (block.start.saturating_sub(SMALL_TEXT).max(MARGIN), [1; RECENT]);
            parser.parse(isa, text, block.start.saturating_sub(SMALL_TEXT).max(MARGIN)..block.start, parse);
        }
        parse.sequences.clear();
        (parse.anchor, parse.recent) = (block.start, recent);

        let mut far = self.far.as_mut();
        if let (Some(finder), Some(passes)) = (&mut far, &mut self.passes) {
            if let Some(unseen) = passes.unseen.take() {
                finder.enter(isa, text, MARGIN + unseen.saturating_sub(text.dropped) as usize..block.start);
            }
            far = far.filter(|_| text.total() - (length as u64) < passes.within_reach_until);
        }
        let mut done = block.start;
        for (range, offset) in far.map_or(&[][..], |far| far.find(isa, text, block.clone())) {
            self.counters.parse(isa, text, done..range.start, parser, parse);
            parse.push(range.clone(), *offset);
            done = range.end;
        }
        self.counters.parse(isa, text, done..block.end, parser, parse);
        (&parse.sequences, block.end - parse.anchor)
    }
}

/// Whether the window is wider than the level's own, which its parser is made for.
fn is_wide(level: &Level, shape: Shape) -> bool {
    shape.window > Shape::new(level.memory_log).window
}

/// The logarithm of the most entries that a table has for a text of `total` bytes. Small texts get small tables,
/// which are quick to clear.
fn scale(total: u64) -> u32 {
    match total {
        ..=0x1000 => 12,
        0x1001..=0x4000 => 14,
        0x4001..=0x1_0000 => 16,
        _ => 31,
    }
}
