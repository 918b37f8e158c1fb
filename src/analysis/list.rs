//! Rows of names that go with a query: from a file, or from the caller's memory.

use std::path::{Path, PathBuf};

use crate::error::IoContext;
use crate::index::Index;
use crate::input::{self, Remembered};
use crate::records::{EntityId, Names};
use crate::runtime::Job;
use crate::{Error, Note, Place, Problem, Result};

/// Rows of text, such as queries, pairs to score, titles or a ground truth.
#[derive(Clone, Debug)]
pub struct List(Source);

#[derive(Clone, Debug)]
enum Source {
    File(PathBuf),
    Rows(Vec<Vec<String>>),
}

/// How a file's lines are split.
#[derive(Clone, Copy)]
pub(crate) enum Cells {
    /// At tabs alone, since a line may be one name.
    Tabs,
    /// At whatever separates the columns of a table.
    Columns,
    /// The same, but a text in the second column keeps its spaces.
    NameAndText,
}

impl List {
    /// The lines of a text file, which may be compressed, or of standard input for `-`.
    ///
    /// # Errors
    ///
    /// The file is not read until it is used, but a missing one fails here, before any long work.
    pub fn file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path != "-" {
            std::fs::metadata(path).at("open", path)?;
        }
        Ok(Self(Source::File(path.to_owned())))
    }

    /// These rows.
    pub fn rows(rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>) -> Self {
        Self(Source::Rows(rows.into_iter().map(|row| row.into_iter().map(Into::into).collect()).collect()))
    }

    /// A row for each name.
    pub fn names(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::rows(names.into_iter().map(|name| [name]))
    }

    /// What messages call it.
    pub(crate) fn name(&self) -> String {
        match &self.0 {
            Source::File(path) if path == "-" => "standard input".into(),
            Source::File(path) => path.display().to_string(),
            Source::Rows(_) => "the list".into(),
        }
    }

    /// Gives `each` the rows that are not blank, in order.
    pub(crate) fn read(
        &self,
        job: &Job,
        cells: Cells,
        mut each: impl FnMut(ListRow) -> Result<()>,
    ) -> Result<()> {
        let mut may_be_header = matches!(self.0, Source::File(_));
        let mut give = |cells: &[String], number| {
            each(ListRow { list: self, cells, number, may_be_header: std::mem::take(&mut may_be_header) })
        };
        match (&self.0, cells) {
            (Source::File(path), Cells::Tabs) => input::read_name_lines(job, path, give),
            (Source::File(path), Cells::Columns) => input::read_side_table(job, path, give),
            (Source::File(path), Cells::NameAndText) => input::read_named_texts(job, path, give),
            (Source::Rows(rows), _) => rows
                .iter()
                .zip(1..)
                .filter(|(row, _)| !row.is_empty())
                .try_for_each(|(row, number)| give(row, number)),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ListRow<'a> {
    list: &'a List,
    pub(crate) cells: &'a [String],
    /// From 1, with blank lines counted.
    pub(crate) number: u64,
    pub(crate) may_be_header: bool,
}

impl<'a> ListRow<'a> {
    /// The cell in this column, unless it is empty.
    pub(crate) fn cell(self, column: usize) -> Option<&'a str> {
        self.cells.get(column).map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// Where these columns are, if the row is a header that has them all.
    pub(crate) fn header<const N: usize>(self, names: [&str; N]) -> Option<[usize; N]> {
        let places = names.map(|name| self.cells.iter().position(|cell| cell.eq_ignore_ascii_case(name)));
        (self.may_be_header && places.iter().all(Option::is_some))
            .then(|| places.map(Option::unwrap_or_default))
    }

    pub(crate) fn refuse(self, problem: Problem) -> Error {
        let place = if matches!(self.list.0, Source::File(_)) { Place::Line } else { Place::Row };
        Error::input_at(self.list.name(), Some(place(self.number)), problem)
    }

    /// The refusal of a row that lacks the columns `expected`, or has others.
    pub(crate) fn refuse_columns(self, expected: &'static str) -> Error {
        let found = self.cells.iter().filter(|cell| !cell.is_empty()).count();
        self.refuse(Problem::WrongColumns { expected, found })
    }
}

/// What a query found besides its answers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remarks {
    /// How many names or rows of a list were left out, because the index has no such entity.
    pub unknown_entities: u64,
    /// What a person should know about the answers.
    pub notes: Vec<Note>,
}

impl Remarks {
    pub(crate) fn and(mut self, other: Self) -> Self {
        self.merge(other);
        self
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.unknown_entities += other.unknown_entities;
        self.notes.extend(other.notes);
    }
}

/// Finds the entities that a list names, and keeps count of the names that are not there.
pub(crate) struct Finder<'i> {
    names: &'i Names,
    remembered: &'i Remembered,
    unknown: u64,
    examples: Vec<String>,
}

impl<'i> Finder<'i> {
    pub(crate) fn new(index: &'i Index) -> Result<Self> {
        Ok(Self { names: index.names()?, remembered: index.remembered()?, unknown: 0, examples: Vec::new() })
    }

    /// By its name as it stands, as reading would turn it, or without the quotes of a spreadsheet.
    pub(crate) fn peek(&self, name: &str) -> Option<EntityId> {
        let find =
            |name: &str| self.names.find(name).or_else(|| self.names.find(&self.remembered.normalise(name)?));
        find(name).or_else(|| find(&name.strip_prefix('"')?.strip_suffix('"')?.replace("\"\"", "\"")))
    }

    /// All of `names`. If any is unknown, that counts once.
    pub(crate) fn find<const N: usize>(&mut self, names: [&str; N]) -> Option<[EntityId; N]> {
        let ids = names.map(|name| self.peek(name));
        for (name, _) in names.iter().zip(ids).filter(|(_, id)| id.is_none()) {
            let quoted = format!("{name:?}");
            self.examples
                .extend((self.examples.len() < 5 && !self.examples.contains(&quoted)).then_some(quoted));
        }
        self.unknown += u64::from(ids.contains(&None));
        (!ids.contains(&None)).then(|| ids.map(Option::unwrap_or_default))
    }

    /// Says how many of the list's `things`, in the singular and the plural, were left out.
    pub(crate) fn remarks(self, list: &List, things: [&str; 2]) -> Remarks {
        let (unknown, things) = (self.unknown, things[usize::from(self.unknown != 1)]);
        let text =
            format!("{}: left out {unknown} {things}, such as {}", list.name(), self.examples.join(", "));
        Remarks { unknown_entities: unknown, notes: Vec::from_iter((unknown > 0).then(|| Note::new(text))) }
    }
}

pub(crate) const UNKNOWN_ROWS: [&str; 2] = ["row with an unknown entity", "rows with an unknown entity"];
pub(crate) const UNKNOWN_NAMES: [&str; 2] = ["unknown entity", "unknown entities"];
