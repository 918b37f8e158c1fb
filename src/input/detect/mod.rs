//! Decides, from the first MiB of an input, how to read all of it: its syntax, then its shape. Then
//! `review` tries that reading on the first rows.

mod bibliography;
mod checks;
mod delimiter;
mod documents;
mod foreign;
mod header;
mod json;
mod posts;
mod review;
mod tables;
mod text;
mod values;

use std::fs::File;

use memchr::memrchr2;

use super::collect::{Collection, NameTable};
use super::formats::{self, Division, InputPart, Syntax};
use super::names::Spelling;
use super::options::{Delimiter, Format};
use super::remembered::{InputLayout, Layouts};
use super::rewrite::{Rewrite, bibtex::Bibtex, tagged::Tagged};
use super::settings::{ReadSettings, Wanted};
use super::shapes::cell::NameSplitter;
use super::shapes::one_hot::MarkTable;
use super::shapes::{ColumnChoice, Header, Preview, RecordShape, ValueSample};
use super::syntax::outline::Outline;
use super::text::lines;
use crate::error::{advice, listed};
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
    pub spelling: Spelling,
    pub preview: Preview,
    /// The lines at the top that were skipped unasked.
    pub remarks: Option<usize>,
    /// Whether detection saw all of the input.
    pub is_whole: bool,
}

impl Detected {
    fn new(format: Format, syntax: Box<dyn Syntax>) -> Self {
        let (shape, start, layout, details, spelling, preview) = Default::default();
        Self {
            format,
            syntax,
            shape,
            start,
            layout,
            details,
            spelling,
            preview,
            remarks: None,
            is_whole: false,
        }
    }
}

pub struct Detector<'a> {
    settings: &'a ReadSettings<'a>,
    /// What the inputs before this one were like, and their names.
    earlier: &'a Layouts,
    name_table: &'a NameTable,
    /// Choices that the user should hear of.
    pub notes: Vec<Note>,
    pub warnings: Vec<Note>,
    /// The input's name and columns, and one whose values repeat as ids do, with whether they come in runs.
    name: &'a str,
    pub columns: Vec<String>,
    repeating_column: Option<(String, bool)>,
}

/// What an input must go through before it has rows.
pub struct Rewriting {
    pub rewriter: Box<dyn Rewrite>,
    /// Its format, if it becomes JSON Lines. Otherwise it becomes text of any kind.
    pub format: Option<Format>,
}

/// `complete` says that the sample is the whole input.
pub fn rewriting(settings: &ReadSettings, sample: &[u8], complete: bool) -> Refusal<Option<Rewriting>> {
    let (given, text) = (settings.options.format, whole_lines(sample, complete));
    let is_json = match given {
        None | Some(Format::Long | Format::OneHot) => json::is_json(text),
        _ => matches!(given, Some(Format::Json | Format::Jsonl)),
    };
    let rewriting = |format, rewriter| Some(Rewriting { rewriter, format });
    Ok(match given.or_else(|| bibliography::format(text)) {
        Some(Format::Posts) => None,
        _ if is_json => json::documents(settings, sample, complete)?
            .and_then(|documents| rewriting(Some(Format::Json), Box::new(documents))),
        _ if given.is_none() && posts::is_xml(sample) => None,
        format @ Some(Format::Bibtex) => rewriting(format, Box::<Bibtex>::default()),
        Some(format @ (Format::Ris | Format::Wos | Format::Medline)) => {
            rewriting(Some(format), Box::new(Tagged::new(format, text)))
        }
        _ => tables::columns(settings, text)?.and_then(|columns| rewriting(None, Box::new(columns))),
    })
}

fn whole_lines(sample: &[u8], complete: bool) -> &[u8] {
    let whole = memrchr2(b'\n', b'\r', sample).filter(|_| !complete).map(|end| &sample[..=end]);
    whole.filter(|text| lines(text).next().is_some()).unwrap_or(sample)
}

/// Whether an input is to be read as Parquet. PAR1 is also a gene, but then text follows.
pub fn is_parquet(settings: &ReadSettings, sample: &[u8]) -> bool {
    let marked = matches!(sample, [b'P', b'A', b'R', b'1' | b'E', next, ..] if next.is_ascii_control() && !next.is_ascii_whitespace());
    match settings.options.format {
        None | Some(Format::Long | Format::Table | Format::OneHot) => marked,
        given => given == Some(Format::Parquet),
    }
}

/// Reads the footer and chooses among the `columns`.
pub fn open_parquet<'a>(
    job: &Job,
    settings: &'a ReadSettings,
    name: &str,
    file: (File, u64),
    columns: &mut Vec<String>,
) -> Result<(Box<dyn Syntax>, ColumnChoice, Wanted<'a>)> {
    let mut wanted = Wanted::default();
    let (syntax, choice) = formats::parquet::open(job, name, file, |header: &Header| {
        columns.clone_from(&header.names);
        wanted = header.best(settings.wanted(&[Format::Parquet], name));
        header.choose(settings, &wanted).map_err(|problem| Error::input(name, problem))
    })?;
    Ok((syntax, choice, wanted))
}

impl<'a> Detector<'a> {
    pub fn new(all: &'a Collection, earlier: &'a Layouts, name: &'a str) -> Self {
        let (notes, warnings, columns, repeating_column) = Default::default();
        Self {
            settings: all.settings,
            earlier,
            name_table: &all.name_table,
            notes,
            warnings,
            name,
            columns,
            repeating_column,
        }
    }

    /// `complete` says that the sample is the whole input.
    pub fn text(&mut self, sample: &[u8], complete: bool) -> Refusal<Detected> {
        let text = whole_lines(sample, complete);
        let detected = match self.settings.options.format {
            Some(Format::Posts) => self.posts(sample),
            None if posts::is_xml(sample) => self.posts(sample),
            Some(Format::Jsonl | Format::Json) => self.jsonl(Format::Jsonl, text),
            None | Some(Format::Long | Format::OneHot) if json::is_json(text) => {
                self.jsonl(Format::Jsonl, text)
            }
            _ => self.table_or_lines(text, complete),
        }?;
        self.review_text(detected, sample, complete)
    }

    /// For the JSON Lines that a [`Rewriting`] made of input in this format.
    pub fn rewritten(&mut self, format: Format, sample: &[u8], complete: bool) -> Refusal<Detected> {
        let detected = self.jsonl(format, whole_lines(sample, complete))?;
        self.review_text(detected, sample, complete)
    }

    fn review_text(&mut self, detected: Detected, sample: &[u8], complete: bool) -> Refusal<Detected> {
        let mut rows = &sample[detected.start..];
        if let (Division::Text(mut boundary), false) = (detected.syntax.division(), complete) {
            rows = &rows[..boundary.last_end(rows)];
        }
        self.review(Detected { is_whole: complete, ..detected }, sample, [InputPart::text(rows)])
    }

    /// For what [`open_parquet`] gave.
    pub fn parquet(
        &mut self,
        syntax: Box<dyn Syntax>,
        choice: &ColumnChoice,
        wanted: &Wanted,
    ) -> Refusal<Detected> {
        let groups = if let Division::Groups { groups, .. } = syntax.division() { groups.len() } else { 0 };
        let (sample, sampled) = formats::sample(&*syntax, choice, (0..groups).map(InputPart::group));
        let detected =
            self.shape(Format::Parquet, syntax, wanted, &sample, self.settings.options.delimiter)?;
        self.review(detected, &[], (0..sampled.unwrap_or(groups)).map(InputPart::group))
    }

    /// For each column of names, its entity, if the table is one-hot. Also gives the columns that have none.
    fn one_hot(
        &mut self,
        format: Format,
        sample: &ValueSample,
    ) -> Option<(Vec<Option<String>>, Vec<String>)> {
        let choice = Some(sample.choice).filter(|choice| choice.spread)?;
        let columns = Vec::from_iter(choice.columns[..choice.names].iter().map(|column| column.name.clone()));
        let table = MarkTable { columns: &columns, marks: &sample.marks };
        let stored =
            self.settings.stored(&[Format::OneHot, format]).and_then(|layout| layout.other_columns.as_ref());
        let mut is_entity = table.entities();
        is_entity
            .iter_mut()
            .zip(&columns)
            .for_each(|(is, name)| *is = stored.map_or(*is, |others| !others.contains(name)));
        if stored.is_none()
            && self.settings.options.format != Some(Format::OneHot)
            && !table.is_plainly_one_hot(&is_entity)
        {
            return None;
        }
        let entities = columns.iter().zip(&is_entity).map(|(name, &is)| is.then(|| name.clone())).collect();
        let others =
            Vec::from_iter(columns.into_iter().zip(is_entity).filter(|(_, is)| !is).map(|(name, _)| name));
        self.notes.extend(
            (!others.is_empty())
                .then(|| format!("these columns are no entities: {}", listed(&others)).into()),
        );
        Some((entities, others))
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
        let (entities, other_columns) = self.one_hot(format, sample).unzip();
        refuse_objects(
            sample.first_json.as_deref().or_else(|| lines(values).find(|value| value.len() > 2)),
            wanted.column,
        )?;
        // A long row has one name, unless its cells plainly hold several.
        let splitter = if entities.is_some() {
            NameSplitter::new(Some(Delimiter::None))
        } else if format.usual_fields().is_some() {
            self.field_splitter(values, format, wanted.column, given)?
        } else if spread
            || long && given.is_none() && !was_split && !delimiter::Evidence::of(values).is_bracketed()
        {
            self.whole_cells(values, syntax.has_nulls())
        } else {
            self.splitter(values, format, given)?
        };
        let delimiter = splitter
            .delimiter
            .filter(|&delimiter| !(long || spread || splitter.by_line) || delimiter != Delimiter::None);
        let layout = InputLayout {
            delimiter: delimiter.map(|delimiter| delimiter.to_string()),
            column: Some(wanted.column.to_owned()),
            record_columns: wanted.record_columns.iter().map(|&name| name.into()).collect(),
            other_columns,
            ..InputLayout::default()
        };
        let mut details = match &entities {
            Some(entities) => format!("{} columns of entities", entities.iter().flatten().count()),
            None => format!("column {:?}", wanted.column),
        };
        details.extend(long.then(|| format!(" joined by {}", listed(&layout.record_columns))));
        details.extend(delimiter.map(|_| format!(", {}", values::describe(delimiter))));
        let is_no_id = if syntax.has_nulls() { Vec::new() } else { sample.missing_ids() };
        let shape = RecordShape { choice: sample.choice.clone(), splitter, entities, is_no_id };
        let is_one_hot = shape.entities.is_some() && matches!(format, Format::Table | Format::Long);
        Ok(Detected {
            shape,
            layout,
            details,
            ..Detected::new(if is_one_hot { Format::OneHot } else { format }, syntax)
        })
    }
}

/// A column whose first value holds objects needs a path to their names.
fn refuse_objects(first: Option<&[u8]>, column: &str) -> Refusal<()> {
    let Some(value @ [b'[' | b'{', ..]) = first else { return Ok(()) };
    let paths = Outline::of(value).0.paths(column);
    let ends = |end: &str| paths.iter().find(|path| path.to_lowercase().ends_with(end));
    match ["display_name", "name", "family", "title", "label", ""].into_iter().find_map(ends) {
        Some(likely) if paths != [column] => Err(ReadProblem::ambiguous(
            format!("the column {column:?} holds objects, which have {}", listed(&paths)),
            advice!("choose one, as with {}", column = likely),
        )),
        _ => Ok(()),
    }
}
