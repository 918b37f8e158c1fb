//! Which pairs to score.

use std::ops::Range;

use roaring::RoaringBitmap;

use super::Measure;
use super::kind::Terms;
use crate::Result;
use crate::index::{Index, Needs, Side};
use crate::records::EntityId;

/// A set of directed pairs, met row by row. Every list rises and has no repeats.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scope<'a> {
    /// Every co-occurring pair once, in the row of its smaller id.
    Pairs,
    /// Every entity with all its neighbours.
    Rows,
    /// These entities with all their neighbours.
    RowsOf(&'a [EntityId]),
    /// Every co-occurring pair of these entities once, in the row of its smaller id.
    Among(&'a [EntityId]),
    /// These pairs of distinct entities, whether or not they co-occur.
    Listed(&'a [(EntityId, EntityId)]),
}

impl<'a> Scope<'a> {
    /// What an index must hold to score this kind of scope by these measures.
    pub(crate) fn needs(self, measures: &[Measure]) -> Needs {
        let terms = Terms::of(measures);
        Needs {
            both_sides: !self.is_upper() || terms.has(Terms::OVERLAP),
            thirds: terms.has(Terms::THIRDS),
            damped: terms.has(Terms::DAMPED),
            ..Needs::ENTITIES
        }
    }

    /// The number of pairs, if it is known before the rows are read.
    pub(super) fn len(self, index: &Index) -> Option<u64> {
        match self {
            Self::Pairs => Some(index.totals().pairs),
            Self::Rows => Some(2 * index.totals().pairs),
            Self::RowsOf(_) | Self::Among(_) => None,
            Self::Listed(pairs) => Some(pairs.len() as u64),
        }
    }

    fn is_upper(self) -> bool {
        matches!(self, Self::Pairs | Self::Among(_))
    }

    pub(super) fn side(self) -> Side {
        if self.is_upper() { Side::Upper } else { Side::Both }
    }

    /// Whether a row's partners are all that the index holds for it on [`Scope::side`].
    pub(super) fn takes_whole_rows(self) -> bool {
        matches!(self, Self::Pairs | Self::Rows | Self::RowsOf(_))
    }

    /// The stretches of rows that hold any of the pairs.
    pub(super) fn tasks(self, index: &Index) -> Result<Vec<Range<EntityId>>> {
        if let Self::RowsOf(&[only]) = self {
            return Ok(std::iter::once(only..only + 1).collect());
        }
        let mut tasks = index.row_ranges(self.side())?;
        tasks.retain(|range| self.entities(range).next().is_some());
        Ok(tasks)
    }

    /// The entities in `range` that have a row.
    pub(super) fn entities(self, range: &Range<EntityId>) -> Box<dyn Iterator<Item = EntityId> + 'a> {
        match self {
            Self::Pairs | Self::Rows => Box::new(range.clone()),
            Self::RowsOf(ids) | Self::Among(ids) => Box::new(within(ids, range, |&id| id).iter().copied()),
            Self::Listed(pairs) => {
                let rows = within(pairs, range, |pair| pair.0).chunk_by(|x, y| x.0 == y.0);
                Box::new(rows.map(|row| row[0].0))
            }
        }
    }

    /// The partners of `entity`, given its `neighbours` on [`Scope::side`]. `buffer` is scratch.
    pub(super) fn partners<'x>(
        self,
        entity: EntityId,
        neighbours: &'x [EntityId],
        buffer: &'x mut Vec<EntityId>,
    ) -> &'x [EntityId] {
        buffer.clear();
        match self {
            Self::Pairs | Self::Rows | Self::RowsOf(_) => return neighbours,
            Self::Among(ids) => buffer.extend(neighbours.iter().filter(|id| ids.binary_search(id).is_ok())),
            Self::Listed(pairs) => {
                buffer.extend(within(pairs, &(entity..entity + 1), |pair| pair.0).iter().map(|pair| pair.1));
            }
        }
        buffer
    }

    /// Whether `b` is a partner in the row of `a`. Unless the scope is a list, the two must co-occur.
    #[inline(always)]
    pub(super) fn has(self, a: EntityId, b: EntityId) -> bool {
        match self {
            Self::Pairs => a < b,
            Self::Rows => true,
            Self::RowsOf(ids) => ids.binary_search(&a).is_ok(),
            Self::Among(ids) => a < b && ids.binary_search(&a).is_ok() && ids.binary_search(&b).is_ok(),
            Self::Listed(pairs) => pairs.binary_search(&(a, b)).is_ok(),
        }
    }

    /// Every entity that is in one of the pairs, and perhaps a few more.
    pub(super) fn involved(self, index: &Index) -> Result<RoaringBitmap> {
        let mut involved = RoaringBitmap::new();
        match self {
            Self::Pairs | Self::Rows => _ = involved.insert_range(0..index.totals().entities as EntityId),
            Self::RowsOf(ids) => {
                let mut rows = index.rows(Side::Both)?;
                involved.extend(ids);
                for &id in ids {
                    involved |= rows.neighbours(id)?;
                }
            }
            Self::Among(ids) => involved.extend(ids),
            Self::Listed(pairs) => involved.extend(pairs.iter().flat_map(|&(a, b)| [a, b])),
        }
        Ok(involved)
    }
}

/// The part of a rising list whose keys are in `range`.
pub(super) fn within<'x, T>(
    items: &'x [T],
    range: &Range<EntityId>,
    key: impl Fn(&T) -> EntityId,
) -> &'x [T] {
    let rest = &items[items.partition_point(|item| key(item) < range.start)..];
    &rest[..rest.partition_point(|item| key(item) < range.end)]
}
