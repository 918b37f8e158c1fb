//! What can be wrong with compressed data or an archive.

use super::Remedy;

/// Why an input could not be unpacked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnpackProblem {}

impl UnpackProblem {
    pub(super) fn remedy(&self) -> Option<Remedy> {
        match *self {}
    }
}
