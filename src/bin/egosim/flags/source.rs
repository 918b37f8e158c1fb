//! The arguments that name what a command reads: an index, or input.

use std::path::PathBuf;

use egosim::build::{Needs, is_index};
use egosim::{Build, Index};
use serde_json::json;

use super::ReadingArgs;
use crate::{Failure, Result, Run};

#[derive(clap::Args)]
pub struct SourceArgs {
    /// An index, or input to count on the fly: a file, a directory, or - for standard input
    source: PathBuf,

    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(clap::Args)]
pub struct SourcesArgs {
    /// An index, or inputs to count on the fly: files, directories, or - for standard input
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,

    #[command(flatten)]
    reading: ReadingArgs,
}

impl SourceArgs {
    pub fn open(&self, run: &Run, needs: Needs) -> Result<Index> {
        open(run, std::slice::from_ref(&self.source), &self.reading, needs)
    }
}

impl SourcesArgs {
    pub fn open(&self, run: &Run, needs: Needs) -> Result<Index> {
        open(run, &self.sources, &self.reading, needs)
    }
}

fn open(run: &Run, paths: &[PathBuf], reading: &ReadingArgs, needs: Needs) -> Result<Index> {
    // A summary's file has the number of triples, so they are counted for it even if nothing else needs them.
    let needs = if run.writes_summary() && needs != Needs::TRIPLES { needs | Needs::TOTALS } else { needs };
    let stored = || match paths {
        [path] if is_index(path) => Some(if reading.is_default() {
            Index::open_with(path, &run.resources()).map_err(Failure::from)
        } else {
            Err(Failure::Usage(format!(
                "{} is an index, and reading options apply only to input; give them to `egosim build`",
                path.display()
            )))
        }),
        _ => None,
    };
    let index = stored().unwrap_or_else(|| {
        let build = Build::new().resources(run.resources()).reading(reading.options()?);
        // A first build may have put an index there since we looked.
        build.temporary(paths, needs).or_else(|error| stored().unwrap_or(Err(error.into())))
    })?;
    index.report().into_iter().for_each(|report| run.counted(report));
    let totals = index.totals();
    run.facts(json!({ "records": totals.records, "entities": totals.entities }));
    if index.report().is_none() || needs | Needs::TOTALS == needs {
        run.facts(json!(totals));
    } else if needs != Needs::TRIPLES {
        run.facts(json!({ "pairs": totals.pairs }));
    }
    Ok(index)
}
