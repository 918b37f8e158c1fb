//! The settings of training, and their limits.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::Model;
use crate::{Error, Problem, Result};

pub(super) const MAX_DIMENSIONS: usize = 1024;

/// How word2vec vectors are trained. [`Embed`](crate::Embed) sets them, and the index stores them with the vectors.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Settings {
    /// What is predicted from what.
    pub model: Model,
    /// The length of each vector.
    pub dimensions: usize,
    /// Passes over the records.
    pub epochs: usize,
    /// Negative samples for each prediction.
    pub negatives: usize,
    /// Entities that make up more than about this share of the data are thinned out.
    pub subsample: f64,
    /// Seeds the random draws.
    pub seed: u64,
}

impl Settings {
    /// What [`Embed::new`](crate::Embed::new) starts from.
    pub const DEFAULT: Self =
        Self { model: Model::SkipGram, dimensions: 100, epochs: 5, negatives: 5, subsample: 0.01, seed: 1 };

    /// The negative samples that a group of this many entities shares.
    pub(super) fn draws(&self, members: usize) -> usize {
        match self.model {
            Model::SkipGram => self.negatives * (members - 1),
            Model::Cbow => self.negatives,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        within("dimensions", self.dimensions, 1..=MAX_DIMENSIONS)?;
        within("epochs", self.epochs, 1..=10_000)?;
        within("negatives", self.negatives, 1..=25)?;
        within("subsample", self.subsample, 0.0..=1.0)
    }
}

fn within<T: PartialOrd + Display>(setting: &'static str, value: T, range: RangeInclusive<T>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::usage(Problem::out_of_range(
        setting,
        value,
        format!("from {} to {}", range.start(), range.end()),
    )))
}

impl Model {
    /// The learning rates of the original word2vec.
    pub(super) fn first_rate(self) -> f32 {
        match self {
            Self::SkipGram => 0.025,
            Self::Cbow => 0.05,
        }
    }
}
