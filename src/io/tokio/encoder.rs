//! Compresses what is written to it, asynchronously.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{io, mem};

use tokio::io::AsyncWrite;

use super::budget::Budget;
use crate::frame::Compressor;
use crate::options::Options;

/// Compresses what is written to it into one frame.
///
/// `flush` makes all that was written decodable. `shutdown` ends the frame and closes the sink, and
/// [`finish`](Encoder::finish) ends the frame and leaves the sink open. All can be repeated, in any order.
///
/// `Drop` cannot wait, so it writes nothing: what was not flushed is lost, and the peer finds the stream truncated.
/// Put a sink that is not `Unpin` in a `Box::pin`.
#[derive(Debug)]
pub struct Encoder<W> {
    core: Compressor,
    sink: W,
    budget: Budget,
    /// The sink has been shut down, and many sinks fail if they are used again.
    closed: bool,
}

impl<W: AsyncWrite + Unpin> Encoder<W> {
    /// An encoder with the default options. Does no I/O.
    pub fn new(sink: W) -> Encoder<W> {
        Encoder::with_options(sink, Options::default())
    }

    /// An encoder with these options. Does no I/O.
    pub fn with_options(sink: W, options: Options) -> Encoder<W> {
        Encoder { core: Compressor::new(options), sink, budget: Budget::default(), closed: false }
    }

    /// Writes all that is pending and the end mark, and flushes the sink without closing it. Can be cancelled
    /// and repeated. Writing afterwards is an error.
    pub async fn try_finish(&mut self) -> io::Result<()> {
        poll_fn(|cx| self.poll_finish(cx)).await
    }

    /// [Finishes](Encoder::try_finish) the frame and returns the sink, still open.
    pub async fn finish(mut self) -> io::Result<W> {
        self.try_finish().await?;
        Ok(self.sink)
    }

    /// [`try_finish`](Encoder::try_finish) for code that polls by hand.
    pub fn poll_finish(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.core.finish();
        Pin::new(self).poll_flush(cx)
    }

    fn poll_send(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.core.output().is_empty() {
            match ready!(Pin::new(&mut self.sink).poll_write(cx, self.core.output()))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                len => self.core.consume(len),
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl<W> Encoder<W> {
    /// Starts a frame on another sink, with the same options and allocations, and returns the old sink. What
    /// was not flushed to that is lost.
    pub fn reset(&mut self, sink: W) -> W {
        self.core.reset();
        self.closed = false;
        mem::replace(&mut self.sink, sink)
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        &self.sink
    }

    /// The sink. Writing to it before the frame is finished corrupts the frame.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink
    }

    /// The bytes written to the encoder since the frame began.
    pub fn total_in(&self) -> u64 {
        self.core.total_in()
    }

    /// The bytes written to the sink since the frame began.
    pub fn total_out(&self) -> u64 {
        self.core.total_out()
    }
}

impl<W: AsyncWrite + Unpin> AsyncWrite for Encoder<W> {
    fn poll_write(self: Pin<&mut Self>, cx: &mut Context<'_>, mut buf: &[u8]) -> Poll<io::Result<usize>> {
        let this = self.get_mut();
        // All waiting comes first, so that `Pending` has taken nothing.
        ready!(this.poll_send(cx))?;
        ready!(this.budget.poll_proceed(cx));
        let taken = this.core.compress(&mut buf)?;
        this.budget.spend(taken);
        Poll::Ready(Ok(taken))
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        if this.closed {
            return Poll::Ready(Ok(()));
        }
        this.core.flush();
        ready!(this.poll_send(cx))?;
        Pin::new(&mut this.sink).poll_flush(cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        if !this.closed {
            this.core.finish();
            ready!(this.poll_send(cx))?;
            // A shutdown implies a flush, and one that is under way may not be followed by another.
            ready!(Pin::new(&mut this.sink).poll_shutdown(cx))?;
            this.closed = true;
        }
        Poll::Ready(Ok(()))
    }
}
