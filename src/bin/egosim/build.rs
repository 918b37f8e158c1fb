//! The `build` command.

use std::path::PathBuf;

use egosim::{Build, Index};

use crate::flags::{Given, ReadingArgs};
use crate::{Result, Run};

/// Count input into an index
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim build stackoverflow.com-Posts.7z -o so.index
  zcat baskets.csv.gz | egosim build - -o baskets.index --batch 2025-01
  egosim build QueryResults.csv -o tags.index --key Id --force")]
pub struct Args {
    /// Files, directories, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,

    /// The directory to make
    #[arg(short, long, value_name = "INDEX")]
    pub output: PathBuf,

    /// Replace an index that is there already; nothing else is ever replaced
    #[arg(long)]
    force: bool,

    /// Name these records, for `drop` [default: the UTC date and a hash of the content]
    #[arg(long, value_name = "NAME")]
    batch: Option<String>,

    #[command(flatten)]
    reading: ReadingArgs,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        self.tell(run, &self.build(run)?.inputs(&self.inputs, &self.output)?);
        Ok(())
    }

    pub fn build(&self, run: &Run) -> Result<Build> {
        let build = Build::new().resources(run.resources()).reading(self.reading.options()?);
        Ok(build.force(self.force).given(self.batch.as_ref(), Build::batch))
    }

    pub fn tell(&self, run: &Run, index: &Index) {
        index.report().into_iter().for_each(|report| run.changed(&self.output, report));
    }
}
