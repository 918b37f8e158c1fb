//! Training vectors into an index.

use std::path::{Path, PathBuf};

use super::{Settings, export, train, vectors};
use crate::output::{Destination, OutputFile};
use crate::runtime::Job;
use crate::{Index, Resources, Result};

/// What word2vec learns to predict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EmbedModel {
    /// Each entity predicts the others in its record.
    SkipGram,
    /// The others in a record together predict each entity.
    Cbow,
}

/// Trains word2vec vectors into an index, for the `w2v` measure.
///
/// ```
/// # let directory = tempfile::tempdir().unwrap();
/// # let path = directory.path().join("tags.index");
/// use egosim::{Build, Embed};
///
/// Build::new().records([["rust", "cargo"], ["python", "pip"]], &path)?;
/// let index = Embed::new().dimensions(32).seed(7).train(&path)?;
/// # Ok::<(), egosim::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Embed {
    settings: Settings,
    resources: Resources,
    export: Option<PathBuf>,
    binary: bool,
}

impl Default for Embed {
    fn default() -> Self {
        Self { settings: Settings::DEFAULT, resources: Resources::new(), export: None, binary: false }
    }
}

impl Embed {
    /// The defaults: skip-gram, 100 dimensions, 5 epochs, 5 negatives, subsampling at 0.01, seed 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses skip-gram or CBOW.
    pub fn model(mut self, model: EmbedModel) -> Self {
        self.settings.model = model;
        self
    }

    /// Sets the length of each vector, from 1 to 1,024.
    pub fn dimensions(mut self, dimensions: usize) -> Self {
        self.settings.dimensions = dimensions;
        self
    }

    /// Sets the number of passes over the records, from 1 to 10,000.
    pub fn epochs(mut self, epochs: usize) -> Self {
        self.settings.epochs = epochs;
        self
    }

    /// Sets the negative samples for each prediction, from 1 to 25.
    pub fn negatives(mut self, negatives: usize) -> Self {
        self.settings.negatives = negatives;
        self
    }

    /// Thins out entities that make up more than about this share of the data. 0 keeps all.
    pub fn subsample(mut self, threshold: f64) -> Self {
        self.settings.subsample = threshold;
        self
    }

    /// Seeds the random draws. One seed gives the same vectors again only on one thread.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Limits memory and threads.
    pub fn resources(mut self, resources: Resources) -> Self {
        self.resources = resources;
        self
    }

    /// Also writes the vectors to this file, in word2vec's text format.
    pub fn export(mut self, path: impl Into<PathBuf>) -> Self {
        self.export = Some(path.into());
        self
    }

    /// Makes [`Embed::export`] write word2vec's binary format instead.
    pub fn binary(mut self, binary: bool) -> Self {
        self.binary = binary;
        self
    }

    /// The settings as they stand.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Trains on the index's records, replaces any vectors that it had, and opens it again.
    pub fn train(&self, index: impl AsRef<Path>) -> Result<Index> {
        let (job, path) = (Job::new(&self.resources)?, index.as_ref());
        self.settings.check()?;
        let (index, writer) = Index::open_for_writing(&job, path)?;
        // Whatever can fail does so before the long work.
        let export = match &self.export {
            Some(path) => Some((Destination::new(&job, OutputFile::create(path)?), index.names()?)),
            None => None,
        };
        let (matrix, _memory) = train::train(&index, &self.settings)?;
        index.store_vectors(&writer, |blocks| vectors::store(blocks, &matrix, &self.settings))?;
        if let Some((destination, names)) = export {
            export::write(&job, destination, &matrix, names, index.frequencies()?, self.binary)?;
        }
        Index::open_with(path, &self.resources)
    }
}
