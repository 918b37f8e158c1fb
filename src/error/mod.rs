//! What can go wrong, and what to do about it.

mod engine;
mod index;
mod problem;
mod read;
mod remedy;
mod unpack;

use std::io;
use std::path::{Path, PathBuf};

pub use engine::EngineProblem;
pub use index::IndexProblem;
pub use problem::Problem;
pub use read::{Place, ReadProblem};
pub(crate) use read::{advice, listed, shown, thousands};
pub use remedy::{Mention, Note, Remedy};
pub use unpack::UnpackProblem;

use crate::runtime::ByteSize;

/// The result of anything that can fail in this library.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. Each message names the place, the cause and, where there is one, the remedy.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused to read or write a file.
    #[non_exhaustive]
    Io {
        /// What was tried, as a verb.
        action: &'static str,
        /// The file or directory.
        path: PathBuf,
        /// The operating system's reason.
        source: io::Error,
        /// Whether the file is a temporary one.
        temporary: bool,
    },

    /// An input is cut, damaged, ambiguous or over a limit.
    #[non_exhaustive]
    Input {
        /// The input's path, or `standard input`.
        input: String,
        /// The line or offset, the cause and the remedy.
        cause: String,
        /// Where in the input, if that is known.
        place: Option<Place>,
        /// The cause.
        problem: Box<Problem>,
    },

    /// The job does not fit in the memory budget.
    #[non_exhaustive]
    Budget {
        /// What did not fit.
        what: String,
        /// The budget that was given.
        budget: ByteSize,
        /// A budget that would do.
        needed: ByteSize,
        /// A setting whose lowering would also do.
        instead: Option<&'static str>,
    },

    /// A file of an index is missing, cut or fails its checksum.
    #[non_exhaustive]
    Damaged {
        /// The file at fault.
        file: PathBuf,
        /// What is wrong with it.
        cause: String,
    },

    /// An index was written by a later release.
    #[non_exhaustive]
    NewerFormat {
        /// The file that gave the version.
        file: PathBuf,
        /// The index's version.
        found: u32,
        /// The newest version that this release reads.
        supported: u32,
    },

    /// Another process is writing to the index.
    #[non_exhaustive]
    Busy {
        /// The index directory.
        index: PathBuf,
    },

    /// No record holds an entity of this name.
    #[non_exhaustive]
    UnknownEntity {
        /// The name that was asked for.
        name: String,
        /// Known names that look like it, best first.
        suggestions: Vec<String>,
    },

    /// The caller stopped the work, through a [`Cancel`](crate::Cancel).
    Cancelled,

    /// A sound request that cannot be carried out on this data, such as overwriting an index.
    #[non_exhaustive]
    Refused(String, Box<Problem>),

    /// An option has a wrong value, or two options contradict each other.
    #[non_exhaustive]
    Usage(String, Box<Problem>),
}

fn did_you_mean(suggestions: &[String]) -> String {
    let quoted: Vec<String> = suggestions.iter().map(|name| format!("{name:?}")).collect();
    match quoted.as_slice() {
        [] => String::new(),
        [only] => format!("; did you mean {only}?"),
        [most @ .., last] => format!("; did you mean {} or {last}?", most.join(", ")),
    }
}

impl Error {
    /// The cause, if its variant does not say it all.
    pub fn problem(&self) -> Option<&Problem> {
        match self {
            Self::Input { problem, .. } | Self::Refused(_, problem) | Self::Usage(_, problem) => {
                Some(problem)
            }
            _ => None,
        }
    }

    /// What to do about it.
    pub fn remedy(&self) -> Option<Remedy> {
        Some(match self {
            Self::Budget { needed, instead, .. } => match instead {
                Some(setting) => Remedy::new(
                    "use {} or more, or a lower {}",
                    [Mention::set("memory", needed), Mention::setting(setting)],
                ),
                None => Remedy::new("use {} or more", [Mention::set("memory", needed)]),
            },
            Self::Damaged { .. } => Remedy::new(
                "restore the index from a copy, or build it again with {}",
                [Mention::setting("force")],
            ),
            Self::Io { temporary: true, .. } => {
                Remedy::new("choose another directory with {}", [Mention::setting("temp_dir")])
            }
            Self::NewerFormat { .. } => Remedy::new("upgrade egosim", []),
            Self::Busy { .. } => Remedy::new("try again when it has finished", []),
            _ => return self.problem()?.remedy(),
        })
    }

    /// The message, with each setting that it names as `word` puts it.
    pub fn worded(&self, word: impl Fn(&Mention) -> String) -> String {
        let cause = match self {
            Self::Io { action, path, source, .. } => format!("cannot {action} {}: {source}", path.display()),
            Self::Input { input, place: Some(place), problem, .. } => format!("{input}: {place}: {problem}"),
            Self::Input { input, problem, .. } => format!("{input}: {problem}"),
            Self::Budget { what, budget, .. } => {
                format!("a memory budget of {budget} is too small for {what}")
            }
            Self::Damaged { file, cause } => format!("{} is damaged: {cause}", file.display()),
            Self::NewerFormat { file, found, supported } => format!(
                "{} has format version {found}, and this egosim reads versions up to {supported}",
                file.display()
            ),
            Self::Busy { index } => format!("another egosim is writing to {}", index.display()),
            Self::UnknownEntity { name, suggestions } => {
                format!("no entity is called {name:?}{}", did_you_mean(suggestions))
            }
            Self::Cancelled => "the work was cancelled".into(),
            Self::Refused(_, problem) | Self::Usage(_, problem) => problem.to_string(),
        };
        Note { text: cause, remedy: self.remedy() }.worded(word)
    }

    pub(crate) fn input(input: impl Into<String>, problem: impl Into<Problem>) -> Self {
        Self::input_at(input, None, problem)
    }

    pub(crate) fn input_at(
        input: impl Into<String>,
        place: Option<Place>,
        problem: impl Into<Problem>,
    ) -> Self {
        let (cause, problem) = with_message(problem);
        let cause = place.map_or_else(String::new, |place| format!("{place}: ")) + &cause;
        Self::Input { input: input.into(), cause, place, problem }
    }

    pub(crate) fn refused(problem: impl Into<Problem>) -> Self {
        let (message, problem) = with_message(problem);
        Self::Refused(message, problem)
    }

    pub(crate) fn usage(problem: impl Into<Problem>) -> Self {
        let (message, problem) = with_message(problem);
        Self::Usage(message, problem)
    }

    /// Has a refusal for the budget say that lowering this setting would also do.
    pub(crate) fn or_lower(mut self, setting: &'static str) -> Self {
        if let Self::Budget { instead, .. } = &mut self {
            *instead = Some(setting);
        }
        self
    }

    pub(crate) fn feature_off(feature: &'static str) -> Self {
        Self::refused(Problem::FeatureOff { feature })
    }

    pub(crate) fn damaged(file: impl Into<PathBuf>, cause: impl Into<String>) -> Self {
        Self::Damaged { file: file.into(), cause: cause.into() }
    }

    /// Whether the reader of the output went away, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Io { source, .. } if source.kind() == io::ErrorKind::BrokenPipe)
    }
}

/// The one of `choices` that has this name, in any case. `kind` says what they are.
pub(crate) fn choose<T: Copy>(kind: &'static str, name: &str, choices: &[(&'static str, T)]) -> Result<T> {
    let found = choices.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, choice)| choice);
    let expected = Vec::from_iter(choices.iter().map(|&(known, _)| known));
    found.ok_or_else(|| Error::usage(Problem::UnknownChoice { kind, found: name.to_owned(), expected }))
}

fn with_message(problem: impl Into<Problem>) -> (String, Box<Problem>) {
    let problem = problem.into();
    (Note { text: problem.to_string(), remedy: problem.remedy() }.to_string(), Box::new(problem))
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.worded(Mention::to_string))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        if let Self::Io { source, .. } = self { Some(source) } else { None }
    }
}

/// Gives an I/O error its file.
pub(crate) trait IoContext<T> {
    /// The error reads "cannot `action` `path`: reason".
    fn at(self, action: &'static str, path: impl AsRef<Path>) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn at(self, action: &'static str, path: impl AsRef<Path>) -> Result<T> {
        // One of our own errors may have travelled through `Read` or `Write`.
        self.map_err(|error| {
            error.downcast::<Error>().unwrap_or_else(|source| Error::Io {
                action,
                path: path.as_ref().to_owned(),
                source,
                temporary: false,
            })
        })
    }
}
