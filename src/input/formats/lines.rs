//! One record a line.

use memchr::memchr;

use super::{Division, InputPart, Syntax};
use crate::input::fault::Parsed;
use crate::input::options::Delimiter;
use crate::input::report::SkipReason;
use crate::input::shapes::cell::{NameSplitter, is_all_quoted};
use crate::input::shapes::{RowSink, RowTarget};
use crate::input::syntax::csv::CsvRows;
use crate::input::text::simd::WINDOW;
use crate::input::text::{Boundary, Dialect, Quotes, trim};

pub struct LineSyntax {
    dialect: Dialect,
    /// If there is one, each line is one cell for it to split. Otherwise each cell is a name.
    splitter: Option<NameSplitter>,
    /// The cells to leave out at the start of a line.
    pub skipped: usize,
    /// Whether the date of the file's folder is not wanted.
    pub outside_dates: bool,
}

impl LineSyntax {
    /// `quoted` says that the delimiter is inside the quotes of each line.
    pub fn new(splitter: NameSplitter, quoted: bool, sample: &[u8]) -> Self {
        let (dialect, splitter) = match splitter.delimiter {
            Some(Delimiter::Char(c)) if c.is_ascii() && c != '\n' && !quoted => {
                let quoted = Dialect { separator: c as u8, quotes: Quotes::Doubled };
                (if is_all_quoted(sample, c as u8) { quoted } else { Dialect::of_names(c as u8) }, None)
            }
            _ => (Dialect::ONE_CELL, Some(splitter)),
        };
        Self { dialect, splitter, skipped: 0, outside_dates: false }
    }

    fn names(&self, row: &mut CsvRows, mut each: impl FnMut(&[u8]) -> Parsed) -> Parsed {
        let mut to_skip = self.skipped;
        let mut each = |name: &[u8]| {
            let skips = to_skip > 0;
            // A run of spaces holds no cells.
            to_skip -= usize::from(skips && (self.dialect.separator != b' ' || !trim(name).is_empty()));
            if skips { Ok(()) } else { each(name) }
        };
        let names = row.try_for_each(|cell| match &self.splitter {
            None => each(&cell.text()?),
            Some(splitter) => splitter.split(&cell.text()?, &mut each),
        });
        row.end_row().and(names)
    }
}

impl Syntax for LineSyntax {
    fn division(&self) -> Division<'_> {
        Division::Text(Boundary::lines(self.dialect))
    }

    /// Lines have no columns, and so no shape: their names go straight to the collector.
    fn read(&self, InputPart { text, .. }: InputPart, out: &mut RowSink) -> Parsed {
        let (mut rows, Dialect { separator, quotes }) = (CsvRows::new(text, self.dialect), self.dialect);
        let out = match &mut out.target {
            RowTarget::Records(_, out) if !self.outside_dates => out,
            target => {
                while let Some(start) = rows.next_row() {
                    match target {
                        RowTarget::Preview(_, preview) => {
                            preview.add(start, |_, each| self.names(&mut rows, each))?
                        }
                        RowTarget::Records(_, out) => out.counts.skip(SkipReason::OutsideDates),
                        RowTarget::Sample(_) => {}
                    }
                }
                return Ok(());
            }
        };
        // No quote lies between the present row and this offset.
        let mut plain_end = 0;
        // Where the fast path has stopped, it would soon stop again.
        let mut retry_at = 0;
        loop {
            let from = rows.offset();
            if self.splitter.is_none() && self.skipped == 0 && from >= retry_at {
                if plain_end <= from {
                    let quote = if quotes == Quotes::None { None } else { memchr(b'"', &text[from..]) };
                    plain_end = quote.map_or(text.len(), |at| from + at);
                }
                rows.seek(out.plain_lines(&text[..plain_end], from, separator));
                retry_at = rows.offset() + WINDOW;
            }
            let Some(start) = rows.next_row() else { return Ok(()) };
            out.attempt(start as u64, |out| {
                self.names(&mut rows, |name| out.name(name)).map(|()| out.end_line())
            })?;
        }
    }
}
