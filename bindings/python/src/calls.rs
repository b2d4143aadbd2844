//! One call from a buffer to another.

use std::io::{BufRead, Cursor, Read, Write};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use surprisal::{Decoder, Encoder, SeekDecoder};

use crate::arguments::{DEFAULT_OUTPUT, DEFAULT_RATIO};
use crate::buffers::{Input, Target, build_bytes};
use crate::error::Result;
use crate::gil::{Interruptible, Pulse};
use crate::options::{DecodeOptions, EncodeOptions};

#[pyfunction]
pub fn compress<'py>(py: Python<'py>, data: Input, options: &EncodeOptions) -> Result<Bound<'py, PyAny>> {
    // What noise comes to, without parity. Room that is not used is never touched.
    let capacity = data.len() + data.len() / 1000 + 64;
    build_bytes(py, capacity as u64, |output| {
        let mut encoder = Encoder::with_options(Interruptible(output, Pulse::start()), options.0.clone());
        encoder.write_all(&data)?;
        encoder.try_finish()
    })
}

#[pyfunction]
pub fn decompress<'py>(py: Python<'py>, data: Input, options: &DecodeOptions) -> Result<Bound<'py, PyAny>> {
    let limit = options.output_limit.unwrap_or(DEFAULT_OUTPUT.max(DEFAULT_RATIO * data.len() as u64));
    let options = options.inner.clone().output_limit(limit);
    // The end marks give the length. If they cannot be found, decoding will say why.
    let claimed = py.detach(|| {
        SeekDecoder::with_options(Cursor::new(&*data), options.clone()).map_or(0, |stream| stream.len())
    });
    build_bytes(py, claimed.min(limit), |output| {
        let (mut decoder, mut pulse) = (Decoder::with_options(&*data, options), Pulse::start());
        while let block @ [_, ..] = decoder.fill_buf()? {
            let len = output.write(block)?;
            decoder.consume(len);
            pulse.check()?;
        }
        Ok(())
    })
}

#[pyfunction]
pub fn decompress_into(
    py: Python<'_>,
    data: Input,
    mut out: Target,
    options: &DecodeOptions,
) -> Result<usize> {
    if data.overlaps(&out) {
        return Err(PyValueError::new_err("the output overlaps the input").into());
    }
    let limit = options.output_limit.unwrap_or(u64::MAX).min(out.len() as u64);
    py.detach(|| {
        let mut decoder = Decoder::with_options(&*data, options.inner.clone().output_limit(limit));
        let (mut filled, mut pulse) = (0, Pulse::start());
        while let len @ 1.. = decoder.read(&mut out[filled..])? {
            filled += len;
            pulse.check()?;
        }
        // A full buffer ends the loop too. Only the end of the stream may follow, or the limit is met.
        decoder.fill_buf()?;
        Ok(filled)
    })
}
