//! What an index says of itself.

use serde::Serialize;

use super::{Index, Totals, VectorState};
use crate::Result;
use crate::store::FORMAT_VERSION;

/// The sizes, batches and reading options of an index. It serialises as `egosim info --json` prints it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The numbers of records, entities, pairs and triples.
    #[serde(flatten)]
    pub totals: Totals,
    /// The entities in the longest record.
    pub longest_record: usize,
    /// The version of its files. A temporary index has none.
    pub format_version: Option<u32>,
    /// The size of its files. A temporary index has none.
    pub bytes: Option<u64>,
    /// Whether it has word2vec vectors.
    pub vectors: VectorState,
    /// The reading options that it remembers, by name. Lists of names are given by their lengths.
    pub reading: serde_json::Map<String, serde_json::Value>,
    /// Oldest first. A temporary index has none.
    pub batches: Vec<BatchInfo>,
}

/// The records that one build or addition brought.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BatchInfo {
    /// The name to drop it by.
    pub name: String,
    /// Its records, and its rows that only remove a key.
    pub records: u64,
    /// When it was stored, in ISO 8601.
    pub added: String,
    /// A hash of its input, in hexadecimal.
    pub content: String,
}

impl Index {
    /// Its sizes, batches and reading options.
    pub fn info(&self) -> Result<Info> {
        self.require_thirds()?;
        let stored = self.directory().is_some();
        let batches = self.batches()?.iter().filter(|_| stored).cloned();
        Ok(Info {
            totals: self.totals(),
            longest_record: self.size_histogram()?.len().saturating_sub(1),
            format_version: stored.then_some(FORMAT_VERSION),
            bytes: stored.then_some(self.bytes()?),
            vectors: self.vector_state(),
            reading: self.remembered()?.describe(),
            batches: batches
                .map(|batch| BatchInfo {
                    name: batch.name,
                    records: batch.rows,
                    added: batch.added,
                    content: batch.content,
                })
                .collect(),
        })
    }
}
