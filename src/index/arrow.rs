//! Building and adding from Arrow record batches, as data frames offer them.

use std::path::Path;

use arrow_array::RecordBatch;
use arrow_schema::ArrowError;

use super::{Build, ChangeReport, Index, Update};
use crate::Result;
use crate::input::read_arrow;
use crate::runtime::Job;

impl Build {
    /// Counts a stream of Arrow record batches into an index at `path`. They are read as a Parquet file of the
    /// same columns would be, a few at a time.
    pub fn arrow(
        &self,
        batches: impl IntoIterator<Item = Result<RecordBatch, ArrowError>>,
        path: impl AsRef<Path>,
    ) -> Result<Index> {
        let (job, mut batches) = (Job::new(&self.resources)?, batches.into_iter());
        self.store(&job, path.as_ref(), |sink| read_arrow(&job, &mut batches, &self.reading, None, sink))
    }
}

impl Update {
    /// As [`add_inputs`](Self::add_inputs), from a stream of Arrow record batches.
    pub fn add_arrow(
        &self,
        batches: impl IntoIterator<Item = Result<RecordBatch, ArrowError>>,
        path: impl AsRef<Path>,
    ) -> Result<ChangeReport> {
        let (job, mut batches) = (Job::new(&self.resources)?, batches.into_iter());
        self.add(&job, path.as_ref(), |stored, sink| {
            read_arrow(&job, &mut batches, &self.reading, Some(stored), sink)
        })
    }
}
