//! Counting each entity's records, and the records of each size, from many threads.

use std::sync::Mutex;

use super::vocabulary::WHAT;
use crate::Result;
use crate::count::{self, RecordSource};
use crate::records::Block;
use crate::runtime::{Instructions, Job, Reservation, Unit, cache, lock, unlocked};

pub(super) struct RecordCounter {
    job: Job,
    totals: Mutex<[Counters<u64>; 2]>,
}

pub(super) struct Figures {
    /// By id. It may end before the highest, or run past it.
    pub(super) frequencies: Vec<u64>,
    /// Records by size. Rows that only remove a key are not records.
    pub(super) sizes: Vec<u64>,
    _memory: Reservation,
}

/// How often each number has come.
struct Counters<T> {
    counts: Vec<T>,
    memory: Reservation,
}

impl<T: Copy + Default> Counters<T> {
    fn new(job: &Job) -> Result<Self> {
        Ok(Self { counts: Vec::new(), memory: job.reserve(0, WHAT)? })
    }

    fn make_room(&mut self, len: usize) -> Result<()> {
        if len > self.counts.len() {
            let len = len.next_multiple_of(4096);
            self.memory.resize(len * size_of::<T>(), WHAT)?;
            self.counts.resize(len, T::default());
        }
        Ok(())
    }
}

/// One thread's counts of ids and of sizes: only their low bytes, so that they stay in its cache.
pub(super) struct LocalCounts {
    low_bytes: [Counters<u8>; 2],
    /// The numbers whose byte has just wrapped.
    carries: Vec<u32>,
}

impl Figures {
    pub(super) fn of(job: &Job, records: &dyn RecordSource) -> Result<Self> {
        let (counter, phase) =
            (RecordCounter::new(job)?, job.phase("frequencies", None, Unit::Of("records")));
        let merge = |local| {
            counter.merge(local);
            Ok(())
        };
        count::scan(
            job,
            records,
            &phase,
            || counter.local(),
            |local, block| counter.count(local, block),
            merge,
        )?;
        Ok(counter.finish())
    }
}

impl RecordCounter {
    pub(super) fn new(job: &Job) -> Result<Self> {
        Ok(Self { job: job.clone(), totals: Mutex::new([Counters::new(job)?, Counters::new(job)?]) })
    }

    pub(super) fn local(&self) -> Result<LocalCounts> {
        Ok(LocalCounts {
            low_bytes: [Counters::new(&self.job)?, Counters::new(&self.job)?],
            carries: Vec::new(),
        })
    }

    pub(super) fn count(&self, local: &mut LocalCounts, block: &Block) -> Result<()> {
        for (kind, numbers) in [&block.ids, &block.sizes].into_iter().enumerate() {
            let own = &mut local.low_bytes[kind];
            let highest =
                Instructions::best().run(|| numbers.iter().fold(0, |most, &number| number.max(most)));
            own.make_room(highest as usize + 1)?;
            tick(&mut own.counts, numbers, &mut local.carries);
            let totals = &mut lock(&self.totals)[kind];
            totals.make_room(own.counts.len())?;
            local.carries.drain(..).for_each(|number| totals.counts[number as usize] += 256);
        }
        Ok(())
    }

    pub(super) fn merge(&self, local: LocalCounts) {
        for (totals, own) in lock(&self.totals).iter_mut().zip(local.low_bytes) {
            totals.counts.iter_mut().zip(own.counts).for_each(|(total, low)| *total += u64::from(low));
        }
    }

    pub(super) fn finish(self) -> Figures {
        let [ids, Counters { counts: mut sizes, .. }] = unlocked(self.totals);
        sizes.iter_mut().take(1).for_each(|empty| *empty = 0);
        while sizes.pop_if(|records| *records == 0).is_some() {}
        Figures { frequencies: ids.counts, sizes, _memory: ids.memory }
    }
}

fn tick(counts: &mut [u8], numbers: &[u32], carries: &mut Vec<u32>) {
    cache::warm(counts, numbers.len());
    cache::for_each_loaded::<8, _>(
        numbers,
        #[inline(always)]
        |_, number| {
            let count = &mut counts[number as usize];
            *count = count.wrapping_add(1);
            if *count == 0 {
                std::hint::cold_path();
                carries.push(number);
            }
        },
    );
}
