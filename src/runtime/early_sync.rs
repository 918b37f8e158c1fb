//! Syncing a file while it grows, so that the disk works while we do and the closing sync finds little left.
//!
//! Starting the write-back is not enough: a drive or a virtual disk keeps the bytes in a cache until a sync.

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Sender, bounded};

use super::os;

/// A thread that syncs one file when asked. Dropping it ends the thread without waiting.
#[derive(Debug)]
pub(super) struct EarlySync {
    requests: Sender<()>,
    thread: JoinHandle<io::Result<()>>,
}

impl EarlySync {
    /// `None` if the system allows no more threads.
    pub(super) fn start(file: Arc<File>) -> Option<Self> {
        let (requests, received) = bounded(1);
        let thread = thread::Builder::new().spawn(move || received.iter().try_for_each(|()| os::sync(&file)));
        Some(Self { requests, thread: thread.ok()? })
    }

    /// Never waits: a request that is pending covers this one too.
    pub(super) fn request(&self) {
        let _ = self.requests.try_send(());
    }

    /// The system reports a failed write to only one sync, so a later one that succeeds proves nothing without this.
    pub(super) fn finish(self) -> io::Result<()> {
        drop(self.requests);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_sync_that_failed_early_is_reported_at_the_end() {
        let sync_once = |file| {
            let early = EarlySync::start(Arc::new(file)).unwrap();
            early.request();
            early.finish()
        };
        assert!(sync_once(tempfile::tempfile().unwrap()).is_ok());
        assert!(sync_once(File::open("/dev/null").unwrap()).is_err());
    }
}
