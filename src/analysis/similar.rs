//! The entities most similar to one, or to each of many.

use std::sync::Mutex;

use foldhash::HashMap;
use roaring::RoaringBitmap;

use super::queries::{Answer, Query, Sums, rank_in_order, visiting};
use super::{Best, Filter, Link, Queries, Ranking, Remarks};
use crate::index::{Index, Side};
use crate::measure::{Measure, Scope, Scorer};
use crate::records::EntityId;
use crate::runtime::{Reservation, lock, unlocked};
use crate::{Error, Mention, Note, Remedy, Result};

const WHAT: &str = "the entities to rank";
/// What scoring one listed pair takes, with room to spare.
const BYTES_PER_CANDIDATE: usize = 1024;
/// What keeping an entity's links takes, besides the links.
const BYTES_PER_ENTITY: usize = 128;
/// A score that rests on fewer records than this is easily chance.
const FEW_RECORDS: u64 = 5;

/// One answer of [`Index::similar`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Similar {
    /// Its name.
    pub entity: String,
    /// Its score with the entity that was asked about.
    pub score: f64,
    /// The records that hold both.
    pub count: u64,
}

impl Index {
    /// The entities most similar to this one, best first. Ties go to the higher count, then to the
    /// bytewise smaller name.
    ///
    /// [`Measure::W2v`] and the measures over common neighbours also rank entities that never met it,
    /// unless the ranking has a [`min_count`](Ranking::min_count).
    ///
    /// ```
    /// use egosim::{Build, Measure, Ranking};
    ///
    /// # let directory = tempfile::tempdir().unwrap();
    /// # let path = directory.path().join("index");
    /// let records = [vec!["rust", "cargo"], vec!["rust", "cargo", "serde"], vec!["json", "serde"]];
    /// let index = Build::new().records(records, &path)?;
    /// let best = index.similar("rust", &Ranking::by(Measure::Ochiai).top(1))?;
    /// assert_eq!((best[0].entity.as_str(), best[0].score, best[0].count), ("cargo", 1.0, 2));
    /// # Ok::<(), egosim::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::UnknownEntity`] holds the known names that look like it.
    pub fn similar(&self, entity: &str, ranking: &Ranking) -> Result<Vec<Similar>> {
        let mut best = Vec::new();
        self.similar_each(&Queries::One(vec![entity.to_owned()]), ranking, |_, answers| {
            best = answers;
            Ok::<_, Error>(())
        })?;
        Ok(best)
    }

    /// Answers [`Index::similar`] for each query, on all threads, and gives `visit` each one's number and
    /// answers, in order.
    ///
    /// For a query of several entities, a candidate's score is the sum of its scores with them, and its
    /// count is the highest.
    pub fn similar_each<E: From<Error>>(
        &self,
        queries: &Queries,
        ranking: &Ranking,
        mut visit: impl FnMut(u64, Vec<Similar>) -> Result<(), E>,
    ) -> Result<Remarks, E> {
        visiting(|keep| {
            let mut remarks = Remarks::default();
            let filter = ranking.shortlist.resolve(self, &mut remarks)?;
            let ranker = Ranker::new(self, ranking.measure, &filter)?;
            let unknown = queries.read(self, |group| {
                ranker.answer(group, &mut |query, links| {
                    if let (Queries::One(_), &[entity]) = (queries, &query.entities[..]) {
                        remarks.notes.extend(hint(self, entity, ranking, links)?);
                    }
                    let name = self.namer(links.len())?;
                    let answer = |link: &Link| {
                        Ok(Similar {
                            entity: name(link.b)?.into_owned(),
                            score: link.score,
                            count: link.count,
                        })
                    };
                    keep(visit(query.number, links.iter().map(answer).collect::<Result<_>>()?))
                })
            })?;
            remarks.merge(unknown);
            Ok(remarks)
        })
    }
}

/// Says why a list may not be what its reader hoped for.
fn hint(index: &Index, entity: EntityId, ranking: &Ranking, links: &[Link]) -> Result<Option<Note>> {
    let (rows, min_count) = (links.len(), ranking.shortlist.min_count);
    if rows == 0 {
        let records = if min_count > 1 { format!("{min_count} records") } else { "a record".into() };
        let which = if ranking.shortlist.has_lists() { "allowed" } else { "other" };
        return Ok(Some(format!("no {which} entity shares {records} with {:?}", index.name(entity)?).into()));
    }
    if ranking.measure == Measure::Ego {
        let ceiling = index.totals().entities as f64 / f64::from(index.degrees()?[entity as usize]);
        let tied = links.iter().filter(|link| link.score == ceiling).count();
        if tied > 1 && 2 * tied > rows {
            let text = format!(
                "{tied} of these {rows} tie at V / d, the ceiling of ego for {:?}, which rare entities reach easily",
                index.name(entity)?
            );
            let remedy = Remedy::new("{} tells them apart", [Mention::set("measure", Measure::Blend)]);
            return Ok(Some(Note::with(text, remedy)));
        }
    }
    let thin = links.iter().filter(|link| link.count < FEW_RECORDS).count();
    Ok((min_count == 0 && 2 * thin > rows).then(|| {
        Note::with(
            format!("{thin} of these {rows} rest on fewer than {FEW_RECORDS} records"),
            Remedy::new("{} hides such rows", [Mention::set("min_count", FEW_RECORDS)]),
        )
    }))
}

/// Ranks by one measure. It scores the pairs of as many queries at a time as the budget holds.
pub(super) struct Ranker<'a> {
    scorer: Scorer<'a>,
    measure: Measure,
    filter: &'a Filter,
    /// Whether entities that never met one of the query are candidates too.
    beyond_neighbours: bool,
}

/// The links of some entities, and their memory.
type Scored = (HashMap<EntityId, Vec<Link>>, Reservation);

impl<'a> Ranker<'a> {
    pub(super) fn new(index: &'a Index, measure: Measure, filter: &'a Filter) -> Result<Self> {
        let beyond_neighbours =
            filter.min_count == 0 && (measure.compares_neighbours() || measure == Measure::W2v);
        Ok(Self { scorer: Scorer::new(index, &[measure])?, measure, filter, beyond_neighbours })
    }

    pub(super) fn answer(&self, mut queries: &[Query], answer: Answer) -> Result<()> {
        let index = self.scorer.index();
        while !queries.is_empty() {
            let (taken, entities, summed) = self.take(&mut queries)?;
            let (scored, _memory) = self.score(&entities, &summed)?;
            let rank = |sums: &mut Option<Sums>, query: &Query, best: &mut Best<Link>| {
                let offer = |link: Link| {
                    if self.filter.allows(link.b, link.count) { best.offer(link) } else { Ok(()) }
                };
                let Some(sums) = sums.as_mut().filter(|_| query.entities.len() > 1) else {
                    return scored.get(&query.entities[0]).into_iter().flatten().copied().try_for_each(offer);
                };
                sums.clear();
                for id in &query.entities {
                    scored
                        .get(id)
                        .into_iter()
                        .flatten()
                        .for_each(|link| sums.add(link.b, link.score, link.count));
                }
                sums.candidates(query).try_for_each(offer)
            };
            let start = || (!summed.is_empty()).then(|| Sums::new(index)).transpose();
            rank_in_order(index.job(), taken, self.filter.top, start, rank, answer)?;
        }
        Ok(())
    }

    /// Splits off the first queries whose links fit in memory. Gives their entities, and those whose every
    /// link is needed for a sum. Of the others, the best are enough.
    fn take<'q>(&self, queries: &mut &'q [Query]) -> Result<(&'q [Query], RoaringBitmap, RoaringBitmap)> {
        let index = self.scorer.index();
        let (mut entities, mut summed) = (RoaringBitmap::new(), RoaringBitmap::new());
        let (mut bytes, mut taken, room) = (0, 0, index.job().available() / 3);
        while let Some(query) = queries.get(taken).filter(|_| taken == 0 || bytes < room) {
            let is_sum = query.entities.len() > 1;
            for &id in &query.entities {
                let (is_new, is_new_sum) = (entities.insert(id), is_sum && summed.insert(id));
                if (is_new || is_new_sum) && queries.len() > 1 {
                    let all = if self.beyond_neighbours {
                        index.totals().entities
                    } else {
                        index.degrees()?[id as usize].into()
                    };
                    let kept = if is_sum { all as usize } else { self.filter.top.min(all as usize) };
                    bytes += BYTES_PER_ENTITY + kept * size_of::<Link>();
                }
            }
            taken += 1;
        }
        Ok((queries.split_off(..taken).unwrap_or_default(), entities, summed))
    }

    fn score(&self, entities: &RoaringBitmap, summed: &RoaringBitmap) -> Result<Scored> {
        let (index, job) = (self.scorer.index(), self.scorer.index().job());
        let scored: Mutex<Scored> = Mutex::new((HashMap::default(), job.reserve(0, WHAT)?));
        let keep = |scope: Scope| {
            let start = || Best::new(job, self.filter.top);
            let swept = self.scorer.sweep(scope)?.fold("score", start, |best, row| {
                let links: Vec<Link> = if summed.contains(row.entity) {
                    row.pairs().map(|pair| Link::of(pair, self.measure)).collect()
                } else {
                    self.filter.rank(row, self.measure, best)?.to_vec()
                };
                let (scored, memory) = &mut *lock(&scored);
                memory.resize(memory.bytes() + BYTES_PER_ENTITY + size_of_val(&links[..]), WHAT)?;
                let kept = scored.entry(row.entity).or_default();
                kept.reserve_exact(links.len());
                kept.extend(links);
                Ok(())
            });
            swept.map(drop)
        };
        if !self.beyond_neighbours {
            keep(Scope::RowsOf(&Vec::from_iter(entities)))?;
            return Ok(unlocked(scored));
        }
        let all = index.totals().entities as usize;
        let at_once = (job.available() / BYTES_PER_CANDIDATE).clamp(1, all * entities.len() as usize);
        let (mut pairs, _memory) = (Vec::new(), job.reserve(all / 4 + at_once * 16, WHAT)?);
        for entity in entities {
            let candidates = match self.measure {
                Measure::W2v => (0..all as EntityId).collect(),
                _ => within_two_links(index, entity)?,
            };
            for id in candidates.iter().filter(|&id| id != entity) {
                pairs.push((entity, id));
                if pairs.len() == at_once {
                    keep(Scope::Listed(&std::mem::take(&mut pairs)))?;
                }
            }
        }
        keep(Scope::Listed(&pairs))?;
        Ok(unlocked(scored))
    }
}

/// Any other entity has neither a record nor a neighbour in common with this one.
fn within_two_links(index: &Index, entity: EntityId) -> Result<RoaringBitmap> {
    let mut rows = index.rows(Side::Both)?;
    let neighbours = rows.neighbours(entity)?;
    let mut reached = neighbours.clone();
    for neighbour in &neighbours {
        if reached.len() == index.totals().entities {
            break;
        }
        reached |= rows.neighbours(neighbour)?;
    }
    Ok(reached)
}
