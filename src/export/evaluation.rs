//! Tables of how good each measure is.

use super::{TableOutput, finish, optional_cell};
use crate::analysis::Remarks;
use crate::analysis::eval::{Evaluation, HoldoutResult};
use crate::output::Column;
use crate::{Index, Measure, Result};

impl TableOutput {
    /// Writes the columns `measure`, `auc`, `map`, and `precision@K` for each cut-off.
    pub fn evaluation(self, index: &Index, evaluation: &Evaluation) -> Result<Remarks> {
        let cutoffs = evaluation.measures.iter().take(1).flat_map(|quality| &quality.precision);
        let precisions = cutoffs.map(|(k, _)| Column::float(format!("precision@{k}")));
        let columns = [Column::text("measure"), Column::float("auc"), Column::float("map")];
        let mut table = self.start(index, columns.into_iter().chain(precisions))?;
        for quality in &evaluation.measures {
            table.row(|row| {
                row.text(quality.measure.name());
                row.float(quality.auc);
                optional_cell(row, quality.map);
                quality.precision.iter().for_each(|&(_, precision)| row.float(precision));
            })?;
        }
        finish(table, Remarks::default())
    }

    /// Writes the column `measure`, and `recall@K` and `mrr@K` for each cut-off. The first row is `suggest`.
    pub fn holdout(self, index: &Index, result: &HoldoutResult) -> Result<Remarks> {
        let cutoffs = result.rankings.iter().take(1).flat_map(|ranking| &ranking.recall);
        let figures =
            cutoffs.flat_map(|(k, _)| ["recall", "mrr"].map(|name| Column::float(format!("{name}@{k}"))));
        let mut table = self.start(index, [Column::text("measure")].into_iter().chain(figures))?;
        for ranking in &result.rankings {
            table.row(|row| {
                row.text(ranking.measure.map_or("suggest", Measure::name));
                let figures =
                    ranking.recall.iter().zip(&ranking.mrr).flat_map(|(recall, mrr)| [recall.1, mrr.1]);
                figures.for_each(|figure| row.float(figure));
            })?;
        }
        finish(table, Remarks::default())
    }
}
