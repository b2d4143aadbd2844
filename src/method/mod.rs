//! Methods: one block in, one block out, with a model that lives on from block to block.
//!
//! A method is a folder that implements [`Codec`], and a row of the [`table`].

mod adaptive;
mod arithmetic;
mod codec;
mod huffman;
mod layout;
mod lz;
mod mix;
mod noise;
mod numbers;
mod params;
mod preset;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use adaptive::SHORT;
pub(crate) use codec::{BlockError, BlockKind, Codec};
use codec::{read_length, read_number};
pub(crate) use layout::Layout;
pub(crate) use mix::{Trained, Trainer};
pub use numbers::NumberType;
pub(crate) use params::Params;
pub(crate) use preset::{Effort, Preset};
pub(crate) use table::{Layouts, Memory, Method};
