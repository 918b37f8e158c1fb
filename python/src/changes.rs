//! The calls that make or change a stored index.

use std::path::PathBuf;

use egosim::update::{ChangeReport, Update};
use egosim::{Build, Embed, EmbedModel};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::errors::usage;
use crate::settings::{Given, Settings};
use crate::source::Source;
use crate::work::Runner;

/// As JSON, with the keys of the command's summary.
fn summary(runner: &Runner, report: &ChangeReport) -> String {
    runner.notes(&report.notes);
    let mut summary = json!({
        "outcome": report.outcome,
        "batch": report.batch,
        "dropped": report.dropped,
        "records_replaced": report.records_replaced,
        "entities_below_min_frequency": report.entities_below_min_frequency,
    });
    for facts in [json!(report.totals), json!(report.read)] {
        facts.as_object().into_iter().flatten().for_each(|(key, fact)| summary[key] = fact.clone());
    }
    summary.to_string()
}

#[pyfunction]
pub fn build(
    session: &Bound<PyAny>,
    path: PathBuf,
    source: &Bound<PyAny>,
    given: Bound<PyDict>,
) -> PyResult<String> {
    let (runner, given) = (Runner::new(session)?, Settings::from(given));
    let build = Build::new()
        .resources(runner.resources.clone())
        .reading(given.reading()?)
        .given(given.text("batch")?, Build::batch)
        .force(given.flag("force")?);
    runner.read(source, move |runner, source| {
        let index = match source {
            Source::Paths(paths) => build.inputs(paths, path),
            Source::Batches(batches) => build.arrow(batches, path),
        }?;
        Ok(summary(runner, index.report().unwrap_or(&ChangeReport::default())))
    })
}

#[pyfunction]
pub fn add(
    session: &Bound<PyAny>,
    path: PathBuf,
    source: &Bound<PyAny>,
    given: Bound<PyDict>,
) -> PyResult<String> {
    let (runner, given) = (Runner::new(session)?, Settings::from(given));
    if given.flag("replace")? && !given.has("batch")? {
        return Err(usage(given.py(), "replace=True needs batch=, the name of the batch to replace"));
    }
    let update = Update::new()
        .resources(runner.resources.clone())
        .reading(given.reading()?)
        .given(given.text("batch")?, Update::batch)
        .replace(given.flag("replace")?)
        .given(given.count("keep")?, Update::keep);
    runner.read(source, move |runner, source| {
        let report = match source {
            Source::Paths(paths) => update.add_inputs(paths, path),
            Source::Batches(batches) => update.add_arrow(batches, path),
        }?;
        Ok(summary(runner, &report))
    })
}

#[pyfunction]
#[pyo3(name = "drop")]
pub fn drop_batch(session: &Bound<PyAny>, path: PathBuf, given: Bound<PyDict>) -> PyResult<String> {
    let (runner, given) = (Runner::new(session)?, Settings::from(given));
    let update = Update::new().resources(runner.resources.clone()).if_exists(given.flag("if_exists")?);
    let batch = given.required("batch")?;
    runner.run(given.py(), move |runner| Ok(summary(runner, &update.drop_batch(&batch, path)?)))
}

#[pyfunction]
pub fn embed(session: &Bound<PyAny>, path: PathBuf, given: Bound<PyDict>) -> PyResult<()> {
    let (runner, given) = (Runner::new(session)?, Settings::from(given));
    let model = given.text("model")?.map(|model| match model.as_str() {
        "skip-gram" => Ok(EmbedModel::SkipGram),
        "cbow" => Ok(EmbedModel::Cbow),
        _ => Err(usage(given.py(), format!("no model is called {model:?}; choose from skip-gram, cbow"))),
    });
    if given.flag("binary")? && !given.has("output")? {
        return Err(usage(given.py(), "binary=True needs output=, the file to write"));
    }
    let embed = Embed::new()
        .resources(runner.resources.clone())
        .given(model.transpose()?, Embed::model)
        .given(given.size("dimensions")?, Embed::dimensions)
        .given(given.size("epochs")?, Embed::epochs)
        .given(given.size("negatives")?, Embed::negatives)
        .given(given.float("subsample")?, Embed::subsample)
        .given(given.number("seed")?, Embed::seed)
        .given(given.output("output")?, Embed::export)
        .binary(given.flag("binary")?);
    runner.run(given.py(), move |_| embed.train(path).map(drop))
}
