//! Adaptive Huffman, arithmetic and context-mixing compression behind `Write` and `Read`.

#![deny(unsafe_code)]

mod coder;

pub mod custom;

mod method;

mod prior;

mod simd;

mod varint;

pub use prior::{Prior, PriorId};
