//! An open index, and the answers that are not tables.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use serde_json::json;

use crate::settings::Settings;
use crate::table::Table;
use crate::tables;
use crate::work::Runner;

#[pyclass(frozen, from_py_object, module = "egosim._native")]
#[derive(Clone)]
pub struct Index {
    pub index: Arc<egosim::Index>,
    pub runner: Runner,
}

impl Index {
    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&egosim::Index, &Runner) -> egosim::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let index = Arc::clone(&self.index);
        self.runner.run(py, move |runner| work(&index, runner))
    }
}

#[pymethods]
impl Index {
    #[new]
    fn new(session: &Bound<PyAny>, path: PathBuf) -> PyResult<Self> {
        let runner = Runner::new(session)?;
        let index = runner.run(session.py(), |runner| egosim::Index::open_with(path, &runner.resources))?;
        Ok(Self { index: Arc::new(index), runner })
    }

    /// As JSON.
    fn info(&self, py: Python) -> PyResult<String> {
        self.run(py, |index, _| Ok(json!(index.info()?).to_string()))
    }

    fn verify(&self, py: Python) -> PyResult<usize> {
        self.run(py, |index, _| index.verify())
    }

    fn score(&self, given: Bound<PyDict>) -> PyResult<f64> {
        let given = Settings::from(given);
        let (a, b, measure) = (given.required("a")?, given.required("b")?, given.parsed("measure")?);
        self.run(given.py(), move |index, _| index.score(&a, &b, measure.unwrap_or_default()))
    }

    fn explain<'py>(&self, given: Bound<'py, PyDict>) -> PyResult<Bound<'py, PyDict>> {
        let (py, given) = (given.py(), Settings::from(given));
        let (a, b, most) = (given.required("a")?, given.required("b")?, given.size("k")?);
        let found = self.run(py, move |index, _| index.explain(&a, &b, most.unwrap_or(usize::MAX)))?;
        let third = |(entity, count): &(String, u64)| {
            let third = [("entity", entity)].into_py_dict(py)?;
            third.set_item("count", count).map(|()| third)
        };
        let scores = found.scores.iter().map(|(measure, score)| (measure.name(), score));
        let answer = [("a", &found.names[0]), ("b", &found.names[1])].into_py_dict(py)?;
        answer.set_item("terms", found.terms.iter().into_py_dict(py)?)?;
        answer.set_item("measures", scores.into_py_dict(py)?)?;
        answer.set_item("thirds", found.thirds.iter().map(third).collect::<PyResult<Vec<_>>>()?)?;
        answer.set_item("indirect", &found.indirect)?;
        Ok(answer)
    }

    /// The table that the command of this name prints.
    fn table(&self, command: &str, given: Bound<PyDict>) -> PyResult<Table> {
        tables::answer(self, command, &given.into())
    }
}
