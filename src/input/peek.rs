//! How an input would be read, without reading it.

use super::collect::{Collection, checked_key};
use super::detect::Detected;
use super::options::{Delimiter, Format, ReadOptions};
use super::reader::{Peeked, Reader};
use super::report::InputReport;
use super::settings::ReadSettings;
use super::source::Input;
use super::text::blocks::BLOCK_BYTES;
use crate::runtime::Job;
use crate::{Error, Mention, Note, ReadProblem, Resources, Result};

const RECORDS: usize = 10;

/// What [`peek`] saw.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Peek {
    /// What was detected. Of a directory or an archive, it is about the first file.
    pub input: InputReport,
    /// The columns of a table, the fields of a bibliography, or the paths into JSON. Lines have none.
    pub columns: Vec<String>,
    /// The first ten records, with the options for names and dates applied. Where a record has several rows,
    /// only the first thousand rows are joined.
    pub records: Vec<Vec<String>>,
    /// The settings that give this reading, with nothing left to detection.
    pub settings: Vec<Mention>,
    /// The choices that were made, in words.
    pub notes: Vec<Note>,
    /// Signs that the records are not the ones that were meant.
    pub warnings: Vec<Note>,
    /// Why reading would fail, if its start shows that. The other fields then hold what was found before.
    pub refusal: Option<Error>,
}

/// Shows how an input would be read, from its first MiB.
///
/// ```
/// use egosim::{ReadOptions, Resources};
///
/// # let directory = tempfile::tempdir().unwrap();
/// # let path = directory.path().join("questions.csv");
/// # std::fs::write(&path, "Id,Tags\n1,<rust><csv>\n").unwrap();
/// let seen = egosim::read::peek(&path, &ReadOptions::new(), &Resources::new())?;
/// assert_eq!(seen.columns, ["Id", "Tags"]);
/// assert_eq!(seen.records, [["rust", "csv"]]);
/// # Ok::<(), egosim::Error>(())
/// ```
///
/// # Errors
///
/// If an option is wrong, or the input cannot be opened. What is wrong with its content is in [`Peek::refusal`].
pub fn peek(input: impl Into<Input>, options: &ReadOptions, resources: &Resources) -> Result<Peek> {
    let (job, input) = (Job::new(resources)?, input.into());
    let settings = ReadSettings::new(&job, options, None)?;
    let all = Collection::new(&job, &settings, &|_, _| Ok(()))?;
    let mut reader = Reader::new(&job, &all, BLOCK_BYTES);
    reader.peeked = Some(Peeked::default());
    let refusal = match reader.read_inputs(std::slice::from_ref(&input)) {
        Err(error @ Error::Input { .. }) => Some(error),
        other => other.map(|()| None)?,
    };
    let (mut report, Peeked { columns, detected }) =
        (reader.report(None, false), reader.peeked.take().unwrap_or_default());
    let input =
        report.inputs.pop().unwrap_or_else(|| InputReport { name: input.name(), ..InputReport::default() });
    let mut peek =
        Peek { input, columns, notes: report.notes, warnings: report.warnings, refusal, ..Peek::default() };
    let empty = || Error::input(&peek.input.name, ReadProblem::NoRecords { skipped: Vec::new() });
    let Some(mut detected) = detected else {
        return Ok(Peek { refusal: peek.refusal.or_else(|| Some(empty())), ..peek });
    };
    let fault = detected.preview.first_fault.take().filter(|_| !options.skip_bad_records);
    let records = fault.map_or(Ok(()), Err).and_then(|()| records(&detected, &settings, &mut peek.records));
    peek.refusal = records.err().map(|fault| fault.into_error(&peek.input.name, None));
    peek.refusal =
        peek.refusal.or_else(|| (detected.is_whole && detected.preview.rows.is_empty()).then(empty));
    peek.settings = pinned(&detected, &peek);
    Ok(peek)
}

fn records(
    detected: &Detected,
    settings: &ReadSettings,
    records: &mut Vec<Vec<String>>,
) -> super::fault::Parsed {
    let mut ids = Vec::new();
    for row in &detected.preview.rows {
        let dates = settings.dates.as_ref().filter(|_| detected.format != Format::Lines);
        let names = Vec::from_iter(
            row.names.iter().filter_map(|name| settings.rules.normalise(detected.spelling.apply(name)?)),
        );
        if names.is_empty() || !dates.map_or(Ok(true), |dates| dates.holds(&row.date))? {
            continue;
        }
        match row.record.as_deref().map(|id| checked_key(id, true)) {
            Some(Err(_)) if settings.options.skip_bad_records => continue,
            checked => checked.transpose()?,
        };
        let at = ids.iter().position(|id| row.record.is_some() && *id == &row.record).unwrap_or(ids.len());
        if at == ids.len() && at < RECORDS {
            ids.push(&row.record);
            records.push(Vec::new());
        }
        for name in names {
            records
                .get_mut(at)
                .into_iter()
                .for_each(|record| record.extend((!record.contains(&name)).then(|| name.clone())));
        }
    }
    Ok(())
}

fn pinned(
    Detected { format, layout, shape, remarks, .. }: &Detected,
    Peek { input, columns, .. }: &Peek,
) -> Vec<Mention> {
    let set = |setting, value: Option<String>| value.map(|value| Mention::set(setting, value));
    let is_needed = |column: &String| match format {
        Format::OneHot => column != "*",
        // Bare lists have no columns, and this is the default.
        Format::Json | Format::Jsonl => !columns.is_empty() || column != "tags",
        _ => true,
    };
    let column = layout.column.clone().filter(is_needed);
    let is_split = matches!(format, Format::Lines | Format::Table) && !shape.choice.spread;
    let delimiter = layout.delimiter().or(is_split.then_some(Delimiter::None));
    let settings = [
        Some(Mention::set("format", format)),
        set("sheet", layout.sheet.clone()),
        set("encoding", Some(input.encoding.clone()).filter(|encoding| encoding != "UTF-8")),
        set("skip_lines", remarks.or(layout.skip_lines).map(|lines| lines.to_string())),
        set("skip_columns", layout.skip_columns.map(|cells| cells.to_string())),
        layout.no_header.then(|| Mention::setting("no_header")),
        set("column", column),
        set("delimiter", delimiter.map(|delimiter| delimiter.to_string())),
    ];
    settings
        .into_iter()
        .flatten()
        .chain(layout.record_columns.iter().map(|name| Mention::set("record_column", name)))
        .collect()
}
