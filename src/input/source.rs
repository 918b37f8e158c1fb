//! Where input comes from.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::folder::{self, FileChoice};
use super::settings::ReadSettings;
use crate::error::{IoContext, advice};
use crate::runtime::{Job, os};
use crate::unpack::{self, Opened, Packed};
use crate::{Error, Note, ReadProblem, Result};

/// A file, a directory of files, or standard input.
///
/// ```
/// use egosim::Input;
///
/// assert_eq!(Input::from("Posts.xml"), Input::path("Posts.xml"));
/// assert_eq!(Input::from("-"), Input::stdin());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input(Option<PathBuf>, Option<String>);

impl Input {
    /// A file or a directory, even one called `-`.
    ///
    /// A directory is read in name order, with those below it. Names that start with `.` or `_` are skipped, as are files that are
    /// still being copied. A zip or a tar is read in the same way.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self(Some(path.into()), None)
    }

    /// The standard input of the process.
    pub fn stdin() -> Self {
        Self(None, None)
    }

    /// A local copy of the file that messages should call `label`.
    pub(super) fn labelled(path: &Path, label: &str) -> Self {
        Self(Some(path.into()), Some(label.into()))
    }

    pub(crate) fn as_path(&self) -> Option<&Path> {
        self.0.as_deref()
    }

    /// What messages call it.
    pub(crate) fn name(&self) -> String {
        let path = || self.0.as_ref().map(|path| path.display().to_string());
        self.1.clone().or_else(path).unwrap_or_else(|| "standard input".to_owned())
    }

    pub(super) fn stored_len(&self) -> Option<u64> {
        fs::metadata(self.0.as_ref()?).ok().filter(fs::Metadata::is_file).map(|metadata| metadata.len())
    }

    pub(super) fn open(&self, job: &Job) -> Result<Opened> {
        let packed = match &self.0 {
            Some(path) => Packed::File(File::open(path).at("open", path)?),
            None => os::stdin_file().map_or_else(|| Packed::Stream(Box::new(std::io::stdin())), Packed::File),
        };
        unpack::open(job, &self.name(), packed)
    }
}

/// `-` is standard input.
impl<P: AsRef<Path>> From<P> for Input {
    fn from(path: P) -> Self {
        if path.as_ref().as_os_str() == "-" { Self::stdin() } else { Self::path(path.as_ref()) }
    }
}

/// Replaces each directory by its files. A missing file is found here, before any long work.
pub(super) fn files(inputs: &[Input], settings: &ReadSettings, notes: &mut Vec<Note>) -> Result<Vec<Input>> {
    if inputs.iter().filter(|input| input.0.is_none()).count() > 1 {
        return Err(Error::usage(ReadProblem::conflict(
            "standard input can be read only once",
            advice!("give it once"),
        )));
    }
    let mut files = Vec::new();
    for input in inputs {
        match &input.0 {
            Some(path) if fs::metadata(path).at("open", path)?.is_dir() => {
                let mut choice = FileChoice::new(input.name(), settings.member.as_ref());
                folder::check_not_within_table(path)?;
                walk(path, "", &mut Vec::new(), &mut choice, &mut files)?;
                notes.extend(choice.finish()?);
            }
            Some(_) => files.push(input.clone()),
            None => files.push(Input::stdin()),
        }
    }
    Ok(files)
}

/// `within` is the directory's path below the input.
fn walk(
    path: &Path,
    within: &str,
    above: &mut Vec<PathBuf>,
    choice: &mut FileChoice,
    files: &mut Vec<Input>,
) -> Result<()> {
    let real = fs::canonicalize(path).at("open", path)?;
    if above.contains(&real) {
        let cause = ReadProblem::unsupported(
            "a link that leads back to a directory that holds it",
            advice!("remove it, or name the files"),
        );
        return Err(Error::input(path.display().to_string(), cause));
    }
    let entries = fs::read_dir(path).at("list", path)?.map(|entry| Ok(entry?.file_name()));
    let mut names = entries.collect::<std::io::Result<Vec<_>>>().at("list", path)?;
    names.sort();
    above.push(real);
    for name in names {
        let (path, within) = (path.join(&name), format!("{within}{}", name.to_string_lossy()));
        if !choice.enters(&within)? {
        } else if fs::metadata(&path).at("open", &path)?.is_dir() {
            walk(&path, &format!("{within}/"), above, choice, files)?;
        } else if choice.takes(&within)? {
            files.push(Input::path(path));
        }
    }
    above.pop();
    Ok(())
}
