//! Unfinished files, removed when their owner is dropped or a signal ends the process.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::lock;
use crate::Result;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A file or directory that is removed unless it is kept.
#[derive(Debug)]
pub(crate) struct Unfinished(PathBuf);

impl Unfinished {
    /// Makes `path` with `create`. A signal cannot fall between making it and listing it.
    pub(crate) fn create<T>(path: &Path, create: impl FnOnce(&Path) -> Result<T>) -> Result<(Self, T)> {
        let mut unfinished = lock(&UNFINISHED);
        let made = create(path)?;
        unfinished.push(path.to_owned());
        Ok((Self(path.to_owned()), made))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    /// Keeps `paths` if `publish` succeeds. A signal cannot fall between the two.
    pub(crate) fn keep_after<'a>(
        paths: impl IntoIterator<Item = &'a Self>,
        publish: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let mut unfinished = lock(&UNFINISHED);
        publish()?;
        for kept in paths {
            unfinished.retain(|path| *path != kept.0);
        }
        Ok(())
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        let mut unfinished = lock(&UNFINISHED);
        if let Some(at) = unfinished.iter().position(|path| *path == self.0) {
            remove(&unfinished.swap_remove(at));
        }
    }
}

/// Removes a file or a directory of ours. What stays behind is swept by a later run.
pub(crate) fn remove(path: &Path) {
    if fs::remove_file(path).is_err() {
        let _ = fs::remove_dir_all(path);
    }
}

/// Removes all that is unfinished and calls `exit`, with no other thread able to publish meanwhile.
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) fn abandon(exit: impl FnOnce()) {
    let unfinished = lock(&UNFINISHED);
    unfinished.iter().rev().for_each(|path| remove(path));
    exit();
}
