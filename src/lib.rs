//! Adaptive Huffman, arithmetic and context-mixing compression behind `Write` and `Read`.

#![deny(unsafe_code)]

mod coder;

pub mod custom;

mod error;

mod frame;

#[cfg(fuzzing)]
pub mod fuzzing;

mod io;

mod method;

mod model;

mod options;

mod prior;

mod simd;

pub mod theory;

mod varint;

pub use prior::{Prior, PriorId};

pub use error::{Error, ErrorKind};
pub use frame::{Compressor, Decompressor};
#[cfg(feature = "tokio")]
pub use io::tokio;
pub use io::{Decoder, Encoder, ReadEncoder, WriteDecoder, compress, decompress, decompress_with};
pub use io::{
    Loss, Recovery, SeekDecoder, Segment, decompress_segment, list_segments, read_metadata, recover,
};
pub use options::{DecodeOptions, Options};
