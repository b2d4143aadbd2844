//! Keyword arguments as the library's options. What the library would ignore is refused here.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use surprisal::Options;

use crate::error::Result;
use crate::prior::Prior;

/// The level of `lz` and `numbers` unless one is given, as in the tool.
const USUAL_EFFORT: u32 = 3;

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
            if method.is_some_and(|method| method != "messages") {
                return refuse("the methods 'lz' and 'numbers' take no prior");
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

/// The options that shape a model.
pub fn model(
    method: Option<&str>,
    level: Option<i128>,
    stride: Option<i128>,
    memory: Option<i128>,
) -> Result<Options> {
    let level = level.map(|level| fitted("level", level)).transpose()?;
    let mut options = match (method, level) {
        (None, None) => Options::default(),
        (None, Some(level)) => Options::level(level)?,
        (Some("lz"), _) => Options::lz(level.unwrap_or(USUAL_EFFORT))?,
        (Some("numbers"), _) => Options::numbers(level.unwrap_or(USUAL_EFFORT))?,
        (Some("messages"), None) => Options::messages(),
        (Some("messages"), Some(_)) => return refuse("the method 'messages' takes no level"),
        (Some(other), _) => {
            return refuse(format!("unknown method {other:?}: expected 'lz', 'numbers', 'messages' or None"));
        }
    };
    if let Some(stride) = stride {
        options = options.stride(fitted("stride", stride)?)?;
    }
    if let Some(bytes) = memory {
        options = options.memory(fitted("memory", bytes)?)?;
    }
    Ok(options)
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

pub fn limit(name: &str, bytes: Option<i128>) -> PyResult<u64> {
    bytes.map_or(Ok(u64::MAX), |bytes| fitted(name, bytes))
}

/// Narrows an argument, with an error that names it.
fn fitted<T: TryFrom<i128>>(name: &str, value: i128) -> PyResult<T> {
    let fault = if value < 0 { "negative" } else { "too large" };
    T::try_from(value).map_err(|_| PyValueError::new_err(format!("invalid {name} {value}: it is {fault}")))
}

fn refuse<T>(why: impl Into<String>) -> Result<T> {
    Err(PyValueError::new_err(why.into()).into())
}
