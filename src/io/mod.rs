//! Adapters between the container's state machines and `std::io`. Only these do I/O.

mod archive;
mod decoder;
mod encoder;
mod read_encoder;
mod sink;
mod slices;
#[cfg(feature = "tokio")]
pub mod tokio;
mod write_decoder;

use std::io::{self, BufRead};

pub use archive::{
    Loss, Recovery, SeekDecoder, Segment, decompress_segment, list_segments, read_metadata, recover,
};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use read_encoder::ReadEncoder;
pub use slices::{compress, decompress, decompress_with};
pub use write_decoder::WriteDecoder;

/// `Read::read` for a type whose real work is in `fill_buf`. An empty `buf` changes nothing.
fn read_buffered(reader: &mut impl BufRead, buf: &mut [u8]) -> io::Result<usize> {
    if buf.is_empty() {
        return Ok(0);
    }
    let len = io::Read::read(&mut reader.fill_buf()?, buf)?;
    reader.consume(len);
    Ok(len)
}
