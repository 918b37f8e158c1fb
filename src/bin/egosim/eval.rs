//! The `eval` command.

use egosim::Measure;
use egosim::evaluate::{Evaluate, GroundTruth, Holdout};
use serde_json::json;

use crate::flags::{Given, GroundTruthArgs, MeasuresArg, SourceArgs, TableArgs, at_least_one};
use crate::{Failure, Result, Run};

/// Score measures against a ground truth, or on hidden records
///
/// With a ground truth, gives each measure's exact AUC, its mean average precision over entities, and its
/// precision at the top of one ranking of all the pairs. With --holdout, gives how often suggest and each
/// measure find an entity that was taken out of a record. The default measures are all that need no training.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim eval questions.txt --holdout 0.1 -m blend,ego,ochiai
  egosim eval questions.txt --group-pattern '^[^-]+'
  egosim eval so.index --labels judged.tsv -m ego,blend,w2v --at 10,100
  egosim eval papers.index --groups fields.csv --sample 1000 --seed 7")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten, next_help_heading = None)]
    measures: MeasuresArg,

    /// The cut-offs of precision or recall [default: 100,500, or 10 with --holdout]
    #[arg(long, value_name = "K,...", value_delimiter = ',', value_parser = at_least_one)]
    at: Vec<usize>,

    /// Judge on N positive and N negative pairs, or on N hidden records, drawn at random
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    sample: Option<usize>,

    /// Decides the sample, and what is hidden
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,

    /// Use no ground truth: hide this share of the records, such as 0.1, and try to complete them
    #[arg(long, value_name = "SHARE", conflicts_with = "ground_truth")]
    holdout: Option<f64>,

    #[command(flatten)]
    truth: GroundTruthArgs,

    #[command(flatten)]
    table: TableArgs,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let (measures, cutoffs) =
            (self.measures.or(&Measure::untrained()), Some(&self.at[..]).filter(|at| !at.is_empty()));
        match (self.truth.open()?, self.holdout) {
            (Some(truth), _) => self.against(run, &measures, truth, cutoffs.unwrap_or(&[100, 500])),
            (_, Some(share)) => self.hold_out(run, Holdout::new(&measures, share)?.given(cutoffs, Holdout::at)),
            _ => Err(Failure::Usage(
                "eval needs a ground truth; give --labels, --groups or --group-pattern, or do without by --holdout 0.1".into(),
            )),
        }
    }

    fn against(&self, run: &Run, measures: &[Measure], truth: GroundTruth, cutoffs: &[usize]) -> Result<()> {
        let evaluate =
            Evaluate::new(measures, truth).at(cutoffs).given(self.sample, Evaluate::sample).seed(self.seed);
        let (output, index) = (self.table.open()?, self.source.open(run, evaluate.needs())?);
        let found = index.evaluate(&evaluate)?;
        let (positives, negatives, unknown) =
            (found.positives, found.negatives, found.remarks.unknown_entities);
        run.facts(json!({ "positive_pairs": positives, "negative_pairs": negatives, "ranked_entities": found.ranked_entities }));
        run.facts(match found.entities_without_group {
            Some(entities) => json!({ "entities_without_group": entities, "unknown_entities": unknown }),
            None => json!({ "unknown_pairs": unknown }),
        });
        run.notes(found.remarks.notes.clone());
        run.note(format!("judged on {positives} positive and {negatives} negative pairs"));
        if cutoffs.iter().any(|&k| k as u64 > positives + negatives) {
            run.note(format!("precision at more than {} is over all the pairs", positives + negatives));
        }
        run.notes(output.evaluation(&index, &found)?.notes);
        Ok(())
    }

    fn hold_out(&self, run: &Run, holdout: Holdout) -> Result<()> {
        let holdout = holdout.given(self.sample, Holdout::sample).seed(self.seed);
        let (output, index) = (self.table.open()?, self.source.open(run, holdout.needs())?);
        let found = index.hold_out(&holdout)?;
        run.facts(json!({ "hidden_records": found.hidden_records, "tried_records": found.tried_records }));
        run.note(format!(
            "hid {} records, and tried to complete {} of them",
            found.hidden_records, found.tried_records
        ));
        run.notes(output.holdout(&index, &found)?.notes);
        Ok(())
    }
}
