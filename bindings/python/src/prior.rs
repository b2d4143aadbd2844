//! Trained models, and bare messages.

use std::iter;
use std::panic::{self, AssertUnwindSafe};

use pyo3::exceptions::{PyMemoryError, PyStopIteration};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator, PyType};

use crate::arguments::{self, DEFAULT_OUTPUT};
use crate::buffers::{Input, copied};
use crate::error::Result;
use crate::gil::reattach;
use crate::upcall::{attribute, call};

/// Training takes the GIL once for about this many bytes of samples.
const BATCH: usize = 1 << 20;

/// A model trained on sample messages, with which even the first message compresses well. Store it with
/// `bytes(prior)`, and load it with `Prior(data)`.
///
/// It contains its samples, so it is as secret as they are.
#[pyclass(frozen, module = "surprisal_codec")]
pub struct Prior(pub surprisal::Prior);

#[pymethods]
impl Prior {
    #[new]
    fn new(py: Python<'_>, data: Input) -> Result<Prior> {
        Ok(Prior(py.detach(|| surprisal::Prior::from_bytes(&data))?))
    }

    /// Trains on any number of samples, each a whole message. The prior is for the method "messages", unless you
    /// give a `level` from 5 to 9.
    #[staticmethod]
    #[pyo3(signature = (samples, *, level=None, stride=None, memory=None))]
    fn train(
        samples: &Bound<'_, PyAny>,
        level: Option<i128>,
        stride: Option<i128>,
        memory: Option<i128>,
    ) -> Result<Prior> {
        let (py, samples) = (samples.py(), samples.try_iter()?.unbind());
        let options = arguments::model(level.is_none().then_some("messages"), level, stride, memory)?;
        let mut outcome = Ok(());
        let batches = iter::from_fn(|| {
            let batch = reattach(|py| next_batch(samples.bind(py)));
            batch.map_err(|exception| outcome = Err(exception)).ok().filter(|batch| !batch.is_empty())
        });
        let prior = py.detach(|| surprisal::Prior::train(batches.flatten(), &options));
        outcome?;
        Ok(Prior(prior?))
    }

    /// The number by which frames name this prior.
    #[getter]
    fn id(&self) -> u32 {
        self.0.id().into()
    }

    /// Compresses a message without a frame. Only `decompress` of the same prior reads it.
    fn compress<'py>(&self, py: Python<'py>, data: Input) -> PyResult<Bound<'py, PyBytes>> {
        let packed = py.detach(|| panic::catch_unwind(AssertUnwindSafe(|| self.0.compress(&data))));
        // The library panics here if it is refused the memory for a model.
        copied(py, &packed.map_err(|_| PyMemoryError::new_err("no memory for a copy of the prior's model"))?)
    }

    /// Undoes `compress`, unless the message is longer than `output_limit`.
    #[pyo3(signature = (data, *, output_limit=Some(DEFAULT_OUTPUT.into())))]
    fn decompress<'py>(
        &self,
        py: Python<'py>,
        data: Input,
        output_limit: Option<i128>,
    ) -> Result<Bound<'py, PyBytes>> {
        let limit = arguments::limit("output_limit", output_limit)?.try_into().unwrap_or(usize::MAX);
        Ok(copied(py, &py.detach(|| self.0.decompress(&data, limit))?)?)
    }

    fn __bytes__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        copied(py, self.0.as_bytes())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (Bound<'py, PyBytes>,))> {
        Ok((py.get_type::<Prior>(), (self.__bytes__(py)?,)))
    }

    fn __repr__(&self) -> String {
        format!("<Prior {}>", self.0.id())
    }
}

/// Copies of the next samples, since an iterator may hand out one buffer again and again. None at the end.
fn next_batch(samples: &Bound<'_, PyIterator>) -> PyResult<Vec<Vec<u8>>> {
    samples.py().check_signals()?;
    let (mut batch, mut size) = (Vec::new(), 0);
    let next = attribute(samples, intern!(samples.py(), "__next__"))?;
    loop {
        let sample = match call(&next, ()) {
            Err(exception) if exception.is_instance_of::<PyStopIteration>(samples.py()) => break,
            sample => sample?.extract::<Input>()?,
        };
        let mut copy = Vec::new();
        copy.try_reserve_exact(sample.len())
            .map_err(|_| PyMemoryError::new_err("no memory to copy a sample"))?;
        copy.extend_from_slice(&sample);
        size += size_of_val(&copy) + copy.len();
        batch.push(copy);
        if size >= BATCH {
            break;
        }
    }
    Ok(batch)
}
