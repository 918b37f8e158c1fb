//! Where input comes from.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::error::{IoContext, advice};
use crate::runtime::{Job, os};
use crate::unpack::{self, Opened, Packed};
use crate::{Error, ReadProblem, Result};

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
    /// A directory is read in name order, with those below it. Names that start with `.` or `_` are skipped.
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
pub(super) fn files(inputs: &[Input]) -> Result<Vec<Input>> {
    if inputs.iter().filter(|input| input.0.is_none()).count() > 1 {
        return Err(Error::usage(ReadProblem::conflict(
            "standard input can be read only once",
            advice!("give it once"),
        )));
    }
    let mut files = Vec::new();
    for input in inputs {
        match &input.0 {
            Some(path) => walk(path, &mut Vec::new(), &mut files)?,
            None => files.push(Input::stdin()),
        }
    }
    Ok(files)
}

fn walk(path: &Path, above: &mut Vec<PathBuf>, files: &mut Vec<Input>) -> Result<()> {
    if !fs::metadata(path).at("open", path)?.is_dir() {
        files.push(Input::path(path));
        return Ok(());
    }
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
    names.retain(|name| !matches!(name.as_encoded_bytes().first(), Some(b'.' | b'_')));
    names.sort();
    above.push(real);
    names.iter().try_for_each(|name| walk(&path.join(name), above, files))?;
    above.pop();
    Ok(())
}
