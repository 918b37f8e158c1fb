//! Records from Python: paths, or batches of columns that the calling thread hands to the work.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, LargeListBuilder, LargeStringBuilder};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::ArrowError;
use crossbeam_channel::{Sender, bounded};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyIterator, PyList, PyString, PyTuple};
use serde_json::json;

use crate::errors::argument;
use crate::ffi;
use crate::settings::Settings;
use crate::work::Runner;

/// An iterable gives a batch once it has this many records and names.
const BATCH_ITEMS: usize = 1 << 17;

type Batch = Result<RecordBatch, ArrowError>;

pub enum Source {
    Paths(Vec<PathBuf>),
    Batches(Box<dyn Iterator<Item = Batch>>),
}

impl Runner {
    /// `source` is a list of paths, or an iterator of Arrow streams and of lists of named columns.
    ///
    /// This thread does the iterating, since a database's cursor may work on no other.
    pub fn read<T: Send + 'static>(
        &self,
        source: &Bound<PyAny>,
        work: impl FnOnce(&Self, Source) -> egosim::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let py = source.py();
        if source.is_instance_of::<PyList>() {
            let paths = source.extract()?;
            return self.run(py, |runner| work(runner, Source::Paths(paths)));
        }
        let (sender, batches) = bounded::<Option<Batch>>(1);
        // Only `None` ends the stream well, so that a part of it is never taken for the whole.
        let cut = || Some(Err(ArrowError::ExternalError("the records ended early".into())));
        let batches = std::iter::from_fn(move || batches.recv().unwrap_or_else(|_| cut()));
        let work = |runner: &Self| work(runner, Source::Batches(Box::new(batches)));
        self.run_beside(py, work, move || self.feed(source, &sender))
    }

    fn feed(&self, source: &Bound<PyAny>, sender: &Sender<Option<Batch>>) -> PyResult<()> {
        let py = source.py();
        for part in source.try_iter()? {
            let mut batches = batches_of(&part?)?;
            while let Some(batch) = py.detach(|| batches.next()) {
                let failed = batch.is_err();
                if !self.send(py, sender, Some(batch))? || failed {
                    return Ok(());
                }
            }
        }
        self.send(py, sender, None).map(drop)
    }
}

/// As JSON.
#[pyfunction]
pub fn peek(session: &Bound<PyAny>, path: PathBuf, given: Bound<PyDict>) -> PyResult<String> {
    let options = Settings::from(given).reading()?;
    Runner::new(session)?.run(session.py(), move |runner| {
        let seen = egosim::read::peek(path, &options, &runner.resources)?;
        let mut arguments = serde_json::Map::new();
        for setting in &seen.settings {
            let egosim::Mention::Setting { name, value, .. } = setting else { continue };
            let value = match value {
                _ if name == "record_column" => json!(seen.input.record_columns),
                Some(count) if name.starts_with("skip_") => json!(count.parse::<u64>().ok()),
                Some(value) => json!(value),
                None => json!(true),
            };
            arguments.insert(name.clone(), value);
        }
        let worded = |notes: &[egosim::Note]| Vec::from_iter(notes.iter().map(|note| note.worded(argument)));
        let facts = json!({
            "input": seen.input,
            "columns": seen.columns,
            "records": seen.records,
            "arguments": arguments,
            "notes": worded(&seen.notes),
            "warnings": worded(&seen.warnings),
            "refusal": seen.refusal.map(|refusal| refusal.worded(argument)),
        });
        Ok(facts.to_string())
    })
}

fn batches_of(part: &Bound<PyAny>) -> PyResult<Box<dyn Iterator<Item = Batch> + Send>> {
    if !part.is_instance_of::<PyList>() {
        return Ok(match ffi::import_stream(part)? {
            Ok(stream) => Box::new(stream),
            Err(error) => Box::new(std::iter::once(Err(error))),
        });
    }
    let mut columns = Vec::new();
    for (name, column) in part.extract::<Vec<(String, Bound<PyAny>)>>()? {
        let array = match column.cast::<Column>() {
            Ok(column) => Ok(Arc::clone(&column.get().0)),
            Err(_) => ffi::import_array(&column)?,
        };
        columns.push(array.map(|array| (name, array)));
    }
    let columns = columns.into_iter().collect::<Result<Vec<_>, _>>();
    Ok(Box::new(std::iter::once(columns.and_then(RecordBatch::try_from_iter))))
}

/// The name that a value stands for, or `None` for a missing one. Python decides all but the usual cases.
pub fn text_of<'a>(value: &'a Bound<PyAny>) -> PyResult<Option<Cow<'a, str>>> {
    if let Ok(text) = value.cast::<PyString>() {
        return Ok(Some(text.to_str()?.into()));
    } else if value.is_exact_instance_of::<PyInt>()
        && let Ok(number) = value.extract::<i64>()
    {
        return Ok(Some(number.to_string().into()));
    }
    Ok(helper(value, "name")?.extract::<Option<String>>()?.map(Into::into))
}

fn helper<'py>(value: &Bound<'py, PyAny>, function: &str) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: pyo3::sync::PyOnceLock<Py<PyModule>> = pyo3::sync::PyOnceLock::new();
    let py = value.py();
    let module = MODULE.get_or_try_init(py, || py.import("egosim._names").map(Bound::unbind))?;
    module.bind(py).call_method1(function, (value,))
}

/// Python objects as an Arrow array.
#[pyclass(frozen, module = "egosim._native")]
pub struct Column(ArrayRef);

#[pymethods]
impl Column {
    fn __len__(&self) -> usize {
        self.0.len()
    }
}

#[pyfunction]
pub fn name_column(cells: &Bound<PyList>) -> PyResult<Column> {
    let mut names = LargeStringBuilder::new();
    for cell in cells {
        names.append_option(text_of(&cell)?);
    }
    Ok(Column(Arc::new(names.finish())))
}

/// With `whole`, it takes all the records, and otherwise a batch of them. Each is read before the next is
/// asked for, since an iterator may reuse it.
#[pyfunction]
pub fn list_column(records: Bound<PyIterator>, whole: bool) -> PyResult<Column> {
    let mut lists = LargeListBuilder::new(LargeStringBuilder::new());
    for record in records {
        let record = record?;
        let is_plain = record.is_instance_of::<PyList>() || record.is_instance_of::<PyTuple>();
        for name in if is_plain { record } else { helper(&record, "record")? }.try_iter()? {
            lists.values().append_option(text_of(&name?)?);
        }
        lists.append(true);
        if !whole && lists.len() + lists.values().len() >= BATCH_ITEMS {
            break;
        }
    }
    Ok(Column(Arc::new(lists.finish())))
}
