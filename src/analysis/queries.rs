//! Many questions in one run: read in groups, answered on all threads, and given back in order.

use super::list::{Cells, Finder, UNKNOWN_NAMES};
use super::{Best, Link, List, Remarks};
use crate::index::Index;
use crate::records::EntityId;
use crate::runtime::{Job, MIB, Reservation, Unit, parallel};
use crate::{Error, Result};

const WHAT: &str = "the answers to the queries";
/// A list is answered in groups of about this much memory.
const GROUP_BYTES: usize = 4 * MIB;
/// A thread takes queries with about this many answers at a time.
const ANSWERS_PER_TASK: usize = 512;

/// What to ask about. A query is some entities, and its answers are other entities.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Queries {
    /// One query, numbered 1. An unknown entity is an error.
    One(Vec<String>),
    /// A query a row, numbered as the rows are. Tabs separate the entities in a file. An unknown entity is
    /// left out of its query, and a query with none left has no answers.
    Each(List),
}

pub(super) struct Query {
    pub(super) number: u64,
    /// Rising, with no repeats, and not empty.
    pub(super) entities: Vec<EntityId>,
}

impl Query {
    /// `None` if there are no entities.
    pub(super) fn new(number: u64, mut entities: Vec<EntityId>) -> Option<Self> {
        entities.sort_unstable();
        entities.dedup();
        entities.shrink_to_fit();
        (!entities.is_empty()).then_some(Self { number, entities })
    }

    /// With the allocator's overhead, and room for a list of queries to grow.
    pub(super) fn bytes(&self) -> usize {
        2 * size_of::<Self>() + 32 + size_of_val(&self.entities[..])
    }
}

/// Takes a query and its best candidates, best first, each as the `b` of a link.
pub(super) type Answer<'a> = &'a mut dyn FnMut(&Query, &[Link]) -> Result<()>;

impl Queries {
    /// Gives `answer` the queries in groups, in order.
    pub(super) fn read(
        &self,
        index: &Index,
        mut answer: impl FnMut(&[Query]) -> Result<()>,
    ) -> Result<Remarks> {
        let list = match self {
            Self::One(names) => {
                let entities = names.iter().map(|name| index.entity(name)).collect::<Result<_>>()?;
                return answer(Query::new(1, entities).as_slice()).map(|()| Remarks::default());
            }
            Self::Each(list) => list,
        };
        let (job, mut finder) = (index.job(), Finder::new(index)?);
        let (mut group, mut bytes, _memory) = (Vec::new(), 0, job.reserve(GROUP_BYTES + MIB, "the queries")?);
        let phase = job.phase("answer", None, Unit::Of("queries"));
        let mut answer = |group: &[Query]| answer(group).and_then(|()| phase.advance(group.len() as u64));
        list.read(job, Cells::Tabs, |row| {
            let names = row.cells.iter().filter(|name| !name.is_empty());
            let query =
                Query::new(row.number, names.filter_map(|name| finder.find([name])).flatten().collect());
            bytes += query.as_ref().map_or(0, Query::bytes);
            group.extend(query);
            if bytes >= GROUP_BYTES {
                bytes = 0;
                answer(&std::mem::take(&mut group))?;
            }
            Ok(())
        })?;
        answer(&group)?;
        Ok(finder.remarks(list, UNKNOWN_NAMES))
    }
}

/// Has `rank` offer each query's candidates to a [`Best`] of `top`, with a state for each thread.
pub(super) fn rank_in_order<S>(
    job: &Job,
    queries: &[Query],
    top: usize,
    start: impl Fn() -> Result<S> + Sync,
    rank: impl Fn(&mut S, &Query, &mut Best<Link>) -> Result<()> + Sync,
    answer: Answer,
) -> Result<()> {
    #[derive(Default)]
    struct Ranked {
        links: Vec<Link>,
        lengths: Vec<usize>,
        memory: Option<Reservation>,
    }
    let tasks = Vec::from_iter(queries.chunks((ANSWERS_PER_TASK / top.max(1)).max(1)));
    let mut in_order = queries.iter();
    parallel::ordered(
        job.threads(),
        tasks.len(),
        || Ok((start()?, Best::new(job, top)?)),
        |(state, best), task, ranked: &mut Ranked| {
            for query in tasks[task] {
                rank(state, query, best.cleared())?;
                ranked.links.extend_from_slice(best.sorted());
                ranked.lengths.push(best.sorted().len());
            }
            ranked.memory = Some(job.reserve(size_of_val(&ranked.links[..]), WHAT)?);
            Ok(())
        },
        |ranked| {
            let Ranked { links, lengths, memory: _memory } = std::mem::take(ranked);
            let mut rest = &links[..];
            let mut answers = lengths.into_iter().zip(in_order.by_ref());
            answers
                .try_for_each(|(length, query)| answer(query, rest.split_off(..length).unwrap_or_default()))
        },
    )
}

/// Runs work that calls a caller's function, whose own error `keep` sets aside while the work stops.
pub(super) fn visiting<T, E: From<Error>>(
    work: impl FnOnce(&mut dyn FnMut(Result<(), E>) -> Result<()>) -> Result<T>,
) -> Result<T, E> {
    let mut theirs = None;
    let result = work(&mut |visited| {
        visited.map_err(|error| {
            theirs = Some(error);
            Error::Cancelled
        })
    });
    theirs.map_or_else(|| Ok(result?), Err)
}

/// A sum for each entity that the entities of one query lead to.
pub(super) struct Sums {
    /// The sum, and one more than the highest count, or 0 for an entity that was not reached.
    slots: Vec<(f64, u64)>,
    reached: Vec<EntityId>,
    _memory: Reservation,
}

impl Sums {
    pub(super) fn new(index: &Index) -> Result<Self> {
        let entities = index.totals().entities as usize;
        let _memory =
            index.job().reserve(entities * (size_of::<(f64, u64)>() + size_of::<EntityId>()), WHAT)?;
        Ok(Self { slots: vec![(0.0, 0); entities], reached: Vec::with_capacity(entities), _memory })
    }

    pub(super) fn clear(&mut self) {
        self.reached.drain(..).for_each(|id| self.slots[id as usize] = (0.0, 0));
    }

    #[inline]
    pub(super) fn add(&mut self, id: EntityId, value: f64, count: u64) {
        let slot = &mut self.slots[id as usize];
        if slot.1 == 0 {
            self.reached.push(id);
        }
        *slot = (slot.0 + value, slot.1.max(count + 1));
    }

    /// Each entity that was reached and is not in the query, as the `b` of a link with its sum and highest count.
    pub(super) fn candidates<'a>(&'a mut self, query: &Query) -> impl Iterator<Item = Link> + use<'a> {
        query.entities.iter().for_each(|&id| self.slots[id as usize].1 = 0);
        let slots = &self.slots;
        self.reached.iter().filter_map(move |&b| {
            let (score, count) = slots[b as usize];
            Some(Link { a: 0, b, score, count: count.checked_sub(1)? })
        })
    }
}
