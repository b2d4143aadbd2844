//! The arguments that options and priors share: the choice of a model, sizes and limits.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use surprisal::{Options, Preset};

use crate::error::Result;

/// As in the library, `decompress` by default returns this many bytes at most, or this many times its input.
pub const DEFAULT_OUTPUT: u64 = 256 << 20;
pub const DEFAULT_RATIO: u64 = 16;

/// The library's preset, with refusals that speak of keywords and not of the tool's flags.
fn preset(method: Option<&str>, level: Option<u32>) -> Result<Preset> {
    let name = method.unwrap_or_default();
    let Ok(usual) = Preset::new(method, None) else {
        let mut known: Vec<_> = Preset::all().filter_map(Preset::method).collect();
        known.dedup();
        return refuse(format!("unknown method {name:?}: expected '{}' or None", known.join("', '")));
    };
    if usual.level().is_none() && level.is_some() {
        return refuse(format!("the method '{name}' takes no level"));
    }
    Ok(Preset::new(method, level)?)
}

/// The options that shape a model.
pub fn model(
    method: Option<&str>,
    level: Option<i128>,
    stride: Option<i128>,
    memory: Option<i128>,
) -> Result<Options> {
    let level = level.map(|level| fitted("level", level)).transpose()?;
    let mut options = Options::from(preset(method, level)?);
    if let Some(stride) = stride {
        options = options.stride(fitted("stride", stride)?)?;
    }
    if let Some(bytes) = memory {
        options = options.memory(fitted("memory", bytes)?)?;
    }
    Ok(options)
}

pub fn limit(name: &str, bytes: Option<i128>) -> PyResult<u64> {
    bytes.map_or(Ok(u64::MAX), |bytes| fitted(name, bytes))
}

/// Narrows an argument, with an error that names it.
pub fn fitted<T: TryFrom<i128>>(name: &str, value: i128) -> PyResult<T> {
    let fault = if value < 0 { "negative" } else { "too large" };
    T::try_from(value).map_err(|_| PyValueError::new_err(format!("invalid {name} {value}: it is {fault}")))
}

pub fn refuse<T>(why: impl Into<String>) -> Result<T> {
    Err(PyValueError::new_err(why.into()).into())
}
