//! The pairs of a scope, row by row, with every term of their formulas at hand.

use std::ops::Range;
use std::sync::Arc;

use super::kind::Terms;
use super::overlap::{self, Overlap, OverlapReader, Overlaps};
use super::{Measure, Scope, ScoredPair, Scorer};
use crate::Result;
use crate::index::{Index, Row, RowReader, UpTo};
use crate::records::EntityId;
use crate::runtime::{Phase, Reservation, Unit, parallel};

/// The pairs of a [`Scope`], cut into tasks of consecutive rows. It can be read any number of times.
pub(crate) struct Sweep<'s> {
    scorer: &'s Scorer<'s>,
    scope: Scope<'s>,
    tasks: Vec<Range<EntityId>>,
    overlaps: Option<Arc<Overlaps>>,
    measures: &'s [Measure],
    /// Whether each row shows only its partners above the entity.
    upper_only: bool,
}

impl<'s> Sweep<'s> {
    pub(super) fn new(scorer: &'s Scorer<'s>, scope: Scope<'s>) -> Result<Self> {
        let tasks = scope.tasks(scorer.index())?;
        let overlaps = scorer.terms.has(Terms::OVERLAP).then(|| overlap::compute(scorer, scope, &tasks));
        let overlaps = overlaps.transpose()?.map(Arc::new);
        Ok(Self { scorer, scope, tasks, overlaps, measures: scorer.measures(), upper_only: false })
    }

    /// Makes of a sweep over [`Scope::Rows`] one over [`Scope::Pairs`] by some of its measures, at no cost.
    pub(crate) fn pairs_once<'v>(&'v self, measures: &'v [Measure]) -> Sweep<'v> {
        let Self { scorer, scope, .. } = *self;
        Sweep {
            scorer,
            scope,
            tasks: self.tasks.clone(),
            overlaps: self.overlaps.clone(),
            measures,
            upper_only: true,
        }
    }

    /// The entities that may have a row, rising.
    pub(crate) fn entities(&self) -> impl Iterator<Item = EntityId> {
        self.tasks.iter().flat_map(|range| self.scope.entities(range))
    }

    pub(crate) fn index(&self) -> &'s Index {
        self.scorer.index()
    }

    pub(crate) fn measures(&self) -> &'s [Measure] {
        self.measures
    }

    pub(crate) fn tasks(&self) -> usize {
        self.tasks.len()
    }

    /// A progress bar for one reading of all the rows. Advance it by each row's length.
    pub(crate) fn phase(&self, name: &'static str) -> Phase {
        let index = self.index();
        let scope = if self.upper_only { Scope::Pairs } else { self.scope };
        index.job().phase(name, scope.len(index), Unit::Of("pairs"))
    }

    /// One for each thread.
    pub(crate) fn reader(&self) -> Result<SweepReader<'_>> {
        let job = self.index().job();
        Ok(SweepReader {
            sweep: self,
            rows: self.index().rows(self.scope.side())?,
            overlaps: self.overlaps.as_deref().map(Overlaps::reader).transpose()?,
            picked: Picked::default(),
            damped_thirds: Vec::new(),
            cosines: Vec::new(),
            memory: job.reserve(0, WHAT)?,
        })
    }

    /// Visits every row that has a pair, in order, on this thread.
    pub(crate) fn for_each_row(&self, mut visit: impl FnMut(&ScoredRow) -> Result<()>) -> Result<()> {
        let mut reader = self.reader()?;
        (0..self.tasks()).try_for_each(|task| reader.read(task, &mut visit).map(drop))
    }

    /// Visits every row that has a pair, in any order, on all threads. Gives each thread's state.
    pub(crate) fn fold<S: Send>(
        &self,
        phase: &'static str,
        start: impl Fn() -> Result<S> + Sync,
        visit: impl Fn(&mut S, &ScoredRow) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let phase = self.phase(phase);
        parallel::for_each(
            self.index().job().threads(),
            self.tasks(),
            || Ok((self.reader()?, start()?)),
            |(reader, state), task| {
                reader.read(task, |row| visit(state, row)).and_then(|pairs| phase.advance(pairs))
            },
            |(_, state)| Ok(state),
        )
    }
}

const WHAT: &str = "the pairs of one entity";

pub(crate) struct SweepReader<'s> {
    sweep: &'s Sweep<'s>,
    rows: RowReader<'s>,
    overlaps: Option<OverlapReader<'s>>,
    picked: Picked,
    damped_thirds: Vec<f64>,
    cosines: Vec<f64>,
    memory: Reservation,
}

/// The columns of a row whose partners are not simply its neighbours.
#[derive(Default)]
struct Picked {
    partners: Vec<EntityId>,
    counts: Vec<u64>,
    thirds: Vec<u32>,
}

impl SweepReader<'_> {
    /// Visits the task's rows that have a pair, in order. Gives the number of pairs.
    pub(crate) fn read(
        &mut self,
        task: usize,
        mut visit: impl FnMut(&ScoredRow) -> Result<()>,
    ) -> Result<u64> {
        let Sweep { scorer, scope, tasks, upper_only, .. } = self.sweep;
        let (whole, damped) = (scope.takes_whole_rows(), scorer.terms.has(Terms::DAMPED));
        let cell_bytes = 16 * usize::from(!whole) + 8 * usize::from(damped) + 8 * scorer.vectors.iter().len();
        if let Some(overlaps) = &mut self.overlaps {
            overlaps.start(task)?;
        }
        let mut pairs = 0;
        for entity in scope.entities(&tasks[task]) {
            let row = self.rows.read(entity, if damped { UpTo::Excess } else { UpTo::Thirds })?;
            let partners = scope.partners(entity, &row.ids, &mut self.picked.partners);
            if partners.is_empty() {
                continue;
            }
            self.memory.at_least(partners.len() * cell_bytes, WHAT)?;
            let (counts, thirds) = if whole {
                refill(
                    &mut self.damped_thirds,
                    (0..partners.len() * usize::from(damped)).map(|at| row.damped_thirds(at)),
                );
                (&row.counts, &row.thirds)
            } else {
                pick(&mut self.picked.counts, row, partners, |at| row.counts[at]);
                pick(&mut self.picked.thirds, row, partners, |at| row.thirds[at]);
                if damped {
                    pick(&mut self.damped_thirds, row, partners, |at| row.damped_thirds(at));
                }
                (&self.picked.counts, &self.picked.thirds)
            };
            let overlaps = self.overlaps.as_mut().map_or(&[][..], |overlaps| overlaps.row(partners.len()));
            let from = if *upper_only { partners.partition_point(|&id| id < entity) } else { 0 };
            let partners = &partners[from..];
            if let Some(vectors) = &scorer.vectors {
                self.cosines.clear();
                for &partner in partners {
                    self.cosines.push(vectors.cosine(entity, partner)? + 0.0);
                }
            }
            if !partners.is_empty() {
                visit(&ScoredRow {
                    scorer,
                    entity,
                    partners,
                    counts: &counts[from..],
                    thirds: &thirds[from..],
                    damped_thirds: self.damped_thirds.get(from..).unwrap_or_default(),
                    overlaps: overlaps.get(from..).unwrap_or_default(),
                    cosines: &self.cosines,
                })?;
            }
            pairs += partners.len() as u64;
        }
        Ok(pairs)
    }
}

fn refill<T>(column: &mut Vec<T>, values: impl Iterator<Item = T>) {
    column.clear();
    column.extend(values);
}

/// Fills `column` with a value for each partner: that of its cell, or zero if it has none.
fn pick<T: Default>(column: &mut Vec<T>, row: &Row, partners: &[EntityId], value: impl Fn(usize) -> T) {
    refill(column, partners.iter().map(|id| row.ids.binary_search(id).map(&value).unwrap_or_default()));
}

/// One entity and its partners in a scope. A column that no measure needs is empty.
pub(crate) struct ScoredRow<'r> {
    pub(super) scorer: &'r Scorer<'r>,
    pub(crate) entity: EntityId,
    /// Rising.
    pub(crate) partners: &'r [EntityId],
    pub(super) counts: &'r [u64],
    pub(super) thirds: &'r [u32],
    pub(super) damped_thirds: &'r [f64],
    pub(super) overlaps: &'r [Overlap],
    pub(super) cosines: &'r [f64],
}

impl ScoredRow<'_> {
    #[inline]
    pub(crate) fn pairs(&self) -> impl ExactSizeIterator<Item = ScoredPair<'_>> {
        (0..self.partners.len()).map(|at| self.pair(at))
    }

    /// Where one of the row's partners is among them.
    pub(crate) fn place_of(&self, partner: EntityId) -> usize {
        self.partners.partition_point(|&id| id < partner)
    }

    /// The pair with `partners[at]`.
    #[inline]
    pub(crate) fn pair(&self, at: usize) -> ScoredPair<'_> {
        ScoredPair { row: self, at }
    }
}
