//! A phase of the work, which tells the caller how far it has come.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use super::Job;
use crate::{Event, Progress, Result};

/// What a phase counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Bytes,
    /// Things with this plural name.
    Of(&'static str),
}

/// A stretch of work under way. Any thread may advance it.
#[derive(Debug)]
#[must_use]
pub(crate) struct Phase {
    job: Job,
    name: &'static str,
    total: Option<u64>,
    unit: Unit,
    started: Instant,
    done: AtomicU64,
}

impl Phase {
    pub(super) fn start(job: &Job, name: &'static str, total: Option<u64>, unit: Unit) -> Self {
        let phase =
            Self { job: job.clone(), name, total, unit, started: Instant::now(), done: AtomicU64::new(0) };
        phase.tell(0, false);
        phase
    }

    /// Call it for a block of work, not for each item. It fails once the caller has cancelled the work.
    pub(crate) fn advance(&self, amount: u64) -> Result<()> {
        self.tell(amount, false);
        self.job.check_cancelled()
    }

    fn tell(&self, amount: u64, finished: bool) {
        let (done, elapsed) = (self.done.fetch_add(amount, Relaxed) + amount, self.started.elapsed());
        let unit = if let Unit::Of(things) = self.unit { things } else { "bytes" };
        self.job.tell(Event::Progress(Progress {
            phase: self.name,
            unit,
            done,
            total: self.total,
            elapsed,
            finished,
        }));
    }
}

impl Drop for Phase {
    fn drop(&mut self) {
        self.tell(0, true);
    }
}
