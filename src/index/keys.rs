//! Finding, out of core, the rows that a later row with the same key replaces.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use twox_hash::XxHash3_128;

use super::records::{RecordReader, Records};
use super::row_set::RowSet;
use crate::count::RecordSource;
use crate::runtime::{Job, Phase, Reservation, Unit, lock, parallel};
use crate::spill::{self, Feeder, Limits, Merger, SHARDS, SortOptions};
use crate::{EngineProblem, Error, Result};

/// A word is a key's hash above its row's number. With the shard, 96 bits of the hash are compared:
/// the chance that any two of a billion keys agree in them is under one in 10^11.
const ROW_BITS: u32 = 40;

/// Some keys, by a bit for their hash. It holds about one in 16 of all others too.
pub(super) struct KeyFilter {
    bits: Vec<AtomicU64>,
    _memory: Reservation,
}

impl KeyFilter {
    pub(super) fn of(job: &Job, sources: [Records; 2]) -> Result<Self> {
        let rows = sources.iter().map(|records| records.blocks.rows()).sum::<u64>();
        let words = (rows as usize / 4).min(job.available() / 64) + 1;
        let _memory = job.reserve(8 * words, "the keys that change")?;
        let filter = Self { bits: (0..words).map(|_| AtomicU64::new(0)).collect(), _memory };
        let phase = job.phase("keys", Some(rows), Unit::Of("keys"));
        for records in sources {
            let insert = |(): &mut (), _, hash| {
                let (word, bit) = filter.place(hash);
                word.fetch_or(bit, Relaxed);
            };
            each_key(records, &phase, || (), insert, Ok)?;
        }
        Ok(filter)
    }

    #[inline]
    fn place(&self, hash: u128) -> (&AtomicU64, u64) {
        let word = ((hash >> 64) * self.bits.len() as u128) >> 64;
        (&self.bits[word as usize], 1 << ((hash >> ROW_BITS) as u32 % 64))
    }

    #[inline]
    fn may_hold(&self, hash: u128) -> bool {
        let (word, bit) = self.place(hash);
        word.load(Relaxed) & bit != 0
    }
}

/// Shows `visit` each row's number and the hash of its key, on all threads, each with a state of its own.
fn each_key<S>(
    records: Records,
    phase: &Phase,
    start: impl Fn() -> S + Sync,
    visit: impl Fn(&mut S, u64, u128) + Sync,
    finish: impl Fn(S) -> Result<()> + Sync,
) -> Result<()> {
    let read = |(reader, state): &mut (RecordReader, S), number| {
        let (first_row, keys) = reader.keys(number)?;
        let visited = (first_row..).zip(keys).map(|(row, key)| visit(state, row, XxHash3_128::oneshot(key)));
        phase.advance(visited.count() as u64)
    };
    let start = || Ok((records.reader()?, start()));
    parallel::for_each(records.job.threads(), records.blocks(), start, read, |state| finish(state.1))
        .map(drop)
}

/// Decides anew which rows are in `replaced`: those whose keys `only` may hold, or all.
pub(super) fn mark_replaced(
    records: Records,
    only: Option<&KeyFilter>,
    limits: Limits,
    replaced: &mut RowSet,
) -> Result<()> {
    let (job, rows) = (records.job, records.blocks.rows());
    if rows >> ROW_BITS != 0 {
        return Err(Error::refused(EngineProblem::TooManyKeyedRows { found: rows, limit: 1 << ROW_BITS }));
    }
    let expected_words = only.map_or(rows, |filter| rows.min(rows / 16 + 8 * filter.bits.len() as u64));
    let phase = job.phase("keys", Some(rows + SHARDS as u64), Unit::Of("keys"));
    let options = SortOptions { amount_bits: 0, expected_words, leave_free: records.memory(), limits };
    let runs = spill::sort(job, options, |sorter| {
        let push = |feeder: &mut Feeder<u128>, row, hash: u128| {
            let wanted = only.is_none_or(|filter| filter.may_hold(hash));
            feeder.push_if(wanted, hash as u8, hash >> ROW_BITS << ROW_BITS | u128::from(row));
        };
        each_key(records, &phase, || sorter.feeder(), push, Feeder::finish)
    })?;

    let replaced = Mutex::new(replaced);
    let row_of = |word: u128| word as u64 & ((1 << ROW_BITS) - 1);
    let mark = |merger: &mut Merger<u128>, shard| {
        let (mut last, mut marks) = (None, Vec::new());
        merger.merge(shard, |words| {
            for &word in words {
                let earlier = last.replace(word).filter(|last| (last ^ word) >> ROW_BITS == 0);
                marks.extend(earlier.map(|earlier| (row_of(earlier), true)));
                marks.extend(only.map(|_| (row_of(word), false)));
            }
            let replaced = &mut *lock(&replaced);
            marks.drain(..).for_each(|(row, is_replaced)| replaced.set(row, is_replaced));
            Ok(())
        })?;
        phase.advance(1)
    };
    parallel::for_each(job.threads(), SHARDS, || Ok(runs.merger()), mark, |_| Ok(())).map(drop)
}
