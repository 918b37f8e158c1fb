//! The `pairs` command.

use std::path::PathBuf;

use egosim::Measure;
use egosim::query::{List, Pairs};

use crate::flags::{MeasuresArg, OnlyArgs, SourcesArgs, TableArgs, TitlesArg, at_least_one};
use crate::{Result, Run};

/// Score every pair of entities that share a record
///
/// Each pair comes once, sorted bytewise by a and then b. The default measures are count and ego.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim pairs questions.txt > pairs.tsv
  zstdcat Posts.xml.zst | egosim pairs - --memory 256M -m count,thirds,ego -o pairs.parquet
  egosim pairs so.index -m blend,count --top 20 --min-count 5 -o related.csv
  egosim pairs so.index -m blend,ego --for candidates.tsv")]
#[command(mut_group("candidates", |group| group.requires("top")))]
pub struct Args {
    #[command(flatten)]
    sources: SourcesArgs,

    #[command(flatten, next_help_heading = None)]
    measures: MeasuresArg,

    /// For each entity a, write only its best K partners b by the first measure, best first
    #[arg(long, value_name = "K", value_parser = at_least_one)]
    top: Option<usize>,

    /// Score only the pairs in the first two columns of FILE, in its order, whether or not they ever met
    #[arg(long = "for", value_name = "FILE", conflicts_with = "top")]
    listed: Option<PathBuf>,

    /// Hide the pairs that fewer than N records hold; no score changes
    #[arg(long, value_name = "N")]
    min_count: Option<u64>,

    #[command(flatten)]
    only: OnlyArgs,

    #[command(flatten)]
    table: TableArgs,

    #[command(flatten)]
    titles: TitlesArg,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let measures = self.measures.or(&[Measure::Count, Measure::Ego]);
        let pairs = match (self.top, self.listed) {
            (Some(k), _) => Pairs::best(&measures, self.only.shortlist()?.top(k)),
            (_, Some(path)) => Pairs::listed(&measures, List::file(path)?),
            _ => Pairs::all(&measures),
        };
        let (pairs, output) =
            (pairs.min_count(self.min_count.unwrap_or(0)), self.table.open_with(&self.titles)?);
        run.remarks(output.pairs(&self.sources.open(run, pairs.needs())?, &pairs)?);
        Ok(())
    }
}
