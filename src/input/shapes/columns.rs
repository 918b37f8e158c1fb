//! The columns of an input, and the choice of those that make its records.

use crate::ReadProblem;
use crate::error::advice;
use crate::input::names::{clean, lenient};
use crate::input::options::Format;
use crate::input::settings::{ReadSettings, Wanted};
use crate::input::text::trim;

/// A row with a value in this column gives no record.
const DELETED: &str = "DeletionDate";

/// `CreationDate`, `creation_date` and `Creation Date` are one name.
pub fn same_name(a: &[u8], b: &[u8]) -> bool {
    fn letters(name: &[u8]) -> impl Iterator<Item = u8> {
        name.iter().filter(|byte| !matches!(byte, b' ' | b'_' | b'-')).map(u8::to_ascii_lowercase)
    }
    letters(a).eq(letters(b))
}

/// The names of an input's columns.
#[derive(Clone, Debug)]
pub struct Header {
    pub names: Vec<String>,
    pub kind: HeaderKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeaderKind {
    /// Every row has these columns, in this order.
    Positions,
    /// Each row names its own columns. These are the ones that the sample has, and must hold the wanted ones.
    Sampled,
    /// Each row names its own columns, and may have any.
    Open,
}

/// A column that a syntax is to read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChosenColumn {
    /// Its place in the header. Rows that name their own columns go by `name`.
    pub at: usize,
    pub name: String,
}

/// The columns to read. A syntax gives a value for each, in this order.
#[derive(Clone, Debug, Default)]
pub struct ColumnChoice {
    pub columns: Vec<ChosenColumn>,
    /// The first so many hold names. A join repeats a column: one is enough in each row, but they must not differ.
    pub names: usize,
    /// Whether each of those holds one name of the record instead, as numbered columns do.
    pub spread: bool,
    /// These are places in `columns`. With any for `record`, a row is only a part of a record.
    pub record: Vec<usize>,
    pub key: Option<usize>,
    pub date: Option<usize>,
    pub deleted: Option<usize>,
}

impl ColumnChoice {
    /// The columns that tell which record a row makes or belongs to.
    pub fn ids(&self) -> &[usize] {
        if self.record.is_empty() { self.key.as_slice() } else { &self.record }
    }

    fn place(&mut self, column: ChosenColumn) -> usize {
        self.columns.iter().position(|known| *known == column).unwrap_or_else(|| {
            self.columns.push(column);
            self.columns.len() - 1
        })
    }
}

impl Header {
    pub fn new(kind: HeaderKind, cells: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self {
            names: cells.into_iter().map(|cell| clean(&lenient(trim(cell.as_ref())), false).into()).collect(),
            kind,
        }
    }

    /// The columns that are called this, by the strictest comparison that finds any. `tags#2` is the second
    /// `tags`, and `tag*` is all that start so.
    pub fn find(&self, name: &str) -> Vec<usize> {
        let name = clean(name, false);
        let all = |same: &dyn Fn(&str) -> bool| {
            Vec::from_iter((0..self.names.len()).filter(|&at| same(&self.names[at])))
        };
        let lower = name.to_lowercase();
        let mut found = all(&|column| column.to_lowercase() == lower);
        if found.is_empty() {
            found = all(&|column| same_name(column.as_bytes(), name.as_bytes()));
        }
        if found.is_empty()
            && let Some((name, nth)) = name.rsplit_once('#')
            && let Ok(nth @ 1..) = nth.parse::<usize>()
        {
            found.extend(self.find(name).get(nth - 1));
        }
        if found.is_empty()
            && let Some(stem) = lower.strip_suffix('*')
        {
            found = all(&|column| !column.is_empty() && column.to_lowercase().starts_with(stem));
        }
        found
    }

    /// The number of columns up to the last that has a name.
    pub fn width(&self) -> usize {
        self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn has(&self, wanted: &Wanted) -> bool {
        wanted.record_columns.iter().chain([&wanted.column]).all(|name| !self.find(name).is_empty())
    }

    /// The best columns that it has for input of this format, or else the best.
    pub fn best<'a>(&self, settings: &'a ReadSettings, format: Format) -> Wanted<'a> {
        let all = settings.wanted(&[format]);
        all.iter().find(|wanted| self.has(wanted)).unwrap_or(&all[0]).clone()
    }

    fn column(&self, at: usize) -> ChosenColumn {
        ChosenColumn { at, name: self.names[at].clone() }
    }

    /// The first column that is called this. Only a header of positions is sure to show one that is optional.
    fn first(&self, name: &str, optional: bool) -> Option<ChosenColumn> {
        let found = self.find(name).first().copied();
        if self.kind == HeaderKind::Positions {
            return found.map(|at| self.column(at));
        }
        (found.is_some() || optional || self.kind == HeaderKind::Open)
            .then(|| ChosenColumn { at: 0, name: name.into() })
    }

    fn lacks(&self, setting: &'static str, name: &str) -> ReadProblem {
        ReadProblem::MissingColumn {
            setting,
            name: name.into(),
            columns: self.names.clone(),
            may_be_data: false,
        }
    }

    pub fn choose(&self, settings: &ReadSettings, wanted: &Wanted) -> Result<ColumnChoice, ReadProblem> {
        let mut found = self.find(wanted.column);
        let exact = |&at: &usize| Some(&self.names[at]) == settings.options.column.as_ref();
        if found.iter().any(exact) {
            found.retain(exact);
        }
        let spread = wanted.column.ends_with('*') && found.iter().any(|&at| !self.names[at].ends_with('*'));
        let (key, date) = (settings.rules.key.as_deref(), settings.date_column());
        if spread {
            let others = wanted.record_columns.iter().copied().chain(key).chain(date).chain([DELETED]);
            let others = Vec::from_iter(others.filter_map(|name| self.find(name).first().copied()));
            found.retain(|at| !others.contains(at));
        }
        let columns = if spread || self.kind == HeaderKind::Positions {
            Vec::from_iter(found.into_iter().map(|at| self.column(at)))
        } else {
            Vec::from_iter(self.first(wanted.column, false))
        };
        if columns.is_empty() {
            return Err(self.lacks("column", wanted.column));
        }
        let mut choice = ColumnChoice { names: columns.len(), columns, spread, ..ColumnChoice::default() };
        let mut add = |setting, name: &str| {
            self.first(name, false)
                .map(|column| choice.place(column))
                .ok_or_else(|| self.lacks(setting, name))
        };
        let record: Vec<_> =
            wanted.record_columns.iter().map(|name| add("record_column", name)).collect::<Result<_, _>>()?;
        let key_is_record = |key: &str| matches!(wanted.record_columns[..], [only] if same_name(only.as_bytes(), key.as_bytes()));
        let key =
            key.map(|name| if key_is_record(name) { Ok(record[0]) } else { add("key", name) }).transpose()?;
        let date = date.map(|name| add("date_column", name)).transpose()?;
        let deleted = self.first(DELETED, true).map(|column| choice.place(column));
        if record.iter().any(|&at| at < choice.names) {
            let remedy = advice!("give {} and {} different ones", record_column, column);
            return Err(ReadProblem::conflict(
                "one column cannot hold both the records' ids and the names",
                remedy,
            ));
        }
        if !record.is_empty() && key.is_some_and(|key| record != [key]) {
            let remedy = advice!("give {} the same column as {}", key, record_column);
            return Err(ReadProblem::conflict("the key of a long record is its id", remedy));
        }
        Ok(ColumnChoice { record, key, date, deleted, ..choice })
    }
}
