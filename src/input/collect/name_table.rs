//! Every name so far, shared by all threads. They come here only when their own cache fails them.

use std::hash::BuildHasher;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::error::advice;
use crate::records::{EntityId, Names};
use crate::runtime::{Job, KIB, Reservation, lock, unlocked};
use crate::{Error, ReadProblem, Result};

const WHAT: &str = "the names of the entities";
/// An id and a length.
const HEADER: usize = 6;
const MAX_NAMES: u32 = 4_000_000_000;

pub struct NameTable {
    job: Job,
    hasher: RandomState,
    shards: Vec<Mutex<NameShard>>,
    len: AtomicU32,
}

#[repr(align(128))]
struct NameShard {
    /// Offsets into `entries`, in units of two bytes.
    table: HashTable<u32>,
    /// A header and a name, over and over, in rising order of id.
    entries: Vec<u8>,
    memory: Reservation,
}

fn entry(entries: &[u8], offset: u32) -> (EntityId, &[u8]) {
    let (&[a, b, c, d, low, high], rest) =
        entries[offset as usize * 2..].split_first_chunk::<HEADER>().expect("entries are whole");
    (u32::from_le_bytes([a, b, c, d]), &rest[..usize::from(u16::from_le_bytes([low, high]))])
}

fn entry_units(name: &[u8]) -> u32 {
    (HEADER + name.len()).div_ceil(2) as u32
}

impl NameTable {
    pub fn new(job: &Job) -> Result<Self> {
        let shard = |_| {
            Ok(Mutex::new(NameShard {
                table: HashTable::new(),
                entries: Vec::new(),
                memory: job.reserve(0, WHAT)?,
            }))
        };
        let shards =
            (0..(job.threads() * 8).next_power_of_two().min(256)).map(shard).collect::<Result<_>>()?;
        Ok(Self { job: job.clone(), hasher: RandomState::default(), shards, len: AtomicU32::new(0) })
    }

    fn shard(&self, name: &str) -> (u64, &Mutex<NameShard>) {
        let hash = self.hasher.hash_one(name.as_bytes());
        (hash, &self.shards[(hash >> 40) as usize & (self.shards.len() - 1)])
    }

    pub fn contains(&self, name: &str) -> bool {
        let (hash, shard) = self.shard(name);
        lock(shard).find(hash, name.as_bytes()).is_some()
    }

    /// Numbers the name if it is new.
    pub fn id(&self, name: &str) -> Result<EntityId> {
        let (hash, shard) = self.shard(name);
        let (mut shard, name) = (lock(shard), name.as_bytes());
        if let Some(id) = shard.find(hash, name) {
            return Ok(id);
        }
        let NameShard { table, entries, memory } = &mut *shard;
        let offset = u32::try_from(entries.len() / 2).ok().filter(|_| self.len.load(Relaxed) < MAX_NAMES);
        let offset = offset.ok_or_else(|| {
            let remedy = advice!("check {} and {}", delimiter, column);
            Error::refused(ReadProblem::over_limit("the input", MAX_NAMES as usize, "entities", remedy))
        })?;
        let end = entries.len() + entry_units(name) as usize * 2;
        // Spare capacity that nothing has touched takes no memory. A full table is copied to one twice as large.
        let needed = end + table.allocation_size() * if table.len() == table.capacity() { 3 } else { 1 };
        if needed > memory.bytes() || needed + 64 * KIB < memory.bytes() {
            // More names will follow, so a refusal asks for room to double.
            let so_far = self.shards.len() * needed;
            memory.resize(needed + 16 * KIB, WHAT).map_err(|_| self.job.too_small(so_far, WHAT))?;
        }
        let id = self.len.fetch_add(1, Relaxed);
        entries.extend(id.to_le_bytes());
        entries.extend((name.len() as u16).to_le_bytes());
        entries.extend_from_slice(name);
        entries.resize(end, 0);
        table.insert_unique(hash, offset, |&offset| self.hasher.hash_one(entry(entries, offset).1));
        Ok(id)
    }

    /// The names by id, and the share of the budget that they take.
    pub fn finish(self) -> Result<(Names, Reservation)> {
        let len = self.len.into_inner() as usize;
        let mut shards: Vec<NameShard> = self.shards.into_iter().map(unlocked).collect();
        for shard in &mut shards {
            shard.table = HashTable::new();
            shard.memory.resize(shard.entries.len(), WHAT)?;
        }
        let _owners = self.job.reserve(len, WHAT)?;
        let (mut owners, mut text_bytes) = (vec![0u8; len], 0);
        for (number, shard) in shards.iter().enumerate() {
            let mut offset = 0;
            while (offset as usize) < shard.entries.len() / 2 {
                let (id, name) = entry(&shard.entries, offset);
                owners[id as usize] = number as u8;
                text_bytes += name.len();
                offset += entry_units(name);
            }
        }
        let memory = self.job.reserve(Names::bytes_for(len, text_bytes), WHAT)?;
        let (mut names, mut offsets) = (Names::with_capacity(len, text_bytes), vec![0; shards.len()]);
        for owner in owners.into_iter().map(usize::from) {
            let (_, name) = entry(&shards[owner].entries, offsets[owner]);
            names.push(str::from_utf8(name).expect("only text is stored"));
            offsets[owner] += entry_units(name);
        }
        Ok((names, memory))
    }
}

impl NameShard {
    fn find(&self, hash: u64, name: &[u8]) -> Option<EntityId> {
        let offset = self.table.find(hash, |&offset| entry(&self.entries, offset).1 == name)?;
        Some(entry(&self.entries, *offset).0)
    }
}
