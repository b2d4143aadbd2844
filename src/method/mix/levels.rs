//! What sets the levels apart. All of it is part of the format.

use crate::model::contexts::Feature::*;
use crate::model::contexts::{Context, Uses};
use crate::model::mixer::Detail;

#[derive(Debug)]
pub(crate) struct Level {
    pub contexts: &'static [Context],
    /// The bytes that each match model hashes. There are one or two.
    pub orders: &'static [u32],
    /// The matches look for a better source at one mixed byte in this many.
    pub search_every: u32,
    pub detail: Detail,
    pub experts: &'static [Selector],
    pub lanes: usize,
    /// A byte is coded as one flag where matches are wrong less often than this, in units of 2^-16.
    pub shortcut: u16,
    pub uses: Uses,
    pub kernel: Kernel,
}

/// Which copy of the inner loop runs a level: its own, or the one that reads any level's table as it goes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Mix5,
    Mix6,
    Messages,
    General,
}

/// What picks an expert's weights, besides which nibble it is.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Selector {
    HighNibble,
    LastByte,
    /// The first match's state, and whether the second agrees.
    Matches,
    /// The place in the line or the record.
    Column,
    /// The top bits of the last three bytes.
    Classes,
}

const fn order(bytes: u32) -> Context {
    Context(Bytes, (1 << (8 * bytes)) - 1)
}

const WORD: Context = Context(Words, 0xffff_ffff);
const WORD_PAIR: Context = Context(Words, 0xffff_ffff_ffff);
const SKIP_ONE: Context = Context(Bytes, 0x00ff_ff00);
const PUNCTUATION: Context = Context(Shape, 0xffff_ffff);
const SKELETON: Context = Context(Shape, 0x00ff_ffff_0000_00ff);
const EXPECTED: Context = Context(Expected, 0xff00_ffff);
const BOTH_EXPECTED: Context = Context(Expected, 0x00ff_00ff_ff00);
const ABOVE: Context = Context(Row, 0xffff);
const COLUMN: Context = Context(Row, 0xffff_ff00);
const GRADIENT: Context = Context(Samples, 0x00ff_fcff);
const AFTER_ONE: Context = Context(Followers, 0x00ff_ffff);
const AFTER_TWO: Context = Context(Followers, 0xffff_0000_00ff);

const fn level(contexts: &'static [Context], orders: &'static [u32], lanes: usize, shortcut: u16) -> Level {
    Level {
        contexts,
        orders,
        search_every: 1,
        detail: Detail::Hints,
        experts: &[],
        lanes,
        shortcut,
        uses: Uses::of(contexts),
        kernel: Kernel::General,
    }
}

pub(crate) const MIX5: Level = Level {
    kernel: Kernel::Mix5,
    search_every: 3,
    detail: Detail::Least,
    ..level(&[order(3)], &[5], 9, 14000)
};

pub(crate) const MIX6: Level = Level {
    kernel: Kernel::Mix6,
    search_every: 2,
    detail: Detail::Least,
    ..level(&[order(2), order(3), order(5), ABOVE], &[7], 7, 5000)
};

pub(crate) const MIX7: Level = Level {
    detail: Detail::Clipped,
    ..level(&[order(1), order(2), order(3), order(5), WORD_PAIR, ABOVE, GRADIENT], &[12, 4], 3, 1200)
};

pub(crate) const MIX8: Level = Level {
    detail: Detail::Clipped,
    experts: &[Selector::LastByte, Selector::Matches],
    ..level(
        &[
            order(1),
            order(2),
            order(3),
            order(4),
            order(6),
            WORD_PAIR,
            EXPECTED,
            ABOVE,
            COLUMN,
            GRADIENT,
            AFTER_ONE,
        ],
        &[12, 4],
        2,
        800,
    )
};

pub(crate) const MIX9: Level = Level {
    detail: Detail::Clipped,
    experts: &[
        Selector::HighNibble,
        Selector::LastByte,
        Selector::Matches,
        Selector::Column,
        Selector::Classes,
    ],
    ..level(
        &[
            order(1),
            order(2),
            order(3),
            order(4),
            order(6),
            WORD,
            WORD_PAIR,
            SKIP_ONE,
            PUNCTUATION,
            SKELETON,
            EXPECTED,
            BOTH_EXPECTED,
            ABOVE,
            COLUMN,
            GRADIENT,
            AFTER_ONE,
            AFTER_TWO,
        ],
        &[12, 4],
        1,
        400,
    )
};

pub(crate) const MESSAGES: Level = Level {
    kernel: Kernel::Messages,
    ..level(&[order(1), order(3), PUNCTUATION, BOTH_EXPECTED, COLUMN], &[8, 3], 1, 800)
};
