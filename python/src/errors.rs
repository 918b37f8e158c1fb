//! The library's errors and advice, in Python's terms.

use egosim::{Error, Mention};
use pyo3::prelude::*;

/// The settings that are turned on, and take no value.
const SWITCHES: [&str; 8] =
    ["force", "replace", "if_exists", "raw_names", "lowercase", "skip_bad_records", "no_header", "strict"];

/// A setting as its keyword argument, and an operation as its call.
pub fn argument(mention: &Mention) -> String {
    match mention {
        Mention::Setting { name, value: Some(value), .. } => match value.parse::<u64>() {
            Ok(number) if number.to_string() == *value => format!("{name}={value}"),
            _ => format!("{name}={}", serde_json::Value::from(value.as_str())),
        },
        Mention::Setting { name, .. } if SWITCHES.contains(&name.as_str()) => format!("{name}=True"),
        Mention::Setting { name, .. } => format!("{name}="),
        Mention::Operation { name, .. } if name == "build" || name == "peek" => format!("egosim.{name}()"),
        Mention::Operation { name, .. } => format!("Index.{name}()"),
        other => other.to_string(),
    }
}

fn exception<'py>(py: Python<'py>, class: &str, message: String) -> PyResult<Bound<'py, PyAny>> {
    py.import("egosim._errors")?.getattr(class)?.call1((message,))
}

pub fn usage(py: Python, message: impl Into<String>) -> PyErr {
    exception(py, "UsageError", message.into()).map_or_else(|error| error, PyErr::from_value)
}

fn convert(py: Python, error: Error) -> PyResult<PyErr> {
    let class = match error {
        Error::Io { .. } => "FileError",
        Error::Input { .. } => "InputError",
        Error::Budget { .. } => "BudgetError",
        Error::Damaged { .. } => "DamagedError",
        Error::Busy { .. } => "BusyError",
        Error::UnknownEntity { .. } => "UnknownEntityError",
        Error::Usage { .. } => "UsageError",
        _ => "Error",
    };
    let exception = exception(py, class, error.worded(argument))?;
    match error {
        Error::Io { source, .. } => {
            let cause = PyErr::from(source).into_value(py).into_bound(py);
            exception.setattr("errno", cause.getattr("errno").ok())?;
            exception.setattr("__cause__", cause)?;
        }
        Error::Budget { needed, .. } => exception.setattr("needed", needed.bytes())?,
        Error::UnknownEntity { name, suggestions, .. } => {
            exception.setattr("name", name)?;
            exception.setattr("suggestions", suggestions)?;
        }
        _ => {}
    }
    Ok(PyErr::from_value(exception))
}

pub trait OrRaise<T> {
    fn or_raise(self, py: Python) -> PyResult<T>;
}

impl<T> OrRaise<T> for egosim::Result<T> {
    fn or_raise(self, py: Python) -> PyResult<T> {
        self.map_err(|error| convert(py, error).unwrap_or_else(|error| error))
    }
}
