//! A Python file as a source or sink for the library, which calls it with the GIL released.

use std::io::{self, Read, Seek, SeekFrom, Write};

use pyo3::exceptions::PyOSError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes};

use crate::buffers::copied;
use crate::error::carried;
use crate::gil::reattach;
use crate::support::raised;
use crate::upcall::{attribute, call_method};

/// A `Handle` of the Python half's.
pub struct File(pub Py<PyAny>);

impl File {
    /// Calls the file, after any signal handlers that are due.
    fn with<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> io::Result<T> {
        reattach(|py| py.check_signals().and_then(|()| call(self.0.bind(py)))).map_err(carried)
    }
}

/// Checks a count that the file has given, since the library would panic at one that is too large.
fn at_most(call: &str, len: usize, asked: usize) -> PyResult<usize> {
    if len > asked {
        return Err(PyOSError::new_err(format!("the file's {call}() of {asked} bytes gave {len}")));
    }
    Ok(len)
}

/// How many of the `offered` bytes a `write` of the file's has taken, by its `answer`. That is at least one.
pub fn count_taken(file: &Bound<'_, PyAny>, answer: &Bound<'_, PyAny>, offered: usize) -> PyResult<usize> {
    let py = file.py();
    if answer.is_none() && attribute(file, intern!(py, "is_raw"))?.is_truthy()? {
        return Err(would_block(py, 0));
    }
    match answer.extract().ok().filter(|_| !answer.is_instance_of::<PyBool>()) {
        Some(0) => Err(PyOSError::new_err("the file takes no more bytes")),
        Some(len) => at_most("write", len, offered),
        // Many files that are not raw take all, and return something else than a count.
        None => Ok(offered),
    }
}

/// The `BlockingIOError` of a write that has `taken` so many bytes.
pub fn would_block(py: Python<'_>, taken: usize) -> PyErr {
    raised(py, "would_block", (taken,))
}

/// Where the file stands, if it can tell.
pub fn position(file: &Bound<'_, PyAny>) -> PyResult<Option<u64>> {
    call_method(file, intern!(file.py(), "position"), ())?.extract()
}

impl Read for File {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        self.with(|file| {
            let read = call_method(file, intern!(file.py(), "read"), (buf.len(),))?;
            let bytes = read.cast::<PyBytes>()?.as_bytes();
            let len = at_most("read", bytes.len(), buf.len())?;
            buf[..len].copy_from_slice(bytes);
            Ok(len)
        })
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with(|file| {
            let written = call_method(file, intern!(file.py(), "write"), (copied(file.py(), bytes)?,))?;
            count_taken(file, &written, bytes.len())
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with(|file| call_method(file, intern!(file.py(), "flush"), ()).map(drop))
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let to: (i128, u8) = match to {
            SeekFrom::Start(offset) => (offset.into(), 0),
            SeekFrom::Current(offset) => (offset.into(), 1),
            SeekFrom::End(offset) => (offset.into(), 2),
        };
        self.with(|file| call_method(file, intern!(file.py(), "seek"), to)?.extract())
    }
}
