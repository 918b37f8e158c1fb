//! One run's share of the machine.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::budget::Budget;
use super::disk::DiskFile;
use super::{MIB, Phase, Reservation, Resources, Unit, os};
use crate::{Error, Event, Mention, Note, Remedy, Result};

/// Code, stacks and the allocator's slack.
const PROCESS_OVERHEAD: usize = 9 * MIB;
const THREAD_OVERHEAD: usize = MIB / 2;

/// The handle that every stage takes. Clones share one budget.
#[derive(Clone, Debug)]
pub(crate) struct Job(Arc<JobState>);

#[derive(Debug)]
struct JobState {
    threads: usize,
    budget: Arc<Budget>,
    temp_dir: PathBuf,
    resources: Resources,
    spilled: AtomicU64,
    /// Looked for when the first temporary file is made.
    warning: OnceLock<Option<Note>>,
}

impl Job {
    pub(crate) fn new(resources: &Resources) -> Result<Self> {
        let (memory, threads) = resources.limits()?;
        Ok(Self(Arc::new(JobState {
            threads,
            budget: Budget::new(memory.bytes() as usize, PROCESS_OVERHEAD + threads * THREAD_OVERHEAD),
            temp_dir: resources.temp_dir.clone().unwrap_or_else(std::env::temp_dir),
            resources: resources.clone(),
            spilled: AtomicU64::new(0),
            warning: OnceLock::new(),
        })))
    }

    #[cfg(test)]
    pub(crate) fn for_test(threads: usize) -> Self {
        Self::new(&Resources::new().memory(super::ByteSize::mib(128)).threads(threads)).unwrap()
    }

    pub(crate) fn threads(&self) -> usize {
        self.0.threads
    }

    /// The most threads whose `memory` fits in `bytes`, but one at least.
    pub(crate) fn threads_within(&self, bytes: usize, memory: impl Fn(usize) -> usize) -> usize {
        (2..=self.threads()).rfind(|&threads| memory(threads) <= bytes).unwrap_or(1)
    }

    /// The whole budget, in bytes.
    pub(crate) fn memory(&self) -> usize {
        self.0.budget.total()
    }

    /// The bytes of the budget that nothing has reserved.
    pub(crate) fn available(&self) -> usize {
        self.0.budget.available()
    }

    /// Takes a share of the budget. `what` completes "the budget is too small for".
    pub(crate) fn reserve(&self, bytes: usize, what: &str) -> Result<Reservation> {
        self.check_cancelled()?;
        self.0.budget.reserve(bytes, what)
    }

    /// The refusal for needing `more` bytes on top of what is reserved now.
    pub(crate) fn too_small(&self, more: usize, what: &str) -> Error {
        self.0.budget.too_small(more, what)
    }

    /// Makes refusals suggest a budget that the later stages fit in too, not just the one that failed.
    pub(crate) fn expect_entities(&self, entities: usize, name_bytes: usize) {
        let ample = 48 * MIB + entities * (96 + 8 * self.threads()) + name_bytes;
        self.0.budget.ample.fetch_max(ample, Relaxed);
    }

    /// Makes refusals suggest a budget with room for `more` bytes that will be reserved bit by bit.
    pub(crate) fn expect(&self, more: usize) {
        self.0.budget.expect(more);
    }

    pub(crate) fn temp_dir(&self) -> &Path {
        &self.0.temp_dir
    }

    /// A file with no name, which the system removes however the process ends.
    pub(crate) fn temp_file(&self) -> Result<DiskFile> {
        self.0.warning.get_or_init(|| {
            let warning = os::is_in_ram(self.temp_dir()).then(|| {
                let directory = self.temp_dir().display();
                Note::with(
                    format!("the temporary directory {directory} is in RAM, so what spills there takes memory beyond the budget"),
                    Remedy::new("give {} a directory on disk", [Mention::setting("temp_dir")]),
                )
            });
            warning.inspect(|warning| self.tell(Event::Warning(warning)))
        });
        DiskFile::anonymous(self.temp_dir())
    }

    /// Closes temporary files beside the next stage: the system takes a while to free their pages.
    pub(crate) fn discard(&self, files: impl Send + 'static) {
        if self.threads() > 1 && self.spilled() > 32 << 20 {
            let _ = std::thread::Builder::new().spawn(move || drop(files));
        }
    }

    pub(crate) fn add_spilled(&self, bytes: u64) {
        self.0.spilled.fetch_add(bytes, Relaxed);
        self.tell(Event::Spilled(bytes));
    }

    pub(crate) fn spilled(&self) -> u64 {
        self.0.spilled.load(Relaxed)
    }

    /// Starts a phase, which ends when the value is dropped.
    pub(crate) fn phase(&self, name: &'static str, total: Option<u64>, unit: Unit) -> Phase {
        Phase::start(self, name, total, unit)
    }

    pub(crate) fn tell(&self, event: Event) {
        self.0.resources.observer.iter().for_each(|observer| (observer.0.0)(event));
    }

    /// Fails once the caller has cancelled the work.
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        self.0.resources.cancel.check()
    }

    /// What the observer has been warned of.
    pub(crate) fn warning(&self) -> Option<Note> {
        self.0.warning.get().cloned().flatten()
    }
}
