//! The way to the module `_support`, which has what is easier said in Python.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyString;

use crate::upcall::{Arguments, call_method};

pub fn support(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static SUPPORT: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(SUPPORT.get_or_try_init(py, || py.import("surprisal_codec._support").map(Bound::unbind))?.bind(py))
}

/// The exception that a class or function of `_support` makes of `arguments`.
pub fn raised<'py>(py: Python<'py>, name: &str, arguments: impl Arguments<'py>) -> PyErr {
    support(py)
        .and_then(|support| call_method(support, &PyString::new(py, name), arguments))
        .map_or_else(|failure| failure, PyErr::from_value)
}
