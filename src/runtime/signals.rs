//! Ending on a signal with nothing unfinished left behind.

/// Makes SIGHUP, SIGINT and SIGTERM remove the unfinished files and indexes of this process before they end
/// it. `last_words` is called first, with the signal's name. A signal that is ignored stays so.
#[cfg(unix)]
pub fn clean_up_on_signals(last_words: impl FnOnce(&str) + Send + 'static) {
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
            last_words(signal_name(signal).unwrap_or("a signal"));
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
pub fn clean_up_on_signals(_: impl FnOnce(&str) + Send + 'static) {}
