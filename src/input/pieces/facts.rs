//! What each task saw in its pieces, and what that makes of the input as a whole.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{FilePiece, Rules};
use crate::error::advice;
use crate::input::log::{self, InputLog, MOST_NOTES};
use crate::input::options::Format;
use crate::input::remembered::{InputLayout, Remembered};
use crate::input::report::{InputReport, ReadReport, SkipReason};
use crate::input::settings::ReadSettings;
use crate::runtime::Job;
use crate::{Error, Note, ReadProblem, Result};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct PieceFacts {
    file: usize,
    /// Its place among the files of an archive.
    member: usize,
    layout_format: Option<Format>,
    layout: InputLayout,
    /// Its terms of the file's hash.
    content: u128,
    /// A name that was valid UTF-8 beyond ASCII, and one that was not valid.
    utf8: Option<String>,
    fallback: Option<String>,
    report: InputReport,
}

impl PieceFacts {
    pub(super) fn of(piece: &FilePiece, member: usize, log: &InputLog) -> Self {
        let examples = &log.counts.examples;
        let [utf8, fallback] =
            [&examples.utf8, &examples.fallback].map(|example| Some(example.as_ref()?.text.clone()));
        let name = if piece.span.is_some() { &piece.name } else { &log.name };
        let report = InputReport { name: name.clone(), ..log.to_report() };
        Self {
            file: piece.file,
            member,
            layout_format: log.layout_format,
            layout: log.layout.clone(),
            content: log.counts.content,
            utf8,
            fallback,
            report,
        }
    }
}

/// One task's.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Facts {
    pieces: Vec<PieceFacts>,
    records: u64,
    placeholders: u64,
    has_pairs: bool,
    skipped: BTreeMap<SkipReason, u64>,
    notes: Vec<Note>,
    warnings: Vec<Note>,
}

impl Facts {
    pub(super) fn new(report: &ReadReport, pieces: Vec<PieceFacts>) -> Self {
        let ReadReport {
            records_read: records,
            records_skipped: skipped,
            placeholders,
            has_pairs,
            notes,
            warnings,
            ..
        } = report.clone();
        Self { pieces, records, placeholders, has_pairs, skipped, notes, warnings }
    }
}

/// All tasks'.
#[derive(Default)]
pub(crate) struct Joined {
    files: BTreeMap<(usize, usize), PieceFacts>,
    report: ReadReport,
}

/// Most pieces have the same to say.
fn add_notes(known: &mut Vec<Note>, more: Vec<Note>) {
    for note in more {
        let gist = note.text.split_once(": ").map_or(&*note.text, |(_, gist)| gist);
        if known.len() < MOST_NOTES && !known.iter().any(|known| known.text.ends_with(gist)) {
            known.push(note);
        }
    }
}

impl Joined {
    pub(crate) fn add(&mut self, facts: Facts) -> Result<()> {
        let report = &mut self.report;
        report.records_read += facts.records;
        report.placeholders += facts.placeholders;
        report.has_pairs |= facts.has_pairs;
        facts
            .skipped
            .into_iter()
            .for_each(|(reason, rows)| *report.records_skipped.entry(reason).or_default() += rows);
        add_notes(&mut report.notes, facts.notes);
        add_notes(&mut report.warnings, facts.warnings);
        for piece in facts.pieces {
            let Some(file) = self.files.get_mut(&(piece.file, piece.member)) else {
                self.files.insert((piece.file, piece.member), piece);
                continue;
            };
            if file.layout != piece.layout {
                let remedy = advice!("say which with {}", delimiter);
                return Err(Error::input(
                    &file.report.name,
                    ReadProblem::ambiguous("its delimiter is in doubt", remedy),
                ));
            }
            file.content = file.content.wrapping_add(piece.content);
            (file.utf8, file.fallback) =
                (file.utf8.take().or(piece.utf8), file.fallback.take().or(piece.fallback));
            if let (Some(invalid), Some(valid)) = (&file.fallback, &file.utf8) {
                return Err(Error::input(&file.report.name, log::mixed_encodings(invalid, valid)));
            }
        }
        Ok(())
    }

    /// Returns the hash of the inputs, what the index is to remember, and the report.
    pub(crate) fn finish(self, job: &Job, rules: &Rules) -> Result<(u128, Remembered, ReadReport)> {
        let files = || self.files.values();
        let mut report =
            ReadReport { inputs: files().map(|file| file.report.clone()).collect(), ..self.report };
        log::conclude(job, &mut report, files().map(|file| file.report.name.clone()), rules.options.strict)?;
        let mut settings = ReadSettings::new(job, &rules.options, Some(&rules.remembered))?;
        for (format, layout) in files().filter_map(|file| Some((file.layout_format?, &file.layout))) {
            Remembered::learn(&mut settings.rules.formats, format.name(), layout);
        }
        Ok((log::content(&settings, files().map(|file| file.content)), settings.rules, report))
    }
}
