//! Tallies to statistics: a pair gives its count, and a triple gives a third to each of its three pairs.

use super::grid::Grid;
use super::large::{LargeRecords, SharedRecords};
use super::tally::{self, Stored, Tally, TallySink, TallyWriter};
use super::{Fixed, Numbering, PairStats};
use crate::Result;
use crate::records::{EntityId, LEFT_OUT};
use crate::runtime::{Job, MIB, Phase, Unit, parallel};
use crate::spill::{Feeder, Runs, SHARDS, Sorter, Word};
use crate::store::BlockWriter;

/// The tallies of the small records: those just counted, and any that were stored before.
pub(crate) struct Tallies<'a, W> {
    pub(crate) numbering: &'a Numbering,
    pub(crate) fresh: Runs<W>,
    pub(crate) stored: Option<Stored<'a>>,
    /// The id from now on of each entity, if some are gone.
    pub(crate) remaining: Option<&'a [EntityId]>,
    /// Where to store their sum, if anywhere.
    pub(crate) keep: Option<&'a BlockWriter>,
}

impl<W: Word> Tallies<'_, W> {
    /// Merges every shard, on all threads, each with a sink of its own.
    ///
    /// Returns the phase, so that it can last until the sinks' sorter has spilled all that it holds.
    fn merge<S: TallySink>(
        self,
        job: &Job,
        start: impl Fn() -> Result<S> + Sync,
        finish: impl Fn(S) -> Result<()> + Sync,
    ) -> Result<Phase> {
        let phase = job.phase("merge", Some(SHARDS as u64), Unit::Of("shards"));
        parallel::for_each(
            job.threads(),
            SHARDS,
            || {
                let keeper = StoringSink {
                    writer: self.keep.map(TallyWriter::new).transpose()?,
                    shard: 0,
                    next: start()?,
                };
                Ok((self.fresh.merger(), self.stored.map(Stored::reader), keeper))
            },
            |(merger, stored, keeper), shard| {
                keeper.shard = shard;
                tally::merge(self.numbering, merger, stored.as_mut(), self.remaining, shard, keeper)?;
                phase.advance(1)?;
                keeper.writer.as_mut().map_or(Ok(()), |writer| writer.finish_shard(shard))
            },
            |(.., keeper)| finish(keeper.next),
        )?;
        Ok(phase)
    }

    /// Stores the tallies, and makes no statistics.
    pub(crate) fn store(self, job: &Job) -> Result<()> {
        self.merge(job, || Ok(()), Ok).map(drop)
    }

    /// The statistics of all pairs `a < b`, from these tallies and the large records.
    pub(crate) fn settle(self, job: &Job, grid: &Grid<W>, large: &LargeRecords) -> Result<Runs<W>> {
        let words =
            2 * (self.fresh.words() + self.stored.map_or(0, Stored::tallies)) + 3 * large.most_pairs();
        grid.sort(job, words, settler_memory(job, large), |sorter| {
            large.settle(job, grid, sorter)?;
            self.merge(job, || Settler::new(job, grid, sorter, large), Settler::finish)
        })
    }

    /// What the fresh tallies change in the statistics of pairs, in the rows of both their entities.
    /// The large records must be those that the stored tallies were settled with.
    pub(crate) fn settle_changes(self, job: &Job, grid: &Grid<W>, large: &LargeRecords) -> Result<Runs<W>> {
        grid.sort(job, 8 * self.fresh.words(), settler_memory(job, large), |sorter| {
            let start = || Settler::new(job, grid, sorter, large).map(ChangeSettler);
            self.merge(job, start, |settler| settler.0.finish())
        })
    }
}

fn settler_memory(job: &Job, large: &LargeRecords) -> usize {
    job.threads() * (MIB + large.memory_per_thread())
}

/// Stores tallies, if there is a writer, on their way to the next sink.
struct StoringSink<'a, S> {
    writer: Option<TallyWriter<'a>>,
    shard: usize,
    next: S,
}

impl<S: TallySink> TallySink for StoringSink<'_, S> {
    fn tallies(&mut self, tallies: &[Tally]) -> Result<()> {
        self.writer.as_mut().map_or(Ok(()), |writer| writer.push(self.shard, tallies))?;
        self.next.tallies(tallies)
    }

    fn changed(&mut self, tally: Tally, before: u64) {
        self.next.changed(tally, before);
    }
}

impl TallySink for () {
    fn tallies(&mut self, _: &[Tally]) -> Result<()> {
        Ok(())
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

impl<'a, 's, 'm, W: Word> Settler<'a, 's, 'm, W> {
    fn new(job: &Job, grid: &'a Grid<W>, sorter: &'s Sorter<'m, W>, large: &'a LargeRecords) -> Result<Self> {
        let (feeder, shared) = (sorter.feeder(), large.shared(job)?);
        Ok(Self { grid, feeder, shared, fixed: Fixed::new(), pair: (0, 0), stats: PairStats::default() })
    }

    #[inline]
    fn in_large(&mut self, Tally { a, b, c, .. }: Tally) -> u64 {
        self.shared.as_mut().map_or(0, |shared| shared.records_with(a, b, c))
    }

    /// What a triple gives each of its pairs. A third that large records hold too is counted with those;
    /// here it only weighs more.
    #[inline(always)]
    fn gain(&self, count: u64, in_large: u64) -> PairStats {
        let mut gain = PairStats { thirds: (in_large == 0).into(), ..PairStats::default() };
        if self.grid.is_damped() {
            gain.excess = self.fixed.damped(count + in_large) - self.fixed.damped(in_large.max(1));
        } else if self.grid.per_record > 1 {
            gain.count = count;
        }
        gain
    }

    fn finish(mut self) -> Result<()> {
        if self.stats != PairStats::default() {
            self.grid.add_scaled(&mut self.feeder, self.pair.0, self.pair.1, self.stats);
        }
        self.feeder.finish()
    }
}

impl<W: Word> TallySink for Settler<'_, '_, '_, W> {
    fn tallies(&mut self, tallies: &[Tally]) -> Result<()> {
        let grid = self.grid;
        for &tally in tallies {
            let Tally { a, b, c, count } = tally;
            if (a, b) != self.pair {
                grid.add_scaled(&mut self.feeder, self.pair.0, self.pair.1, std::mem::take(&mut self.stats));
                self.pair = (a, b);
            }
            if tally.is_pair() {
                self.stats.count += count;
                continue;
            }
            let in_large = self.in_large(tally);
            let gain = self.gain(count, in_large);
            self.stats += gain;
            if let Some(third) = grid.third(count).filter(|_| in_large == 0) {
                grid.add_third(&mut self.feeder, a, c, third);
                grid.add_third(&mut self.feeder, b, c, third);
            } else {
                grid.add_scaled(&mut self.feeder, a, c, gain);
                grid.add_scaled(&mut self.feeder, b, c, gain);
            }
        }
        self.feeder.check()
    }
}

/// Settles only the difference that each changed tally makes.
struct ChangeSettler<'a, 's, 'm, W>(Settler<'a, 's, 'm, W>);

impl<W: Word> TallySink for ChangeSettler<'_, '_, '_, W> {
    fn tallies(&mut self, _: &[Tally]) -> Result<()> {
        self.0.feeder.check()
    }

    fn changed(&mut self, tally: Tally, before: u64) {
        let (Self(settler), Tally { a, b, c, count }) = (self, tally);
        let mut change = PairStats::default();
        if tally.is_pair() {
            change.count = count.wrapping_sub(before);
        } else {
            // An entity that is gone was in no large record.
            let in_large = if [a, b, c].contains(&LEFT_OUT) { 0 } else { settler.in_large(tally) };
            for (count, sign) in [(count, 1), (before, u64::MAX)].into_iter().filter(|term| term.0 > 0) {
                change += settler.gain(count, in_large).times(sign);
            }
        }
        let pairs = &[(a, b), (a, c), (b, c)][..if tally.is_pair() { 1 } else { 3 }];
        for &(x, y) in pairs.iter().filter(|&&(x, y)| x != LEFT_OUT && y != LEFT_OUT) {
            settler.grid.add_scaled(&mut settler.feeder, x, y, change);
            settler.grid.add_scaled(&mut settler.feeder, y, x, change);
        }
    }
}
