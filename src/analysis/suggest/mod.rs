//! The entities most likely to complete a record.
//!
//! Naive Bayes scores every entity that has met the query. It counts the same evidence twice where the
//! query's entities go together, so a ridge regression, which does not, scores the likeliest again.
//! `docs/measures.md` has the formulas.

mod neighbours;
mod odds;
mod regression;

use self::neighbours::{CHUNK, NeighbourCache};
use self::odds::Odds;
use super::queries::{Answer, Query, rank_in_order, visiting};
use super::{Best, Filter, Link, Queries, Remarks, Shortlist};
use crate::index::{Index, RowReader, Side};
use crate::runtime::Reservation;
use crate::{Error, Result};

/// How many candidates the regression takes. Twice as many add about .001 to recall, at several times the work.
const FINALISTS: usize = 50;

/// One answer of [`Index::suggest`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Suggestion {
    /// Its name.
    pub entity: String,
    /// Its share of the belief in what comes next: the scores of one query add up to about 1.
    pub score: f64,
}

impl Index {
    /// The entities most likely to be in a record that holds all of these, best first, and never one of
    /// them. Each has shared a record with at least one of them.
    ///
    /// ```
    /// use egosim::Build;
    /// use egosim::query::Shortlist;
    ///
    /// # let directory = tempfile::tempdir().unwrap();
    /// # let path = directory.path().join("index");
    /// let baskets = [["flour", "eggs", "sugar"], ["flour", "yeast", "salt"]].repeat(20);
    /// let index = Build::new().records(baskets, &path)?;
    /// assert_eq!(index.suggest(["flour", "yeast"], &Shortlist::new().top(1))?[0].entity, "salt");
    /// # Ok::<(), egosim::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::UnknownEntity`] holds the known names that look like an unknown one.
    pub fn suggest(
        &self,
        entities: impl IntoIterator<Item = impl Into<String>>,
        shortlist: &Shortlist,
    ) -> Result<Vec<Suggestion>> {
        let mut best = Vec::new();
        self.suggest_each(
            &Queries::One(entities.into_iter().map(Into::into).collect()),
            shortlist,
            |_, answers| {
                best = answers;
                Ok::<_, Error>(())
            },
        )?;
        Ok(best)
    }

    /// Answers [`Index::suggest`] for each query, on all threads, and gives `visit` each one's number and
    /// answers, in order.
    pub fn suggest_each<E: From<Error>>(
        &self,
        queries: &Queries,
        shortlist: &Shortlist,
        mut visit: impl FnMut(u64, Vec<Suggestion>) -> Result<(), E>,
    ) -> Result<Remarks, E> {
        visiting(|keep| {
            let mut remarks = Remarks::default();
            let filter = shortlist.resolve(self, &mut remarks)?;
            let suggester = Suggester::new(self, &filter)?;
            let unknown = queries.read(self, |group| {
                suggester.answer(group, &mut |query, links| {
                    if links.is_empty() && matches!(queries, Queries::One(_)) {
                        let which = if shortlist.has_lists() { "allowed" } else { "other" };
                        remarks
                            .notes
                            .push(format!("no {which} entity shares enough records with these").into());
                    }
                    let name = self.namer(links.len())?;
                    let answer = |link: &Link| {
                        Ok(Suggestion { entity: name(link.b)?.into_owned(), score: link.score })
                    };
                    keep(visit(query.number, links.iter().map(answer).collect::<Result<_>>()?))
                })
            })?;
            remarks.merge(unknown);
            Ok(remarks)
        })
    }
}

pub(super) struct Suggester<'a> {
    index: &'a Index,
    filter: &'a Filter,
    frequencies: &'a [u64],
    strengths: &'a [u64],
    /// The logarithm of each frequency, padded to whole chunks.
    priors: Vec<f32>,
    cache: NeighbourCache<'a>,
    _memory: Reservation,
}

/// One thread's room to work in.
struct Scratch<'a> {
    rows: RowReader<'a>,
    odds: Odds<'a>,
    finalists: Best<Link>,
    _memory: Reservation,
}

impl<'a> Suggester<'a> {
    pub(super) fn new(index: &'a Index, filter: &'a Filter) -> Result<Self> {
        let (frequencies, strengths) = (index.frequencies()?, index.strengths()?);
        let _memory = index.job().reserve(frequencies.len() * size_of::<f32>(), "the entities to suggest")?;
        let mut priors = Vec::with_capacity(frequencies.len().next_multiple_of(CHUNK));
        priors.extend(frequencies.iter().map(|&frequency| (frequency as f32).ln()));
        priors.resize(frequencies.len().next_multiple_of(CHUNK), f32::NEG_INFINITY);
        Ok(Self {
            index,
            filter,
            frequencies,
            strengths,
            priors,
            cache: NeighbourCache::new(index)?,
            _memory,
        })
    }

    pub(super) fn answer(&self, queries: &[Query], answer: Answer) -> Result<()> {
        let job = self.index.job();
        let start = || {
            Ok(Scratch {
                rows: self.index.rows(Side::Both)?,
                odds: Odds::new(job, &self.priors)?,
                finalists: Best::new(job, FINALISTS)?,
                _memory: job
                    .reserve(regression::BYTES + self.cache.largest_row_bytes(), "suggesting entities")?,
            })
        };
        self.cache.allow(
            job.available().saturating_sub(job.threads() * self.priors.len() * 4 * Odds::BYTES_PER_ENTITY)
                / 2,
        );
        rank_in_order(
            job,
            queries,
            self.filter.top,
            start,
            |scratch, query, best| self.rank(scratch, query, best),
            answer,
        )
    }

    fn rank(&self, scratch: &mut Scratch, query: &Query, best: &mut Best<Link>) -> Result<()> {
        let Scratch { rows, odds, finalists, .. } = scratch;
        odds.set(&query.entities, |id| self.cache.get(rows, id))?;
        let finalists = finalists.cleared();
        odds.candidates(f64::NEG_INFINITY, |link| {
            finalists.offer(link).map(|()| finalists.bar().map_or(f64::NEG_INFINITY, |bar| bar.score))
        })?;
        let finalists = &*finalists.sorted();
        let (Some(first), Some(last)) = (finalists.first(), finalists.last()) else { return Ok(()) };

        let total_odds: f64 = finalists.iter().map(|link| (link.score - first.score).exp()).sum();
        let chance = |link: &Link| (link.score - first.score).exp() / total_odds;
        let shares = regression::shares(&self.cache, rows, &query.entities, finalists)?;
        let beliefs =
            finalists.iter().zip(shares).map(|(link, share)| (chance(link) + share) / self.mean_size(link));
        let beliefs = Vec::from_iter(beliefs);
        let total: f64 = beliefs.iter().sum();
        let allows = |link: &Link| self.filter.allows(link.b, link.count);
        for (link, belief) in finalists.iter().zip(beliefs).filter(|(link, _)| allows(link)) {
            best.offer(Link { score: belief / total, ..*link })?;
        }

        // The others score by their chance alone, and few come near enough to be worked out.
        let worst = best.sorted().get(self.filter.top.wrapping_sub(1)).map_or(0.0, |link| link.score);
        let least = first.score + (worst * total * total_odds).ln();
        if least > last.score {
            return Ok(());
        }
        odds.candidates(least, |link| {
            if link > *last && allows(&link) {
                best.offer(Link { score: chance(&link) / self.mean_size(&link) / total, ..link })?;
            }
            Ok(least)
        })
    }

    /// Of the records that hold the candidate. One that comes with many others is less often the very next.
    fn mean_size(&self, link: &Link) -> f64 {
        1.0 + self.strengths[link.b as usize] as f64 / self.frequencies[link.b as usize] as f64
    }
}
