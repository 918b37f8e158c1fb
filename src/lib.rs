//! Finds which entities belong together in co-occurrence data: tags on questions, codes on papers,
//! items in baskets.
//!
//! A [`Build`] counts records, from files or from an iterator, into an [`Index`] on disk. The index
//! then ranks and scores pairs of entities by any [`Measure`]. Results are exact, and memory stays
//! within the [`Resources`] given, whatever the number of records.
//!
//! ```
//! use egosim::{Build, Index, Measure, Ranking};
//!
//! # let directory = tempfile::tempdir().unwrap();
//! # let path = directory.path().join("tags.index");
//! let records = [vec!["a", "b", "g"], vec!["a", "b"], vec!["a", "c"], vec!["b", "c", "d"], vec!["e"]];
//! Build::new().records(records, &path)?;
//!
//! let index = Index::open(&path)?;
//! assert_eq!(index.score("a", "b", Measure::Ego)?, 1.0);
//! let best = index.similar("c", &Ranking::by(Measure::Ego).top(1))?;
//! assert_eq!((best[0].entity.as_str(), best[0].score), ("d", 2.0));
//! # Ok::<(), egosim::Error>(())
//! ```
//!
//! The budget counts what this library allocates, and nothing else in your process.

mod analysis;
#[doc(hidden)]
pub mod cli;
mod cluster;
mod count;
mod embed;
mod error;
mod index;
mod input;
mod measure;
mod output;
mod records;
mod runtime;
mod spill;
mod store;
mod unpack;
mod visual;

pub use analysis::api::*;
pub use embed::api::*;
pub use error::{
    EngineProblem, Error, Mention, Note, Place, Problem, ReadProblem, Remedy, Result, UnpackProblem,
};
pub use index::{Build, Index, Totals};
pub use input::api::*;
pub use measure::api::*;
pub use runtime::{ByteSize, Resources};
#[cfg(fuzzing)]
pub use unpack::probe::unpack;
