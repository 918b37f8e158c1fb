//! Where an index's files lie, what they are called, and how a generation of them is begun.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::manifest::FileRef;
use crate::error::{IndexProblem, IoContext};
use crate::runtime::cleanup::Unfinished;
use crate::runtime::disk::DiskFile;
use crate::runtime::{Job, lock};
use crate::store::{BlockFile, BlockWriter};
use crate::{Error, Result};

pub(super) const MANIFEST: &str = "manifest.egosim";
pub(super) const LOCK: &str = "lock.egosim";
/// Marks a first build inside a directory that was there already, until it is published.
pub(super) const UNFINISHED: &str = "unfinished.egosim";

/// The generation that wrote a file called `KIND-GENERATION.egosim`.
pub(super) fn generation_of(name: &str) -> Option<u64> {
    let (kind, number) = name.strip_suffix(".egosim")?.split_once('-')?;
    let ours = kind.bytes().all(|byte| byte.is_ascii_lowercase())
        && number.len() >= 6
        && number.bytes().all(|byte| byte.is_ascii_digit());
    number.parse().ok().filter(|_| ours)
}

pub(super) fn is_ours(name: &str) -> bool {
    [MANIFEST, LOCK, UNFINISHED].contains(&name) || generation_of(name).is_some()
}

pub(super) fn list(directory: &Path) -> Result<Vec<String>> {
    let name = |entry: fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
    fs::read_dir(directory)
        .and_then(|entries| entries.map(|entry| entry.map(name)).collect())
        .at("read", directory)
}

/// Whether this is a directory with any of an index's files, damaged or not.
pub fn is_index(path: &Path) -> bool {
    path.join(MANIFEST).exists() || list(path).is_ok_and(|names| names.iter().any(|name| is_ours(name)))
}

/// Whether a file at this path would be taken for part of an index.
pub fn is_index_file(path: &Path) -> bool {
    path.file_name().and_then(|name| name.to_str()).is_some_and(is_ours)
}

pub(super) fn require_index(path: &Path) -> Result<()> {
    if is_index(path) {
        return Ok(());
    }
    let metadata = fs::metadata(path).at("open", path)?;
    if metadata.is_dir() {
        list(path)?;
    }
    Err(Error::refused(IndexProblem::NotAnIndex { path: path.to_owned() }))
}

#[derive(Debug)]
pub(super) struct Folder {
    /// `None` for an index counted on the fly, whose files have no names.
    pub(super) directory: Option<PathBuf>,
    held: Mutex<HashMap<String, BlockFile>>,
}

impl Folder {
    pub(super) fn new(directory: Option<&Path>) -> Self {
        Self { directory: directory.map(Path::to_owned), held: Mutex::default() }
    }

    /// Opens a file and keeps it open.
    pub(super) fn open(&self, file: &FileRef) -> Result<BlockFile> {
        let opened = self.open_briefly(file)?;
        lock(&self.held).entry(file.name.clone()).or_insert_with(|| opened.clone());
        Ok(opened)
    }

    /// Stops keeping a file open, which for a temporary one is its end.
    pub(super) fn release(&self, file: &FileRef) -> Option<BlockFile> {
        lock(&self.held).remove(&file.name)
    }

    /// Opens a file of a batch. There may be more of those than a process can hold open.
    pub(super) fn open_briefly(&self, file: &FileRef) -> Result<BlockFile> {
        if let Some(held) = lock(&self.held).get(&file.name) {
            return Ok(held.clone());
        }
        let directory = self.directory.as_deref().unwrap_or(Path::new(""));
        if generation_of(&file.name).is_none() {
            return Err(Error::damaged(directory.join(MANIFEST), "it names a file outside the index"));
        }
        let opened = BlockFile::open(&directory.join(&file.name))?;
        if opened.seal() != file.seal {
            return Err(opened.damaged("it belongs to another index, or to another state of this one"));
        }
        Ok(opened)
    }
}

/// A generation under construction. Dropping it removes the files that it made.
pub(super) struct Draft {
    pub(super) job: Job,
    pub(super) folder: Folder,
    generation: u64,
    /// The named files that are written, and perhaps not yet on disk.
    unsynced: Mutex<Vec<BlockFile>>,
    pub(super) made: Mutex<Vec<Unfinished>>,
}

impl Draft {
    pub(super) fn new(job: &Job, directory: Option<&Path>, generation: u64) -> Self {
        Self {
            job: job.clone(),
            folder: Folder::new(directory),
            generation,
            unsynced: Mutex::default(),
            made: Mutex::default(),
        }
    }

    /// Makes this generation's file of one kind.
    pub(super) fn write<T>(
        &self,
        kind: &str,
        fill: impl FnOnce(&BlockWriter) -> Result<T>,
    ) -> Result<(FileRef, T)> {
        let name = format!("{kind}-{:06}.egosim", self.generation);
        let writer = match &self.folder.directory {
            None => BlockWriter::temporary(&self.job)?,
            Some(directory) => {
                let (unfinished, file) = Unfinished::create(&directory.join(&name), DiskFile::create)?;
                lock(&self.made).push(unfinished);
                BlockWriter::new(file)?
            }
        };
        let value = fill(&writer)?;
        let file = writer.finish()?;
        let reference = FileRef { name: name.clone(), seal: file.seal(), bytes: file.bytes() };
        lock(&self.unsynced).extend(self.folder.directory.is_some().then(|| file.clone()));
        lock(&self.folder.held).insert(name, file);
        Ok((reference, value))
    }

    /// Waits until all its files are on disk.
    pub(super) fn sync(&self) -> Result<()> {
        lock(&self.unsynced).drain(..).try_for_each(|file| file.sync())
    }

    /// If `attempt` fails, removes the files that it made, so that others can take their names.
    pub(super) fn attempt<T>(&self, attempt: impl FnOnce() -> Result<T>) -> Result<T> {
        let (made, unsynced) = (lock(&self.made).len(), lock(&self.unsynced).len());
        attempt().inspect_err(|_| {
            lock(&self.folder.held).clear();
            lock(&self.unsynced).truncate(unsynced);
            lock(&self.made).truncate(made);
        })
    }

    /// Makes the file if it is `wanted`; `fill` runs either way.
    pub(super) fn write_if<T>(
        &self,
        wanted: bool,
        kind: &str,
        fill: impl FnOnce(Option<&BlockWriter>) -> Result<T>,
    ) -> Result<(Option<FileRef>, T)> {
        if !wanted {
            return Ok((None, fill(None)?));
        }
        self.write(kind, |writer| fill(Some(writer))).map(|(file, value)| (Some(file), value))
    }
}
