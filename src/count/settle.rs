//! Tallies to statistics: a pair gives its count, and a triple gives a third to each of its three pairs.

use super::grid::Grid;
use super::large::{LargeRecords, SharedRecords};
use super::tally::{self, Stored, Tally, TallyWriter};
use super::{Fixed, Numbering, PairStats};
use crate::Result;
use crate::records::EntityId;
use crate::runtime::{Job, MIB, Unit, parallel};
use crate::spill::{Feeder, Runs, SHARDS, Word};
use crate::store::BlockWriter;

/// The tallies of the small records: those just counted, and any that were stored before.
pub(crate) struct Tallies<'a, W> {
    pub(crate) numbering: &'a Numbering,
    pub(crate) fresh: Runs<W>,
    pub(crate) stored: Option<Stored<'a>>,
    /// Where to store their sum, if anywhere.
    pub(crate) keep: Option<&'a BlockWriter>,
}

impl<W: Word> Tallies<'_, W> {
    /// Merges every shard, on all threads, each with a state of its own.
    fn merge<S>(
        self,
        job: &Job,
        start: impl Fn() -> Result<S> + Sync,
        consume: impl Fn(&mut S, &[Tally]) -> Result<()> + Sync,
        finish: impl Fn(S) -> Result<()> + Sync,
    ) -> Result<()> {
        let phase = job.phase("merge", Some(SHARDS as u64), Unit::Of("shards"));
        parallel::for_each(
            job.threads(),
            SHARDS,
            || {
                let writer = self.keep.map(TallyWriter::new).transpose()?;
                Ok((self.fresh.merger(), self.stored.map(Stored::reader), writer, start()?))
            },
            |(merger, stored, writer, state), shard| {
                tally::merge(self.numbering, merger, stored.as_mut(), shard, |tallies| {
                    writer.as_mut().map_or(Ok(()), |writer| writer.push(shard, tallies))?;
                    consume(state, tallies)
                })?;
                phase.advance(1)?;
                writer.as_mut().map_or(Ok(()), |writer| writer.finish_shard(shard))
            },
            |(.., state)| finish(state),
        )
        .map(drop)
    }

    /// Stores the tallies, and makes no statistics.
    pub(crate) fn store(self, job: &Job) -> Result<()> {
        self.merge(job, || Ok(()), |(), _| Ok(()), Ok)
    }

    /// The statistics of all pairs `a < b`, from these tallies and the large records.
    pub(crate) fn settle(self, job: &Job, grid: &Grid<W>, large: &LargeRecords) -> Result<Runs<W>> {
        let words =
            2 * (self.fresh.words() + self.stored.map_or(0, Stored::tallies)) + 3 * large.most_pairs();
        let leave_free = job.threads() * (MIB + large.memory_per_thread());
        grid.sort(job, words, leave_free, |sorter| {
            let start = || {
                let (feeder, shared) = (sorter.feeder(), large.shared(job)?);
                Ok(Settler {
                    grid,
                    feeder,
                    shared,
                    fixed: Fixed::new(),
                    pair: (0, 0),
                    stats: PairStats::default(),
                })
            };
            self.merge(job, start, Settler::add, Settler::finish)?;
            large.settle(job, grid, sorter)
        })
    }
}

struct Settler<'a, 's, 'm, W> {
    grid: &'a Grid<W>,
    feeder: Feeder<'s, 'm, W>,
    /// `None` if there are no large records.
    shared: Option<SharedRecords<'a>>,
    fixed: Fixed,
    /// The pair whose triples are passing, and what it has gained from them.
    pair: (EntityId, EntityId),
    stats: PairStats,
}

impl<W: Word> Settler<'_, '_, '_, W> {
    fn add(&mut self, tallies: &[Tally]) -> Result<()> {
        let (grid, feeder) = (self.grid, &mut self.feeder);
        for tally in tallies {
            let &Tally { a, b, c, count } = tally;
            if (a, b) != self.pair {
                grid.add_scaled(feeder, self.pair.0, self.pair.1, std::mem::take(&mut self.stats));
                self.pair = (a, b);
            }
            if tally.is_pair() {
                self.stats.count += count;
                continue;
            }
            // A third that large records hold too is counted with those; here it only weighs more.
            let in_large = self.shared.as_mut().map_or(0, |shared| shared.records_with(a, b, c));
            let mut gain = PairStats { thirds: (in_large == 0).into(), ..PairStats::default() };
            if grid.is_damped() {
                gain.excess = self.fixed.damped(count + in_large) - self.fixed.damped(in_large.max(1));
            } else if grid.per_record > 1 {
                gain.count = count;
            }
            self.stats += gain;
            if let Some(tag) = grid.third_tag(count).filter(|_| in_large == 0) {
                grid.add_third(feeder, a, c, tag);
                grid.add_third(feeder, b, c, tag);
            } else {
                grid.add_scaled(feeder, a, c, gain);
                grid.add_scaled(feeder, b, c, gain);
            }
        }
        feeder.check()
    }

    fn finish(mut self) -> Result<()> {
        if self.stats != PairStats::default() {
            self.grid.add_scaled(&mut self.feeder, self.pair.0, self.pair.1, self.stats);
        }
        self.feeder.finish()
    }
}
