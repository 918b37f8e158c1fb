//! The one order of every ranking, and the best few of a stream in it.

use std::cmp::Ordering;
use std::sync::Mutex;

use crate::Result;
use crate::index::Index;
use crate::measure::{Measure, ScoredPair};
use crate::records::EntityId;
use crate::runtime::{Job, Reservation, lock, unlocked};

/// A scored pair. The better link is the lesser: by higher score, then higher count, then smaller names.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) a: EntityId,
    pub(crate) b: EntityId,
    pub(crate) score: f64,
    pub(crate) count: u64,
}

impl Link {
    /// `a` is the row's entity, and `b` its partner.
    #[inline(always)]
    pub(crate) fn of(pair: ScoredPair, measure: Measure) -> Self {
        Self { a: pair.entity(), b: pair.partner(), score: pair.score(measure), count: pair.count() }
    }
}

impl Ord for Link {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (other.score.total_cmp(&self.score))
            .then_with(|| (other.count, self.a, self.b).cmp(&(self.count, other.a, other.b)))
    }
}

impl PartialOrd for Link {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Link {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Link {}

const WHAT: &str = "a ranking this long";

/// The `k` least items that it is offered, in room that grows with them.
pub(crate) struct Best<T> {
    k: usize,
    items: Vec<T>,
    /// Once `k` items are no worse than this one, nothing from it on can be kept.
    bar: Option<T>,
    memory: Reservation,
}

impl<T: Ord + Copy> Best<T> {
    pub(crate) fn new(job: &Job, k: usize) -> Result<Self> {
        Ok(Self { k, items: Vec::new(), bar: None, memory: job.reserve(0, WHAT)? })
    }

    #[inline]
    pub(crate) fn offer(&mut self, item: T) -> Result<()> {
        if self.bar.is_some_and(|bar| item >= bar) { Ok(()) } else { self.keep(item) }
    }

    fn keep(&mut self, item: T) -> Result<()> {
        let most = self.k.saturating_add(self.k / 2).saturating_add(16);
        if self.items.len() >= most {
            self.cut();
        } else if self.items.len() == self.items.capacity() {
            let room = (self.items.len() * 3 / 2 + 16).min(most);
            self.memory.resize(room * size_of::<T>(), WHAT)?;
            self.items.reserve_exact(room - self.items.len());
        }
        self.items.push(item);
        Ok(())
    }

    fn cut(&mut self) {
        if self.items.len() > self.k {
            self.bar = Some(*self.items.select_nth_unstable(self.k).1);
            self.items.truncate(self.k);
        }
    }

    /// An item that is no better than this one cannot be kept.
    pub(super) fn bar(&self) -> Option<&T> {
        self.bar.as_ref()
    }

    /// The best so far, best first.
    pub(crate) fn sorted(&mut self) -> &mut [T] {
        self.cut();
        self.items.sort_unstable();
        &mut self.items
    }

    /// Starts afresh in the same room.
    pub(crate) fn cleared(&mut self) -> &mut Self {
        self.items.clear();
        self.bar = None;
        self
    }
}

/// Several [`Best`] lists that all threads feed. A thread takes a lock only for an item that may be kept.
pub(super) struct SharedBest<T>(Vec<Mutex<Best<T>>>);

impl<T: Ord + Copy> SharedBest<T> {
    pub(super) fn new(index: &Index, lists: usize, k: usize) -> Result<Self> {
        // Each list grows by halves, and is offered a pair at most once.
        let (job, items) = (index.job(), index.totals().pairs.min(k as u64) as usize);
        job.expect(lists.saturating_mul(items + items / 2).saturating_mul(size_of::<T>()));
        (0..lists).map(|_| Best::new(job, k).map(Mutex::new)).collect::<Result<_>>().map(Self)
    }

    /// One for each thread.
    pub(super) fn handle(&self) -> BestHandle<'_, T> {
        BestHandle { lists: &self.0, bars: vec![None; self.0.len()] }
    }

    pub(super) fn finish(self) -> Vec<Best<T>> {
        self.0.into_iter().map(unlocked).collect()
    }
}

pub(super) struct BestHandle<'l, T> {
    lists: &'l [Mutex<Best<T>>],
    /// Each list's bar when this thread last saw it.
    bars: Vec<Option<T>>,
}

impl<T: Ord + Copy> BestHandle<'_, T> {
    #[inline]
    pub(super) fn offer(&mut self, list: usize, item: T) -> Result<()> {
        if self.bars[list].is_none_or(|bar| item < bar) {
            let mut best = lock(&self.lists[list]);
            best.offer(item)?;
            self.bars[list] = best.bar;
        }
        Ok(())
    }
}
