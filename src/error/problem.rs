//! Why a request or an input was refused.

use super::{EngineProblem, ReadProblem, Remedy, UnpackProblem};

/// The cause of an error, with what was expected and what was found.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// The records of an input, or the options for reading them.
    #[error(transparent)]
    Read(#[from] ReadProblem),

    /// Counting, storing or training.
    #[error(transparent)]
    Engine(#[from] EngineProblem),

    /// Compressed data or an archive.
    #[error(transparent)]
    Unpack(#[from] UnpackProblem),

    /// Any other cause.
    #[error("{0}")]
    Other(String),
}

impl Problem {
    /// What to do about it.
    pub fn remedy(&self) -> Option<Remedy> {
        match self {
            Self::Read(problem) => problem.remedy(),
            Self::Engine(problem) => problem.remedy(),
            Self::Unpack(problem) => problem.remedy(),
            Self::Other(_) => None,
        }
    }
}

impl From<String> for Problem {
    fn from(cause: String) -> Self {
        Self::Other(cause)
    }
}

impl From<&str> for Problem {
    fn from(cause: &str) -> Self {
        Self::Other(cause.to_owned())
    }
}
