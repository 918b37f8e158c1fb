//! A ground truth of groups: a pair is positive when both are in one.

use regex::Regex;
use twox_hash::XxHash3_128;

use crate::analysis::list::{Cells, Finder, UNKNOWN_ROWS};
use crate::analysis::{List, Remarks};
use crate::index::Index;
use crate::records::EntityId;
use crate::runtime::Reservation;
use crate::{Note, Remedy, Result};

const WHAT: &str = "the entities' groups";

/// The groups of each entity. It may have none, or several.
pub(super) struct Groups {
    /// Where each entity's groups start in `groups`, and where the last one's end.
    starts: Vec<u32>,
    groups: Vec<u32>,
    /// The entities with no group.
    pub(super) left_out: u64,
    _memory: Reservation,
}

impl Groups {
    pub(super) fn read(index: &Index, list: &List, remarks: &mut Remarks) -> Result<Self> {
        let (mut finder, mut members, mut columns) = (Finder::new(index)?, Members::new(index)?, [0, 1]);
        list.read(index.job(), Cells::Columns, |row| {
            if let Some(named) = row.header(["entity", "group"]).or(row.header(["entity", "cluster"])) {
                columns = named;
                return Ok(());
            }
            match columns.map(|at| row.cell(at)) {
                [Some(entity), Some(group)] => {
                    let Some([id]) = finder.find([entity]) else { return Ok(()) };
                    if ["NA", "NULL", "NaN", "\\N"].contains(&group) {
                        let remedy = Remedy::new("leave the cell empty for an entity that has none", []);
                        let note =
                            Note::with(format!("{}: {group:?} is read as a group", list.name()), remedy);
                        remarks.notes.extend((!remarks.notes.contains(&note)).then_some(note));
                    }
                    members.push(id, group)
                }
                // A blank group, as a spreadsheet leaves for an entity that has none.
                [Some(_), None] if row.cells.len() > columns[1] => Ok(()),
                _ => Err(row.refuse_columns("two columns: entity and group")),
            }
        })?;
        remarks.merge(finder.remarks(list, UNKNOWN_ROWS));
        members.finish(remarks)
    }

    pub(super) fn matching(index: &Index, pattern: &Regex, remarks: &mut Remarks) -> Result<Self> {
        let mut members = Members::new(index)?;
        for (id, name) in (0..).zip(index.names()?.iter()) {
            if let Some(group) = pattern.find(name).filter(|group| !group.is_empty()) {
                members.push(id, group.as_str())?;
            }
        }
        members.finish(remarks)
    }

    #[inline]
    fn of(&self, id: EntityId) -> &[u32] {
        &self.groups[self.starts[id as usize] as usize..self.starts[id as usize + 1] as usize]
    }

    /// `None` if either has no group.
    #[inline]
    pub(super) fn share(&self, a: EntityId, b: EntityId) -> Option<bool> {
        match (self.of(a), self.of(b)) {
            ([], _) | (_, []) => None,
            ([a], [b]) => Some(a == b),
            (a, b) => Some(a.iter().any(|group| b.binary_search(group).is_ok())),
        }
    }
}

/// Memberships as they are read. A group is known by 96 bits of its name's hash.
struct Members<'i> {
    index: &'i Index,
    rows: Vec<([u32; 3], EntityId)>,
    memory: Reservation,
}

impl<'i> Members<'i> {
    fn new(index: &'i Index) -> Result<Self> {
        Ok(Self { index, rows: Vec::new(), memory: index.job().reserve(0, WHAT)? })
    }

    fn push(&mut self, id: EntityId, group: &str) -> Result<()> {
        let hash = XxHash3_128::oneshot(group.as_bytes());
        self.memory.at_least(size_of_val(&self.rows[..]), WHAT)?;
        self.rows.push(([0, 32, 64].map(|shift| (hash >> shift) as u32), id));
        Ok(())
    }

    fn finish(mut self, remarks: &mut Remarks) -> Result<Groups> {
        let (job, entities) = (self.index.job(), self.index.totals().entities as usize);
        self.rows.sort_unstable();
        for (number, group) in (0..).zip(self.rows.chunk_by_mut(|x, y| x.0 == y.0)) {
            group.iter_mut().for_each(|row| row.0[0] = number);
        }
        self.rows.sort_unstable_by_key(|&([group, ..], id)| (id, group));
        let _memory = job.reserve(4 * (entities + 1 + self.rows.len()), WHAT)?;
        let mut starts = vec![0; entities + 1];
        self.rows.iter().for_each(|&(_, id)| starts[id as usize] += 1);
        let left_out = starts[..entities].iter().filter(|&&groups| groups == 0).count();
        starts.iter_mut().fold(0, |start, slot| start + std::mem::replace(slot, start));
        if left_out > 0 {
            remarks
                .notes
                .push(format!("left out the entities with no group: {left_out} of {entities}").into());
        }
        Ok(Groups {
            starts,
            groups: self.rows.iter().map(|&([group, ..], _)| group).collect(),
            left_out: left_out as u64,
            _memory,
        })
    }
}
