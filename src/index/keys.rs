//! Finding, out of core, the rows that a later row with the same key replaces.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use twox_hash::XxHash3_128;

use super::records::{RecordReader, Records};
use crate::count::RecordSource;
use crate::runtime::{Job, Reservation, Unit, parallel};
use crate::spill::{self, Feeder, Limits, Merger, SHARDS, SortOptions};
use crate::store::{BlockFile, Packer, read_column, write_column};
use crate::{EngineProblem, Error, Result};

/// A word is a key's hash above its row's number. With the shard, 96 bits of the hash are compared:
/// the chance that any two of a billion keys agree in them is under one in 10^11.
const ROW_BITS: u32 = 40;
const WHAT: &str = "the set of replaced records";

/// A bit for each row of all batches.
#[derive(Debug)]
pub(super) struct Replaced {
    bits: Vec<u64>,
    _memory: Reservation,
}

impl Replaced {
    pub(super) fn find(records: Records, rows: u64, limits: Limits) -> Result<Self> {
        if rows >> ROW_BITS != 0 {
            return Err(Error::refused(EngineProblem::TooManyKeyedRows {
                found: rows,
                limit: 1 << ROW_BITS,
            }));
        }
        let (job, words) = (records.job, rows.div_ceil(64) as usize);
        let memory = job.reserve(8 * words, WHAT)?;
        let phase = job.phase("keys", Some(2 * rows), Unit::Of("keys"));
        let options =
            SortOptions { amount_bits: 0, expected_words: rows, leave_free: records.memory(), limits };
        let runs = spill::sort(job, options, |sorter| {
            let push = |(reader, feeder): &mut (RecordReader, Feeder<u128>), number| {
                let (first_row, keys) = reader.keys(number)?;
                let pushed = (first_row..).zip(keys).map(|(row, key)| {
                    let hash = XxHash3_128::oneshot(key);
                    feeder.push(hash as u8, hash >> ROW_BITS << ROW_BITS | u128::from(row));
                });
                phase.advance(pushed.count() as u64)?;
                feeder.check()
            };
            let start = || Ok((records.reader()?, sorter.feeder()));
            parallel::for_each(job.threads(), records.blocks(), start, push, |state| state.1.finish())
                .map(drop)
        })?;

        let bits: Vec<AtomicU64> = (0..words).map(|_| AtomicU64::new(0)).collect();
        let mark = |merger: &mut Merger<u128>, shard| {
            let mut last = None;
            merger.merge(shard, |words| {
                for &word in words {
                    if let Some(earlier) = last.replace(word).filter(|last| (last ^ word) >> ROW_BITS == 0) {
                        let row = earlier as u64 & ((1 << ROW_BITS) - 1);
                        bits[(row / 64) as usize].fetch_or(1 << (row % 64), Relaxed);
                    }
                }
                phase.advance(words.len() as u64)
            })
        };
        parallel::for_each(job.threads(), SHARDS, || Ok(runs.merger()), mark, |_| Ok(()))?;
        Ok(Self { bits: bits.into_iter().map(AtomicU64::into_inner).collect(), _memory: memory })
    }

    #[inline]
    pub(super) fn contains(&self, row: u64) -> bool {
        self.bits.get((row / 64) as usize).is_some_and(|word| word >> (row % 64) & 1 == 1)
    }

    pub(super) fn len(&self) -> u64 {
        self.bits.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    pub(super) fn write(&self, packer: &mut Packer) -> Result<()> {
        write_column(packer, 0, self.bits.iter().copied())
    }

    pub(super) fn read(job: &Job, file: &BlockFile) -> Result<Self> {
        let memory = job.reserve(8 * file.items(0), WHAT)?;
        Ok(Self { bits: read_column(file, 0)?, _memory: memory })
    }
}
