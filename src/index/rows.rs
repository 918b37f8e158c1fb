//! Rows on disk. The file `upper` has each entity's neighbours above it, and `lower` those below.
//!
//! A block is whole rows, and its key is the first one's entity. A row is four varints (its entity,
//! its cells, and the bytes of the next two parts), a roaring bitmap of its neighbours, and columns
//! of varints: counts, thirds, and excess if that was counted.

use std::ops::Range;

use roaring::RoaringBitmap;

use crate::Result;
use crate::count::Row;
use crate::error::IoContext;
use crate::records::EntityId;
use crate::runtime::{Job, Reservation};
use crate::store::{BlockFile, BlockWriter, varint};

/// Few enough that reading one row at random wastes little.
const BLOCK_CELLS: usize = 4096;

/// Which of an entity's neighbours a row has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// Those above it, so that each pair comes once.
    Upper,
    Both,
}

/// The last column of a row that is wanted. Those before it come too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UpTo {
    Counts,
    Thirds,
    Excess,
}

/// One thread's means of writing rows, in rising order between flushes.
pub(super) struct RowWriter<'a> {
    writer: &'a BlockWriter,
    first: EntityId,
    cells: usize,
    block: Vec<u8>,
    columns: Vec<u8>,
}

impl<'a> RowWriter<'a> {
    pub(super) fn new(writer: &'a BlockWriter) -> Self {
        Self { writer, first: 0, cells: 0, block: Vec::new(), columns: Vec::new() }
    }

    pub(super) fn push(&mut self, entity: EntityId, row: &Row) -> Result<()> {
        if self.cells + row.ids.len() > BLOCK_CELLS {
            self.flush()?;
        }
        if self.cells == 0 {
            self.first = entity;
        }
        self.cells += row.ids.len();
        let neighbours = RoaringBitmap::from_sorted_iter(row.ids.iter().copied()).expect("a row is sorted");
        self.columns.clear();
        row.counts.iter().for_each(|&count| varint::put(&mut self.columns, count));
        row.thirds.iter().for_each(|&thirds| varint::put(&mut self.columns, thirds.into()));
        row.excess.iter().for_each(|&excess| varint::put(&mut self.columns, excess));
        for value in [entity as usize, row.ids.len(), neighbours.serialized_size(), self.columns.len()] {
            varint::put(&mut self.block, value as u64);
        }
        neighbours.serialize_into(&mut self.block).at("write", "a bitmap")?;
        self.block.extend_from_slice(&self.columns);
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        if self.cells > 0 {
            self.writer.put_keyed(self.first.into(), std::mem::take(&mut self.cells), &self.block)?;
            self.block.clear();
        }
        Ok(())
    }
}

/// Where a row lies in its block.
struct RowPosition {
    entity: EntityId,
    cells: usize,
    bitmap: Range<usize>,
    columns: Range<usize>,
}

/// One file, and the block last read from it.
struct Half {
    file: BlockFile,
    /// The entities whose rows can only be in this block.
    covers: Range<u64>,
    block: Vec<u8>,
    places: Vec<RowPosition>,
}

impl Half {
    fn find(&mut self, entity: EntityId) -> Result<Option<&RowPosition>> {
        if !self.covers.contains(&entity.into()) {
            let entries = self.file.entries();
            let after = entries.partition_point(|entry| entry.key <= entity.into());
            let Some(number) = after.checked_sub(1) else { return Ok(None) };
            let covers = entries[number].key..entries.get(after).map_or(u64::MAX, |next| next.key);
            self.covers = 0..0;
            self.file.read(number, &mut self.block)?;
            self.list_rows().ok_or_else(|| self.file.malformed())?;
            self.covers = covers;
        }
        Ok(self.places.binary_search_by_key(&entity, |place| place.entity).ok().map(|at| &self.places[at]))
    }

    fn list_rows(&mut self) -> Option<()> {
        self.places.clear();
        let mut rest = self.block.as_slice();
        while !rest.is_empty() {
            let [entity, cells, bitmap, columns] = [(); 4].map(|()| varint::take(&mut rest));
            let mut part = |bytes: u64| {
                let start = self.block.len() - rest.len();
                rest.split_off(..bytes as usize).map(|part| start..start + part.len())
            };
            let (bitmap, columns) = (part(bitmap?)?, part(columns?)?);
            self.places.push(RowPosition {
                entity: entity? as EntityId,
                cells: cells? as usize,
                bitmap,
                columns,
            });
        }
        Some(())
    }

    fn bitmap(&self, range: Range<usize>) -> Result<RoaringBitmap> {
        // The block's checksum has vouched for these bytes.
        RoaringBitmap::deserialize_unchecked_from(&self.block[range]).map_err(|_| self.file.malformed())
    }

    fn neighbours(&mut self, entity: EntityId) -> Result<RoaringBitmap> {
        let range = self.find(entity)?.map(|place| place.bitmap.clone());
        range.map_or(Ok(RoaringBitmap::new()), |range| self.bitmap(range))
    }

    fn append_to(&mut self, entity: EntityId, row: &mut Row, last: UpTo) -> Result<()> {
        let Some(place) = self.find(entity)? else { return Ok(()) };
        let (cells, bitmap, columns) = (place.cells, place.bitmap.clone(), place.columns.clone());
        let neighbours = self.bitmap(bitmap)?;
        if neighbours.len() != cells as u64 {
            return Err(self.file.malformed());
        }
        let _ = neighbours.iter().next_many(grow(&mut row.ids, cells));
        decode_columns(&self.block[columns], cells, row, last).ok_or_else(|| self.file.malformed())
    }
}

/// Lengthens `values`, and gives the new ones.
fn grow<T: Copy + Default>(values: &mut Vec<T>, more: usize) -> &mut [T] {
    let start = values.len();
    values.resize(start + more, T::default());
    &mut values[start..]
}

fn decode_columns(mut bytes: &[u8], cells: usize, row: &mut Row, last: UpTo) -> Option<()> {
    for count in grow(&mut row.counts, cells) {
        *count = varint::take(&mut bytes)?;
    }
    if last == UpTo::Counts {
        return Some(());
    }
    for thirds in grow(&mut row.thirds, cells) {
        *thirds = varint::take(&mut bytes)? as u32;
    }
    for excess in grow(&mut row.excess, if last == UpTo::Excess && !bytes.is_empty() { cells } else { 0 }) {
        *excess = varint::take(&mut bytes)?;
    }
    Some(())
}

/// One thread's means of reading rows. It keeps a block, so rising entities are the cheapest order.
pub(crate) struct RowReader<'a> {
    halves: Vec<Half>,
    row: Row,
    _memory: Reservation,
    /// A generation's files stay for as long as its index is open.
    index: std::marker::PhantomData<&'a ()>,
}

impl RowReader<'_> {
    pub(super) fn memory(files: &[BlockFile], highest_degree: u32) -> usize {
        let blocks = files.iter().map(|file| file.largest_block() + BLOCK_CELLS * size_of::<RowPosition>());
        blocks.sum::<usize>() + highest_degree as usize * (Row::BYTES_PER_NEIGHBOUR + 2)
    }

    /// `files` are in the order of their neighbours: lower before upper.
    pub(super) fn new(job: &Job, files: &[BlockFile], highest_degree: u32) -> Result<Self> {
        let memory = job.reserve(Self::memory(files, highest_degree), "the neighbours of one entity")?;
        let half =
            |file: &BlockFile| Half { file: file.clone(), covers: 0..0, block: vec![], places: vec![] };
        Ok(Self {
            halves: files.iter().map(half).collect(),
            row: Row::default(),
            _memory: memory,
            index: Default::default(),
        })
    }

    pub(crate) fn row(&mut self, entity: EntityId) -> Result<&Row> {
        self.read(entity, UpTo::Excess)
    }

    pub(crate) fn read(&mut self, entity: EntityId, last: UpTo) -> Result<&Row> {
        self.row.clear();
        self.halves.iter_mut().try_for_each(|half| half.append_to(entity, &mut self.row, last))?;
        Ok(&self.row)
    }

    /// The row's entities alone.
    pub(crate) fn neighbours(&mut self, entity: EntityId) -> Result<RoaringBitmap> {
        self.halves.iter_mut().try_fold(RoaringBitmap::new(), |all, half| Ok(all | half.neighbours(entity)?))
    }
}

/// Cuts `0..entities` into ranges of a few blocks' worth. `loads` has rising entities, and the cells
/// from each to the next.
pub(super) fn ranges(entities: u64, loads: impl Iterator<Item = (u64, u32)>) -> Vec<Range<EntityId>> {
    let (mut ranges, mut start, mut cells) = (Vec::new(), 0, 0);
    for (entity, load) in loads {
        if cells > 0 && cells + load as usize > 4 * BLOCK_CELLS {
            ranges.push(start..entity as EntityId);
            (start, cells) = (entity as EntityId, 0);
        }
        cells += load as usize;
    }
    ranges.extend(Some(start..entities as EntityId).filter(|last| !last.is_empty()));
    ranges
}

pub(super) fn upper_ranges(entities: u64, upper: &BlockFile) -> Vec<Range<EntityId>> {
    ranges(entities, upper.entries().iter().map(|entry| (entry.key, entry.items)))
}
