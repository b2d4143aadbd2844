//! What sets the levels apart, and what they need.

use crate::method::auto::{Machine, Rest};
use crate::method::records::Care;
use crate::method::{Effort, Params};

pub(super) struct Level {
    /// Its number in the format, which tells the decoder what the rest is.
    method: u8,
    /// The levels of those parts. Where the rest mixes, lz only prices.
    pub lz: u8,
    pub numbers: u8,
    pub records: Care,
    /// How many sixteenths of lz's price records may take. They are slower, and a price is rather too high than too low.
    pub sixteenths: usize,
    /// Whether records start with a short draft. Beside a slow rest, a whole block's draft takes little time.
    pub probation: bool,
    /// Whose calls are converted. The quick levels spare their decoder that pass.
    pub machines: &'static [Machine],
}

const HASTY: Care = Care { sample: 512, thinning: 16, links: 3, most_on_wire: 512, text_span: 16 << 10 };
const USUAL: Care = Care { sample: 2048, thinning: 8, links: 8, most_on_wire: 1024, text_span: 16 << 10 };
const CAREFUL: Care = Care { sample: 4096, thinning: 4, links: 12, most_on_wire: 4096, ..USUAL };
const THOROUGH: Care =
    Care { sample: 8192, thinning: 1, links: 24, most_on_wire: usize::MAX, text_span: 8 << 10 };
/// The mixer needs no codes, and is fast only on long spans.
const MIXED: Care = Care { text_span: usize::MAX, ..THOROUGH };

const fn quick(method: u8, level: u8, records: Care, sixteenths: usize) -> Level {
    Level { method, lz: level, numbers: level, records, sixteenths, probation: true, machines: &[] }
}

/// The mixer converts x86 calls by itself.
const fn mixing(level: u8) -> Level {
    Level {
        method: 10 + level,
        lz: 1,
        numbers: level,
        records: MIXED,
        sixteenths: 15,
        probation: false,
        machines: &[Machine::Arm64],
    }
}

static LEVELS: [Level; 9] = [
    quick(13, 1, HASTY, 10),
    quick(14, 2, Care { sample: 1024, links: 5, ..HASTY }, 11),
    quick(14, 3, USUAL, 13),
    Level {
        method: 15,
        lz: 6,
        numbers: 4,
        records: CAREFUL,
        sixteenths: 14,
        probation: true,
        machines: &Machine::ALL,
    },
    Level {
        method: 15,
        lz: 9,
        numbers: 5,
        records: THOROUGH,
        sixteenths: 15,
        probation: false,
        machines: &Machine::ALL,
    },
    mixing(6),
    mixing(7),
    mixing(8),
    mixing(9),
];

impl Level {
    /// Level 1 to 9.
    pub(super) fn of(level: u8) -> &'static Level {
        &LEVELS[usize::from(level) - 1]
    }
}

pub(in crate::method) fn method_of(level: u8) -> u8 {
    Level::of(level).method
}

fn rest_effort(level: u8) -> Effort {
    Effort { level: Level::of(level).lz, number_type: None }
}

/// The most memory that an encoder needs.
pub(in crate::method) fn encoder_memory(rest: Rest, level: u8) -> u64 {
    /// For numbers, for records, and for the trials that price a span.
    const OTHER_PARTS: u64 = 64 << 20;
    Params::encoder_memory(rest.params(), rest_effort(level)) + OTHER_PARTS
}

/// How far back the rest looks for repeats.
pub(in crate::method) fn reach(rest: Rest, level: u8) -> Option<u64> {
    rest.params().reach(rest_effort(level))
}
