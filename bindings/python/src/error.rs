//! Turns what went wrong without the GIL into the exception that Python sees.

use std::io;

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use surprisal::{Error, ErrorKind};

use crate::support::raised;

/// An error of the library's, or an exception that passed through it.
pub struct Failure(io::Error);

pub type Result<T> = std::result::Result<T, Failure>;

/// Wraps an exception for its way through the library, which would repeat the call if it saw `Interrupted`.
pub fn carried(exception: PyErr) -> io::Error {
    io::Error::other(exception)
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure(error.into())
    }
}

impl From<PyErr> for Failure {
    fn from(exception: PyErr) -> Failure {
        Failure(carried(exception))
    }
}

impl From<Failure> for PyErr {
    fn from(Failure(error): Failure) -> PyErr {
        match Error::from_io(&error) {
            Some(error) => exception(error),
            None => error.into(),
        }
    }
}

fn exception(error: &Error) -> PyErr {
    use ErrorKind::*;
    let kind = match error.kind() {
        InvalidOption { .. } | UnknownNumberType(_) | Finished => {
            return PyValueError::new_err(error.to_string());
        }
        OutOfMemory { .. } => return PyMemoryError::new_err(error.to_string()),
        NotSurprisal | OtherFormat(_) => "not_surprisal",
        UnsupportedVersion(_) | UnsupportedMethod(_) | UnsupportedFlags(_) => "unsupported",
        Truncated => "truncated",
        TrailingData => "trailing_data",
        MemoryLimit { .. } => "memory_limit",
        OutputLimit { .. } => "output_limit",
        MissingPrior { .. } | WrongPrior { .. } | InvalidPrior(_) => "prior",
        ThreadLost(_) => "thread_lost",
        _ => "corrupt",
    };
    let class = if *error.kind() == Truncated { "TruncatedError" } else { "Error" };
    let message = match kind {
        "memory_limit" | "output_limit" => format!("{error}; pass a larger {kind}, or None for no limit"),
        _ => error.to_string(),
    };
    Python::attach(|py| raised(py, class, (message, kind, error.offset())))
}
