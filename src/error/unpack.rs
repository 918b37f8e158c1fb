//! What can be wrong with compressed data or an archive.

use super::Remedy;

/// Why an input could not be unpacked. A wrapper is a kind of compression or archive, such as `gzip`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnpackProblem {
    /// The data ends too soon.
    #[error("the {wrapper} data is cut short at byte {found}{}", expected.map_or_else(String::new, |end| format!(" of {end}")))]
    #[non_exhaustive]
    CutShort {
        /// The wrapper's name.
        wrapper: &'static str,
        /// The length that the data states, if it does.
        expected: Option<u64>,
        /// The length that it has.
        found: u64,
    },

    /// The data makes no sense, or fails its checksum.
    #[error("the {wrapper} data is damaged near byte {offset} ({cause})")]
    #[non_exhaustive]
    Damaged {
        /// The wrapper's name.
        wrapper: &'static str,
        /// Roughly where, in the packed bytes.
        offset: u64,
        /// What the decoder found.
        cause: String,
    },

    /// The wrapper is known, but is not one that egosim reads.
    #[error("it is {found}, which egosim does not read")]
    #[non_exhaustive]
    UnsupportedWrapper {
        /// What it is, such as `a tar archive`.
        found: &'static str,
        /// How to unpack it.
        remedy: Remedy,
    },

    /// There are too many wrappers inside each other.
    #[error("it is compressed more than {limit} times over")]
    #[non_exhaustive]
    NestedTooDeep {
        /// The most that are taken off.
        limit: usize,
    },

    /// The zstd data was packed with a dictionary.
    #[error("it needs a zstd dictionary")]
    NeedsDictionary,

    /// The bzip2 data has a kind of block that has not been written since 1999.
    #[error("the bzip2 data is damaged, or has the randomised blocks of bzip2 0.9")]
    RandomisedBlock,

    /// A 7z archive does not come as a file of its own.
    #[error(
        "a 7z archive keeps its table of contents at its end, so it cannot be read from a pipe or from \
         inside another wrapper"
    )]
    ArchiveInStream,

    /// A 7z archive needs a password.
    #[error("the 7z archive is encrypted")]
    Encrypted,

    /// A 7z archive was packed by a method that egosim does not read.
    #[error("the 7z archive uses {found}, which egosim does not read")]
    #[non_exhaustive]
    UnsupportedMethod {
        /// The method's name.
        found: String,
    },

    /// A 7z archive holds neither a single file nor a single one of the expected name.
    #[error("the 7z archive holds {}", holdings(expected, *matches, found))]
    #[non_exhaustive]
    NoSingleFile {
        /// The name that was looked for.
        expected: &'static str,
        /// How many files have it.
        matches: usize,
        /// The paths of those files, or of all if there are none.
        found: Vec<String>,
    },
}

fn holdings(expected: &str, matches: usize, found: &[String]) -> String {
    let mut names: Vec<_> = found.iter().take(8).map(|name| format!("{name:?}")).collect();
    names.extend((found.len() > names.len()).then(|| "...".to_owned()));
    match (found.len(), matches) {
        (0, _) => "no file".to_owned(),
        (files, 0) => format!("{files} files and no {expected} ({})", names.join(", ")),
        (files, _) => format!("{files} files called {expected} ({})", names.join(", ")),
    }
}

impl UnpackProblem {
    pub(super) fn remedy(&self) -> Option<Remedy> {
        let advice = match self {
            Self::CutShort { expected: Some(_), .. } => {
                "download or copy it again, or if it is one of several volumes, join them with `cat`"
            }
            Self::CutShort { .. } | Self::Damaged { .. } => "download or copy it again",
            Self::UnsupportedWrapper { remedy, .. } => return Some(remedy.clone()),
            Self::NestedTooDeep { .. } => "unpack it first",
            Self::NeedsDictionary => "pipe in `zstd -dc -D DICTIONARY FILE`",
            Self::RandomisedBlock => "pipe in `bzip2 -dc FILE`",
            Self::ArchiveInStream => "give its path, or pipe in `7z x -so ARCHIVE Posts.xml`",
            Self::Encrypted | Self::UnsupportedMethod { .. } => "pipe in `7z x -so ARCHIVE FILE`",
            Self::NoSingleFile { found, .. } if found.is_empty() => return None,
            Self::NoSingleFile { .. } => "pick one by piping in `7z x -so ARCHIVE FILE`",
        };
        Some(Remedy::new(advice, []))
    }
}
