//! The `verify` command.

use std::path::PathBuf;

use egosim::Index;
use serde_json::json;

use crate::{Result, Run};

/// Check every checksum of an index
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim verify tags.index")]
pub struct Args {
    /// The index to check
    index: PathBuf,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let index = Index::open_with(&self.index, &run.resources())?;
        let files = index.verify()?;
        run.facts(json!(index.totals()));
        run.facts(json!({ "index_bytes": index.bytes()? }));
        crate::print(format!(
            "{} is whole: every checksum of its {files} files passes\n",
            self.index.display()
        ))
    }
}
