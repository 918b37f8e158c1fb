//! Failures on demand, for the tests of crash safety. Release builds hold none of it.
//!
//! `EGOSIM_FAULT=error:N` makes the Nth write, sync or rename fail as on a full disk, and
//! `EGOSIM_FAULT=kill:N` ends the process there with no chance to clean up. With 0 for N
//! nothing fails, and each write, sync and rename prints a line, so that they can be counted.

use std::io;

#[cfg(not(debug_assertions))]
#[inline]
pub(super) fn point() -> io::Result<()> {
    Ok(())
}

#[cfg(debug_assertions)]
pub(super) fn point() -> io::Result<()> {
    use std::sync::LazyLock;
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    static PASSED: AtomicU64 = AtomicU64::new(0);
    static FAULT: LazyLock<Option<(bool, u64)>> = LazyLock::new(|| {
        let fault = std::env::var("EGOSIM_FAULT").ok()?;
        let (kind, at) = fault.split_once(':')?;
        Some((kind == "kill", at.parse().ok()?))
    });

    match *FAULT {
        Some((_, 0)) => {
            eprintln!("fault point");
            Ok(())
        }
        Some((kill, at)) if PASSED.fetch_add(1, Relaxed) + 1 == at => {
            eprintln!("fault injected");
            if kill {
                super::os::kill_self();
            }
            Err(io::ErrorKind::StorageFull.into())
        }
        _ => Ok(()),
    }
}
