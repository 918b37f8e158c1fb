//! Reading the batches' live records, under the index's own ids.

use std::sync::{Arc, Mutex, Weak};

use super::folder::Folder;
use super::manifest::Batch;
use super::planes;
use super::row_set::RowSet;
use super::vocabulary::{BATCH_IDS, NamePages, Seeker, WHAT};
use crate::Result;
use crate::count::{BlockReader, RecordSource};
use crate::records::{Block, EntityId, LEFT_OUT, Names};
use crate::runtime::{Job, KIB, Reservation, cache, lock};
use crate::store::{BlockFile, Unpacker, read_column};

/// The blocks of some batches, numbered through.
#[derive(Debug)]
pub(super) struct BatchBlocks {
    slots: Vec<NumberedBatch>,
}

#[derive(Debug)]
struct NumberedBatch {
    batch: Batch,
    first_block: usize,
    /// Rows are numbered through all batches, those not among these too.
    first_row: u64,
    /// Readers that are in the batch together share its table of ids.
    open: Mutex<Weak<OpenBatch>>,
}

#[derive(Debug)]
struct OpenBatch {
    file: BlockFile,
    first_rows: Vec<u64>,
    /// The index's id for each of the batch's.
    ids: Vec<EntityId>,
    leaves_some_out: bool,
    _memory: Reservation,
}

impl BatchBlocks {
    /// Holds the batches whose number and description `wanted` accepts.
    pub(super) fn new(batches: &[Batch], wanted: impl Fn(usize, &Batch) -> bool) -> Self {
        let (mut slots, mut first_block, mut first_row) = (Vec::new(), 0, 0);
        for (number, batch) in batches.iter().enumerate() {
            if batch.blocks > 0 && wanted(number, batch) {
                slots.push(NumberedBatch {
                    batch: batch.clone(),
                    first_block,
                    first_row,
                    open: Mutex::default(),
                });
                first_block += batch.blocks;
            }
            first_row += batch.rows;
        }
        Self { slots }
    }

    pub(super) fn blocks(&self) -> usize {
        self.slots.last().map_or(0, |last| last.first_block + last.batch.blocks)
    }

    pub(super) fn batches(&self) -> impl Iterator<Item = &Batch> {
        self.slots.iter().map(|slot| &slot.batch)
    }

    pub(super) fn rows(&self) -> u64 {
        self.batches().map(|batch| batch.rows).sum()
    }

    fn most(&self, of: impl Fn(&Batch) -> usize) -> usize {
        self.batches().map(of).max().unwrap_or(0)
    }

    fn buffer_bytes(&self) -> usize {
        2 * self.most(|batch| batch.block_bytes) + 256 * KIB
    }
}

/// Blocks of records, and what it takes to make sense of them.
#[derive(Clone, Copy)]
pub(super) struct Records<'a> {
    pub(super) job: &'a Job,
    pub(super) folder: &'a Folder,
    pub(super) blocks: &'a BatchBlocks,
    /// The index's entities. Any other name is left out of the records.
    pub(super) names: &'a Names,
    /// The rows to leave out, such as those that later ones replace. Only rows with keys can be.
    pub(super) skipped: Option<&'a RowSet>,
}

impl<'a> Records<'a> {
    pub(super) fn reader(self) -> Result<RecordReader<'a>> {
        let memory = self.job.reserve(self.blocks.buffer_bytes(), "reading stored records")?;
        let (unpacker, bytes, block) = Default::default();
        Ok(RecordReader { records: self, current: None, unpacker, bytes, block, _memory: memory })
    }

    fn open_batch(&self, slot: &NumberedBatch) -> Result<Arc<OpenBatch>> {
        let mut shared = lock(&slot.open);
        if let Some(open) = shared.upgrade() {
            return Ok(open);
        }
        let mut memory = self.job.reserve(8 * slot.batch.id_limit, WHAT)?;
        let vocabulary = self.folder.open_briefly(&slot.batch.vocabulary)?;
        let mut batch_ids = read_column::<EntityId>(&vocabulary, BATCH_IDS)?.into_iter();
        let (mut ids, mut seeker) = (vec![LEFT_OUT; slot.batch.id_limit], Seeker::new(self.names));
        let mut leaves_some_out = false;
        NamePages::new(&vocabulary).for_each(|name| {
            let found = seeker.find(name);
            leaves_some_out |= found.is_none();
            if let Some(id) = batch_ids.next().and_then(|batch_id| ids.get_mut(batch_id as usize)) {
                *id = found.unwrap_or(LEFT_OUT);
            }
        })?;
        drop(batch_ids);
        memory.resize(4 * ids.len(), WHAT)?;

        let file = self.folder.open_briefly(&slot.batch.records)?;
        let rows = file.entries().iter().map(|entry| u64::from(entry.items));
        let first_rows =
            rows.scan(slot.first_row, |next, rows| Some(std::mem::replace(next, *next + rows))).collect();
        let open = Arc::new(OpenBatch { file, first_rows, ids, leaves_some_out, _memory: memory });
        *shared = Arc::downgrade(&open);
        Ok(open)
    }
}

impl RecordSource for Records<'_> {
    fn blocks(&self) -> usize {
        self.blocks.blocks()
    }

    fn memory(&self) -> usize {
        let tables =
            self.job.threads().min(self.blocks.slots.len()) * 8 * self.blocks.most(|batch| batch.id_limit);
        tables + self.job.threads() * self.blocks.buffer_bytes()
    }

    fn open(&self) -> Result<Box<dyn BlockReader + '_>> {
        Ok(Box::new(self.reader()?))
    }
}

/// One thread's means of reading records.
pub(crate) struct RecordReader<'a> {
    records: Records<'a>,
    current: Option<(usize, Arc<OpenBatch>)>,
    unpacker: Unpacker,
    bytes: Vec<u8>,
    block: Block,
    _memory: Reservation,
}

impl RecordReader<'_> {
    /// The live records of one block, in input order and without keys.
    pub(crate) fn read(&mut self, number: usize) -> Result<&Block> {
        let (batch, first_row) = self.load_renumbered(number)?;
        let block = &mut self.block;
        if batch.leaves_some_out || !block.keys.is_empty() {
            let is_live =
                |row: usize| !self.records.skipped.is_some_and(|set| set.contains(first_row + row as u64));
            keep_live(block, is_live);
        }
        Ok(block)
    }

    /// Every row of one block, with its key. No name of the batch may be left out.
    pub(super) fn rows(&mut self, number: usize) -> Result<&Block> {
        let (batch, _) = self.load_renumbered(number)?;
        if batch.leaves_some_out { Err(batch.file.malformed()) } else { Ok(&self.block) }
    }

    /// The number of a block's first row, and the key of each of its rows, replaced or not.
    pub(super) fn keys(&mut self, number: usize) -> Result<(u64, impl Iterator<Item = &[u8]>)> {
        let (_, first_row) = self.load(number)?;
        Ok((first_row, self.block.keys.split_inclusive(|&byte| byte == 0)))
    }

    fn load_renumbered(&mut self, number: usize) -> Result<(Arc<OpenBatch>, u64)> {
        let (batch, first_row) = self.load(number)?;
        let ids = batch.ids.as_slice();
        cache::warm(ids, self.block.ids.len());
        for id in &mut self.block.ids {
            *id = *ids.get(*id as usize).ok_or_else(|| batch.file.malformed())?;
        }
        Ok((batch, first_row))
    }

    /// Reads a block as it was stored, or none of it if all its rows are skipped.
    fn load(&mut self, number: usize) -> Result<(Arc<OpenBatch>, u64)> {
        self.records.job.check_cancelled()?;
        let slots = &self.records.blocks.slots;
        let at = slots.partition_point(|slot| slot.first_block <= number) - 1;
        let kept = self.current.take().filter(|current| current.0 == at);
        let batch = kept.map_or_else(|| self.records.open_batch(&slots[at]), |current| Ok(current.1))?;
        self.current = Some((at, Arc::clone(&batch)));
        let number = number - slots[at].first_block;
        let first_row = batch.first_rows[number];
        let rows = first_row..first_row + u64::from(batch.file.entries()[number].items);
        if self.records.skipped.is_some_and(|skipped| skipped.among(rows, false).next().is_none()) {
            self.block.clear();
        } else {
            self.unpacker.read(&batch.file, number, &mut self.bytes)?;
            planes::decode(&self.bytes, &mut self.block).ok_or_else(|| batch.file.malformed())?;
        }
        Ok((batch, first_row))
    }
}

impl BlockReader for RecordReader<'_> {
    fn read(&mut self, number: usize) -> Result<&Block> {
        RecordReader::read(self, number)
    }
}

/// Drops the keys, the skipped rows, the ids left out, and the records that are then empty.
fn keep_live(block: &mut Block, is_live: impl Fn(usize) -> bool) {
    let (mut read, mut ids, mut records) = (0, 0, 0);
    for row in 0..block.sizes.len() {
        let (size, start) = (block.sizes[row] as usize, ids);
        if is_live(row) {
            for at in read..read + size {
                block.ids[ids] = block.ids[at];
                ids += usize::from(block.ids[at] != LEFT_OUT);
            }
        }
        read += size;
        block.sizes[records] = (ids - start) as u32;
        records += usize::from(ids > start);
    }
    block.sizes.truncate(records);
    block.ids.truncate(ids);
    block.keys.clear();
}
