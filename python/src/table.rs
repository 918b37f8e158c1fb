//! A finished table: as an Arrow stream, as Python values, or into a file.

use std::sync::Arc;

use arrow_array::RecordBatchIterator;
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_schema::{ArrowError, DataType};
use egosim::export::{TableOutput, TemporaryTable};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict, PyList};

use crate::errors::OrRaise;
use crate::ffi;
use crate::settings::Settings;
use crate::work::Runner;

#[pyclass(frozen, module = "egosim._native")]
pub struct Table(Arc<TemporaryTable>);

impl From<TemporaryTable> for Table {
    fn from(table: TemporaryTable) -> Self {
        Self(Arc::new(table))
    }
}

#[pymethods]
impl Table {
    fn __len__(&self) -> usize {
        self.0.rows() as usize
    }

    /// Each column's name, and the name of its type in Python.
    fn columns(&self) -> Vec<(String, &'static str)> {
        let kind = |kind: &DataType| match kind {
            DataType::Int64 => "int",
            DataType::Float64 => "float",
            _ => "str",
        };
        self.0.schema().fields().iter().map(|field| (field.name().clone(), kind(field.data_type()))).collect()
    }

    fn batches(&self) -> usize {
        self.0.batches()
    }

    /// A list for each column.
    fn batch<'py>(&self, py: Python<'py>, number: usize) -> PyResult<Vec<Bound<'py, PyList>>> {
        let batch = py.detach(|| self.0.batch(number)).or_raise(py)?;
        let columns = batch.columns().iter().map(|column| match column.data_type() {
            DataType::Int64 => PyList::new(py, column.as_primitive::<Int64Type>()),
            DataType::Float64 => PyList::new(py, column.as_primitive::<Float64Type>()),
            _ => PyList::new(py, column.as_string::<i32>()),
        });
        columns.collect()
    }

    /// Reading it never needs the GIL, so any thread may.
    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let table = Arc::clone(&self.0);
        let batch =
            move |number| table.batch(number).map_err(|error| ArrowError::ExternalError(error.into()));
        ffi::export_stream(py, RecordBatchIterator::new((0..self.0.batches()).map(batch), self.0.schema()))
    }

    fn write(&self, session: &Bound<PyAny>, given: Bound<PyDict>) -> PyResult<()> {
        let (table, given) = (Arc::clone(&self.0), Settings::from(given));
        let (path, format) = (given.required_output()?, given.parsed("output_format")?);
        let raw_names = given.flag("raw_names")?;
        Runner::new(session)?.run(given.py(), move |runner| {
            let output = TableOutput::create(path, format)?.raw_names(raw_names);
            output.table(&table, &runner.resources).map(|remarks| runner.notes(&remarks.notes))
        })
    }
}

/// A score as a terminal shows it.
#[pyfunction]
pub fn four_digits(score: f64) -> String {
    egosim::export::four_digits(score)
}
