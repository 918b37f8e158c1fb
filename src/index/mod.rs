//! The index on disk: building, changing, publishing and reading it. `docs/index-format.md` has the format.

#[cfg(feature = "arrow")]
mod arrow;
mod batch;
mod build;
mod current;
mod difference;
mod folder;
mod frequencies;
mod generations;
mod info;
mod keys;
mod manifest;
mod needs;
mod pair_files;
mod patch;
mod planes;
mod read;
mod records;
mod recount;
mod report;
mod row_set;
mod rows;
pub(crate) mod stages;
mod strengths;
#[cfg(test)]
mod tests;
mod update;
mod vectors;
mod vocabulary;
mod writer;

use std::path::Path;
use std::sync::{Mutex, OnceLock};

pub use build::Build;
pub use folder::{is_index, is_index_file};
pub use info::{BatchInfo, Info};
pub use manifest::Totals;
pub use needs::Needs;
pub(crate) use records::RecordReader;
pub use report::{BatchOutcome, ChangeReport};
pub(crate) use rows::{RowReader, Side, UpTo};
pub use update::Update;
pub use vectors::VectorState;

use self::folder::Folder;
use self::manifest::{Batch, Manifest};
use self::writer::Writer;
pub(crate) use crate::count::Row;
use crate::input::Remembered;
use crate::records::Names;
use crate::runtime::{Job, Reservation, lock};
pub(crate) use crate::store::BlockWriter;
use crate::{Resources, Result};

/// Counted records, ready to be queried.
///
/// Opening reads next to nothing, and every byte read later is checked first. An open index stays as
/// it was, whatever another process adds or drops meanwhile.
#[derive(Debug)]
pub struct Index {
    job: Job,
    folder: Folder,
    manifest: Manifest,
    /// Less than all, if it is temporary.
    holds: Needs,
    report: Option<ChangeReport>,
    reading: Lazy<Remembered>,
    batches: Lazy<Vec<Batch>>,
    blocks: Lazy<records::BatchBlocks>,
    replaced: Lazy<Option<row_set::RowSet>>,
    names: Lazy<(Names, Reservation)>,
    frequencies: Column<u64>,
    degrees: Column<u32>,
    strengths: Column<u64>,
    damped_strengths: Column<f64>,
}

type Column<T> = Lazy<(Vec<T>, Reservation)>;

/// A value that is loaded once, by whichever thread first asks.
struct Lazy<T> {
    value: OnceLock<T>,
    loading: Mutex<()>,
}

impl<T> Lazy<T> {
    fn new() -> Self {
        Self { value: OnceLock::new(), loading: Mutex::new(()) }
    }

    fn get(&self, load: impl FnOnce() -> Result<T>) -> Result<&T> {
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let _loading = lock(&self.loading);
        match self.value.get() {
            Some(value) => Ok(value),
            None => load().map(|value| self.value.get_or_init(|| value)),
        }
    }
}

impl<T> std::fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if self.value.get().is_some() { "loaded" } else { "not loaded" })
    }
}

impl Index {
    /// Opens the index in this directory, with the default [`Resources`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Resources::new())
    }

    /// Opens the index in this directory. Queries on it keep within `resources`.
    pub fn open_with(path: impl AsRef<Path>, resources: &Resources) -> Result<Self> {
        Self::open_in(&Job::new(resources)?, path.as_ref())
    }

    /// The numbers of records, entities, pairs and triples.
    pub fn totals(&self) -> Totals {
        self.manifest.counts.totals
    }

    /// What the [`Build`] that gave this value found. `None` if the index was opened instead.
    pub fn report(&self) -> Option<&ChangeReport> {
        self.report.as_ref()
    }

    pub(crate) fn open_in(job: &Job, path: &Path) -> Result<Self> {
        folder::require_index(path)?;
        let (folder, manifest) = generations::pin(path)?;
        Ok(Self::from_parts(job, folder, manifest))
    }

    /// Opens the index as its only writer.
    pub(crate) fn open_for_writing(job: &Job, path: &Path) -> Result<(Self, Writer)> {
        let writer = Writer::open(path)?;
        Ok((Self::from_parts(job, Folder::new(Some(path)), generations::read_manifest(path)?), writer))
    }

    fn from_parts(job: &Job, folder: Folder, manifest: Manifest) -> Self {
        job.expect_entities(
            manifest.counts.totals.entities as usize,
            manifest.counts.entities.bytes as usize,
        );
        Self {
            job: job.clone(),
            folder,
            manifest,
            holds: Needs::ALL,
            report: None,
            reading: Lazy::new(),
            batches: Lazy::new(),
            blocks: Lazy::new(),
            replaced: Lazy::new(),
            names: Lazy::new(),
            frequencies: Lazy::new(),
            degrees: Lazy::new(),
            strengths: Lazy::new(),
            damped_strengths: Lazy::new(),
        }
    }

    pub(crate) fn job(&self) -> &Job {
        &self.job
    }

    /// `None` if it is temporary.
    pub(crate) fn directory(&self) -> Option<&Path> {
        self.folder.directory.as_deref()
    }
}
