//! Answers drawn from an index: rankings, suggestions, explanations, evaluations and comparisons.
//!
//! Everything here returns data and prints nothing. Sums are exact or in a fixed order, and draws
//! are hashes of a seed, so no answer depends on the budget or the threads.

mod best;
pub(crate) mod compare;
mod entities;
pub(crate) mod eval;
mod explain;
mod list;
mod lookup;
mod pairs;
mod queries;
mod ranking;
mod similar;
mod suggest;
#[cfg(test)]
mod tests;
mod titles;

pub(crate) use best::{Best, Link};
pub use entities::{Entities, Entity, Triple};
pub use explain::Explanation;
pub use list::{List, Remarks};
pub use pairs::{Pair, Pairs};
pub(crate) use pairs::{PairSink, PairTasks};
pub use queries::Queries;
pub(crate) use ranking::Filter;
pub use ranking::{Ranking, Shortlist};
pub use similar::Similar;
pub use suggest::Suggestion;
pub(crate) use titles::Titles;

/// A pseudo-random number that the seed and the key alone decide, in this release and any other.
fn draw(seed: u64, key: u64) -> u64 {
    twox_hash::XxHash3_64::oneshot_with_seed(seed, &key.to_le_bytes())
}
