//! What a build or an update did.

use super::Totals;
use crate::Note;
use crate::input::ReadReport;

/// What a build or an update did, and what it found on the way.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangeReport {
    /// What became of the batch.
    pub outcome: BatchOutcome,
    /// The batch's name. If the content was in the index already, it is the name that it has there.
    pub batch: String,
    /// The older batches that [`Update::keep`](super::Update::keep) dropped, oldest first.
    pub dropped: Vec<String>,
    /// The sizes of the index afterwards.
    pub totals: Totals,
    /// What was detected in the input, what was skipped, and any doubts. It is empty after a drop.
    pub read: ReadReport,
    /// The records that later ones with their key replace, if the index has keys and was counted again.
    pub records_replaced: Option<u64>,
    /// The entities that were left out for being too rare.
    pub entities_below_min_frequency: u64,
    /// What else there is to know, such as that the vectors are now stale.
    pub notes: Vec<Note>,
    /// Dangers to the run, other than those of the input.
    pub warnings: Vec<Note>,
}

/// What became of a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BatchOutcome {
    /// It made a new index.
    Built,
    /// It joined the others.
    Added,
    /// It took the place of other content under its name.
    Replaced,
    /// It was taken out.
    Dropped,
    /// It was in the index already, or for a drop, absent already.
    #[default]
    Unchanged,
}
