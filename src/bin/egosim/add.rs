//! The `add` command.

use std::path::PathBuf;

use egosim::update::{BatchOutcome, Update};
use serde_json::json;

use crate::flags::{Given, ReadingArgs};
use crate::{Result, Run};

/// Take new input into an index, as a batch
///
/// The input is read with the options that the index was built with. Adding the same content again changes
/// nothing, so a retry is safe.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim add tags.index today.csv --batch 2025-06-01 --keep 30
  egosim add tags.index corrected.csv --batch 2025-06-01 --replace
  zcat today.txt.gz | egosim add tags.index - --summary run.json")]
pub struct Args {
    /// The index to change
    index: PathBuf,

    /// Files, directories, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// Name these records, for `drop` [default: the UTC date and a hash of the content]
    #[arg(long, value_name = "NAME")]
    batch: Option<String>,

    /// If the batch is there with other content, swap that for this
    #[arg(long, requires = "batch")]
    replace: bool,

    /// Drop all but the N batches that were added last, in the same change
    #[arg(long, value_name = "N")]
    keep: Option<usize>,

    #[command(flatten)]
    reading: ReadingArgs,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let update = Update::new().resources(run.resources()).reading(self.reading.options()?);
        let update =
            update.given(self.batch, Update::batch).replace(self.replace).given(self.keep, Update::keep);
        let report = update.add_inputs(&self.inputs, &self.index)?;
        let what = match report.outcome {
            BatchOutcome::Unchanged if !report.dropped.is_empty() => {
                "this content is already in the index, as the batch"
            }
            BatchOutcome::Unchanged => "nothing changed: this content is already in the index, as the batch",
            BatchOutcome::Replaced => "replaced the batch",
            _ => "added the batch",
        };
        run.changed(&self.index, &report);
        run.note(format!("{what} {:?}", report.batch));
        report.dropped.iter().for_each(|batch| run.note(format!("dropped the batch {batch:?}")));
        run.facts(json!({ "dropped": report.dropped }));
        Ok(())
    }
}
