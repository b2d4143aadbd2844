//! Decompresses what is read through it, asynchronously.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{io, mem};

use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};

use super::budget::Budget;
use crate::frame::Decompressor;
use crate::frame::outbox::Target;
use crate::options::DecodeOptions;

/// Decompresses all the frames of a source. Like [`crate::Decoder`], it hands over only checked bytes, and never
/// waits for a byte beyond a flush.
///
/// If a read is cancelled, as by a time-out, nothing is lost and the next read goes on. Put a source that is not
/// `Unpin` in a `Box::pin`.
#[derive(Debug)]
pub struct Decoder<R> {
    core: Decompressor,
    source: R,
    budget: Budget,
}

impl<R: AsyncRead + Unpin> Decoder<R> {
    /// A decoder with the default options. Does no I/O.
    pub fn new(source: R) -> Decoder<R> {
        Decoder::with_options(source, DecodeOptions::default())
    }

    /// A decoder with these options. Does no I/O.
    pub fn with_options(source: R, options: DecodeOptions) -> Decoder<R> {
        Decoder { core: Decompressor::new(options), source, budget: Budget::default() }
    }
}

impl<R> Decoder<R> {
    /// Stops at the end of the first frame, and never takes a byte past it. Call this before reading.
    pub fn single_frame(self) -> Decoder<R> {
        Decoder { core: self.core.single_frame(), ..self }
    }

    /// Starts on another source, with the same options and allocations, and returns the old source.
    pub fn reset(&mut self, source: R) -> R {
        self.core.reset();
        mem::replace(&mut self.source, source)
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.source
    }

    /// The source. Reading from it in mid-frame corrupts the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source
    }

    /// The source. Unless this is a [single frame](Decoder::single_frame), what was read ahead is lost.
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

impl<R: AsyncRead + Unpin> AsyncBufRead for Decoder<R> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let Decoder { core, source, budget } = self.get_mut();
        while core.output().is_empty() && !core.is_done() {
            ready!(budget.poll_proceed(cx));
            let parsed = core.total_in();
            let starved = core.needs_input(&mut Target::default())?;
            // Input counts too: a peer can send frames without content for ever.
            budget.spend((core.total_in() - parsed) as usize + core.output().len());
            if starved {
                let mut room = ReadBuf::new(core.room()?);
                ready!(Pin::new(&mut *source).poll_read(cx, &mut room))?;
                match room.filled().len() {
                    0 => core.finish()?,
                    len => core.filled(len),
                }
            }
        }
        Poll::Ready(Ok(core.output()))
    }

    fn consume(self: Pin<&mut Self>, len: usize) {
        self.get_mut().core.consume(len);
    }
}

impl<R: AsyncRead + Unpin> AsyncRead for Decoder<R> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if buf.remaining() > 0 {
            let output = ready!(self.as_mut().poll_fill_buf(cx))?;
            let len = output.len().min(buf.remaining());
            buf.put_slice(&output[..len]);
            self.consume(len);
        }
        Poll::Ready(Ok(()))
    }
}
