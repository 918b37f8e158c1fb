//! The `suggest` command.

use egosim::build::Needs;

use crate::flags::{RankingArgs, SourceArgs, TableArgs, TitlesArg};
use crate::{Result, Run};

/// List the entities most likely to complete a record
///
/// Give the entities that the record has so far: the tags already typed, or the items in a basket. None of
/// them is listed. The scores of all candidates add up to about 1.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim suggest questions.txt python pandas
  egosim suggest baskets.index 'whole milk' butter -k 3 --only in-stock.txt
  egosim suggest so.index --queries drafts.tsv -o offers.csv")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten, next_help_heading = None)]
    query: Query,

    #[command(flatten)]
    table: TableArgs,

    #[command(flatten)]
    titles: TitlesArg,
}

#[derive(clap::Args)]
struct Query {
    /// The names that the record has so far
    #[arg(value_name = "ENTITY", required_unless_present = "queries", conflicts_with = "queries")]
    entities: Vec<String>,

    #[command(flatten)]
    ranking: RankingArgs,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let Query { entities, ranking } = self.query;
        let (queries, shortlist) = (ranking.queries(entities)?, ranking.shortlist()?);
        let output = self.table.open_with(&self.titles)?;
        run.remarks(output.suggestions(&self.source.open(run, Needs::SUGGEST)?, &queries, &shortlist)?);
        Ok(())
    }
}
