//! Changes to a stored index. Each makes a new generation, and publishes it in one step.

use std::path::Path;

use super::difference::EarlierIndex;
use super::folder::Draft;
use super::manifest::Batch;
use super::recount::{Recount, Strategy};
use super::writer::{Contents, Writer};
use super::{BatchOutcome, ChangeReport, Index, Needs, VectorState, batch, build};
use crate::count::Tuning;
use crate::error::IndexProblem;
use crate::input::{self, Outcome, Remembered, Sink};
use crate::runtime::Job;
use crate::{Error, Input, Mention, Note, Problem, ReadOptions, Remedy, Resources, Result};

/// Adds a batch of records to a stored index, or takes one out. The index changes in one step or not at
/// all, and those who have it open keep what they had.
///
/// ```
/// use egosim::Build;
/// use egosim::update::{BatchOutcome, Update};
///
/// # let directory = tempfile::tempdir().unwrap();
/// # let path = directory.path().join("tags.index");
/// Build::new().batch("monday").records([["rust", "cargo"]], &path)?;
/// let tuesday = Update::new().batch("tuesday");
/// assert_eq!(tuesday.add_records([["rust", "serde"]], &path)?.totals.pairs, 2);
/// assert_eq!(tuesday.add_records([["rust", "serde"]], &path)?.outcome, BatchOutcome::Unchanged);
/// assert_eq!(Update::new().drop_batch("monday", &path)?.totals.pairs, 1);
/// # Ok::<(), egosim::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Update {
    pub(super) resources: Resources,
    pub(super) reading: ReadOptions,
    batch: Option<String>,
    replace: bool,
    keep: Option<usize>,
    if_exists: bool,
    pub(super) tuning: Tuning,
}

impl Update {
    /// An update with the default resources, which reads as the index was built.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the memory, threads and temporary directory.
    pub fn resources(self, resources: Resources) -> Self {
        Self { resources, ..self }
    }

    /// Sets how input is read. What the index remembers need not be given again, and cannot be changed.
    pub fn reading(self, reading: ReadOptions) -> Self {
        Self { reading, ..self }
    }

    /// Names the batch that is added. The default is the UTC date and a short hash of the content.
    pub fn batch(self, name: impl Into<String>) -> Self {
        Self { batch: Some(name.into()), ..self }
    }

    /// Lets the batch take the place of other content under its name.
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// Has an addition drop all but this many of the newest batches, in the same change. The newest are those
    /// that were added last, whatever their names.
    pub fn keep(self, batches: usize) -> Self {
        Self { keep: Some(batches), ..self }
    }

    /// Lets a drop succeed if there is no such batch, so that a retry is safe.
    pub fn if_exists(self, if_exists: bool) -> Self {
        Self { if_exists, ..self }
    }

    /// Adds files, directories or standard input to the index at `path`. Adding the same content again
    /// changes nothing, so a retry is safe.
    pub fn add_inputs(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Input>>,
        path: impl AsRef<Path>,
    ) -> Result<ChangeReport> {
        let (job, inputs) = (Job::new(&self.resources)?, build::checked(inputs)?);
        self.add(&job, path.as_ref(), |stored, sink| {
            input::read(&job, &inputs, &self.reading, Some(stored), sink)
        })
    }

    /// As [`add_inputs`](Self::add_inputs), from lists of names.
    pub fn add_records(
        &self,
        records: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
        path: impl AsRef<Path>,
    ) -> Result<ChangeReport> {
        let job = Job::new(&self.resources)?;
        self.add(&job, path.as_ref(), |stored, sink| {
            input::read_records(&job, records, &self.reading, Some(stored), sink)
        })
    }

    /// Takes a batch out of the index at `path`. Records that it had replaced by key come back.
    pub fn drop_batch(&self, name: &str, path: impl AsRef<Path>) -> Result<ChangeReport> {
        let (index, writer) = Index::open_for_writing(&Job::new(&self.resources)?, path.as_ref())?;
        let mut report =
            ChangeReport { batch: name.to_owned(), totals: index.totals(), ..ChangeReport::default() };
        let mut batches = index.batches()?.to_vec();
        match batches.iter().position(|batch| batch.name == name) {
            Some(at) => batches.remove(at),
            None if self.if_exists => return Ok(report),
            None => return Err(Error::refused(IndexProblem::UnknownBatch { name: name.to_owned() })),
        };
        report.outcome = BatchOutcome::Dropped;
        self.change(&index, &writer, writer.draft(&index.job)?, batches, index.remembered()?.clone(), report)
    }

    /// Adds the records that `read` gives to its sink.
    pub(super) fn add(
        &self,
        job: &Job,
        path: &Path,
        read: impl FnOnce(&Remembered, Sink) -> Result<Outcome>,
    ) -> Result<ChangeReport> {
        let (name, (index, writer)) = (self.batch.as_deref(), Index::open_for_writing(job, path)?);
        batch::check_name(name)?;
        if self.keep == Some(0) {
            return Err(Error::usage(Problem::out_of_range("keep", 0, "at least 1")));
        }
        let (remembered, mut batches) = (index.remembered()?, index.batches()?.to_vec());
        job.temp_file()?;
        let draft = writer.draft(job)?;
        let (new, reading, read) = batch::store(&draft, name, |sink| read(remembered, sink))?;
        let mut report =
            ChangeReport { batch: new.name.clone(), totals: index.totals(), read, ..ChangeReport::default() };

        let is_same = |old: &&Batch| {
            old.content == new.content && name.is_none_or(|name| name == old.name && old.digest == new.digest)
        };
        let same = batches.iter().find(is_same).map(|old| old.name.clone());
        report.outcome = match (same, batches.iter_mut().find(|old| old.name == new.name)) {
            (Some(name), _) => {
                report.batch = name;
                BatchOutcome::Unchanged
            }
            // It keeps the old batch's place, so later batches still win where keys meet.
            (_, Some(old)) if self.replace => {
                *old = new;
                BatchOutcome::Replaced
            }
            (_, Some(_)) => return Err(Error::refused(IndexProblem::BatchDiffers { name: new.name })),
            (_, None) => {
                batches.push(new);
                BatchOutcome::Added
            }
        };
        let surplus = self.keep.map_or(0, |keep| batches.len().saturating_sub(keep));
        report.dropped = batches.drain(..surplus).map(|batch| batch.name).collect();
        if report.dropped.contains(&report.batch) {
            return Err(Error::refused(IndexProblem::BatchTooOld { name: report.batch }));
        } else if report.outcome == BatchOutcome::Unchanged && surplus == 0 {
            return Ok(report);
        }
        self.change(&index, &writer, draft, batches, reading, report)
    }

    /// Publishes the index of these batches.
    fn change(
        &self,
        index: &Index,
        writer: &Writer,
        draft: Draft,
        batches: Vec<Batch>,
        reading: Remembered,
        mut report: ChangeReport,
    ) -> Result<ChangeReport> {
        let old = &index.manifest.counts;
        let recount = Recount {
            draft: &draft,
            batches: &batches,
            reading: &reading,
            needs: Needs::ALL,
            tuning: self.tuning,
        };
        let earlier = EarlierIndex { counts: old, batches: index.batches()? };
        let counted = draft.attempt(|| match recount.strategy(earlier)? {
            Some(strategy) => recount.run(strategy, &mut report),
            None => Ok(old.clone()),
        });
        let counts = match counted {
            // Counting again needs neither the earlier counts nor a batch that is dropped.
            Err(Error::Damaged { file, .. }) => {
                let counts = recount.run(Strategy::CountAll, &mut report)?;
                report.notes.push(
                    format!("{} was damaged, so all records were counted again", file.display()).into(),
                );
                counts
            }
            counted => counted?,
        };
        if index.vector_state() == VectorState::Current && counts.fingerprint != old.fingerprint {
            let remedy = Remedy::new("{} trains them again", [Mention::operation("embed", "")]);
            report.notes.push(Note::with("the w2v vectors are now stale", remedy));
        }
        let vectors = index.manifest.vectors.clone();
        report.notes.extend(writer.publish(draft, Contents { reading, batches, counts, vectors })?);
        Ok(report)
    }
}
