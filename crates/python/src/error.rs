//! The library's errors and warnings, in Python's terms.

use std::fmt::Display;
use std::io;
use std::str::FromStr;

use nncandelinc_analysis::{Error, Warning, Wording};
use nncandelinc_readers::catch_panic;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// `ValueError` for bad input, `OSError` for a failed write, `MemoryError` for too little memory,
/// and `RuntimeError` for a breakdown.
pub fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.message(Wording::Keywords);
    match error {
        Error::Write { cause, .. } => io::Error::new(cause.kind(), message).into(),
        _ if error.is_for_memory() => PyMemoryError::new_err(message),
        _ if error.is_bad_input() => PyValueError::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// Runs `work`, and turns a panic into `RuntimeError`.
pub fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_panic(work).unwrap_or_else(|cause| {
        Err(PyRuntimeError::new_err(format!("nncandelinc has a bug; please report it: {cause}")))
    })
}

/// The choice that `text` names, as the value of `keyword`.
pub fn parse<T: FromStr<Err: Display>>(keyword: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|error| PyValueError::new_err(format!("`{keyword}`: {error}")))
}

/// As [`parse`], for a keyword that may be `None`.
pub fn parse_given<T: FromStr<Err: Display>>(
    keyword: &str,
    text: &Option<String>,
) -> PyResult<Option<T>> {
    text.as_deref().map(|text| parse(keyword, text)).transpose()
}

/// The kind and the message of each warning.
pub fn worded(warnings: &[Warning]) -> Vec<(&'static str, String)> {
    warnings.iter().map(|warning| (warning.kind(), warning.message(Wording::Keywords))).collect()
}
