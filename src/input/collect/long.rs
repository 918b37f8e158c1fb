//! Joins the rows of `long` input into records, out of core.
//!
//! Rows go to partitions by the hash of their record's id, and each partition is grouped in memory, in several
//! passes if it is large. Records come out in the order of those hashes, whatever the budget or the threads.

use std::sync::Mutex;

use hashbrown::HashTable;
use twox_hash::XxHash3_64;

use super::cache::{FIRST_ID, NameCode};
use crate::Result;
use crate::input::fault::Parsed;
use crate::runtime::{Job, KIB, Reservation, lock};
use crate::spill::Buckets;

pub const PARTITIONS: usize = 128;
const PAGE_BYTES: usize = 8 * KIB;
/// A code and the length of the record's id.
const HEADER: usize = 6;
/// The code of a row that makes its record a bad one.
const SPOILED: NameCode = NameCode::MAX;
const WHAT: &str = "joining the rows of long records";

/// The rows of all threads.
pub struct LongRows {
    job: Job,
    pages: Buckets<u8>,
    /// What the threads held of each partition when the input ended, and the memory of their pages.
    rest: Mutex<(Vec<Vec<u8>>, Reservation)>,
}

/// One thread's unwritten rows.
pub struct LongRowWriter<'a> {
    all: &'a LongRows,
    pages: Vec<Vec<u8>>,
}

fn hash(record: &[u8]) -> u64 {
    XxHash3_64::oneshot(record)
}

impl<'a> LongRowWriter<'a> {
    pub fn new(all: &'a LongRows) -> Self {
        Self { all, pages: Vec::new() }
    }

    /// `None` spoils the record.
    pub fn push(&mut self, record: &[u8], code: Option<NameCode>) -> Result<()> {
        if self.pages.is_empty() {
            let memory = &mut lock(&self.all.rest).1;
            memory.resize(memory.bytes() + PARTITIONS * PAGE_BYTES, WHAT)?;
            self.pages = (0..PARTITIONS).map(|_| Vec::with_capacity(PAGE_BYTES)).collect();
        }
        let partition = hash(record) as usize % PARTITIONS;
        let page = &mut self.pages[partition];
        if page.len() + HEADER + record.len() > PAGE_BYTES {
            self.all.pages.append(partition, page)?;
            page.clear();
        }
        page.extend(code.unwrap_or(SPOILED).to_le_bytes());
        page.extend((record.len() as u16).to_le_bytes());
        page.extend_from_slice(record);
        Ok(())
    }

    pub fn finish(&mut self) {
        for (rest, page) in lock(&self.all.rest).0.iter_mut().zip(std::mem::take(&mut self.pages)) {
            rest.extend(page);
        }
    }
}

impl LongRows {
    pub fn new(job: &Job) -> Result<Self> {
        let rest = Mutex::new((vec![Vec::new(); PARTITIONS], job.reserve(0, WHAT)?));
        Ok(Self { job: job.clone(), pages: Buckets::new(job, PARTITIONS, WHAT)?, rest })
    }

    /// Gives `each` the id and the rows of every unspoiled record of a partition, in about `memory` bytes.
    /// The rows hold their codes in their low halves, in rising order.
    pub fn join(
        &self,
        partition: usize,
        memory: usize,
        max_record_size: usize,
        mut each: impl FnMut(&[u8], &[u64]) -> Parsed,
    ) -> Parsed {
        let rest = std::mem::take(&mut lock(&self.rest).0[partition]);
        let bytes = rest.len() as u64 + self.pages.len(partition);
        // At worst every row is a record of its own, with a short id.
        let passes = (6 * bytes).div_ceil(memory.max(1) as u64).min(1 << 16);
        let (mut pass, mut page) = (JoinPass::new(&self.job, max_record_size, memory)?, Vec::new());
        for number in 0..passes {
            let wanted = |hash: u64| ((hash >> 32) * passes) >> 32 == number;
            pass.take(&rest, wanted)?;
            self.pages.read(partition, 0, &mut page, |page| pass.take(page, wanted))?;
            pass.drain(
                |id, rows| if rows[rows.len() - 1] as NameCode == SPOILED { Ok(()) } else { each(id, rows) },
            )?;
        }
        Ok(())
    }
}

/// The rows of some records, in memory.
struct JoinPass {
    /// The records' ids, end to end.
    text: Vec<u8>,
    records: Vec<RecordId>,
    /// Numbers in `records`.
    table: HashTable<u32>,
    /// A record's number above a code.
    rows: Vec<u64>,
    /// How many rows there may be before repeats are folded.
    room: usize,
    max_record_size: usize,
    memory: Reservation,
}

#[derive(Clone, Copy)]
struct RecordId {
    hash: u64,
    start: usize,
    len: u32,
    first_row: u32,
}

impl RecordId {
    fn id<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        &text[self.start..][..self.len as usize]
    }
}

impl JoinPass {
    fn new(job: &Job, max_record_size: usize, memory: usize) -> Result<Self> {
        let (text, records, table, rows) = Default::default();
        Ok(Self {
            text,
            records,
            table,
            rows,
            room: memory / 16,
            max_record_size,
            memory: job.reserve(0, WHAT)?,
        })
    }

    fn take(&mut self, mut page: &[u8], wanted: impl Fn(u64) -> bool) -> Result<()> {
        let Self { text, records, table, rows, .. } = self;
        // The table reads both ends of a hash, and here those are much the same for all.
        let mixed = |hash: u64| (hash >> 8).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        while let Some((&[a, b, c, d, low, high], rest)) = page.split_first_chunk::<HEADER>() {
            let id;
            (id, page) = rest.split_at(usize::from(u16::from_le_bytes([low, high])));
            let hash = hash(id);
            if wanted(hash) {
                let same = |&number: &u32| records[number as usize].id(text) == id;
                let entry = table.entry(mixed(hash), same, |&number| mixed(records[number as usize].hash));
                let number = *entry.or_insert(records.len() as u32).get();
                if number as usize == records.len() {
                    records.push(RecordId { hash, start: text.len(), len: id.len() as u32, first_row: 0 });
                    text.extend_from_slice(id);
                }
                rows.push(u64::from(number) << 32 | u64::from(u32::from_le_bytes([a, b, c, d])));
            }
        }
        if self.rows.len() > self.room {
            self.fold();
            self.room = self.room.max(2 * self.rows.len());
        }
        let bytes = self.text.len()
            + size_of_val(&*self.records)
            + size_of_val(&*self.rows)
            + 2 * self.table.allocation_size();
        if bytes > self.memory.bytes() { self.memory.resize(bytes + 64 * KIB, WHAT) } else { Ok(()) }
    }

    /// Sorts the rows and drops repeats. Of a record that is too large, enough stays to show that it is.
    fn fold(&mut self) {
        self.rows.sort_unstable();
        self.rows.dedup();
        let (mut record, mut size) = (u64::MAX, 0usize);
        self.rows.retain(|&row| {
            size = if std::mem::replace(&mut record, row >> 32) == row >> 32 { size + 1 } else { 0 };
            size <= self.max_record_size.saturating_add(FIRST_ID as usize) || row as NameCode == SPOILED
        });
    }

    fn drain<E>(&mut self, mut each: impl FnMut(&[u8], &[u64]) -> Result<(), E>) -> Result<(), E> {
        self.fold();
        for (at, row) in self.rows.iter().enumerate().rev() {
            self.records[(row >> 32) as usize].first_row = at as u32;
        }
        let text = &self.text;
        self.records.sort_unstable_by(|a, b| a.hash.cmp(&b.hash).then_with(|| a.id(text).cmp(b.id(text))));
        for record in self.records.drain(..) {
            let rows = &self.rows[record.first_row as usize..];
            let len = rows.iter().take_while(|&row| row >> 32 == rows[0] >> 32).count();
            each(record.id(text), &rows[..len])?;
        }
        self.text.clear();
        self.table.clear();
        self.rows.clear();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Joins 2,000 records of the ids 0, 1 and 2, the first of them from a great many rows.
    fn joined(memory: usize) -> Vec<(Vec<u8>, Vec<NameCode>)> {
        let (job, mut records) = (Job::for_test(1), Vec::new());
        let all = LongRows::new(&job).unwrap();
        let mut writer = LongRowWriter::new(&all);
        for row in 0..12_000u32 {
            let record = if row < 6000 { row % 2000 } else { 0 };
            writer.push(record.to_string().as_bytes(), Some(FIRST_ID + row % 3)).unwrap();
        }
        writer.finish();
        assert!(job.spilled() > 0);
        for partition in 0..PARTITIONS {
            let keep = |id: &[u8], rows: &[u64]| {
                records.push((id.to_vec(), rows.iter().map(|&row| row as NameCode - FIRST_ID).collect()));
                Ok(())
            };
            all.join(partition, memory, 10, keep).unwrap();
        }
        records
    }

    #[test]
    fn many_passes_give_what_one_does() {
        let whole = joined(usize::MAX);
        assert!(whole.len() == 2000 && whole.iter().all(|(_, ids)| *ids == [0, 1, 2]));
        assert_eq!(joined(2 * KIB), whole);
    }
}
