//! The `embed` command.

use std::path::PathBuf;

use egosim::{Embed, EmbedModel, EmbedSettings as Settings};
use serde_json::json;

use crate::flags::{Given, kind_by_name};
use crate::{Result, Run};

/// Train word2vec vectors into an index, for the w2v measure
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim embed so.index && egosim similar so.index python -m w2v
  egosim embed so.index --seed 7 --threads 1 -o vectors.txt
  egosim embed so.index --model cbow --dimensions 50 --epochs 20")]
pub struct Args {
    /// An index, as `egosim build` makes it
    index: PathBuf,
    /// Also write the vectors in word2vec's text format (.gz and .zst compress)
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Make that file binary, as gensim reads it with binary=True
    #[arg(long, requires = "output")]
    binary: bool,
    /// What is predicted from what
    #[arg(long, value_enum, default_value_t = Settings::DEFAULT.model)]
    model: EmbedModel,
    /// The length of each vector
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT.dimensions)]
    dimensions: usize,
    /// Passes over the records
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT.epochs)]
    epochs: usize,
    /// Negative samples for each prediction
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT.negatives)]
    negatives: usize,
    /// Thin out entities that make up more than about this share of the data; 0 keeps all
    #[arg(long, value_name = "SHARE", default_value_t = Settings::DEFAULT.subsample)]
    subsample: f64,
    /// Seeds the random draws; with --threads 1 the same seed gives the same vectors
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT.seed)]
    seed: u64,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        if !self.binary && self.output.as_deref().and_then(kind_by_name).is_some_and(|kind| kind == "bin") {
            run.warn("the vectors are written as text, though the name says .bin; give --binary for the binary format");
        }
        let embed =
            Embed::new().resources(run.resources()).given(self.output, Embed::export).binary(self.binary);
        let embed = embed.model(self.model).dimensions(self.dimensions).epochs(self.epochs);
        let embed = embed.negatives(self.negatives).subsample(self.subsample).seed(self.seed);
        let totals = embed.train(&self.index)?.totals();
        run.facts(json!(totals));
        run.facts(json!({ "vectors": embed.settings() }));
        run.note(format!(
            "trained {} vectors of {} dimensions; use them with -m w2v",
            totals.entities, self.dimensions
        ));
        Ok(())
    }
}
