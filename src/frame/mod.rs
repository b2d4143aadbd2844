//! The container, as state machines without I/O. docs/format.md specifies it.
//!
//! A stream is a run of *elements*: segment headers, blocks, end marks and skippable frames. `header` and
//! `element` spell them, `parser` splits a stream into them, and `assembler` joins them. [`Compressor`] and
//! [`Decompressor`] put a method behind those, on their own thread or in a `pipeline`.

mod assembler;
pub(crate) mod codecs;
mod compressor;
mod decompressor;
pub(crate) mod element;
mod erasure;
pub(crate) mod fields;
mod forecast;
pub(crate) mod header;
mod inbox;
pub(crate) mod index;
pub(crate) mod outbox;
pub(crate) mod parity;
pub(crate) mod parser;
mod pipeline;
pub(crate) mod unpacker;
mod verifier;

pub use compressor::Compressor;
pub use decompressor::Decompressor;
