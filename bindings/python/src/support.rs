//! The way to the module `_support`, which has what is easier said in Python.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

pub fn support(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static SUPPORT: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(SUPPORT.get_or_try_init(py, || py.import("surprisal_codec._support").map(Bound::unbind))?.bind(py))
}
