//! The rows of a sweep as named pairs, a task at a time.

use super::Pair;
use crate::Result;
use crate::analysis::{Best, Filter, Link};
use crate::measure::{Measure, ScoredRow, Sweep, SweepReader};
use crate::records::{EntityId, Names};

/// Pairs are fetched this many at a time.
const BATCH: usize = 128;

/// Where scored pairs go.
pub(crate) trait PairSink {
    fn pair(&mut self, ids: [EntityId; 2], pair: Pair) -> Result<()>;

    /// Takes the pairs of all tasks, in order. A sink that can use several threads does so here.
    fn tasks(&mut self, tasks: &PairTasks) -> Result<()> {
        let (mut reader, phase) = (tasks.reader()?, tasks.sweep.phase("score"));
        (0..tasks.sweep.tasks()).try_for_each(|task| {
            reader.read(task, |ids, pair| self.pair(ids, pair)).and_then(|pairs| phase.advance(pairs))
        })
    }
}

pub(crate) struct PairTasks<'a> {
    pub(crate) sweep: Sweep<'a>,
    pub(super) names: &'a Names,
    /// Chooses each row's best. Without it, a row is given whole.
    pub(super) filter: Option<Filter>,
    pub(super) min_count: u64,
}

impl PairTasks<'_> {
    /// One for each thread.
    pub(crate) fn reader(&self) -> Result<PairReader<'_>> {
        let best = Best::new(self.sweep.index().job(), self.filter.as_ref().map_or(0, |filter| filter.top))?;
        let (places, partners, scores) = Default::default();
        let columns =
            Columns { names: self.names, measures: self.sweep.measures(), places, partners, scores };
        Ok(PairReader { tasks: self, rows: self.sweep.reader()?, best, columns })
    }
}

pub(crate) struct PairReader<'a> {
    tasks: &'a PairTasks<'a>,
    rows: SweepReader<'a>,
    best: Best<Link>,
    columns: Columns<'a>,
}

impl PairReader<'_> {
    /// Gives the number of pairs that it looked at.
    #[inline]
    pub(crate) fn read(
        &mut self,
        task: usize,
        mut visit: impl FnMut([EntityId; 2], Pair) -> Result<()>,
    ) -> Result<u64> {
        let Self { tasks, rows, best, columns } = self;
        rows.read(task, |row| match &tasks.filter {
            Some(filter) => {
                let measure = columns.measures.first().copied().unwrap_or(Measure::Count);
                columns.visit(
                    row,
                    &mut filter.rank(row, measure, best)?.iter().map(|link| row.place_of(link.b)),
                    &mut visit,
                )
            }
            None => {
                let mut places =
                    (0..row.partners.len()).filter(|&at| row.pair(at).count() >= tasks.min_count);
                columns.visit(row, &mut places, &mut visit)
            }
        })
    }
}

/// Partners' names and figures are all over memory. Fetched a column at a time, in tight loops,
/// their cache misses overlap; between the steps of formatting, each would be waited for alone.
struct Columns<'a> {
    names: &'a Names,
    measures: &'a [Measure],
    places: Vec<usize>,
    partners: Vec<&'a str>,
    scores: Vec<f64>,
}

impl Columns<'_> {
    /// Visits the row's pairs at these places.
    fn visit(
        &mut self,
        row: &ScoredRow,
        places: &mut impl Iterator<Item = usize>,
        visit: &mut impl FnMut([EntityId; 2], Pair) -> Result<()>,
    ) -> Result<()> {
        let (a, width) = (self.names.get(row.entity), self.measures.len());
        self.scores.resize(BATCH * width, 0.0);
        loop {
            self.places.clear();
            self.places.extend(places.take(BATCH));
            self.partners.clear();
            self.partners.extend(self.places.iter().map(|&at| self.names.get(row.partners[at])));
            for (column, &measure) in self.measures.iter().enumerate() {
                for (scores, &at) in self.scores.chunks_exact_mut(width).zip(&self.places) {
                    scores[column] = row.pair(at).score(measure);
                }
            }
            for (number, (&b, &at)) in self.partners.iter().zip(&self.places).enumerate() {
                let scores = &self.scores[number * width..][..width];
                visit([row.entity, row.partners[at]], Pair { a, b, count: row.pair(at).count(), scores })?;
            }
            if self.places.len() < BATCH {
                return Ok(());
            }
        }
    }
}
