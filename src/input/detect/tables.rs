//! How to read the rows below a header.

use super::checks::Doubt;
use super::header::Candidate;
use super::{Detected, Detector, Refusal};
use crate::ReadProblem;
use crate::error::advice;
use crate::input::formats::csv::Csv;
use crate::input::formats::{self, InputPart};
use crate::input::options::{Delimiter, Format};
use crate::input::rewrite::columns::WideSeparator;
use crate::input::settings::{ReadSettings, Wanted};
use crate::input::shapes::HeaderKind;
use crate::input::syntax::csv::{CsvCell, CsvRows};
use crate::input::syntax::is_number;
use crate::input::text::{Boundary, Dialect, MANY_ROWS, Quotes, line_at, lines};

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

/// The number of words in each of the first lines, if it is the same in all, and only spaces separate those of the first.
pub(super) fn spaced_width(text: &[u8]) -> Option<usize> {
    let words = |line: &[u8]| line.split(|&byte| byte == b' ').filter(|word| !word.is_empty()).count();
    let first = lines(text).next().filter(|line| !line.iter().any(|byte| b"\t|;,\"".contains(byte)))?;
    Some(words(first)).filter(|&width| width > 1 && lines(text).take(100).all(|line| words(line) == width))
}

/// What separates the columns, if it is more than one byte.
pub(super) fn columns(settings: &ReadSettings, text: &[u8]) -> Refusal<Option<WideSeparator>> {
    let (options, Some(first)) = (settings.options, lines(text).next()) else { return Ok(None) };
    let is_table = settings.no_header()
        || !options.record_columns.is_empty()
        || settings.stored(&[Format::Long]).is_some();
    let colons = |line: &[u8]| memchr::memmem::find_iter(line, b"::").count();
    let id = &first[..memchr::memmem::find(first, b"::").unwrap_or(0)];
    let is_named = (is_table || options.column.is_some())
        && !id.is_empty()
        && !id.iter().any(|byte| b"\t|;,\"".contains(byte));
    let is_header = id.to_ascii_lowercase().ends_with(b"id") && id.iter().all(u8::is_ascii_alphabetic);
    Ok(if options.format == Some(Format::Lines) {
        None
    } else if (is_number(id) || is_named || is_header)
        && lines(text).take(100).all(|line| colons(line) >= colons(first))
    {
        // More rows are refused later, as any that are equally wide.
        if is_number(id)
            && !is_named
            && options.skip_columns.is_none()
            && lines(text).nth(MANY_ROWS).is_none()
        {
            let remedy =
                advice!("give {} and the numbers of its columns, or {}", no_header, format = "lines");
            return Err(ReadProblem::ambiguous(
                "\"::\" separates the columns of a table with no header",
                remedy,
            ));
        }
        Some(WideSeparator::Colons)
    } else {
        let is_lined_up = || {
            text.split(|&byte| byte == b'\n')
                .take(100)
                .any(|line| line.starts_with(b" ") || memchr::memmem::find(line, b"  ").is_some())
        };
        (is_table && spaced_width(text).is_some() && is_lined_up()).then_some(WideSeparator::Spaces)
    })
}

impl Detector<'_> {
    pub(super) fn table(
        &mut self,
        text: &[u8],
        complete: bool,
        found: Candidate,
        wanted: &Wanted,
    ) -> Refusal<Detected> {
        self.columns.clone_from(&found.header.names);
        let choice = found.header.choose(self.settings, wanted)?;
        self.repeating_column = found.repeating_column(choice.columns[0].at);
        let Candidate { header, dialect, below, titles, .. } = found;
        let (start, no_header) = (below.offset(), header.kind == HeaderKind::Numbered);
        if titles > 0 {
            self.notes.push(format!("the header is on line {}", line_at(text, start)).into());
        }
        let body = Body { text: &text[start..], complete };
        let dialect = body.dialect(dialect.separator, header.names.len(), choice.columns[0].at);
        let rows = body.whole_rows(dialect);
        let syntax = Box::new(Csv::new(dialect, header, &choice, rows));
        let (sample, _) = formats::sample(&*syntax, &choice, [InputPart::text(rows)]);
        // The given delimiter may be meant for the columns, and then the cells keep their own.
        let is_for_columns = |delimiter: &Delimiter| {
            *delimiter == Delimiter::Char(char::from(dialect.separator))
                && (wanted.is_long() || !sample.values.contains(&dialect.separator))
                || *delimiter == Delimiter::Colons && memchr::memmem::find(&sample.values, b"::").is_none()
        };
        let given = self.settings.options.delimiter.filter(|delimiter| !is_for_columns(delimiter));
        let format = if wanted.is_long() { Format::Long } else { Format::Table };
        let mut detected = self.shape(format, syntax, wanted, &sample, given)?;
        detected.layout.no_header = no_header;
        // pandas numbers its columns from 0.
        let is_data =
            !no_header && wanted.column.parse::<u32>().is_ok() && !self.columns.contains(&"0".into());
        let doubt = Doubt::refusal(
            "the row that is read as the header seems to be data",
            advice!("give {}", no_header),
        );
        self.doubt(is_data.then_some(doubt), detected.format, detected.layout.delimiter())?;
        Ok(Detected { start, ..detected })
    }
}
