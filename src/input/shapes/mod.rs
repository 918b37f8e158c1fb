//! From rows to lists of names, whatever the syntax: a list in a cell, a name in each of several columns,
//! or a row for each name.

pub mod cell;
mod columns;
mod sample;

use std::borrow::Cow;

use self::cell::NameSplitter;
pub use self::columns::{ChosenColumn, ColumnChoice, Header, HeaderKind, same_name};
pub use self::sample::{ValueSample, push_line};
use super::collect::{Collector, RowFields, RowNames};
use super::counts::RowCounts;
use super::fault::{Parsed, bad, fatal};
use super::report::SkipReason;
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
    Json(&'a [u8]),
}

impl CellValue<'_> {
    /// Trimmed, for a column that is not that of the names.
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
pub enum RowSink<'s, 'a> {
    Records(&'s RecordShape, &'s mut Collector<'a>),
    /// Detection looks at the values before it decides on a shape.
    Sample(&'s mut ValueSample<'a>),
}

impl RowSink<'_, '_> {
    /// Takes the values of the chosen columns, or what is wrong with the row. `at` is its offset or number.
    #[inline]
    pub fn row(&mut self, at: usize, cells: Parsed<&[CellValue]>) -> Parsed {
        self.void_row(at, cells, None)
    }

    /// `void` is a reason why the row gives no record. It may still remove one, by its key.
    pub fn void_row(&mut self, at: usize, cells: Parsed<&[CellValue]>, void: Option<SkipReason>) -> Parsed {
        match self {
            Self::Records(shape, out) => {
                out.attempt(at as u64, |out| shape.row(cells?, void, out))?;
                Ok(out.send_if_full()?)
            }
            Self::Sample(sample) => {
                // A fault is met again when the input is read.
                cells.into_iter().for_each(|cells| sample.add(cells));
                Ok(())
            }
        }
    }

    pub fn counts(&mut self) -> &mut RowCounts {
        match self {
            Self::Records(_, out) => &mut out.counts,
            Self::Sample(sample) => &mut sample.counts,
        }
    }

    /// Whether a syntax may stop before the end of its part.
    pub fn has_enough(&self) -> bool {
        matches!(self, Self::Sample(sample) if sample.is_full())
    }
}

/// How rows make records.
#[derive(Debug, Default)]
pub struct RecordShape {
    pub choice: ColumnChoice,
    pub splitter: NameSplitter,
    /// For each column of ids, whether a text is no id at all. Empty if the syntax has nulls of its own.
    pub is_no_id: Vec<fn(&[u8]) -> bool>,
}

impl RecordShape {
    fn row(&self, cells: &[CellValue], void: Option<SkipReason>, out: &mut Collector) -> Parsed {
        let field = |at: Option<usize>| at.map_or(Ok(&[][..]), |at| cells[at].field());
        let (deletion, names) = (field(self.choice.deleted)?, self.cells_with_names(cells)?);
        let void = void
            .or((!deletion.is_empty() && !spells_missing(deletion)).then_some(SkipReason::Deleted))
            .or(names.is_empty().then_some(SkipReason::NoEntities));
        let (id, date, long) = (self.id(cells)?, field(self.choice.date)?, !self.choice.record.is_empty());
        out.row(RowFields { id: &id, long, date, void }, &NamesIn(&self.splitter, names))
    }

    /// The row's key, or the id of its record, from one column or several. Empty if any of them is.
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
    fn cells_with_names<'c, 'v>(&self, cells: &'c [CellValue<'v>]) -> Parsed<&'c [CellValue<'v>]> {
        let cells = &cells[..self.choice.names];
        let mut filled = cells.iter().filter(|cell| match cell {
            CellValue::Text(text) => !self.splitter.is_blank(text),
            other => !matches!(other, CellValue::Null | CellValue::List([]) | CellValue::Json(b"[]")),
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

struct NamesIn<'c>(&'c NameSplitter, &'c [CellValue<'c>]);

impl RowNames for NamesIn<'_> {
    fn for_each(&self, each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
        self.1.iter().try_for_each(|cell| match cell {
            CellValue::Null => Ok(()),
            CellValue::Text(text) => self.0.split(text, each),
            CellValue::List(names) => names.iter().try_for_each(|name| each(name)),
            CellValue::Json(text @ [b'[', ..]) => list::items(text, Bare::NumbersOrMissing, each),
            CellValue::Json(text) => bad(
                SkipReason::Malformed,
                ReadProblem::invalid("value", text, "is not a list or a string", advice!("check {}", column)),
            ),
        })
    }
}
