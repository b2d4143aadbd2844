//! Compresses what is read through it.

use std::io::{self, BufRead, BufReader, Read};

use crate::frame::Compressor;
use crate::options::Options;

/// How much is read from the source at once.
const READ_SIZE: usize = 32 << 10;

/// Compresses a source into one frame, which you read from it. Use it where something wants a reader, such as an
/// HTTP client that sends a body.
///
/// It gives the same bytes as an [`Encoder`](crate::Encoder) that is never flushed, unless you turn on
/// [`flush_each_read`](ReadEncoder::flush_each_read).
///
/// ```
/// use std::io::Read;
///
/// let mut frame = Vec::new();
/// surprisal::ReadEncoder::new(&b"abracadabra"[..]).read_to_end(&mut frame)?;
/// assert_eq!(surprisal::decompress(&frame)?, b"abracadabra");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct ReadEncoder<R> {
    core: Compressor,
    source: BufReader<R>,
    flush_each_read: bool,
}

impl<R: Read> ReadEncoder<R> {
    /// An encoder with the default options. Does no I/O.
    pub fn new(source: R) -> ReadEncoder<R> {
        ReadEncoder::with_options(source, Options::default())
    }

    /// An encoder with these options. Does no I/O.
    pub fn with_options(source: R, options: Options) -> ReadEncoder<R> {
        ReadEncoder {
            core: Compressor::with_threads(options),
            source: BufReader::with_capacity(READ_SIZE, source),
            flush_each_read: false,
        }
    }

    /// Whether to flush after each read of the source, so that a peer can decode that data at once. By default, up
    /// to a block of input is held back while the source waits for more.
    ///
    /// Turn this on for a body that is streamed as it arises, such as events or a log. Each read of the source
    /// then costs a flush, about 7 bytes, and threads gain nothing.
    pub fn flush_each_read(mut self, flush: bool) -> ReadEncoder<R> {
        self.flush_each_read = flush;
        self
    }

    /// Starts a frame from another source, with the same options and allocations, and returns the old source.
    pub fn reset(&mut self, source: R) -> R {
        self.core.reset();
        self.source.consume(self.source.buffer().len());
        std::mem::replace(self.source.get_mut(), source)
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        self.source.get_ref()
    }

    /// The source.
    pub fn get_mut(&mut self) -> &mut R {
        self.source.get_mut()
    }

    /// The source. What was read from it but not yet yielded is lost.
    pub fn into_inner(self) -> R {
        self.source.into_inner()
    }

    /// Whether all the input so far must come out before more is asked for.
    fn is_flushing(&self) -> bool {
        self.core.is_finished() || (self.flush_each_read && self.source.buffer().is_empty())
    }
}

impl<R: Read> BufRead for ReadEncoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.core.output().is_empty()
            && !self.core.collect(self.is_flushing())?
            && !self.core.is_finished()
        {
            match self.source.fill_buf()? {
                [] => self.core.finish(),
                mut input => {
                    let taken = self.core.compress(&mut input)?;
                    self.source.consume(taken);
                    if self.is_flushing() {
                        self.core.flush();
                    }
                }
            }
        }
        Ok(self.core.output())
    }

    fn consume(&mut self, len: usize) {
        self.core.consume(len);
    }
}

impl<R: Read> Read for ReadEncoder<R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        super::read_buffered(self, buf)
    }
}
