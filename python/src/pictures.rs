//! Networks and the report.

use std::sync::Arc;

use egosim::cluster::Clusters;
use egosim::export::{GraphOutput, HtmlReport, OutputFile};
use egosim::query::List;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::index::Index;
use crate::settings::{Given, Settings};
use crate::work::Runner;

self_cell::self_cell! {
    /// Clusters, with the index that they borrow from.
    struct Clustered {
        owner: Arc<egosim::Index>,
        #[covariant]
        dependent: Clusters,
    }
}

#[pyclass(frozen, module = "egosim._native")]
pub struct Network {
    clustered: Arc<Clustered>,
    titles: Option<List>,
    runner: Runner,
}

#[pymethods]
impl Network {
    #[new]
    fn new(index: Index, given: Bound<PyDict>) -> PyResult<Self> {
        let (Index { index, runner }, given) = (index, Settings::from(given));
        let (clustering, titles) = (given.clustering()?, given.list("titles")?);
        let clustered = runner.run(given.py(), move |runner| {
            let clustered = Clustered::try_new(index, |index| index.cluster(&clustering))?;
            runner.notes(&clustered.borrow_dependent().notes());
            Ok(Arc::new(clustered))
        })?;
        Ok(Self { clustered, titles, runner })
    }

    /// Its entities and its links.
    fn size(&self) -> (usize, usize) {
        let clusters = self.clustered.borrow_dependent();
        (clusters.sizes().sum(), clusters.links().len())
    }

    fn write(&self, given: Bound<PyDict>) -> PyResult<()> {
        let (clustered, titles, given) =
            (Arc::clone(&self.clustered), self.titles.clone(), Settings::from(given));
        let (path, format) = (given.required_output()?, given.parsed("output_format")?);
        self.runner.run(given.py(), move |runner| {
            let output = GraphOutput::create(path, format)?.given(titles, GraphOutput::titles);
            output.write(clustered.borrow_dependent()).map(|notes| runner.notes(&notes))
        })
    }
}

#[pyclass(frozen, module = "egosim._native")]
pub struct Report {
    report: HtmlReport,
    index: Index,
}

#[pymethods]
impl Report {
    #[new]
    fn new(index: Index, given: Bound<PyDict>) -> PyResult<Self> {
        let given = Settings::from(given);
        let report = HtmlReport::new()
            .given(given.text("title")?, HtmlReport::title)
            .measures(&given.measures(&[])?)
            .clustering(given.clustering()?)
            .given(given.truth()?, HtmlReport::truth)
            .given(given.list("titles")?, HtmlReport::titles);
        Ok(Self { report, index })
    }

    fn write(&self, given: Bound<PyDict>) -> PyResult<()> {
        let (report, given) = (self.report.clone(), Settings::from(given));
        let path = given.required_output()?;
        self.index.run(given.py(), move |index, runner| {
            report.write(index, OutputFile::create(path)?).map(|notes| runner.notes(&notes))
        })
    }
}
