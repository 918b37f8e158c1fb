//! The paper's four views of how measures differ.

mod flips;
mod histogram;
mod overlap;
mod pearson;
mod ratio;

pub use flips::{Flip, Flips};
pub(crate) use flips::{FlipOptions, flips};
pub use histogram::{Bin, Histogram};
pub use overlap::OverlapCurve;
pub(crate) use overlap::{overlap, overlap_steps};
pub(crate) use pearson::pearson;
pub use ratio::Ratios;
pub(crate) use ratio::ratio;

use crate::index::{Index, Needs};
use crate::measure::{Measure, Scope, ScoredPair, Scorer};
use crate::{Error, Problem, Result};

/// One view of how measures differ.
#[derive(Clone, Debug)]
#[must_use]
pub struct Compare {
    view: View,
    measures: Vec<Measure>,
    entity: Option<String>,
    lengths: Vec<usize>,
    flips: FlipOptions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum View {
    Pearson,
    Overlap,
    Ratio,
    Flips,
}

impl Compare {
    /// The correlation of every two of these measures, over all pairs. There must be two or more.
    pub fn pearson(measures: &[Measure]) -> Result<Self> {
        Self::of_several(View::Pearson, measures)
    }

    /// How many of one measure's best pairs are among another's, for every two of these measures.
    pub fn overlap(measures: &[Measure]) -> Result<Self> {
        Self::of_several(View::Overlap, measures)
    }

    /// The distribution of `(thirds + 1) / cn`.
    pub fn ratio() -> Self {
        Self::new(View::Ratio, LINK_MEASURES)
    }

    /// How often `cn` and `thirds` disagree on which of two partners is the closer.
    pub fn flips() -> Self {
        Self::new(View::Flips, LINK_MEASURES)
    }

    fn of_several(view: View, measures: &[Measure]) -> Result<Self> {
        match measures.len() {
            found @ ..2 => Err(Error::usage(Problem::TooFewMeasures { found })),
            _ => Ok(Self::new(view, measures)),
        }
    }

    fn new(view: View, measures: &[Measure]) -> Self {
        Self {
            view,
            measures: measures.to_vec(),
            entity: None,
            lengths: overlap_steps(10_000),
            flips: FlipOptions::default(),
        }
    }

    /// Takes only the pairs of this entity.
    pub fn entity(self, name: impl Into<String>) -> Self {
        Self { entity: Some(name.into()), ..self }
    }

    /// For `overlap`, the lengths of the rankings. The default is 1, 2, 5, 10 and so on to 10,000.
    pub fn at(self, lengths: &[usize]) -> Self {
        Self { lengths: lengths.to_vec(), ..self }
    }

    /// For `flips`, the cases to draw. The default is 100,000.
    pub fn sample(mut self, cases: usize) -> Self {
        self.flips.sample = cases as u64;
        self
    }

    /// For `flips`, decides the sample. The default is 1.
    pub fn seed(mut self, seed: u64) -> Self {
        self.flips.seed = seed;
        self
    }

    /// For `flips`, how many extreme cases to list. The default is 10.
    pub fn top(mut self, k: usize) -> Self {
        self.flips.extremes = k;
        self
    }

    /// What an index must hold for this view.
    pub fn needs(&self) -> Needs {
        self.scope().needs(&self.measures)
    }

    fn scope(&self) -> Scope<'static> {
        if self.entity.is_some() || self.view == View::Flips { Scope::Rows } else { Scope::Pairs }
    }
}

/// What [`Index::compare`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Comparison {
    /// Every two measures, in both orders, with their correlation. One that scores all pairs alike has none.
    Pearson(Vec<([Measure; 2], Option<f64>)>),
    /// A curve for every two measures.
    Overlap(Vec<OverlapCurve>),
    /// The distribution of `(thirds + 1) / cn`.
    Ratio(Ratios),
    /// Where `cn` and `thirds` disagree.
    Flips(Flips),
}

impl Index {
    /// Shows how measures differ.
    pub fn compare(&self, compare: &Compare) -> Result<Comparison> {
        let entity = compare.entity.as_deref().map(|name| self.entity(name)).transpose()?;
        let (measures, scorer) = (&compare.measures, Scorer::new(self, &compare.measures)?);
        let sweep = scorer.sweep(if entity.is_some() {
            Scope::RowsOf(entity.as_slice())
        } else {
            compare.scope()
        })?;
        Ok(match compare.view {
            View::Pearson => {
                let pairs = measures.iter().flat_map(|&a| measures.iter().map(move |&b| [a, b]));
                Comparison::Pearson(pairs.zip(pearson(&sweep)?.into_iter().flatten()).collect())
            }
            View::Overlap => Comparison::Overlap(overlap(&sweep, &compare.lengths)?),
            View::Ratio => Comparison::Ratio(ratio(&sweep)?),
            View::Flips => Comparison::Flips(flips(&sweep, &compare.flips)?),
        })
    }
}

/// What `ratio` and `flips` are made from.
pub(crate) const LINK_MEASURES: &[Measure] = &[Measure::Thirds, Measure::Cn];

/// `t + 1` and `cn`: a pair's links in the ego network, and its common neighbours in the aggregated one.
fn links(pair: ScoredPair) -> [f64; 2] {
    [pair.score(Measure::Thirds) + 1.0, pair.score(Measure::Cn)]
}
