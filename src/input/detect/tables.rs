//! How to read the rows below a header.

use super::delimiter::MANY_ROWS;
use super::header::Candidate;
use super::{Detected, Detector, Refusal};
use crate::Note;
use crate::error::advice;
use crate::input::formats::csv::Csv;
use crate::input::formats::{self, InputPart};
use crate::input::options::{Delimiter, Format};
use crate::input::settings::Wanted;
use crate::input::shapes::RecordShape;
use crate::input::syntax::csv::{CsvCell, CsvRows};
use crate::input::text::{Boundary, Dialect, Quotes, line_at};

/// The sample below the header.
#[derive(Clone, Copy)]
struct Body<'a> {
    text: &'a [u8],
    complete: bool,
}

impl<'a> Body<'a> {
    /// A sample may end within quotes, which is no fault of the file's.
    fn whole_rows(self, dialect: Dialect) -> &'a [u8] {
        if self.complete { self.text } else { &self.text[..Boundary::lines(dialect).last_end(self.text)] }
    }

    /// The way of quoting under which the rows are soundest. In a tie, the standard one.
    fn dialect(self, separator: u8, width: usize, names: usize) -> Dialect {
        let standard = Dialect { separator, quotes: Quotes::Doubled };
        let escapes = memchr::memmem::find(self.text, b"\\\"").map(|_| Quotes::Backslash);
        let others = Vec::from_iter(escapes.into_iter().chain((separator == b'\t').then_some(Quotes::None)));
        if width == 1 || others.is_empty() || !self.text.contains(&b'"') {
            return standard;
        }
        let dialects =
            [standard].into_iter().chain(others.into_iter().map(|quotes| Dialect { separator, quotes }));
        dialects.min_by_key(|&dialect| self.faults(dialect, width, names)).unwrap_or(standard)
    }

    fn faults(self, dialect: Dialect, width: usize, names: usize) -> usize {
        let whole = self.whole_rows(dialect);
        let (mut rows, mut faults) =
            (CsvRows::new(whole, dialect), usize::from(whole.len() < self.text.len() / 2));
        while rows.next_row().is_some() {
            // Quotes around the names were meant as quotes, whatever is wrong elsewhere.
            let is_quoted = |cell: CsvCell| !cell.quoted && matches!(cell.raw, [b'"', .., b'"']);
            faults += 10 * usize::from(rows.clone().nth(names).is_some_and(is_quoted));
            faults += usize::from(rows.by_ref().count() != width);
            faults += 2 * usize::from(rows.end_row().is_err());
        }
        faults
    }
}

/// Whether most rows repeat the first cell of the row above, and the names show no sure delimiter.
fn seems_long(shape: &RecordShape, dialect: Dialect, text: &[u8]) -> bool {
    let mut rows = CsvRows::new(text, dialect);
    let first_cell =
        || rows.next_row().map(|_| rows.by_ref().reduce(|first, _| first).unwrap_or_default().raw);
    let firsts = Vec::from_iter(std::iter::from_fn(first_cell).take(300));
    let repeats = firsts.windows(2).filter(|pair| pair[0] == pair[1] && !pair[0].is_empty()).count();
    matches!(shape.splitter.delimiter, None | Some(Delimiter::Char(' ')))
        && shape.choice.columns[0].at > 0
        && firsts.len() >= MANY_ROWS
        && (firsts.len() / 2..firsts.len() - 1).contains(&repeats)
}

impl Detector<'_> {
    pub(super) fn table(
        &mut self,
        text: &[u8],
        complete: bool,
        found: Candidate,
        wanted: &Wanted,
    ) -> Refusal<Detected> {
        let Candidate { header, dialect, below, titles, .. } = found;
        let (start, choice) = (below.offset(), header.choose(self.settings, wanted)?);
        if titles > 0 {
            self.notes.push(format!("the header is on line {}", line_at(text, start)).into());
        }
        let body = Body { text: &text[start..], complete };
        let dialect = body.dialect(dialect.separator, header.names.len(), choice.columns[0].at);
        let (rows, first_column) = (body.whole_rows(dialect), header.names[0].clone());
        let syntax = Box::new(Csv::new(dialect, header, &choice, rows));
        let (sample, _) = formats::sample(&*syntax, &choice, [InputPart::text(rows)]);
        // The given delimiter may be meant for the columns, and then the cells keep their own.
        let is_for_columns = |delimiter: &Delimiter| {
            *delimiter == Delimiter::Char(char::from(dialect.separator))
                && (wanted.is_long() || !sample.values.contains(&dialect.separator))
        };
        let given = self.settings.options.delimiter.filter(|delimiter| !is_for_columns(delimiter));
        let format = if wanted.is_long() { Format::Long } else { Format::Table };
        let detected = self.shape(format, syntax, wanted, &sample, given)?;
        if !wanted.is_long() && given.is_none() && seems_long(&detected.shape, dialect, rows) {
            let text = format!("each row is read as a record, though {first_column:?} repeats");
            self.notes.push(Note::with(text, advice!("{} joins such rows", record_column)));
        }
        Ok(Detected { start, ..detected })
    }
}
