//! The network to cluster: the entities of highest degree, and their best links.

use std::cmp::Reverse;
use std::sync::Mutex;

use super::linkage::Tree;
use crate::analysis::{Best, Link};
use crate::index::{Index, Needs};
use crate::measure::{Measure, Scope, Scorer};
use crate::records::EntityId;
use crate::runtime::{Job, Reservation, lock, unlocked};
use crate::{Error, Result};

const WHAT: &str = "this many links";

/// What to keep. `usize::MAX` is no limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Selection {
    pub(crate) measure: Measure,
    pub(crate) entities: usize,
    pub(crate) links: usize,
    /// A link must be among this many best links of one of its ends.
    pub(crate) top: usize,
    pub(crate) min_count: u64,
}

impl Selection {
    pub(crate) fn needs(&self) -> Needs {
        self.scope(&[]).needs(&[self.measure])
    }

    fn scope<'a>(&self, ids: &'a [EntityId]) -> Scope<'a> {
        if self.top == usize::MAX { Scope::Among(ids) } else { Scope::RowsOf(ids) }
    }
}

#[derive(Debug)]
pub(crate) struct Network {
    /// The entity at each node, the most important first.
    pub(crate) entities: Vec<EntityId>,
    /// Between nodes `a < b`, sorted by their ends. Every score is above zero.
    pub(crate) links: Vec<Link>,
    _memory: Reservation,
}

impl Network {
    pub(crate) fn select(index: &Index, selection: &Selection) -> Result<Self> {
        let (job, degrees, frequencies) = (index.job(), index.degrees()?, index.frequencies()?);
        let _memory = job.reserve(degrees.len() * 12, "choosing entities")?;
        let entities =
            first_by(degrees.len(), selection.entities, |id| Reverse((degrees[id], frequencies[id])));
        let mut node_of = vec![u32::MAX; degrees.len()];
        entities.iter().zip(0..).for_each(|(&id, node)| node_of[id as usize] = node);
        let mut rising = entities.clone();
        rising.sort_unstable();

        let scorer = Scorer::new(index, &[selection.measure])?;
        let kept = Mutex::new(Kept::new(job, selection.links)?);
        let gathered = scorer.sweep(selection.scope(&rising))?.fold(
            "links",
            || Best::new(job, selection.top.min(selection.links)),
            |best, row| {
                let best = best.cleared();
                for pair in row.pairs().filter(|pair| node_of[pair.partner() as usize] != u32::MAX) {
                    let link = Link::of(pair, selection.measure);
                    if link.score > 0.0 && link.count >= selection.min_count {
                        best.offer(link)?;
                    }
                }
                let links = best.sorted();
                lock(&kept).extend(links.iter().copied())
            },
        );
        if let Err(Error::Budget { .. }) = gathered {
            // The budget to name is one that holds all the links, and can group them too.
            let each =
                |&id: &EntityId| (degrees[id as usize] as usize).min(selection.top).min(entities.len());
            let links = entities.iter().map(each).sum::<usize>().min(selection.links);
            return Err(
                job.too_small(links * size_of::<Link>() + Tree::bytes_for(entities.len(), links), WHAT)
            );
        }
        gathered?;
        Self::new(entities, unlocked(kept), |id| node_of[id as usize])
    }

    /// Turns the ends of the links from entities into nodes.
    pub(super) fn new(
        mut entities: Vec<EntityId>,
        mut kept: Kept,
        node: impl Fn(EntityId) -> u32,
    ) -> Result<Self> {
        kept.tidy();
        let Kept { mut links, mut memory, .. } = kept;
        for link in &mut links {
            let (a, b) = (node(link.a), node(link.b));
            (link.a, link.b) = (a.min(b), a.max(b));
        }
        links.sort_unstable_by_key(|link| (link.a, link.b));
        links.shrink_to_fit();
        entities.shrink_to_fit();
        memory.resize(size_of_val(&links[..]) + size_of_val(&entities[..]), WHAT)?;
        Ok(Self { entities, links, _memory: memory })
    }
}

/// The `most` first of the ids below `entities`, by `key` and then by name.
pub(crate) fn first_by<K: Ord>(entities: usize, most: usize, key: impl Fn(usize) -> K) -> Vec<EntityId> {
    let mut ids = Vec::from_iter(0..entities as EntityId);
    let key = |id: &EntityId| (key(*id as usize), *id);
    if most < ids.len() {
        ids.select_nth_unstable_by_key(most, key);
        ids.truncate(most);
    }
    ids.sort_unstable_by_key(key);
    ids
}

/// The best links of a stream in which a link may come from both its ends.
pub(super) struct Kept {
    links: Vec<Link>,
    pub(super) most: usize,
    memory: Reservation,
}

impl Kept {
    pub(super) fn new(job: &Job, most: usize) -> Result<Self> {
        Ok(Self { links: Vec::new(), most, memory: job.reserve(0, WHAT)? })
    }

    pub(super) fn extend(&mut self, links: impl ExactSizeIterator<Item = Link>) -> Result<()> {
        if self.links.len() + links.len() > self.links.capacity() {
            if self.links.len() > self.most {
                self.tidy();
            }
            let more = links.len() + self.links.len() / 4 + 4096;
            self.memory.at_least((self.links.len() + more) * size_of::<Link>(), WHAT)?;
            self.links.reserve_exact(more);
        }
        self.links.extend(links.map(|link| Link { a: link.a.min(link.b), b: link.a.max(link.b), ..link }));
        Ok(())
    }

    pub(super) fn tidy(&mut self) {
        self.links.sort_unstable_by(|x, y| (x.a, x.b).cmp(&(y.a, y.b)).then_with(|| x.cmp(y)));
        self.links.dedup_by_key(|link| (link.a, link.b));
        if self.links.len() > self.most {
            self.links.select_nth_unstable(self.most);
            self.links.truncate(self.most);
        }
    }
}
