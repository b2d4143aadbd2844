//! The arguments that options and priors share: the choice of a model, sizes and limits.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use surprisal::Options;

use crate::error::Result;

/// As in the library, `decompress` by default returns this many bytes at most, or this many times its input.
pub const DEFAULT_OUTPUT: u64 = 256 << 20;
pub const DEFAULT_RATIO: u64 = 16;

/// The level of `lz` and `numbers` unless one is given, as in the tool.
const USUAL_EFFORT: u32 = 3;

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
