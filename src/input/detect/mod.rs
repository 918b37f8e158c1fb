//! Decides, from the first MiB of an input, how to read all of it: its syntax, then its shape.

mod delimiter;
mod doubts;
mod header;
mod json;
mod posts;
mod tables;
mod text;
mod values;

use std::fs::File;

use memchr::memrchr2;

use super::collect::{Collection, NameTable};
use super::formats::{self, Division, InputPart, Syntax};
use super::options::{Delimiter, Format};
use super::remembered::{InputLayout, Layouts};
use super::settings::{ReadSettings, Wanted};
use super::shapes::{ColumnChoice, Header, RecordShape, ValueSample};
use super::text::lines;
use crate::runtime::Job;
use crate::{Error, Note, ReadProblem, Result};

/// The caller adds the input's name.
type Refusal<T> = Result<T, ReadProblem>;

/// How to read an input.
pub struct Detected {
    pub format: Format,
    pub syntax: Box<dyn Syntax>,
    pub shape: RecordShape,
    /// The offset of the first row of a text, after any titles and header.
    pub start: usize,
    pub layout: InputLayout,
    /// The same in words.
    pub details: String,
}

impl Detected {
    fn new(format: Format, syntax: Box<dyn Syntax>) -> Self {
        let (shape, start, layout, details) = Default::default();
        Self { format, syntax, shape, start, layout, details }
    }
}

pub struct Detector<'a> {
    settings: &'a ReadSettings<'a>,
    /// What the inputs before this one were like, and their names.
    earlier: &'a Layouts,
    name_table: &'a NameTable,
    /// Choices that the user should hear of.
    pub notes: Vec<Note>,
}

/// Whether an input is to be read as Parquet. PAR1 is also a gene, but then text follows.
pub fn is_parquet(settings: &ReadSettings, sample: &[u8]) -> bool {
    let marked = matches!(sample, [b'P', b'A', b'R', b'1' | b'E', next, ..] if next.is_ascii_control() && !next.is_ascii_whitespace());
    match settings.options.format {
        None | Some(Format::Long | Format::Table) => marked,
        given => given == Some(Format::Parquet),
    }
}

/// Reads the footer and chooses the columns.
pub fn open_parquet<'a>(
    job: &Job,
    settings: &'a ReadSettings,
    name: &str,
    file: (File, u64),
) -> Result<(Box<dyn Syntax>, ColumnChoice, Wanted<'a>)> {
    let mut wanted = Wanted::default();
    let (syntax, choice) = formats::parquet::open(job, name, file, |header: &Header| {
        wanted = header.best(settings, Format::Parquet);
        header.choose(settings, &wanted).map_err(|problem| Error::input(name, problem))
    })?;
    Ok((syntax, choice, wanted))
}

impl<'a> Detector<'a> {
    pub fn new(all: &'a Collection, earlier: &'a Layouts) -> Self {
        Self { settings: all.settings, earlier, name_table: &all.name_table, notes: Vec::new() }
    }

    /// `complete` says that the sample is the whole input.
    pub fn text(&mut self, sample: &[u8], complete: bool) -> Refusal<Detected> {
        let whole_lines = memrchr2(b'\n', b'\r', sample).filter(|_| !complete).map(|end| &sample[..=end]);
        let text = whole_lines.filter(|text| lines(text).next().is_some()).unwrap_or(sample);
        match self.settings.options.format {
            Some(Format::Posts) => self.posts(sample),
            None if posts::is_xml(sample) => self.posts(sample),
            Some(Format::Jsonl) => self.jsonl(text),
            None | Some(Format::Long) if json::is_json(text) => self.jsonl(text),
            _ => self.table_or_lines(text, complete),
        }
    }

    /// For what [`open_parquet`] gave.
    pub fn parquet(
        &mut self,
        syntax: Box<dyn Syntax>,
        choice: &ColumnChoice,
        wanted: &Wanted,
    ) -> Refusal<Detected> {
        let groups = if let Division::Groups { groups, .. } = syntax.division() { groups.len() } else { 0 };
        let (sample, _) = formats::sample(&*syntax, choice, (0..groups).map(InputPart::group));
        self.shape(Format::Parquet, syntax, wanted, &sample, self.settings.options.delimiter)
    }

    /// Decides how the rows of any syntax make records. `given` is what is known to separate the names.
    fn shape(
        &mut self,
        format: Format,
        syntax: Box<dyn Syntax>,
        wanted: &Wanted,
        sample: &ValueSample,
        given: Option<Delimiter>,
    ) -> Refusal<Detected> {
        let (values, long, spread) = (&sample.values, wanted.is_long(), sample.choice.spread);
        let stored = self.settings.rules.layout(format);
        let was_split =
            stored.is_some_and(|layout| !layout.record_columns.is_empty() && layout.delimiter.is_some());
        // A long row has one name, unless its cells plainly hold several.
        let splitter = if spread
            || long && given.is_none() && !was_split && !delimiter::Evidence::of(values).is_bracketed()
        {
            self.whole_cells(values, syntax.has_nulls())
        } else {
            self.splitter(values, format, given)?
        };
        let delimiter =
            splitter.delimiter.filter(|&delimiter| !(long || spread) || delimiter != Delimiter::None);
        let layout = InputLayout {
            delimiter: delimiter.map(|delimiter| delimiter.to_string()),
            column: Some(wanted.column.to_owned()),
            record_columns: wanted.record_columns.iter().map(|&name| name.into()).collect(),
            ..InputLayout::default()
        };
        let mut details = format!("column {:?}", wanted.column);
        details.extend(long.then(|| format!(" joined by {}", crate::error::listed(&layout.record_columns))));
        details.extend(delimiter.map(|_| format!(", {}", values::describe(delimiter))));
        let is_no_id = if syntax.has_nulls() { Vec::new() } else { sample.missing_ids() };
        let shape = RecordShape { choice: sample.choice.clone(), splitter, is_no_id };
        Ok(Detected { format, syntax, shape, start: 0, layout, details })
    }
}
