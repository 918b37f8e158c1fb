//! Why an index cannot be built, changed or used as asked.

use std::path::PathBuf;

use super::{Mention, Remedy};

/// Why an index cannot be built, changed or used as asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IndexProblem {
    /// A path holds no index.
    #[error("{} is not an index", path.display())]
    #[non_exhaustive]
    NotAnIndex {
        /// The path.
        path: PathBuf,
    },

    /// An index was given as input.
    #[error("{} is an index, which cannot be read as input", path.display())]
    #[non_exhaustive]
    IndexAsInput {
        /// The index.
        path: PathBuf,
    },

    /// A build would replace an index.
    #[error("{} is an index already", path.display())]
    #[non_exhaustive]
    AlreadyAnIndex {
        /// The index.
        path: PathBuf,
    },

    /// A build would replace something that is not an index.
    #[error("{} exists and is not an index", path.display())]
    #[non_exhaustive]
    PathInUse {
        /// The path.
        path: PathBuf,
    },

    /// A batch's name could not be listed.
    #[error("{found:?} cannot name a batch")]
    #[non_exhaustive]
    BadBatchName {
        /// The name.
        found: String,
    },

    /// A batch of this name holds other records.
    #[error("the batch {name:?} is in the index with other content")]
    #[non_exhaustive]
    BatchDiffers {
        /// The batch.
        name: String,
    },

    /// The input is an old batch, or replaces one, and the same change would drop that.
    #[error("the input belongs to the batch {name:?}, which is too old to be kept")]
    #[non_exhaustive]
    BatchTooOld {
        /// The batch.
        name: String,
    },

    /// The index has no batch of this name.
    #[error("no batch is called {name:?}")]
    #[non_exhaustive]
    UnknownBatch {
        /// The name.
        name: String,
    },

    /// A reading option drops every record.
    #[error("no record of the input is left")]
    #[non_exhaustive]
    NoRecordsLeft {
        /// The option.
        setting: &'static str,
    },

    /// Vectors were asked of a temporary index.
    #[error("w2v needs vectors, which only an index has")]
    NotStored,

    /// The index has no vectors.
    #[error("{} has no vectors for w2v", path.display())]
    #[non_exhaustive]
    NoVectors {
        /// The index.
        path: PathBuf,
    },

    /// The index's vectors were trained on other records than it has now.
    #[error("{} has stale vectors: its records have changed since they were trained", path.display())]
    #[non_exhaustive]
    StaleVectors {
        /// The index.
        path: PathBuf,
    },

    /// A temporary index was counted for another kind of query.
    #[error("the input was counted without a part that this query needs")]
    NotCounted,

    /// The stages of a distributed build counted other records than they read.
    #[error("the tasks counted {found} pairs and triples, and the records hold {expected}")]
    #[non_exhaustive]
    StagesDisagree {
        /// The pairs and triples in the records.
        expected: u128,
        /// Those that were counted.
        found: u128,
    },

    /// A stage of a distributed build cannot read what it was sent.
    #[error("{cause}")]
    #[non_exhaustive]
    BadFrame {
        /// What is wrong with it.
        cause: String,
    },
}

impl IndexProblem {
    pub(super) fn remedy(&self) -> Option<Remedy> {
        Some(match self {
            Self::NotAnIndex { .. } => Remedy::new("{} makes one", [Mention::operation("build", "")]),
            Self::IndexAsInput { .. } => {
                Remedy::new("query it alone, or extend it with {}", [Mention::operation("add", "")])
            }
            Self::AlreadyAnIndex { .. } => Remedy::new(
                "replace it with {}, or extend it with {}",
                [Mention::setting("force"), Mention::operation("add", "")],
            ),
            Self::PathInUse { .. } => {
                Remedy::new("not even {} replaces it, so choose another path", [Mention::setting("force")])
            }
            Self::BadBatchName { .. } => Remedy::new("use 1 to 1,024 bytes of printable text", []),
            Self::BatchDiffers { .. } => Remedy::new(
                "give {} to swap it, or another {} name",
                [Mention::setting("replace"), Mention::setting("batch")],
            ),
            Self::BatchTooOld { .. } => Remedy::new(
                "raise {}, or give another {} name",
                [Mention::setting("keep"), Mention::setting("batch")],
            ),
            Self::UnknownBatch { .. } => Remedy::new(
                "{} lists them, and {} lets a retry pass",
                [Mention::operation("info", ""), Mention::setting("if_exists")],
            ),
            Self::NoRecordsLeft { setting } => {
                Remedy::new("check {}, which leaves no records", [Mention::setting(setting)])
            }
            Self::NotStored => Remedy::new(
                "store one with {}, then run {}",
                [Mention::operation("build", ""), Mention::operation("embed", "INDEX")],
            ),
            Self::NoVectors { path } | Self::StaleVectors { path } => {
                Remedy::new("run {}", [Mention::operation("embed", path.display())])
            }
            Self::StagesDisagree { .. } => {
                Remedy::new("did an input change during the job? Run it again", [])
            }
            Self::BadFrame { .. } => {
                Remedy::new("the job and egosim must be of one release, and their pipe must hold", [])
            }
            Self::NotCounted => return None,
        })
    }
}
