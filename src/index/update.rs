//! Changes to a stored index. Each makes a new generation, and publishes it in one step.

use super::folder::Draft;
use super::manifest::{self, Batch, StoredVectors, Totals};
use super::recount::{Recount, Scope};
use super::writer::{Contents, Writer};
use super::{Index, batch};
use crate::count::Tuning;
use crate::input::{Outcome, Remembered, Sink};
use crate::store::{BlockFile, BlockWriter};
use crate::{Error, Result};

/// How new records join an index.
#[derive(Clone, Copy, Default)]
pub(crate) struct Addition<'a> {
    pub(crate) name: Option<&'a str>,
    /// Whether they may take the place of other content under that name.
    pub(crate) replace: bool,
    pub(crate) tuning: Tuning,
}

/// What came of an addition, with the batch's name.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Added {
    New(String),
    Replaced(String),
    AlreadyThere(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum VectorState {
    None,
    Current,
    /// Trained on other records than the index now has.
    Stale,
}

impl Index {
    fn writer(&self) -> Result<&Writer> {
        self.writer.as_ref().ok_or_else(|| Error::refused("the index was opened for reading only"))
    }

    /// Adds the records that `read` gives to its sink.
    pub(crate) fn add(
        self,
        addition: Addition,
        read: impl FnOnce(&Remembered, Sink) -> Result<Outcome>,
    ) -> Result<(Added, Totals)> {
        batch::check_name(addition.name)?;
        let (remembered, mut batches) = (self.remembered()?, self.batches()?.to_vec());
        self.job.temp_file()?;
        let draft = self.writer()?.draft(&self.job)?;
        let (new, reading) = batch::store(&draft, addition.name, |sink| read(remembered, sink))?;

        let is_same = |old: &&Batch| {
            old.content == new.content
                && addition.name.is_none_or(|name| name == old.name && old.digest == new.digest)
        };
        if let Some(old) = batches.iter().find(is_same) {
            return Ok((Added::AlreadyThere(old.name.clone()), self.totals()));
        }
        let name = new.name.clone();
        let added = match batches.iter_mut().find(|old| old.name == name) {
            // It keeps the old batch's place, so later batches still win where keys meet.
            Some(old) if addition.replace => {
                *old = new;
                Added::Replaced(name)
            }
            Some(_) => {
                return Err(Error::refused(format!(
                    "the batch {name:?} is in the index with other content; \
                     give --replace to swap it, or another --batch name"
                )));
            }
            None => {
                batches.push(new);
                Added::New(name)
            }
        };
        let appended = matches!(added, Added::New(_));
        Ok((added, self.change(draft, batches, reading, appended, addition.tuning)?))
    }

    pub(crate) fn drop_batch(self, name: &str, tuning: Tuning) -> Result<Totals> {
        let mut batches = self.batches()?.to_vec();
        let Some(at) = batches.iter().position(|batch| batch.name == name) else {
            return Err(Error::refused(format!(
                "no batch is called {name:?}; `egosim info` lists them, and --if-exists lets a retry pass"
            )));
        };
        batches.remove(at);
        self.change(self.writer()?.draft(&self.job)?, batches, self.remembered()?.clone(), false, tuning)
    }

    /// Publishes the index of these batches. `appended` says that they are the old ones and one more.
    fn change(
        &self,
        draft: Draft,
        batches: Vec<Batch>,
        reading: Remembered,
        appended: bool,
        tuning: Tuning,
    ) -> Result<Totals> {
        let old = &self.manifest.counts;
        let counts = if manifest::fingerprint(&batches) == old.fingerprint {
            old.clone()
        } else {
            let (earlier, scope) = (Some(old).filter(|_| appended), Scope::Everything);
            Recount {
                draft: &draft,
                batches: &batches,
                reading: &reading,
                earlier,
                counted: None,
                scope,
                tuning,
            }
            .run()?
        };
        if self.vector_state() == VectorState::Current && counts.fingerprint != old.fingerprint {
            self.job.note("the w2v vectors are now stale; `egosim embed` trains them again");
        }
        let (totals, vectors) = (counts.totals, self.manifest.vectors.clone());
        self.writer()?.publish(draft, Contents { reading, batches, counts, vectors })?;
        Ok(totals)
    }

    pub(crate) fn vector_state(&self) -> VectorState {
        match &self.manifest.vectors {
            None => VectorState::None,
            Some(vectors) if vectors.fingerprint == self.manifest.counts.fingerprint => VectorState::Current,
            Some(_) => VectorState::Stale,
        }
    }

    /// The vectors that the index had when it was opened.
    pub(crate) fn vectors(&self) -> Result<BlockFile> {
        let Some(directory) = self.directory().map(|directory| directory.display()) else {
            return Err(Error::refused(
                "w2v needs vectors, which only an index has; \
                 run `egosim build INPUT -o INDEX`, then `egosim embed INDEX`",
            ));
        };
        let cause = match &self.manifest.vectors {
            Some(vectors) if self.vector_state() == VectorState::Current => {
                return self.folder.open(&vectors.file);
            }
            Some(_) => "has stale vectors: its records have changed since they were trained",
            None => "has no vectors for w2v",
        };
        Err(Error::refused(format!("{directory} {cause}; run `egosim embed {directory}`")))
    }

    /// Publishes the vectors that `write` gives, in place of any others.
    pub(crate) fn store_vectors(&self, write: impl FnOnce(&BlockWriter) -> Result<()>) -> Result<()> {
        let (draft, counts) = (self.writer()?.draft(&self.job)?, self.manifest.counts.clone());
        let vectors =
            Some(StoredVectors { file: draft.write("vectors", write)?.0, fingerprint: counts.fingerprint });
        let (reading, batches) = (self.remembered()?.clone(), self.batches()?.to_vec());
        self.writer()?.publish(draft, Contents { reading, batches, counts, vectors })
    }
}
