//! What the page knows of each frequent entity: its best partners by each measure, and its ego network.

use super::alters::{AlterLinks, Ego, MOST_ALTERS};
use super::writer::Page;
use crate::Result;
use crate::analysis::{Best, Filter, Link};
use crate::measure::{Measure, Sweep};
use crate::records::EntityId;
use crate::runtime::{Job, Reservation};

pub(super) const LIST_LENGTH: usize = 10;
/// A little less of the page than a full list and a full ego network take, so that few profiles are
/// worked out in vain.
const LIST_BYTES: usize = 130;
const EGO_BYTES: usize = 600;

/// An entity, its score and the records that it shares.
type Partner = (EntityId, f32, u64);

#[derive(Default)]
struct Partners {
    /// A list for each measure, end to end.
    similar: Vec<Partner>,
    alters: Vec<(EntityId, u64)>,
}

#[derive(serde::Serialize)]
struct Profile<'a> {
    id: EntityId,
    similar: Vec<&'a [Partner]>,
    alters: &'a [(EntityId, u64)],
    own: &'a [u32],
    all: &'a [u32],
}

/// The profiles that may fit a page of `most_bytes`.
pub(super) struct Profiles<'e> {
    entities: &'e [EntityId],
    lists: usize,
    most_bytes: usize,
    partners: Vec<Partners>,
    _memory: Reservation,
}

impl<'e> Profiles<'e> {
    /// Makes room for the first of `entities`, with `lists` lists each.
    pub(super) fn new(job: &Job, entities: &'e [EntityId], lists: usize, most_bytes: usize) -> Result<Self> {
        let entities = &entities[..entities.len().min(most_bytes / (lists * LIST_BYTES + EGO_BYTES))];
        let each = lists * LIST_LENGTH * size_of::<Partner>() + MOST_ALTERS * 20 + 200;
        let _memory = job.reserve(entities.len() * each, "the report's lists")?;
        let partners = entities.iter().map(|_| Partners::default()).collect();
        Ok(Self { entities, lists, most_bytes, partners, _memory })
    }

    /// Finds each entity's best partners in a sweep over all rows.
    pub(super) fn rank(&mut self, rows: &Sweep, measures: &[Measure], min_count: u64) -> Result<()> {
        let job = rows.index().job();
        let places: foldhash::HashMap<EntityId, usize> = self.entities.iter().copied().zip(0..).collect();
        let parts = rows.fold(
            "lists",
            || Ok((Best::<Link>::new(job, LIST_LENGTH)?, Best::<Link>::new(job, MOST_ALTERS)?, Vec::new())),
            |(best, strongest, found), row| {
                let Some(&place) = places.get(&row.entity) else { return Ok(()) };
                let mut similar = Vec::with_capacity(measures.len() * LIST_LENGTH.min(row.partners.len()));
                for &measure in measures {
                    let links = Filter::new(LIST_LENGTH, min_count).rank(row, measure, best)?;
                    similar.extend(links.iter().map(|link| (link.b, rounded(link.score), link.count)));
                }
                let alters = Filter::new(MOST_ALTERS, 0).rank(row, Measure::Count, strongest)?;
                let alters = alters.iter().map(|link| (link.b, link.count)).collect();
                found.push((place, Partners { similar, alters }));
                Ok(())
            },
        )?;
        for (place, partners) in parts.into_iter().flat_map(|(.., found)| found) {
            self.partners[place] = partners;
        }
        Ok(())
    }

    /// Writes them in order until the page is full, and says how many.
    pub(super) fn write(self, page: &mut Page) -> Result<usize> {
        let profiles = || self.entities.iter().zip(&self.partners);
        let egos = profiles()
            .map(|(&id, partners)| Ego { id, alters: partners.alters.iter().map(|alter| alter.0).collect() });
        let links = AlterLinks::count(page.index, &Vec::from_iter(egos))?;

        page.list("profiles")?;
        for (at, (&id, Partners { similar, alters })) in profiles().enumerate() {
            if at > 0 && page.bytes() >= self.most_bytes {
                return Ok(at);
            }
            let named = similar.iter().map(|entry| entry.0).chain(alters.iter().map(|alter| alter.0));
            named.chain([id]).try_for_each(|id| page.mention(id))?;
            let ([own, all], length) = (links.of(at, alters.len()), similar.len() / self.lists);
            let similar = (0..self.lists).map(|list| &similar[list * length..][..length]).collect();
            page.item(&Profile { id, similar, alters, own, all })?;
        }
        Ok(self.entities.len())
    }
}

/// To three significant digits, or to a whole number if that has more.
fn rounded(score: f64) -> f32 {
    if score.abs() >= 100.0 {
        score.round() as f32
    } else {
        format!("{score:.2e}").parse().unwrap_or_default()
    }
}
