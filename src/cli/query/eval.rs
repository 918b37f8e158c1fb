//! `egosim eval`.

use super::measures::{MeasuresArg, optional_cell};
use super::{GroundTruthArgs, at_least_one};
use crate::analysis::eval::{Evaluation, MIN_PARTNERS, evaluate};
use crate::cli::source::SourceArgs;
use crate::cli::table::TableArgs;
use crate::measure::{Measure, Scope};
use crate::output::Column;
use crate::runtime::Job;
use crate::{Error, Result};

/// Score measures against a ground truth
///
/// Gives each measure's exact AUC, its mean average precision over entities, and its precision at the
/// top of one ranking of all the pairs. The default measures are all that need no training.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim eval questions.txt --group-pattern '^[^-]+'
  egosim eval so.index --labels judged.tsv -m ego,blend,w2v --at 10,100
  egosim eval papers.index --groups fields.csv --sample 1000 --seed 7")]
pub(in crate::cli) struct EvalArgs {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten, next_help_heading = None)]
    measures: MeasuresArg,

    /// The cut-offs of precision
    #[arg(long, value_name = "K,...", value_delimiter = ',', default_value = "100,500", value_parser = at_least_one)]
    at: Vec<usize>,

    /// Judge on N positive and N negative pairs, drawn at random
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    sample: Option<usize>,

    /// Decides the sample
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,

    #[command(flatten)]
    truth: GroundTruthArgs,

    #[command(flatten)]
    table: TableArgs,
}

impl EvalArgs {
    pub(super) fn run(self, job: &Job) -> Result<()> {
        let missing =
            || Error::usage("eval needs a ground truth; give --labels, --groups or --group-pattern");
        let truth = self.truth.open()?.ok_or_else(missing)?;
        let (output, measures) = (self.table.open(job)?, self.measures.or(&Measure::untrained()));
        let index = self.source.open(job, Scope::Rows.needs(&measures))?;
        let mut truth = truth.resolve(&index)?;
        if let Some(each) = self.sample {
            truth = truth.sample(&index, each, self.seed)?;
        }
        let evaluation = evaluate(&index, &measures, &truth, &self.at)?;
        self.report(job, &evaluation);

        let precisions = self.at.iter().map(|k| Column::float(format!("precision@{k}")));
        let columns = [Column::text("measure"), Column::float("auc"), Column::float("map")];
        let mut table = output.table(columns.into_iter().chain(precisions).collect())?;
        for quality in &evaluation.measures {
            table.row(|row| {
                row.text(quality.measure.name());
                row.float(quality.auc);
                optional_cell(row, quality.map);
                quality.precision.iter().for_each(|&(_, precision)| row.float(precision));
            })?;
        }
        table.finish()
    }

    fn report(&self, job: &Job, evaluation: &Evaluation) {
        let &Evaluation { positives, negatives, ranked_entities, .. } = evaluation;
        job.report("positive_pairs", positives);
        job.report("negative_pairs", negatives);
        job.report("ranked_entities", ranked_entities);
        job.note(format!("judged on {positives} positive and {negatives} negative pairs"));
        if ranked_entities == 0 {
            job.note(format!(
                "map is empty, since no entity is in {MIN_PARTNERS} of those pairs and a positive one"
            ));
        }
        if self.at.iter().any(|&k| k as u64 > positives + negatives) {
            job.note(format!("precision at more than {} is over all the pairs", positives + negatives));
        }
    }
}
