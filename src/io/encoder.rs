//! Compresses what is written to it.

use std::io::{self, Write};
use std::thread;

use super::sink::{Sink, quietly};
use crate::frame::Compressor;
use crate::options::Options;

/// Compresses what is written to it into one frame. Call [`finish`](Encoder::finish) to end the frame.
///
/// Any call that fails with the sink's error, such as `WouldBlock`, has taken nothing and can be repeated.
/// Dropping an unfinished encoder flushes it but writes no end mark: all the data can be read back, and then
/// the decoder reports the stream as truncated.
///
/// ```
/// use std::io::Write;
/// use surprisal::{Encoder, Options};
///
/// let mut encoder = Encoder::with_options(Vec::new(), Options::level(3)?);
/// encoder.write_all(b"abracadabra")?;
/// let frame = encoder.finish()?;
/// assert_eq!(surprisal::decompress(&frame)?, b"abracadabra");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Encoder<W: Write> {
    core: Compressor,
    sink: Sink<W>,
    finish_on_drop: bool,
}

impl<W: Write> Encoder<W> {
    /// An encoder with the default options. Does no I/O.
    pub fn new(sink: W) -> Encoder<W> {
        Encoder::with_options(sink, Options::default())
    }

    /// An encoder with these options. Does no I/O.
    pub fn with_options(sink: W, options: Options) -> Encoder<W> {
        Encoder { core: Compressor::with_threads(options), sink: Sink::new(sink), finish_on_drop: false }
    }

    /// Makes dropping the encoder finish the frame, unless the thread is panicking or the sink's last call failed.
    ///
    /// This has two risks. You do not learn of an error in finishing. And if your code returns before it has
    /// written all its data, the frame still looks whole.
    pub fn finish_on_drop(mut self) -> Encoder<W> {
        self.finish_on_drop = true;
        self
    }

    /// Ends the segment here, so that what follows can be decoded without what came before. Seeking and recovery
    /// can start at this point. Does nothing to a segment that is still empty, and does not flush the sink.
    pub fn end_segment(&mut self) -> io::Result<()> {
        self.send(false)?;
        self.core.end_segment();
        Ok(())
    }

    /// Adds up to 4 MiB at this point of the stream, which decoders skip unless they
    /// [ask for it](crate::DecodeOptions::on_metadata). It is checked but not compressed.
    pub fn write_metadata(&mut self, metadata: &[u8]) -> io::Result<()> {
        self.send(false)?;
        Ok(self.core.write_metadata(metadata)?)
    }

    /// Writes all that is pending and the end mark, and flushes the sink. Can be repeated, after an error too.
    /// Writing afterwards is an error.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.core.finish();
        self.flush()
    }

    /// [Finishes](Encoder::try_finish) the frame and returns the sink.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.sink.take())
    }

    /// Starts a frame on another sink, with the same options and allocations, and returns the old sink. The old
    /// frame is treated as if the encoder were dropped, so call [`try_finish`](Encoder::try_finish) first.
    pub fn reset(&mut self, sink: W) -> W {
        self.leave();
        self.core.reset();
        self.sink.replace(sink)
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    /// The sink. Writing to it before the frame is finished corrupts the frame.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.get_mut()
    }

    /// The bytes written to the encoder since the frame began.
    pub fn total_in(&self) -> u64 {
        self.core.total_in()
    }

    /// The bytes written to the sink since the frame began.
    pub fn total_out(&self) -> u64 {
        self.core.total_out()
    }

    /// Writes the output that is ready, or `all` that the threads have been given.
    fn send(&mut self, all: bool) -> io::Result<()> {
        loop {
            // A header waits for its block, so that a flush is one write.
            while self.core.output().len() < GATHER && self.core.collect(all)? {}
            if self.core.output().is_empty() {
                return Ok(());
            }
            let len = self.sink.write(self.core.output())?;
            self.core.consume(len);
        }
    }

    /// Saves what can be saved of a frame that gets no more calls.
    fn leave(&mut self) {
        if self.finish_on_drop && !thread::panicking() && !self.sink.is_troubled() {
            self.core.finish();
        }
        let _ = self.flush();
    }
}

/// Output from threads is gathered up to this size before it is written.
const GATHER: usize = 4 << 10;

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, mut buf: &[u8]) -> io::Result<usize> {
        self.send(false)?;
        Ok(self.core.compress(&mut buf)?)
    }

    /// Makes all that was written decodable, and flushes the sink. The model keeps what it has learnt.
    fn flush(&mut self) -> io::Result<()> {
        self.core.flush();
        self.send(true)?;
        self.sink.flush()
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        if self.sink.is_usable() {
            quietly(|| self.leave());
        }
    }
}
