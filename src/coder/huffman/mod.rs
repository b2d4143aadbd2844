//! Huffman coding of byte symbols, in two ways.
//!
//! A [`FittedCoder`] takes a slice, fits a code to it and sends that too. It works in vectors, at gigabytes a
//! second. A [`RunningCode`] takes a symbol at a time and sends no table, which suits a few hundred symbols.

mod fitted;
mod histogram;
mod lengths;
mod running;
mod shape;
mod tree;

pub(crate) use fitted::{FittedCoder, LastCode, is_run};
pub(crate) use running::RunningCode;
