//! Which pairs belong together.

use regex::Regex;

use super::groups::Groups;
use super::labels::{Label, Labels};
use crate::analysis::best::SharedBest;
use crate::analysis::{List, Remarks, draw};
use crate::index::Index;
use crate::measure::{Scope, ScoredRow, Scorer};
use crate::{Error, Problem, Result};

/// Which pairs belong together, as far as is known.
#[derive(Clone, Debug)]
pub struct GroundTruth(TruthSource);

#[derive(Clone, Debug)]
enum TruthSource {
    Labels(List),
    Groups(List),
    Pattern(Regex),
}

impl GroundTruth {
    /// Pairs in the columns `a`, `b` and `label` (1 or 0), with or without a header.
    pub fn labels(list: List) -> Self {
        Self(TruthSource::Labels(list))
    }

    /// The columns `entity` and `group`, with or without a header. A pair that shares a record is positive if
    /// it shares a group. Entities with no group are left out.
    pub fn groups(list: List) -> Self {
        Self(TruthSource::Groups(list))
    }

    /// As [`groups`](Self::groups), where an entity's group is the part of its name that this regular
    /// expression matches.
    pub fn group_pattern(pattern: &str) -> Result<Self> {
        let refuse = |error: regex::Error| Error::usage(Problem::BadPattern { cause: error.to_string() });
        Ok(Self(TruthSource::Pattern(Regex::new(pattern).map_err(refuse)?)))
    }

    /// What it leaves out goes to `remarks`.
    pub(super) fn resolve(&self, index: &Index, remarks: &mut Remarks) -> Result<Truth> {
        Ok(Truth(match &self.0 {
            TruthSource::Labels(list) => TruthKind::Labels(Labels::read(index, list, remarks)?),
            TruthSource::Groups(list) => TruthKind::Groups(Groups::read(index, list, remarks)?),
            TruthSource::Pattern(pattern) => TruthKind::Groups(Groups::matching(index, pattern, remarks)?),
        }))
    }
}

/// A ground truth over the entities of one index.
pub(super) struct Truth(TruthKind);

enum TruthKind {
    Labels(Labels),
    Groups(Groups),
}

impl Truth {
    /// Holds every candidate in both directions.
    pub(super) fn scope(&self) -> Scope<'_> {
        match &self.0 {
            TruthKind::Labels(labels) => Scope::Listed(labels.pairs()),
            TruthKind::Groups(_) => Scope::Rows,
        }
    }

    /// Fills `labels` with the place of each candidate in a row of [`Truth::scope`], and its class.
    pub(super) fn label(&self, row: &ScoredRow, labels: &mut Vec<(usize, bool)>) {
        labels.clear();
        match &self.0 {
            TruthKind::Labels(listed) => labels.extend(listed.of(row.entity).iter().copied().enumerate()),
            TruthKind::Groups(groups) => {
                let partners = row.partners.iter().enumerate();
                labels.extend(partners.filter_map(|(at, &id)| Some((at, groups.share(row.entity, id)?))));
            }
        }
    }

    /// `None` for labelled pairs.
    pub(super) fn entities_without_group(&self) -> Option<u64> {
        if let TruthKind::Groups(groups) = &self.0 { Some(groups.left_out) } else { None }
    }

    /// Keeps `each` candidates of each class, or all of a class that has fewer.
    pub(super) fn sample(self, index: &Index, each: usize, seed: u64) -> Result<Self> {
        let drawn = SharedBest::new(index, 2, each)?;
        let start = || Ok((drawn.handle(), Vec::new()));
        Scorer::new(index, &[])?.sweep(self.scope())?.fold("sample", start, |(drawn, labels), row| {
            self.label(row, labels);
            for &(at, positive) in labels.iter().filter(|&&(at, _)| row.partners[at] > row.entity) {
                let (a, b) = (row.entity, row.partners[at]);
                drawn.offer(positive.into(), (draw(seed, u64::from(a) << 32 | u64::from(b)), a, b))?;
            }
            Ok(())
        })?;
        drop(self);
        let mut classes = drawn.finish();
        let labels = classes.iter_mut().zip([false, true]).flat_map(|(class, positive)| {
            class.sorted().iter().map(move |&(_, a, b)| Label { a, b, positive })
        });
        Ok(Self(TruthKind::Labels(Labels::of_distinct(index.job(), labels)?)))
    }
}
