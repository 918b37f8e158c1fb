//! One task's records as they travel: a batch of their own, with ids of their own.

use serde::{Deserialize, Serialize};

use super::wire::{FrameKind, Wire};
use crate::Result;
use crate::index::folder::Draft;
use crate::index::manifest::Batch;
use crate::index::records::{BatchBlocks, Records};
use crate::index::vocabulary::SIZES;
use crate::input::pieces::Facts;
use crate::records::Names;
use crate::runtime::Job;
use crate::store::read_column;

/// The JSON frame that starts a part. Its vocabulary follows, and then its records.
#[derive(Serialize, Deserialize)]
pub(super) struct PartLabel {
    pub(super) batch: Batch,
    pub(super) facts: Facts,
}

/// A part in temporary files.
pub(super) struct Part {
    draft: Draft,
    blocks: BatchBlocks,
    /// Its records by size.
    pub(super) sizes: Vec<u64>,
}

impl PartLabel {
    pub(super) fn send(&self, wire: &mut Wire, draft: &Draft) -> Result<()> {
        wire.send_json(self)?;
        wire.send(FrameKind::Vocabulary, &draft.folder.open(&self.batch.vocabulary)?)?;
        wire.send(FrameKind::Records, &draft.folder.open(&self.batch.records)?)
    }
}

impl Part {
    pub(super) fn receive(job: &Job, wire: &mut Wire, mut batch: Batch) -> Result<Self> {
        let draft = Draft::new(job, None, 0);
        (batch.vocabulary, ()) =
            draft.write("vocabulary", |file| wire.receive(FrameKind::Vocabulary, file))?;
        (batch.records, ()) = draft.write("records", |file| wire.receive(FrameKind::Records, file))?;
        let records = draft.folder.open(&batch.records)?;
        if records.len() != batch.blocks {
            return Err(records.malformed());
        }
        let sizes = read_column(&draft.folder.open(&batch.vocabulary)?, SIZES)?;
        Ok(Self { blocks: BatchBlocks::new(&[batch], |_, _| true), draft, sizes })
    }

    /// Its records, numbered by `names`.
    pub(super) fn records<'a>(&'a self, names: &'a Names) -> Records<'a> {
        Records {
            job: &self.draft.job,
            folder: &self.draft.folder,
            blocks: &self.blocks,
            names,
            skipped: None,
        }
    }
}
