//! Writes one frame to a file, with the contract of `io.BufferedIOBase`: each byte that it has accepted reaches the
//! file once, whatever blocks, fails or interrupts on the way.
//!
//! It is native because a signal handler can run between any two steps of Python code, such as a write and its
//! count. Here one runs only where Python is called, and the backlog is then unlocked and up to date. So a handler
//! may write, flush or close in the middle of another call.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use pyo3::exceptions::{PyBlockingIOError, PyException, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use pyo3::{PyTraverseError, PyVisit, intern};

use crate::backlog::{Backlog, GATHER};
use crate::buffers::{Input, copied};
use crate::error::Result;
use crate::file::{count_taken, position, would_block};
use crate::options::EncodeOptions;
use crate::support::support;
use crate::upcall::{attribute, call, call_method};

#[pyclass(frozen, subclass, module = "surprisal_codec._native")]
pub struct Writer {
    /// A `Handle` of the Python half's.
    file: Py<PyAny>,
    /// A `threading.RLock`, held for a whole call: other threads wait, and a handler on the same thread gets in.
    turn: Py<PyAny>,
    /// `None` once it is closed. Never locked while Python code runs.
    backlog: Mutex<Option<Backlog>>,
    /// The calls to make when the file's own method returns. `None` unless one is running.
    postponed: Mutex<Option<Vec<Py<PyAny>>>>,
    /// Where the frame starts in the file, if that can tell.
    origin: OnceLock<Option<u64>>,
    is_busy: AtomicBool,
    is_ending: AtomicBool,
    is_closed: AtomicBool,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(file: Bound<'_, PyAny>, options: &EncodeOptions) -> PyResult<Writer> {
        Ok(Writer {
            turn: call_method(support(file.py())?, intern!(file.py(), "RLock"), ())?.unbind(),
            file: file.unbind(),
            backlog: Mutex::new(Some(Backlog::new(options.0.clone()))),
            postponed: Mutex::new(None),
            origin: OnceLock::new(),
            is_busy: AtomicBool::new(false),
            is_ending: AtomicBool::new(false),
            is_closed: AtomicBool::new(false),
        })
    }

    /// Takes all of `data`, or else says in a `BlockingIOError` how much.
    #[pyo3(signature = (data, /))]
    fn write(&self, data: &Bound<'_, PyAny>) -> Result<usize> {
        match data.cast::<PyBytes>() {
            Ok(bytes) => self.write_bytes(data.py(), bytes.as_bytes()),
            Err(_) => self.write_bytes(data.py(), &data.extract::<Input>()?),
        }
    }

    /// The same for text as UTF-8, whose length in characters it returns.
    #[pyo3(signature = (text, /))]
    fn write_text(&self, text: &Bound<'_, PyString>) -> Result<usize> {
        let (py, len) = (text.py(), text.len()?);
        if len <= GATHER {
            self.write_bytes(py, text.to_str()?.as_bytes())?;
        } else {
            // `to_str` would leave a copy in the string for as long as that lives.
            self.write_bytes(py, text.encode_utf8()?.as_bytes())?;
        }
        Ok(len)
    }

    /// Makes all that was written decodable, and flushes the file.
    fn flush(&self, py: Python<'_>) -> Result<()> {
        self.in_turn(py, || {
            self.with_backlog(|_| ())?;
            self.deliver(py, false)
        })
    }

    /// Refuses all further writes and flushes, with an end mark if `finish`. It can be repeated.
    fn end(&self, py: Python<'_>, finish: bool) -> Result<()> {
        self.in_turn(py, || {
            self.is_ending.store(true, Relaxed);
            self.deliver(py, finish)
        })
    }

    fn end_segment(&self, py: Python<'_>) -> Result<()> {
        self.in_turn(py, || Ok(py.detach(|| self.with_backlog(Backlog::end_segment))??))
    }

    /// Refuses all further calls. It waits for nothing, as a forked child may lack the thread whose turn it is.
    fn disown(&self) {
        self.is_ending.store(true, Relaxed);
        self.is_closed.store(true, Relaxed);
    }

    /// Refuses all further calls, and drops the backlog with the model and the threads. It writes nothing.
    fn release(&self, py: Python<'_>) -> Result<()> {
        self.in_turn(py, || {
            self.disown();
            py.detach(|| *locked(&self.backlog) = None);
            Ok(())
        })
    }

    /// Says whether the caller has interrupted the file's own `write` or `flush`. Nobody knows yet what that has
    /// taken, so nothing can follow it now, and `call` is made as soon as it returns.
    fn postpone(&self, py: Python<'_>, call: Py<PyAny>) -> Result<bool> {
        self.in_turn(py, || Ok(locked(&self.postponed).as_mut().map(|calls| calls.push(call)).is_some()))
    }

    fn total_in(&self, py: Python<'_>) -> Result<u64> {
        self.in_turn(py, || Ok(self.with_backlog(|backlog| backlog.total_in())?))
    }

    #[getter]
    fn is_ending(&self) -> bool {
        self.is_ending.load(Relaxed)
    }

    #[getter]
    fn is_closed(&self) -> bool {
        self.is_closed.load(Relaxed)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        visit.call(&self.file)
    }
}

impl Writer {
    fn write_bytes(&self, py: Python<'_>, data: &[u8]) -> Result<usize> {
        // The GIL is enough for a write that is only gathered, unless it would land in the middle of another.
        if !self.is_busy.load(Relaxed)
            && !self.is_ending()
            && let Some(backlog) =
                locked(&self.backlog).as_mut().filter(|backlog| backlog.has_room(data.len()))
        {
            backlog.gather(data)?;
            return Ok(data.len());
        }
        self.in_turn(py, || {
            if data.len() <= GATHER { self.write_small(py, data) } else { self.write_large(py, data) }
        })?;
        Ok(data.len())
    }

    /// Takes `data` before any handler can run. A text layer hands over what it has accepted long ago, and forgets
    /// that even if the call is interrupted. Only a plain failure leaves `data` untaken, for the caller to repeat.
    fn write_small(&self, py: Python<'_>, data: &[u8]) -> Result<()> {
        self.code(py, &[])?;
        let position = self.with_backlog(|backlog| backlog.total_in())?;
        self.with_backlog(|backlog| backlog.gather(data))??;
        let Err(exception) = self.send(py) else { return Ok(()) };
        if exception.is_instance_of::<PyException>(py)
            && let Some(backlog) = locked(&self.backlog).as_mut()
        {
            backlog.take_back(position, data.len());
        }
        Err(counted(py, exception, 0).into())
    }

    fn write_large(&self, py: Python<'_>, data: &[u8]) -> Result<()> {
        let mut taken = 0;
        while taken < data.len() {
            self.send(py).map_err(|exception| counted(py, exception, taken))?;
            taken += self.code(py, &data[taken..])?;
        }
        match self.send(py) {
            Err(exception) if !exception.is_instance_of::<PyBlockingIOError>(py) => Err(exception.into()),
            _ => Ok(()),
        }
    }

    fn code(&self, py: Python<'_>, data: &[u8]) -> Result<usize> {
        if self.is_ending() {
            return Err(closed().into());
        }
        Ok(py.detach(|| self.with_backlog(|backlog| backlog.code(data)))??)
    }

    /// Brings the whole backlog to the file, and flushes that. A handler that closes meanwhile has done the rest.
    fn deliver(&self, py: Python<'_>, finish: bool) -> Result<()> {
        let mut is_done = false;
        while !self.is_closed() && locked(&self.postponed).is_none() {
            if is_done {
                let flush = || call_method(self.file.bind(py), intern!(py, "flush"), ()).map(drop);
                return Ok(self.call_file(py, flush).map_err(|exception| counted(py, exception, 0))?);
            }
            is_done = py.detach(|| self.with_backlog(|backlog| backlog.flush(finish)))??;
            self.send(py).map_err(|exception| counted(py, exception, 0))?;
        }
        Ok(())
    }

    /// Runs the handlers that are due, and writes the output that is ready.
    fn send(&self, py: Python<'_>) -> PyResult<()> {
        let file = self.file.bind(py);
        let has_output =
            || locked(&self.backlog).as_ref().is_some_and(|backlog| !backlog.output().is_empty());
        py.check_signals()?;
        while has_output() && locked(&self.postponed).is_none() {
            if self.origin.get().is_none() {
                let origin = position(file)?;
                self.origin.get_or_init(|| origin);
            }
            let write = attribute(file, intern!(py, "write"))?;
            // Those calls ran Python code, in which a handler may have sent it all.
            if has_output() {
                self.call_file(py, || self.offer(&write))?;
            }
        }
        Ok(())
    }

    /// Calls the file's `write` once, and counts what it took.
    fn offer(&self, write: &Bound<'_, PyAny>) -> PyResult<()> {
        let (py, file) = (write.py(), self.file.bind(write.py()));
        let bytes = self.with_backlog(|backlog| copied(py, backlog.output()))??;
        let len = bytes.as_bytes().len();
        match call(write, (bytes,)) {
            Ok(answer) => {
                let taken = count_taken(file, &answer, len)?;
                self.with_backlog(|backlog| backlog.consume(taken))
            }
            Err(exception) => {
                let taken = self.taken_before(py, &exception).filter(|&taken| taken <= len);
                self.with_backlog(|backlog| backlog.consume(taken.unwrap_or(0)))?;
                Err(exception)
            }
        }
    }

    /// What a `write` of the file's took before it raised. A buffer that blocks says so. Otherwise the file's
    /// position shows it, as when Ctrl-C strikes in a wrapper that has passed the bytes on.
    fn taken_before(&self, py: Python<'_>, exception: &PyErr) -> Option<usize> {
        if let Ok(count) = exception.value(py).getattr(intern!(py, "characters_written")) {
            return count.extract().ok();
        }
        let expected = (*self.origin.get()?)? + self.with_backlog(|backlog| backlog.total_out()).ok()?;
        position(self.file.bind(py)).ok()??.checked_sub(expected)?.try_into().ok()
    }

    /// Makes a call of the file's, and then those that were postponed during it.
    fn call_file(&self, py: Python<'_>, work: impl FnOnce() -> PyResult<()>) -> PyResult<()> {
        *locked(&self.postponed) = Some(Vec::new());
        let outcome = work();
        let postponed = locked(&self.postponed).take();
        postponed.iter().flatten().fold(outcome, |outcome, due| outcome.and(call(due.bind(py), ()).map(drop)))
    }

    fn in_turn<T>(&self, py: Python<'_>, work: impl FnOnce() -> Result<T>) -> Result<T> {
        call_method(self.turn.bind(py), intern!(py, "acquire"), ())?;
        let was_busy = self.is_busy.swap(true, Relaxed);
        let outcome = work();
        self.is_busy.store(was_busy, Relaxed);
        self.turn.call_method0(py, intern!(py, "release"))?;
        outcome
    }

    fn with_backlog<T>(&self, work: impl FnOnce(&mut Backlog) -> T) -> PyResult<T> {
        locked(&self.backlog).as_mut().filter(|_| !self.is_closed()).map(work).ok_or_else(closed)
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn closed() -> PyErr {
    PyValueError::new_err("I/O operation on closed file")
}

/// A file that blocks has counted compressed bytes, but the caller must learn how many of its own were `taken`.
fn counted(py: Python<'_>, exception: PyErr, taken: usize) -> PyErr {
    if exception.is_instance_of::<PyBlockingIOError>(py) { would_block(py, taken) } else { exception }
}

/// Keeps an object out of the garbage collector's sight, so that it is finalised only after the whole cycle that
/// holds this. It must not refer back to that cycle, which would then never be collected.
#[pyclass(frozen, module = "surprisal_codec._native")]
pub struct Pin {
    _object: Py<PyAny>,
}

#[pymethods]
impl Pin {
    #[new]
    fn new(object: Py<PyAny>) -> Pin {
        Pin { _object: object }
    }
}
