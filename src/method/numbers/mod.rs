//! Arrays of numbers: typed values become small residuals, and those a symbol and some raw bits each.
//!
//! A block is [cut](super::survey::Cutter) into spans. One that is not numbers goes to [`lz`](super::lz), and one that
//! nothing predicts is coded as byte [`planes`]. In any other [`span`], the values become keys, and those of each
//! channel a [`column`](crate::column).
//!
//! Every step can be undone, so a wrong guess costs only size. Spans of numbers need nothing from those before them.
//! `docs/format/numbers.md` has the format.

mod decoder;
mod encoder;
mod planes;
mod span;
#[cfg(test)]
mod tests;

pub(super) use decoder::{Decoder, Joiner};
pub(super) use encoder::{Encoder, Splitter};

/// What is not numbers goes to the method for repeats, with the least memory that it takes.
const FALLBACK_MEMORY_LOG: u8 = 20;
const FALLBACK_BLOCK: usize = 64 << 10;
/// The first byte of a span that is its own content, and that the fallback does not see.
const VERBATIM: u8 = 0;
