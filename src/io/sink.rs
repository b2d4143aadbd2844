//! The inner writer of a `Write` adapter, and what its owner's `Drop` must know about it.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::{mem, thread};

const PRESENT: &str = "the writer is taken only as its owner is consumed";

#[derive(Debug)]
pub(super) struct Sink<W> {
    writer: Option<W>,
    /// The last call on the writer failed or panicked.
    troubled: bool,
}

impl<W: Write> Sink<W> {
    pub(super) fn new(writer: W) -> Sink<W> {
        Sink { writer: Some(writer), troubled: false }
    }

    pub(super) fn get_ref(&self) -> &W {
        self.writer.as_ref().expect(PRESENT)
    }

    pub(super) fn get_mut(&mut self) -> &mut W {
        self.writer.as_mut().expect(PRESENT)
    }

    pub(super) fn take(&mut self) -> W {
        self.writer.take().expect(PRESENT)
    }

    pub(super) fn replace(&mut self, writer: W) -> W {
        mem::replace(self, Sink::new(writer)).take()
    }

    /// Writes some of `bytes`, at least one, and returns how many.
    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.call(|writer| match writer.write(bytes)? {
            0 => Err(io::Error::new(io::ErrorKind::WriteZero, "the inner writer takes no more bytes")),
            len => Ok(len),
        })
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.call(W::flush)
    }

    pub(super) fn is_troubled(&self) -> bool {
        self.troubled
    }

    /// Whether `Drop` may use the writer. One that panicked may have taken bytes without saying so.
    pub(super) fn is_usable(&self) -> bool {
        self.writer.is_some() && !(self.troubled && thread::panicking())
    }

    fn call<T>(&mut self, mut call: impl FnMut(&mut W) -> io::Result<T>) -> io::Result<T> {
        self.troubled = true;
        loop {
            match call(self.get_mut()) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.inspect(|_| self.troubled = false),
            }
        }
    }
}

/// Runs a `Drop`'s last writes. A panic of the writer's stops here, as during unwinding it would abort.
pub(super) fn quietly(writes: impl FnOnce()) {
    let _ = panic::catch_unwind(AssertUnwindSafe(writes));
}
