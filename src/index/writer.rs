//! The one process that may change an index, and the swap of the manifest that publishes a change.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::folder::{self, Draft, LOCK, MANIFEST, UNFINISHED};
use super::generations;
use super::manifest::{BATCHES, Batch, Counts, FILES, FileRef, Manifest, READING, StoredVectors, put_json};
use crate::error::{IndexProblem, IoContext};
use crate::input::Remembered;
use crate::runtime::cleanup::Unfinished;
use crate::runtime::disk::{self, DiskFile};
use crate::runtime::{Job, StagedDir, lock};
use crate::{Error, Note, Result};

#[derive(Debug)]
pub(crate) struct Writer {
    /// Where the files go: the index, or a hidden directory that will take its name.
    directory: PathBuf,
    /// What a first build in a directory of the user's takes away again if it fails.
    scaffolding: Vec<Unfinished>,
    staged: Option<StagedDir>,
    /// The system releases it however the process ends.
    _lock: File,
}

/// All that a generation holds.
pub(super) struct Contents {
    pub(super) reading: Remembered,
    pub(super) batches: Vec<Batch>,
    pub(super) counts: Counts,
    pub(super) vectors: Option<StoredVectors>,
}

impl Writer {
    fn lock(directory: &Path) -> Result<Self> {
        let path = directory.join(LOCK);
        let file = File::options().write(true).create(true).truncate(false).open(&path).at("write", &path)?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Err(Error::Busy { index: directory.to_owned() }),
            Err(TryLockError::Error(error)) => Err(error).at("lock", &path),
            Ok(()) => {
                Ok(Self { directory: directory.to_owned(), scaffolding: vec![], staged: None, _lock: file })
            }
        }
    }

    /// Takes over an index, and clears away what a dead writer left.
    pub(super) fn open(directory: &Path) -> Result<Self> {
        folder::require_index(directory)?;
        let writer = Self::lock(directory)?;
        generations::sweep(directory)?;
        Ok(writer)
    }

    /// Prepares to build at `target`. With `force`, an index there stays whole until it is replaced.
    pub(super) fn create(target: &Path, force: bool) -> Result<Self> {
        match fs::symlink_metadata(target) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let staged = StagedDir::create(target, LOCK)?;
                let writer = Self::lock(staged.path())?;
                return Ok(Self { staged: Some(staged), ..writer });
            }
            found => found.at("open", target)?,
        };
        let names = if target.is_dir() { folder::list(target)? } else { vec![String::new()] };
        // Neither a new volume's `lost+found` nor a dead first build's files are anyone's data.
        let unfinished = |names: &[String]| {
            let has = |wanted| names.iter().any(|name| name == wanted);
            let abandoned = has(UNFINISHED) && !has(MANIFEST);
            names
                .iter()
                .all(|name| name == LOCK || name == "lost+found" || abandoned && folder::is_ours(name))
        };
        if !unfinished(&names) && !names.iter().any(|name| folder::is_ours(name)) {
            return Err(Error::refused(IndexProblem::PathInUse { path: target.to_owned() }));
        }
        let mut writer = Self::lock(target)?;
        let names = folder::list(target)?;
        if unfinished(&names) {
            writer.begin_in_place(&names)?;
        } else if force {
            // The index may be damaged, which is a good reason to build it again.
            let _ = generations::sweep(target);
        } else {
            return Err(Error::refused(IndexProblem::AlreadyAnIndex { path: target.to_owned() }));
        }
        Ok(writer)
    }

    /// An empty directory may be a mount point, which no rename can replace.
    fn begin_in_place(&mut self, names: &[String]) -> Result<()> {
        for leftover in names.iter().filter(|name| folder::generation_of(name).is_some()) {
            let path = self.directory.join(leftover);
            fs::remove_file(&path).at("remove", &path)?;
        }
        let mark = |path: &Path| if path.exists() { Ok(()) } else { DiskFile::create(path).map(drop) };
        for name in [LOCK, UNFINISHED] {
            self.scaffolding.push(Unfinished::create(&self.directory.join(name), mark)?.0);
        }
        disk::sync_dir(&self.directory)
    }

    pub(super) fn draft(&self, job: &Job) -> Result<Draft> {
        let last = folder::list(&self.directory)?.iter().filter_map(|name| folder::generation_of(name)).max();
        Ok(Draft::new(job, Some(&self.directory), last.map_or(1, |last| last.saturating_add(1))))
    }

    /// Makes the draft the index. Its files are on disk before the manifest that names them is.
    pub(super) fn publish(&self, draft: Draft, contents: Contents) -> Result<Option<Note>> {
        let Contents { reading, batches, counts, vectors } = contents;
        let mut manifest = Manifest { catalog: FileRef::default(), counts, vectors };
        (manifest.catalog, ()) = draft.write("catalog", |catalog| {
            put_json(catalog, READING, &reading)?;
            put_json(catalog, BATCHES, &batches)?;
            put_json(catalog, FILES, &Vec::from_iter(manifest.files(&batches).map(|file| &file.name)))
        })?;
        let (new_manifest, ()) = draft.write("manifest", |file| put_json(file, 0, &manifest))?;
        draft.sync()?;
        let Draft { job, made, folder, .. } = draft;
        drop(folder);
        job.check_cancelled()?;
        disk::sync_dir(&self.directory)?;
        Unfinished::keep_after(lock(&made).iter().chain(&self.scaffolding), || {
            disk::rename(&self.directory.join(new_manifest.name), &self.directory.join(MANIFEST))
        })?;
        disk::sync_dir(&self.directory)?;
        Ok(generations::sweep(&self.directory)
            .err()
            .map(|error| format!("old files stay until the next change: {error}").into()))
    }

    /// Gives a first build its name.
    pub(super) fn finish(self) -> Result<()> {
        // Windows does not rename a directory that holds an open file.
        if cfg!(windows) {
            drop(self._lock);
        }
        self.staged.map_or(Ok(()), StagedDir::publish)
    }
}
