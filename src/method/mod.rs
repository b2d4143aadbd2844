//! Methods: one block in, one block out, with a model that lives on from block to block.
//!
//! A method is a folder with a [`BlockEncoder`] and a [`BlockDecoder`]. The [`table`] has its row, and [`ends`] makes
//! either end without naming the other.

mod adaptive;
mod arithmetic;
mod auto;
mod codec;
mod ends;
mod huffman;
mod layout;
mod lz;
mod mix;
mod noise;
mod number_type;
mod numbers;
mod params;
mod part;
mod preset;
mod price;
mod records;
mod survey;
mod table;
#[cfg(test)]
mod tests;
mod trained;

pub(crate) use adaptive::SHORT;
pub(crate) use codec::{BlockDecoder, BlockEncoder, BlockError, BlockKind, Codec};
use codec::{read_length, read_number};
pub(crate) use layout::Layout;
pub use number_type::NumberType;
pub(crate) use params::Params;
pub(crate) use preset::Effort;
pub use preset::Preset;
pub(crate) use table::{Layouts, Memory, Method};
pub(crate) use trained::{Trainable, Trained};
