//! What the summary says about the inputs.

use indicatif::HumanCount;
use twox_hash::XxHash3_128;

use super::plan::Plan;
use super::remembered::Habit;
use super::tally::{Sighting, Skip, Tally};
use super::{Format, InputReport, ReadReport};
use crate::{Error, Result};

pub(super) const MOST_NOTES: usize = 20;

/// One input.
pub(super) struct Entry {
    pub(super) name: String,
    /// What its places are counted in.
    pub(super) unit: &'static str,
    /// If the text showed it, or a flag gave it.
    pub(super) encoding: Option<&'static str>,
    pub(super) tally: Tally,
    wrappers: Vec<&'static str>,
    pub(super) format: Option<Format>,
    pub(super) habit: Habit,
    details: String,
    remarks: Vec<String>,
}

impl Entry {
    pub(super) fn new(name: String, wrappers: Vec<&'static str>) -> Self {
        let (tally, habit, details, remarks) = Default::default();
        Self { name, unit: "line", encoding: None, tally, wrappers, format: None, habit, details, remarks }
    }

    pub(super) fn describe(&mut self, format: Format, habit: &Habit, details: String, remarks: Vec<String>) {
        (self.format, self.habit, self.details, self.remarks) =
            (Some(format), habit.clone(), details, remarks);
    }

    /// Windows-1252 is a fair guess only while no name is in UTF-8.
    pub(super) fn check_encoding(&self) -> Result<()> {
        let (Some(invalid), Some(valid)) = (&self.tally.sightings.fallback, &self.tally.sightings.utf8)
        else {
            return Ok(());
        };
        let unit = self.unit;
        let cause = mixed_encodings(&invalid.text, &format!("{} on {unit} {}", valid.text, valid.at));
        Err(Error::input(&self.name, format!("{unit} {}: {cause}", invalid.at)))
    }

    fn encoding(&self) -> &'static str {
        self.encoding.unwrap_or(if self.tally.sightings.fallback.is_some() {
            "windows-1252"
        } else {
            "UTF-8"
        })
    }

    fn is_empty(&self) -> bool {
        self.tally.records + self.tally.long_rows == 0
    }

    /// Everything to say about it, without its name.
    fn notes(&self, has_company: bool) -> Vec<String> {
        let encoding = self.encoding.filter(|&encoding| encoding != "UTF-8");
        let parts = self
            .wrappers
            .iter()
            .copied()
            .chain(encoding)
            .chain(self.format.map(Format::name))
            .chain([&*self.details]);
        let mut notes = vec![Vec::from_iter(parts.filter(|part| !part.is_empty())).join(", ")];
        notes.extend_from_slice(&self.remarks);
        if let (Some(Sighting { at, text }), None) =
            (&self.tally.sightings.fallback, &self.tally.sightings.utf8)
        {
            notes.push(format!(
                "not UTF-8, so read as Windows-1252, as in {text} on {} {at}; if that is wrong, give --encoding",
                self.unit
            ));
        }
        if self.tally.skipped[Skip::Fabricated as usize] > 0 {
            notes.push("dropped the fabricated question with Id 1000000001".into());
        }
        if let Some(Sighting { at, text }) = &self.tally.sightings.bad_record {
            let place = if *at == 0 { String::new() } else { format!(" on {} {at}", self.unit) };
            let cause = text.rsplit_once("; ").map_or(&**text, |(cause, _remedy)| cause);
            notes.push(format!(
                "bad records skipped: {}; the first{place}: {cause}",
                HumanCount(self.tally.bad_records())
            ));
        }
        if has_company && self.is_empty() {
            notes.push("no records".into());
        }
        notes.retain(|note| !note.is_empty());
        notes
    }

    pub(super) fn to_report(&self) -> InputReport {
        InputReport {
            name: self.name.clone(),
            wrappers: self.wrappers.iter().map(|&wrapper| wrapper.into()).collect(),
            format: self.format,
            encoding: self.encoding().into(),
            delimiter: self.habit.delimiter(),
            column: self.habit.column.clone(),
            record_columns: Vec::from_iter(self.habit.record_column.clone()),
        }
    }
}

#[derive(Default)]
pub(super) struct Report {
    entries: Vec<Entry>,
    /// The records that were joined from the rows of all `long` inputs.
    joined: Option<Entry>,
}

/// One name for some inputs.
fn name_of<'a>(mut names: impl Iterator<Item = &'a str>) -> Option<String> {
    let first = names.next()?;
    Some(match names.count() {
        0 => first.to_owned(),
        others => format!("{first} and {others} more"),
    })
}

impl Report {
    pub(super) fn add(&mut self, entry: Entry) {
        self.entries.push(entry);
    }

    pub(super) fn last(&self) -> Option<&Entry> {
        self.entries.last()
    }

    /// An entry for the joining of `long` rows, if any input had such rows.
    pub(super) fn long_entry(&self) -> Option<Entry> {
        let long = self.entries.iter().filter(|entry| entry.habit.record_column.is_some());
        Some(Entry::new(name_of(long.map(|entry| &*entry.name))?, Vec::new()))
    }

    pub(super) fn add_joined(&mut self, entry: Entry) {
        self.joined = Some(entry);
    }

    fn total(&self) -> Tally {
        let mut total = Tally::default();
        self.entries.iter().chain(&self.joined).for_each(|entry| total.add(entry.tally.clone()));
        total
    }

    /// `whole` says that every input was read to its end.
    pub(super) fn finish(&self, whole: bool) -> ReadReport {
        let total = self.total();
        let mut report = ReadReport {
            records_read: total.records,
            records_skipped: total.skipped_by_reason(),
            inputs: self.entries.iter().map(Entry::to_report).collect(),
            ..ReadReport::default()
        };
        // The parts of one data set share their notes.
        let mut notes: Vec<(String, Vec<&str>)> = Vec::new();
        for entry in self.entries.iter().chain(&self.joined) {
            for note in entry.notes(whole && self.entries.len() > 1 && entry.format.is_some()) {
                match notes.iter_mut().take(MOST_NOTES).find(|(known, _)| *known == note) {
                    Some((_, names)) => names.push(&entry.name),
                    None => notes.push((note, vec![&entry.name])),
                }
            }
        }
        for (note, names) in notes.iter().take(MOST_NOTES) {
            report
                .notes
                .push(format!("{}: {note}", name_of(names.iter().copied()).unwrap_or_default()).into());
        }
        if notes.len() > MOST_NOTES {
            report
                .notes
                .push(format!("{} more notes on the inputs are left out", notes.len() - MOST_NOTES).into());
        }
        report
    }

    /// Refuses input that gave nothing. `asked` names it, should it be an empty directory.
    pub(super) fn check_not_empty(&self, asked: &[super::Input]) -> Result<()> {
        let total = self.total();
        if total.records > 0 {
            return Ok(());
        }
        let asked = Vec::from_iter(asked.iter().map(super::Input::name));
        Err(no_records(asked.iter().map(String::as_str), total.skipped_by_reason().into_iter()))
    }

    pub(super) fn content(&self, plan: &Plan) -> u128 {
        content(plan, self.entries.iter().map(|entry| entry.tally.content))
    }
}

/// The hash that tells a retry from new input, from that of each file. Indexes store it.
pub(super) fn content(plan: &Plan, files: impl Iterator<Item = u128>) -> u128 {
    let bounds = plan.window.iter().flat_map(|window| window.bounds()).flat_map(i128::to_le_bytes);
    XxHash3_128::oneshot(&Vec::from_iter(files.flat_map(u128::to_le_bytes).chain(bounds)))
}

pub(super) fn mixed_encodings(invalid: &str, valid: &str) -> String {
    format!(
        "the name {invalid} is not valid UTF-8, though {valid} is; mend it, give the true --encoding, \
         or use --encoding utf-8 with --skip-bad-records"
    )
}

pub(super) fn no_records<'a>(
    inputs: impl Iterator<Item = &'a str>,
    skipped: impl Iterator<Item = (Skip, u64)>,
) -> Error {
    let skipped = Vec::from_iter(skipped.map(|(reason, rows)| format!("{}: {}", reason, HumanCount(rows))));
    let cause = if skipped.is_empty() {
        "there are no records in it; check that the program that wrote it succeeded".to_owned()
    } else {
        format!(
            "there are no records in it, as every row was skipped ({}); check the reading options",
            skipped.join(", ")
        )
    };
    Error::input(name_of(inputs).unwrap_or_else(|| "the input".into()), cause)
}
