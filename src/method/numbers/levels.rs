//! What the encoder tries at each level. One decoder reads them all.

use super::filter::MAX_ROW;

#[derive(Clone, Copy)]
pub(super) struct Level {
    /// The longest row to look for. With zero there is no filter at all.
    pub longest_row: usize,
    pub dictionary: bool,
    /// The most values just before a value that predict it. With any, decoding goes one value at a time.
    pub near: usize,
    /// The logarithms of the frame lengths to try, besides one frame for the whole column.
    pub frames: &'static [u32],
    /// The most [memories](super::adaptive::ContextRule::memory) to try arithmetic coding with.
    pub memories: usize,
    /// How many times the usual size the samples have.
    pub thoroughness: usize,
}

const FASTEST: Level =
    Level { longest_row: 0, dictionary: false, near: 0, frames: &[], memories: 0, thoroughness: 1 };
const USUAL: Level = Level { longest_row: 12 << 10, dictionary: true, ..FASTEST };
const THOROUGH: Level = Level { longest_row: MAX_ROW, thoroughness: 4, ..USUAL };

pub(super) static LEVELS: [Level; 9] = [
    FASTEST,
    Level { dictionary: false, ..USUAL },
    USUAL,
    Level { near: 8, ..USUAL },
    Level { near: 16, frames: &[11], thoroughness: 2, ..USUAL },
    Level { near: 16, frames: &[11], memories: 1, thoroughness: 2, ..USUAL },
    Level { near: 16, frames: &[10, 12], memories: 2, ..THOROUGH },
    Level { near: 32, frames: &[9, 10, 12], memories: 3, ..THOROUGH },
    Level { near: 32, frames: &[8, 9, 10, 11, 12], memories: 5, thoroughness: 8, ..THOROUGH },
];
