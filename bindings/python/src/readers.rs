//! Decoders that keep their state between calls. No call codes much more than a block, or else it calls the file
//! between blocks, so that Ctrl-C gets its turn.

use std::io::{self, Read, Seek, SeekFrom};

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use pyo3::{PyTraverseError, PyVisit};
use surprisal::{Decoder, Decompressor, SeekDecoder};

use crate::buffers::{Input, Target, copied};
use crate::error::Result;
use crate::file::File;
use crate::gil::{Interruptible, Pulse};
use crate::options::DecodeOptions;

/// Reads all the frames of a file, from where that stands.
#[pyclass(module = "surprisal_codec._native")]
pub struct Reader(Access);

enum Access {
    Forward(Box<Decoder<File>>),
    Random(Box<SeekDecoder<File>>),
}

#[pymethods]
impl Reader {
    /// With `random_access` it first finds the segments, and so fails if the stream is cut.
    #[new]
    #[pyo3(signature = (file, options, *, random_access))]
    fn new(py: Python<'_>, file: Py<PyAny>, options: &DecodeOptions, random_access: bool) -> Result<Reader> {
        let (file, options) = (File(file), options.inner.clone());
        Ok(Reader(if random_access {
            Access::Random(py.detach(|| SeekDecoder::with_options(file, options))?.into())
        } else {
            Access::Forward(Decoder::with_options(file, options).into())
        }))
    }

    /// The decoded length, which only random access knows.
    #[getter]
    fn size(&self) -> Option<u64> {
        match &self.0 {
            Access::Forward(_) => None,
            Access::Random(decoder) => Some(decoder.len()),
        }
    }

    /// Reads up to a block. Without random access, it cannot go back.
    fn read_at(&mut self, py: Python<'_>, position: u64, mut out: Target) -> Result<usize> {
        Ok(py.detach(|| match &mut self.0 {
            Access::Forward(decoder) => {
                let lost = || io::Error::other("an earlier read was interrupted, and its bytes are lost");
                let gap = position.checked_sub(decoder.total_out()).ok_or_else(lost)?;
                io::copy(&mut decoder.take(gap), &mut Interruptible(io::sink(), Pulse::start()))?;
                decoder.read(&mut out)
            }
            Access::Random(decoder) => {
                decoder.seek(SeekFrom::Start(position))?;
                decoder.read(&mut out)
            }
        })?)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        visit.call(match &self.0 {
            Access::Forward(decoder) => &decoder.get_ref().0,
            Access::Random(decoder) => &decoder.get_ref().0,
        })
    }
}

/// Decodes one frame that is pushed in.
#[pyclass(module = "surprisal_codec._native")]
pub struct FrameDecoder(Decompressor);

#[pymethods]
impl FrameDecoder {
    #[new]
    fn new(options: &DecodeOptions) -> FrameDecoder {
        FrameDecoder(Decompressor::new(options.inner.clone()).single_frame())
    }

    /// Takes input until there is output, and says how much.
    fn feed(&mut self, py: Python<'_>, data: Input) -> Result<usize> {
        Ok(py.detach(|| self.0.decompress(&mut &*data))?)
    }

    /// Up to `most` bytes of the output.
    fn take<'py>(&mut self, py: Python<'py>, most: usize) -> PyResult<Bound<'py, PyBytes>> {
        let len = most.min(self.0.output().len());
        copied(py, &self.0.output()[..len]).inspect(|_| self.0.consume(len))
    }

    /// Fails unless the frame is whole.
    fn finish(&mut self) -> Result<()> {
        Ok(self.0.finish()?)
    }

    #[getter]
    fn has_output(&self) -> bool {
        !self.0.output().is_empty()
    }

    #[getter]
    fn is_done(&self) -> bool {
        self.0.is_done()
    }
}
