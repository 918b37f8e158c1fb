//! Library calls run on a thread of their own. The caller's thread waits without the GIL, and meanwhile looks
//! for Ctrl-C, shows progress and warns.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, SendTimeoutError, Sender, bounded};
use egosim::query::Remarks;
use egosim::{ByteSize, Cancel, Event, Note, Progress, Resources};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::{OrRaise, argument};
use crate::settings::{Given, Settings};

const TICK: Duration = Duration::from_millis(50);

/// What the caller has yet to hear.
#[derive(Default)]
struct Pending {
    /// The phases under way, outermost first.
    phases: Vec<Progress>,
    /// Each with whether it is a warning.
    notes: Vec<(String, bool)>,
}

impl Pending {
    fn add(&mut self, note: &Note, warn: bool) {
        self.notes.push((note.worded(argument), warn));
    }

    /// Nobody reads a closing summary in Python, so a note that has advice is a warning too.
    fn note(&mut self, note: &Note) {
        self.add(note, note.remedy.is_some());
    }

    fn take(&mut self, event: Event) {
        match event {
            Event::Progress(progress) => {
                self.phases.retain(|known| known.phase != progress.phase);
                self.phases.extend((!progress.finished).then_some(progress));
            }
            Event::Warning(warning) => self.add(warning, true),
            Event::Read(report) => {
                report.notes.iter().for_each(|note| self.note(note));
                report.warnings.iter().for_each(|warning| self.add(warning, true));
            }
            _ => {}
        }
    }
}

fn lock(pending: &Mutex<Pending>) -> MutexGuard<'_, Pending> {
    pending.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs one call at a time.
#[derive(Clone)]
pub struct Runner {
    pub resources: Resources,
    cancel: Cancel,
    pending: Arc<Mutex<Pending>>,
    /// The `_Session` of the Python half.
    session: Arc<Py<PyAny>>,
}

impl Runner {
    pub fn new(session: &Bound<PyAny>) -> PyResult<Self> {
        let settings = Settings::from(session.getattr("resources")?.cast_into()?);
        let (cancel, pending) = (Cancel::new(), Arc::<Mutex<Pending>>::default());
        let observed = Arc::clone(&pending);
        let resources = Resources::new()
            .given(settings.parsed::<ByteSize>("memory")?, Resources::memory)
            .given(settings.count("threads")?, Resources::threads)
            .given(settings.path("temp_dir")?, Resources::temp_dir)
            .cancel(cancel.clone())
            .observer(move |event| lock(&observed).take(event));
        Ok(Self { resources, cancel, pending, session: Arc::new(session.clone().unbind()) })
    }

    pub fn notes(&self, notes: &[Note]) {
        notes.iter().for_each(|note| lock(&self.pending).note(note));
    }

    /// Those with no advice tell of names that were left out. The others are mere tips on a ranking.
    pub fn remarks(&self, remarks: &Remarks) {
        remarks.notes.iter().for_each(|note| lock(&self.pending).add(note, note.remedy.is_none()));
    }

    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&Self) -> egosim::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.run_beside(py, work, || Ok(()))
    }

    /// `beside` runs on this thread meanwhile. If it fails, the work is stopped.
    pub fn run_beside<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&Self) -> egosim::Result<T> + Send + 'static,
        beside: impl FnOnce() -> PyResult<()>,
    ) -> PyResult<T> {
        self.cancel.reset();
        *lock(&self.pending) = Pending::default();
        let (runner, (done, result)) = (self.clone(), bounded(1));
        // As much stack as the command's main thread has.
        std::thread::Builder::new().stack_size(8 << 20).spawn(move || drop(done.send(work(&runner))))?;
        let outcome = beside().and_then(|()| receive(py, &result, || self.tick(py)));
        // The work removes its files as it ends. It may hang on a pipe, so a second Ctrl-C leaves it behind.
        if outcome.is_err() {
            self.cancel.cancel();
            drop(receive(py, &result, || py.check_signals()));
        }
        self.session.call_method0(py, "clear")?;
        let Some(result) = outcome? else {
            return Err(PyRuntimeError::new_err("egosim has a bug; please report the message above"));
        };
        self.tell(py)?;
        result.or_raise(py)
    }

    /// Waits for room in a channel. False if the work has ended.
    pub fn send<T: Send>(&self, py: Python, channel: &Sender<T>, mut item: T) -> PyResult<bool> {
        loop {
            self.tick(py)?;
            match py.detach(|| channel.send_timeout(item, TICK)) {
                Err(SendTimeoutError::Timeout(unsent)) => item = unsent,
                sent => return Ok(sent.is_ok()),
            }
        }
    }

    fn tell(&self, py: Python) -> PyResult<()> {
        let notes = std::mem::take(&mut lock(&self.pending).notes);
        notes.into_iter().try_for_each(|note| self.session.call_method1(py, "tell", note).map(drop))
    }

    fn tick(&self, py: Python) -> PyResult<()> {
        py.check_signals()?;
        self.tell(py)?;
        let latest = lock(&self.pending).phases.last().copied();
        if let Some(Progress { phase, unit, done, total, elapsed, .. }) = latest {
            self.session.call_method1(py, "show", (phase, unit, done, total, elapsed.as_secs_f64()))?;
        }
        Ok(())
    }
}

/// `None` if the work panicked.
fn receive<T: Send>(
    py: Python,
    channel: &Receiver<T>,
    tick: impl Fn() -> PyResult<()>,
) -> PyResult<Option<T>> {
    loop {
        match py.detach(|| channel.recv_timeout(TICK)) {
            Err(RecvTimeoutError::Timeout) => tick()?,
            received => return Ok(received.ok()),
        }
    }
}
