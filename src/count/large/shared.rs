//! How many large records hold a given pair and each third.

use super::{LargeRecords, Member, WHAT};
use crate::Result;
use crate::records::EntityId;
use crate::runtime::{Job, Reservation};

/// How many of some records hold each member.
pub(super) struct Multiplicities {
    counts: Vec<u32>,
    /// The members with a count, and one slot to spare.
    seen: Vec<Member>,
    distinct: usize,
}

impl Multiplicities {
    pub(super) const BYTES_PER_MEMBER: usize = 8;

    pub(super) fn new(large: &LargeRecords) -> Self {
        Self { counts: vec![0; large.entities.len()], seen: vec![0; large.entities.len() + 1], distinct: 0 }
    }

    /// Counts the members from `least` up in these records, in place of the last count.
    pub(super) fn count(&mut self, large: &LargeRecords, records: &[u32], least: Member) {
        self.seen[..self.distinct].iter().for_each(|&member| self.counts[member as usize] = 0);
        let mut distinct = 0;
        for &record in records {
            let members = large.records.get(record);
            let skipped = if least == 0 { 0 } else { members.partition_point(|&member| member < least) };
            for &member in &members[skipped..] {
                let count = &mut self.counts[member as usize];
                self.seen[distinct] = member;
                distinct += usize::from(*count == 0);
                *count += 1;
            }
        }
        self.distinct = distinct;
    }

    /// The count of each member that has one.
    pub(super) fn counts(&self) -> impl ExactSizeIterator<Item = u32> {
        self.seen[..self.distinct].iter().map(|&member| self.counts[member as usize])
    }

    /// The entities that have a count, in rising order, with it.
    fn sorted(&mut self, large: &LargeRecords) -> impl Iterator<Item = (EntityId, u64)> {
        self.seen[..self.distinct].sort_unstable();
        let entities = self.seen[..self.distinct].iter().map(|&member| large.entities[member as usize]);
        entities.zip(self.counts().map(u64::from))
    }
}

/// Calls `found` for each number in both rising lists.
fn intersect(x: &[u32], y: &[u32], mut found: impl FnMut(u32)) {
    let (short, mut longer) = if x.len() <= y.len() { (x, y) } else { (y, x) };
    if short.len() * 8 < longer.len() {
        for &item in short {
            longer = &longer[longer.partition_point(|&other| other < item)..];
            if longer.first() == Some(&item) {
                found(item);
            }
        }
        return;
    }
    let (mut i, mut j) = (0, 0);
    while let (Some(&left), Some(&right)) = (short.get(i), longer.get(j)) {
        if left == right {
            found(left);
        }
        i += usize::from(left <= right);
        j += usize::from(right <= left);
    }
}

/// One thread's answers about one pair at a time.
pub(in crate::count) struct SharedRecords<'a> {
    large: &'a LargeRecords,
    pair: (EntityId, EntityId),
    /// The large records that hold the pair.
    shared: Vec<u32>,
    /// What looking up thirds one by one may still cost before counting them all is the cheaper way.
    /// `None` once they are counted.
    credit: Option<usize>,
    thirds: Multiplicities,
    _memory: Reservation,
}

impl LargeRecords {
    /// `None` if there are no large records.
    pub(in crate::count) fn shared(&self, job: &Job) -> Result<Option<SharedRecords<'_>>> {
        if self.entities.is_empty() {
            return Ok(None);
        }
        let bytes = self.entities.len() * Multiplicities::BYTES_PER_MEMBER + self.records.len() * 4;
        let (_memory, thirds) = (job.reserve(bytes, WHAT)?, Multiplicities::new(self));
        Ok(Some(SharedRecords {
            large: self,
            pair: (0, 0),
            shared: Vec::new(),
            credit: None,
            thirds,
            _memory,
        }))
    }
}

impl SharedRecords<'_> {
    fn move_to(&mut self, a: EntityId, b: EntityId) {
        if self.pair == (a, b) {
            return;
        }
        self.pair = (a, b);
        self.shared.clear();
        if let (Some(a), Some(b)) = (self.large.member(a), self.large.member(b)) {
            intersect(self.large.holders.get(a), self.large.holders.get(b), |record| {
                self.shared.push(record)
            });
        }
        self.credit = Some(self.shared.iter().map(|&record| self.large.records.get(record).len()).sum());
    }

    fn count_thirds(&mut self) {
        if self.credit.take().is_some() {
            let least = self.large.member(self.pair.1).map_or(0, |b| b + 1);
            self.thirds.count(self.large, &self.shared, least);
        }
    }

    /// The large records that hold `a < b < c`. Asking about one pair's thirds together is quickest.
    pub(in crate::count) fn records_with(&mut self, a: EntityId, b: EntityId, c: EntityId) -> u64 {
        let Some(c) = self.large.member(c) else { return 0 };
        self.move_to(a, b);
        if self.shared.is_empty() {
            return 0;
        }
        let holders = self.large.holders.get(c);
        let cost = 8 * holders.len().min(self.shared.len());
        if let Some(credit) = self.credit.and_then(|credit| credit.checked_sub(cost)) {
            self.credit = Some(credit);
            let mut records = 0;
            intersect(&self.shared, holders, |_| records += 1);
            return records;
        }
        self.count_thirds();
        self.thirds.counts[c as usize].into()
    }

    /// The entities above `a` that share a large record with it, in rising order, with how many.
    pub(in crate::count) fn partners(&mut self, a: EntityId) -> impl Iterator<Item = (EntityId, u64)> {
        let (records, least) =
            self.large.member(a).map_or((&[][..], 0), |a| (self.large.holders.get(a), a + 1));
        self.pair = (0, 0);
        self.thirds.count(self.large, records, least);
        self.thirds.sorted(self.large)
    }

    /// The entities above `b` that share a large record with `a < b`, in rising order, with how many.
    pub(in crate::count) fn thirds(
        &mut self,
        a: EntityId,
        b: EntityId,
    ) -> impl Iterator<Item = (EntityId, u64)> {
        self.move_to(a, b);
        self.count_thirds();
        self.thirds.sorted(self.large)
    }
}
