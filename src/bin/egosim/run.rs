//! One run of a command, and what it has to tell: progress, a few closing lines, and JSON for `--summary`.

use std::io::{Write, stderr};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use egosim::export::StagedFile;
use egosim::query::Remarks;
use egosim::update::ChangeReport;
use egosim::{ByteSize, Event, Index, Note, Resources, process};
use indicatif::{HumanBytes, HumanCount};
use serde_json::{Map, Value, json};

use crate::flags::Globals;
use crate::progress::Phases;
use crate::{Failure, Result, wording};

pub struct Run {
    resources: Resources,
    summary: Arc<Mutex<Summary>>,
}

struct Summary {
    command: String,
    started: Instant,
    quiet: bool,
    /// Taken by whichever ends the run first: the command or a signal.
    file: Option<StagedFile>,
    limits: Option<(ByteSize, usize)>,
    phases: Phases,
    spilled: u64,
    warnings: Vec<String>,
    notes: Vec<String>,
    facts: Map<String, Value>,
}

fn lock(summary: &Mutex<Summary>) -> MutexGuard<'_, Summary> {
    summary.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Run {
    /// Does `work`, and tells how it went. A closed pipe is no failure, and is passed over in silence.
    pub fn around(command: &str, globals: &Globals, work: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        let (file, limits, spilled, warnings, notes, facts) = Default::default();
        let (command, started, quiet, phases) =
            (command.to_owned(), Instant::now(), globals.quiet, Phases::new(globals.progress()));
        let summary = Arc::new(Mutex::new(Summary {
            command,
            started,
            quiet,
            file,
            limits,
            phases,
            spilled,
            warnings,
            notes,
            facts,
        }));
        let [on_signal, on_event] = [(); 2].map(|()| Arc::clone(&summary));
        process::clean_up_on_signals(move |signal| {
            drop(lock(&on_signal).write_file(Some(format!("stopped by {signal}"))))
        });
        let run = Self {
            resources: globals.resources().observer(move |event| lock(&on_event).take(event)),
            summary,
        };

        let result = run.start(globals).and_then(|()| work(&run));
        let mut summary = lock(&run.summary);
        if result.as_ref().is_err_and(Failure::is_closed_pipe) {
            return summary.write_file(None);
        }
        let written = summary.write_file(result.as_ref().err().map(ToString::to_string));
        let result = result.and(written);
        if !quiet {
            let closing = result.is_ok().then(|| summary.closing_line()).flatten();
            let text: String =
                summary.notes.iter().chain(&closing).map(|line| format!("egosim: {line}\n")).collect();
            let _ = stderr().write_all(text.as_bytes());
        }
        result
    }

    /// Opens the summary's file first, so that a bad path shows before the work and not after it.
    fn start(&self, globals: &Globals) -> Result<()> {
        if globals.summary.as_ref().is_some_and(|path| path == "-") {
            return Err(Failure::Usage("--summary takes a file, such as run.json or /dev/stderr".into()));
        }
        let mut summary = lock(&self.summary);
        summary.file = globals.summary.as_deref().map(StagedFile::create).transpose()?;
        summary.limits = Some(self.resources.limits()?);
        Ok(())
    }

    pub fn resources(&self) -> Resources {
        self.resources.clone()
    }

    pub fn writes_summary(&self) -> bool {
        lock(&self.summary).file.is_some()
    }

    pub fn note(&self, note: impl Into<Note>) {
        lock(&self.summary).note(&note.into());
    }

    /// Tells at once, and not only at the end.
    pub fn warn(&self, warning: impl Into<Note>) {
        lock(&self.summary).warn(&warning.into());
    }

    pub fn notes(&self, notes: Vec<Note>) {
        notes.into_iter().for_each(|note| self.note(note));
    }

    /// Sets the keys of this object in the JSON summary.
    pub fn facts(&self, object: Value) {
        lock(&self.summary).facts(object);
    }

    pub fn remarks(&self, remarks: Remarks) {
        self.facts(json!({ "unknown_entities": remarks.unknown_entities }));
        self.notes(remarks.notes);
    }

    /// Tells what counting left out. What reading found has come as an event.
    pub fn counted(&self, report: &ChangeReport) {
        let rare = Some(report.entities_below_min_frequency).filter(|&rare| rare > 0);
        rare.into_iter().for_each(|rare| self.facts(json!({ "entities_below_min_frequency": rare })));
        report
            .records_replaced
            .into_iter()
            .for_each(|replaced| self.facts(json!({ "records_replaced": replaced })));
        self.notes(report.notes.clone());
    }

    /// Tells what a command did to the stored index at `path`.
    pub fn changed(&self, path: &Path, report: &ChangeReport) {
        let bytes = Index::open_with(path, &self.resources).and_then(|index| index.bytes());
        self.counted(report);
        self.facts(json!(report.totals));
        self.facts(json!({ "outcome": report.outcome, "batch": report.batch, "index_bytes": bytes.ok() }));
    }
}

impl Summary {
    fn take(&mut self, event: Event) {
        match event {
            Event::Progress(progress) => self.phases.show(progress),
            Event::Spilled(bytes) => self.spilled += bytes,
            Event::Warning(warning) => self.warn(warning),
            Event::Read(report) => {
                self.facts(json!(report));
                report.notes.iter().for_each(|note| self.note(note));
                report.warnings.iter().for_each(|warning| self.warn(warning));
            }
            _ => {}
        }
    }

    fn warn(&mut self, warning: &Note) {
        let text = warning.worded(wording::flag);
        if !self.quiet {
            let _ = writeln!(stderr(), "egosim: warning: {text}");
        }
        self.warnings.push(text);
    }

    fn note(&mut self, note: &Note) {
        let text = note.worded(wording::flag);
        self.notes.extend((!self.notes.contains(&text)).then_some(text));
    }

    fn facts(&mut self, object: Value) {
        if let Value::Object(facts) = object {
            self.facts.extend(facts);
        }
    }

    /// `None` for a command that counted and read nothing.
    fn closing_line(&self) -> Option<String> {
        let size = |key| Some(format!("{} {key}", HumanCount(self.facts.get(key)?.as_u64()?)));
        let sizes = Vec::from_iter(["records", "entities", "pairs", "triples"].into_iter().filter_map(size));
        let mut line = format!("{}; {:.2} s", sizes.join(", "), self.started.elapsed().as_secs_f64());
        line.extend(process::peak_memory().map(|peak| format!(", {} of memory", HumanBytes(peak))));
        line.extend((self.spilled >= 1 << 20).then(|| format!(", {} spilled", HumanBytes(self.spilled))));
        (!sizes.is_empty()).then_some(line)
    }

    fn write_file(&mut self, error: Option<String>) -> Result<()> {
        let Some(file) = self.file.take() else { return Ok(()) };
        let mut summary = json!({
            "command": self.command,
            "version": env!("CARGO_PKG_VERSION"),
            "status": if error.is_some() { "failed" } else { "ok" },
            "error": error,
            "seconds": self.started.elapsed().as_secs_f64(),
            "phase_seconds": Value::from_iter(self.phases.seconds()),
            "bytes_spilled": self.spilled,
            "peak_memory_bytes": process::peak_memory(),
            "memory_budget_bytes": self.limits.map(|(memory, _)| memory.bytes()),
            "threads": self.limits.map(|(_, threads)| threads),
            "notes": Vec::from_iter(self.warnings.iter().chain(&self.notes)),
        });
        self.facts.iter().for_each(|(key, fact)| summary[key] = fact.clone());
        Ok(file.write_whole(format!("{summary:#}\n").as_bytes())?)
    }
}
