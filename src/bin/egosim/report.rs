//! The `report` command.

use std::path::PathBuf;

use egosim::cluster::Clustering;
use egosim::export::{HtmlReport, OutputFile};

use crate::flags::{
    ClusteringArgs, Given, GroundTruthArgs, MeasuresArg, SourceArgs, TitlesArg, kind_by_name,
};
use crate::{Result, Run};

const EXAMPLES: &str = "\
The measures are blend, ego, ochiai, rss, jaccard and count, unless -m lists others.
With a ground truth, the page adds ROC and precision curves.

Examples:
  egosim report examples/questions.txt -o report.html
  egosim report so.index -m ego,w2v,rss --min-count 5 --title 'Stack Overflow tags' -o so.html
  egosim report so.index --group-pattern '^[^-]+' -o so.html";

/// Write one HTML page that works offline, to explore the corpus and compare measures
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write the page to FILE
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// The page's title
    #[arg(long, value_name = "TEXT", default_value = "Co-occurrence report")]
    title: String,

    #[command(flatten)]
    measures: MeasuresArg,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    clustering: ClusteringArgs,

    #[command(flatten)]
    truth: GroundTruthArgs,

    #[command(flatten)]
    titles: TitlesArg,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let is_other_format = |kind: &String| kind.chars().all(char::is_alphabetic) && !kind.contains("htm");
        if let Some(kind) = kind_by_name(&self.output).filter(is_other_format) {
            run.warn(format!(
                "the report is HTML, though the name says .{kind}; call it .html, and open it in a browser"
            ));
        }
        let report = HtmlReport::new().title(self.title).measures(&self.measures.or(&[]));
        let report = report
            .clustering(self.clustering.apply(Clustering::new())?)
            .given(self.truth.open()?, HtmlReport::truth);
        let (report, file) =
            (self.titles.apply(report, HtmlReport::titles)?, OutputFile::create(&self.output)?);
        run.notes(report.write(&self.source.open(run, report.needs())?, file)?);
        Ok(())
    }
}
