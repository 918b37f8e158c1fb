//! Which packed sets are in memory in each pass, and loading them.

use std::ops::Range;

use roaring::RoaringBitmap;

use super::WHAT;
use super::sets::{Order, PackedSet};
use super::spreader::Spreader;
use crate::Result;
use crate::measure::{Scope, Scorer};
use crate::records::EntityId;
use crate::runtime::{Instructions, Job, Reservation, os, parallel};

/// What all passes of a sweep share.
pub(super) struct Work<'a> {
    pub(super) scorer: &'a Scorer<'a>,
    pub(super) scope: Scope<'a>,
    /// The scope's list, if it has one, each pair once and the better rank first.
    pub(super) listed: Option<Vec<(EntityId, EntityId)>>,
    pub(super) order: Order,
    /// The entities of the first ranks, which stream past in groups.
    pub(super) grouped: Vec<EntityId>,
    pub(super) involved: RoaringBitmap,
    pub(super) ranges: Vec<Range<EntityId>>,
    pub(super) instructions: Instructions,
}

pub(super) struct Pass {
    ids: Range<EntityId>,
    words_at_most: usize,
}

/// The packed sets of one pass.
pub(super) struct Resident {
    first: EntityId,
    /// Where the set of each id from `first` on is in `words`.
    starts: Vec<u32>,
    words: Vec<u64>,
    memory: Reservation,
}

impl Resident {
    pub(super) fn new(job: &Job) -> Result<Self> {
        Ok(Self { memory: job.reserve(0, WHAT)?, first: 0, starts: Vec::new(), words: Vec::new() })
    }

    pub(super) fn ids(&self) -> Range<EntityId> {
        self.first..self.first + self.starts.len() as EntityId
    }

    #[inline(always)]
    pub(super) fn start_of(&self, id: EntityId) -> &u32 {
        &self.starts[(id - self.first) as usize]
    }

    #[inline(always)]
    pub(super) fn words_of(&self, id: EntityId) -> &[u64] {
        &self.words[*self.start_of(id) as usize..]
    }
}

impl Work<'_> {
    pub(super) fn plan(&self, room: usize) -> Vec<Pass> {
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
    pub(super) fn ranges_within(&self, ids: &Range<EntityId>) -> Vec<Range<EntityId>> {
        let cut = self.ranges.iter().map(|range| range.start.max(ids.start)..range.end.min(ids.end));
        cut.filter(|range| !range.is_empty() && self.involved.range_cardinality(range.clone()) > 0).collect()
    }

    pub(super) fn load(&self, pass: &Pass, resident: &mut Resident) -> Result<()> {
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
}
