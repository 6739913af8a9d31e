//! The library's errors as the exceptions of `inverq._errors`.

use std::io;

use inverq::Error;
use inverq_formats::{LoadError, ReadError};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::results::id_to_python;

pub type Result<T> = std::result::Result<T, Failure>;

/// An error that can be made without the GIL.
pub enum Failure {
    /// An error of the library, with its location in the input if it has one.
    Library(Error, Option<String>),
    Read(ReadError),
    Python(PyErr),
}

pub fn invalid(message: impl Into<String>) -> Failure {
    Error::Invalid(message.into()).into()
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Library(error, None)
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Failure {
        Failure::Read(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Failure {
        Failure::Python(error)
    }
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Failure {
        match error {
            LoadError::Read(error) => error.into(),
            LoadError::Object { place, error } => Failure::Library(error, Some(place)),
            LoadError::Index(error) => error.into(),
        }
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> PyErr {
        Python::attach(|py| match failure {
            Failure::Library(error, location) => library_exception(py, &error, location),
            Failure::Read(error) => match error.io_error() {
                Some(source) => os_exception(py, source, error.to_string()),
                None => new_exception(py, "InvalidError", error.to_string()),
            },
            Failure::Python(error) => Ok(error),
        })
        .unwrap_or_else(|error| error)
    }
}

fn library_exception(py: Python<'_>, error: &Error, location: Option<String>) -> PyResult<PyErr> {
    let message = match location {
        Some(location) => format!("{location}: {error}"),
        None => error.to_string(),
    };
    let with_id = |class: &str, id| {
        let exception =
            py.import("inverq._errors")?.call_method1(class, (&message, id_to_python(py, id)?))?;
        Ok(PyErr::from_value(exception))
    };
    match error {
        Error::Io { source, .. } => os_exception(py, source, message),
        Error::UnknownId(id) => with_id("UnknownIdError", id),
        Error::DuplicateId { id, .. } => with_id("DuplicateIdError", id),
        Error::OutOfMemory => Ok(PyMemoryError::new_err(message)),
        Error::Invalid(_) => new_exception(py, "InvalidError", message),
        Error::Busy { .. } => new_exception(py, "BusyError", message),
        Error::NotAnIndex { .. } => new_exception(py, "NotAnIndexError", message),
        Error::NewerFormat { .. } => new_exception(py, "NewerFormatError", message),
        Error::Damaged { .. } => new_exception(py, "DamagedError", message),
        _ => new_exception(py, "Error", message),
    }
}

/// An error that did not come from the system has no number, so Python finds one for its kind.
fn os_exception(py: Python<'_>, source: &io::Error, message: String) -> PyResult<PyErr> {
    let arguments = (message, source.raw_os_error(), format!("{:?}", source.kind()));
    Ok(PyErr::from_value(py.import("inverq._errors")?.call_method1("os_error", arguments)?))
}

fn new_exception(py: Python<'_>, maker: &str, message: String) -> PyResult<PyErr> {
    Ok(PyErr::from_value(py.import("inverq._errors")?.call_method1(maker, (message,))?))
}
