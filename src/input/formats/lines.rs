//! One record a line.

use memchr::memchr;

use super::{Division, InputPart, Syntax};
use crate::input::fault::Parsed;
use crate::input::options::Delimiter;
use crate::input::shapes::RowSink;
use crate::input::shapes::cell::NameSplitter;
use crate::input::syntax::csv::CsvRows;
use crate::input::text::simd::WINDOW;
use crate::input::text::{Boundary, Dialect, Quotes};

pub enum LineSyntax {
    /// Each cell is a name.
    Separated(Dialect),
    /// Each line is one cell.
    Whole(NameSplitter),
}

impl LineSyntax {
    /// `quoted` says that the delimiter is inside the quotes of each line.
    pub fn new(splitter: NameSplitter, quoted: bool) -> Self {
        match splitter.delimiter {
            Some(Delimiter::Char(c)) if c.is_ascii() && !quoted => {
                Self::Separated(Dialect::of_names(c as u8))
            }
            _ => Self::Whole(splitter),
        }
    }

    fn dialect(&self) -> Dialect {
        match self {
            Self::Separated(dialect) => *dialect,
            Self::Whole(_) => Dialect::ONE_CELL,
        }
    }
}

impl Syntax for LineSyntax {
    fn division(&self) -> Division<'_> {
        Division::Text(Boundary::lines(self.dialect()))
    }

    /// Lines have no columns, and so no shape: their names go straight to the collector.
    fn read(&self, InputPart { text, .. }: InputPart, out: &mut RowSink) -> Parsed {
        let RowSink::Records(_, out) = out else { return Ok(()) };
        let mut rows = CsvRows::new(text, self.dialect());
        // No quote lies between the present row and this offset.
        let mut plain_end = 0;
        // Where the fast path has stopped, it would soon stop again.
        let mut retry_at = 0;
        loop {
            let from = rows.offset();
            if let Self::Separated(Dialect { separator, quotes }) = *self
                && from >= retry_at
            {
                if plain_end <= from {
                    let quote = if quotes == Quotes::None { None } else { memchr(b'"', &text[from..]) };
                    plain_end = quote.map_or(text.len(), |at| from + at);
                }
                rows.seek(out.plain_lines(&text[..plain_end], from, separator));
                retry_at = rows.offset() + WINDOW;
            }
            let Some(start) = rows.next_row() else { return Ok(()) };
            out.attempt(start as u64, |out| {
                let names = rows.try_for_each(|cell| match self {
                    Self::Separated(_) => out.name(&cell.text()?),
                    Self::Whole(splitter) => splitter.split(&cell.text()?, &mut |name| out.name(name)),
                });
                rows.end_row().and(names).map(|()| out.end_line())
            })?;
        }
    }
}
