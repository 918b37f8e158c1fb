//! The links among the alters of many entities at once, in each ego network and in the aggregated one.

use crate::Result;
use crate::index::{Index, Side, UpTo};
use crate::records::{Block, EntityId};
use crate::runtime::{Reservation, Unit, parallel};

pub(super) const MOST_ALTERS: usize = 16;
const MOST_PAIRS: usize = MOST_ALTERS * (MOST_ALTERS - 1) / 2;
const WHAT: &str = "the report's ego networks";

/// An entity, and the neighbours that share most records with it.
pub(super) struct Ego {
    pub(super) id: EntityId,
    pub(super) alters: Vec<EntityId>,
}

/// Records for each pair of one ego's alters, in the order (0, 1), (0, 2), (1, 2), (0, 3) and so on.
type PairCounts = [u32; MOST_PAIRS];

fn pair_slot(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) - 1) / 2 + a.min(b)
}

pub(super) struct AlterLinks {
    /// In the records that hold the ego.
    own: Vec<PairCounts>,
    /// In all records.
    all: Vec<PairCounts>,
    _memory: Reservation,
}

impl AlterLinks {
    pub(super) fn count(index: &Index, egos: &[Ego]) -> Result<Self> {
        let _memory = index.job().reserve(2 * egos.len() * size_of::<PairCounts>(), WHAT)?;
        Ok(Self { own: in_own_records(index, egos)?, all: in_all_records(index, egos)?, _memory })
    }

    /// The counts in its own records and in all, for the ego at this place in the list.
    pub(super) fn of(&self, at: usize, alters: usize) -> [&[u32]; 2] {
        [&self.own, &self.all].map(|counts| &counts[at][..alters * alters.saturating_sub(1) / 2])
    }
}

/// One pass over the records. Its cost is linear in a record's size, so large records are no trouble.
fn in_own_records(index: &Index, egos: &[Ego]) -> Result<Vec<PairCounts>> {
    let (job, entities) = (index.job(), index.totals().entities as usize);
    let _memory = job.reserve(entities * 4, WHAT)?;
    let mut ego_at = vec![u32::MAX; entities];
    egos.iter().zip(0..).for_each(|(ego, at)| ego_at[ego.id as usize] = at);

    let each_thread = egos.len() * size_of::<PairCounts>() + entities;
    let threads = job.threads().min(job.available() / 2 / each_thread.max(1)).max(1);
    let _threads_memory = job.reserve(threads * each_thread, WHAT)?;
    let blocks = index.record_blocks()?;
    let phase = job.phase("egos", Some(blocks as u64), Unit::Of("blocks"));
    let sums = parallel::for_each(
        threads,
        blocks,
        || Ok((index.records()?, vec![false; entities], vec![[0; MOST_PAIRS]; egos.len()])),
        |(reader, held, counts), block| {
            count_block(reader.read(block)?, egos, &ego_at, held, counts);
            phase.advance(1)
        },
        |(.., counts)| Ok(counts),
    )?;
    let total = sums.into_iter().reduce(|mut total, more| {
        let pairs = total.as_flattened_mut().iter_mut().zip(more.as_flattened());
        pairs.for_each(|(total, more)| *total = total.saturating_add(*more));
        total
    });
    Ok(total.unwrap_or_default())
}

fn count_block(block: &Block, egos: &[Ego], ego_at: &[u32], held: &mut [bool], counts: &mut [PairCounts]) {
    for record in block.records().filter(|record| record.len() >= 3) {
        record.iter().for_each(|&id| held[id as usize] = true);
        for at in record.iter().map(|&id| ego_at[id as usize] as usize).filter(|&at| at < egos.len()) {
            let alters = egos[at].alters.iter().rev();
            let mut present = alters.fold(0u32, |bits, &alter| bits << 1 | u32::from(held[alter as usize]));
            while present != 0 {
                let first = present.trailing_zeros() as usize;
                present &= present - 1;
                let mut others = present;
                while others != 0 {
                    let count = &mut counts[at][pair_slot(first, others.trailing_zeros() as usize)];
                    *count = count.saturating_add(1);
                    others &= others - 1;
                }
            }
        }
        record.iter().for_each(|&id| held[id as usize] = false);
    }
}

/// Reads each alter's row once, however many egos it serves.
fn in_all_records(index: &Index, egos: &[Ego]) -> Result<Vec<PairCounts>> {
    let _memory = index.job().reserve(egos.len() * MOST_ALTERS * 12, WHAT)?;
    let mut uses = Vec::with_capacity(egos.len() * MOST_ALTERS);
    for (ego, at) in egos.iter().zip(0u32..) {
        uses.extend(ego.alters.iter().zip(0u32..).map(|(&alter, slot)| (alter, at, slot)));
    }
    uses.sort_unstable();
    let (mut rows, mut counts) = (index.rows(Side::Upper)?, vec![[0; MOST_PAIRS]; egos.len()]);
    for uses in uses.chunk_by(|x, y| x.0 == y.0) {
        let row = rows.read(uses[0].0, UpTo::Counts)?;
        for &(alter, at, slot) in uses {
            for (other_slot, other) in egos[at as usize].alters.iter().enumerate() {
                if let Some(Ok(cell)) = (*other > alter).then(|| row.ids.binary_search(other)) {
                    counts[at as usize][pair_slot(slot as usize, other_slot)] =
                        u32::try_from(row.counts[cell]).unwrap_or(u32::MAX);
                }
            }
        }
    }
    Ok(counts)
}
