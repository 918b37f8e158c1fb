//! Readers and the writer, side by side.
//!
//! A reader holds a shared lock on its generation's catalog. The writer removes an old generation
//! only once it can lock that catalog alone, and otherwise leaves it to a later run.

use std::collections::HashSet;
use std::fs::{self};
use std::path::Path;

use super::folder::{self, Folder, MANIFEST, UNFINISHED};
use super::manifest::{FILES, Manifest, read_json};
use crate::runtime::disk;
use crate::store::BlockFile;
use crate::{Error, Result};

pub(super) fn read_manifest(directory: &Path) -> Result<Manifest> {
    read_json(&BlockFile::open(&directory.join(MANIFEST))?, 0)
}

/// Opens the current generation, whose files then stay for as long as the folder does.
pub(super) fn pin(directory: &Path) -> Result<(Folder, Manifest)> {
    let mut manifest = read_manifest(directory)?;
    loop {
        let folder = Folder::new(Some(directory));
        let pinned = folder.open(&manifest.catalog).and_then(|catalog| {
            // Without locks, as on some network mounts, reading is still right or an error.
            let _ = catalog.file().lock_shared();
            // A writer may have removed it between the opening and the lock.
            Folder::new(Some(directory)).open(&manifest.catalog)
        });
        let Err(error) = pinned else { return Ok((folder, manifest)) };
        let newer = read_manifest(directory)?;
        if newer.catalog.name == manifest.catalog.name {
            return Err(error);
        }
        manifest = newer;
    }
}

/// Removes the files that neither the current generation nor a reader needs. Only the holder of the
/// writer's lock may call it.
pub(super) fn sweep(directory: &Path) -> Result<()> {
    let files_of = |catalog: &BlockFile| read_json::<Vec<String>>(catalog, FILES);
    let current = read_manifest(directory)?.catalog;
    let mut needed = HashSet::<String>::from_iter(files_of(&Folder::new(Some(directory)).open(&current)?)?);
    let mut spare = folder::list(directory)?;
    spare.retain(|name| name == UNFINISHED || folder::generation_of(name).is_some());
    spare.retain(|name| *name != current.name && !needed.contains(name));
    if spare.is_empty() {
        return Ok(());
    }
    // A power cut must not bring back a manifest whose files are gone.
    disk::sync_dir(directory)?;

    let (catalogs, others): (Vec<_>, Vec<_>) =
        spare.into_iter().partition(|name| name.starts_with("catalog-"));
    for path in catalogs.iter().map(|name| directory.join(name)) {
        // Only a lock shows that there is no reader. An error does not.
        let locked = disk::lock_alone(&path).ok().flatten();
        if locked.is_none() {
            match BlockFile::open(&path).and_then(|catalog| files_of(&catalog)) {
                // A dead writer left it unfinished, so nobody has ever read it.
                Err(Error::Damaged { .. }) => {}
                files => {
                    needed.extend(files?);
                    continue;
                }
            }
        }
        if fs::remove_file(&path).is_err() {
            return Ok(());
        }
    }
    for name in others.iter().filter(|name| !needed.contains(*name)) {
        let _ = fs::remove_file(directory.join(name));
    }
    Ok(())
}
