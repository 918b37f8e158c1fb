//! The figures of each entity that a list of measures needs, and no others.

use super::kind::Terms;
use super::profile::Profiles;
use super::{Measure, Scope, ScoredPair, Sweep};
use crate::embed::Vectors;
use crate::index::Index;
use crate::records::EntityId;
use crate::{Error, Problem, Result};

/// Ready to score pairs of one index by some measures. A table that none of them needs is empty.
pub(crate) struct Scorer<'i> {
    index: &'i Index,
    measures: Vec<Measure>,
    pub(super) terms: Terms,
    pub(super) records: f64,
    pub(super) entities: f64,
    pub(super) profiles: Profiles,
    pub(super) frequencies: &'i [u64],
    pub(super) degrees: &'i [u32],
    pub(super) strengths: &'i [u64],
    pub(super) damped_strengths: &'i [f64],
    pub(super) vectors: Option<Vectors>,
}

impl<'i> Scorer<'i> {
    pub(crate) fn new(index: &'i Index, measures: &[Measure]) -> Result<Self> {
        let (terms, totals) = (Terms::of(measures), index.totals());
        if terms.has(Terms::THIRDS) {
            index.require_thirds()?;
        }
        Ok(Self {
            index,
            measures: measures.to_vec(),
            terms,
            records: totals.records as f64,
            entities: totals.entities as f64,
            profiles: Profiles::new(index, terms.has(Terms::PROFILES))?,
            frequencies: if terms.has(Terms::FREQUENCIES) { index.frequencies()? } else { &[] },
            degrees: if terms.has(Terms::DEGREES) { index.degrees()? } else { &[] },
            strengths: if terms.has(Terms::STRENGTHS) { index.strengths()? } else { &[] },
            damped_strengths: if terms.has(Terms::DAMPED) { index.damped_strengths()? } else { &[] },
            // Last, since they size themselves by what is left of the budget.
            vectors: terms.has(Terms::VECTORS).then(|| Vectors::load(index)).transpose()?,
        })
    }

    pub(crate) fn index(&self) -> &'i Index {
        self.index
    }

    pub(super) fn measures(&self) -> &[Measure] {
        &self.measures
    }

    /// Gets ready to score these pairs. With a measure over common neighbours, most of the work
    /// happens here, in all the memory that is free: load names and the like afterwards.
    pub(crate) fn sweep<'s>(&'s self, scope: Scope<'s>) -> Result<Sweep<'s>> {
        Sweep::new(self, scope)
    }

    /// What `read` makes of one pair, which need not co-occur.
    pub(crate) fn pair<T>(&self, a: EntityId, b: EntityId, read: impl Fn(ScoredPair) -> T) -> Result<T> {
        if a == b {
            return Err(Error::usage(Problem::SameEntity { name: self.index.name(a)? }));
        }
        let mut value = None;
        self.sweep(Scope::Listed(&[(a, b)]))?.for_each_row(|row| {
            value = Some(read(row.pair(0)));
            Ok(())
        })?;
        Ok(value.expect("a listed pair has a row"))
    }
}
