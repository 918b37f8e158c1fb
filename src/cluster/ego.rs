//! One entity's ego network: its alters (the neighbours that it shows), linked by that entity's records alone.

use std::sync::Mutex;

use foldhash::HashMap;

use super::network::{Kept, Network, Selection};
use crate::Result;
use crate::analysis::{Best, Filter, Link};
use crate::index::Index;
use crate::measure::{Scope, Scorer};
use crate::records::EntityId;
use crate::runtime::{Unit, lock, parallel, unlocked};

const WHAT: &str = "the links among this many neighbours";
/// An entry of a hash table, with the slack and the old table that it has while it grows.
const BYTES_PER_PAIR: usize = 60;

impl Network {
    /// Node 0 is the ego, and its links come first. The measure only chooses the alters: every link's
    /// score is its count. `selection.links` limits the links among alters.
    pub(crate) fn of_ego(index: &Index, ego: EntityId, selection: &Selection) -> Result<Self> {
        let (job, entities) = (index.job(), index.totals().entities as usize);
        let counted = |a, b, count: u64| Link { a, b, score: count as f64, count };
        let mut alters = strongest_alters(index, ego, selection)?;
        let alters = alters.sorted();
        let _memory = job.reserve(entities * 8, WHAT)?;
        let nodes = Vec::from_iter(std::iter::once(ego).chain(alters.iter().map(|link| link.b)));
        let mut node_of = vec![0; entities];
        nodes.iter().zip(0..).for_each(|(&id, node)| node_of[id as usize] = node);

        let pairs = Mutex::new((HashMap::<_, u64>::default(), job.reserve(0, WHAT)?));
        let blocks = index.record_blocks()?;
        let phase = job.phase("ego", Some(blocks as u64), Unit::Of("blocks"));
        parallel::for_each(
            job.threads(),
            blocks,
            || Ok((index.records()?, Vec::new())),
            |(reader, held), block| {
                for record in reader.read(block)?.records().filter(|record| record.contains(&ego)) {
                    held.clear();
                    held.extend(record.iter().copied().filter(|&id| node_of[id as usize] > 0));
                    for (at, &b) in held.iter().enumerate().skip(1) {
                        let (pairs, memory) = &mut *lock(&pairs);
                        memory.at_least((pairs.len() + at) * BYTES_PER_PAIR, WHAT)?;
                        held[..at].iter().for_each(|&a| *pairs.entry((a.min(b), a.max(b))).or_default() += 1);
                    }
                }
                phase.advance(1)
            },
            |_| Ok(()),
        )?;

        let (mut pairs, _pairs_memory) = unlocked(pairs);
        pairs.retain(|_, count| *count >= selection.min_count);
        let mut kept = Kept::new(job, selection.links)?;
        kept.extend(pairs.into_iter().map(|((a, b), count)| counted(a, b, count)))?;
        kept.tidy();
        kept.most = usize::MAX;
        kept.extend(alters.iter().map(|link| counted(ego, link.b, link.count)))?;
        Self::new(nodes, kept, |id| node_of[id as usize])
    }
}

fn strongest_alters(index: &Index, ego: EntityId, selection: &Selection) -> Result<Best<Link>> {
    let Selection { measure, entities, min_count, .. } = *selection;
    let (scorer, mut best) = (Scorer::new(index, &[measure])?, Best::new(index.job(), entities)?);
    scorer
        .sweep(Scope::RowsOf(&[ego]))?
        .for_each_row(|row| Filter::new(entities, min_count).rank(row, measure, &mut best).map(drop))?;
    Ok(best)
}
