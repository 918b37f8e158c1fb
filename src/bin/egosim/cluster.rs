//! The `cluster` command.

use std::path::PathBuf;

use egosim::Measure;
use egosim::cluster::{Clustering, Clusters};
use egosim::export::OutputFile;
use serde_json::json;

use crate::flags::{ClusteringArgs, MeasureParser, SourceArgs, TableArgs, TitlesArg};
use crate::{Result, Run};

const EXAMPLES: &str = "\
Columns: entity, cluster. Clusters count from 1, largest first.

Examples:
  egosim cluster examples/questions.txt
  egosim cluster so.index --entities all -m blend -o clusters.parquet
  egosim cluster so.index --method average --clusters 12 --tree tags.nwk";

/// Group the entities that belong together
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The measure that weighs links
    #[arg(short, long, default_value = "ego", value_parser = MeasureParser::<false>)]
    measure: Measure,

    /// Also write the average-linkage tree to FILE, as Newick
    #[arg(long, value_name = "FILE")]
    tree: Option<PathBuf>,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    clustering: ClusteringArgs,

    #[command(flatten)]
    table: TableArgs,

    #[command(flatten)]
    titles: TitlesArg,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let clustering =
            self.clustering.apply(Clustering::new().measure(self.measure).tree(self.tree.is_some()))?;
        let (output, tree) =
            (self.table.open_with(&self.titles)?, self.tree.map(OutputFile::create).transpose()?);
        let index = self.source.open(run, clustering.needs())?;
        let clusters = index.cluster(&clustering)?;
        tell(run, &clusters);
        tree.map(|file| clusters.write_tree(file)).transpose()?;
        run.notes(output.clusters(&clusters)?.notes);
        Ok(())
    }
}

/// Tells the closing summary what was chosen and found.
pub fn tell(run: &Run, clusters: &Clusters) {
    run.facts(json!({ "network": {
        "entities": clusters.sizes().sum::<usize>(),
        "links": clusters.links().len(),
        "clusters": clusters.sizes().len(),
        "modularity": clusters.modularity(),
    }}));
    run.notes(clusters.notes());
}
