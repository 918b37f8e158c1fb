//! Records to sorted runs: of the small ones' pairs and triples, or of all pairs alone.

use super::by_size::{BySize, RecordSink};
use super::grid::Grid;
use super::{Numbering, RecordSource, Tuning, scan};
use crate::Result;
use crate::records::{Block, EntityId};
use crate::runtime::{Job, MIB, Unit};
use crate::spill::{self, Feeder, Runs, SortOptions, Word};

/// Counts the records with at most `large_above` entities. Those of `removed` count against the others, for
/// which the numbering must be signed. `sizes` has the records of both by size.
pub(crate) fn emit<W: Word>(
    job: &Job,
    numbering: &Numbering,
    added: &dyn RecordSource,
    removed: Option<&dyn RecordSource>,
    sizes: &[u64],
    large_above: usize,
    tuning: Tuning,
) -> Result<Runs<W>> {
    assert!(large_above <= Feeder::<W>::MAX_ROOM, "a pair and its triples are pushed at once");
    let words_of = |size: u64| {
        let pairs = size * size.saturating_sub(1) / 2;
        pairs * size.saturating_sub(2) / 3 + numbering.amounts(size as usize).0.map_or(0, |_| pairs)
    };
    let small = sizes.iter().zip(0..=large_above as u64);
    let options = SortOptions {
        amount_bits: numbering.amount_bits::<W>(),
        expected_words: small
            .fold(0, |sum: u64, (&records, size)| sum.saturating_add(records * words_of(size))),
        leave_free: added.memory().max(removed.map_or(0, RecordSource::memory)) + job.threads() * MIB / 2,
        limits: tuning.limits,
    };
    let phase = job.phase("count", Some(sizes.iter().sum()), Unit::Of("records"));
    spill::sort(job, options, |sorter| {
        let count = |source, sign| {
            let start = || {
                Ok((
                    BySize::new(&numbering.salts, large_above),
                    Emitter { numbering, sign, feeder: sorter.feeder() },
                ))
            };
            let visit = |(records, emitter): &mut (BySize, Emitter<W>), block: &Block| {
                records.block(block, emitter);
                emitter.feeder.check()
            };
            scan(job, source, &phase, start, visit, |(_, emitter)| emitter.feeder.finish())
        };
        count(added, 0)?;
        removed.map_or(Ok(()), |removed| count(removed, 1 << options.amount_bits))
    })
}

struct Emitter<'a, 's, 'm, W> {
    numbering: &'a Numbering,
    /// The bit that takes a count away, or zero.
    sign: u64,
    feeder: Feeder<'s, 'm, W>,
}

impl<W: Word> RecordSink for Emitter<'_, '_, '_, W> {
    #[inline(always)]
    fn record(&mut self, sorted: &[EntityId], salts: &[u8]) {
        let (feeder, sign) = (&mut self.feeder, self.sign);
        let (id_bits, count_bits) = (self.numbering.id_bits, self.numbering.count_bits::<W>());
        let placed = |at: usize, place: u32| W::from(sorted[at].into()) << (count_bits + place * id_bits);
        let (pair_amount, triple_amount) = self.numbering.amounts(sorted.len());
        for i in 0..sorted.len() {
            for j in i + 1..sorted.len() {
                let (pair, shard) = (placed(i, 2) | placed(j, 1), salts[i].wrapping_add(salts[j]));
                let thirds = sorted.len() - j - 1;
                let triples = match pair_amount {
                    Some(amount) => {
                        let words = feeder.room(shard, 1 + thirds);
                        words[0] = pair | W::from(amount | sign);
                        &mut words[1..]
                    }
                    None if thirds == 0 => continue,
                    None => feeder.room(shard, thirds),
                };
                for (k, word) in (j + 1..).zip(triples) {
                    *word = pair | placed(k, 0) | W::from(triple_amount | sign);
                }
            }
        }
    }
}

/// Counts the pairs of all records straight into the grid, for when no thirds are wanted.
pub(crate) fn emit_pairs<W: Word>(
    job: &Job,
    grid: &Grid<W>,
    source: &dyn RecordSource,
    sizes: &[u64],
) -> Result<Runs<W>> {
    let words = (sizes.iter().zip(0u64..))
        .fold(0, |sum: u64, (&records, size)| sum.saturating_add(records.saturating_mul(size * size / 2)));
    let phase = job.phase("count", Some(sizes.iter().sum()), Unit::Of("records"));
    grid.sort(job, words, source.memory() + job.threads() * MIB / 2, |sorter| {
        let start =
            || Ok((BySize::new(grid.shards(), usize::MAX), PairEmitter { grid, feeder: sorter.feeder() }));
        let visit = |(records, emitter): &mut (BySize, PairEmitter<W>), block: &Block| {
            records.block(block, emitter);
            emitter.feeder.check()
        };
        scan(job, source, &phase, start, visit, |(_, emitter)| emitter.feeder.finish())
    })
}

struct PairEmitter<'a, 's, 'm, W> {
    grid: &'a Grid<W>,
    feeder: Feeder<'s, 'm, W>,
}

impl<W: Word> RecordSink for PairEmitter<'_, '_, '_, W> {
    #[inline(always)]
    fn record(&mut self, sorted: &[EntityId], shards: &[u8]) {
        for i in 0..sorted.len() - 1 {
            for partners in sorted[i + 1..].chunks(Feeder::<W>::MAX_ROOM) {
                for (word, &b) in self.feeder.room(shards[i], partners.len()).iter_mut().zip(partners) {
                    *word = self.grid.one_record(sorted[i], b);
                }
            }
        }
    }
}
