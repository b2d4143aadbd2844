//! Reads and writes that wait, even if another process has made the stream non-blocking.
//!
//! That flag belongs to all who share the stream, so it is not ours to clear.

use std::io::{self, Read, Seek, SeekFrom, Write};
#[cfg(not(unix))]
use std::marker::Sized as Stream;
#[cfg(unix)]
use std::os::fd::AsFd as Stream;

/// A stream that never fails with `WouldBlock`.
pub struct Blocking<S>(pub S);

#[derive(Clone, Copy)]
enum Need {
    Data,
    Room,
}

#[cfg(unix)]
impl<S: Stream> Blocking<S> {
    fn retry<T>(&mut self, need: Need, mut call: impl FnMut(&mut S) -> io::Result<T>) -> io::Result<T> {
        // A signal ends a wait here, but the kernel would take up a blocked call again.
        if crate::signals::is_unwatched() {
            self.wait(need)?;
        }
        loop {
            match call(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => self.wait(need)?,
                result => return result,
            }
        }
    }

    fn wait(&self, need: Need) -> io::Result<()> {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};

        /// How long a signal that comes just before the wait can go unnoticed.
        const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };

        let events = match need {
            Need::Data => PollFlags::IN,
            Need::Room => PollFlags::OUT,
        };
        loop {
            crate::signals::obey();
            let timeout = crate::signals::is_unwatched().then_some(&PATIENCE);
            match poll(&mut [PollFd::new(&self.0, events)], timeout) {
                Ok(0) | Err(rustix::io::Errno::INTR) => {}
                result => return Ok(result.map(drop)?),
            }
        }
    }
}

#[cfg(not(unix))]
impl<S> Blocking<S> {
    fn retry<T>(&mut self, _: Need, mut call: impl FnMut(&mut S) -> io::Result<T>) -> io::Result<T> {
        call(&mut self.0)
    }
}

impl<S: Stream + Read> Read for Blocking<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(Need::Data, |stream| stream.read(buffer))
    }
}

impl<S: Stream + Write> Write for Blocking<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(Need::Room, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Need::Room, S::flush)
    }
}

impl<S: Seek> Seek for Blocking<S> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}
