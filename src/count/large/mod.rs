//! Large records, whose triples are too many to list. They stay in memory, with each entity's list
//! of the large records that hold it, and every pair is settled from the records that it shares.

mod classes;
mod pairs;
mod shared;

use std::sync::Mutex;

pub(super) use shared::SharedRecords;

use super::{RecordSource, scan};
use crate::records::{Block, EntityId};
use crate::runtime::{Job, Reservation, Unit, lock, unlocked};
use crate::{EngineProblem, Error, Result};

/// The sizes above which a record may count as large. Listing triples is the slower way at each of
/// them, but it needs no memory, so a tight budget moves the line up.
const THRESHOLDS: [usize; 6] = [24, 32, 48, 64, 96, 128];
const WHAT: &str = "the records with many entities";
const ABSENT: u32 = u32::MAX;

/// An entity's number among those in large records, which keeps their order.
type Member = u32;

/// The number of records above a size, and of their ids. `sizes` has the number of records by size.
fn volume(sizes: &[u64], above: usize) -> (usize, usize) {
    let large = sizes.iter().enumerate().skip(above + 1);
    large.fold((0, 0), |(records, ids), (size, &count)| {
        (records + count as usize, ids + size * count as usize)
    })
}

/// The least threshold whose large records leave most of the budget free.
pub(crate) fn threshold(job: &Job, sizes: &[u64]) -> usize {
    let fits = |&above: &usize| volume(sizes, above).1 * 8 <= job.available() / 3;
    THRESHOLDS.into_iter().find(fits).unwrap_or(THRESHOLDS[THRESHOLDS.len() - 1])
}

/// Lists of numbers, end to end.
#[derive(Default)]
struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    #[inline]
    fn get(&self, list: u32) -> &[u32] {
        &self.items[self.starts[list as usize] as usize..self.starts[list as usize + 1] as usize]
    }

    /// For each number below `items`, the lists that hold it, in rising order.
    fn inverted(&self, items: usize) -> Self {
        let mut starts = vec![0; items + 1];
        self.items.iter().for_each(|&item| starts[item as usize] += 1);
        (1..=items).for_each(|item| starts[item] += starts[item - 1]);
        let mut lists = vec![0; self.items.len()];
        for list in (0..self.len() as u32).rev() {
            for &item in self.get(list) {
                starts[item as usize] -= 1;
                lists[starts[item as usize] as usize] = list;
            }
        }
        Self { starts, items: lists }
    }
}

pub(crate) struct LargeRecords {
    /// Each record's members, in rising order.
    records: Lists,
    /// Each member's records, in rising order.
    holders: Lists,
    entities: Vec<EntityId>,
    /// Each entity's number as a member, or [`ABSENT`].
    members: Vec<Member>,
    _memory: Reservation,
}

impl LargeRecords {
    /// Collects the records above a size from `source`, which must hold all that `sizes` counts.
    pub(crate) fn gather(
        job: &Job,
        source: &dyn RecordSource,
        entities: usize,
        sizes: &[u64],
        above: usize,
    ) -> Result<Self> {
        let (count, ids) = volume(sizes, above);
        if count == 0 {
            let (records, holders, entities, members) = Default::default();
            return Ok(Self { records, holders, entities, members, _memory: job.reserve(0, WHAT)? });
        }
        if ids >= ABSENT as usize {
            return Err(Error::refused(EngineProblem::TooManyInLargeRecords {
                above,
                found: ids as u64,
                limit: ABSENT.into(),
            }));
        }
        let memory = job.reserve(8 * ids + 4 * count + 4 * entities + 8 * ids.min(entities), WHAT)?;
        let mut records = Lists { starts: Vec::with_capacity(count + 1), items: Vec::with_capacity(ids) };
        records.starts.push(0);
        let records = Mutex::new(records);
        let keep = |sorted: &mut Vec<EntityId>, block: &Block| {
            for record in block.records().filter(|record| record.len() > above) {
                record.clone_into(sorted);
                sorted.sort_unstable();
                let Lists { starts, items } = &mut *lock(&records);
                items.extend_from_slice(sorted);
                starts.push(items.len() as u32);
            }
            Ok(())
        };
        scan(
            job,
            source,
            &job.phase("gather", None, Unit::Of("records")),
            || Ok(Vec::new()),
            keep,
            |_| Ok(()),
        )?;

        let (mut records, mut members) = (unlocked(records), vec![ABSENT; entities]);
        records.items.iter().for_each(|&entity| members[entity as usize] = 0);
        let entities: Vec<_> =
            (0..entities as EntityId).filter(|&id| members[id as usize] != ABSENT).collect();
        (0..).zip(&entities).for_each(|(member, &entity)| members[entity as usize] = member);
        records.items.iter_mut().for_each(|item| *item = members[*item as usize]);
        Ok(Self { holders: records.inverted(entities.len()), records, entities, members, _memory: memory })
    }

    /// An upper bound on their distinct pairs.
    pub(super) fn most_pairs(&self) -> u64 {
        let pairs = |size: usize| size as u64 * size as u64 / 2;
        let listed = (0..self.records.len() as u32).map(|record| pairs(self.records.get(record).len()));
        listed.sum::<u64>().min(pairs(self.entities.len()))
    }

    #[inline]
    fn member(&self, entity: EntityId) -> Option<Member> {
        self.members.get(entity as usize).copied().filter(|&member| member != ABSENT)
    }
}
