//! The questions whose answers are tables.

use egosim::evaluate::{Compare, Evaluate, Holdout};
use egosim::export::{OutputFile, TableOutput, TemporaryTable};
use egosim::query::{Entities, Pairs, Queries, Remarks};
use egosim::{Measure, Ranking};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::{OrRaise, usage};
use crate::index::Index;
use crate::settings::{Given, Settings};
use crate::table::Table;
use crate::work::Runner;

type Question = Box<dyn FnOnce(TableOutput, &egosim::Index, &Runner) -> egosim::Result<Remarks> + Send>;

pub fn answer(index: &Index, command: &str, given: &Settings) -> PyResult<Table> {
    let question = match command {
        "cluster" => cluster,
        "compare" => compare,
        "entities" => entities,
        "eval" => eval,
        "pairs" => pairs,
        "similar" => similar,
        "suggest" => suggest,
        "triples" => triples,
        _ => return Err(PyValueError::new_err(format!("{command} gives no table"))),
    }(given)?;
    let titles = given.list("titles")?;
    index.run(given.py(), |index, runner| {
        let (table, remarks) =
            TemporaryTable::new(|output| question(output.given(titles, TableOutput::titles), index, runner))?;
        runner.remarks(&remarks);
        Ok(table.into())
    })
}

fn entities(given: &Settings) -> PyResult<Question> {
    let entities = Entities::new()
        .given(given.text("match")?.as_deref(), Entities::matching)
        .given(given.count("k")?, Entities::top);
    Ok(Box::new(move |output, index, _| output.entities(index, &entities)))
}

fn queries(given: &Settings, one: &str) -> PyResult<Queries> {
    given.exclusive(&[one, "queries"])?;
    let names = given.texts(one)?.filter(|names| !names.is_empty());
    let queries = given.list("queries")?.map(Queries::Each).or(names.map(Queries::One));
    queries.ok_or_else(|| usage(given.py(), format!("give {one}= or queries=")))
}

fn similar(given: &Settings) -> PyResult<Question> {
    let queries = queries(given, "entity")?;
    let ranking = Ranking::by(given.parsed("measure")?.unwrap_or_default()).shortlist(given.shortlist("k")?);
    Ok(Box::new(move |output, index, _| output.similar(index, &queries, &ranking)))
}

fn suggest(given: &Settings) -> PyResult<Question> {
    let (queries, shortlist) = (queries(given, "entities")?, given.shortlist("k")?);
    Ok(Box::new(move |output, index, _| output.suggestions(index, &queries, &shortlist)))
}

fn pairs(given: &Settings) -> PyResult<Question> {
    given.exclusive(&["top", "for_"])?;
    let measures = given.measures(&[Measure::Count, Measure::Ego])?;
    let pairs = if given.has("top")? {
        Pairs::best(&measures, given.shortlist("top")?)
    } else if given.has("only")? || given.has("except_")? {
        return Err(usage(given.py(), "only= and except_= choose among the best, and so need top="));
    } else {
        given.list("for_")?.map_or_else(|| Pairs::all(&measures), |list| Pairs::listed(&measures, list))
    };
    let pairs = pairs.given(given.number("min_count")?, Pairs::min_count);
    Ok(Box::new(move |output, index, _| output.pairs(index, &pairs)))
}

fn triples(given: &Settings) -> PyResult<Question> {
    let min_count = given.number("min_count")?.unwrap_or(1);
    Ok(Box::new(move |output, index, _| output.triples(index, min_count)))
}

fn eval(given: &Settings) -> PyResult<Question> {
    let (measures, cutoffs) = (given.measures(&Measure::untrained())?, given.counts("at")?);
    let (sample, seed) = (given.count("sample")?, given.number("seed")?);
    match (given.truth()?, given.float("holdout")?) {
        (Some(truth), _) => {
            let evaluate = Evaluate::new(&measures, truth).given(cutoffs.as_deref(), Evaluate::at);
            let evaluate = evaluate.given(sample, Evaluate::sample).given(seed, Evaluate::seed);
            Ok(Box::new(move |output, index, runner| {
                let found = index.evaluate(&evaluate)?;
                runner.remarks(&found.remarks);
                output.evaluation(index, &found)
            }))
        }
        (_, Some(share)) => {
            let holdout =
                Holdout::new(&measures, share).or_raise(given.py())?.given(cutoffs.as_deref(), Holdout::at);
            let holdout = holdout.given(sample, Holdout::sample).given(seed, Holdout::seed);
            Ok(Box::new(move |output, index, _| output.holdout(index, &index.hold_out(&holdout)?)))
        }
        _ => Err(usage(
            given.py(),
            "eval needs a ground truth; give labels=, groups= or group_pattern=, or do without by holdout=0.1",
        )),
    }
}

fn compare(given: &Settings) -> PyResult<Question> {
    let (py, measures) = (given.py(), given.measures(&Measure::untrained())?);
    let compare = match given.required("view")?.as_str() {
        "pearson" => Compare::pearson(&measures).or_raise(py)?,
        "overlap" => {
            Compare::overlap(&measures).or_raise(py)?.given(given.counts("at")?.as_deref(), Compare::at)
        }
        "ratio" => Compare::ratio(),
        "flips" => Compare::flips()
            .given(given.count("sample")?, Compare::sample)
            .given(given.number("seed")?, Compare::seed)
            .given(given.size("k")?, Compare::top),
        view => {
            return Err(usage(
                py,
                format!("no view is called {view:?}; choose from pearson, overlap, ratio, flips"),
            ));
        }
    };
    let compare = compare.given(given.text("entity")?, Compare::entity);
    Ok(Box::new(move |output, index, _| output.comparison(index, &index.compare(&compare)?)))
}

fn cluster(given: &Settings) -> PyResult<Question> {
    let clustering = given.clustering()?;
    let tree = given.output("tree")?.map(OutputFile::create).transpose().or_raise(given.py())?;
    Ok(Box::new(move |output, index, runner| {
        let clusters = index.cluster(&clustering)?;
        runner.notes(&clusters.notes());
        tree.map(|file| clusters.write_tree(file)).transpose()?;
        output.clusters(&clusters)
    }))
}
