//! Files and directories that appear whole or not at all.
//!
//! Each is written under a hidden name beside its target, and renamed. Its writer holds a lock on
//! it, so the next run can tell a dead run's leftover from a live run's work.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::cleanup::{self, Unfinished};
use super::disk::{self, DiskFile};
use crate::error::IoContext;
use crate::{EngineProblem, Error, Result};

const RANDOM_DIGITS: usize = 8;

/// A fresh hidden name beside `target`. Leftovers of dead runs for the same target are removed.
/// Also tells whether a live run is at work on it.
fn staging_path(target: &Path, lock_of: impl Fn(&Path) -> PathBuf) -> Result<(PathBuf, bool)> {
    let Some(name) = target.file_name() else {
        return Err(Error::usage(EngineProblem::NotAFileName { found: target.to_owned() }));
    };
    // File systems limit a name to 255 bytes.
    let name = name.to_string_lossy();
    let prefix = format!(".{}.egosim-", &name[..name.floor_char_boundary(200)]);
    let directory = disk::parent(target);
    let mut busy = false;
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        let ours =
            entry.file_name().to_str().and_then(|name| name.strip_prefix(&prefix)).is_some_and(|rest| {
                rest.len() == RANDOM_DIGITS && rest.bytes().all(|byte| byte.is_ascii_hexdigit())
            });
        if ours {
            match disk::lock_alone(&lock_of(&entry.path())) {
                Ok(Some(_locked)) => cleanup::remove(&entry.path()),
                Ok(None) => busy = true,
                // It died before it made its lock, so it is empty.
                Err(error) if error.kind() == io::ErrorKind::NotFound => drop(fs::remove_dir(entry.path())),
                Err(_) => {}
            }
        }
    }
    Ok((directory.join(format!("{prefix}{:0RANDOM_DIGITS$x}", fastrand::u32(..))), busy))
}

/// Errors speak of the name that the user gave, not the hidden one.
fn blame(target: &Path) -> impl Fn(Error) -> Error {
    move |mut error| {
        if let Error::Io { path, .. } = &mut error {
            target.clone_into(path);
        }
        error
    }
}

/// An output file that appears whole or not at all. It is not buffered: write large pieces.
#[derive(Debug)]
pub struct StagedFile {
    target: PathBuf,
    route: Route,
}

#[derive(Debug)]
enum Route {
    Staged {
        file: DiskFile,
        hidden: Unfinished,
    },
    /// A device or a pipe, which a rename would replace.
    Direct(File),
}

impl StagedFile {
    /// Starts it under a hidden name beside `target`. A device or a pipe is written to directly.
    pub fn create(target: &Path) -> Result<Self> {
        let existing = fs::metadata(target).ok();
        if target.starts_with("/dev/fd")
            || target == Path::new("/dev/stdout")
            || target == Path::new("/dev/stderr")
            || existing.as_ref().is_some_and(|metadata| !metadata.is_file())
        {
            let file = File::options().append(true).open(target).at("write", target)?;
            return Ok(Self { target: target.to_owned(), route: Route::Direct(file) });
        }
        let target = if target.is_symlink() {
            fs::canonicalize(target).at("write", target)?
        } else {
            target.to_owned()
        };
        let (path, _) = staging_path(&target, Path::to_owned)?;
        let (hidden, file) = Unfinished::create(&path, DiskFile::create).map_err(blame(&target))?;
        // Without locks, as on some network mounts, leftovers merely stay.
        let _ = file.file().try_lock();
        if let Some(existing) = existing {
            let _ = file.file().set_permissions(existing.permissions());
        }
        Ok(Self { target, route: Route::Staged { file, hidden } })
    }

    /// Gives the file its name. Dropping it instead leaves nothing behind.
    pub fn publish(self) -> Result<()> {
        let Route::Staged { file, hidden } = &self.route else { return Ok(()) };
        file.sync().map_err(blame(&self.target))?;
        Unfinished::keep_after([hidden], || disk::rename(hidden.path(), &self.target))?;
        disk::sync_dir(disk::parent(&self.target))
    }

    /// Writes these bytes, and publishes the file.
    pub fn write_whole(mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).at("write", &self.target)?;
        self.publish()
    }
}

impl Write for StagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.route {
            Route::Direct(file) => file.write(bytes),
            Route::Staged { file, .. } => {
                file.append(bytes).map(|_| bytes.len()).map_err(blame(&self.target)).map_err(io::Error::other)
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A directory under construction.
#[derive(Debug)]
pub(crate) struct StagedDir {
    target: PathBuf,
    hidden: Unfinished,
}

impl StagedDir {
    /// The caller locks the file `lock_name` inside it for as long as it works there.
    pub(crate) fn create(target: &Path, lock_name: &str) -> Result<Self> {
        let (path, busy) = staging_path(target, |leftover| leftover.join(lock_name))?;
        if busy {
            return Err(Error::Busy { index: target.to_owned() });
        }
        let (hidden, ()) = Unfinished::create(&path, |path| fs::create_dir(path).at("create", target))?;
        Ok(Self { target: target.to_owned(), hidden })
    }

    pub(crate) fn path(&self) -> &Path {
        self.hidden.path()
    }

    pub(crate) fn publish(self) -> Result<()> {
        Unfinished::keep_after([&self.hidden], || disk::rename(self.hidden.path(), &self.target))?;
        disk::sync_dir(disk::parent(&self.target))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(directory: &Path) -> Vec<String> {
        let entries = fs::read_dir(directory).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    #[test]
    fn an_unpublished_file_leaves_the_old_one() {
        let directory = tempfile::tempdir().unwrap();
        let target = directory.path().join("out.tsv");
        StagedFile::create(&target).unwrap().write_whole(b"old").unwrap();
        StagedFile::create(&target).unwrap().write_all(b"half").unwrap();
        assert_eq!(names(directory.path()), ["out.tsv"]);
        assert_eq!(fs::read(&target).unwrap(), b"old");
    }

    #[test]
    fn sweeps_dead_leftovers_and_nothing_else() {
        let directory = tempfile::tempdir().unwrap();
        let target = directory.path().join("out.tsv");
        let live = StagedFile::create(&target).unwrap();
        fs::write(directory.path().join(".out.tsv.egosim-0123abcd"), "dead").unwrap();
        fs::write(directory.path().join(".out.tsv.egosim-notes"), "the user's").unwrap();
        StagedFile::create(&target).unwrap().write_whole(b"new").unwrap();
        live.publish().unwrap();
        assert_eq!(names(directory.path()), [".out.tsv.egosim-notes", "out.tsv"]);
    }
}
