//! The `entities` command.

use egosim::build::Needs;
use egosim::query::Entities;

use crate::flags::{Given, SourceArgs, TableArgs, TitlesArg, at_least_one};
use crate::{Result, Run};

/// List the entities, commonest first
///
/// An entity's frequency is the records that hold it, its degree the other entities in those, and its
/// strength the sum of the records that it shares with each of them.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim entities questions.txt -k 20
  egosim entities so.index --match spring
  egosim entities films.index --titles films.csv --match 'toy story'")]
pub struct Args {
    /// List only those whose name or title holds TEXT, in any case
    #[arg(long = "match", value_name = "TEXT", allow_hyphen_values = true)]
    matching: Option<String>,

    /// List this many [default: all]
    #[arg(short = 'k', long, value_name = "N", value_parser = at_least_one)]
    top: Option<usize>,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    table: TableArgs,

    #[command(flatten)]
    titles: TitlesArg,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let output = self.table.open_with(&self.titles)?;
        let entities = Entities::new()
            .given(self.matching.as_deref(), Entities::matching)
            .given(self.top, Entities::top);
        run.notes(output.entities(&self.source.open(run, Needs::ENTITIES)?, &entities)?.notes);
        Ok(())
    }
}
