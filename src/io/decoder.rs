//! Decompresses what is read through it.

use std::io::{self, BufRead, Read};
use std::mem;

use crate::frame::Decompressor;
use crate::frame::outbox::Target;
use crate::memory::append;
use crate::options::DecodeOptions;

/// Decompresses all the frames of a source. It buffers its input and output, so you need no `BufReader`.
///
/// It hands over only bytes whose checksum has passed, unless they were written [without
/// checks](crate::Options::checks). It hands over all that it has before it reads the source again, so it never
/// waits for a byte beyond a flush.
///
/// After an error from the source, such as `WouldBlock`, reading can go on. After [an error in the
/// stream](crate::Error::from_io), every read fails.
///
/// ```
/// use std::io::Read;
/// use surprisal::{Decoder, Options};
///
/// let frame = surprisal::compress(b"abracadabra", Options::default());
/// let mut text = String::new();
/// Decoder::new(&frame[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "abracadabra");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Decoder<R> {
    pub(super) core: Decompressor,
    source: R,
    /// An error of the source's, held back until threads have handed over what came before it.
    held: Option<io::Error>,
}

impl<R: Read> Decoder<R> {
    /// A decoder with the default options. Does no I/O.
    pub fn new(source: R) -> Decoder<R> {
        Decoder::with_options(source, DecodeOptions::default())
    }

    /// A decoder with these options. Does no I/O.
    pub fn with_options(source: R, options: DecodeOptions) -> Decoder<R> {
        Decoder { core: Decompressor::with_threads(options), source, held: None }
    }

    /// Reads and decodes until there is output, in `target` or the core, or the stream is done.
    fn advance(&mut self, target: &mut Target) -> io::Result<()> {
        while self.core.output().is_empty() && target.filled == 0 && !self.core.is_done() {
            if self.held.is_some() && self.core.is_busy() {
                self.core.wait()?;
            } else if let Some(error) = self.held.take() {
                return Err(error);
            } else if self.core.needs_input(target)? {
                match self.source.read(self.core.room()?) {
                    Ok(0) => self.core.finish()?,
                    Ok(len) => self.core.filled(len),
                    Err(error) => self.held = Some(error),
                }
            }
        }
        Ok(())
    }
}

impl<R> Decoder<R> {
    /// Stops at the end of the first frame, and never takes a byte past it from the source. Once a read has
    /// returned 0, the source stands just after the end mark. Call this before reading.
    pub fn single_frame(mut self) -> Decoder<R> {
        self.core = self.core.single_frame();
        self
    }

    /// Starts on another source, with the same options and allocations, and returns the old source.
    pub fn reset(&mut self, source: R) -> R {
        self.core.reset();
        self.held = None;
        mem::replace(&mut self.source, source)
    }

    /// Starts again from the segment at `offset`, to which the source has been moved.
    pub(super) fn restart_at_segment(&mut self, offset: u64) {
        self.core.reset_at_segment(offset);
        self.held = None;
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.source
    }

    /// The source. Reading from it in mid-frame corrupts the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source
    }

    /// The source. What was read ahead is lost; to go on after a frame, use
    /// [`single_frame`](Decoder::single_frame).
    pub fn into_inner(self) -> R {
        self.source
    }

    /// The compressed bytes parsed so far, without those read ahead.
    pub fn total_in(&self) -> u64 {
        self.core.total_in()
    }

    /// The decoded bytes read so far.
    pub fn total_out(&self) -> u64 {
        self.core.total_out()
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.advance(&mut Target::default())?;
        Ok(self.core.output())
    }

    fn consume(&mut self, len: usize) {
        self.core.consume(len);
    }
}

impl<R: Read> Read for Decoder<R> {
    /// A buffer that holds a whole [block](crate#presets) is fastest, because level 1, `lz` and `numbers` can
    /// decode straight into it. If such a block then fails its check, it is overwritten with zeros.
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let mut target = Target { buffer: buf, filled: 0 };
        if !target.buffer.is_empty() {
            self.advance(&mut target)?;
        }
        if target.filled > 0 { Ok(target.filled) } else { super::read_buffered(self, buf) }
    }

    // The default would clear the vector's memory before each read.
    fn read_to_end(&mut self, buf: &mut Vec<u8>) -> io::Result<usize> {
        let start = buf.len();
        loop {
            match self.fill_buf() {
                Ok([]) => return Ok(buf.len() - start),
                Ok(bytes) => {
                    let len = bytes.len();
                    append(buf, bytes)?;
                    self.consume(len);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}
