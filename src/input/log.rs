//! What has been found about each input so far. It becomes the [`ReadReport`].

use twox_hash::XxHash3_128;

use super::counts::{Example, RowCounts};
use super::options::Format;
use super::remembered::InputLayout;
use super::report::{InputReport, ReadReport, SkipReason};
use super::settings::ReadSettings;
use super::text::MANY_ROWS;
use crate::error::{advice, thousands};
use crate::records::Names;
use crate::runtime::Job;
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
    /// The format under which an index keeps its layout. A workbook's is that of its sheet.
    pub layout_format: Option<Format>,
    pub layout: InputLayout,
    pub details: String,
    pub notes: Vec<Note>,
    pub warnings: Vec<Note>,
}

impl InputLog {
    pub fn new(name: String) -> Self {
        let (encoding, counts, wrappers, format, layout, details, notes, warnings) = Default::default();
        let place = Place::Line;
        Self {
            name,
            place,
            encoding,
            counts,
            wrappers,
            format,
            layout_format: None,
            layout,
            details,
            notes,
            warnings,
        }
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
        if self.counts.placeholders > 0 {
            notes.push("placeholders for \"none\" are left out".into());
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

/// Starts each note with the names of its inputs. The files of one data set share their notes.
fn named<'a>(logs: impl Iterator<Item = &'a InputLog>, notes: impl Fn(&InputLog) -> Vec<Note>) -> Vec<Note> {
    let mut shared = Vec::<(Note, Vec<&str>)>::new();
    for log in logs {
        for note in notes(log) {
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
    shared.into_iter().take(MOST_NOTES).map(named).chain(more).collect()
}

/// `joined` is for the records that were joined from long rows. `whole` says that all was read to its end.
pub fn report(inputs: &[InputLog], joined: Option<&InputLog>, whole: bool) -> ReadReport {
    let (mut total, logs) = (RowCounts::default(), || inputs.iter().chain(joined));
    logs().for_each(|log| total.add(log.counts.clone()));
    ReadReport {
        records_read: total.records,
        records_skipped: total.skipped_by_reason(),
        placeholders: total.placeholders,
        has_pairs: false,
        inputs: inputs.iter().map(InputLog::to_report).collect(),
        notes: named(logs(), |log| log.all_notes(whole && inputs.len() > 1)),
        warnings: named(logs(), |log| log.warnings.clone()),
    }
}

/// Tells of names that differ only in case, if there is room to look for them.
pub fn note_on_case(job: &Job, names: &Names) -> Option<Note> {
    let has_capital = |name: &&str| name.chars().any(char::is_uppercase);
    let _memory =
        job.reserve(names.iter().filter(has_capital).count() * size_of::<(u64, &str)>(), "").ok()?;
    let key = |name: &str| twox_hash::XxHash3_64::oneshot(name.to_lowercase().as_bytes());
    let mut capitals = Vec::from_iter(names.iter().filter(has_capital).map(|name| (key(name), name)));
    capitals.sort_unstable();
    let twin = |name| {
        let key = key(name);
        let &(found, first) = capitals.get(capitals.partition_point(|other| other.0 < key))?;
        (found == key && first != name).then_some((first, name))
    };
    let (a, b) = capitals.first().and_then(|_| names.iter().filter_map(twin).min())?;
    Some(Note::with(
        format!("some names differ only in case, as {a:?} and {b:?} do"),
        advice!("{} joins them", lowercase),
    ))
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

/// Refuses input that gave nothing, and warns of input that gave no pair. Then tells the observer.
pub fn conclude(
    job: &Job,
    report: &mut ReadReport,
    inputs: impl Iterator<Item = String>,
    strict: bool,
) -> Result<()> {
    let name = name_of(inputs).unwrap_or_else(|| "the input".into());
    let skipped = report.records_skipped.iter().map(|(reason, &rows)| (reason.to_string(), rows)).collect();
    let mut problem = (report.records_read == 0).then_some(ReadProblem::NoRecords { skipped });
    if report.records_read >= MANY_ROWS as u64 && !report.has_pairs {
        let doubt = "no record has two entities, so there are no pairs";
        let remedy = advice!("check {}, or give {} if a record has several rows", delimiter, record_column);
        if strict {
            problem = Some(ReadProblem::ambiguous(doubt, remedy));
        } else {
            report.warnings.push(Note::with(format!("{name}: {doubt}"), remedy));
        }
    }
    report.publish(job);
    problem.map_or(Ok(()), |problem| Err(Error::input(name, problem)))
}
