//! The memory budget: whatever grows with the data is reserved here before it is allocated.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{ByteSize, MIB};
use crate::{Error, Result};

#[derive(Debug)]
pub(super) struct Budget {
    total: usize,
    used: AtomicUsize,
    /// What every stage would fit in, as far as the data is known.
    pub(super) ample: AtomicUsize,
}

impl Budget {
    /// `overhead` is what the process takes before any data: code, stacks and the allocator's slack.
    pub(super) fn new(total: usize, overhead: usize) -> Arc<Self> {
        Arc::new(Self { total, used: AtomicUsize::new(overhead), ample: AtomicUsize::new(0) })
    }

    pub(super) fn total(&self) -> usize {
        self.total
    }

    pub(super) fn available(&self) -> usize {
        self.total.saturating_sub(self.used.load(Relaxed))
    }

    pub(super) fn reserve(self: &Arc<Self>, bytes: usize, what: &str) -> Result<Reservation> {
        let mut reservation = Reservation { budget: Arc::clone(self), bytes: 0 };
        reservation.resize(bytes, what)?;
        Ok(reservation)
    }

    pub(super) fn expect(&self, more: usize) {
        let needed = self.used.load(Relaxed).saturating_add(more);
        self.ample.fetch_max(needed.saturating_add(needed / 2), Relaxed);
    }

    pub(super) fn too_small(&self, more: usize, what: &str) -> Error {
        // Stages size their buffers as shares of the budget, so a larger budget is partly eaten by them.
        let needed = self.used.load(Relaxed).saturating_add(more).max(self.total);
        let needed = needed.saturating_add(needed / 2).max(self.ample.load(Relaxed)).div_ceil(32 * MIB) * 32;
        Error::Budget {
            what: what.to_owned(),
            budget: ByteSize::new(self.total as u64),
            needed: ByteSize::mib(needed as u64),
            instead: None,
        }
    }
}

/// The error for an allocation that the system refused. `what` completes "the memory for".
pub(crate) fn out_of_memory(what: &str) -> Error {
    let (path, source) = (format!("the memory for {what}").into(), std::io::ErrorKind::OutOfMemory.into());
    Error::Io { action: "allocate", path, source, temporary: false }
}

/// A share of the budget, given back when it is dropped.
#[derive(Debug)]
#[must_use]
pub(crate) struct Reservation {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Reservation {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Grows or shrinks the share. `what` completes "the budget is too small for".
    pub(crate) fn resize(&mut self, bytes: usize, what: &str) -> Result<()> {
        let Budget { total, used, .. } = &*self.budget;
        used.fetch_update(Relaxed, Relaxed, |used| {
            (used - self.bytes).checked_add(bytes).filter(|&after| after <= *total || bytes <= self.bytes)
        })
        .map_err(|_| self.budget.too_small(bytes - self.bytes, what))?;
        self.bytes = bytes;
        Ok(())
    }

    /// Grows the share to the high-water mark of a buffer that is reused.
    #[inline]
    pub(crate) fn at_least(&mut self, bytes: usize, what: &str) -> Result<()> {
        if bytes > self.bytes { self.resize(bytes, what) } else { Ok(()) }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.bytes, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_with_a_budget_that_would_do_and_takes_shares_back() {
        let budget = Budget::new(64 * MIB, 10 * MIB);
        let first = budget.reserve(50 * MIB, "names").unwrap();
        let refusal = budget.reserve(20 * MIB, "rows").unwrap_err().to_string();
        assert_eq!(refusal, "a memory budget of 64M is too small for rows; use `memory = 128M` or more");
        budget.ample.store(300 * MIB, Relaxed);
        assert!(budget.reserve(20 * MIB, "rows").unwrap_err().to_string().contains("memory = 320M"));
        drop(first);
        assert_eq!(budget.available(), 54 * MIB);
    }
}
