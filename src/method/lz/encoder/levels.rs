//! What sets the levels apart. Only the encoder reads this.

use Strategy::*;

pub(super) struct Level {
    /// The memory that its frames ask of a decoder, which sets the window.
    pub memory_log: u8,
    pub strategy: Strategy,
    /// The length of a hash table's keys in prose, in 16ths of a byte. Longer keys find fewer and better matches.
    pub key: u64,
    /// How many symbols a code is fitted to.
    pub sample: usize,
    pub chunks: Chunks,
}

#[derive(Clone, Copy)]
pub(super) enum Strategy {
    Greedy(Haste),
    Lazy(Laziness),
    Optimal(Thoroughness),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Haste {
    /// The logarithm of the table's entries.
    pub log: u32,
    /// Whether a match gives way to a better one that starts two bytes later.
    pub lazy: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Laziness {
    /// The logarithm of the table's entries.
    pub log: u32,
    /// How many positions in a row may fail to bring a better match.
    pub patience: usize,
    /// How many recent offsets are tried.
    pub recent: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Thoroughness {
    /// How many positions of a tree are looked at.
    pub depth: u32,
    /// A match this long is taken without looking for others inside it.
    pub enough: usize,
    /// How many origins are kept, up to four, and how many recent offsets are tried.
    pub origins: usize,
    pub recent: usize,
    pub passes: usize,
}

/// How a block is cut into chunks.
#[derive(Clone, Copy)]
pub(super) enum Chunks {
    /// Into equal ones of at most this many sequences.
    Even(usize),
    /// Where the symbols change, to within this many sequences.
    ByContent(usize),
}

const fn greedy(memory_log: u8, key: u64, log: u32, lazy: bool) -> Level {
    let strategy = Greedy(Haste { log, lazy });
    Level { memory_log, strategy, key, sample: 1 << 12, chunks: Chunks::Even(1 << 14) }
}

const fn lazy(memory_log: u8, key: u64, laziness: Laziness, chunks: Chunks) -> Level {
    Level { memory_log, strategy: Lazy(laziness), key, sample: 1 << 14, chunks }
}

const fn optimal(thoroughness: Thoroughness) -> Level {
    let (strategy, chunks) = (Optimal(thoroughness), Chunks::ByContent(512));
    Level { memory_log: 24, strategy, key: 0, sample: 1 << 20, chunks }
}

static LEVELS: [Level; 9] = [
    greedy(22, 120, 15, false),
    greedy(23, 112, 16, true),
    greedy(23, 108, 17, true),
    lazy(23, 108, Laziness { log: 17, patience: 1, recent: 2 }, Chunks::Even(1 << 13)),
    lazy(24, 108, Laziness { log: 19, patience: 1, recent: 2 }, Chunks::Even(1 << 13)),
    lazy(24, 104, Laziness { log: 20, patience: 1, recent: 3 }, Chunks::ByContent(2048)),
    lazy(24, 96, Laziness { log: 21, patience: 2, recent: 4 }, Chunks::ByContent(1024)),
    optimal(Thoroughness { depth: 16, enough: 128, origins: 2, recent: 3, passes: 1 }),
    optimal(Thoroughness { depth: 48, enough: 256, origins: 4, recent: 8, passes: 2 }),
];

impl Level {
    /// Level 1 to 9.
    pub(super) fn of(level: u8) -> &'static Level {
        &LEVELS[usize::from(level) - 1]
    }
}
