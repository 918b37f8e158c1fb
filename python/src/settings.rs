//! Keyword arguments, as the library's settings. `None` leaves a setting at its default.

use std::path::PathBuf;
use std::str::FromStr;

use egosim::cluster::Clustering;
use egosim::evaluate::GroundTruth;
use egosim::query::{List, Shortlist};
use egosim::{Measure, ReadOptions};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use crate::errors::{OrRaise, usage};
use crate::source::text_of;

/// Builders take a setting by value, and most arguments may be absent.
pub trait Given: Sized {
    fn given<T>(self, value: Option<T>, set: impl Fn(Self, T) -> Self) -> Self {
        if let Some(value) = value { set(self, value) } else { self }
    }
}

impl<B> Given for B {}

pub struct Settings<'py>(Bound<'py, PyDict>);

impl<'py> From<Bound<'py, PyDict>> for Settings<'py> {
    fn from(arguments: Bound<'py, PyDict>) -> Self {
        Self(arguments)
    }
}

type Any<'py> = Bound<'py, PyAny>;

fn name_of(value: &Any) -> PyResult<String> {
    text_of(value)?.map(Into::into).ok_or_else(|| PyTypeError::new_err("a missing value is no name"))
}

impl<'py> Settings<'py> {
    pub fn py(&self) -> Python<'py> {
        self.0.py()
    }

    /// An error gets the argument's name, and keeps its type.
    fn with<T>(&self, name: &str, convert: impl FnOnce(&Any<'py>) -> PyResult<T>) -> PyResult<Option<T>> {
        let (py, value) = (self.py(), self.0.get_item(name)?.filter(|value| !value.is_none()));
        value.as_ref().map(convert).transpose().map_err(|error| {
            if error.is_instance_of::<PyTypeError>(py) {
                PyTypeError::new_err(format!("{name}=: {}", error.value(py)))
            } else {
                error
            }
        })
    }

    /// One value, or each of a list or a tuple.
    fn each<T>(&self, name: &str, convert: impl Fn(&Any<'py>) -> PyResult<T>) -> PyResult<Option<Vec<T>>> {
        self.with(name, |value| {
            if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
                value.try_iter()?.map(|item| convert(&item?)).collect()
            } else {
                Ok(vec![convert(value)?])
            }
        })
    }

    fn at_least(&self, least: u64, name: &str, value: &Any) -> PyResult<u64> {
        let number = u64::try_from(value.extract::<i128>()?).ok().filter(|&number| number >= least);
        number.ok_or_else(|| {
            usage(self.py(), format!("{name}={value} must be a whole number, {least} or more"))
        })
    }

    pub fn has(&self, name: &str) -> PyResult<bool> {
        Ok(self.with(name, |_| Ok(()))?.is_some())
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.with(name, |value| value.extract())?.unwrap_or(false))
    }

    pub fn float(&self, name: &str) -> PyResult<Option<f64>> {
        self.with(name, |value| value.extract())
    }

    pub fn number(&self, name: &str) -> PyResult<Option<u64>> {
        self.with(name, |value| self.at_least(0, name, value))
    }

    pub fn size(&self, name: &str) -> PyResult<Option<usize>> {
        Ok(self.number(name)?.map(|number| number as usize))
    }

    /// A number of things, of which none would be a mistake.
    pub fn count(&self, name: &str) -> PyResult<Option<usize>> {
        self.with(name, |value| Ok(self.at_least(1, name, value)? as usize))
    }

    pub fn counts(&self, name: &str) -> PyResult<Option<Vec<usize>>> {
        let counts = self.each(name, |value| Ok(self.at_least(1, name, value)? as usize))?;
        Ok(counts.filter(|counts| !counts.is_empty()))
    }

    fn limit(&self, name: &str) -> PyResult<Option<usize>> {
        if self.text(name)?.is_some_and(|text| text == "all") {
            Ok(Some(Clustering::ALL))
        } else {
            self.count(name)
        }
    }

    /// A number or a date counts as its text.
    pub fn text(&self, name: &str) -> PyResult<Option<String>> {
        self.with(name, name_of)
    }

    pub fn texts(&self, name: &str) -> PyResult<Option<Vec<String>>> {
        self.each(name, name_of)
    }

    pub fn required(&self, name: &str) -> PyResult<String> {
        self.text(name)?.ok_or_else(|| PyTypeError::new_err(format!("{name}= cannot be None")))
    }

    pub fn parsed<T: FromStr<Err = egosim::Error>>(&self, name: &str) -> PyResult<Option<T>> {
        self.text(name)?.map(|text| text.parse()).transpose().or_raise(self.py())
    }

    pub fn path(&self, name: &str) -> PyResult<Option<PathBuf>> {
        self.with(name, |value| value.extract())
    }

    /// A file, or rows of names.
    pub fn list(&self, name: &str) -> PyResult<Option<List>> {
        self.with(name, |value| {
            if let Ok(path) = value.extract::<PathBuf>() {
                return List::file(path).or_raise(self.py());
            }
            let cell = |cell: PyResult<Any>| Ok(text_of(&cell?)?.unwrap_or_default().into_owned());
            let row = |row: PyResult<Any>| row?.try_iter()?.map(cell).collect::<PyResult<Vec<_>>>();
            let rows = self.py().import("egosim._sources")?.call_method1("rows", (value,))?;
            Ok(List::rows(rows.try_iter()?.map(row).collect::<PyResult<Vec<_>>>()?))
        })
    }

    /// Refuses more than one of these arguments.
    pub fn exclusive(&self, names: &[&str]) -> PyResult<()> {
        let given = Vec::from_iter(names.iter().filter(|name| self.has(name).unwrap_or(false)));
        match given[..] {
            [one, other, ..] => Err(usage(self.py(), format!("give {one}= or {other}=, not both"))),
            _ => Ok(()),
        }
    }

    /// Each measure once, in the order given, or `defaults` if none was.
    pub fn measures(&self, defaults: &[Measure]) -> PyResult<Vec<Measure>> {
        let mut measures = Vec::new();
        for name in self.texts("measures")?.unwrap_or_default().iter().flat_map(|names| names.split(',')) {
            let named =
                if name == "all" { Measure::untrained() } else { vec![name.parse().or_raise(self.py())?] };
            let new = Vec::from_iter(named.into_iter().filter(|measure| !measures.contains(measure)));
            measures.extend(new);
        }
        Ok(if measures.is_empty() { defaults.to_vec() } else { measures })
    }

    pub fn shortlist(&self, top: &str) -> PyResult<Shortlist> {
        Ok(Shortlist::new()
            .given(self.count(top)?, Shortlist::top)
            .given(self.number("min_count")?, Shortlist::min_count)
            .given(self.list("only")?, Shortlist::only)
            .given(self.list("except_")?, Shortlist::except))
    }

    pub fn truth(&self) -> PyResult<Option<GroundTruth>> {
        self.exclusive(&["labels", "groups", "group_pattern", "holdout"])?;
        let pattern = self.text("group_pattern")?.map(|pattern| GroundTruth::group_pattern(&pattern));
        Ok((self.list("labels")?.map(GroundTruth::labels))
            .or(self.list("groups")?.map(GroundTruth::groups))
            .or(pattern.transpose().or_raise(self.py())?))
    }

    pub fn clustering(&self) -> PyResult<Clustering> {
        self.exclusive(&["clusters", "resolution"])?;
        self.exclusive(&["ego", "top"])?;
        let clustering = Clustering::new()
            .given(self.parsed("measure")?, Clustering::measure)
            .given(self.text("ego")?, Clustering::ego)
            .given(self.limit("entities")?, Clustering::entities)
            .given(self.limit("links")?, Clustering::links)
            .given(self.limit("top")?, Clustering::top)
            .given(self.number("min_count")?, Clustering::min_count)
            .given(self.parsed("method")?, Clustering::method)
            .given(self.count("clusters")?, Clustering::clusters)
            .given(self.float("resolution")?, Clustering::resolution)
            .tree(self.has("tree")?);
        clustering.check().map(|()| clustering).or_raise(self.py())
    }

    /// A new option is a line here, and one in `Reading` of `_sources.py`.
    pub fn reading(&self) -> PyResult<ReadOptions> {
        let options = ReadOptions::new()
            .given(self.parsed("format")?, ReadOptions::format)
            .given(self.parsed("delimiter")?, ReadOptions::delimiter)
            .given(self.text("column")?, ReadOptions::column)
            .given(self.texts("record_column")?, ReadOptions::record_columns)
            .given(self.size("skip_columns")?, ReadOptions::skip_columns)
            .given(self.size("skip_lines")?, ReadOptions::skip_lines)
            .given(self.text("sheet")?, ReadOptions::sheet)
            .given(self.text("member")?, ReadOptions::member)
            .given(self.text("encoding")?, ReadOptions::encoding)
            .given(self.text("extract")?, ReadOptions::extract)
            .given(self.path("synonyms")?, ReadOptions::synonyms)
            .given(self.path("exclude")?, ReadOptions::exclude)
            .given(self.number("min_frequency")?, ReadOptions::min_frequency)
            .given(self.text("key")?, ReadOptions::key)
            .given(self.text("since")?, ReadOptions::since)
            .given(self.text("until")?, ReadOptions::until)
            .given(self.text("date_column")?, ReadOptions::date_column)
            .given(self.text("date_format")?, ReadOptions::date_format)
            .given(self.size("max_record_size")?, ReadOptions::max_record_size)
            .no_header(self.flag("no_header")?)
            .strict(self.flag("strict")?)
            .lowercase(self.flag("lowercase")?)
            .skip_bad_records(self.flag("skip_bad_records")?);
        options.check().map(|()| options).or_raise(self.py())
    }

    /// A file to write. A slip must not cost anyone their index.
    pub fn output(&self, name: &str) -> PyResult<Option<PathBuf>> {
        match self.path(name)? {
            Some(path) if egosim::build::is_index_file(&path) => Err(usage(
                self.py(),
                format!("{} would be part of an index; choose another name", path.display()),
            )),
            path => Ok(path),
        }
    }

    pub fn required_output(&self) -> PyResult<PathBuf> {
        self.output("path")?.ok_or_else(|| PyTypeError::new_err("path= cannot be None"))
    }
}
