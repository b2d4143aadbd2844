//! Keyword arguments as the library's options. What the library would ignore is refused here.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use surprisal::Options;

use crate::arguments::{fitted, limit, model, refuse};
use crate::error::Result;
use crate::prior::Prior;

#[pyclass(frozen, module = "surprisal_codec._native")]
pub struct EncodeOptions(pub Options);

#[pymethods]
impl EncodeOptions {
    #[new]
    #[pyo3(signature = (
        *, method=None, level=None, number_type=None, stride=None, delta=false, memory=None, prior=None,
        segment_size=None, index=true, checks=true, parity=0, threads=1, memory_limit=None
    ))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        method: Option<&str>,
        level: Option<i128>,
        number_type: Option<&str>,
        stride: Option<i128>,
        delta: bool,
        memory: Option<i128>,
        prior: Option<&Prior>,
        segment_size: Option<i128>,
        index: bool,
        checks: bool,
        parity: i128,
        threads: i128,
        memory_limit: Option<i128>,
    ) -> Result<EncodeOptions> {
        let mut options = model(method, level, stride, memory)?;
        if let Some(name) = number_type {
            if method != Some("numbers") {
                return refuse("number_type needs method='numbers'");
            }
            options = options.number_type(name.parse()?);
        }
        if delta {
            if !matches!((method, level), (None, Some(1..=4))) {
                return refuse("delta needs a level from 1 to 4, and no method");
            }
            options = options.delta(true);
        }
        if let Some(prior) = prior {
            if let Some(method) = method.filter(|&method| method != "messages") {
                return refuse(format!("the method '{method}' takes no prior"));
            }
            options = options.prior(prior.0.clone());
        }
        if let Some(bytes) = segment_size {
            options = options.segment_size(fitted("segment_size", bytes)?)?;
        }
        options = options.parity(fitted("parity", parity)?)?.threads(fitted("threads", threads)?);
        Ok(EncodeOptions(
            options.index(index).checks(checks).memory_limit(limit("memory_limit", memory_limit)?),
        ))
    }
}

#[pyclass(frozen, module = "surprisal_codec._native")]
pub struct DecodeOptions {
    pub inner: surprisal::DecodeOptions,
    /// `None` if the caller has left it to the default.
    #[pyo3(get)]
    pub output_limit: Option<u64>,
}

#[pymethods]
impl DecodeOptions {
    #[new]
    #[pyo3(signature = (
        *, prior=None, threads=1, memory_limit=Limit::Default, output_limit=Limit::Default, ignore_trailing=false
    ))]
    fn new(
        prior: Option<&Bound<'_, PyAny>>,
        threads: i128,
        memory_limit: Limit,
        output_limit: Limit,
        ignore_trailing: bool,
    ) -> PyResult<DecodeOptions> {
        let mut inner = surprisal::DecodeOptions::new()
            .threads(fitted("threads", threads)?)
            .ignore_trailing(ignore_trailing);
        for prior in prior.map_or(Ok(Vec::new()), priors)? {
            inner = inner.prior(prior.get().0.clone());
        }
        if let Some(bytes) = memory_limit.given("memory_limit")? {
            inner = inner.memory_limit(bytes);
        }
        let output_limit = output_limit.given("output_limit")?;
        if let Some(bytes) = output_limit {
            inner = inner.output_limit(bytes);
        }
        Ok(DecodeOptions { inner, output_limit })
    }
}

/// A limit for which `None` means none, and so is not the default.
enum Limit {
    Default,
    Given(Option<i128>),
}

impl Limit {
    fn given(self, name: &str) -> PyResult<Option<u64>> {
        match self {
            Limit::Default => Ok(None),
            Limit::Given(bytes) => limit(name, bytes).map(Some),
        }
    }
}

impl FromPyObject<'_, '_> for Limit {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Limit> {
        object.extract().map(Limit::Given)
    }
}

fn priors<'py>(given: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, Prior>>> {
    match given.cast::<Prior>() {
        Ok(prior) => Ok(vec![prior.clone()]),
        Err(_) => {
            given.extract().map_err(|_| PyTypeError::new_err("prior must be a Prior or a list of them"))
        }
    }
}
