//! Works out a sweep's overlaps, in as many passes over the rows as the budget calls for.

use std::ops::Range;

use roaring::RoaringBitmap;

use super::results::{OverlapWriter, Overlaps};
use super::sets::{Order, PackedSet, Spread};
use super::spreader::Spreader;
use super::{WHAT, one_row};
use crate::Result;
use crate::index::Side;
use crate::measure::kind::Terms;
use crate::measure::scope::within;
use crate::measure::{Scope, Scorer};
use crate::records::EntityId;
use crate::runtime::{Instructions, MIB, Phase, Reservation, Unit, os, parallel, prefetch};

/// Keeps the place of each set within 32 bits.
const MAX_PASS_BYTES: usize = 4095 * MIB;
/// Room for a thread's reader of rows, and for its results unless more is to be had.
const THREAD_BYTES: usize = MIB;
/// How many pairs ahead a set is fetched, and how many cache lines of it.
const AHEAD: usize = 4;
const LINES: usize = 12;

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
    let work = Work {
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
    let mut resident =
        Resident { memory: job.reserve(0, WHAT)?, first: 0, starts: Vec::new(), words: Vec::new() };
    for pass in &passes {
        work.load(pass, &mut resident)?;
        let streamed = work.ranges_within(&(0..entities as EntityId));
        let start =
            || Ok((Spreader::new(scorer, &work.order)?, Vec::new(), overlaps.writer(tasks, writer_bytes)?));
        let stream = |(spreader, partners, writer): &mut _, task: usize| {
            work.stream(&streamed[task], &resident, spreader, partners, writer, &phase)
        };
        parallel::for_each(job.threads(), streamed.len(), start, stream, |mut state| state.2.flush())?;
    }
    Ok((overlaps, passes.len()))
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

struct Work<'a> {
    scorer: &'a Scorer<'a>,
    scope: Scope<'a>,
    /// The scope's list, if it has one, by [`larger_first`].
    listed: Option<Vec<(EntityId, EntityId)>>,
    order: Order,
    involved: RoaringBitmap,
    ranges: Vec<Range<EntityId>>,
    instructions: Instructions,
}

struct Pass {
    ids: Range<EntityId>,
    words_at_most: usize,
}

/// The packed sets of one pass.
struct Resident {
    first: EntityId,
    /// Where the set of each id from `first` on is in `words`.
    starts: Vec<u32>,
    words: Vec<u64>,
    memory: Reservation,
}

impl Resident {
    #[inline(always)]
    fn words_of(&self, id: EntityId) -> &[u64] {
        &self.words[self.starts[(id - self.first) as usize] as usize..]
    }
}

impl Work<'_> {
    fn plan(&self, room: usize) -> Vec<Pass> {
        let (mut passes, degrees) = (Vec::<Pass>::new(), self.scorer.degrees);
        for id in &self.involved {
            let words =
                PackedSet::words_at_most(degrees.len(), degrees[id as usize] as usize, self.scorer.terms);
            match passes.last_mut() {
                Some(pass)
                    if 8 * (pass.words_at_most + words) + 4 * (pass.ids.start..id + 1).len() <= room =>
                {
                    (pass.ids.end, pass.words_at_most) = (id + 1, pass.words_at_most + words);
                }
                _ => passes.push(Pass { ids: id..id + 1, words_at_most: words }),
            }
        }
        passes
    }

    /// The stretches of rows among `ids` that the scope involves: tasks for threads.
    fn ranges_within(&self, ids: &Range<EntityId>) -> Vec<Range<EntityId>> {
        let cut = self.ranges.iter().map(|range| range.start.max(ids.start)..range.end.min(ids.end));
        cut.filter(|range| !range.is_empty() && self.involved.range_cardinality(range.clone()) > 0).collect()
    }

    fn load(&self, pass: &Pass, resident: &mut Resident) -> Result<()> {
        let Resident { first, starts, words, memory } = resident;
        // The pages of the pass before are used again if both of its lists are long enough.
        if starts.capacity() < pass.ids.len() || words.capacity() < pass.words_at_most {
            (*starts, *words) = Default::default();
            memory.resize(8 * pass.words_at_most + 4 * pass.ids.len(), WHAT)?;
            (*starts, *words) = (Vec::with_capacity(pass.ids.len()), Vec::with_capacity(pass.words_at_most));
            os::prefer_huge_pages(words.spare_capacity_mut());
        }
        *first = pass.ids.start;
        starts.resize(pass.ids.len(), 0);
        words.clear();
        let tasks = self.ranges_within(&pass.ids);
        parallel::ordered(
            self.scorer.index().job().threads(),
            tasks.len(),
            || Spreader::new(self.scorer, &self.order),
            |spreader, task, (places, packed): &mut (Vec<(EntityId, u32)>, Vec<u64>)| {
                places.clear();
                packed.clear();
                for id in self.involved.range(tasks[task].clone()) {
                    spreader.read(id)?;
                    spreader.spread();
                    places.push((id, packed.len() as u32));
                    spreader.set.pack(packed);
                }
                Ok(())
            },
            |(places, packed)| {
                places.iter().for_each(|&(id, at)| starts[(id - *first) as usize] = words.len() as u32 + at);
                words.extend_from_slice(packed);
                Ok(())
            },
        )
    }

    /// Intersects each of `rows` with the smaller resident sets that the scope pairs it with.
    fn stream(
        &self,
        rows: &Range<EntityId>,
        resident: &Resident,
        spreader: &mut Spreader,
        partners: &mut Vec<EntityId>,
        writer: &mut OverlapWriter,
        phase: &Phase,
    ) -> Result<()> {
        let (ids, ranks) =
            (resident.first..resident.first + resident.starts.len() as EntityId, &self.order.ranks);
        let mut written = 0;
        for entity in self.involved.range(rows.clone()) {
            partners.clear();
            if let Some(listed) = &self.listed {
                let row = within(listed, &(entity..entity + 1), |pair| pair.0);
                partners.extend(within(row, &ids, |pair| pair.1).iter().map(|pair| pair.1));
                if !partners.is_empty() {
                    spreader.read(entity)?;
                }
            } else {
                spreader.read(entity)?;
                partners.extend_from_slice(within(&spreader.neighbours, &ids, |&id| id));
                let (own, mut kept) = (ranks[entity as usize], 0);
                // Without a branch, so that the misses on `ranks` overlap.
                for at in 0..partners.len() {
                    partners[kept] = partners[at];
                    kept += usize::from(ranks[partners[at] as usize] > own);
                }
                partners.truncate(kept);
                if !matches!(self.scope, Scope::Pairs | Scope::Rows) {
                    partners.retain(|&id| self.scope.has(entity, id) || self.scope.has(id, entity));
                }
            }
            if !partners.is_empty() {
                spreader.spread();
                written += self.intersect(entity, &spreader.set, partners, resident, writer)?;
            }
        }
        phase.advance(written)
    }

    /// Gives the number of directed pairs that it wrote.
    fn intersect(
        &self,
        entity: EntityId,
        set: &Spread,
        partners: &[EntityId],
        resident: &Resident,
        writer: &mut OverlapWriter,
    ) -> Result<u64> {
        self.instructions.run(
            #[inline(always)]
            || {
                let mut written = 0;
                for (at, &partner) in partners.iter().enumerate() {
                    if let Some(&later) = partners.get(at + 3 * AHEAD) {
                        prefetch(&resident.starts[(later - resident.first) as usize]);
                    }
                    if let Some(&later) = partners.get(at + AHEAD) {
                        let start = resident.words_of(later).as_ptr();
                        (0..LINES).for_each(|line| prefetch(start.wrapping_add(8 * line)));
                    }
                    let overlap = set.overlap(
                        &PackedSet::at(resident.words_of(partner)),
                        self.scorer.terms,
                        &self.order,
                    );
                    for (side, (a, b)) in [(entity, partner), (partner, entity)].into_iter().enumerate() {
                        if self.scope.has(a, b) {
                            writer.push(side, a, b, &overlap)?;
                            written += 1;
                        }
                    }
                }
                Ok(written)
            },
        )
    }
}
