//! Decompresses what is written to it.

use std::io::{self, Write};

use super::sink::{Sink, quietly};
use crate::frame::Decompressor;
use crate::options::DecodeOptions;

/// Decompresses the frames written to it into a sink, on the calling thread. Only
/// [`finish`](WriteDecoder::finish) can tell that the stream was whole.
///
/// A block reaches the sink once its check has passed, with the next write, flush or drop. A call that fails
/// with the sink's error has taken nothing and can be repeated.
///
/// ```
/// use std::io::Write;
/// use surprisal::{Options, WriteDecoder};
///
/// let mut decoder = WriteDecoder::new(Vec::new());
/// decoder.write_all(&surprisal::compress(b"abracadabra", Options::default()))?;
/// assert_eq!(decoder.finish()?, b"abracadabra");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct WriteDecoder<W: Write> {
    core: Decompressor,
    sink: Sink<W>,
}

impl<W: Write> WriteDecoder<W> {
    /// A decoder with the default options. Does no I/O.
    pub fn new(sink: W) -> WriteDecoder<W> {
        WriteDecoder::with_options(sink, DecodeOptions::default())
    }

    /// A decoder with these options. Does no I/O.
    pub fn with_options(sink: W, options: DecodeOptions) -> WriteDecoder<W> {
        WriteDecoder { core: Decompressor::new(options), sink: Sink::new(sink) }
    }

    /// Flushes, and fails unless what was written ends with a whole frame. Can be repeated.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.flush()?;
        Ok(self.core.verdict()?)
    }

    /// [Finishes](WriteDecoder::try_finish) and returns the sink.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.sink.take())
    }

    /// Starts a stream into another sink, with the same options and allocations, and returns the old sink. Call
    /// [`try_finish`](WriteDecoder::try_finish) first, to learn whether the old stream was whole.
    pub fn reset(&mut self, sink: W) -> W {
        let _ = self.send();
        self.core.reset();
        self.sink.replace(sink)
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    /// The sink.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.get_mut()
    }

    fn send(&mut self) -> io::Result<()> {
        while !self.core.output().is_empty() {
            let len = self.sink.write(self.core.output())?;
            self.core.consume(len);
        }
        Ok(())
    }
}

impl<W: Write> Write for WriteDecoder<W> {
    fn write(&mut self, mut buf: &[u8]) -> io::Result<usize> {
        self.send()?;
        let offered = buf.len();
        let taken = self.core.decompress(&mut buf)?;
        // The stream is done only at trailing bytes that are to be ignored.
        Ok(if self.core.is_done() { offered } else { taken })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send()?;
        self.sink.flush()
    }
}

impl<W: Write> Drop for WriteDecoder<W> {
    fn drop(&mut self) {
        if self.sink.is_usable() {
            quietly(|| drop(self.send()));
        }
    }
}
