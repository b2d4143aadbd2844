//! A Python file as a source or sink for the library, which calls it with the GIL released.

use std::io::{self, Read, Seek, SeekFrom, Write};

use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffers::copied;
use crate::error::carried;
use crate::gil::reattach;

/// A `Handle` of the Python half's, or a `BytesIO`.
pub struct File(Option<Py<PyAny>>);

impl File {
    pub fn new(file: Py<PyAny>) -> File {
        File(Some(file))
    }

    /// Makes every later call fail.
    pub fn disconnect(&mut self) {
        self.0 = None;
    }

    /// Calls the file, after any signal handlers that are due.
    fn with<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> io::Result<T> {
        let file = self.0.as_ref().ok_or(io::ErrorKind::NotConnected)?;
        reattach(|py| py.check_signals().and_then(|()| call(file.bind(py)))).map_err(carried)
    }
}

/// Checks a count that the file has given, since the library would panic at one that is too large.
fn at_most(call: &str, len: usize, asked: usize) -> PyResult<usize> {
    if len > asked {
        return Err(PyOSError::new_err(format!("the file's {call}() of {asked} bytes gave {len}")));
    }
    Ok(len)
}

impl Read for File {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        self.with(|file| {
            let read = file.call_method1(intern!(file.py(), "read"), (buf.len(),))?;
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
            let written = file.call_method1(intern!(file.py(), "write"), (copied(file.py(), bytes)?,))?;
            match written.extract() {
                Ok(len) => at_most("write", len, bytes.len()),
                Err(_) if file.getattr(intern!(file.py(), "is_raw"))?.is_truthy()? => {
                    Err(PyBlockingIOError::new_err("the file takes no bytes now"))
                }
                // Many other files take all and do not say so.
                Err(_) => Ok(bytes.len()),
            }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with(|file| file.call_method0(intern!(file.py(), "flush")).map(drop))
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let to: (i128, u8) = match to {
            SeekFrom::Start(offset) => (offset.into(), 0),
            SeekFrom::Current(offset) => (offset.into(), 1),
            SeekFrom::End(offset) => (offset.into(), 2),
        };
        self.with(|file| file.call_method1(intern!(file.py(), "seek"), to)?.extract())
    }
}
