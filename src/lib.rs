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
//!
//! Everything that the `egosim` command does is here, in a module for each kind of work: [`read`] and
//! [`build`] make an index, [`update`] changes it, [`query`], [`evaluate`] and [`cluster`] ask it questions,
//! and [`export`] writes the answers. [`Resources`] also reports progress, and cancels.
//!
//! | cargo feature, on by default | gives |
//! |---|---|
//! | `cli` | the `egosim` command |
//! | `parquet` | reading and writing Parquet |
//! | `archives` | reading zip, tar, 7z and xz |
//! | `excel` | reading Excel workbooks |
//! | `word2vec` | training vectors, and the measure `w2v` |
//! | `pictures` | pictures, graph files and the HTML report |
//!
//! The feature `arrow`, which is off by default, takes records from Arrow record batches and gives tables as them.

// Some of what the features share goes unused without them.
#![cfg_attr(
    not(all(feature = "parquet", feature = "excel", feature = "word2vec", feature = "pictures")),
    allow(dead_code, unused_imports)
)]

mod analysis;
pub mod cluster;
mod count;
#[cfg_attr(not(feature = "word2vec"), path = "embed/off.rs")]
mod embed;
mod error;
mod event;
pub mod export;
mod index;
mod input;
mod measure;
mod output;
mod records;
mod runtime;
mod spill;
mod store;
mod unpack;
#[cfg(feature = "pictures")]
mod visual;
mod words;

#[doc(no_inline)]
pub use build::{Build, Index, Totals};
#[cfg(feature = "word2vec")]
pub use embed::{Embed, EmbedModel, Settings as EmbedSettings};
pub use error::{
    EngineProblem, Error, IndexProblem, Mention, Note, Place, Problem, ReadProblem, Remedy, Result,
    UnpackProblem,
};
pub use event::{Event, Progress};
#[cfg(fuzzing)]
pub use input::api::fuzz;
#[doc(no_inline)]
pub use query::{Measure, Pair, Ranking, Similar};
#[doc(no_inline)]
pub use read::{Delimiter, Format, Input, ReadOptions};
pub use runtime::{ByteSize, Cancel, Resources};
#[cfg(fuzzing)]
pub use unpack::probe::unpack;

/// Where records come from, how they are read, and what reading found.
pub mod read {
    pub use crate::input::api::*;
}

/// Counting records into an index, and what an index says of itself.
pub mod build {
    pub use crate::index::{
        BatchInfo, Build, Index, Info, Needs, Totals, VectorState, is_index, is_index_file,
    };
}

/// Adding batches of records to a stored index, and dropping them.
pub mod update {
    pub use crate::index::{BatchOutcome, ChangeReport, Update};
}

/// What to ask of an [`Index`], and its answers: similar entities, suggestions, pairs and explanations.
pub mod query {
    pub use crate::analysis::{
        Entities, Entity, Explanation, List, Pair, Pairs, Queries, Ranking, Remarks, Shortlist, Similar,
        Suggestion, Triple,
    };
    pub use crate::measure::Measure;
}

/// How good each measure is, and how measures differ.
pub mod evaluate {
    pub use crate::analysis::compare::{
        Bin, Compare, Comparison, Flip, Flips, Histogram, OverlapCurve, Ratios,
    };
    pub use crate::analysis::eval::{
        Evaluate, Evaluation, GroundTruth, Holdout, HoldoutResult, Quality, Recall,
    };
}

/// A build cut into stages, for a scheduler such as Spark to run on many machines.
pub mod distributed {
    pub use crate::index::stages::{PROTOCOL, Stage, StageRun};
}

/// Settings of the whole process, for a program that is mainly this library. None is needed to use it.
pub mod process {
    pub use crate::runtime::os::{peak_memory, return_freed_memory_promptly};
    pub use crate::runtime::signals::clean_up_on_signals;
}
