//! Every distinct triple in order: the stored shards merged with each other and with the large records.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::large::LargeRecords;
use super::tally::{Stored, Tally, TallyReader};
use crate::Result;
use crate::records::EntityId;
use crate::runtime::{Job, KIB, Unit};
use crate::spill::SHARDS;

/// The shards' tallies as one sorted stream. A pair's triples follow it in its own shard, so only
/// pairs pass through the heap.
struct Shards<'a> {
    readers: Vec<TallyReader<'a>>,
    /// Each shard's next pair, its count and the shard.
    heap: BinaryHeap<Reverse<(EntityId, EntityId, u64, usize)>>,
}

impl<'a> Shards<'a> {
    fn new(stored: Stored<'a>) -> Result<Self> {
        let mut shards = Self { readers: Vec::new(), heap: BinaryHeap::new() };
        for shard in 0..SHARDS {
            shards.readers.push(stored.reader());
            shards.readers[shard].start(shard);
            shards.next_third(shard)?;
        }
        Ok(shards)
    }

    /// The next pair's `b`, if its `a` is this one.
    fn peek(&self, a: EntityId) -> Option<EntityId> {
        self.heap.peek().filter(|next| next.0.0 == a).map(|next| next.0.1)
    }

    /// The next third of the pair that was last taken from `shard`, with its count.
    fn next_third(&mut self, shard: usize) -> Result<Option<(EntityId, u64)>> {
        match self.readers[shard].next()? {
            Some(tally) if !tally.is_pair() => return Ok(Some((tally.c, tally.count))),
            Some(Tally { a, b, count, .. }) => self.heap.push(Reverse((a, b, count, shard))),
            None => {}
        }
        self.readers[shard].shrink();
        Ok(None)
    }
}

/// Gives `visit` each triple that at least `min_count` records hold.
pub(crate) fn for_each(
    job: &Job,
    entities: usize,
    stored: Stored,
    large: &LargeRecords,
    min_count: u64,
    mut visit: impl FnMut(Tally) -> Result<()>,
) -> Result<()> {
    let _memory = job.reserve(SHARDS * 64 * KIB + large.memory_per_thread(), "merging the triples")?;
    let phase = job.phase("triples", Some(entities as u64), Unit::Of("entities"));
    let (mut shards, mut shared, mut partners) = (Shards::new(stored)?, large.shared(job)?, Vec::new());
    for a in 0..entities as EntityId {
        partners.extend(shared.iter_mut().flat_map(|shared| shared.partners(a)));
        let mut partners = partners.drain(..).peekable();
        while let Some(b) = shards.peek(a).into_iter().chain(partners.peek().map(|next| next.0)).min() {
            let in_large = partners.next_if(|next| next.0 == b).map_or(0, |next| next.1);
            let popped = if shards.peek(a) == Some(b) { shards.heap.pop() } else { None };
            let (in_small, shard) =
                popped.map_or((0, None), |Reverse((.., count, shard))| (count, Some(shard)));

            // No triple is more common than its pairs.
            let wanted = in_large > 0 && in_large + in_small >= min_count;
            let shared = shared.as_mut().filter(|_| wanted);
            let mut from_large = shared.map(|shared| shared.thirds(a, b)).into_iter().flatten().peekable();
            let mut emit =
                |(c, count)| if count >= min_count { visit(Tally { a, b, c, count }) } else { Ok(()) };
            while let Some((c, count)) = shard.map_or(Ok(None), |shard| shards.next_third(shard))? {
                std::iter::from_fn(|| from_large.next_if(|next| next.0 < c)).try_for_each(&mut emit)?;
                emit((c, count + from_large.next_if(|next| next.0 == c).map_or(0, |next| next.1)))?;
            }
            from_large.try_for_each(emit)?;
        }
        phase.advance(1)?;
    }
    Ok(())
}
