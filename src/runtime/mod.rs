//! What every stage needs from the machine: memory, threads, files and a way to show progress.

mod budget;
pub(crate) mod cache;
pub(crate) mod cleanup;
mod container;
pub(crate) mod disk;
mod early_sync;
mod faults;
mod instructions;
mod job;
pub(crate) mod os;
pub(crate) mod parallel;
mod progress;
mod resources;
pub(crate) mod signals;
mod size;
mod staged;

pub(crate) use budget::{Reservation, out_of_memory};
pub(crate) use cache::prefetch;
pub(crate) use instructions::Instructions;
pub(crate) use job::Job;
pub(crate) use progress::{Phase, Unit};
pub use resources::{Cancel, Resources};
pub use size::ByteSize;
pub(crate) use staged::StagedDir;
pub use staged::StagedFile;

pub(crate) const KIB: usize = 1 << 10;
pub(crate) const MIB: usize = 1 << 20;

/// Locks a mutex. A panic elsewhere is already on its way to the caller, so poison adds nothing.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// The value of a mutex that is no longer shared.
pub(crate) fn unlocked<T>(mutex: std::sync::Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner)
}
