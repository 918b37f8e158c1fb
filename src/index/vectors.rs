//! The word2vec vectors that an index may hold.

use super::Index;
use super::manifest::StoredVectors;
use super::writer::{Contents, Writer};
use crate::error::IndexProblem;
use crate::store::{BlockFile, BlockWriter};
use crate::{Error, Event, Result};

/// Whether an index has word2vec vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum VectorState {
    /// None were ever trained.
    None,
    /// They were trained on the records that it has.
    Current,
    /// They were trained on other records than it now has.
    Stale,
}

impl Index {
    pub(crate) fn vector_state(&self) -> VectorState {
        match &self.manifest.vectors {
            None => VectorState::None,
            Some(vectors) if vectors.fingerprint == self.manifest.counts.fingerprint => VectorState::Current,
            Some(_) => VectorState::Stale,
        }
    }

    /// The vectors that the index had when it was opened.
    pub(crate) fn vectors(&self) -> Result<BlockFile> {
        Err(Error::refused(match (self.directory().map(Into::into), &self.manifest.vectors) {
            (None, _) => IndexProblem::NotStored,
            (Some(path), None) => IndexProblem::NoVectors { path },
            (Some(path), Some(_)) if self.vector_state() == VectorState::Stale => {
                IndexProblem::StaleVectors { path }
            }
            (_, Some(vectors)) => return self.folder.open(&vectors.file),
        }))
    }

    /// Publishes the vectors that `write` gives, in place of any others.
    pub(crate) fn store_vectors(
        &self,
        writer: &Writer,
        write: impl FnOnce(&BlockWriter) -> Result<()>,
    ) -> Result<()> {
        let (draft, counts) = (writer.draft(&self.job)?, self.manifest.counts.clone());
        let vectors =
            Some(StoredVectors { file: draft.write("vectors", write)?.0, fingerprint: counts.fingerprint });
        let (reading, batches) = (self.remembered()?.clone(), self.batches()?.to_vec());
        let note = writer.publish(draft, Contents { reading, batches, counts, vectors })?;
        note.iter().for_each(|note| self.job.tell(Event::Warning(note)));
        Ok(())
    }
}
