//! What an index says about itself. The manifest is small and read by every command; the catalog
//! grows with the batches, and is read only when they matter.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::IoContext;
use crate::store::{BlockFile, BlockWriter};

/// The sizes of an index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// Records with at least one entity.
    pub records: u64,
    /// Distinct entities, those only ever seen alone included.
    pub entities: u64,
    /// Distinct pairs of entities that share a record.
    pub pairs: u64,
    /// Distinct triples of entities that share a record.
    pub triples: u64,
}

/// A file by name and seal, so that another index's file of that name is not taken for it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct FileRef {
    pub(super) name: String,
    pub(super) seal: u64,
    pub(crate) bytes: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub(super) catalog: FileRef,
    pub(super) counts: Counts,
    pub(super) vectors: Option<StoredVectors>,
}

/// The result of counting. An index counted on the fly lacks the files that its command does not need.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Counts {
    pub(super) totals: Totals,
    /// A hash of the batches that were counted.
    pub(super) fingerprint: u64,
    /// Records with more entities than this are not in the tallies.
    #[serde(rename = "long_above")]
    pub(super) large_above: usize,
    pub(super) highest_degree: u32,
    pub(super) entities: FileRef,
    pub(super) strengths: Option<FileRef>,
    pub(super) upper: Option<FileRef>,
    pub(super) lower: Option<FileRef>,
    pub(super) tallies: Option<FileRef>,
    pub(super) replaced: Option<FileRef>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct StoredVectors {
    pub(super) file: FileRef,
    /// Of the counts that they were trained beside.
    pub(super) fingerprint: u64,
}

/// The records that one command brought.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Batch {
    pub(crate) name: String,
    /// A hash of the input, in hexadecimal.
    pub(crate) content: String,
    /// A hash of its names, frequencies and sizes, which tells two readings of one input apart.
    pub(super) digest: u64,
    /// When it was stored, in ISO 8601.
    pub(crate) added: String,
    /// Its records, and its rows that only remove a key.
    pub(crate) rows: u64,
    pub(super) blocks: usize,
    /// The memory that its largest block takes.
    pub(super) block_bytes: usize,
    /// The entities in its longest record.
    pub(super) longest: usize,
    /// One more than its highest id.
    pub(super) id_limit: usize,
    pub(super) records: FileRef,
    pub(super) vocabulary: FileRef,
}

/// The blocks of a catalog.
pub(super) const READING: usize = 0;
pub(super) const BATCHES: usize = 1;
/// The names of the generation's files, by which a writer spares those that a reader still needs.
pub(super) const FILES: usize = 2;

impl Manifest {
    /// Every file of the generation but the manifest and the catalog.
    pub(super) fn files<'a>(&'a self, batches: &'a [Batch]) -> impl Iterator<Item = &'a FileRef> {
        let Counts { entities, strengths, upper, lower, tallies, replaced, .. } = &self.counts;
        (batches.iter().flat_map(|batch| [&batch.records, &batch.vocabulary]))
            .chain([entities])
            .chain([strengths, upper, lower, tallies, replaced].into_iter().flatten())
            .chain(self.vectors.iter().map(|vectors| &vectors.file))
    }
}

/// Changes with the records, and not with the names or times of their batches.
pub(super) fn fingerprint(batches: &[Batch]) -> u64 {
    let counted = batches.iter().filter(|batch| batch.rows > 0);
    let contents: String = counted.map(|batch| format!("{}{:016x}", batch.content, batch.digest)).collect();
    twox_hash::XxHash3_64::oneshot(contents.as_bytes())
}

pub(super) fn put_json(writer: &BlockWriter, number: usize, value: &impl Serialize) -> Result<()> {
    let json = serde_json::to_vec(value).map_err(std::io::Error::other).at("write", "the catalog")?;
    writer.put(number, &json)
}

pub(super) fn read_json<T: DeserializeOwned>(file: &BlockFile, number: usize) -> Result<T> {
    let mut json = Vec::new();
    file.read(number, &mut json)?;
    serde_json::from_slice(&json).map_err(|error| file.damaged(error.to_string()))
}
