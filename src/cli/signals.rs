//! Ending on a signal with nothing unfinished left behind.

use std::sync::Arc;

use super::summary::Summary;

#[cfg(unix)]
pub(super) fn clean_up_on_signals(summary: Arc<Summary>) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::{emulate_default_handler, exit, signal_name};

    use crate::runtime::{cleanup, os};

    // With a handler for SIGXFSZ, a write past `ulimit -f` is an error like a full disk, not a death.
    let wanted = [SIGHUP, SIGINT, SIGTERM, SIGXFSZ].into_iter().filter(|&signal| !os::is_ignored(signal));
    let (ready, wait) = std::sync::mpsc::channel::<()>();
    // The thread sets the handlers, so that if it cannot start, signals still end the process.
    let _ = std::thread::Builder::new().spawn(move || {
        let Ok(mut signals) = Signals::new(wanted) else { return };
        drop(ready);
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let _ =
                summary.write_file(Some(format!("stopped by {}", signal_name(signal).unwrap_or("a signal"))));
            // Dying of the signal itself tells the parent what happened, but a container's first process cannot.
            cleanup::abandon(|| match std::process::id() {
                1 => exit(128 + signal),
                _ => drop(emulate_default_handler(signal)),
            });
        }
    });
    let _ = wait.recv();
}

/// Here the next run removes what an interrupted one left.
#[cfg(not(unix))]
pub(super) fn clean_up_on_signals(_: Arc<Summary>) {}
