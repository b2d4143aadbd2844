//! `surprisal_codec._native`: the library's coders, with the GIL released while they work.
//!
//! Only `Prior` is public as it stands. The Python half gives the rest the shapes that `gzip` and `lzma` have, and
//! `_native.pyi` has their signatures.

#![deny(unsafe_code)]

mod archives;
mod buffers;
mod calls;
mod error;
mod file;
mod gil;
mod options;
mod prior;
mod streams;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

/// The module `_support`, with what is easier said in Python.
fn support(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static SUPPORT: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(SUPPORT.get_or_try_init(py, || py.import("surprisal_codec._support").map(Bound::unbind))?.bind(py))
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::archives::{decompress_segment, list_segments, recover};
    #[pymodule_export]
    use crate::calls::{compress, decompress, decompress_into};
    #[pymodule_export]
    use crate::options::{DecodeOptions, EncodeOptions};
    #[pymodule_export]
    use crate::prior::Prior;
    #[pymodule_export]
    use crate::streams::{FrameDecoder, Reader, Writer};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        // Now, because nothing can be imported by a finaliser that runs as the interpreter exits.
        crate::support(module.py())?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
