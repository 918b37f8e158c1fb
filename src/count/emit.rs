//! Small records to sorted runs of pairs and triples.

use super::{Numbering, RecordSource, Tuning, scan};
use crate::Result;
use crate::records::{Block, EntityId};
use crate::runtime::{Job, MIB, Unit, cache};
use crate::spill::{self, Feeder, Runs, SortOptions, Word};

/// Records up to this size get code of their own, with no branch that depends on the data.
const UNROLLED: usize = 6;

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
        let visit = |(feeder, emitter): &mut (Feeder<W>, Emitter), block: &Block| {
            emitter.block(feeder, block);
            feeder.check()
        };
        let count = |source, sign| {
            let start = || {
                Ok((sorter.feeder(), Emitter { numbering, large_above, sign, starts: Default::default() }))
            };
            scan(job, source, &phase, start, visit, |(feeder, _)| feeder.finish())
        };
        count(added, 0)?;
        removed.map_or(Ok(()), |removed| count(removed, 1 << options.amount_bits))
    })
}

struct Emitter<'a> {
    numbering: &'a Numbering,
    large_above: usize,
    /// The bit that takes a count away, or zero.
    sign: u64,
    /// Where the records of each size start among a block's ids; the last list is for all larger ones.
    starts: [Vec<(u32, u32)>; UNROLLED + 2],
}

impl Emitter<'_> {
    fn block<W: Word>(&mut self, feeder: &mut Feeder<W>, block: &Block) {
        let mut start = 0;
        cache::warm(&self.numbering.salts, block.ids.len());
        // Short stretches keep the lists, and the ids that they point at, in the cache.
        for sizes in block.sizes.chunks(4096) {
            self.starts.iter_mut().for_each(Vec::clear);
            for &size in sizes {
                self.starts[(size as usize).min(UNROLLED + 1)].push((start, size));
                start += size;
            }
            self.unrolled::<W, 2>(feeder, &block.ids);
            self.unrolled::<W, 3>(feeder, &block.ids);
            self.unrolled::<W, 4>(feeder, &block.ids);
            self.unrolled::<W, 5>(feeder, &block.ids);
            self.unrolled::<W, UNROLLED>(feeder, &block.ids);
            self.larger(feeder, &block.ids);
        }
    }

    #[inline(never)]
    fn unrolled<W: Word, const N: usize>(&self, feeder: &mut Feeder<W>, ids: &[EntityId]) {
        if N > self.large_above {
            return;
        }
        for &(start, _) in &self.starts[N] {
            let mut record = [0; N];
            record.copy_from_slice(&ids[start as usize..][..N]);
            for i in 1..N {
                for j in (0..i).rev() {
                    (record[j], record[j + 1]) = (record[j].min(record[j + 1]), record[j].max(record[j + 1]));
                }
            }
            let mut salts = [0; N];
            salts.iter_mut().zip(record).for_each(|(salt, id)| *salt = self.numbering.salts[id as usize]);
            self.record(feeder, &record, &salts);
        }
    }

    fn larger<W: Word>(&self, feeder: &mut Feeder<W>, ids: &[EntityId]) {
        let (mut record, mut salts) = (Vec::new(), Vec::new());
        for &(start, size) in self.starts[UNROLLED + 1].iter().filter(|at| at.1 as usize <= self.large_above)
        {
            ids[start as usize..][..size as usize].clone_into(&mut record);
            record.sort_unstable();
            salts.clear();
            salts.extend(record.iter().map(|&id| self.numbering.salts[id as usize]));
            self.record(feeder, &record, &salts);
        }
    }

    #[inline(always)]
    fn record<W: Word>(&self, feeder: &mut Feeder<W>, sorted: &[EntityId], salts: &[u8]) {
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
                        words[0] = pair | W::from(amount | self.sign);
                        &mut words[1..]
                    }
                    None if thirds == 0 => continue,
                    None => feeder.room(shard, thirds),
                };
                for (k, word) in (j + 1..).zip(triples) {
                    *word = pair | placed(k, 0) | W::from(triple_amount | self.sign);
                }
            }
        }
    }
}
