//! Coders that keep their state between calls. No call codes much more than a block, or else it calls the file
//! between blocks, so that Ctrl-C gets its turn.

use std::io::{self, Read, Seek, SeekFrom, Write};

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use surprisal::{Decoder, Decompressor, Encoder, SeekDecoder};

use crate::buffers::{Input, Target, copied};
use crate::error::Result;
use crate::file::File;
use crate::gil::{Interruptible, Pulse};
use crate::options::{DecodeOptions, EncodeOptions};

/// Writes one frame to a file. A call that fails has taken nothing.
#[pyclass(module = "surprisal_codec._native")]
pub struct Writer(Encoder<File>);

#[pymethods]
impl Writer {
    #[new]
    fn new(file: Py<PyAny>, options: &EncodeOptions) -> Writer {
        Writer(Encoder::with_options(File::new(file), options.0.clone()))
    }

    /// Takes up to a block, and says how much.
    fn write(&mut self, py: Python<'_>, data: Input) -> Result<usize> {
        Ok(py.detach(|| self.0.write(&data))?)
    }

    fn flush(&mut self, py: Python<'_>) -> Result<()> {
        Ok(py.detach(|| self.0.flush())?)
    }

    fn end_segment(&mut self, py: Python<'_>) -> Result<()> {
        Ok(py.detach(|| self.0.end_segment())?)
    }

    fn finish(&mut self, py: Python<'_>) -> Result<()> {
        Ok(py.detach(|| self.0.try_finish())?)
    }

    #[getter]
    fn total_in(&self) -> u64 {
        self.0.total_in()
    }
}

impl Drop for Writer {
    /// An encoder flushes as it is dropped, which is for the Python half to decide.
    fn drop(&mut self) {
        self.0.get_mut().disconnect();
    }
}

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
        let (file, options) = (File::new(file), options.inner.clone());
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
