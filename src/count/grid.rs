//! The second shuffle: parts of statistics go in, in any order, and whole rows come out.
//!
//! A word is `a`, `b`, a tag and an amount. The tag says what one unit of the amount adds to the
//! pair's statistics, so the sorter can fold words without knowing what they mean. A shard is a range of `a`.

use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::ops::Range;

use super::numbering::SHARES;
use super::{Fixed, Numbering, PairStats, Row, Tuning};
use crate::Result;
use crate::records::EntityId;
use crate::runtime::{Job, Phase, Reservation, parallel};
use crate::spill::{self, Feeder, Runs, SHARDS, SortOptions, Sorter, Word};

/// A number too large for one amount is cut into limbs, with a tag for each.
const COUNT: u32 = 0;
const THIRDS: u32 = 4;
/// A small count above a number of thirds, so that most pairs come to one word. The thirds have the bits of an id,
/// which their sum cannot outgrow, or else all bits of the amount.
const COUNT_AND_THIRDS: u32 = 6;
const EXCESS: u32 = 7;
/// Each tag from here stands for a third whose triple has a count of two, three, and so on: one word
/// says both that it is a third and what it weighs.
const REPEATED: u32 = 11;
const TAGS: usize = 32;

/// Takes rows in rising order within each range of entities.
pub(crate) trait CountedRowSink {
    fn start_range(&mut self, _entities: Range<EntityId>) {}
    fn row(&mut self, entity: EntityId, row: &Row) -> Result<()>;
    fn end_range(&mut self) -> Result<()>;
}

/// How statistics are packed into words and dealt to shards.
pub(crate) struct Grid<W> {
    id_bits: u32,
    tag_bits: u32,
    amount_bits: u32,
    /// The low bits of an amount of [`COUNT_AND_THIRDS`].
    thirds_bits: u32,
    /// Whether [`PairStats::excess`] is kept.
    damped: bool,
    /// What a record adds to [`PairStats::count`] on the way in.
    pub(super) per_record: u64,
    shards: Vec<u8>,
    tuning: Tuning,
    _memory: Reservation,
    word: PhantomData<W>,
}

impl<W: Word> Grid<W> {
    /// `load` guesses the size of an entity's row. A bad guess costs only time.
    pub(crate) fn new(
        job: &Job,
        numbering: &Numbering,
        entities: usize,
        load: impl Fn(usize) -> f64,
        damped: bool,
        tuning: Tuning,
    ) -> Result<Self> {
        let memory = job.reserve(entities, "the table of entities")?;
        let scale = SHARDS as f64 / (0..entities).map(&load).sum::<f64>();
        let mut before = 0.0;
        let shards = (0..entities).map(|entity| {
            let shard = (before * scale) as u8;
            before += load(entity);
            shard
        });
        let (id_bits, per_record) = (numbering.id_bits, if numbering.in_shares { SHARES } else { 1 });
        let tag_bits = if damped { TAGS.ilog2() } else { 3 };
        let amount_bits = (W::BITS - 2 * id_bits - tag_bits).min(32);
        let shards = shards.collect();
        Ok(Self {
            id_bits,
            tag_bits,
            amount_bits,
            thirds_bits: id_bits.min(amount_bits),
            damped,
            per_record,
            shards,
            tuning,
            _memory: memory,
            word: PhantomData,
        })
    }

    pub(crate) fn is_damped(&self) -> bool {
        self.damped
    }

    /// Sorts what `fill` adds, leaving it `leave_free` bytes of the budget.
    pub(crate) fn sort<T>(
        &self,
        job: &Job,
        expected_words: u64,
        leave_free: usize,
        fill: impl FnOnce(&Sorter<W>) -> Result<T>,
    ) -> Result<Runs<W>> {
        let options = SortOptions {
            amount_bits: self.amount_bits,
            expected_words,
            leave_free,
            limits: self.tuning.limits,
        };
        spill::sort(job, options, fill)
    }

    /// The shard of each entity's row.
    pub(super) fn shards(&self) -> &[u8] {
        &self.shards
    }

    #[inline(always)]
    fn pair(&self, a: EntityId, b: EntityId) -> W {
        W::from(u64::from(a) << self.id_bits | u64::from(b)) << (self.tag_bits + self.amount_bits)
    }

    #[inline(always)]
    fn place(&self, a: EntityId, b: EntityId) -> (u8, W) {
        (self.shards[a as usize], self.pair(a, b))
    }

    /// The word that adds one record to a pair's count.
    #[inline(always)]
    pub(super) fn one_record(&self, a: EntityId, b: EntityId) -> W {
        self.pair(a, b) | self.tagged(COUNT, self.per_record)
    }

    #[inline(always)]
    fn tagged(&self, tag: u32, amount: u64) -> W {
        W::from(u64::from(tag) << self.amount_bits | amount)
    }

    /// Adds to the statistics of `b` in the row of `a`.
    #[inline]
    pub(crate) fn add(&self, feeder: &mut Feeder<W>, a: EntityId, b: EntityId, stats: PairStats) {
        self.add_scaled(feeder, a, b, PairStats { count: stats.count * self.per_record, ..stats });
    }

    /// As [`Grid::add`], for a count that is in shares already if any are.
    #[inline(always)]
    pub(super) fn add_scaled(&self, feeder: &mut Feeder<W>, a: EntityId, b: EntityId, stats: PairStats) {
        let (shard, pair) = self.place(a, b);
        let both = self.count_and_thirds(stats.count, stats.thirds);
        if let Some(amount) = both {
            feeder.push_if(amount != 0, shard, pair | self.tagged(COUNT_AND_THIRDS, amount));
        }
        let mut push = |mut tag: u32, mut value: u64| loop {
            let limb = value & ((1 << self.amount_bits) - 1);
            feeder.push_if(limb != 0, shard, pair | self.tagged(tag, limb));
            (tag, value) = (tag + 1, value >> self.amount_bits);
            if value == 0 {
                break;
            }
        };
        if both.is_none() {
            push(COUNT, stats.count);
            push(THIRDS, stats.thirds.into());
        }
        if self.damped {
            push(EXCESS, stats.excess);
        }
    }

    /// The two as one amount, if they fit.
    #[inline(always)]
    fn count_and_thirds(&self, count: u64, thirds: u32) -> Option<u64> {
        let fits =
            count >> (self.amount_bits - self.thirds_bits) | u64::from(thirds) >> self.thirds_bits == 0;
        fits.then_some(count << self.thirds_bits | u64::from(thirds))
    }

    /// The low bits of the one word for a third whose triple has this count, if one word can say it.
    #[inline(always)]
    pub(super) fn third(&self, count: u64) -> Option<W> {
        if !self.damped {
            let shares = if self.per_record > 1 { count } else { 0 };
            return self.count_and_thirds(shares, 1).map(|amount| self.tagged(COUNT_AND_THIRDS, amount));
        }
        let tag = select_unpredictable(count < 2, COUNT_AND_THIRDS.into(), count + u64::from(REPEATED - 2));
        (tag < TAGS as u64).then(|| self.tagged(tag as u32, 1))
    }

    #[inline(always)]
    pub(super) fn add_third(&self, feeder: &mut Feeder<W>, a: EntityId, b: EntityId, third: W) {
        let (shard, pair) = self.place(a, b);
        feeder.push(shard, pair | third);
    }

    /// What one unit of each tag adds, apart from the thirds of [`COUNT_AND_THIRDS`].
    fn units(&self) -> [PairStats; TAGS] {
        let limb = |limb: u32| 1u64.unbounded_shl(limb * self.amount_bits);
        std::array::from_fn(|tag| match tag as u32 {
            tag @ COUNT..THIRDS => PairStats { count: limb(tag - COUNT), ..PairStats::default() },
            tag @ THIRDS..COUNT_AND_THIRDS => {
                PairStats { thirds: limb(tag - THIRDS) as u32, ..PairStats::default() }
            }
            COUNT_AND_THIRDS => PairStats { count: 1, ..PairStats::default() },
            tag @ EXCESS..REPEATED => PairStats { excess: limb(tag - EXCESS), ..PairStats::default() },
            tag => {
                let excess = Fixed::new().damped((tag - REPEATED + 2).into()) - Fixed::ONE;
                PairStats { count: 0, thirds: 1, excess }
            }
        })
    }

    /// Merges `runs` into rows, on all threads, each with a sink of its own.
    pub(crate) fn rows<S: CountedRowSink>(
        &self,
        job: &Job,
        runs: &Runs<W>,
        phase: &Phase,
        sink: impl Fn() -> Result<S> + Sync,
    ) -> Result<()> {
        let units = self.units();
        let start = || Ok((runs.merger(), RowBuilder::new(job, self, &units, sink()?)?));
        parallel::for_each(
            job.threads(),
            SHARDS,
            start,
            |(merger, builder), shard| {
                let first = |shard| self.shards.partition_point(|&of| usize::from(of) < shard) as EntityId;
                builder.sink.start_range(first(shard)..first(shard + 1));
                merger.merge(shard, |words| builder.add(words))?;
                phase.advance(1)?;
                builder.end_range()
            },
            |_| Ok(()),
        )
        .map(drop)
    }
}

/// Adds sorted words up into statistics, and statistics into rows.
struct RowBuilder<'a, W, S> {
    grid: &'a Grid<W>,
    units: &'a [PairStats; TAGS],
    sink: S,
    /// The pair being added up. Zero, which is no pair, before the first.
    pair: u64,
    stats: PairStats,
    row: Row,
    memory: Reservation,
}

impl<'a, W: Word, S: CountedRowSink> RowBuilder<'a, W, S> {
    const WHAT: &'static str = "the neighbours of one entity";

    fn new(job: &Job, grid: &'a Grid<W>, units: &'a [PairStats; TAGS], sink: S) -> Result<Self> {
        let memory = job.reserve(0, Self::WHAT)?;
        Ok(Self { grid, units, sink, pair: 0, stats: PairStats::default(), row: Row::default(), memory })
    }

    fn add(&mut self, words: &[W]) -> Result<()> {
        let Grid { tag_bits, amount_bits, thirds_bits, .. } = *self.grid;
        for &word in words {
            let pair = (word >> (tag_bits + amount_bits)).low();
            if pair != self.pair {
                self.move_to(pair)?;
            }
            let tag = word.field(amount_bits, tag_bits);
            let thirds_bits = select_unpredictable(tag == COUNT_AND_THIRDS, thirds_bits, 0);
            let amount = u64::from(word.field(0, amount_bits)) >> thirds_bits;
            self.stats += self.units[tag as usize % TAGS].times(amount);
            self.stats.thirds = self.stats.thirds.wrapping_add(word.field(0, thirds_bits));
        }
        // The sink's copy of the row takes half as much again.
        let bytes = self.row.ids.len() * Row::BYTES_PER_NEIGHBOUR * 3 / 2;
        if bytes > self.memory.bytes() { self.memory.resize(bytes, Self::WHAT) } else { Ok(()) }
    }

    #[inline]
    fn move_to(&mut self, next: u64) -> Result<()> {
        let (pair, stats) = (std::mem::replace(&mut self.pair, next), std::mem::take(&mut self.stats));
        if pair == 0 {
            return Ok(());
        }
        let id_bits = self.grid.id_bits;
        let count = if self.grid.per_record == 1 { stats.count } else { stats.count / SHARES };
        self.row.push(pair.field(0, id_bits), PairStats { count, ..stats }, self.grid.damped);
        if next == 0 || next >> id_bits != pair >> id_bits {
            self.sink.row((pair >> id_bits) as EntityId, &self.row)?;
            self.row.clear();
        }
        Ok(())
    }

    fn end_range(&mut self) -> Result<()> {
        self.move_to(0)?;
        self.sink.end_range()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;
    use std::sync::Mutex;

    use super::*;
    use crate::records::Names;
    use crate::runtime::{Unit, lock};

    type Cells = BTreeMap<(EntityId, EntityId), PairStats>;

    impl CountedRowSink for &Mutex<Cells> {
        fn row(&mut self, entity: EntityId, row: &Row) -> Result<()> {
            lock(self).extend(row.ids.iter().enumerate().map(|(at, &id)| ((entity, id), row.stats(at))));
            Ok(())
        }

        fn end_range(&mut self) -> Result<()> {
            Ok(())
        }
    }

    /// Wide ids leave a count few bits, which small records alone would never fill.
    #[test]
    fn statistics_add_up_whatever_the_width_of_an_id() {
        let (job, mut rng) = (Job::for_test(1), fastrand::Rng::with_seed(1));
        for (id_bits, damped) in [12, 16, 19, 20].into_iter().flat_map(|bits| [(bits, false), (bits, true)]) {
            let mut numbering = Numbering::new(&job, &Names::default(), damped).unwrap();
            numbering.id_bits = id_bits;
            let grid = Grid::<u64>::new(&job, &numbering, 8, |_| 1.0, damped, Tuning::default()).unwrap();
            let (mut expected, found) = (Cells::new(), Mutex::default());
            let fill = |sorter: &Sorter<u64>| {
                let mut feeder = sorter.feeder();
                for _ in 0..5000 {
                    let (a, b, bits) = (rng.u32(..4), rng.u32(4..8), rng.u32(..40));
                    let excess = rng.u64(..1 << bits) * u64::from(damped);
                    let stats = PairStats { count: rng.u64(1..2 << bits), thirds: rng.u32(..10), excess };
                    grid.add(&mut feeder, a, b, stats);
                    *expected.entry((a, b)).or_default() += stats;
                }
                feeder.finish()
            };
            let runs = grid.sort(&job, 5000, 0, fill).unwrap();
            grid.rows(&job, &runs, &job.phase("rows", None, Unit::Of("shards")), || Ok(&found)).unwrap();
            assert_eq!(*lock(&found), expected, "{id_bits} bits");
        }
    }
}
