//! Works out a sweep's overlaps, in as many passes over the rows as the budget calls for.

use std::ops::Range;

use super::group::MEMBERS;
use super::resident::{Resident, Work};
use super::results::Overlaps;
use super::sets::Order;
use super::spreader::Spreader;
use super::stream::Stream;
use super::{WHAT, one_row};
use crate::Result;
use crate::index::Side;
use crate::measure::kind::Terms;
use crate::measure::{Scope, Scorer};
use crate::records::EntityId;
use crate::runtime::{Instructions, MIB, Unit, parallel};

/// Keeps the place of each set within 32 bits.
const MAX_PASS_BYTES: usize = 4095 * MIB;
/// Room for a thread's reader of rows, and for its results unless more is to be had.
const THREAD_BYTES: usize = MIB;
/// Entities are grouped if one in so many of all is their neighbour. With fewer, they share too few partners.
const GROUPED_SHARE: usize = 64;

/// `tasks` are the sweep's.
pub(in crate::measure) fn compute(
    scorer: &Scorer,
    scope: Scope,
    tasks: &[Range<EntityId>],
) -> Result<Overlaps> {
    match scope {
        Scope::RowsOf(&[entity]) if !scorer.terms.has(Terms::COMMON) => {
            one_row::compute(scorer, entity, tasks)
        }
        _ => Ok(compute_within(scorer, scope, tasks, MAX_PASS_BYTES)?.0),
    }
}

/// No pass holds more than `limit` bytes of sets, unless one set is larger. Also gives their number.
pub(super) fn compute_within(
    scorer: &Scorer,
    scope: Scope,
    tasks: &[Range<EntityId>],
    limit: usize,
) -> Result<(Overlaps, usize)> {
    let (index, entities) = (scorer.index(), scorer.degrees.len());
    let (job, max_degree) = (index.job(), scorer.degrees.iter().max().map_or(0, |&degree| degree as usize));
    let listed = if let Scope::Listed(pairs) = scope { Some(pairs) } else { None };
    let bytes =
        Order::bytes_for(entities, max_degree, scorer.terms) + entities / 8 + listed.map_or(0, size_of_val);
    let _memory = job.reserve(bytes, WHAT)?;
    let order = Order::new(scorer.degrees, max_degree, scorer.terms);
    let group_bytes = job.threads() * Stream::group_bytes(entities);
    let has_groups = matches!(scope, Scope::Pairs | Scope::Rows)
        && !scorer.terms.has(Terms::COMMON)
        && group_bytes <= job.available() / 4;
    let grouped = if has_groups { with_most_neighbours(scorer.degrees, &order) } else { Vec::new() };
    let _groups = job.reserve(if grouped.is_empty() { 0 } else { group_bytes }, WHAT)?;
    let work = Work {
        grouped,
        scorer,
        scope,
        listed: listed.map(|pairs| larger_first(pairs, &order.ranks)),
        order,
        involved: scope.involved(index)?,
        ranges: index.row_ranges(Side::Both)?,
        instructions: Instructions::best(),
    };

    let writer_bytes = (job.available() / 8 / job.threads()).clamp(THREAD_BYTES / 4, 4 * THREAD_BYTES);
    let thread_bytes =
        THREAD_BYTES + writer_bytes + Spreader::bytes_for(scorer, max_degree) + 32 * max_degree;
    // If that is more than the threads can have, their own reservations say so when it comes to it.
    let room =
        (job.available() * 7 / 8).saturating_sub(job.threads() * thread_bytes).max(job.available() / 4);
    let passes = work.plan(room.min(limit));
    let phase = job.phase("overlap", scope.len(index), Unit::Of("pairs"));
    let overlaps = Overlaps::new(job, scorer.terms, tasks.len())?;
    let mut resident = Resident::new(job)?;
    for pass in &passes {
        work.load(pass, &mut resident)?;
        let streamed = work.ranges_within(&(0..entities as EntityId));
        let groups = Vec::from_iter(work.grouped.chunks(MEMBERS));
        let start = || Stream::new(&work, &resident, overlaps.writer(tasks, writer_bytes)?);
        let run = |stream: &mut Stream, task: usize| {
            phase.advance(match groups.get(task) {
                Some(members) => stream.group(members)?,
                None => stream.rows(&streamed[task - groups.len()])?,
            })
        };
        parallel::for_each(job.threads(), groups.len() + streamed.len(), start, run, Stream::finish)?;
    }
    Ok((overlaps, passes.len()))
}

/// The entities to take in groups, by rank.
fn with_most_neighbours(degrees: &[u32], order: &Order) -> Vec<EntityId> {
    let has_many = |&id: &EntityId| degrees[id as usize] as usize > degrees.len() / GROUPED_SHARE;
    let mut ids = Vec::from_iter((0..degrees.len() as EntityId).filter(has_many));
    ids.sort_unstable_by_key(|&id| order.ranks[id as usize]);
    ids
}

/// Each pair once, with the entity of the better rank first.
fn larger_first(pairs: &[(EntityId, EntityId)], ranks: &[u32]) -> Vec<(EntityId, EntityId)> {
    let turn =
        |&(a, b): &(EntityId, EntityId)| if ranks[a as usize] < ranks[b as usize] { (a, b) } else { (b, a) };
    let mut turned: Vec<_> = pairs.iter().map(turn).collect();
    turned.sort_unstable();
    turned.dedup();
    turned
}
