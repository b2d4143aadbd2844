//! `surprisal_codec._native`: the library's coders, with the GIL released while they work.
//!
//! Only `Prior` is public as it stands. The Python half gives the rest the shapes that `gzip` and `lzma` have, and
//! `_native.pyi` has their signatures.

#![deny(unsafe_code)]

mod archives;
mod arguments;
mod backlog;
mod buffers;
mod calls;
mod error;
mod file;
mod gil;
mod options;
mod prior;
mod readers;
mod support;
mod upcall;
mod writer;

use pyo3::prelude::*;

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
    use crate::readers::{FrameDecoder, Reader};
    #[pymodule_export]
    use crate::writer::{Pin, Writer};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        // Now, because nothing can be imported by a finaliser that runs as the interpreter exits.
        crate::support::support(module.py())?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
