//! One call from a slice to a `Vec`.

use crate::error::Error;
use crate::frame::{Compressor, Decompressor};
use crate::memory::append;
use crate::options::{DecodeOptions, Options};

/// The default limit on a decoded `Vec` is this many bytes, or this many times the input if that is more.
const DEFAULT_OUTPUT: u64 = 256 << 20;
const DEFAULT_RATIO: u64 = 16;

/// Compresses `data` into one frame.
///
/// ```
/// let frame = surprisal::compress(b"abracadabra", surprisal::Options::default());
/// assert_eq!(surprisal::decompress(&frame)?, b"abracadabra");
/// # Ok::<(), surprisal::Error>(())
/// ```
///
/// # Panics
///
/// If the system refuses the memory for the model or the frame. An [`Encoder`](crate::Encoder) gives an error instead.
pub fn compress(mut data: &[u8], options: Options) -> Vec<u8> {
    let mut compressor = Compressor::with_threads(options);
    let frame = || {
        while compressor.compress(&mut data)? > 0 {
            while compressor.collect(false)? {}
        }
        compressor.into_frame()
    };
    frame().unwrap_or_else(|error: Error| panic!("{error}"))
}

/// Decompresses all the frames in `stream`.
///
/// So that a small input cannot exhaust memory, the output is limited to 256 MiB, or to 16 times the input if
/// that is more. For another limit use [`decompress_with`], or stream through a [`Decoder`](crate::Decoder).
pub fn decompress(stream: &[u8]) -> Result<Vec<u8>, Error> {
    decompress_with(stream, DecodeOptions::default())
}

/// [`decompress`] with options. If they set no output limit, the one of [`decompress`] applies.
pub fn decompress_with(stream: &[u8], options: DecodeOptions) -> Result<Vec<u8>, Error> {
    let mut decompressor = Decompressor::with_threads(limited(options, stream.len() as u64));
    let data = decode_all(&mut decompressor, stream)?;
    decompressor.finish()?;
    Ok(data)
}

/// Sets the default limit for decoding `input_len` bytes into memory, unless there is a limit.
pub(super) fn limited(mut options: DecodeOptions, input_len: u64) -> DecodeOptions {
    options.output_limit.get_or_insert(DEFAULT_OUTPUT.max(input_len.saturating_mul(DEFAULT_RATIO)));
    options
}

/// Gathers all that `stream` decodes to, without judging where it ends.
pub(super) fn decode_all(decompressor: &mut Decompressor, mut stream: &[u8]) -> Result<Vec<u8>, Error> {
    let mut data = Vec::new();
    loop {
        decompressor.decompress(&mut stream)?;
        match decompressor.output() {
            [] if decompressor.is_busy() => decompressor.wait()?,
            [] => return Ok(data),
            output => {
                append(&mut data, output)?;
                decompressor.consume(output.len());
            }
        }
    }
}
