//! One thread's share of a pass: rows against the smaller resident sets that the scope pairs them with.

use std::ops::Range;

use super::Overlap;
use super::group::{Group, MEMBERS};
use super::resident::{Resident, Work};
use super::results::OverlapWriter;
use super::sets::PackedSet;
use super::spreader::Spreader;
use crate::Result;
use crate::measure::Scope;
use crate::measure::scope::within;
use crate::records::EntityId;
use crate::runtime::prefetch;

/// How many pairs ahead a set is fetched, and how many cache lines of it.
const AHEAD: usize = 4;
const LINES: usize = 12;

pub(super) struct Stream<'a> {
    work: &'a Work<'a>,
    resident: &'a Resident,
    spreader: Spreader<'a>,
    partners: Vec<EntityId>,
    writer: OverlapWriter<'a>,
    group: Option<Group>,
    /// For each entity, a bit for each member of the group that is paired with it.
    paired: Vec<u8>,
}

impl<'a> Stream<'a> {
    /// What a thread needs more if there are groups.
    pub(super) fn group_bytes(entities: usize) -> usize {
        Group::bytes_for(entities) + entities * (1 + size_of::<EntityId>())
    }

    pub(super) fn new(work: &'a Work, resident: &'a Resident, writer: OverlapWriter<'a>) -> Result<Self> {
        let spreader = Spreader::new(work.scorer, &work.order)?;
        Ok(Self { work, resident, spreader, partners: Vec::new(), writer, group: None, paired: Vec::new() })
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.writer.flush()
    }

    /// Takes those of `rows` that are in no group. Gives the number of directed pairs that it wrote.
    pub(super) fn rows(&mut self, rows: &Range<EntityId>) -> Result<u64> {
        let (Work { involved, grouped, order, scorer, scope, .. }, mut written) = (self.work, 0);
        for entity in
            involved.range(rows.clone()).filter(|&id| order.ranks[id as usize] as usize >= grouped.len())
        {
            self.read(entity)?;
            if self.partners.is_empty() {
                continue;
            }
            self.spreader.spread();
            let Self { work, resident, spreader, partners, writer, .. } = self;
            written += for_each_set(
                work,
                resident,
                partners,
                #[inline(always)]
                |partner, set| {
                    write(
                        writer,
                        *scope,
                        0,
                        [entity, partner],
                        &spreader.set.overlap(set, scorer.terms, order),
                    )
                },
            )?;
        }
        Ok(written)
    }

    /// Takes the rows of one group. Gives the number of directed pairs that it wrote.
    pub(super) fn group(&mut self, members: &[EntityId]) -> Result<u64> {
        let entities = self.work.order.ranks.len();
        let mut group = self.group.take().unwrap_or_else(|| Group::new(entities));
        group.clear();
        self.paired.clear();
        self.paired.resize(entities, 0);
        for (member, &entity) in members.iter().enumerate() {
            self.read(entity)?;
            self.spreader.join(&mut group, member);
            self.partners.iter().for_each(|&partner| self.paired[partner as usize] |= 1 << member);
        }
        let Self { work, resident, partners, writer, paired, .. } = self;
        partners.clear();
        partners.extend(resident.ids().filter(|&id| paired[id as usize] != 0));
        let written = for_each_set(
            work,
            resident,
            partners,
            #[inline(always)]
            |partner, set| {
                let (overlap, mut left, mut written) = (group.overlaps(set), paired[partner as usize], 0);
                while left != 0 {
                    let member = left.trailing_zeros() as usize;
                    written +=
                        write(writer, work.scope, member, [members[member], partner], &overlap(member))?;
                    left &= left - 1;
                }
                Ok(written)
            },
        );
        self.group = Some(group);
        written
    }

    /// Finds an entity's partners among the resident sets, and reads its row unless a list gives it none.
    fn read(&mut self, entity: EntityId) -> Result<()> {
        let Self { work: Work { listed, order, scope, .. }, resident, spreader, partners, .. } = self;
        partners.clear();
        if let Some(listed) = listed {
            let row = within(listed, &(entity..entity + 1), |pair| pair.0);
            partners.extend(within(row, &resident.ids(), |pair| pair.1).iter().map(|pair| pair.1));
            return if partners.is_empty() { Ok(()) } else { spreader.read(entity) };
        }
        spreader.read(entity)?;
        partners.extend_from_slice(within(&spreader.neighbours, &resident.ids(), |&id| id));
        let (own, mut kept) = (order.ranks[entity as usize], 0);
        // Without a branch, so that the misses on `ranks` overlap.
        for at in 0..partners.len() {
            partners[kept] = partners[at];
            kept += usize::from(order.ranks[partners[at] as usize] > own);
        }
        partners.truncate(kept);
        if !matches!(scope, Scope::Pairs | Scope::Rows) {
            partners.retain(|&id| scope.has(entity, id) || scope.has(id, entity));
        }
        Ok(())
    }
}

/// Gives the sum of what `visit` gives.
#[inline(always)]
fn for_each_set(
    work: &Work,
    resident: &Resident,
    partners: &[EntityId],
    mut visit: impl FnMut(EntityId, &PackedSet) -> Result<u64>,
) -> Result<u64> {
    work.instructions.run(
        #[inline(always)]
        || {
            let mut sum = 0;
            for (at, &partner) in partners.iter().enumerate() {
                if let Some(&later) = partners.get(at + 3 * AHEAD) {
                    prefetch(resident.start_of(later));
                }
                if let Some(&later) = partners.get(at + AHEAD) {
                    let start = resident.words_of(later).as_ptr();
                    (0..LINES).for_each(|line| prefetch(start.wrapping_add(8 * line)));
                }
                sum += visit(partner, &PackedSet::at(resident.words_of(partner)))?;
            }
            Ok(sum)
        },
    )
}

/// Writes the directions of a pair that the scope has, and gives their number.
#[inline(always)]
fn write(
    writer: &mut OverlapWriter,
    scope: Scope,
    member: usize,
    [entity, partner]: [EntityId; 2],
    overlap: &Overlap,
) -> Result<u64> {
    let mut written = 0;
    for (side, a, b) in [(member, entity, partner), (MEMBERS, partner, entity)] {
        if scope.has(a, b) {
            writer.push(side, a, b, overlap)?;
            written += 1;
        }
    }
    Ok(written)
}
