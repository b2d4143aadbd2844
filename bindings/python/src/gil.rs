//! Going back to the interpreter from work that has released the GIL.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use pyo3::ffi;
use pyo3::prelude::*;

use crate::error::carried;
use crate::upcall::sleep_for_ever;

/// How often a long call looks for Ctrl-C. Each look can wait 5 ms for the GIL if another thread is busy.
const PULSE: Duration = Duration::from_millis(100);

/// Takes the GIL again. Unlike `Python::attach` it works as the interpreter exits, when finalisers close files.
///
/// A daemon thread can outlive the interpreter. It then sleeps until the process ends, as at the end of `detach`.
#[allow(unsafe_code)]
pub fn reattach<T>(work: impl FnOnce(Python<'_>) -> T) -> T {
    // SAFETY: this only reads a thread-local, and gives null once the interpreter is gone.
    if unsafe { ffi::PyGILState_GetThisThreadState() }.is_null() {
        sleep_for_ever();
    }
    // SAFETY: the thread has a state, so this is what the end of `detach` would do anyway. It is always one that
    // Python has called, since the library's own threads touch no source, sink or exception.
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
