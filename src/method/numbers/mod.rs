//! Arrays of numbers: typed values become small residuals, and those a symbol and some raw bits each.
//!
//! A block is [`cut`] into spans. One that is not numbers goes to [`lz`](super::lz), and one that nothing predicts is
//! coded as byte [`planes`]. Any other has a [`column`] for each channel, which takes these steps:
//!
//! 1. Values become keys ([`types`]), and keys small integers, by a [`scale`] or a [`dictionary`].
//! 2. Differences ([`series`]) and a [`filter`] leave [`residuals`].
//! 3. [`bins`] split those into [`raw`] bits and symbols, for a Huffman ([`sparse`]) or an [`adaptive`] code.
//!
//! Every step wraps and can be undone, so a wrong guess costs only size. Spans of numbers need nothing from those
//! before them. `docs/format/numbers.md` has the format.

mod adaptive;
mod bins;
mod channels;
mod column;
mod cut;
mod decoder;
mod detect;
mod dictionary;
mod encoder;
mod filter;
mod fit;
mod levels;
mod plan;
mod planes;
mod raw;
mod residuals;
mod rival;
mod rows;
mod sample;
mod scale;
mod series;
mod span;
mod sparse;
#[cfg(test)]
mod tests;
mod types;
mod word;

use super::BlockError;
pub(super) use decoder::Decoder;
pub(super) use encoder::Encoder;
pub use types::NumberType;

/// What is not numbers goes to the method for repeats, with the least memory that it takes.
const FALLBACK_MEMORY_LOG: u8 = 20;
const FALLBACK_BLOCK: usize = 64 << 10;
/// The first byte of a span that is its own content, and that the fallback does not see.
const VERBATIM: u8 = 0;
