//! One run's share of the machine, and what it has to tell when it ends.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Once, OnceLock};

use serde::Serialize;
use serde_json::{Map, Value};

use super::budget::Budget;
use super::disk::DiskFile;
use super::progress::Progress;
use super::{MIB, Phase, ProgressStyle, Reservation, Resources, Unit, lock, os};
use crate::{Error, Note, Result};

/// Code, stacks and the allocator's slack.
const PROCESS_OVERHEAD: usize = 9 * MIB;
const THREAD_OVERHEAD: usize = MIB / 2;
/// No stage needs more than half of this for one thread's buffers.
const MEMORY_PER_THREAD: usize = 16 * MIB;

/// The handle that every stage takes. Clones share one budget.
#[derive(Clone, Debug)]
pub(crate) struct Job(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    threads: usize,
    budget: Arc<Budget>,
    temp_dir: PathBuf,
    progress: Arc<Progress>,
    notes: Mutex<Vec<Note>>,
    facts: Mutex<Map<String, Value>>,
    spilled: AtomicU64,
    temp_dir_check: Once,
    on_warning: OnceLock<fn(&str)>,
    warnings: Mutex<Vec<String>>,
}

impl Job {
    pub(crate) fn new(resources: &Resources, style: ProgressStyle) -> Result<Self> {
        let memory = resources.memory_or_default();
        if memory < Resources::MIN_MEMORY {
            let least = Resources::MIN_MEMORY;
            return Err(Error::usage(format!(
                "a memory budget of {memory} is too small; use --memory {least} or more"
            )));
        }
        if resources.threads == Some(0) {
            return Err(Error::usage("--threads must be at least 1"));
        }
        let memory = usize::try_from(memory.bytes()).unwrap_or(usize::MAX).min(usize::MAX / 16);
        let threads = resources
            .threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
            .min(memory / MEMORY_PER_THREAD);
        Ok(Self(Arc::new(Shared {
            threads,
            budget: Budget::new(memory, PROCESS_OVERHEAD + threads * THREAD_OVERHEAD),
            temp_dir: resources.temp_dir.clone().unwrap_or_else(std::env::temp_dir),
            progress: Progress::new(style),
            notes: Mutex::default(),
            facts: Mutex::default(),
            spilled: AtomicU64::new(0),
            temp_dir_check: Once::new(),
            on_warning: OnceLock::new(),
            warnings: Mutex::default(),
        })))
    }

    /// A job that shows no progress, as the library's are.
    pub(crate) fn silent(resources: &Resources) -> Result<Self> {
        Self::new(resources, ProgressStyle::None)
    }

    #[cfg(test)]
    pub(crate) fn for_test(threads: usize) -> Self {
        Self::silent(&Resources::new().memory(super::ByteSize::mib(128)).threads(threads)).unwrap()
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

    pub(crate) fn temp_dir(&self) -> &Path {
        &self.0.temp_dir
    }

    /// A file with no name, which the system removes however the process ends.
    pub(crate) fn temp_file(&self) -> Result<DiskFile> {
        self.0.temp_dir_check.call_once(|| {
            if os::is_in_ram(self.temp_dir()) {
                self.warn(format!(
                    "the temporary directory {} is in RAM, so what spills there takes memory beyond --memory; \
                     give --temp-dir a directory on disk",
                    self.temp_dir().display()
                ));
            }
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
    }

    pub(crate) fn spilled(&self) -> u64 {
        self.0.spilled.load(Relaxed)
    }

    /// Starts a timed phase with a progress bar. It ends when the value is dropped.
    pub(crate) fn phase(&self, name: &'static str, total: Option<u64>, unit: Unit) -> Phase {
        self.0.progress.start(name, total, unit)
    }

    /// The seconds that each finished phase took, in order.
    pub(crate) fn phase_times(&self) -> Vec<(&'static str, f64)> {
        self.0.progress.times()
    }

    /// Adds a remark to the closing summary, once.
    pub(crate) fn note(&self, text: impl Into<Note>) {
        let (text, mut notes) = (text.into(), lock(&self.0.notes));
        if !notes.contains(&text) {
            notes.push(text);
        }
    }

    /// A remark that cannot wait for the summary, since what it warns of may kill the process first.
    fn warn(&self, text: String) {
        self.0.on_warning.get().into_iter().for_each(|tell| tell(&text));
        lock(&self.0.warnings).push(text);
    }

    pub(crate) fn on_warning(&self, tell: fn(&str)) {
        let _ = self.0.on_warning.set(tell);
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        lock(&self.0.warnings).clone()
    }

    pub(crate) fn notes(&self) -> Vec<Note> {
        lock(&self.0.notes).clone()
    }

    /// Sets a key of the JSON summary.
    pub(crate) fn report(&self, key: &str, value: impl Serialize) {
        lock(&self.0.facts).insert(key.to_owned(), serde_json::to_value(value).unwrap_or(Value::Null));
    }

    pub(crate) fn facts(&self) -> Map<String, Value> {
        lock(&self.0.facts).clone()
    }
}
