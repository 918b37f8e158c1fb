//! A slip of the fingers must not cost anyone their input or their index.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use egosim::build::{is_index, is_index_file};

use crate::{Failure, Result};

/// The arguments that name a file to write. Any other path, but for `--temp-dir`, is read.
const WRITTEN: [&str; 3] = ["output", "summary", "tree"];

/// Refuses a command that would write over a file that it also reads or writes, or into an index,
/// and one that would read standard input twice.
pub fn check(arguments: &ArgMatches) -> Result<()> {
    let is_stdin = |id: &&clap::Id| {
        let values = arguments.try_get_many::<PathBuf>(id.as_str()).ok().flatten();
        !WRITTEN.contains(&id.as_str()) && values.into_iter().flatten().any(|path| path == "-")
    };
    if arguments.ids().filter(is_stdin).count() > 1 {
        return Err(Failure::Usage(
            "standard input can be read only once; give a file for the other -".into(),
        ));
    }
    let paths = arguments.ids().filter(|id| *id != "temp_dir").flat_map(|id| {
        let values = arguments.try_get_many::<PathBuf>(id.as_str()).ok().flatten();
        values
            .into_iter()
            .flatten()
            .filter(|path| *path != "-")
            .map(|path| (WRITTEN.contains(&id.as_str()), path))
    });
    let paths: Vec<_> = paths.collect();
    for (at, &(_, written)) in paths.iter().enumerate().filter(|(_, path)| path.0) {
        let Some(target) = resolve(written).filter(|target| target.is_file() || !target.exists()) else {
            continue;
        };
        let others = paths.iter().enumerate().filter(|other| other.0 != at);
        let mut others = others.filter_map(|(_, other)| resolve(other.1));
        if is_index_file(&target) || others.any(|other| other == target || reads_from(&other, &target)) {
            return Err(Failure::Usage(format!(
                "writing {} would overwrite a file that this command or an index needs; choose another name",
                written.display()
            )));
        }
    }
    Ok(())
}

/// Whether a directory of input holds the file, as it holds the output of an earlier run.
fn reads_from(directory: &Path, file: &Path) -> bool {
    let is_read = |part: &std::ffi::OsStr| !matches!(part.as_encoded_bytes(), [b'.' | b'_', ..]);
    file.is_file()
        && file.strip_prefix(directory).is_ok_and(|below| below.iter().all(is_read))
        && !is_index(directory)
}

/// The one spelling of a path, whose last part need not exist.
fn resolve(path: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(path).ok()?;
    absolute
        .canonicalize()
        .ok()
        .or_else(|| Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?)))
}
