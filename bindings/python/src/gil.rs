//! Going back to the interpreter from work that has released the GIL.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::error::carried;

/// How often a long call looks for Ctrl-C. Each look can wait 5 ms for the GIL if another thread is busy.
const PULSE: Duration = Duration::from_millis(100);

/// Takes the GIL again. Unlike `Python::attach` it works as the interpreter exits, when finalisers close files.
#[allow(unsafe_code)]
pub fn reattach<T>(work: impl FnOnce(Python<'_>) -> T) -> T {
    // SAFETY: Python called this thread, since the library's own threads touch no source, sink or exception. So it
    // has a thread state, and this is what the end of `detach` would do anyway.
    unsafe { Python::attach_unchecked(work) }
}

/// Runs signal handlers now and then.
pub struct Pulse {
    due: Instant,
    interrupted: bool,
}

impl Pulse {
    pub fn start() -> Pulse {
        Pulse { due: Instant::now() + PULSE, interrupted: false }
    }

    /// Fails if a handler raises, and from then on, so that dropping an encoder does not wait for its queue.
    pub fn check(&mut self) -> io::Result<()> {
        if self.interrupted {
            return Err(io::Error::other("the call was interrupted"));
        }
        if Instant::now() >= self.due {
            reattach(|py| py.check_signals()).map_err(carried).inspect_err(|_| self.interrupted = true)?;
            self.due = Instant::now() + PULSE;
        }
        Ok(())
    }
}

/// A sink that Ctrl-C makes fail. Coders write to theirs after every block, be it coded on a thread or not.
pub struct Interruptible<W>(pub W, pub Pulse);

impl<W: Write> Write for Interruptible<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check()?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
