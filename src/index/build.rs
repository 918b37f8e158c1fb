//! A new index: stored in a directory, or temporary.

use std::path::Path;

use super::folder::{Draft, is_index};
use super::manifest::{FileRef, Manifest};
use super::recount::{Recount, Strategy};
use super::writer::{Contents, Writer};
use super::{BatchOutcome, ChangeReport, Index, Needs, batch};
use crate::count::Tuning;
use crate::error::IndexProblem;
use crate::input::{self, Outcome, Sink};
use crate::records::{Block, EntityId, Names};
use crate::runtime::{Job, KIB};
use crate::store::BlockFile;
use crate::{Error, Input, ReadOptions, Resources, Result};

/// Counts records into an index. [`Index::report`] then says what it found.
///
/// ```
/// # let directory = tempfile::tempdir().unwrap();
/// # let path = directory.path().join("tags.index");
/// let records = [vec!["a", "b", "g"], vec!["a", "b"], vec!["a", "c"], vec!["b", "c", "d"], vec!["e"]];
/// let index = egosim::Build::new().records(records, &path)?;
/// assert_eq!((index.totals().entities, index.totals().pairs), (6, 7));
/// # Ok::<(), egosim::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Build {
    pub(super) resources: Resources,
    pub(super) reading: ReadOptions,
    pub(super) batch: Option<String>,
    pub(super) force: bool,
    pub(super) tuning: Tuning,
    /// The tallies of the input, if other machines have counted them.
    pub(super) counted: Option<BlockFile>,
}

impl Build {
    /// A build with the default resources and reading options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the memory, threads and temporary directory, for the build and for the index that it returns.
    #[must_use]
    pub fn resources(mut self, resources: Resources) -> Self {
        self.resources = resources;
        self
    }

    /// Sets how input is read. The index remembers it.
    #[must_use]
    pub fn reading(mut self, options: ReadOptions) -> Self {
        self.reading = options;
        self
    }

    /// Names the batch. The default is the UTC date and a short hash of the content.
    #[must_use]
    pub fn batch(mut self, name: impl Into<String>) -> Self {
        self.batch = Some(name.into());
        self
    }

    /// Replaces an index that is there already. Nothing but an index is ever replaced.
    #[must_use]
    pub fn force(mut self, force: bool) -> Self {
        self.force = force;
        self
    }

    /// Reads files, directories or standard input into an index at `path`, which appears whole or not at all.
    pub fn inputs(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Input>>,
        path: impl AsRef<Path>,
    ) -> Result<Index> {
        let (job, inputs) = (Job::new(&self.resources)?, checked(inputs)?);
        self.store(&job, path.as_ref(), |sink| input::read(&job, &inputs, &self.reading, None, sink))
    }

    /// Counts lists of names into an index at `path`, which appears whole or not at all.
    pub fn records(
        &self,
        records: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
        path: impl AsRef<Path>,
    ) -> Result<Index> {
        let job = Job::new(&self.resources)?;
        self.store(&job, path.as_ref(), |sink| input::read_records(&job, records, &self.reading, None, sink))
    }

    /// Reads inputs into temporary files, which go when the index does. It answers the queries that `needs`
    /// stands for, and refuses those that need more.
    pub fn temporary(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Input>>,
        needs: Needs,
    ) -> Result<Index> {
        let (job, inputs) = (Job::new(&self.resources)?, checked(inputs)?);
        self.hold(&job, needs, |sink| input::read(&job, &inputs, &self.reading, None, sink))
    }

    pub(super) fn store(
        &self,
        job: &Job,
        path: &Path,
        read: impl FnOnce(Sink) -> Result<Outcome>,
    ) -> Result<Index> {
        batch::check_name(self.batch.as_deref())?;
        let writer = Writer::create(path, self.force)?;
        let draft = writer.draft(job)?;
        let (contents, mut report) = self.count(&draft, Needs::ALL, read)?;
        report.notes.extend(writer.publish(draft, contents)?);
        writer.finish()?;
        Ok(Index { report: Some(report), ..Index::open_in(job, path)? })
    }

    pub(super) fn hold(
        &self,
        job: &Job,
        needs: Needs,
        read: impl FnOnce(Sink) -> Result<Outcome>,
    ) -> Result<Index> {
        let draft = Draft::new(job, None, 0);
        let (Contents { reading, batches, counts, vectors }, report) = self.count(&draft, needs, read)?;
        let index =
            Index::from_parts(job, draft.folder, Manifest { catalog: FileRef::default(), counts, vectors });
        index.reading.get(|| Ok(reading))?;
        index.batches.get(|| Ok(batches))?;
        Ok(Index { holds: needs, report: Some(report), ..index })
    }

    fn count(
        &self,
        draft: &Draft,
        needs: Needs,
        read: impl FnOnce(Sink) -> Result<Outcome>,
    ) -> Result<(Contents, ChangeReport)> {
        // A bad temporary directory should show now, not after an hour of reading.
        draft.job.temp_file()?;
        let (batch, reading, read) = batch::store(draft, self.batch.as_deref(), read)?;
        let mut report = ChangeReport {
            outcome: BatchOutcome::Built,
            batch: batch.name.clone(),
            read,
            ..ChangeReport::default()
        };
        let (batches, strategy) =
            (vec![batch], self.counted.as_ref().map_or(Strategy::CountAll, Strategy::TakeTallies));
        let counts = Recount { draft, batches: &batches, reading: &reading, needs, tuning: self.tuning }
            .run(strategy, &mut report)?;
        if counts.totals.records == 0 {
            let setting = if reading.min_frequency() > 1 { "min_frequency" } else { "key" };
            return Err(Error::refused(IndexProblem::NoRecordsLeft { setting }));
        }
        Ok((Contents { reading, batches, counts, vectors: None }, report))
    }
}

/// Refuses an index among the inputs, whose files would be read as text.
pub(super) fn checked(inputs: impl IntoIterator<Item = impl Into<Input>>) -> Result<Vec<Input>> {
    let inputs = Vec::from_iter(inputs.into_iter().map(Into::<Input>::into));
    match inputs.iter().filter_map(Input::as_path).find(|path| is_index(path)) {
        Some(path) => Err(Error::usage(IndexProblem::IndexAsInput { path: path.to_owned() })),
        None => Ok(inputs),
    }
}

impl Index {
    /// A temporary index of the records that `choose` gives to its argument, in this index's ids.
    pub(crate) fn recount(
        &self,
        needs: Needs,
        choose: impl FnOnce(&mut dyn FnMut(&[EntityId]) -> Result<()>) -> Result<()>,
    ) -> Result<Index> {
        Build::new().hold(&self.job, needs, |sink| {
            let names = self.names()?;
            let _memory = self
                .job
                .reserve(Names::bytes_for(names.len(), names.text_bytes()) + 512 * KIB, "counting again")?;
            let (mut block, mut number) = (Block::default(), 0);
            choose(&mut |record| {
                block.push(record);
                if block.ids.len() >= 32 * KIB {
                    number += 1;
                    sink(number, &std::mem::take(&mut block))?;
                }
                Ok(())
            })?;
            sink(number + 1, &block)?;
            let (remembered, report) = Default::default();
            Ok(Outcome { names: names.clone(), _memory, content: 0, remembered, report })
        })
    }
}
