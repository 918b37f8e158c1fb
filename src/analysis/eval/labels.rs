//! A ground truth of labelled pairs.

use std::path::Path;

use super::truth::{Finder, header};
use crate::index::Index;
use crate::input::{self, RowFault};
use crate::records::EntityId;
use crate::runtime::{Job, Reservation};
use crate::{Error, Result};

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
    pub(super) fn read(index: &Index, path: &Path) -> Result<Self> {
        let (job, mut finder) = (index.job(), Finder::new(index)?);
        let (mut labels, mut memory) = (Vec::new(), job.reserve(0, WHAT)?);
        let (mut columns, mut unknown) = ([0, 1, 2], 0);
        input::read_side_table(job, path, |cells, first| {
            if first && let Some(named) = header(cells, ["a", "b", "label"]) {
                columns = named;
                return Ok(());
            }
            let [Some(a), Some(b), Some(label)] =
                columns.map(|at| cells.get(at).filter(|cell| !cell.is_empty()))
            else {
                return Err(RowFault::Bad(
                    "--labels takes three columns: a, b, and a label of 1 or 0".into(),
                ));
            };
            let positive = match label.to_ascii_lowercase().as_str() {
                "1" | "1.0" | "true" => true,
                "0" | "0.0" | "false" => false,
                _ if first && label.parse::<f64>().is_err() => return Ok(()),
                _ => return Err(RowFault::Bad(format!("the label is {label:?}; it must be 1 or 0").into())),
            };
            match [a, b].map(|name| finder.find(name)) {
                [Some(x), Some(y)] if x == y => {
                    return Err(RowFault::Bad(
                        format!("{a:?} and {b:?} are one entity; remove this row").into(),
                    ));
                }
                [Some(x), Some(y)] => {
                    memory.at_least((labels.len() + 1) * size_of::<Label>(), WHAT)?;
                    labels.push(Label { a: x.min(y), b: x.max(y), positive });
                }
                _ => unknown += 1,
            }
            Ok(())
        })?;
        finder.report(path, "unknown_pairs", unknown);
        labels.sort_unstable();
        labels.dedup();
        if let Some([both, _]) = labels.array_windows().find(|[x, y]| (x.a, x.b) == (y.a, y.b)) {
            let (a, b) = (index.name(both.a)?, index.name(both.b)?);
            let cause = format!("the pair of {a:?} and {b:?} is labelled both 1 and 0; keep one of them");
            return Err(Error::input(path.display().to_string(), cause));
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
