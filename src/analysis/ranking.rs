//! Which candidates a ranking keeps.

use roaring::RoaringBitmap;

use super::list::{Cells, Finder, UNKNOWN_NAMES};
use super::{Best, Link, List, Remarks};
use crate::Result;
use crate::index::{Index, Needs};
use crate::measure::{Measure, Scope, ScoredRow};
use crate::records::EntityId;
use crate::runtime::Reservation;

/// How [`Index::similar`] ranks. The default is the best 10 by [`Measure::Ego`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Ranking {
    pub(crate) measure: Measure,
    pub(crate) shortlist: Shortlist,
}

impl Ranking {
    /// The best 10 by this measure.
    pub fn by(measure: Measure) -> Self {
        Self { measure, shortlist: Shortlist::new() }
    }

    /// Keeps this many.
    #[must_use]
    pub fn top(self, k: usize) -> Self {
        Self { shortlist: self.shortlist.top(k), ..self }
    }

    /// Hides the entities that share fewer records than this with the one asked about. No score changes.
    #[must_use]
    pub fn min_count(self, records: u64) -> Self {
        Self { shortlist: self.shortlist.min_count(records), ..self }
    }

    /// Keeps what the shortlist does, in place of any earlier [`top`](Self::top) and [`min_count`](Self::min_count).
    #[must_use]
    pub fn shortlist(self, shortlist: Shortlist) -> Self {
        Self { shortlist, ..self }
    }

    /// What an index must hold for this ranking.
    pub fn needs(&self) -> Needs {
        Scope::Rows.needs(&[self.measure])
    }
}

/// Which of the candidates for an answer to keep. Nothing here changes a score.
#[derive(Clone, Debug)]
#[must_use]
pub struct Shortlist {
    pub(super) top: usize,
    pub(super) min_count: u64,
    only: Option<List>,
    except: Option<List>,
}

impl Default for Shortlist {
    fn default() -> Self {
        Self { top: 10, min_count: 0, only: None, except: None }
    }
}

impl Shortlist {
    /// The best 10 of all.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps this many.
    pub fn top(self, k: usize) -> Self {
        Self { top: k, ..self }
    }

    /// Keeps only the entities that share at least this many records with an entity that was asked about.
    pub fn min_count(self, records: u64) -> Self {
        Self { min_count: records, ..self }
    }

    /// Takes the best from these entities alone: a name a row.
    pub fn only(self, names: List) -> Self {
        Self { only: Some(names), ..self }
    }

    /// Takes the best from all but these entities: a name a row.
    pub fn except(self, names: List) -> Self {
        Self { except: Some(names), ..self }
    }

    /// Whether it names entities, and so may leave an answer short or empty.
    pub(super) fn has_lists(&self) -> bool {
        self.only.is_some() || self.except.is_some()
    }

    pub(crate) fn resolve(&self, index: &Index, remarks: &mut Remarks) -> Result<Filter> {
        let mut filter = Filter::new(self.top, self.min_count);
        let mut read = |list: &List| {
            let (mut finder, mut ids) = (Finder::new(index)?, RoaringBitmap::new());
            list.read(index.job(), Cells::Tabs, |row| match row.cells {
                [name, rest @ ..] if rest.iter().all(String::is_empty) => {
                    ids.extend(finder.find([name]).into_iter().flatten());
                    Ok(())
                }
                _ => Err(row.refuse_columns("one name a line")),
            })?;
            remarks.merge(finder.remarks(list, UNKNOWN_NAMES));
            Ok::<_, crate::Error>(ids)
        };
        if self.has_lists() {
            let entities = index.totals().entities as EntityId;
            filter._memory =
                Some(index.job().reserve(entities as usize / 2, "the entities to choose among")?);
            if let Some(only) = &self.only {
                filter.excluded.insert_range(0..entities);
                filter.excluded -= read(only)?;
            }
            filter.excluded |= self.except.as_ref().map(read).transpose()?.unwrap_or_default();
        }
        Ok(filter)
    }
}

/// A [`Shortlist`] over the entities of one index.
pub(crate) struct Filter {
    pub(crate) top: usize,
    pub(super) min_count: u64,
    excluded: RoaringBitmap,
    _memory: Option<Reservation>,
}

impl Filter {
    pub(crate) fn new(top: usize, min_count: u64) -> Self {
        Self { top, min_count, excluded: RoaringBitmap::new(), _memory: None }
    }

    /// Whether an entity that shares `count` records may be kept.
    #[inline]
    pub(super) fn allows(&self, id: EntityId, count: u64) -> bool {
        count >= self.min_count && (self.excluded.is_empty() || !self.excluded.contains(id))
    }

    /// The row's best pairs, best first. `best` is room to work in, made for [`Filter::top`].
    pub(crate) fn rank<'b>(
        &self,
        row: &ScoredRow,
        measure: Measure,
        best: &'b mut Best<Link>,
    ) -> Result<&'b [Link]> {
        let best = best.cleared();
        let mut allowed = row.pairs().filter(|pair| self.allows(pair.partner(), pair.count()));
        allowed.try_for_each(|pair| best.offer(Link::of(pair, measure)))?;
        Ok(best.sorted())
    }
}
