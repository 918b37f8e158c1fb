//! Adding up tallies that were counted apart.

use super::Stored;
use crate::Result;
use crate::count::Numbering;
use crate::runtime::{Job, MIB, parallel};
use crate::spill::{self, Feeder, Limits, Runs, SHARDS, SortOptions};

/// Sorts blocks of tallies, in any order within their shards, into runs. Words are wide, since a
/// narrow one may have too few bits for a count that many records have added to.
pub(crate) fn refold(job: &Job, numbering: &Numbering, stored: Stored) -> Result<Runs<u128>> {
    let (id_bits, amount_bits) = (numbering.id_bits, numbering.count_bits::<u128>());
    // Only some shards may be in use, and each of those should still get long runs.
    let fullest = (0..SHARDS).map(|shard| stored.file.items(shard as u32)).max().unwrap_or(0);
    let (expected_words, leave_free) = ((fullest * SHARDS) as u64, job.threads() * MIB);
    spill::sort(
        job,
        SortOptions { amount_bits, expected_words, leave_free, limits: Limits::default() },
        |sorter| {
            let push = |feeder: &mut Feeder<u128>, shard: usize| {
                let mut reader = stored.reader();
                reader.start(shard);
                while let Some(mut tally) = reader.next()? {
                    let key = [tally.a, tally.b, tally.c]
                        .iter()
                        .fold(0, |key, &id| key << id_bits | u128::from(id));
                    while tally.count > 0 {
                        let amount = tally.count.min((1 << amount_bits) - 1);
                        feeder.push(shard as u8, key << amount_bits | u128::from(amount));
                        tally.count -= amount;
                    }
                }
                feeder.check()
            };
            parallel::for_each(job.threads(), SHARDS, || Ok(sorter.feeder()), push, Feeder::finish).map(drop)
        },
    )
}
