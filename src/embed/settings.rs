//! The settings of training, and their limits.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::Model;
use crate::{Error, Result};

pub(super) const MAX_DIMENSIONS: usize = 1024;

/// They are stored with the vectors.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Settings {
    pub(crate) model: Model,
    pub(crate) dimensions: usize,
    pub(crate) epochs: usize,
    pub(crate) negatives: usize,
    pub(crate) subsample: f64,
    pub(crate) seed: u64,
}

impl Settings {
    pub(crate) const DEFAULT: Self =
        Self { model: Model::SkipGram, dimensions: 100, epochs: 5, negatives: 5, subsample: 0.01, seed: 1 };

    /// The negative samples that a group of this many entities shares.
    pub(super) fn draws(&self, members: usize) -> usize {
        match self.model {
            Model::SkipGram => self.negatives * (members - 1),
            Model::Cbow => self.negatives,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        within("--dimensions", self.dimensions, 1..=MAX_DIMENSIONS)?;
        within("--epochs", self.epochs, 1..=10_000)?;
        within("--negatives", self.negatives, 1..=25)?;
        within("--subsample", self.subsample, 0.0..=1.0)
    }
}

fn within<T: PartialOrd + Display>(flag: &str, value: T, range: RangeInclusive<T>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::usage(format!("{flag} must be from {} to {}, not {value}", range.start(), range.end())))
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
