//! Why a request or an input was refused.

use std::path::PathBuf;

use super::{EngineProblem, IndexProblem, Mention, ReadProblem, Remedy, UnpackProblem};
use crate::ByteSize;
use crate::cluster::Method;

/// The cause of an error, with what was expected and what was found.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// The records of an input, or the options for reading them.
    #[error(transparent)]
    Read(#[from] ReadProblem),

    /// Counting, storing or training.
    #[error(transparent)]
    Engine(#[from] EngineProblem),

    /// Compressed data or an archive.
    #[error(transparent)]
    Unpack(#[from] UnpackProblem),

    /// An index.
    #[error(transparent)]
    Index(#[from] IndexProblem),

    /// The memory budget is too small for any work.
    #[error("a memory budget of {found} is too small")]
    #[non_exhaustive]
    BudgetBelowLeast {
        /// The budget that was given.
        found: ByteSize,
        /// The least that is allowed.
        least: ByteSize,
    },

    /// A setting has a value that it cannot take.
    #[error("the value {found} is out of range")]
    #[non_exhaustive]
    OutOfRange {
        /// The setting.
        setting: &'static str,
        /// Its value.
        found: String,
        /// The values that it can take.
        expected: String,
    },

    /// A name is not one of those to choose from.
    #[error("no {kind} is called {found:?}")]
    #[non_exhaustive]
    UnknownChoice {
        /// What it should name, such as `measure`.
        kind: &'static str,
        /// The name.
        found: String,
        /// The names that there are.
        expected: Vec<&'static str>,
    },

    /// `cosine` names no measure, since two are cosines.
    #[error("two measures are cosines")]
    TwoCosines,

    /// A regular expression cannot be read.
    #[error("the pattern of the groups is not a regular expression: {cause}")]
    #[non_exhaustive]
    BadPattern {
        /// What is wrong with it.
        cause: String,
    },

    /// A setting does not go with the method of clustering.
    #[error("clustering by {} cannot do that", found.describe())]
    #[non_exhaustive]
    WrongMethod {
        /// The setting.
        setting: &'static str,
        /// The method that was given.
        found: Method,
        /// A method that takes it.
        expected: Method,
    },

    /// Both entities of a pair are the same.
    #[error("a pair is two different entities, and both of these are {name:?}")]
    #[non_exhaustive]
    SameEntity {
        /// The entity.
        name: String,
    },

    /// A comparison of measures has fewer than two.
    #[error("this view compares measures, and has {found}")]
    #[non_exhaustive]
    TooFewMeasures {
        /// How many it has.
        found: usize,
    },

    /// A row of a list has too few columns, or too many.
    #[error("expected {expected}, and this row has {found}")]
    #[non_exhaustive]
    WrongColumns {
        /// What a row should hold.
        expected: &'static str,
        /// The cells that are not empty.
        found: usize,
    },

    /// A row of a list is wider than the first.
    #[error("this row has {found} columns, and the first has {expected}")]
    #[non_exhaustive]
    UnevenColumns {
        /// The columns of the first row.
        expected: usize,
        /// The columns of this one.
        found: usize,
    },

    /// A label is neither 1 nor 0.
    #[error("the label is {found:?}; it must be 1 or 0")]
    #[non_exhaustive]
    BadLabel {
        /// The label.
        found: String,
    },

    /// A pair is labelled both 1 and 0.
    #[error("the pair of {:?} and {:?} is labelled both 1 and 0", names[0], names[1])]
    #[non_exhaustive]
    ContraryLabels {
        /// The pair.
        names: [String; 2],
    },

    /// A ground truth has no positive pair, or no negative one.
    #[error(
        "the ground truth gives {positives} positive and {negatives} negative pairs of this source, and a ranking \
 can only be judged with some of each"
    )]
    #[non_exhaustive]
    OneClassOnly {
        /// The pairs that belong together.
        positives: u64,
        /// The pairs that do not.
        negatives: u64,
    },

    /// Word2vec vectors cannot be judged on hidden records.
    #[error("w2v cannot be judged on hidden records, since its vectors were trained on them")]
    HoldoutOfVectors,

    /// Hiding a share of the records leaves none to try, or none to count.
    #[error("hiding {hidden} of {records} records leaves none to count, or none of two entities to complete")]
    #[non_exhaustive]
    NothingToTry {
        /// All records.
        records: u64,
        /// The hidden ones.
        hidden: u64,
    },

    /// An output file's name asks for a format that is not written.
    #[error("{}: egosim does not write .{found} files", path.display())]
    #[non_exhaustive]
    FormatNotWritten {
        /// The file.
        path: PathBuf,
        /// Its extension.
        found: String,
        /// The extensions to use instead.
        expected: &'static str,
    },

    /// A graph file's name does not tell its format.
    #[error("cannot tell a format from {path:?}")]
    #[non_exhaustive]
    UnknownGraphFormat {
        /// The file.
        path: PathBuf,
    },

    /// Parquet would be written to a terminal.
    #[error("Parquet is not text")]
    ParquetToTerminal,

    /// A table has two columns of one name, in a format that cannot hold them.
    #[error("this format cannot hold two columns called {name}")]
    #[non_exhaustive]
    RepeatedColumn {
        /// Their name.
        name: String,
    },

    /// A network is too large for a picture.
    #[error("a picture holds up to {} entities and {} links, and this network has {} and {}", most[0], most[1], found[0], found[1])]
    #[non_exhaustive]
    TooLargeToDraw {
        /// The entities and links that a picture holds.
        most: [usize; 2],
        /// The network's.
        found: [usize; 2],
    },

    /// This build of the library lacks a cargo feature.
    #[error("this egosim was built without its `{feature}` feature")]
    #[non_exhaustive]
    FeatureOff {
        /// The feature.
        feature: &'static str,
    },
}

impl Problem {
    /// What to do about it.
    pub fn remedy(&self) -> Option<Remedy> {
        Some(match self {
            Self::Read(problem) => return problem.remedy(),
            Self::Unpack(problem) => return problem.remedy(),
            Self::Engine(problem) => return problem.remedy(),
            Self::Index(problem) => return problem.remedy(),
            Self::BudgetBelowLeast { least, .. } => {
                Remedy::new("use {} or more", [Mention::set("memory", least)])
            }
            Self::OutOfRange { setting, expected, .. } => {
                Remedy::new("{} must be {}", [Mention::setting(setting), Mention::Text(expected.clone())])
            }
            Self::UnknownChoice { found, expected, .. } => {
                let nearest = expected.iter().map(|&name| (strsim::osa_distance(found, name), name)).min();
                match nearest.filter(|&(slips, _)| slips <= 2) {
                    Some((_, name)) => Remedy::new("did you mean {}?", [Mention::Text(name.into())]),
                    None => Remedy::new("choose from {}", [Mention::Text(expected.join(", "))]),
                }
            }
            Self::TwoCosines => Remedy::new(
                "`ochiai` is the cosine of two entities' records, and `salton` that of their neighbours",
                [],
            ),
            Self::WrongMethod { setting: "clusters", found: Method::Modularity, expected } => Remedy::new(
                "give {} in place of {}, or give {}",
                [
                    Mention::setting("resolution"),
                    Mention::setting("clusters"),
                    Mention::set("method", expected),
                ],
            ),
            Self::WrongMethod { setting, expected, .. } => Remedy::new(
                "leave out {}, or give {}",
                [Mention::setting(setting), Mention::set("method", expected)],
            ),
            Self::TooFewMeasures { .. } => Remedy::new("give {} two or more", [Mention::setting("measures")]),
            Self::UnevenColumns { .. } => {
                Remedy::new("separate the columns with tabs, or quote each cell that holds the separator", [])
            }
            Self::ContraryLabels { .. } => Remedy::new("keep one of them", []),
            Self::OneClassOnly { .. } => Remedy::new(
                "label some pairs 1 and some 0, or choose groups that split some of the pairs that share a record",
                [],
            ),
            Self::NothingToTry { .. } => {
                Remedy::new("give more records, or another {} share", [Mention::setting("holdout")])
            }
            Self::FormatNotWritten { expected, .. } => {
                Remedy::new("use {}", [Mention::Text((*expected).into())])
            }
            Self::UnknownGraphFormat { .. } => Remedy::new(
                "end it in .svg, .graphml or .json, or give {}",
                [Mention::setting("output_format")],
            ),
            Self::ParquetToTerminal => {
                Remedy::new("give {} a file, or redirect the output", [Mention::setting("output")])
            }
            Self::RepeatedColumn { .. } => Remedy::new("ask for one", []),
            Self::TooLargeToDraw { .. } => Remedy::new(
                "lower {} or {}, or have {} write .graphml or .json",
                [Mention::setting("entities"), Mention::setting("links"), Mention::operation("network", "")],
            ),
            _ => return None,
        })
    }

    pub(crate) fn out_of_range(
        setting: &'static str,
        found: impl ToString,
        expected: impl Into<String>,
    ) -> Self {
        Self::OutOfRange { setting, found: found.to_string(), expected: expected.into() }
    }
}
