//! The `triples` command.

use egosim::build::Needs;

use crate::flags::{SourcesArgs, TableArgs};
use crate::{Result, Run};

/// List every triple of entities that share a record, with its count
///
/// Each comes once, with a < b < c, sorted bytewise.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim triples so.index --min-count 100
  egosim triples baskets.csv -o triples.parquet")]
pub struct Args {
    /// Hide the triples that fewer than N records hold
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_count: u64,

    #[command(flatten)]
    table: TableArgs,

    #[command(flatten)]
    sources: SourcesArgs,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let output = self.table.open()?;
        run.notes(output.triples(&self.sources.open(run, Needs::TRIPLES)?, self.min_count)?.notes);
        Ok(())
    }
}
