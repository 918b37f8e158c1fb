//! The sorted statistics of pairs to the files of rows: the upper rows, and their mirror image.

use super::folder::Draft;
use super::manifest::Counts;
use super::rows::{self, RowReader, RowWriter};
use super::strengths::{DEGREES, Strengths};
use super::vocabulary::WHAT;
use crate::Result;
use crate::count::grid::{CountedRowSink, Grid};
use crate::count::{Numbering, Row, Tuning};
use crate::records::EntityId;
use crate::runtime::{Unit, parallel};
use crate::spill::{Feeder, Runs, SHARDS, Word};
use crate::store::{Packer, read_column};

/// Writes rows, and shows each to `observe`.
struct ObservedRows<'a, F> {
    writer: RowWriter<'a>,
    observe: F,
}

impl<F: Fn(EntityId, &Row)> CountedRowSink for ObservedRows<'_, F> {
    fn row(&mut self, entity: EntityId, row: &Row) -> Result<()> {
        (self.observe)(entity, row);
        self.writer.push(entity, row)
    }

    fn end_range(&mut self) -> Result<()> {
        self.writer.flush()
    }
}

pub(super) fn write_upper<W: Word>(
    draft: &Draft,
    grid: &Grid<W>,
    runs: Runs<W>,
    counts: &mut Counts,
) -> Result<()> {
    let job = &draft.job;
    let phase = job.phase("rows", Some(SHARDS as u64), Unit::Of("shards"));
    let strengths = Strengths::new(job, counts.totals.entities as usize)?;
    let (upper, ()) = draft.write("upper", |file| {
        grid.rows(job, &runs, &phase, || {
            Ok(ObservedRows { writer: RowWriter::new(file), observe: strengths.adder() })
        })
    })?;
    counts.upper = Some(upper);
    write_strengths(draft, strengths, counts)
}

pub(super) fn write_strengths(draft: &Draft, strengths: Strengths, counts: &mut Counts) -> Result<()> {
    let (file, overall) = draft.write("strengths", |file| strengths.write(&mut Packer::plain(file)))?;
    (counts.strengths, counts.highest_degree) = (Some(file), overall.highest_degree);
    (counts.totals.pairs, counts.totals.triples) = (overall.pairs, overall.triples);
    Ok(())
}

/// Sorts each pair of the upper rows by its second entity.
pub(super) fn write_lower<W: Word>(
    draft: &Draft,
    numbering: &Numbering,
    damped: bool,
    tuning: Tuning,
    counts: &mut Counts,
) -> Result<()> {
    let (Draft { job, folder, .. }, entities) = (draft, counts.totals.entities);
    let (Some(upper), Some(strengths)) = (&counts.upper, &counts.strengths) else { return Ok(()) };
    let grid = {
        let _memory = job.reserve(4 * entities as usize, WHAT)?;
        let degrees: Vec<u32> = read_column(&folder.open(strengths)?, DEGREES)?;
        let load = |id: usize| f64::from(degrees[id]) * (0.02 + id as f64 / entities as f64);
        Grid::<W>::new(job, numbering, degrees.len(), load, damped, tuning)?
    };
    let upper = [folder.open(upper)?];
    let ranges = rows::upper_ranges(entities, &upper[0]);
    let phase = job.phase("mirror", Some((ranges.len() + SHARDS) as u64), Unit::Of("parts"));
    let readers = job.threads() * RowReader::memory(&upper, counts.highest_degree);
    let runs = grid.sort(job, 3 * counts.totals.pairs, readers, |sorter| {
        let start = || Ok((RowReader::new(job, &upper, counts.highest_degree)?, sorter.feeder()));
        let mirror = |(reader, feeder): &mut (RowReader, Feeder<W>), task: usize| {
            for a in ranges[task].clone() {
                let row = reader.row(a)?;
                row.ids.iter().enumerate().for_each(|(at, &b)| grid.add(feeder, b, a, row.stats(at)));
            }
            phase.advance(1)?;
            feeder.check()
        };
        parallel::for_each(job.threads(), ranges.len(), start, mirror, |state| state.1.finish()).map(drop)
    })?;
    let (lower, ()) = draft.write("lower", |file| {
        grid.rows(job, &runs, &phase, || {
            Ok(ObservedRows { writer: RowWriter::new(file), observe: |_, _: &Row| {} })
        })
    })?;
    counts.lower = Some(lower);
    Ok(())
}
