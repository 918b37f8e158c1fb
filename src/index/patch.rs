//! The stored rows with an update's changes added, written as new files of rows.

use std::ops::Range;

use super::folder::Draft;
use super::manifest::Counts;
use super::pair_files;
use super::rows::{RowReader, RowWriter};
use super::strengths::Strengths;
use super::vocabulary::WHAT;
use crate::Result;
use crate::count::grid::{CountedRowSink, Grid};
use crate::count::{PairStats, Row};
use crate::records::{EntityId, LEFT_OUT};
use crate::runtime::{Reservation, Unit};
use crate::spill::{Runs, SHARDS, Word};

/// `ids_now` has the id from now on of each entity of the `earlier` counts.
pub(super) fn write_patched<W: Word>(
    draft: &Draft,
    earlier: &Counts,
    ids_now: impl Iterator<Item = EntityId>,
    grid: &Grid<W>,
    changes: Runs<W>,
    counts: &mut Counts,
) -> Result<()> {
    let (Draft { job, folder, .. }, entities) = (draft, counts.totals.entities as usize);
    let _memory = job.reserve(size_of::<EntityId>() * (earlier.totals.entities as usize + entities), WHAT)?;
    let (ids_now, mut ids_earlier) = (Vec::from_iter(ids_now), vec![LEFT_OUT; entities]);
    (0..)
        .zip(&ids_now)
        .filter(|(_, now)| **now != LEFT_OUT)
        .for_each(|(id, &now)| ids_earlier[now as usize] = id);

    let halves = [&earlier.lower, &earlier.upper].into_iter().flatten();
    let halves = halves.map(|file| folder.open(file)).collect::<Result<Vec<_>>>()?;
    let (phase, strengths) =
        (job.phase("rows", Some(SHARDS as u64), Unit::Of("shards")), Strengths::new(job, entities)?);
    let (upper, (lower, ())) = draft.write("upper", |upper| {
        draft.write("lower", |lower| {
            grid.rows(job, &changes, &phase, || {
                Ok(Patcher {
                    stored: RowReader::new(job, &halves, earlier.highest_degree)?,
                    ids_now: &ids_now,
                    ids_earlier: &ids_earlier,
                    unwritten: 0..0,
                    halves: [lower, upper].map(|file| (Row::default(), RowWriter::new(file))),
                    observe_upper: strengths.adder(),
                    memory: job.reserve(0, WHAT)?,
                })
            })
        })
    })?;
    (counts.upper, counts.lower) = (Some(upper), Some(lower));
    pair_files::write_strengths(draft, strengths, counts)
}

struct Patcher<'a, F> {
    stored: RowReader<'a>,
    ids_now: &'a [EntityId],
    ids_earlier: &'a [EntityId],
    /// The rest of the present range.
    unwritten: Range<EntityId>,
    /// Lower, then upper.
    halves: [(Row, RowWriter<'a>); 2],
    observe_upper: F,
    memory: Reservation,
}

impl<F: Fn(EntityId, &Row)> Patcher<'_, F> {
    fn write(&mut self, entity: EntityId, changes: &Row) -> Result<()> {
        let none = Row::default();
        let stored = match self.ids_earlier[entity as usize] {
            LEFT_OUT => &none,
            id => self.stored.row(id)?,
        };
        let cells = stored.ids.len() + changes.ids.len();
        self.memory.at_least(3 * cells * Row::BYTES_PER_NEIGHBOUR, "the neighbours of one entity")?;
        let mut keep = |id: EntityId, stats: PairStats| {
            if stats.count > 0 {
                self.halves[usize::from(id > entity)].0.push(id, stats, true);
            }
        };
        let mut next = 0;
        for (at, &id) in stored.ids.iter().enumerate() {
            let (id, mut stats) = (self.ids_now[id as usize], stored.stats(at));
            if id == LEFT_OUT {
                continue;
            }
            while let Some(&changed) = changes.ids.get(next).filter(|&&changed| changed <= id) {
                if changed == id {
                    stats += changes.stats(next);
                } else {
                    keep(changed, changes.stats(next));
                }
                next += 1;
            }
            keep(id, stats);
        }
        (next..changes.ids.len()).for_each(|at| keep(changes.ids[at], changes.stats(at)));

        (self.observe_upper)(entity, &self.halves[1].0);
        for (row, writer) in self.halves.iter_mut().filter(|half| !half.0.ids.is_empty()) {
            writer.push(entity, row)?;
            row.clear();
        }
        Ok(())
    }

    /// Writes the rows below `end`, which have no changes.
    fn copy_below(&mut self, end: EntityId) -> Result<()> {
        (self.unwritten.start..end).try_for_each(|entity| self.write(entity, &Row::default()))
    }
}

impl<F: Fn(EntityId, &Row)> CountedRowSink for Patcher<'_, F> {
    fn start_range(&mut self, entities: Range<EntityId>) {
        self.unwritten = entities;
    }

    fn row(&mut self, entity: EntityId, changes: &Row) -> Result<()> {
        self.copy_below(entity)?;
        self.unwritten.start = entity + 1;
        self.write(entity, changes)
    }

    fn end_range(&mut self) -> Result<()> {
        self.copy_below(self.unwritten.end)?;
        self.halves.iter_mut().try_for_each(|half| half.1.flush())
    }
}
