//! Adapters for [tokio](https://tokio.rs), with the feature `tokio`.
//!
//! [`Encoder`] and [`Decoder`] are the async twins of [`crate::Encoder`] and [`crate::Decoder`]: they share
//! their core and their bytes, so either kind can be at either end of a connection. [`MessageCodec`] carries
//! whole messages over a `tokio_util::codec::Framed`.
//!
//! They code on the polling thread, whatever the options say about threads, and never wait for another. All
//! their state is in the adapter and none in a future, so cancelling a read, a write or a flush loses nothing.
//! Timers, sockets and other tasks get a turn after each block, or each 64 KiB of short ones. So prefer
//! [`Options::messages`](crate::Options::messages), whose blocks are small, or levels 1 to 4. Bulk data at higher
//! levels belongs in `spawn_blocking`.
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
