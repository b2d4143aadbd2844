//! The table of methods: what the container needs to know of each.

use std::fmt;

use super::auto::{self, Rest};
use super::lz;
use super::mix::levels::{self, Level};

/// A way to code blocks.
pub(crate) struct Method {
    /// Its number in the format.
    pub number: u8,
    /// What listings call it.
    pub name: &'static str,
    pub memory: Memory,
    /// By `memory_log`: the most bytes that a block may hold, coded or decoded. The encoder fills blocks to this.
    pub block_size: fn(u8) -> usize,
    /// By `memory_log`: a segment long enough that starting afresh costs little.
    pub segment_size: fn(u8) -> u64,
    pub layouts: Layouts,
    /// Whether a block takes longer to encode, and to decode, than to hand to another thread and back.
    pub worth_threads: [bool; 2],
    pub(super) coding: Coding,
}

/// The code behind a method. A row only names it, so that the table links neither [end](super::ends).
#[derive(Clone, Copy)]
pub(super) enum Coding {
    Huffman,
    Order0,
    Order1,
    Order2,
    Mixing(&'static Level),
    Lz,
    Numbers,
    Auto(Rest),
}

/// The logarithm of the bytes that a decoder stays below, with its buffers.
#[derive(Clone, Copy)]
pub(crate) enum Memory {
    Fixed(u8),
    /// The header says, within [`Params::MEMORY_LOGS`]. This is the default.
    Chosen(u8),
}

/// Which [layouts](super::Layout) a header may fix. Each includes the one before.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Layouts {
    None,
    Strides,
    Differences,
}

static METHODS: &[Method] = &[
    Method {
        number: 1,
        name: "huffman",
        memory: Memory::Fixed(23),
        block_size: |_| 128 << 10,
        segment_size: |_| 4 << 20,
        layouts: Layouts::Differences,
        worth_threads: [false; 2],
        coding: Coding::Huffman,
    },
    arithmetic(2, 23, |_| 256 << 10, |_| 4 << 20, Coding::Order0),
    // The lanes share their statistics, so they must stay close enough to see the same kind of data.
    arithmetic(3, 23, |_| 64 << 10, |_| 4 << 20, Coding::Order1),
    arithmetic(4, 24, |_| 512 << 10, |_| 16 << 20, Coding::Order2),
    mixing(5, 24, &levels::MIX5),
    // The default level gives about 1% of its size for an even load on the threads.
    Method { segment_size: |memory_log| 1 << (memory_log - 1).max(24), ..mixing(6, 26, &levels::MIX6) },
    mixing(7, 27, &levels::MIX7),
    mixing(8, 28, &levels::MIX8),
    mixing(9, 29, &levels::MIX9),
    Method { name: "messages", ..mixing(10, 21, &levels::MESSAGES) },
    Method {
        number: 11,
        name: "lz",
        memory: Memory::Chosen(24),
        block_size: lz::block_size,
        // Several windows, but for a wide one, which is asked for to cover the whole input.
        segment_size: |memory_log| (4 << memory_log.min(24)).max(1 << memory_log),
        layouts: Layouts::None,
        worth_threads: [true, false],
        coding: Coding::Lz,
    },
    Method {
        number: 12,
        name: "numbers",
        memory: Memory::Fixed(24),
        block_size: |_| 1 << 20,
        segment_size: |_| 8 << 20,
        layouts: Layouts::None,
        worth_threads: [true; 2],
        coding: Coding::Numbers,
    },
    // Each has the segments of the method that it falls back on.
    auto(13, 25, |_| 16 << 20, Rest::Lz { memory_log: 22 }),
    auto(14, 25, |_| 32 << 20, Rest::Lz { memory_log: 23 }),
    auto(15, 26, |_| 64 << 20, Rest::Lz { memory_log: 24 }),
    auto(16, 26, |_| 32 << 20, Rest::Mixing { number: 6 }),
    auto(17, 27, |_| 128 << 20, Rest::Mixing { number: 7 }),
    auto(18, 28, |_| 256 << 20, Rest::Mixing { number: 8 }),
    auto(19, 29, |_| 512 << 20, Rest::Mixing { number: 9 }),
];

const fn arithmetic(
    number: u8,
    memory_log: u8,
    block_size: fn(u8) -> usize,
    segment_size: fn(u8) -> u64,
    coding: Coding,
) -> Method {
    Method {
        number,
        name: "arithmetic",
        memory: Memory::Fixed(memory_log),
        block_size,
        segment_size,
        layouts: Layouts::Differences,
        worth_threads: [true; 2],
        coding,
    }
}

const fn mixing(number: u8, memory_log: u8, level: &'static Level) -> Method {
    Method {
        number,
        name: "mixing",
        memory: Memory::Chosen(memory_log),
        block_size: |memory_log| 1 << (memory_log - 5).min(20),
        segment_size: |memory_log| 1 << memory_log.max(24),
        layouts: Layouts::Strides,
        worth_threads: [true; 2],
        coding: Coding::Mixing(level),
    }
}

const fn auto(number: u8, memory_log: u8, segment_size: fn(u8) -> u64, rest: Rest) -> Method {
    Method {
        number,
        name: "auto",
        memory: Memory::Fixed(memory_log),
        block_size: |_| auto::BLOCK,
        segment_size,
        layouts: Layouts::None,
        worth_threads: [true; 2],
        coding: Coding::Auto(rest),
    }
}

const _: () = {
    let mut row = 1;
    while row < METHODS.len() {
        assert!(METHODS[row - 1].number < METHODS[row].number, "each row has a higher number than the last");
        row += 1;
    }
};

impl Method {
    /// The method that a header names, if this release knows it.
    pub(crate) fn find(number: u8) -> Option<&'static Method> {
        METHODS.iter().find(|method| method.number == number)
    }
}

impl PartialEq for Method {
    fn eq(&self, other: &Method) -> bool {
        self.number == other.number
    }
}

impl Eq for Method {}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.number, self.name)
    }
}
