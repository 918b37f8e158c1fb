//! What can stop counting, storing or training, other than the budget and the disk.

use std::path::PathBuf;

use super::{Mention, Remedy};

/// A limit of counting, storing or training, or a wrong value for what they use.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EngineProblem {
    /// Text that should be a number of bytes is not.
    #[error("{found:?} is not a size")]
    #[non_exhaustive]
    NotASize {
        /// The text.
        found: String,
    },

    /// A path to write to does not end in a name.
    #[error("{found:?} is not a name to write to")]
    #[non_exhaustive]
    NotAFileName {
        /// The path.
        found: PathBuf,
    },

    /// One block of an index's file is larger than the format allows.
    #[error("a block of {} is over 4 GiB", file.display())]
    #[non_exhaustive]
    BlockTooLarge {
        /// The file.
        file: PathBuf,
    },

    /// The large records, which stay in memory, hold too many entities in all.
    #[error("the records of over {above} entities hold {found} in all, and the limit is {limit}")]
    #[non_exhaustive]
    TooManyInLargeRecords {
        /// The size above which a record is large.
        above: usize,
        /// The sum of their sizes.
        found: u64,
        /// What that sum must stay under.
        limit: u64,
    },

    /// An index with keys has too many rows.
    #[error("an index with keys holds under {limit} rows, and this one has {found}")]
    #[non_exhaustive]
    TooManyKeyedRows {
        /// The rows of all its batches.
        found: u64,
        /// What they must stay under.
        limit: u64,
    },

    /// Training word2vec gave a value that is not a finite number.
    #[error("training diverged")]
    Diverged,
}

impl EngineProblem {
    pub(super) fn remedy(&self) -> Option<Remedy> {
        Some(match self {
            Self::NotASize { .. } => Remedy::new("write one like 256M or 2G", []),
            Self::TooManyInLargeRecords { .. } => Remedy::new(
                "leave some out with {}, or with {} and {}",
                ["min_frequency", "max_record_size", "skip_bad_records"].map(Mention::setting),
            ),
            Self::Diverged => {
                Remedy::new("try fewer {} or {}", ["negatives", "epochs"].map(Mention::setting))
            }
            Self::NotAFileName { .. } | Self::BlockTooLarge { .. } | Self::TooManyKeyedRows { .. } => {
                return None;
            }
        })
    }
}
