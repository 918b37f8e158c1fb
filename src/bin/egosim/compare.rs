//! The `compare` command.

use egosim::Measure;
use egosim::evaluate::Compare;

use crate::flags::{Given, MeasuresArg, SourceArgs, TableArgs, at_least_one};
use crate::{Result, Run};

/// Show how measures differ
///
/// The default measures are all that need no training.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim compare questions.txt -m ego,jaccard,rss
  egosim compare so.index --view overlap -m ego,blend --entity python
  egosim compare so.index --view flips --seed 7 -o flips.csv")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten, next_help_heading = None)]
    measures: MeasuresArg,

    /// What to compare
    #[arg(long, default_value = "pearson", ignore_case = true)]
    view: View,

    /// Take only the pairs of this entity
    #[arg(long, value_name = "E")]
    entity: Option<String>,

    /// overlap: the lengths of the rankings [default: 1, 2, 5, 10 and so on to 10000]
    #[arg(long, value_name = "K,...", value_delimiter = ',', value_parser = at_least_one)]
    at: Vec<usize>,

    /// flips: the cases to draw [default: 100000]
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    sample: Option<usize>,

    /// flips: decides the sample [default: 1]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,

    /// flips: list this many extreme cases [default: 10]
    #[arg(short = 'k', long, value_name = "N")]
    top: Option<usize>,

    #[command(flatten)]
    table: TableArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum View {
    /// The correlation of every two measures, over all pairs
    Pearson,
    /// The share of one measure's best k pairs that are among another's, as k grows
    Overlap,
    /// The distribution of (thirds + 1) / cn
    Ratio,
    /// How often cn and thirds disagree on which of two partners is closer
    Flips,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let (measures, view) = (self.measures.or(&Measure::untrained()), self.view);
        let unused = [
            (!self.at.is_empty() && view != View::Overlap, "--at only applies to --view overlap"),
            (
                self.sample.or(self.top).is_some() && view != View::Flips,
                "--sample and --top only apply to --view flips",
            ),
            (
                !self.measures.or(&[]).is_empty() && matches!(view, View::Ratio | View::Flips),
                "this view compares thirds with cn, whatever -m says",
            ),
        ];
        unused.iter().filter(|(given, _)| *given).for_each(|(_, note)| run.note(*note));
        let compare = match view {
            View::Pearson => Compare::pearson(&measures)?,
            View::Overlap => Compare::overlap(&measures)?
                .given(Some(&self.at[..]).filter(|at| !at.is_empty()), Compare::at),
            View::Ratio => Compare::ratio(),
            View::Flips => Compare::flips()
                .given(self.sample, Compare::sample)
                .given(self.seed, Compare::seed)
                .given(self.top, Compare::top),
        };
        let compare = compare.given(self.entity, Compare::entity);
        let (output, index) = (self.table.open()?, self.source.open(run, compare.needs())?);
        run.notes(output.comparison(&index, &index.compare(&compare)?)?.notes);
        Ok(())
    }
}
