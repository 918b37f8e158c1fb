//! The `network` command.

use std::path::PathBuf;

use clap::builder::PossibleValue;
use egosim::Measure;
use egosim::cluster::Clustering;
use egosim::export::{GraphFormat, GraphOutput};

use crate::flags::{ClusteringArgs, Given, MeasureParser, SourceArgs, TitlesArg, one_of};
use crate::{Result, Run, cluster};

const EXAMPLES: &str = "\
Examples:
  egosim network examples/questions.txt -o clusters.svg
  egosim network so.index --ego python -o python.svg
  egosim network so.index --entities all -o tags.graphml
  egosim network so.index --entities 1000 --top 5 -o vosviewer.json";

/// Draw the clusters or one entity's ego network, or write it for Gephi, NetworkX or VOSviewer
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write to FILE: .svg, .graphml, or .json for VOSviewer
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Write this format, whatever FILE's extension; FILE may then be - for standard output
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = one_of::<GraphFormat>(formats()))]
    output_format: Option<GraphFormat>,

    /// Show ENTITY's closest neighbours (30, or --entities), with all links among them from its records alone
    #[arg(long, value_name = "ENTITY", conflicts_with = "top")]
    ego: Option<String>,

    /// The measure that weighs links, or with --ego chooses neighbours [default: ego, or count with --ego]
    #[arg(short, long, value_parser = MeasureParser::<false>)]
    measure: Option<Measure>,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    clustering: ClusteringArgs,

    #[command(flatten)]
    titles: TitlesArg,
}

fn formats() -> [PossibleValue; 3] {
    [
        PossibleValue::new("svg").help("A picture"),
        PossibleValue::new("graphml").help("For Gephi, NetworkX, igraph and Cytoscape"),
        PossibleValue::new("vosviewer").alias("json").help("VOSviewer's JSON map"),
    ]
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let clustering =
            Clustering::new().given(self.measure, Clustering::measure).given(self.ego, Clustering::ego);
        let clustering = self.clustering.apply(clustering)?;
        let output =
            self.titles.apply(GraphOutput::create(&self.output, self.output_format)?, GraphOutput::titles)?;
        let index = self.source.open(run, clustering.needs())?;
        let clusters = index.cluster(&clustering)?;
        cluster::tell(run, &clusters);
        run.notes(output.write(&clusters)?);
        Ok(())
    }
}
