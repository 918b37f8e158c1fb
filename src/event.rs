//! What work tells its caller while it runs.

use std::time::Duration;

use crate::Note;
use crate::input::ReadReport;

/// Something that happened, as [`Resources::observer`](crate::Resources::observer) is told of it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A phase of the work began, went on or ended. Phases may lie within others.
    Progress(Progress),
    /// This many more bytes went to temporary files.
    Spilled(u64),
    /// A danger to the run, told at once, since it may kill the process before there is a report.
    Warning(&'a Note),
    /// Reading has ended. If it failed, this says how far it came.
    Read(&'a ReadReport),
}

/// How far one phase of the work has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// One word, such as `read` or `count`.
    pub phase: &'static str,
    /// What `done` and `total` count, in the plural, such as `bytes` or `pairs`.
    pub unit: &'static str,
    /// So far.
    pub done: u64,
    /// In all, if that is known.
    pub total: Option<u64>,
    /// Since the phase began.
    pub elapsed: Duration,
    /// Whether the phase has ended.
    pub finished: bool,
}
