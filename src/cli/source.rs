//! The arguments that name what a command reads: an index, or input.

use std::path::PathBuf;

use super::reading::ReadingArgs;
use super::summary::report_totals;
use crate::index::{Needs, Scope, is_index};
use crate::runtime::Job;
use crate::{Build, Error, Index, Input, Result};

#[derive(clap::Args)]
pub(super) struct SourceArgs {
    /// An index, or input to count on the fly: a file, a directory, or - for standard input
    source: PathBuf,

    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(clap::Args)]
pub(super) struct SourcesArgs {
    /// An index, or inputs to count on the fly: files, directories, or - for standard input
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,

    #[command(flatten)]
    reading: ReadingArgs,
}

impl SourceArgs {
    pub(super) fn open(&self, job: &Job, needs: Needs) -> Result<Index> {
        open(job, std::slice::from_ref(&self.source), &self.reading, Scope::Rows(needs))
    }
}

impl SourcesArgs {
    /// Input that is counted on the fly keeps no records.
    pub(super) fn open(&self, job: &Job, needs: Needs) -> Result<Index> {
        self.open_for(job, Scope::Pairs(needs))
    }

    pub(super) fn open_for(&self, job: &Job, scope: Scope) -> Result<Index> {
        open(job, &self.sources, &self.reading, scope)
    }
}

fn open(job: &Job, paths: &[PathBuf], reading: &ReadingArgs, scope: Scope) -> Result<Index> {
    let index = match paths {
        [path] if is_index(path) && reading.is_default() => Index::open_in(job, path)?,
        [path] if is_index(path) => {
            return Err(Error::usage(format!(
                "{} is an index, and reading options apply only to input; give them to `egosim build`",
                path.display()
            )));
        }
        _ => Build::new().reading(reading.options()?).on_the_fly(job, &inputs(paths)?, scope)?,
    };
    if index.directory().is_none() && matches!(scope, Scope::Tallies) {
        job.report("records", index.totals().records);
        job.report("entities", index.totals().entities);
    } else {
        report_totals(job, index.totals());
    }
    Ok(index)
}

pub(super) fn inputs(paths: &[PathBuf]) -> Result<Vec<Input>> {
    match paths.iter().find(|path| is_index(path)) {
        Some(index) => Err(Error::usage(format!(
            "{} is an index, which cannot be read as input; query it alone, or extend it with `egosim add`",
            index.display()
        ))),
        None => Ok(paths.iter().cloned().map(Input::from).collect()),
    }
}
