//! What the encoder tries at each level. One decoder reads them all.

use crate::column::{MAX_ROW, Search};

const USUAL: Search = Search { longest_row: 12 << 10, dictionary: true, ..Search::FASTEST };
const THOROUGH: Search = Search { longest_row: MAX_ROW, thoroughness: 4, ..USUAL };

pub(super) static LEVELS: [Search; 9] = [
    Search::FASTEST,
    Search { dictionary: false, ..USUAL },
    USUAL,
    Search { near: 8, ..USUAL },
    Search { near: 16, frames: &[11], thoroughness: 2, ..USUAL },
    Search { near: 16, frames: &[11], memories: 1, thoroughness: 2, ..USUAL },
    Search { near: 16, frames: &[10, 12], memories: 2, ..THOROUGH },
    Search { near: 32, frames: &[9, 10, 12], memories: 3, ..THOROUGH },
    Search { near: 32, frames: &[8, 9, 10, 11, 12], memories: 5, thoroughness: 8, ..THOROUGH },
];
