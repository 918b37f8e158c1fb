//! Rows and cells of CSV and TSV. Unlike in the `csv` crate, a quote that is never closed is an error.

use std::borrow::Cow;

use memchr::{memchr2, memchr3};

use super::room_to_unescape;
use crate::ReadProblem;
use crate::error::shown;
use crate::input::fault::{Parsed, bad, fatal};
use crate::input::report::SkipReason;
use crate::input::text::{Dialect, Quotes, is_line_end, may_lead_quote, simd, trim};

/// No table is wider than a spreadsheet.
pub const MAX_COLUMNS: usize = 16_384;

#[derive(Clone, Copy, Debug, Default)]
pub struct CsvCell<'a> {
    /// Without its quotes, but with any escapes.
    pub raw: &'a [u8],
    pub quoted: bool,
    /// Which escapes it has, if any.
    escapes: Option<Quotes>,
}

impl<'a> CsvCell<'a> {
    #[inline(always)]
    pub fn is_blank(&self) -> bool {
        trim(self.raw).is_empty()
    }

    #[inline(always)]
    pub fn text(&self) -> Parsed<Cow<'a, [u8]>> {
        let Some(quotes) = self.escapes else { return Ok(Cow::Borrowed(self.raw)) };
        Ok(Cow::Owned(Self::unescaped(self.raw, quotes)?))
    }

    fn unescaped(raw: &[u8], quotes: Quotes) -> Parsed<Vec<u8>> {
        let (mut text, mut rest) = (room_to_unescape(raw)?, raw);
        while let [first, after @ ..] = rest {
            let (byte, after) = match (first, after) {
                (b'"', [b'"', after @ ..]) => (&b'"', after),
                (b'\\', [byte @ (b'"' | b'\\'), after @ ..]) if quotes == Quotes::Backslash => (byte, after),
                _ => (first, after),
            };
            text.push(*byte);
            rest = after;
        }
        Ok(text)
    }
}

/// A cursor. `next_row` starts a row, iteration gives its cells, and `end_row` says whether they were sound.
#[derive(Clone)]
pub struct CsvRows<'a> {
    text: &'a [u8],
    dialect: Dialect,
    at: usize,
    in_row: bool,
    /// The row's worst cell: from its opening quote to its end.
    flaw: Option<&'a [u8]>,
}

impl<'a> CsvRows<'a> {
    pub fn new(text: &'a [u8], dialect: Dialect) -> Self {
        Self { text, dialect, at: 0, in_row: false, flaw: None }
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    pub fn is_at_end(&self) -> bool {
        self.at == self.text.len()
    }

    /// Moves on to a place that starts a row.
    pub fn seek(&mut self, offset: usize) {
        (self.at, self.in_row) = (offset, false);
    }

    /// The offset of the next row that is not empty.
    #[inline]
    pub fn next_row(&mut self) -> Option<usize> {
        self.finish_row();
        self.at += self.text[self.at..].iter().position(|&byte| !is_line_end(byte))?;
        (self.in_row, self.flaw) = (true, None);
        Some(self.at)
    }

    /// Passes over the rest of the row. A fault in its quotes explains any other, so it takes precedence.
    #[inline]
    pub fn end_row(&mut self) -> Parsed {
        self.finish_row();
        let Some(cell) = self.flaw else { return Ok(()) };
        let problem = ReadProblem::UnclosedQuote { cell: shown(cell) };
        if spans_lines(cell) { fatal(problem) } else { bad(SkipReason::Malformed, problem) }
    }

    #[inline]
    fn finish_row(&mut self) {
        if self.in_row {
            std::hint::cold_path();
            self.for_each(drop);
        }
    }

    /// The rest of the row, as far as a table can be wide.
    pub fn owned_cells(&mut self) -> Parsed<Vec<Cow<'a, [u8]>>> {
        let cells = self.take(MAX_COLUMNS).map(|cell| cell.text()).collect();
        self.end_row().and(cells)
    }

    #[inline(always)]
    fn cell_end(&self, from: usize) -> usize {
        let (rest, separator) = (&self.text[from..], self.dialect.separator);
        // Most cells are too short to repay a call of `memchr`.
        let near = rest.first_chunk().and_then(|near| simd::first_end(near, separator));
        from + near.or_else(|| memchr3(separator, b'\n', b'\r', rest)).unwrap_or(rest.len())
    }

    #[inline(always)]
    fn opening_quote(&self) -> Option<usize> {
        let leads = |&byte: &u8| may_lead_quote(byte) && byte != self.dialect.separator;
        let open = self.at + self.text[self.at..].iter().position(|byte| !leads(byte))?;
        (self.text[open] == b'"' && self.dialect.quotes != Quotes::None).then_some(open)
    }

    /// The closing quote, and whether there are escapes before it.
    #[inline]
    fn closing_quote(&self, open: usize) -> Option<(usize, bool)> {
        let (mut at, mut escaped) = (open + 1, false);
        loop {
            at += self.dialect.next_in_quotes(self.text.get(at..)?)?;
            if self.text[at] == b'"' && self.text.get(at + 1) != Some(&b'"') {
                return Some((at, escaped));
            }
            (at, escaped) = (at + 2, true);
        }
    }

    /// The cell that starts with this quote, and its end.
    #[inline(always)]
    fn quoted_cell(&mut self, open: usize) -> (CsvCell<'a>, usize) {
        let closing = self.closing_quote(open);
        let end = closing.map_or(self.text.len(), |(close, _)| self.cell_end(close + 1));
        let whole = &self.text[open..end];
        if let Some((close, escaped)) = closing {
            let raw = &self.text[open + 1..close];
            if self.text[close + 1..end].trim_ascii().is_empty() {
                return (CsvCell { raw, quoted: true, escapes: escaped.then_some(self.dialect.quotes) }, end);
            }
            // In `"Weird Al" Yankovic` the quotes hide nothing, so they are part of the text.
            if memchr3(self.dialect.separator, b'\n', b'\r', raw).is_none() {
                return (CsvCell { raw: &self.text[self.at..end], ..CsvCell::default() }, end);
            }
        }
        if self.flaw.is_none_or(|earlier| !spans_lines(earlier) && spans_lines(whole)) {
            self.flaw = Some(whole);
        }
        (CsvCell { raw: whole, ..CsvCell::default() }, end)
    }
}

fn spans_lines(cell: &[u8]) -> bool {
    memchr2(b'\n', b'\r', cell.trim_ascii_end()).is_some()
}

impl<'a> Iterator for CsvRows<'a> {
    type Item = CsvCell<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<CsvCell<'a>> {
        if !self.in_row {
            return None;
        }
        let (cell, end) = match self.opening_quote() {
            Some(open) => self.quoted_cell(open),
            None => {
                let end = self.cell_end(self.at);
                (CsvCell { raw: &self.text[self.at..end], ..CsvCell::default() }, end)
            }
        };
        self.in_row = self.text.get(end).is_some_and(|&byte| !is_line_end(byte));
        self.at = end + usize::from(self.in_row);
        Some(cell)
    }
}
