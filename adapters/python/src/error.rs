//! The library's errors as Python's exceptions, with the same messages.

use std::fmt::Display;

use minmarg::io::{self, Cause};
use minmarg::problems::ProblemError;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyTypeError, PyValueError};
use pyo3::{PyErr, PyResult, create_exception};

create_exception!(
    minmarg,
    ReadError,
    PyValueError,
    "A file's content is malformed or not supported."
);
create_exception!(
    minmarg,
    SolveError,
    PyRuntimeError,
    "A run could not start or finish."
);

pub trait Exception {
    fn into_exception(self) -> PyErr;
}

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Exception> OrRaise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(E::into_exception)
    }
}

/// For a fault in this argument.
pub fn invalid(argument: impl Display, cause: impl Display) -> PyErr {
    PyValueError::new_err(format!("{argument}: {cause}"))
}

impl Exception for ProblemError {
    fn into_exception(self) -> PyErr {
        match self {
            Self::MemoryLimit { .. } | Self::TooLarge(_) => {
                PyMemoryError::new_err(self.to_string())
            }
            _ => PyValueError::new_err(self.to_string()),
        }
    }
}

impl Exception for minmarg::SolveError {
    fn into_exception(self) -> PyErr {
        match self {
            Self::Problem(error) => error.into_exception(),
            Self::Setting { .. } => PyValueError::new_err(self.to_string()),
            _ => SolveError::new_err(self.to_string()),
        }
    }
}

impl Exception for minmarg::SettingError {
    fn into_exception(self) -> PyErr {
        match self {
            Self::Unknown(_) => PyTypeError::new_err(self.to_string()),
            _ => PyValueError::new_err(self.to_string()),
        }
    }
}

impl Exception for io::ReadError {
    fn into_exception(self) -> PyErr {
        of_file(&self.cause, self.to_string(), ReadError::new_err)
    }
}

impl Exception for io::WriteError {
    fn into_exception(self) -> PyErr {
        of_file(&self.cause, self.to_string(), PyValueError::new_err)
    }
}

fn of_file(cause: &Cause, message: String, otherwise: fn(String) -> PyErr) -> PyErr {
    match cause {
        Cause::Io(error) => std::io::Error::new(error.kind(), message).into(),
        Cause::MemoryLimit { .. } => PyMemoryError::new_err(message),
        _ => otherwise(message),
    }
}
