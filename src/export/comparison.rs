//! Tables of how measures differ.

use super::{TableOutput, finish, optional_cell};
use crate::analysis::Remarks;
use crate::analysis::compare::{Comparison, Flips, Histogram, OverlapCurve, Ratios};
use crate::output::{Column, Table};
use crate::{Index, Measure, Result};

impl TableOutput {
    /// Writes a row for each observation, with the columns that `docs/evaluation.md` gives for its view.
    pub fn comparison(self, index: &Index, comparison: &Comparison) -> Result<Remarks> {
        let start = |columns: Vec<Column>| self.start(index, columns);
        let table = match comparison {
            Comparison::Pearson(correlations) => pearson(start, correlations),
            Comparison::Overlap(curves) => overlap(start, curves),
            Comparison::Ratio(ratios) => ratio(start, ratios),
            Comparison::Flips(found) => flips(start, found),
        };
        finish(table?, Remarks::default())
    }
}

trait Start: FnOnce(Vec<Column>) -> Result<Table> {}
impl<F: FnOnce(Vec<Column>) -> Result<Table>> Start for F {}

fn pearson(start: impl Start, correlations: &[([Measure; 2], Option<f64>)]) -> Result<Table> {
    let mut table =
        start(vec![Column::text("measure_a"), Column::text("measure_b"), Column::float("pearson")])?;
    for (measures, correlation) in correlations {
        table.row(|row| {
            measures.iter().for_each(|measure| row.text(measure.name()));
            optional_cell(row, *correlation);
        })?;
    }
    Ok(table)
}

fn overlap(start: impl Start, curves: &[OverlapCurve]) -> Result<Table> {
    let mut table = start(vec![
        Column::text("measure_a"),
        Column::text("measure_b"),
        Column::integer("k"),
        Column::float("overlap"),
    ])?;
    for curve in curves {
        for &(k, shared) in &curve.points {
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
struct CaseTable {
    table: Table,
    cases: u64,
    further: usize,
}

impl CaseTable {
    fn new(start: impl Start, cases: u64, further: &[Column]) -> Result<Self> {
        let (from, to) = (Column::float("from"), Column::float("to"));
        let columns = [Column::text("kind"), from, to, Column::integer("cases"), Column::float("share")];
        Ok(Self { table: start([&columns, further].concat())?, cases, further: further.len() })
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

fn ratio(start: impl Start, ratios: &Ratios) -> Result<Table> {
    let mut counted = CaseTable::new(start, ratios.histogram.cases() + ratios.no_common, &[])?;
    counted.bins("ratio", &ratios.histogram)?;
    counted.count("cn=0", [None; 2], ratios.no_common)?;
    Ok(counted.table)
}

fn flips(start: impl Start, flips: &Flips) -> Result<Table> {
    let further = [&["x", "i", "j"].map(Column::text)[..], &["r1", "r2"].map(Column::float)].concat();
    let mut counted = CaseTable::new(start, flips.cases, &further)?;
    counted.bins("r2/r1", &flips.quotients)?;
    counted.bins("r2-r1", &flips.differences)?;
    counted.count("flipped", [None; 2], flips.flipped)?;
    counted.count("cn=0", [None; 2], flips.no_common)?;
    for flip in &flips.extremes {
        counted.table.row(|row| {
            row.text("extreme");
            (0..4).for_each(|_| row.missing());
            flip.names.iter().for_each(|name| row.text(name));
            row.float(flip.r1);
            row.float(flip.r2);
        })?;
    }
    Ok(counted.table)
}
