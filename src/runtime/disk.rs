//! Every write, sync and rename goes through here, so each error names its file and each can be
//! made to fail in a test.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::early_sync::EarlySync;
use super::{faults, lock, os};
use crate::error::IoContext;
use crate::{Error, Result};

/// A durable file is synced in the background each time it grows past a multiple of this.
const SYNC_STEP: u64 = 8 << 20;

/// A file that any number of threads append to and read from by offset.
#[derive(Debug)]
pub(crate) struct DiskFile {
    file: Arc<File>,
    /// What errors call it.
    path: PathBuf,
    len: AtomicU64,
    purpose: Purpose,
    early_sync: Mutex<Option<EarlySync>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Purpose {
    Reading,
    Durable,
    Temporary,
}

impl Purpose {
    fn explain<T>(self, result: io::Result<T>, action: &'static str, path: &Path) -> Result<T> {
        result.map_err(|source| Error::Io {
            action,
            path: path.into(),
            source,
            temporary: self == Self::Temporary,
        })
    }
}

impl DiskFile {
    fn new(file: File, path: PathBuf, len: u64, purpose: Purpose) -> Self {
        Self { file: Arc::new(file), path, len: AtomicU64::new(len), purpose, early_sync: Mutex::default() }
    }

    pub(crate) fn create(path: &Path) -> Result<Self> {
        let file = faults::point()
            .and_then(|()| File::options().read(true).write(true).create_new(true).open(path))
            .at("create", path)?;
        Ok(Self::new(file, path.to_owned(), 0, Purpose::Durable))
    }

    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).at("open", path)?;
        let len = file.metadata().at("open", path)?.len();
        Ok(Self::new(file, path.to_owned(), len, Purpose::Reading))
    }

    pub(super) fn anonymous(directory: &Path) -> Result<Self> {
        let path = PathBuf::from(format!("a temporary file in {}", directory.display()));
        let file = faults::point().and_then(|()| tempfile::tempfile_in(directory));
        let file = Purpose::Temporary.explain(file, "create", &path)?;
        Ok(Self::new(file, path, 0, Purpose::Temporary))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn len(&self) -> u64 {
        self.len.load(Relaxed)
    }

    /// Returns the offset at which the bytes went.
    pub(crate) fn append(&self, bytes: &[u8]) -> Result<u64> {
        let offset = self.len.fetch_add(bytes.len() as u64, Relaxed);
        let written = faults::point().and_then(|()| os::write_all_at(&self.file, bytes, offset));
        self.purpose.explain(written, "write", &self.path)?;
        if offset / SYNC_STEP < (offset + bytes.len() as u64) / SYNC_STEP {
            self.start_sync();
        }
        Ok(offset)
    }

    pub(crate) fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.purpose.explain(os::read_exact_at(&self.file, buffer, offset), "read", &self.path)
    }

    /// Has the disk start on what [`DiskFile::sync`] will wait for.
    pub(crate) fn start_sync(&self) {
        if self.purpose == Purpose::Durable {
            let mut early = lock(&self.early_sync);
            *early = early.take().or_else(|| EarlySync::start(Arc::clone(&self.file)));
            early.iter().for_each(EarlySync::request);
        }
    }

    /// Makes a named file survive a power cut.
    pub(crate) fn sync(&self) -> Result<()> {
        if self.purpose != Purpose::Durable {
            return Ok(());
        }
        let (synced, early) = (sync(&self.file), lock(&self.early_sync).take());
        early.map_or(Ok(()), EarlySync::finish).and(synced).at("write", &self.path)
    }
}

pub(super) fn sync(file: &File) -> io::Result<()> {
    faults::point().and_then(|()| os::sync(file))
}

/// Makes the names in a directory survive a power cut.
pub(crate) fn sync_dir(directory: &Path) -> Result<()> {
    faults::point().and_then(|()| os::sync_dir(directory)).at("sync", directory)
}

pub(crate) fn rename(from: &Path, to: &Path) -> Result<()> {
    faults::point().and_then(|()| fs::rename(from, to)).at("write", to)
}

/// Locks a file that nobody else has a lock on. `None` if somebody has. An error says neither.
pub(crate) fn lock_alone(path: &Path) -> io::Result<Option<File>> {
    // NFS gives an exclusive lock only to a writer. A local disk gives one to a reader too.
    let file = File::options().read(true).write(true).open(path).or_else(|_| File::open(path))?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

/// The directory that holds `path`.
pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
