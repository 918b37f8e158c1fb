//! The columns of an input, and the choice of those that make its records.

use crate::ReadProblem;
use crate::error::advice;
use crate::input::names::{clean, lenient, same_name};
use crate::input::settings::{ReadSettings, Wanted};
use crate::input::text::trim;

/// A row with a value in this column gives no record.
const DELETED: &str = "DeletionDate";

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
    /// The same, but no row holds their names.
    Numbered,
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

/// Where one value of a row comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Field<C = usize> {
    /// A column, or a path into the JSON that it holds.
    Column(C, Vec<String>),
    /// A folder above the file.
    Folder(String),
}

/// The columns to read. A syntax gives a value for each, in this order.
#[derive(Clone, Debug, Default)]
pub struct ColumnChoice {
    pub columns: Vec<ChosenColumn>,
    /// How the row's values are made from those, if they are not simply the same.
    pub fields: Option<Vec<Field>>,
    /// The first so many values hold names. A join repeats a column: one is enough in each row, but they must not differ.
    pub names: usize,
    /// Whether each of those holds one name of the record instead, as numbered columns do.
    pub spread: bool,
    /// These are places among the values. With any for `record`, a row is only a part of a record.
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

    /// The column that a value comes from.
    pub fn source(&self, value: usize) -> Option<&ChosenColumn> {
        match self.fields.as_ref().map(|fields| &fields[value]) {
            None => self.columns.get(value),
            Some(Field::Column(at, _)) => self.columns.get(*at),
            Some(Field::Folder(_)) => None,
        }
    }
}

fn place<T: PartialEq>(all: &mut Vec<T>, one: T) -> usize {
    all.iter().position(|known| *known == one).unwrap_or_else(|| {
        all.push(one);
        all.len() - 1
    })
}

impl Header {
    pub fn new(kind: HeaderKind, cells: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self {
            names: cells.into_iter().map(|cell| clean(&lenient(trim(cell.as_ref())), false).into()).collect(),
            kind,
        }
    }

    /// For a table that has no header.
    pub fn numbered(width: usize) -> Self {
        Self { names: (1..=width).map(|number| number.to_string()).collect(), kind: HeaderKind::Numbered }
    }

    fn has_positions(&self) -> bool {
        matches!(self.kind, HeaderKind::Positions | HeaderKind::Numbered)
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

    /// The first column that is called this, or else the one that this is a path into.
    pub fn locate(&self, name: &str) -> Option<(usize, Vec<String>)> {
        let ends =
            [name.len()].into_iter().chain(name.rmatch_indices('.').map(|(at, _)| at).filter(|&at| at > 0));
        ends.into_iter().find_map(|end| {
            Some((
                *self.find(&name[..end]).first()?,
                name[end..].split('.').skip(1).map(String::from).collect(),
            ))
        })
    }

    /// A folder may give some of them, but not all.
    pub fn has(&self, wanted: &Wanted) -> bool {
        let names = || wanted.record_columns.iter().chain([&wanted.column]);
        names().all(|name| self.locate(name).is_some() || wanted.folder(name).is_some())
            && names().any(|name| self.locate(name).is_some())
    }

    /// The first of some choices that it has, or else the first.
    pub fn best<'a>(&self, all: Vec<Wanted<'a>>) -> Wanted<'a> {
        all.iter().find(|wanted| self.has(wanted)).unwrap_or(&all[0]).clone()
    }

    fn column(&self, at: usize) -> Field<ChosenColumn> {
        Field::Column(ChosenColumn { at, name: self.names[at].clone() }, Vec::new())
    }

    /// Rows that name their own columns may have one that the sample lacks, if it is `optional`.
    fn field(&self, name: &str, wanted: &Wanted, optional: bool) -> Option<Field<ChosenColumn>> {
        let named = |name: &str, path| Field::Column(ChosenColumn { at: 0, name: name.into() }, path);
        match (self.locate(name), wanted.folder(name)) {
            (Some((at, path)), _) if self.has_positions() => {
                Some(Field::Column(ChosenColumn { at, name: self.names[at].clone() }, path))
            }
            (Some((at, path)), _) if !path.is_empty() => Some(named(&self.names[at], path)),
            (Some(_), _) => Some(named(name, Vec::new())),
            (None, Some(value)) => Some(Field::Folder(value.into())),
            (None, None) if self.has_positions() || !optional && self.kind != HeaderKind::Open => None,
            (None, None) => {
                let mut path = name.split('.').map(String::from);
                Some(named(&path.next()?, path.collect()))
            }
        }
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
        let (key, date) = (settings.rules.key.as_deref(), wanted.date_column);
        if spread {
            let others = wanted.record_columns.iter().copied().chain(key).chain(date).chain([DELETED]);
            let others = Vec::from_iter(others.filter_map(|name| self.find(name).first().copied()));
            found.retain(|at| !others.contains(at));
        }
        let mut fields = if spread || self.has_positions() && !found.is_empty() {
            Vec::from_iter(found.into_iter().map(|at| self.column(at)))
        } else {
            Vec::from_iter(self.field(wanted.column, wanted, false))
        };
        let names = fields.len();
        if names == 0 {
            return Err(self.lacks("column", wanted.column));
        }
        let mut add = |setting, name: &str| {
            let field = self.field(name, wanted, false).ok_or_else(|| self.lacks(setting, name))?;
            Ok(place(&mut fields, field))
        };
        let record: Vec<_> = wanted
            .record_columns
            .iter()
            .map(|name| add("record_column", name))
            .collect::<Result<_, ReadProblem>>()?;
        let key_is_record = |key: &str| matches!(wanted.record_columns[..], [only] if same_name(only.as_bytes(), key.as_bytes()));
        let key =
            key.map(|name| if key_is_record(name) { Ok(record[0]) } else { add("key", name) }).transpose()?;
        let date = date.map(|name| add("date_column", name)).transpose()?;
        let deleted = self.field(DELETED, wanted, true).map(|field| place(&mut fields, field));
        if record.iter().any(|&at| at < names) {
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
        let mut columns = Vec::new();
        let is_plain = fields.iter().all(|field| matches!(field, Field::Column(_, path) if path.is_empty()));
        let fields = Vec::from_iter(fields.into_iter().map(|field| match field {
            Field::Column(column, _) if is_plain => {
                columns.push(column);
                Field::Column(0, Vec::new())
            }
            Field::Column(column, path) => Field::Column(place(&mut columns, column), path),
            Field::Folder(value) => Field::Folder(value),
        }));
        if columns.is_empty() {
            return Err(self.lacks("column", wanted.column));
        }
        Ok(ColumnChoice {
            columns,
            fields: (!is_plain).then_some(fields),
            names,
            spread,
            record,
            key,
            date,
            deleted,
        })
    }
}
