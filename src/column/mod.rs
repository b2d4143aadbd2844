//! Columns of integers, to and from bytes. It knows nothing of blocks, or of where the integers came from.
//!
//! A column is a slice of `u32` or `u64`, which are called *keys*. The encoder takes them through these steps, and
//! the decoder back:
//!
//! 1. Keys become smaller integers, by a [`scale`] or a dictionary. A *fill* value, such as NaN, leaves *holes*.
//! 2. Differences and a [`filter`] make a *series* of those, and leave *residuals*.
//! 3. [`bins`] split the residuals into [`raw`] bits and symbols, for a Huffman ([`sparse`]) or an [`adaptive`] code.
//!
//! Every step wraps and can be undone, so a wrong guess costs only size. The files here hold what both ends share.
//! All that searches, fits or tries is in [`encoder`], and `docs/format/numbers.md` has the format, under "A column".
//!
//! ```text
//! let only = Channel { index: 0, of: 1 };
//! let plan = Plan::new(isa, Search::FASTEST, Meaning::Integers, &keys[..]);
//! encoder.encode(plan, only, &mut keys, &mut bytes);
//!
//! let mut reader = decoder.reader(&bytes, only, keys.len())?;
//! reader.read(&mut keys)?;
//! let rest = reader.finish()?;
//! ```
//!
//! Encoding returns a [`Precedent`], by which later columns can be coded without a plan.

mod adaptive;
mod bins;
mod decoder;
mod encoder;
mod filter;
mod raw;
mod scale;
mod sparse;
mod tags;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use decoder::{ColumnDecoder, ColumnError};
pub(crate) use encoder::{ColumnEncoder, Keys, Meaning, Plan, Precedent, Search};
pub(crate) use filter::MAX_ROW;
pub(crate) use word::{Word, WordBuffer};

/// The most keys in a column, which bounds the memory at both ends.
pub(crate) const MAX_COLUMN: usize = 1 << 18;
/// The keys that the decoder takes through all its steps while they are in cache.
pub(crate) const CHUNK: usize = 1 << 14;

/// A column's place among equally long ones that are coded one after the other, such as the left and right of a
/// sound. Each may be predicted from the one before. A first column needs nothing that came earlier.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Channel {
    pub index: usize,
    /// How many there are.
    pub of: usize,
}

impl Channel {
    fn is_first(self) -> bool {
        self.index == 0
    }

    fn is_last(self) -> bool {
        self.index + 1 == self.of
    }
}
