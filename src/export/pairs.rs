//! Tables of pairs and triples.

use super::{TableOutput, finish, score_cell, score_column, title_cell};
use crate::analysis::{Pair, PairSink, PairTasks, Pairs, Remarks, Titles};
use crate::output::{Column, Rows, Table};
use crate::records::EntityId;
use crate::{Index, Measure, Result};

impl TableOutput {
    /// Writes the columns `a`, `b`, and one for each measure.
    pub fn pairs(self, index: &Index, pairs: &Pairs) -> Result<Remarks> {
        let mut remarks = Remarks::default();
        let titles = self.read_titles(index, &mut remarks)?;
        let cells = PairCells { measures: &pairs.measures, titles: titles.as_ref() };
        let mut sink = PairTable { index, cells, output: Some(self), table: None };
        remarks.merge(pairs.run(index, &mut sink)?);
        finish(sink.take()?, remarks)
    }

    /// Writes the columns `a`, `b`, `c` and `count`, for each triple that at least `min_count` records hold.
    pub fn triples(self, index: &Index, min_count: u64) -> Result<Remarks> {
        let mut table = self
            .start(index, ["a", "b", "c"].map(Column::text).into_iter().chain([Column::integer("count")]))?;
        index.visit_triples(min_count, |triple| {
            table.row(|row| {
                triple.names.iter().for_each(|name| row.text(name));
                row.integer(triple.count);
            })
        })?;
        finish(table, Remarks::default())
    }
}

#[derive(Clone, Copy)]
struct PairCells<'a> {
    measures: &'a [Measure],
    titles: Option<&'a Titles>,
}

impl PairCells<'_> {
    #[inline(always)]
    fn write(self, ids: [EntityId; 2], pair: Pair, rows: &mut Rows) {
        rows.text(pair.a);
        rows.text(pair.b);
        for (&score, &measure) in pair.scores.iter().zip(self.measures) {
            score_cell(rows, measure, score);
        }
        if let Some(titles) = self.titles {
            ids.into_iter().for_each(|id| title_cell(rows, titles.get(id)));
        }
    }
}

/// The table starts at its first row, so that its buffers take no memory from the scoring before that.
struct PairTable<'a> {
    index: &'a Index,
    cells: PairCells<'a>,
    output: Option<TableOutput>,
    table: Option<Table>,
}

impl PairTable<'_> {
    fn take(&mut self) -> Result<Table> {
        let Some(output) = self.output.take() else {
            return Ok(self.table.take().expect("a failure ends the work"));
        };
        let scores = self.cells.measures.iter().map(|&measure| score_column(measure.name(), measure));
        let titles = self.cells.titles.iter().flat_map(|_| ["title_a", "title_b"].map(Column::text));
        output.start(self.index, ["a", "b"].map(Column::text).into_iter().chain(scores).chain(titles))
    }

    fn table(&mut self) -> Result<&mut Table> {
        let table = self.take()?;
        Ok(self.table.insert(table))
    }
}

impl PairSink for PairTable<'_> {
    fn pair(&mut self, ids: [EntityId; 2], pair: Pair) -> Result<()> {
        let cells = self.cells;
        self.table()?.row(|row| cells.write(ids, pair, row))
    }

    fn tasks(&mut self, tasks: &PairTasks) -> Result<()> {
        let (cells, phase) = (self.cells, tasks.sweep.phase("write"));
        self.table()?.write_parallel(
            tasks.sweep.tasks(),
            || tasks.reader(),
            |reader, task, rows| {
                let pairs = reader.read(task, |ids, pair| {
                    cells.write(ids, pair, rows);
                    rows.end_row();
                    Ok(())
                })?;
                phase.advance(pairs)
            },
        )
    }
}
