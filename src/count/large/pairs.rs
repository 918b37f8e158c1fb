//! The statistics of the pairs in large records.
//!
//! A pair belongs to whichever of its entities is in fewer large records. Seen from that owner,
//! partners that the same records hold have the same statistics, so those are worked out once for each class.

use super::classes::Classes;
use super::shared::Multiplicities;
use super::{ABSENT, LargeRecords, Member, WHAT};
use crate::Result;
use crate::count::grid::Grid;
use crate::count::{Fixed, PairStats};
use crate::runtime::{Job, Unit, parallel};
use crate::spill::{Feeder, Sorter, Word};

const OWNERS_PER_TASK: usize = 16;
/// The most 64-bit words of signatures that a thread keeps; beyond that it reads the records.
const SIGNATURE_WORDS: usize = 1 << 17;
/// The classes' lists of records are made in rounds of about this many entries.
const LISTED_RECORDS: usize = 1 << 18;

impl LargeRecords {
    /// What a thread takes at most while it settles pairs, or looks up thirds.
    pub(in crate::count) fn memory_per_thread(&self) -> usize {
        let members = self.entities.len();
        if members == 0 {
            return 0;
        }
        // Classes are among one owner's partners.
        let volume =
            |owner| self.holders.get(owner).iter().map(|&record| self.records.get(record).len()).sum();
        let partners = (0..members as Member).map(volume).max().unwrap_or(0usize).min(members);
        let lists = 8 * SIGNATURE_WORDS + 4 * (LISTED_RECORDS + self.records.len());
        members * (Multiplicities::BYTES_PER_MEMBER + 4) + partners * 72 + lists
    }

    pub(in crate::count) fn settle<W: Word>(
        &self,
        job: &Job,
        grid: &Grid<W>,
        sorter: &Sorter<W>,
    ) -> Result<()> {
        let owners = self.entities.len();
        if owners == 0 {
            return Ok(());
        }
        let _memory = job.reserve(job.threads() * self.memory_per_thread(), WHAT)?;
        let phase = job.phase("long", Some(owners as u64), Unit::Of("entities"));
        parallel::for_each(
            job.threads(),
            owners.div_ceil(OWNERS_PER_TASK),
            || Ok((sorter.feeder(), PairCounter::new(self))),
            |(feeder, counter): &mut (Feeder<W>, _), task| {
                let range = task * OWNERS_PER_TASK..owners.min((task + 1) * OWNERS_PER_TASK);
                for owner in range.clone() {
                    counter.settle(owner as Member, |partner, stats| {
                        let (a, b) = (self.entities[owner], self.entities[partner as usize]);
                        grid.add(feeder, a.min(b), a.max(b), stats);
                    });
                }
                phase.advance(range.len() as u64)?;
                feeder.check()
            },
            |(feeder, _)| feeder.finish(),
        )
        .map(drop)
    }

    fn owns(&self, owner: Member, partner: Member) -> bool {
        (self.holders.get(owner).len(), owner) < (self.holders.get(partner).len(), partner)
    }

    /// The statistics of a pair that one record alone holds.
    fn lone_stats(&self, record: u32) -> PairStats {
        PairStats { count: 1, thirds: self.records.get(record).len() as u32 - 2, excess: 0 }
    }
}

/// One thread's buffers.
struct PairCounter<'a> {
    large: &'a LargeRecords,
    fixed: Fixed,
    classes: Classes,
    /// The statistics of each class.
    by_class: Vec<PairStats>,
    /// A partner from each class whose statistics are still to be worked out.
    samples: Vec<Member>,
    /// For each class, a bit for each of the owner's records. Empty if that would take too much.
    signatures: Vec<u64>,
    /// For each class of this round, its sample and where its next record goes in `lists`.
    places: Vec<(Member, u32)>,
    lists: Vec<u32>,
    multiplicities: Multiplicities,
}

impl<'a> PairCounter<'a> {
    fn new(large: &'a LargeRecords) -> Self {
        let (classes, multiplicities) = (Classes::new(large), Multiplicities::new(large));
        let (by_class, samples, signatures, places, lists) = Default::default();
        Self {
            large,
            fixed: Fixed::new(),
            classes,
            by_class,
            samples,
            signatures,
            places,
            lists,
            multiplicities,
        }
    }

    fn settle(&mut self, owner: Member, mut emit: impl FnMut(Member, PairStats)) {
        let (large, records) = (self.large, self.large.holders.get(owner));
        let owned = |partner: &&Member| large.owns(owner, **partner);
        if let [record] = *records {
            let stats = large.lone_stats(record);
            return large.records.get(record).iter().filter(owned).for_each(|&partner| emit(partner, stats));
        }

        self.classes.refine(large, records);
        self.by_class.clear();
        self.by_class.resize(self.classes.classes.len(), PairStats::default());
        for &partner in self.classes.members.iter().filter(owned) {
            let number = self.classes.of(partner);
            let (class, stats) = (self.classes.classes[number], &mut self.by_class[number]);
            if class.depth == 1 {
                *stats = large.lone_stats(class.record);
            } else if stats.count == 0 {
                stats.count = class.depth.into();
                self.samples.push(partner);
            }
        }
        if !self.samples.is_empty() {
            self.sign(records);
        }
        while !self.samples.is_empty() {
            self.round(records);
        }
        for &partner in self.classes.members.iter().filter(owned) {
            emit(partner, self.by_class[self.classes.of(partner)]);
        }
    }

    fn sign(&mut self, records: &[u32]) {
        let words = records.len().div_ceil(64);
        self.signatures.clear();
        if self.by_class.len() * words <= SIGNATURE_WORDS {
            self.signatures.resize(self.by_class.len() * words, 0);
            for (bit, &record) in records.iter().enumerate() {
                for &member in self.large.records.get(record) {
                    self.signatures[self.classes.of(member) * words + bit / 64] |= 1 << (bit % 64);
                }
            }
        }
    }

    /// Lists the records of as many waiting classes as fit, and works out their statistics.
    fn round(&mut self, records: &[u32]) {
        self.places.clear();
        self.places.resize(self.by_class.len(), (ABSENT, 0));
        let mut listed = 0;
        while listed < LISTED_RECORDS
            && let Some(sample) = self.samples.pop()
        {
            let class = self.classes.of(sample);
            self.places[class] = (sample, listed as u32);
            listed += self.by_class[class].count as usize;
        }
        self.lists.resize(listed, 0);
        for &record in records {
            for &member in self.large.records.get(record) {
                let (sample, place) = &mut self.places[self.classes.of(member)];
                if *sample == member {
                    self.lists[*place as usize] = record;
                    *place += 1;
                }
            }
        }
        for class in 0..self.by_class.len() {
            let (sample, end) = self.places[class];
            if sample != ABSENT {
                self.by_class[class] = self.stats(class, end as usize);
            }
        }
    }

    /// The statistics of a class whose list of records ends at `end`, by whichever way has less to read.
    fn stats(&mut self, class: usize, end: usize) -> PairStats {
        let (count, fixed) = (self.by_class[class].count, self.fixed);
        let shared = &self.lists[end - count as usize..end];
        let volume: usize = shared.iter().map(|&record| self.large.records.get(record).len()).sum();
        let (mut members, mut damped) = (0, 0);
        if (1..volume).contains(&self.signatures.len()) {
            let words = self.signatures.len() / self.by_class.len();
            let own = &self.signatures[class * words..][..words];
            for (other, class) in self.signatures.chunks_exact(words).zip(&self.classes.classes) {
                let both: u32 = own.iter().zip(other).map(|(own, other)| (own & other).count_ones()).sum();
                members += u64::from(both.min(1) * class.members);
                damped += fixed.damped(both.into()) * u64::from(class.members);
            }
        } else {
            self.multiplicities.count(self.large, shared, 0);
            members = self.multiplicities.counts().len() as u64;
            damped = self.multiplicities.counts().map(|both| fixed.damped(both.into())).sum();
        }
        // The pair's own two entities are in every shared record, and are not its thirds.
        let thirds = members - 2;
        PairStats {
            count,
            thirds: thirds as u32,
            excess: damped - 2 * fixed.damped(count) - thirds * Fixed::ONE,
        }
    }
}
