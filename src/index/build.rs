//! A new index: stored in a directory, or counted on the fly for one command.

use std::path::Path;

use super::folder::Draft;
use super::manifest::{FileRef, Manifest};
use super::recount::{Recount, Scope};
use super::writer::{Contents, Writer};
use super::{Index, batch};
use crate::count::Tuning;
use crate::input::{self, Outcome, Sink};
use crate::runtime::Job;
use crate::store::BlockFile;
use crate::{Error, Input, ReadOptions, Resources, Result};

/// Counts records into an index.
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
    resources: Resources,
    reading: ReadOptions,
    batch: Option<String>,
    force: bool,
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
        let inputs: Vec<Input> = inputs.into_iter().map(Into::into).collect();
        self.inputs_in(&Job::silent(&self.resources)?, &inputs, path.as_ref())
    }

    /// Counts lists of names into an index at `path`, which appears whole or not at all.
    pub fn records(
        &self,
        records: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
        path: impl AsRef<Path>,
    ) -> Result<Index> {
        let job = Job::silent(&self.resources)?;
        self.store(&job, path.as_ref(), |sink| input::read_records(&job, records, &self.reading, None, sink))
    }

    pub(crate) fn inputs_in(&self, job: &Job, inputs: &[Input], path: &Path) -> Result<Index> {
        self.store(job, path, |sink| input::read(job, inputs, &self.reading, None, sink))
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
        let contents = self.count(&draft, Scope::Everything, read)?;
        writer.publish(draft, contents)?;
        writer.finish()?;
        Index::open_in(job, path)
    }

    /// Counts into temporary files, which go when the index does.
    pub(crate) fn on_the_fly(&self, job: &Job, inputs: &[Input], scope: Scope) -> Result<Index> {
        self.hold(job, scope, |sink| input::read(job, inputs, &self.reading, None, sink))
    }

    pub(super) fn hold(
        &self,
        job: &Job,
        scope: Scope,
        read: impl FnOnce(Sink) -> Result<Outcome>,
    ) -> Result<Index> {
        let draft = Draft::new(job, None, 0);
        let Contents { reading, batches, counts, vectors } = self.count(&draft, scope, read)?;
        let index =
            Index::from_parts(job, draft.folder, Manifest { catalog: FileRef::default(), counts, vectors });
        index.reading.get(|| Ok(reading))?;
        index.batches.get(|| Ok(batches))?;
        Ok(index)
    }

    fn count(
        &self,
        draft: &Draft,
        scope: Scope,
        read: impl FnOnce(Sink) -> Result<Outcome>,
    ) -> Result<Contents> {
        // A bad temporary directory should show now, not after an hour of reading.
        draft.job.temp_file()?;
        let (batch, reading) = batch::store(draft, self.batch.as_deref(), read)?;
        let batches = vec![batch];
        let counts = Recount {
            draft,
            batches: &batches,
            reading: &reading,
            earlier: None,
            counted: self.counted.as_ref(),
            scope,
            tuning: self.tuning,
        }
        .run()?;
        if counts.totals.records == 0 {
            let cause = if reading.min_frequency() > 1 { "--min-frequency" } else { "--key" };
            return Err(Error::refused(format!("{cause} leaves no records of the input")));
        }
        Ok(Contents { reading, batches, counts, vectors: None })
    }
}
