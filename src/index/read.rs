//! What the rest of the crate reads from an index. An entity's id is the rank of its name.

use std::ops::Range;

use bytemuck::Pod;

use super::Index;
use super::folder::MANIFEST;
use super::manifest::{BATCHES, Batch, FileRef, READING, read_json};
use super::records::{BatchBlocks, RecordReader, Records};
use super::row_set::RowSet;
use super::rows::{self, RowReader, Side};
use super::strengths::{DAMPED_STRENGTHS, DEGREES, STRENGTHS};
use super::vocabulary::{FREQUENCIES, NamePages, SIZES, WHAT};
use crate::count::large::LargeRecords;
use crate::count::tally::{Stored, Tally};
use crate::count::{Fixed, triples};
use crate::error::IndexProblem;
use crate::input::Remembered;
use crate::records::{EntityId, Names};
use crate::runtime::{Reservation, Unit, parallel};
use crate::store::{BlockFile, read_column};
use crate::{Error, Result};

impl Index {
    /// Opens a file that an index counted on the fly may lack.
    fn part(&self, file: &Option<FileRef>) -> Result<BlockFile> {
        let missing = || Error::refused(IndexProblem::NotCounted);
        self.folder.open(file.as_ref().ok_or_else(missing)?)
    }

    fn require(&self, is_counted: bool) -> Result<()> {
        if is_counted { Ok(()) } else { Err(Error::refused(IndexProblem::NotCounted)) }
    }

    pub(crate) fn require_thirds(&self) -> Result<()> {
        self.require(self.holds.thirds)
    }

    fn entities(&self) -> Result<BlockFile> {
        self.folder.open(&self.manifest.counts.entities)
    }

    /// Looks for exactly this name, and reads little.
    pub(crate) fn find(&self, name: &str) -> Result<Option<EntityId>> {
        match self.names.value.get() {
            Some((names, _)) => Ok(names.find(name)),
            None => NamePages::new(&self.entities()?).find(name),
        }
    }

    /// One name, for which little is read.
    pub(crate) fn name(&self, id: EntityId) -> Result<String> {
        match self.names.value.get() {
            Some((names, _)) => Ok(names.get(id).to_owned()),
            None => NamePages::new(&self.entities()?).name(id),
        }
    }

    pub(crate) fn names(&self) -> Result<&Names> {
        Ok(&self.names.get(|| NamePages::new(&self.entities()?).load(&self.job))?.0)
    }

    fn column<T: Pod>(&self, file: &BlockFile, section: u32) -> Result<(Vec<T>, Reservation)> {
        if file.items(section) as u64 != self.totals().entities {
            return Err(file.malformed());
        }
        let memory = self.job.reserve(file.items(section) * size_of::<T>(), WHAT)?;
        Ok((read_column(file, section)?, memory))
    }

    /// The records that hold each entity.
    pub(crate) fn frequencies(&self) -> Result<&[u64]> {
        Ok(&self.frequencies.get(|| self.column(&self.entities()?, FREQUENCIES))?.0)
    }

    pub(crate) fn degrees(&self) -> Result<&[u32]> {
        Ok(&self.degrees.get(|| self.column(&self.part(&self.manifest.counts.strengths)?, DEGREES))?.0)
    }

    /// The sum of each entity's counts.
    pub(crate) fn strengths(&self) -> Result<&[u64]> {
        Ok(&self.strengths.get(|| self.column(&self.part(&self.manifest.counts.strengths)?, STRENGTHS))?.0)
    }

    /// The sum of each entity's damped counts.
    pub(crate) fn damped_strengths(&self) -> Result<&[f64]> {
        self.require(self.holds.damped)?;
        let load = || {
            let (sums, memory) =
                self.column(&self.part(&self.manifest.counts.strengths)?, DAMPED_STRENGTHS)?;
            Ok((sums.into_iter().map(Fixed::to_float).collect(), memory))
        };
        Ok(&self.damped_strengths.get(load)?.0)
    }

    /// The number of records of each size.
    pub(crate) fn size_histogram(&self) -> Result<Vec<u64>> {
        read_column(&self.entities()?, SIZES)
    }

    /// How the input was read.
    pub(crate) fn remembered(&self) -> Result<&Remembered> {
        self.reading.get(|| read_json(&self.folder.open(&self.manifest.catalog)?, READING))
    }

    pub(crate) fn batches(&self) -> Result<&[Batch]> {
        Ok(self.batches.get(|| read_json(&self.folder.open(&self.manifest.catalog)?, BATCHES))?)
    }

    /// The bytes of its files.
    pub fn bytes(&self) -> Result<u64> {
        let manifest = self.directory().and_then(|directory| directory.join(MANIFEST).metadata().ok());
        Ok(self.files()?.map(|file| file.bytes).chain(manifest.map(|manifest| manifest.len())).sum())
    }

    /// Every file but the manifest.
    fn files(&self) -> Result<impl Iterator<Item = &FileRef>> {
        Ok(self.manifest.files(self.batches()?).chain([&self.manifest.catalog]))
    }

    /// Consecutive ranges that cover all entities, each with some 16,000 cells or one larger row.
    pub(crate) fn row_ranges(&self, side: Side) -> Result<Vec<Range<EntityId>>> {
        let entities = self.totals().entities;
        Ok(match side {
            Side::Upper => rows::upper_ranges(entities, &self.part(&self.manifest.counts.upper)?),
            Side::Both => {
                rows::ranges(entities, (0..).zip(self.degrees()?.iter().map(|&degree| degree.max(1))))
            }
        })
    }

    fn row_files(&self, side: Side) -> Result<Vec<BlockFile>> {
        let halves = [&self.manifest.counts.lower, &self.manifest.counts.upper];
        halves[usize::from(side == Side::Upper)..].iter().map(|file| self.part(file)).collect()
    }

    pub(crate) fn rows(&self, side: Side) -> Result<RowReader<'_>> {
        RowReader::new(&self.job, &self.row_files(side)?, self.manifest.counts.highest_degree)
    }

    fn stored_records(&self) -> Result<Records<'_>> {
        self.require(self.holds.records)?;
        let read = |file| RowSet::read(&self.job, &self.folder.open(file)?);
        let replaced = self.replaced.get(|| self.manifest.counts.replaced.as_ref().map(read).transpose())?;
        let (blocks, names) = (self.batch_blocks()?, self.names()?);
        Ok(Records { job: &self.job, folder: &self.folder, blocks, names, skipped: replaced.as_ref() })
    }

    fn batch_blocks(&self) -> Result<&BatchBlocks> {
        self.blocks.get(|| Ok(BatchBlocks::new(self.batches()?, |_, _| true)))
    }

    pub(crate) fn record_blocks(&self) -> Result<usize> {
        Ok(self.batch_blocks()?.blocks())
    }

    pub(crate) fn records(&self) -> Result<RecordReader<'_>> {
        self.stored_records()?.reader()
    }

    /// Gives `visit`, in order, each triple that at least `min_count` records hold.
    pub(crate) fn triples(&self, min_count: u64, visit: impl FnMut(Tally) -> Result<()>) -> Result<()> {
        let (counts, entities) = (&self.manifest.counts, self.totals().entities as usize);
        let large = LargeRecords::gather(
            &self.job,
            &self.stored_records()?,
            entities,
            &self.size_histogram()?,
            counts.large_above,
        )?;
        let stored = Stored { file: &self.part(&counts.tallies)?, renumber: None };
        triples::for_each(&self.job, entities, stored, &large, min_count, visit)
    }

    /// Checks every checksum of every file of a stored index, and returns how many files there are.
    pub fn verify(&self) -> Result<usize> {
        self.require(self.directory().is_some())?;
        let files: Vec<_> = self.files()?.collect();
        let phase = self.job.phase("verify", Some(self.bytes()?), Unit::Bytes);
        let check = |bytes: &mut Vec<u8>, number: usize| {
            let file = self.folder.open_briefly(files[number])?;
            (0..file.len()).try_for_each(|block| {
                file.read(block, bytes).and_then(|()| phase.advance(bytes.len() as u64))
            })
        };
        parallel::for_each(self.job.threads(), files.len(), || Ok(Vec::new()), check, |_| Ok(()))?;
        self.remembered()?;
        // The manifest was checked on opening.
        Ok(files.len() + 1)
    }
}
