//! Adaptive Huffman, arithmetic and context-mixing compression behind [`Write`](std::io::Write) and
//! [`Read`](std::io::Read).
//!
//! The models learn as the data goes by and keep what they know across a flush, so they suit both whole files
//! and connections that carry small messages. A decoder hands over no byte before its check has passed.
//!
//! # Which API to pick
//!
//! | you have | compress with | decompress with |
//! |---|---|---|
//! | a file, pipe or socket | [`Encoder`] | [`Decoder`] |
//! | a slice | [`compress`] | [`decompress`], [`decompress_with`] |
//! | a reader to compress, or a writer to decompress into | [`ReadEncoder`] | [`WriteDecoder`] |
//! | a tokio stream | `tokio::Encoder`, `tokio::MessageCodec` | `tokio::Decoder`, `tokio::MessageCodec` |
//! | an event loop of your own | [`Compressor`] | [`Decompressor`] |
//! | small values that are decoded alone | [`Prior::compress`] | [`Prior::decompress`] |
//! | a large file to read in parts | [`Options::index`] | [`SeekDecoder`], [`decompress_segment`] |
//! | a file that must outlast damage | [`Options::parity`] | [`recover`] |
//! | a predictor of your own | [`custom::RangeEncoder`] | [`custom::RangeDecoder`] |
//!
//! [`Options`] and [`DecodeOptions`] hold every setting. **Set an [output limit](DecodeOptions::output_limit)
//! when you stream input that you do not trust.** [`theory`] has textbook codes and information measures.
//!
//! # A file
//!
//! ```
//! use std::io::{self, Read, Write};
//! use surprisal::{Decoder, Encoder, Options};
//!
//! fn main() -> io::Result<()> {
//!     let text = "It was the best of times, it was the worst of times. ".repeat(100);
//!
//!     // Any `Write` will do, such as a `File`. Only `finish` makes the stream whole.
//!     let mut encoder = Encoder::with_options(Vec::new(), Options::level(9)?);
//!     encoder.write_all(text.as_bytes())?;
//!     let compressed = encoder.finish()?;
//!     assert!(compressed.len() < 100);
//!
//!     let mut decoded = String::new();
//!     Decoder::new(&compressed[..]).read_to_string(&mut decoded)?;
//!     assert_eq!(decoded, text);
//!     Ok(())
//! }
//! ```
//!
//! # A connection
//!
//! ```
//! use std::io::{self, BufRead, Write};
//! use std::net::{TcpListener, TcpStream};
//! use surprisal::{DecodeOptions, Decoder, Encoder, Options};
//!
//! fn main() -> io::Result<()> {
//!     let listener = TcpListener::bind("127.0.0.1:0")?;
//!     let socket = TcpStream::connect(listener.local_addr()?)?;
//!     socket.set_nodelay(true)?;
//!     let mut sender = Encoder::with_options(socket, Options::messages());
//!
//!     let limits = DecodeOptions::new().memory_limit(2 << 20).output_limit(1 << 20);
//!     let mut lines = Decoder::with_options(listener.accept()?.0, limits).lines();
//!
//!     for percent in 90..100 {
//!         writeln!(sender, "disk {percent}% full")?;
//!         // The peer can now decode all that was written, and both models keep what they have learnt.
//!         sender.flush()?;
//!         assert_eq!(lines.next().transpose()?, Some(format!("disk {percent}% full")));
//!     }
//!     drop(sender.finish()?);
//!     assert!(lines.next().is_none());
//!     Ok(())
//! }
//! ```
//!
//! # Levels
//!
//! | [`Options`] | method | for | memory at most |
//! |---|---|---|---|
//! | [`lz`](Options::lz) | repeats, then Huffman coding | ordinary files and sockets, decoded faster than zstd | 4 to 16 MiB to decode |
//! | [`numbers`](Options::numbers) | prediction of typed values | columns, grids, audio and weights | 16 MiB |
//! | level 1 | adaptive Huffman coding | gigabytes a second: skewed bytes and records | 8 MiB |
//! | levels 2, 3, 4 | arithmetic coding of order 0, 1, 2 | skewed or drifting symbols | 8, 8, 16 MiB |
//! | level 5 | context mixing | text, logs, JSON and programs, quickly | 16 MiB |
//! | level 6, the default | context mixing | the same, smaller | 64 MiB |
//! | levels 7, 8, 9 | context mixing | the same, each smaller and slower | 128, 256, 512 MiB |
//! | [`messages`](Options::messages) | context mixing | a flush after every message | 2 MiB |
//!
//! Levels 1 to 4 do not look for repeats. At levels 2 to 9, decompressing takes about as long as compressing,
//! and as much memory. The bytes depend on the input, the options and the flushes alone: never on the CPU, the
//! number of threads or the sizes of writes.
//!
//! # Features
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `cli` | on | the `surprisal` tool; a library user sets `default-features = false` |
//! | `tokio` | off | the module `tokio`: `AsyncWrite` and `AsyncRead` adapters, and a codec for messages |
//!
//! Vector instructions are picked at run time. The environment variable `SURPRISAL_SIMD` holds a process to
//! `portable`, `sse4` or `avx2` kernels.

#![deny(unsafe_code)]
#![warn(missing_debug_implementations, unreachable_pub)]

pub mod custom;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod theory;

mod coder;
mod error;
mod filter;
mod frame;
mod io;
mod memory;
mod method;
mod model;
mod options;
mod prior;
mod prior_id;
#[cfg(test)]
mod samples;
mod simd;
mod train;
mod varint;

pub use error::{Error, ErrorKind};
pub use frame::{Compressor, Decompressor};
#[cfg(feature = "tokio")]
pub use io::tokio;
pub use io::{
    Decoder, Encoder, Loss, ReadEncoder, Recovery, SeekDecoder, Segment, WriteDecoder, compress, decompress,
    decompress_segment, decompress_with, list_segments, read_metadata, recover,
};
pub use method::NumberType;
pub use options::{DecodeOptions, Options};
pub use prior::Prior;
pub use prior_id::PriorId;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
