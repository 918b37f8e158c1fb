//! The `similar` command.

use egosim::{Measure, Ranking};

use crate::flags::{MeasureParser, RankingArgs, SourceArgs, TableArgs, TitlesArg};
use crate::{Result, Run};

/// List the entities most similar to one
///
/// For lists to publish, use -m blend; the default, ego, is the paper's measure and favours rare entities.
/// Ties go to the higher count, then to the bytewise smaller name. w2v and the measures over common
/// neighbours also rank entities that never met ENTITY, unless --min-count is given. For a line of --queries
/// with several entities, the scores are added up.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim similar questions.txt python -m blend
  egosim similar so.index python -k 25 --min-count 5
  egosim similar so.index --queries tags.txt -m blend --except retired.txt -o related.csv")]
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
    /// The name to look up
    #[arg(required_unless_present = "queries", conflicts_with = "queries")]
    entity: Option<String>,

    /// The measure to rank by
    #[arg(short, long, default_value_t, value_parser = MeasureParser::<false>)]
    measure: Measure,

    #[command(flatten)]
    ranking: RankingArgs,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let Query { entity, measure, ranking } = self.query;
        let (queries, ranking) =
            (ranking.queries(entity)?, Ranking::by(measure).shortlist(ranking.shortlist()?));
        let output = self.table.open_with(&self.titles)?;
        run.remarks(output.similar(&self.source.open(run, ranking.needs())?, &queries, &ranking)?);
        Ok(())
    }
}
