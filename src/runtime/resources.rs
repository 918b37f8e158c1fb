//! The memory, threads and temporary directory that a job may use.

use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{ByteSize, MIB, container};
use crate::{Error, Event, Problem, Result};

/// No stage needs more than half of this for one thread's buffers.
const MEMORY_PER_THREAD: usize = 16 * MIB;

/// Limits on what a job takes from the machine, and ways to watch and stop it. None of them changes a result.
///
/// ```
/// use egosim::{ByteSize, Resources};
///
/// let resources = Resources::new().memory(ByteSize::mib(256)).threads(2);
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Resources {
    memory: Option<ByteSize>,
    threads: Option<usize>,
    pub(super) temp_dir: Option<PathBuf>,
    pub(super) observer: Option<Arc<Observer>>,
    pub(super) cancel: Cancel,
}

type Observe = dyn Fn(Event) + Send + Sync;

pub(super) struct Observer(pub(super) AssertUnwindSafe<Box<Observe>>);

impl std::fmt::Debug for Observer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Observer")
    }
}

/// Stops work from another thread, or from an observer. Clones stop the same work.
///
/// ```
/// use egosim::{Build, Cancel, Error, Resources};
///
/// # let directory = tempfile::tempdir().unwrap();
/// # let path = directory.path().join("index");
/// let cancel = Cancel::new();
/// let build = Build::new().resources(Resources::new().cancel(cancel.clone()));
/// cancel.cancel();
/// assert!(matches!(build.records([["a", "b"]], &path), Err(Error::Cancelled)) && !path.exists());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// One that has not been used.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the work under way, and all later work, end soon with [`Error::Cancelled`]. An index stays as it was.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Lets work run again, so that an [`Index`](crate::Index) outlives a query that was stopped. Call it once
    /// that work has ended.
    pub fn reset(&self) {
        self.0.store(false, Relaxed);
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.0.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

impl Resources {
    pub(crate) const MIN_MEMORY: ByteSize = ByteSize::mib(64);
    const DEFAULT_MEMORY: ByteSize = ByteSize::mib(1024);

    /// The defaults: 1 GiB (less in a smaller container), all cores, the system's temporary directory.
    pub fn new() -> Self {
        Self::default()
    }

    /// Bounds peak memory. It must be at least 64 MiB.
    #[must_use]
    pub fn memory(mut self, budget: ByteSize) -> Self {
        self.memory = Some(budget);
        self
    }

    /// Uses at most this many threads. A small budget may allow fewer.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Spills to this directory.
    #[must_use]
    pub fn temp_dir(mut self, directory: impl Into<PathBuf>) -> Self {
        self.temp_dir = Some(directory.into());
        self
    }

    /// Tells `observer` of progress and warnings. It is called often, from any thread, so it should be quick.
    #[must_use]
    pub fn observer(mut self, observer: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        self.observer = Some(Arc::new(Observer(AssertUnwindSafe(Box::new(observer)))));
        self
    }

    /// Lets `cancel` stop the work.
    #[must_use]
    pub fn cancel(mut self, cancel: Cancel) -> Self {
        self.cancel = cancel;
        self
    }

    /// The memory and the number of threads that work would get on this machine.
    ///
    /// # Errors
    ///
    /// The budget may be too small for any work, or the threads 0.
    pub fn limits(&self) -> Result<(ByteSize, usize)> {
        let memory = self.memory.unwrap_or_else(|| Self::default_memory(container::memory_limit()));
        if memory < Self::MIN_MEMORY {
            return Err(Error::usage(Problem::BudgetBelowLeast { found: memory, least: Self::MIN_MEMORY }));
        } else if self.threads == Some(0) {
            return Err(Error::usage(Problem::out_of_range("threads", 0, "at least 1")));
        }
        let bytes = usize::try_from(memory.bytes()).unwrap_or(usize::MAX).min(usize::MAX / 16);
        let threads =
            self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        Ok((ByteSize::new(bytes as u64), threads.min(bytes / MEMORY_PER_THREAD)))
    }

    /// A quarter of a container's limit is left for the page cache and the rest of the pipeline.
    fn default_memory(limit: Option<u64>) -> ByteSize {
        limit.map_or(Self::DEFAULT_MEMORY, |limit| {
            ByteSize::mib((limit >> 20) * 3 / 4).clamp(Self::MIN_MEMORY, Self::DEFAULT_MEMORY)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_budget_stays_under_a_container_limit() {
        let under = |mib: u64| Resources::default_memory(Some(mib << 20)).to_string();
        assert_eq!([under(70), under(512), under(8192)], ["64M", "384M", "1G"]);
        assert_eq!(Resources::default_memory(None).to_string(), "1G");
    }
}
