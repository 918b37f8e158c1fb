//! Overlaps that come in any order, kept in a temporary file until their rows are scored.
//!
//! A record is a row's entity, a partner, and the sums that are wanted, in 32-bit words. A thread
//! sorts a buffer of them by the sweep's task and writes it; a task's reader gathers its own.

use std::ops::Range;

use super::group::MEMBERS;
use super::{Overlap, WHAT};
use crate::Result;
use crate::measure::kind::Terms;
use crate::records::EntityId;
use crate::runtime::{Job, Reservation};
use crate::spill::Buckets;

/// The words of a record.
fn stride(terms: Terms) -> usize {
    let words = |term, words| usize::from(terms.has(term)) * words;
    2 + words(Terms::COMMON, 1) + words(Terms::RARITY, 4) + words(Terms::PROFILES, 4)
}

#[inline(always)]
fn encode(overlap: &Overlap, terms: Terms, words: &mut Vec<u32>) {
    if terms.has(Terms::COMMON) {
        words.push(overlap.common);
    }
    if terms.has(Terms::RARITY) {
        words.extend(bytemuck::cast::<_, [u32; 4]>(overlap.rarity));
    }
    if terms.has(Terms::PROFILES) {
        words.extend(bytemuck::cast::<_, [u32; 4]>([overlap.shared, overlap.scales]));
    }
}

#[inline(always)]
fn decode(words: &[u32], terms: Terms) -> Overlap {
    let (common, mut rest) = if terms.has(Terms::COMMON) { (words[0], &words[1..]) } else { (0, words) };
    let mut floats = |term| match rest.split_first_chunk::<4>() {
        Some((&words, after)) if terms.has(term) => {
            rest = after;
            bytemuck::cast(words)
        }
        _ => [0.0; 2],
    };
    let (rarity, [shared, scales]) = (floats(Terms::RARITY), floats(Terms::PROFILES));
    Overlap { common, rarity, shared, scales }
}

/// The overlaps of all the pairs of a sweep.
pub(in crate::measure) struct Overlaps {
    job: Job,
    terms: Terms,
    /// One for each task.
    buckets: Buckets<u32>,
}

impl Overlaps {
    pub(super) fn new(job: &Job, terms: Terms, tasks: usize) -> Result<Self> {
        Ok(Self { job: job.clone(), terms, buckets: Buckets::new(job, tasks, WHAT)? })
    }

    /// One for each thread, which takes about `bytes`. It must be flushed at the end.
    pub(super) fn writer<'a>(
        &'a self,
        tasks: &'a [Range<EntityId>],
        bytes: usize,
    ) -> Result<OverlapWriter<'a>> {
        Ok(OverlapWriter {
            target: self,
            tasks,
            recent: [0; _],
            capacity: bytes / 4 / (2 * stride(self.terms) + 1),
            records: Vec::new(),
            record_tasks: Vec::new(),
            sorted: Vec::new(),
            places: Vec::new(),
            _memory: self.job.reserve(bytes + 4 * tasks.len(), WHAT)?,
        })
    }

    pub(in crate::measure) fn reader(&self) -> Result<OverlapReader<'_>> {
        let (records, order, row) = Default::default();
        Ok(OverlapReader { source: self, records, order, next: 0, row, memory: self.job.reserve(0, WHAT)? })
    }
}

pub(super) struct OverlapWriter<'a> {
    target: &'a Overlaps,
    tasks: &'a [Range<EntityId>],
    /// The task that each side's last record went to.
    recent: [usize; MEMBERS + 1],
    /// In records.
    capacity: usize,
    records: Vec<u32>,
    record_tasks: Vec<u32>,
    sorted: Vec<u32>,
    places: Vec<u32>,
    _memory: Reservation,
}

impl OverlapWriter<'_> {
    /// `side` is at most [`MEMBERS`], and only a hint: one side's records in turn tend to go to one task.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        side: usize,
        entity: EntityId,
        partner: EntityId,
        overlap: &Overlap,
    ) -> Result<()> {
        let task = &mut self.recent[side];
        if !self.tasks[*task].contains(&entity) {
            *task = self.tasks.partition_point(|rows| rows.end <= entity);
        }
        self.record_tasks.push(*task as u32);
        self.records.extend([entity, partner]);
        encode(overlap, self.target.terms, &mut self.records);
        if self.record_tasks.len() >= self.capacity { self.flush() } else { Ok(()) }
    }

    #[inline(never)]
    pub(super) fn flush(&mut self) -> Result<()> {
        let Self { target, tasks, records, record_tasks, sorted, places, .. } = self;
        let stride = stride(target.terms);
        places.clear();
        places.resize(tasks.len(), 0);
        record_tasks.iter().for_each(|&task| places[task as usize] += stride as u32);
        places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        sorted.resize(records.len(), 0);
        for (record, task) in records.chunks_exact(stride).zip(record_tasks.drain(..)) {
            let place = &mut places[task as usize];
            // A call of `memcpy` would take longer than these few words.
            sorted[*place as usize..][..stride].iter_mut().zip(record).for_each(|(to, &word)| *to = word);
            *place += stride as u32;
        }
        records.clear();
        target.buckets.append_many(sorted, places.iter().map(|&end| end as usize).enumerate())
    }
}

pub(in crate::measure) struct OverlapReader<'a> {
    source: &'a Overlaps,
    records: Vec<u32>,
    /// Each record's entity and partner as one key, and the place of its sums.
    order: Vec<(u64, usize)>,
    next: usize,
    row: Vec<Overlap>,
    memory: Reservation,
}

impl OverlapReader<'_> {
    pub(in crate::measure) fn start(&mut self, task: usize) -> Result<()> {
        let Overlaps { terms, buckets, .. } = self.source;
        let (words, stride) = (buckets.len(task) as usize, stride(*terms));
        self.memory.at_least(4 * words + words / stride * (16 + size_of::<Overlap>()), WHAT)?;
        self.records.clear();
        self.records.reserve_exact(words);
        buckets.read(task, words, &mut self.records, |_| Result::<()>::Ok(()))?;
        let key = |at: usize| (u64::from(self.records[at]) << 32 | u64::from(self.records[at + 1]), at + 2);
        self.order.clear();
        self.order.extend((0..words).step_by(stride).map(key));
        self.order.sort_unstable_by_key(|&(key, _)| key);
        self.next = 0;
        Ok(())
    }

    /// The overlaps of the task's next row, which has this many partners.
    pub(in crate::measure) fn row(&mut self, partners: usize) -> &[Overlap] {
        let places = &self.order[self.next..][..partners];
        self.next += partners;
        self.row.clear();
        self.row.extend(places.iter().map(|&(_, at)| decode(&self.records[at..], self.source.terms)));
        &self.row
    }
}
