//! The `drop` command.

use std::path::PathBuf;

use egosim::update::{BatchOutcome, Update};

use crate::{Result, Run};

/// Take a batch out of an index
///
/// Records that the batch had replaced by key come back.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim drop tags.index 2025-05-01
  egosim drop tags.index \"$(date -d '30 days ago' +%F)\" --if-exists")]
pub struct Args {
    /// The index to change
    index: PathBuf,

    /// The batch's name, as `info` lists it
    batch: String,

    /// Succeed if there is no such batch, so that a retry is safe
    #[arg(long)]
    if_exists: bool,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let report = Update::new()
            .resources(run.resources())
            .if_exists(self.if_exists)
            .drop_batch(&self.batch, &self.index)?;
        let what = if report.outcome == BatchOutcome::Dropped {
            "dropped the batch"
        } else {
            "nothing changed: no batch is called"
        };
        run.changed(&self.index, &report);
        run.note(format!("{what} {:?}", self.batch));
        Ok(())
    }
}
