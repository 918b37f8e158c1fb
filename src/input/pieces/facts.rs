//! What each task saw in its pieces, and what that makes of the input as a whole.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Piece, Rules};
use crate::input::entries::{self, Entry, MOST_NOTES};
use crate::input::plan::Plan;
use crate::input::remembered::Habit;
use crate::input::{Format, InputReport, ReadReport, Remembered, SkipReason};
use crate::runtime::Job;
use crate::{Error, Result};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Seen {
    file: usize,
    name: String,
    format: Option<String>,
    habit: Habit,
    /// Its terms of the file's hash.
    content: u128,
    /// A name that was valid UTF-8 beyond ASCII, and one that was not valid.
    utf8: Option<String>,
    fallback: Option<String>,
    /// Its entry in the summary.
    summary: InputReport,
}

impl Seen {
    pub(super) fn of(piece: &Piece, entry: &Entry) -> Self {
        let sightings = &entry.tally.sightings;
        let [utf8, fallback] =
            [&sightings.utf8, &sightings.fallback].map(|sighting| Some(sighting.as_ref()?.text.clone()));
        let (format, habit) = (entry.format.map(|format| format.name().to_owned()), entry.habit.clone());
        let (file, name, content) = (piece.file, piece.name.clone(), entry.tally.content);
        let mut summary = entry.to_report();
        summary.name.clone_from(&name);
        Self { file, name, format, habit, content, utf8, fallback, summary }
    }
}

/// One task's.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Facts {
    pieces: Vec<Seen>,
    records: u64,
    skipped: BTreeMap<SkipReason, u64>,
    notes: Vec<crate::Note>,
}

impl Facts {
    pub(super) fn new(report: &ReadReport, pieces: Vec<Seen>) -> Self {
        Self {
            pieces,
            records: report.records_read,
            skipped: report.records_skipped.clone(),
            notes: report.notes.clone(),
        }
    }
}

/// All tasks'.
#[derive(Default)]
pub(crate) struct Joined {
    files: BTreeMap<usize, Seen>,
    records: u64,
    skipped: BTreeMap<SkipReason, u64>,
    notes: Vec<crate::Note>,
}

impl Joined {
    pub(crate) fn add(&mut self, facts: Facts) -> Result<()> {
        self.records += facts.records;
        facts.skipped.into_iter().for_each(|(reason, rows)| *self.skipped.entry(reason).or_default() += rows);
        for note in facts.notes {
            // Most pieces have the same to say.
            let gist = note.text.split_once(": ").map_or(&*note.text, |(_, gist)| gist);
            if self.notes.len() < MOST_NOTES && !self.notes.iter().any(|known| known.text.ends_with(gist)) {
                self.notes.push(note);
            }
        }
        for piece in facts.pieces {
            let Some(file) = self.files.get_mut(&piece.file) else {
                self.files.insert(piece.file, piece);
                continue;
            };
            if file.habit != piece.habit {
                return Err(Error::input(
                    &file.name,
                    "its delimiter is in doubt; say which with --delimiter",
                ));
            }
            file.content = file.content.wrapping_add(piece.content);
            (file.utf8, file.fallback) =
                (file.utf8.take().or(piece.utf8), file.fallback.take().or(piece.fallback));
            if let (Some(invalid), Some(valid)) = (&file.fallback, &file.utf8) {
                return Err(Error::input(&file.name, entries::mixed_encodings(invalid, valid)));
            }
        }
        Ok(())
    }

    /// Tells the summary about the inputs. Returns their hash, and what the index is to remember.
    pub(crate) fn finish(self, job: &Job, rules: &Rules) -> Result<(u128, Remembered, ReadReport)> {
        let report = ReadReport {
            records_read: self.records,
            records_skipped: self.skipped.clone(),
            inputs: self.files.values().map(|file| file.summary.clone()).collect(),
            notes: self.notes,
            warnings: Vec::new(),
        };
        report.publish(job);
        if self.records == 0 {
            let skipped = self.skipped.into_iter();
            return Err(entries::no_records(self.files.values().map(|file| &*file.name), skipped));
        }
        let mut plan = Plan::new(job, &rules.options, Some(&rules.remembered))?;
        for file in self.files.values() {
            if let Some(format) = file.format.as_deref().map(str::parse::<Format>).transpose()? {
                Remembered::learn(&mut plan.rules.formats, format, &file.habit);
            }
        }
        Ok((entries::content(&plan, self.files.values().map(|file| file.content)), plan.rules, report))
    }
}
