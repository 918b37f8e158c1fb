//! From rows to lists of names, whatever the syntax: a list in a cell, a name in each of several columns,
//! a column for each entity, or a row for each name.

pub mod cell;
mod columns;
pub mod one_hot;
mod preview;
mod sample;

use std::borrow::Cow;

use self::cell::NameSplitter;
use self::columns::Field;
pub use self::columns::{ChosenColumn, ColumnChoice, Header, HeaderKind};
use self::one_hot::Mark;
pub use self::preview::Preview;
pub use self::sample::{ValueSample, push_line};
use super::collect::{Collector, RowFields, RowNames};
use super::counts::RowCounts;
use super::fault::{Parsed, bad, fatal, malformed};
use super::report::SkipReason;
use super::syntax::json::JsonScanner;
use super::syntax::list::{self, Bare};
use super::syntax::spells_missing;
use super::text::trim;
use crate::ReadProblem;
use crate::error::advice;

/// What one column holds in one row.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum CellValue<'a> {
    #[default]
    Null,
    Text(Cow<'a, [u8]>),
    List(&'a [&'a [u8]]),
    /// A JSON list, object or boolean, as it is written.
    Json(Cow<'a, [u8]>),
}

impl<'a> CellValue<'a> {
    /// From a JSON value as it is written, or from nothing.
    pub fn of_json(written: &'a [u8]) -> Parsed<Self> {
        Ok(match JsonScanner::new(written).string() {
            Some(string) => Self::Text(string.text()?),
            None if matches!(written, [b'[' | b'{', ..] | b"true" | b"false") => Self::Json(written.into()),
            None if written.is_empty() || spells_missing(written) => Self::Null,
            None => Self::Text(written.into()),
        })
    }

    /// What lies at the end of a path into the JSON that it holds.
    fn follow(&'a self, path: &[String]) -> Parsed<Self> {
        const MAX_LISTS: usize = 32;
        let text = match self {
            Self::List(items) if path.is_empty() => return Ok(Self::List(items)),
            Self::Text(text) if path.is_empty() => return Ok(Self::Text(Cow::Borrowed(text))),
            Self::Json(text) if path.is_empty() => return Ok(Self::Json(Cow::Borrowed(text))),
            other => other.field()?,
        };
        if text.is_empty() || spells_missing(text) {
            return Ok(Self::Null);
        }
        let (mut scanner, mut list, mut only) = (JsonScanner::new(text), Vec::new(), None);
        let followed = scanner.follow(path, MAX_LISTS, &mut |value| {
            only = list.is_empty().then_some(value);
            list.push(if list.is_empty() { b'[' } else { b',' });
            list.extend_from_slice(value);
        });
        list.push(b']');
        match only {
            _ if followed.is_none() || !scanner.rest().is_empty() => {
                malformed(text, "JSON that the path leads into")
            }
            // One item of a list is one name, whatever it holds.
            Some(value) if !scanner.passed_list => Self::of_json(value),
            _ => Ok(if list.len() > 1 { Self::Json(list.into()) } else { Self::Null }),
        }
    }

    /// Trimmed, for a column that is not that of the names.
    #[inline(always)]
    fn field(&self) -> Parsed<&[u8]> {
        match self {
            Self::Null => Ok(&[]),
            Self::Text(text) => Ok(trim(text)),
            Self::Json(text) => Ok(text),
            Self::List(_) => {
                let remedy = advice!("choose another column");
                bad(
                    SkipReason::Malformed,
                    ReadProblem::unsupported("a list, in place of a key, an id or a date", remedy),
                )
            }
        }
    }
}

/// Where a syntax puts its rows.
pub struct RowSink<'s, 'a> {
    fields: Option<&'s [Field]>,
    pub target: RowTarget<'s, 'a>,
}

pub enum RowTarget<'s, 'a> {
    Records(&'s RecordShape, &'s mut Collector<'a>),
    /// Detection looks at the values before it decides on a shape, and at the names afterwards.
    Sample(&'s mut ValueSample<'a>),
    Preview(&'s RecordShape, &'s mut Preview),
}

impl<'s, 'a> RowSink<'s, 'a> {
    pub fn new(choice: &'s ColumnChoice, target: RowTarget<'s, 'a>) -> Self {
        Self { fields: choice.fields.as_deref(), target }
    }

    /// Takes the values of the chosen columns, or what is wrong with the row. `at` is its offset or number.
    #[inline]
    pub fn row(&mut self, at: usize, cells: Parsed<&[CellValue]>) -> Parsed {
        self.void_row(at, cells, None)
    }

    /// `void` is a reason why the row gives no record. It may still remove one, by its key.
    pub fn void_row(&mut self, at: usize, cells: Parsed<&[CellValue]>, void: Option<SkipReason>) -> Parsed {
        let (Some(fields), Ok(cells)) = (self.fields, &cells) else { return self.values(at, cells, void) };
        let value = |field: &'s Field| match field {
            Field::Column(at, path) => cells[*at].follow(path),
            Field::Folder(value) => Ok(CellValue::Text(value.as_bytes().into())),
        };
        match fields.iter().map(value).collect::<Parsed<Vec<_>>>() {
            Ok(values) => self.values(at, Ok(&values), void),
            Err(fault) => self.values(at, Err(fault), void),
        }
    }

    #[inline]
    fn values(&mut self, at: usize, cells: Parsed<&[CellValue]>, void: Option<SkipReason>) -> Parsed {
        match &mut self.target {
            RowTarget::Records(shape, out) => {
                out.attempt(at as u64, |out| {
                    shape.row(cells?, void, |fields, names| out.row(fields, names))
                })?;
                Ok(out.send_if_full()?)
            }
            RowTarget::Sample(sample) => {
                // A fault is met again when the input is read.
                cells.into_iter().for_each(|cells| sample.add(cells));
                Ok(())
            }
            RowTarget::Preview(shape, preview) => preview.add(at, |row, mut each| {
                shape.row(cells?, void, |fields, names| {
                    (row.record, row.date) = (fields.long.then(|| fields.id.into()), fields.date.into());
                    if fields.void.is_some() { Ok(()) } else { names.for_each(&mut each) }
                })
            }),
        }
    }

    pub fn counts(&mut self) -> &mut RowCounts {
        match &mut self.target {
            RowTarget::Records(_, out) => &mut out.counts,
            RowTarget::Sample(sample) => &mut sample.counts,
            RowTarget::Preview(_, preview) => &mut preview.counts,
        }
    }

    /// Whether a syntax may stop before the end of its part.
    pub fn has_enough(&self) -> bool {
        matches!(&self.target, RowTarget::Sample(sample) if sample.is_full())
    }
}

/// How rows make records.
#[derive(Debug, Default)]
pub struct RecordShape {
    pub choice: ColumnChoice,
    pub splitter: NameSplitter,
    /// In a one-hot table, the entity of each column, if it has one.
    pub entities: Option<Vec<Option<String>>>,
    /// For each column of ids, whether a text is no id at all. Empty if the syntax has nulls of its own.
    pub is_no_id: Vec<fn(&[u8]) -> bool>,
}

impl RecordShape {
    #[inline]
    fn row(
        &self,
        cells: &[CellValue],
        void: Option<SkipReason>,
        take: impl FnOnce(RowFields, &NamesIn) -> Parsed,
    ) -> Parsed {
        let cell = |at: Option<usize>| at.map_or(&CellValue::Null, |at| &cells[at]);
        let (deletion, names) = (cell(self.choice.deleted).field()?, self.cells_with_names(cells)?);
        let void = void
            .or((!deletion.is_empty() && !spells_missing(deletion)).then_some(SkipReason::Deleted))
            .or(names.is_empty().then_some(SkipReason::NoEntities));
        let (id, date, long) =
            (self.id(cells)?, cell(self.choice.date).field()?, !self.choice.record.is_empty());
        take(RowFields { id: &id, long, date, void }, &NamesIn(self, names))
    }

    /// The row's key, or the id of its record, from one column or several. Empty if any of them is.
    #[inline(always)]
    fn id<'c>(&self, cells: &'c [CellValue]) -> Parsed<Cow<'c, [u8]>> {
        let mut id = Cow::Borrowed(&[][..]);
        for (number, &at) in self.choice.ids().iter().enumerate() {
            let text = cells[at].field()?;
            if text.is_empty() || self.is_no_id.get(number).is_some_and(|is_none| is_none(text)) {
                return Ok(Cow::Borrowed(&[]));
            }
            id = if number == 0 { text.into() } else { [&id, text].join(&0x1f).into() };
        }
        Ok(id)
    }

    /// Empty if the row has no names.
    #[inline(always)]
    fn cells_with_names<'c, 'v>(&self, cells: &'c [CellValue<'v>]) -> Parsed<&'c [CellValue<'v>]> {
        let cells = &cells[..self.choice.names];
        let mut filled = cells.iter().filter(|cell| match cell {
            CellValue::Text(text) => !self.splitter.is_blank(text),
            CellValue::Json(text) => **text != *b"[]",
            other => !matches!(other, CellValue::Null | CellValue::List([])),
        });
        let Some(first) = filled.next() else { return Ok(&[]) };
        let differs = |other: &CellValue| match (first, other) {
            (CellValue::Text(first), CellValue::Text(other)) => trim(first) != trim(other),
            _ => first != other,
        };
        if self.choice.spread {
            return Ok(cells);
        } else if !filled.any(differs) {
            return Ok(std::slice::from_ref(first));
        }
        let name = &self.choice.columns[0].name;
        let remedy =
            advice!("choose one, as in {} or {}", column = format!("{name}#1"), column = format!("{name}#2"));
        fatal(ReadProblem::ambiguous(format!("the columns called {name:?} differ"), remedy))
    }
}

struct NamesIn<'c>(&'c RecordShape, &'c [CellValue<'c>]);

impl RowNames for NamesIn<'_> {
    #[inline]
    fn for_each(&self, each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
        if let Some(entities) = &self.0.entities {
            if one_hot::is_row_of_totals(self.1) {
                return Ok(());
            }
            let mut columns =
                entities.iter().zip(self.1).filter_map(|(entity, cell)| Some((entity.as_ref()?, cell)));
            return columns.try_for_each(|(entity, cell)| match Mark::of(cell) {
                Mark::Absent => Ok(()),
                Mark::Unreadable => {
                    malformed(cell.field()?, "a number, TRUE or FALSE, as in the rest of its column")
                }
                _ => each(entity.as_bytes()),
            });
        }
        self.1.iter().try_for_each(|cell| match cell {
            CellValue::Null => Ok(()),
            CellValue::Text(text) => self.0.splitter.split(text, each),
            CellValue::List(names) => names.iter().try_for_each(|name| each(name)),
            CellValue::Json(text) if text.starts_with(b"[") => {
                list::items(text, Bare::NumbersOrMissing, each)
            }
            CellValue::Json(text) => bad(
                SkipReason::Malformed,
                ReadProblem::invalid("value", text, "is not a list or a string", advice!("check {}", column)),
            ),
        })
    }
}
