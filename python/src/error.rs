//! The exception for each of the library's errors.

use std::io;

use panther::{Error, Side};
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::{PyErr, PyResult, import_exception};

import_exception!(panther_sim._errors, AlreadyAppliedError);
import_exception!(panther_sim._errors, BusyError);
import_exception!(panther_sim._errors, FormatError);
import_exception!(panther_sim._errors, UnknownVertexError);

/// The same number on every Unix.
const ENOSPC: i32 = 28;

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match &error {
        Error::Io { source, .. } => os_error(source, message),
        Error::Text(text) => match text.io_error() {
            Some(source) => os_error(source, message),
            None => PyValueError::new_err(message),
        },
        Error::DiskTooSmall { .. } => PyOSError::new_err((ENOSPC, message)),
        Error::System { .. } | Error::MachineTooSmall { .. } => PyMemoryError::new_err(message),
        Error::Busy { .. } => BusyError::new_err(message),
        Error::AlreadyApplied { .. } => {
            AlreadyAppliedError::new_err(message.replace("--again", "again=True"))
        }
        Error::IdsOrNames { .. } | Error::UnknownId { .. } | Error::Renamed { .. } => {
            PyValueError::new_err(
                message.replace("--no-ids", "ids=False").replace("--ids", "ids=True"),
            )
        }
        Error::WhichSide { .. } => PyValueError::new_err(message.replace("--side", "side=")),
        Error::Format { .. } | Error::WrongKind { .. } => FormatError::new_err(message),
        Error::UnknownVertex { .. } => UnknownVertexError::new_err(message),
        Error::WrongSide { found, .. } => UnknownVertexError::new_err(
            message.replace(&format!("--side {found}"), &format!("side='{found}'")),
        ),
        _ => PyValueError::new_err(message),
    }
}

/// Given a number, `OSError` becomes the fitting subclass, such as `FileNotFoundError`.
fn os_error(source: &io::Error, message: String) -> PyErr {
    match source.raw_os_error() {
        Some(number) => PyOSError::new_err((number, message)),
        None => PyOSError::new_err(message),
    }
}

/// The error for an argument with a wrong value.
pub fn invalid(name: &str, expected: &str, found: impl std::fmt::Debug) -> PyErr {
    PyValueError::new_err(format!("{name} must be {expected}, found {found:?}"))
}

/// The side that an argument names.
pub fn parse_side(name: &str) -> PyResult<Side> {
    name.parse().map_err(|_| invalid("side", "source or target", name))
}

/// Narrows an integer argument. PyO3's own conversion would raise a nameless `OverflowError`.
pub fn unsigned<T: TryFrom<i128>>(name: &str, value: Option<i128>) -> PyResult<Option<T>> {
    let refuse = |value| invalid(name, "neither negative nor too large", value);
    value.map(|value| T::try_from(value).map_err(|_| refuse(value))).transpose()
}
