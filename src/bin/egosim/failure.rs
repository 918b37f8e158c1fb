//! Why a command ended early.

use std::process::ExitCode;
use std::{fmt, io};

use crate::wording;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Library(egosim::Error),
    /// The flags contradict each other.
    Usage(String),
    /// What could not be written, and why.
    Write(String, io::Error),
    /// A panic, whose message has been printed.
    Bug,
}

impl Failure {
    pub fn printing(error: io::Error) -> Self {
        Self::Write("standard output".into(), error)
    }

    /// Whether the reader of the output went away, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        match self {
            Self::Library(error) => error.is_closed_pipe(),
            Self::Write(_, error) => error.kind() == io::ErrorKind::BrokenPipe,
            Self::Usage(_) | Self::Bug => false,
        }
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(if matches!(self, Self::Usage(_) | Self::Library(egosim::Error::Usage { .. })) {
            2
        } else {
            1
        })
    }
}

impl From<egosim::Error> for Failure {
    fn from(error: egosim::Error) -> Self {
        Self::Library(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(error) => f.write_str(&error.worded(wording::flag)),
            Self::Usage(message) => f.write_str(message),
            Self::Write(target, error) => write!(f, "cannot write {target}: {error}"),
            Self::Bug => f.write_str("egosim has a bug; please report the message above"),
        }
    }
}
