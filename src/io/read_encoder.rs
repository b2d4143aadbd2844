//! Compresses what is read through it.

use std::io::{self, BufRead, BufReader, Read};

use crate::frame::Compressor;
use crate::options::Options;

/// How much is read from the source at once.
const READ_SIZE: usize = 32 << 10;

/// Reads a source to its end and yields it as one frame: the same bytes as an [`Encoder`](crate::Encoder)
/// that is never flushed. For a request body, say.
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
        }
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
}

impl<R: Read> BufRead for ReadEncoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.core.output().is_empty()
            && !self.core.collect(self.core.is_finished())
            && !self.core.is_finished()
        {
            match self.source.fill_buf()? {
                [] => self.core.finish(),
                mut input => {
                    let taken = self.core.compress(&mut input)?;
                    self.source.consume(taken);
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
