//! ScoredPair statistics to scores.
//!
//! [`Measure`] names the measures and `formulas` defines them. A [`Scorer`] loads what a list of
//! measures needs, and scores the pairs of a [`Scope`] in a [`Sweep`]: row by row, on any thread.

mod formulas;
mod kind;
#[cfg(test)]
pub(crate) mod naive;
mod overlap;
mod profile;
mod scope;
mod scorer;
mod sweep;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use formulas::ScoredPair;
pub use kind::Measure;
pub(crate) use scope::Scope;
pub(crate) use scorer::Scorer;
pub(crate) use sweep::{ScoredRow, Sweep, SweepReader};
