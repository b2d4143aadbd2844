//! Large and damaged files: their segments, and recovery.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use surprisal::SeekDecoder;

use crate::buffers::{Input, copied};
use crate::error::Result;
use crate::file::File;
use crate::options::DecodeOptions;

/// The start and end of each part of `file` that is decoded and checked alone, and its decoded length. That is a
/// segment, or a whole frame if its blocks have no checks.
#[pyfunction]
pub fn list_segments(
    py: Python<'_>,
    file: Py<PyAny>,
    options: &DecodeOptions,
) -> Result<Vec<(u64, u64, u64)>> {
    let stream = py.detach(|| SeekDecoder::with_options(File(file), options.inner.clone()))?;
    let parts = stream.segments().chunk_by(|a, b| a.frame() == b.frame() && !a.checks());
    Ok(parts
        .map(|part| {
            let (first, last) = (&part[0], &part[part.len() - 1]);
            (first.compressed().start, last.compressed().end, last.decoded().end - first.decoded().start)
        })
        .collect())
}

/// Decodes one of the parts that `list_segments` gave.
#[pyfunction]
pub fn decompress_segment<'py>(
    py: Python<'py>,
    data: Input,
    len: u64,
    options: &DecodeOptions,
) -> Result<Bound<'py, PyBytes>> {
    let options = options.inner.clone().output_limit(len);
    Ok(copied(py, &py.detach(|| surprisal::decompress_segment(&data, len, options))?)?)
}

/// The bytes recovered, repaired and taken for padding, and the ranges lost.
type Recovery = (u64, u64, u64, Vec<(u64, Option<u64>)>);

#[pyfunction]
pub fn recover(
    py: Python<'_>,
    source: Py<PyAny>,
    sink: Py<PyAny>,
    keep_offsets: bool,
    options: &DecodeOptions,
) -> Result<Recovery> {
    let options = options.inner.clone().keep_offsets(keep_offsets);
    let recovery = py.detach(|| surprisal::recover(File(source), File(sink), options))?;
    let lost = recovery.lost().iter().map(|loss| (loss.start(), loss.end())).collect();
    Ok((recovery.recovered(), recovery.repaired(), recovery.padding(), lost))
}
