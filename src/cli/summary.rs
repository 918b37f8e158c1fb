//! What a run has to tell when it ends: a few lines on standard error, and JSON for `--summary`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

use indicatif::{HumanBytes, HumanCount};
use serde_json::{Map, Value, json};

use super::globals::Globals;
use super::wording::flag;
use crate::error::IoContext;
use crate::runtime::{Job, StagedFile, lock, os};
use crate::{Error, Index, Result, Totals};

const SIZES: [&str; 4] = ["records", "entities", "pairs", "triples"];

/// Gives the summary the sizes of the index that the command made or used.
pub(super) fn report_totals(job: &Job, Totals { records, entities, pairs, triples }: Totals) {
    SIZES.into_iter().zip([records, entities, pairs, triples]).for_each(|(key, size)| job.report(key, size));
}

/// Gives the summary what a command did to a stored index.
pub(super) fn report_change(job: &Job, index: &Path, outcome: &str, batch: &str, totals: Totals) {
    report_totals(job, totals);
    job.report("outcome", outcome);
    job.report("batch", batch);
    job.report("index_bytes", Index::open_in(job, index).and_then(|index| index.bytes()).ok());
}

fn notes(job: &Job) -> Vec<String> {
    job.notes().iter().map(|note| note.worded(flag)).collect()
}

pub(super) struct Summary {
    command: String,
    started: Instant,
    quiet: bool,
    job: OnceLock<Job>,
    /// Taken by whichever ends the run first: the command or a signal.
    file: Mutex<Option<(PathBuf, StagedFile)>>,
}

impl Summary {
    pub(super) fn new(command: &str, globals: &Globals) -> Self {
        let (job, file) = Default::default();
        Self { command: command.to_owned(), started: Instant::now(), quiet: globals.quiet, job, file }
    }

    /// Opens the file first, so that a bad path shows before the work and not after it.
    pub(super) fn start(&self, globals: &Globals) -> Result<Job> {
        if let Some(path) = &globals.summary {
            if path == "-" {
                return Err(Error::usage("--summary takes a file, such as run.json or /dev/stderr"));
            }
            let file = StagedFile::create(path)?;
            *lock(&self.file) = Some((path.clone(), file));
        }
        let job = globals.job()?;
        if !self.quiet {
            job.on_warning(|text| drop(writeln!(std::io::stderr(), "egosim: warning: {text}")));
        }
        Ok(self.job.get_or_init(|| job).clone())
    }

    /// Tells how the command went. A closed pipe is no failure, and is passed over in silence.
    pub(super) fn finish(&self, result: Result<()>) -> Result<()> {
        if result.as_ref().is_err_and(|error| error.is_closed_pipe()) {
            return self.write_file(None);
        }
        let written = self.write_file(result.as_ref().err().map(|error| error.worded(flag)));
        let result = result.and(written);
        if let Some(job) = self.job.get().filter(|_| !self.quiet) {
            let lines =
                notes(job).into_iter().chain(result.is_ok().then(|| self.closing_line(job)).flatten());
            let text: String = lines.map(|line| format!("egosim: {line}\n")).collect();
            let _ = std::io::stderr().write_all(text.as_bytes());
        }
        result
    }

    /// `None` for a command that counted and read nothing.
    fn closing_line(&self, job: &Job) -> Option<String> {
        let facts = job.facts();
        let size = |key| Some(format!("{} {key}", HumanCount(facts.get(key)?.as_u64()?)));
        let sizes =
            Some(Vec::from_iter(SIZES.into_iter().filter_map(size))).filter(|sizes| !sizes.is_empty())?;
        let mut line = format!("{}; {:.2} s", sizes.join(", "), self.started.elapsed().as_secs_f64());
        line.extend(os::peak_memory().map(|peak| format!(", {} of memory", HumanBytes(peak))));
        line.extend((job.spilled() >= 1 << 20).then(|| format!(", {} spilled", HumanBytes(job.spilled()))));
        Some(line)
    }

    pub(super) fn write_file(&self, error: Option<String>) -> Result<()> {
        let mut slot = lock(&self.file);
        let Some((path, mut file)) = slot.take() else { return Ok(()) };
        let job = self.job.get();
        let phases =
            job.iter().flat_map(|job| job.phase_times()).map(|(name, time)| (name.to_owned(), time.into()));
        let mut summary = json!({
            "command": self.command,
            "version": env!("CARGO_PKG_VERSION"),
            "status": if error.is_some() { "failed" } else { "ok" },
            "error": error,
            "seconds": self.started.elapsed().as_secs_f64(),
            "phase_seconds": Map::<String, Value>::from_iter(phases),
            "bytes_spilled": job.map_or(0, Job::spilled),
            "peak_memory_bytes": os::peak_memory(),
            "memory_budget_bytes": job.map(Job::memory),
            "threads": job.map(Job::threads),
            "notes": job.map(|job| [job.warnings(), notes(job)].concat()).unwrap_or_default(),
        });
        job.into_iter().flat_map(Job::facts).for_each(|(key, fact)| summary[key] = fact);
        file.write_all(format!("{summary:#}\n").as_bytes()).at("write", path)?;
        file.publish()
    }
}
