//! Lossless compression for files, arrays of numbers and small messages, behind [`Write`](std::io::Write) and
//! [`Read`](std::io::Read).
//!
//! [`Options::auto`] finds what your data is, and does best on tables, JSON and logs. Or choose another
//! [preset](#presets): [`Options::lz`] for ordinary files, [`Options::numbers`] for arrays, [`Options::level`] 5 to 9
//! for context mixing, or [`Options::messages`] for a connection. One decoder reads them all. By default every block
//! of data has a checksum, and a decoder hands over no byte until that has passed.
//!
//! The compressed bytes depend only on the input, the options and where you flush. They never depend on the CPU,
//! the number of threads or the sizes of writes.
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
//! | a file that must survive damage | [`Options::parity`] | [`recover`] |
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
//!     let mut encoder = Encoder::with_options(Vec::new(), Options::lz(3)?);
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
//!     let memory = Options::messages().memory_needed();
//!     let limits = DecodeOptions::new().memory_limit(memory).output_limit(1 << 20);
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
//! # Features
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `cli` | on | the `surprisal` tool; a library user sets `default-features = false` |
//! | `tokio` | off | the module `tokio`: `AsyncWrite` and `AsyncRead` adapters, and a codec for messages |
//!
//! Vector instructions are picked at run time. To pick them yourself, set the environment variable `SURPRISAL_SIMD`
//! to `portable`, `sse4` or `avx2`. It is ignored if the CPU lacks what it names.
//!
// Only rustdoc reads the page, so that a change to it rebuilds nothing.
#![cfg_attr(doc, doc = include_str!("../docs/presets.md"))]
#![deny(unsafe_code)]
#![warn(missing_debug_implementations, unreachable_pub)]

pub mod custom;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod theory;

mod coder;
mod column;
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
mod sampling;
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
pub use method::{NumberType, Preset};
pub use options::{DecodeOptions, Options};
pub use prior::Prior;
pub use prior_id::PriorId;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
