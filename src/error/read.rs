//! What can be wrong with an input, or with the options for reading it.

use std::fmt;

use super::Remedy;

/// Where in an input a problem is. Lines and rows count from 1, and bytes from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text.
    Line(u64),
    /// A row of a file that has no lines.
    Row(u64),
    /// An offset into the file.
    Byte(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(number) => write!(f, "line {number}"),
            Self::Row(number) => write!(f, "row {number}"),
            Self::Byte(offset) => write!(f, "byte {offset}"),
        }
    }
}

/// Why records could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadProblem {}

impl ReadProblem {
    pub(super) fn remedy(&self) -> Option<Remedy> {
        match *self {}
    }
}
