//! What has been found about each input so far. It becomes the [`ReadReport`].

use twox_hash::XxHash3_128;

use super::counts::{Example, RowCounts};
use super::options::Format;
use super::remembered::InputLayout;
use super::report::{InputReport, ReadReport, SkipReason};
use super::settings::ReadSettings;
use crate::error::{advice, thousands};
use crate::{Error, Note, Place, ReadProblem, Result};

pub const MOST_NOTES: usize = 20;

pub struct InputLog {
    pub name: String,
    /// What its places are counted in.
    pub place: fn(u64) -> Place,
    /// If the text showed it, or a setting gave it.
    pub encoding: Option<&'static str>,
    pub counts: RowCounts,
    pub wrappers: Vec<&'static str>,
    pub format: Option<Format>,
    pub layout: InputLayout,
    pub details: String,
    pub notes: Vec<Note>,
}

impl InputLog {
    pub fn new(name: String) -> Self {
        let (encoding, counts, wrappers, format, layout, details, notes) = Default::default();
        Self { name, place: Place::Line, encoding, counts, wrappers, format, layout, details, notes }
    }

    /// Windows-1252 is a fair guess only while no name is in UTF-8.
    pub fn check_encoding(&self) -> Result<()> {
        let (Some(invalid), Some(valid)) = (&self.counts.examples.fallback, &self.counts.examples.utf8)
        else {
            return Ok(());
        };
        let problem =
            mixed_encodings(&invalid.text, &format!("{} on {}", valid.text, (self.place)(valid.at)));
        Err(Error::input_at(&self.name, Some((self.place)(invalid.at)), problem))
    }

    /// Everything to say about it, without its name.
    fn all_notes(&self, has_company: bool) -> Vec<Note> {
        let RowCounts { examples, skipped, records, long_rows, .. } = &self.counts;
        let encoding = self.encoding.filter(|&encoding| encoding != "UTF-8");
        let parts = self.wrappers.iter().copied().chain(encoding).chain(self.format.map(Format::name));
        let parts = Vec::from_iter(parts.chain([&*self.details]).filter(|part| !part.is_empty()));
        let mut notes = Vec::from_iter((!parts.is_empty()).then(|| Note::new(parts.join(", "))));
        notes.extend_from_slice(&self.notes);
        if let (Some(Example { at, text }), None) = (&examples.fallback, &examples.utf8) {
            let text = format!("not UTF-8, so read as Windows-1252, as in {text} on {}", (self.place)(*at));
            notes.push(Note::with(text, advice!("if that is wrong, give {}", encoding)));
        }
        if skipped[SkipReason::Fabricated as usize] > 0 {
            notes.push("dropped the fabricated question with Id 1000000001".into());
        }
        if let Some(Example { at, text }) = &examples.bad_record {
            let place = if *at == 0 { String::new() } else { format!(" on {}", (self.place)(*at)) };
            let bad = thousands(skipped[SkipReason::Malformed as usize..].iter().sum());
            notes.push(format!("bad records skipped: {bad}; the first{place}: {text}").into());
        }
        if has_company && self.format.is_some() && records + long_rows == 0 {
            notes.push("no records".into());
        }
        notes
    }

    pub fn to_report(&self) -> InputReport {
        let unmarked = if self.counts.examples.fallback.is_some() { "windows-1252" } else { "UTF-8" };
        InputReport {
            name: self.name.clone(),
            wrappers: self.wrappers.iter().map(|&wrapper| wrapper.into()).collect(),
            format: self.format,
            encoding: self.encoding.unwrap_or(unmarked).into(),
            delimiter: self.layout.delimiter(),
            column: self.layout.column.clone(),
            record_columns: self.layout.record_columns.clone(),
        }
    }
}

/// One name for some inputs.
pub fn name_of(names: impl IntoIterator<Item = impl AsRef<str>>) -> Option<String> {
    let mut names = names.into_iter();
    let first = names.next()?;
    Some(match names.count() {
        0 => first.as_ref().to_owned(),
        others => format!("{} and {others} more", first.as_ref()),
    })
}

/// `joined` is for the records that were joined from long rows. `whole` says that all was read to its end.
pub fn report(inputs: &[InputLog], joined: Option<&InputLog>, whole: bool) -> ReadReport {
    let (mut total, mut shared) = (RowCounts::default(), Vec::<(Note, Vec<&str>)>::new());
    for log in inputs.iter().chain(joined) {
        total.add(log.counts.clone());
        // The files of one data set share their notes.
        for note in log.all_notes(whole && inputs.len() > 1) {
            match shared.iter_mut().take(MOST_NOTES).find(|(known, _)| *known == note) {
                Some((_, names)) => names.push(&log.name),
                None => shared.push((note, vec![&log.name])),
            }
        }
    }
    let left_out = shared.len().saturating_sub(MOST_NOTES);
    let named = |(note, names): (Note, _)| Note {
        text: format!("{}: {}", name_of(names).unwrap_or_default(), note.text),
        ..note
    };
    let more = (left_out > 0).then(|| format!("{left_out} more notes on the inputs are left out").into());
    ReadReport {
        records_read: total.records,
        records_skipped: total.skipped_by_reason(),
        inputs: inputs.iter().map(InputLog::to_report).collect(),
        notes: shared.into_iter().take(MOST_NOTES).map(named).chain(more).collect(),
        warnings: Vec::new(),
    }
}

/// The hash that tells a retry from new input, from that of each file. Indexes store it.
pub fn content(settings: &ReadSettings, files: impl Iterator<Item = u128>) -> u128 {
    let bounds = settings.dates.iter().flat_map(|dates| dates.bounds()).flat_map(i128::to_le_bytes);
    XxHash3_128::oneshot(&Vec::from_iter(files.flat_map(u128::to_le_bytes).chain(bounds)))
}

pub fn mixed_encodings(invalid: &str, valid: &str) -> ReadProblem {
    let remedy = advice!(
        "mend it, give the true {}, or use {} with {}",
        encoding,
        encoding = "utf-8",
        skip_bad_records
    );
    ReadProblem::InvalidValue {
        kind: "name",
        found: invalid.into(),
        flaw: format!("is not valid UTF-8, though {valid} is"),
        remedy,
    }
}

/// Refuses input that gave nothing.
pub fn check_not_empty(report: &ReadReport, inputs: impl Iterator<Item = String>) -> Result<()> {
    if report.records_read > 0 {
        return Ok(());
    }
    let skipped = report.records_skipped.iter().map(|(reason, &rows)| (reason.to_string(), rows)).collect();
    Err(Error::input(
        name_of(inputs).unwrap_or_else(|| "the input".into()),
        ReadProblem::NoRecords { skipped },
    ))
}
