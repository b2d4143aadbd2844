//! Records: text that a program wrote, such as tables, JSON and logs.
//!
//! The text is a list of *tokens*. Each is a literal, such as `,"price":`, and then a value. A *step* is a literal
//! together with the column that its values belong to. So a span of records is:
//!
//! - the order of its steps, which the [`graph`] predicts, and
//! - the values of each column, by the column's own [`coding`]: through a dictionary or not, and then as numbers in
//!   a [`shape`] or as text. Either may be predicted from another column, by a [`link`].
//!
//! All of that comes down to integers, for a [`stream`], and to text, for another part. The format knows no CSV, JSON
//! or log. Where to cut is the encoder's guess, and a bad one costs only size. `docs/format/records.md` has the format.

mod coding;
mod decoder;
mod encoder;
mod graph;
mod link;
mod predict;
mod scan;
mod shape;
mod stream;
#[cfg(test)]
mod tests;
mod wire;

use std::ops::Range;

pub(super) use decoder::Decoder;
pub(super) use encoder::{Care, Draft, Encoder, Syntax};

/// The fewest bytes in a span. Fewer would not repay a fresh start, nor bound the time that one takes.
pub(super) const MIN_SPAN: usize = 4096;
/// The most tokens in a span. With more, their tables would outgrow the cache.
const MAX_TOKENS: usize = 1 << 16;
const MAX_STEPS: usize = 1 << 13;
const MAX_COLUMNS: usize = 1 << 9;
/// A span must start afresh if the dictionaries have more entries than this, or they and the literals more bytes.
const MAX_ENTRIES: usize = 1 << 17;
const MAX_KEPT: usize = 2 << 20;

/// Follows each value in the text, unless a value of its column holds one.
const TERMINATOR: u8 = b'\n';
/// What a buffer has behind its last byte, so that wide reads and copies need no special case there.
const SLACK: usize = 96;

/// Where a value or a literal lies in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Cell {
    start: u32,
    length: u32,
}

impl Cell {
    #[inline(always)]
    fn of(range: Range<usize>) -> Cell {
        Cell { start: range.start as u32, length: (range.end - range.start) as u32 }
    }

    #[inline(always)]
    fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

/// The most text that a span of `length` bytes has: each of its bytes, and a terminator for each value.
pub(super) fn most_text(length: usize) -> usize {
    length + length.min(MAX_TOKENS)
}
