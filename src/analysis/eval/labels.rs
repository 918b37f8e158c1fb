//! A ground truth of labelled pairs.

use crate::analysis::list::{Cells, Finder, UNKNOWN_ROWS};
use crate::analysis::{List, Remarks};
use crate::index::Index;
use crate::records::EntityId;
use crate::runtime::{Job, Reservation};
use crate::{Error, Problem, Result};

const WHAT: &str = "the labelled pairs";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Label {
    pub(super) a: EntityId,
    pub(super) b: EntityId,
    pub(super) positive: bool,
}

pub(super) struct Labels {
    /// Each pair in both directions, sorted.
    pairs: Vec<(EntityId, EntityId)>,
    positive: Vec<bool>,
    _memory: Reservation,
}

impl Labels {
    pub(super) fn read(index: &Index, list: &List, remarks: &mut Remarks) -> Result<Self> {
        let (job, mut finder) = (index.job(), Finder::new(index)?);
        let (mut labels, mut memory, mut columns) = (Vec::new(), job.reserve(0, WHAT)?, [0, 1, 2]);
        list.read(job, Cells::Columns, |row| {
            if let Some(named) = row.header(["a", "b", "label"]) {
                columns = named;
                return Ok(());
            }
            let [Some(a), Some(b), Some(label)] = columns.map(|at| row.cell(at)) else {
                return Err(row.refuse_columns("three columns: a, b, and a label of 1 or 0"));
            };
            let positive = match label.to_ascii_lowercase().as_str() {
                "1" | "1.0" | "true" => true,
                "0" | "0.0" | "false" => false,
                _ if row.may_be_header && label.parse::<f64>().is_err() => return Ok(()),
                _ => return Err(row.refuse(Problem::BadLabel { found: label.to_owned() })),
            };
            let Some([x, y]) = finder.find([a, b]) else { return Ok(()) };
            if x == y {
                return Err(row.refuse(Problem::SameEntity { name: index.name(x)? }));
            }
            labels.push(Label { a: x.min(y), b: x.max(y), positive });
            memory.at_least(size_of_val(&labels[..]), WHAT)
        })?;
        remarks.merge(finder.remarks(list, UNKNOWN_ROWS));
        labels.sort_unstable();
        labels.dedup();
        if let Some([both, _]) = labels.array_windows().find(|[x, y]| (x.a, x.b) == (y.a, y.b)) {
            let names = [index.name(both.a)?, index.name(both.b)?];
            return Err(Error::input(list.name(), Problem::ContraryLabels { names }));
        }
        Self::of_distinct(job, labels.into_iter())
    }

    /// No pair may come twice, in either direction.
    pub(super) fn of_distinct(job: &Job, labels: impl Iterator<Item = Label>) -> Result<Self> {
        let (mut directed, mut memory) = (Vec::new(), job.reserve(0, WHAT)?);
        for label in labels {
            memory.at_least((directed.len() + 2) * size_of::<Label>(), WHAT)?;
            directed.extend([label, Label { a: label.b, b: label.a, ..label }]);
        }
        directed.sort_unstable();
        let _memory = job.reserve(directed.len() * (size_of::<(EntityId, EntityId)>() + 1), WHAT)?;
        let (pairs, positive) = directed.iter().map(|label| ((label.a, label.b), label.positive)).unzip();
        Ok(Self { pairs, positive, _memory })
    }

    pub(super) fn pairs(&self) -> &[(EntityId, EntityId)] {
        &self.pairs
    }

    /// The classes of the entity's pairs, in their order.
    pub(super) fn of(&self, entity: EntityId) -> &[bool] {
        let start = self.pairs.partition_point(|&(a, _)| a < entity);
        &self.positive[start..self.pairs.partition_point(|&(a, _)| a <= entity)]
    }
}
