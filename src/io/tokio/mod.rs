//! Adapters for [tokio](https://tokio.rs), with the feature `tokio`.
//!
//! [`Encoder`] and [`Decoder`] are the async forms of [`crate::Encoder`] and [`crate::Decoder`]. They write and
//! read the same bytes, so either kind can be at either end of a connection. [`MessageCodec`] carries whole
//! messages over a `tokio_util::codec::Framed`.
//!
//! All their state is in the adapter and none in a future, so cancelling a read, a write or a flush loses nothing.
//!
//! They code on the polling thread, and ignore the options' `threads`. They yield to the runtime after each 64 KiB,
//! or after each block if blocks are larger. A block at levels 5 to 9 takes long enough to stall other tasks, so
//! compress bulk data at those levels in `spawn_blocking`.
//!
//! ```
//! use surprisal::Options;
//! use surprisal::tokio::{Decoder, Encoder};
//! use tokio::io::{AsyncBufReadExt, AsyncWriteExt};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> std::io::Result<()> {
//! let (near, far) = tokio::io::duplex(4096);
//! let mut encoder = Encoder::with_options(near, Options::messages());
//! let mut lines = Decoder::new(far).lines();
//!
//! encoder.write_all(b"disk 93% full\n").await?;
//! encoder.flush().await?;
//! assert_eq!(lines.next_line().await?.as_deref(), Some("disk 93% full"));
//!
//! encoder.shutdown().await?;
//! assert_eq!(lines.next_line().await?, None);
//! # Ok(())
//! # }
//! ```

mod budget;
mod codec;
mod decoder;
mod encoder;

pub use codec::MessageCodec;
pub use decoder::Decoder;
pub use encoder::Encoder;
