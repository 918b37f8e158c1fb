//! `egosim compare`.

use super::at_least_one;
use super::measures::{MeasuresArg, optional_cell};
use crate::analysis::compare::{self, FlipOptions, Flips, Histogram, LINK_MEASURES, Ratios};
use crate::cli::source::SourceArgs;
use crate::cli::table::TableArgs;
use crate::index::Index;
use crate::measure::{Measure, Scope, Scorer, Sweep};
use crate::output::{Column, Output, Table};
use crate::runtime::Job;
use crate::{Error, Result};

const LONGEST_RANKING: usize = 10_000;

/// Show how measures differ
///
/// The default measures are all that need no training.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim compare questions.txt -m ego,jaccard,rss
  egosim compare so.index --view overlap -m ego,blend --entity python
  egosim compare so.index --view flips --seed 7 -o flips.csv")]
pub(in crate::cli) struct CompareArgs {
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

impl CompareArgs {
    pub(super) fn run(self, job: &Job) -> Result<()> {
        let measures = self.checked_measures(job)?;
        let output = self.table.open(job)?;
        let scope =
            if self.entity.is_some() || self.view == View::Flips { Scope::Rows } else { Scope::Pairs };
        let index = self.source.open(job, scope.needs(&measures))?;
        let entity = self.entity.as_deref().map(|name| index.entity(name)).transpose()?;
        let scorer = Scorer::new(&index, &measures)?;
        let sweep = scorer.sweep(if entity.is_some() { Scope::RowsOf(entity.as_slice()) } else { scope })?;
        match self.view {
            View::Pearson => pearson(output, &sweep),
            View::Overlap => {
                let ks = if self.at.is_empty() { compare::overlap_steps(LONGEST_RANKING) } else { self.at };
                overlap(output, &sweep, &ks)
            }
            View::Ratio => ratio(output, &compare::ratio(&sweep)?),
            View::Flips => {
                let usual = FlipOptions::default();
                let options = FlipOptions {
                    sample: self.sample.map_or(usual.sample, |cases| cases as u64),
                    seed: self.seed.unwrap_or(usual.seed),
                    extremes: self.top.unwrap_or(usual.extremes),
                };
                flips(output, &index, &compare::flips(&sweep, &options)?)
            }
        }?
        .finish()
    }

    fn checked_measures(&self, job: &Job) -> Result<Vec<Measure>> {
        let measures = self.measures.or(&Measure::untrained());
        let unused = [
            (!self.at.is_empty() && self.view != View::Overlap, "--at only applies to --view overlap"),
            (
                self.sample.or(self.top).is_some() && self.view != View::Flips,
                "--sample and --top only apply to --view flips",
            ),
        ];
        unused.iter().filter(|(given, _)| *given).for_each(|(_, remark)| job.note(*remark));
        match self.view {
            View::Ratio | View::Flips => {
                if self.measures.is_given() {
                    job.note("this view compares thirds with cn, whatever -m says");
                }
                Ok(LINK_MEASURES.to_vec())
            }
            _ if measures.len() < 2 => Err(Error::usage("this view compares measures; give -m two or more")),
            _ => Ok(measures),
        }
    }
}

fn pearson(output: Output, sweep: &Sweep) -> Result<Table> {
    let matrix = compare::pearson(sweep)?;
    let mut table =
        output.table(vec![Column::text("measure_a"), Column::text("measure_b"), Column::float("pearson")])?;
    for (a, correlations) in sweep.measures().iter().zip(matrix) {
        for (b, correlation) in sweep.measures().iter().zip(correlations) {
            table.row(|row| {
                row.text(a.name());
                row.text(b.name());
                optional_cell(row, correlation);
            })?;
        }
    }
    Ok(table)
}

fn overlap(output: Output, sweep: &Sweep, ks: &[usize]) -> Result<Table> {
    let curves = compare::overlap(sweep, ks)?;
    let names = ["measure_a", "measure_b"].map(Column::text);
    let mut table = output.table([&names[..], &[Column::integer("k"), Column::float("overlap")]].concat())?;
    for curve in curves {
        for (k, shared) in curve.points {
            table.row(|row| {
                curve.measures.iter().for_each(|measure| row.text(measure.name()));
                row.integer(k as u64);
                row.float(shared as f64 / k as f64);
            })?;
        }
    }
    Ok(table)
}

/// A table of counted cases, perhaps with further columns that these rows leave empty.
struct Tally {
    table: Table,
    cases: u64,
    further: usize,
}

impl Tally {
    fn new(output: Output, cases: u64, further: &[Column]) -> Result<Self> {
        let (from, to) = (Column::float("from"), Column::float("to"));
        let columns = [Column::text("kind"), from, to, Column::integer("cases"), Column::float("share")];
        Ok(Self { table: output.table([&columns, further].concat())?, cases, further: further.len() })
    }

    fn count(&mut self, kind: &str, bounds: [Option<f64>; 2], cases: u64) -> Result<()> {
        self.table.row(|row| {
            row.text(kind);
            bounds.into_iter().for_each(|bound| optional_cell(row, bound));
            row.integer(cases);
            row.float(cases as f64 / self.cases.max(1) as f64);
            (0..self.further).for_each(|_| row.missing());
        })
    }

    fn bins(&mut self, kind: &str, histogram: &Histogram) -> Result<()> {
        histogram.bins().iter().try_for_each(|bin| self.count(kind, [bin.from, bin.to].map(Some), bin.cases))
    }
}

fn ratio(output: Output, ratios: &Ratios) -> Result<Table> {
    let mut tally = Tally::new(output, ratios.histogram.cases() + ratios.no_common, &[])?;
    tally.bins("ratio", &ratios.histogram)?;
    tally.count("cn=0", [None; 2], ratios.no_common)?;
    Ok(tally.table)
}

fn flips(output: Output, index: &Index, flips: &Flips) -> Result<Table> {
    let further = [&["x", "i", "j"].map(Column::text)[..], &["r1", "r2"].map(Column::float)].concat();
    let mut tally = Tally::new(output, flips.cases, &further)?;
    tally.bins("r2/r1", &flips.quotients)?;
    tally.bins("r2-r1", &flips.differences)?;
    tally.count("flipped", [None; 2], flips.flipped)?;
    tally.count("cn=0", [None; 2], flips.no_common)?;
    let name = index.namer(3 * flips.extremes.len())?;
    for flip in &flips.extremes {
        let names = [name(flip.x)?, name(flip.i)?, name(flip.j)?];
        tally.table.row(|row| {
            row.text("extreme");
            (0..4).for_each(|_| row.missing());
            names.iter().for_each(|name| row.text(name));
            row.float(flip.r1);
            row.float(flip.r2);
        })?;
    }
    Ok(tally.table)
}
