//! CSV and TSV with a header.

use super::{Division, InputPart, Syntax};
use crate::ReadProblem;
use crate::error::advice;
use crate::input::fault::{Parsed, bad, fatal};
use crate::input::report::SkipReason;
use crate::input::shapes::cell::is_bracketed;
use crate::input::shapes::{CellValue, ColumnChoice, Header, HeaderKind, RowSink};
use crate::input::syntax::csv::{CsvCell, CsvRows};
use crate::input::syntax::{is_number, list};
use crate::input::text::{BOM, Boundary, Dialect, trim};

pub struct Csv {
    dialect: Dialect,
    header: Header,
    /// For each column of the header, its place among the chosen ones.
    places: Vec<Option<usize>>,
    chosen: usize,
    /// The first column of names.
    names_at: usize,
    /// A row with fewer cells is bad. Excel leaves out empty cells at the ends of some rows.
    least_cells: usize,
    /// R quotes every text, so its bare `NA` is no value.
    bare_na_is_missing: bool,
    /// Whether most names are in brackets.
    bracketed: bool,
}

#[inline(always)]
fn is_bare_na(cell: &CsvCell) -> bool {
    !cell.quoted && trim(cell.raw) == b"NA"
}

/// PostgreSQL's `COPY` doubles the backslashes with which an array escapes its own quotes and backslashes.
fn copied_array(cell: &[u8]) -> Option<Vec<u8>> {
    if !cell.starts_with(b"{") || !cell.contains(&b'\\') {
        return None;
    }
    let (mut array, mut rest) = (Vec::new(), cell);
    while let [first, after @ ..] = rest {
        let (bytes, after): (&[u8], _) = match (first, after) {
            (b'\\', [b'\\', b'\\', b'\\', after @ ..]) => (b"\\\\", after),
            (b'\\', [b'\\', b'"', after @ ..]) => (b"\\\"", after),
            (b'\\', _) => return None,
            _ => (&rest[..1], after),
        };
        array.extend_from_slice(bytes);
        rest = after;
    }
    Some(array)
}

impl Csv {
    /// `sample` has whole rows from below the header.
    pub fn new(dialect: Dialect, header: Header, choice: &ColumnChoice, sample: &[u8]) -> Self {
        let (mut places, width) = (vec![None; header.names.len()], header.width());
        choice.columns.iter().enumerate().for_each(|(place, column)| places[column.at] = Some(place));
        let (mut rows, mut needlessly_quoted, mut bare) = (CsvRows::new(sample, dialect), false, false);
        // How many rows are filled up to each column and no further.
        let (mut ending_at, mut bracketed) = (vec![0usize; width + 1], 0);
        while rows.next_row().is_some() {
            let mut filled = 0;
            for (at, cell) in rows.by_ref().enumerate().filter(|(_, cell)| !cell.is_blank()) {
                filled = at + 1;
                if matches!(places.get(at), Some(&Some(place)) if place < choice.names) && !is_bare_na(&cell)
                {
                    needlessly_quoted |= cell.quoted && !cell.raw.contains(&dialect.separator);
                    bare |= !cell.quoted;
                    bracketed += usize::from(width == 1 && (is_bracketed(cell.raw) || list::opens(cell.raw)));
                }
            }
            ending_at[filled.min(width)] += 1;
        }
        // Only columns that are mostly empty, and hold no names, may be left out.
        let (all, mut reaching) = (ending_at[1..].iter().sum::<usize>(), 0);
        let is_usual = |&(_, rows): &(usize, &usize)| {
            reaching += rows;
            reaching * 3 >= all
        };
        let usual = ending_at.iter().enumerate().rev().find(is_usual).map_or(0, |(cells, _)| cells);
        let (names_at, last_names) =
            (choice.columns[0].at, choice.source(choice.names - 1).map_or(0, |column| column.at));
        Self {
            dialect,
            header,
            places,
            chosen: choice.columns.len(),
            names_at,
            least_cells: if choice.spread { names_at } else { usual.max(last_names + 1) },
            bare_na_is_missing: needlessly_quoted && !bare,
            bracketed: bracketed * 2 > all,
        }
    }

    /// Fills `values` from a row. False if it is blank or a header. `marked` says that a byte-order mark starts it.
    fn row<'a>(&self, rows: &mut CsvRows<'a>, marked: bool, values: &mut [CellValue<'a>]) -> Parsed<bool> {
        let (start, mut cells, mut filled, mut unescaped) = (rows.offset(), 0, 0, Ok(()));
        let mut names: &[u8] = &[];
        values.iter_mut().for_each(|value| *value = CellValue::Null);
        for cell in rows.by_ref() {
            cells += 1;
            if cell.is_blank() {
                continue;
            }
            filled = cells;
            if let Some(&Some(place)) = self.places.get(cells - 1)
                && !(self.bare_na_is_missing && is_bare_na(&cell))
            {
                names = if place == 0 { trim(cell.raw) } else { names };
                if self.dialect.separator == b'\t'
                    && !cell.quoted
                    && let Some(array) = copied_array(cell.raw)
                {
                    values[place] = CellValue::Text(array.into());
                } else if let Err(fault) = cell.text().map(|text| values[place] = CellValue::Text(text)) {
                    unescaped = unescaped.and(Err(fault));
                }
            }
        }
        rows.end_row()?;
        if filled == 0 || self.is_header(names, rows, start, marked)? {
            return Ok(false);
        }
        // A short row at the very end was rather cut.
        let least = if rows.is_at_end() { self.header.width() } else { self.least_cells };
        if cells < least || filled > self.places.len() {
            return bad(
                SkipReason::Malformed,
                ReadProblem::WrongWidth { expected: self.header.width(), found: cells },
            );
        }
        unescaped.map(|()| true)
    }

    /// Files that were joined repeat their header. The row is the one at `start`.
    fn is_header(&self, names: &[u8], rows: &CsvRows, start: usize, marked: bool) -> Parsed<bool> {
        let header = &self.header.names;
        if self.header.kind == HeaderKind::Numbered
            || !marked
                && (names.is_empty()
                    || !header.iter().any(|name| name.as_bytes().eq_ignore_ascii_case(names)))
        {
            return Ok(false);
        }
        let column = &header[self.names_at];
        if header.len() == 1 {
            // Alone and in lower case, it could as well be a name.
            return Ok(
                names == column.as_bytes() && (marked || self.bracketed || *column != column.to_lowercase())
            );
        }
        let mut row = rows.clone();
        row.seek(start);
        row.next_row();
        let other = Header::new(HeaderKind::Positions, row.owned_cells()?);
        let filled = |names: &[String]| {
            Vec::from_iter(names.iter().filter(|name| !name.is_empty()).map(|name| name.to_lowercase()))
        };
        let (ours, theirs) = (filled(header), filled(&other.names));
        let shared = theirs
            .iter()
            .enumerate()
            .filter(|(at, name)| ours.contains(name) && !theirs[..*at].contains(name))
            // Under pandas' `0,1,2`, numbers are as likely to be names.
            .filter(|(_, name)| !is_number(name.as_bytes()));
        if ours == theirs {
            Ok(true)
        } else if !other.find(column).is_empty() && (marked || shared.count() >= 2) {
            fatal(ReadProblem::unsupported(
                "a second header, with other columns",
                advice!("give the files that were joined one by one"),
            ))
        } else {
            Ok(false)
        }
    }
}

impl Syntax for Csv {
    fn division(&self) -> Division<'_> {
        Division::Text(Boundary::lines(self.dialect))
    }

    fn has_nulls(&self) -> bool {
        false
    }

    fn read(&self, InputPart { text, .. }: InputPart, out: &mut RowSink) -> Parsed {
        let (mut rows, mut values) = (CsvRows::new(text, self.dialect), vec![CellValue::Null; self.chosen]);
        while let Some(start) = rows.next_row() {
            match self.row(&mut rows, text[start..].starts_with(BOM), &mut values) {
                Ok(false) => {}
                read => out.row(start, read.map(|_| &values[..]))?,
            }
        }
        Ok(())
    }
}
