//! Where rows end, found without parsing them. Each scanner resumes at any byte.

use memchr::{memchr, memchr2, memmem, memrchr_iter, memrchr2};

use super::{BOM, is_line_end};

/// How the cells of a row are separated and quoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    pub separator: u8,
    pub quotes: Quotes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quotes {
    /// A quote is a character like any other.
    None,
    /// RFC 4180: `""` within quotes is a quote.
    Doubled,
    /// So is `\"`, as Spark and MySQL write it.
    Backslash,
}

impl Dialect {
    /// Each row is one cell, which may be quoted.
    pub const ONE_CELL: Self = Self { separator: b'\n', quotes: Quotes::Doubled };
    /// Each line is one cell, as it stands.
    pub const RAW_LINES: Self = Self { separator: b'\n', quotes: Quotes::None };

    /// Lines and cells honour quotes, except with tabs or spaces.
    pub fn of_names(separator: u8) -> Self {
        Self {
            separator,
            quotes: if separator.is_ascii_whitespace() { Quotes::None } else { Quotes::Doubled },
        }
    }

    /// The next byte that means something within quotes.
    pub fn next_in_quotes(self, text: &[u8]) -> Option<usize> {
        if self.quotes == Quotes::Backslash { memchr2(b'"', b'\\', text) } else { memchr(b'"', text) }
    }
}

/// Spaces and byte-order marks may stand before an opening quote.
pub fn may_lead_quote(byte: u8) -> bool {
    byte == b' ' || BOM.contains(&byte)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    /// A row ends after a line end outside quotes.
    Lines(Dialect, CsvState),
    /// A row ends before `<row`, outside comments and CDATA. `recent` holds the last eight bytes.
    Xml { inside: Option<Aside>, recent: u64 },
}

/// A place in a row of CSV. It must agree with `CsvRows` on every byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CsvState {
    CellStart,
    Bare,
    Quoted,
    AfterQuote,
    AfterBackslash,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aside {
    Comment,
    Data,
}

impl Boundary {
    pub const XML: Self = Self::Xml { inside: None, recent: 0 };

    pub fn lines(dialect: Dialect) -> Self {
        Self::Lines(dialect, CsvState::CellStart)
    }

    /// The length of the first row, with all that stands before the next.
    pub fn xml_row_len(text: &[u8]) -> usize {
        first_xml_end(&mut None, &mut 0, text, 1).unwrap_or(text.len())
    }

    pub fn is_in_quotes(&self) -> bool {
        matches!(self, Self::Lines(_, CsvState::Quoted | CsvState::AfterBackslash))
    }

    /// Scans to the first end, where the scanner is as new again.
    pub fn first_end(&mut self, text: &[u8]) -> Option<usize> {
        match self {
            Self::Lines(Dialect { quotes: Quotes::None, .. }, _) => {
                memchr2(b'\n', b'\r', text).map(|at| at + 1)
            }
            Self::Lines(dialect, place) => first_csv_end(*dialect, place, text),
            Self::Xml { inside, recent } => first_xml_end(inside, recent, text, 0),
        }
    }

    /// Scans all of a text that starts a row, and gives the start of its last, unfinished row.
    pub fn last_end(&mut self, text: &[u8]) -> usize {
        // Up to the first quote or comment, every candidate is an end.
        let mut end = match self {
            Self::Lines(dialect, _) => {
                let quote = if dialect.quotes == Quotes::None { None } else { memchr(b'"', text) };
                memrchr2(b'\n', b'\r', &text[..quote.unwrap_or(text.len())]).map_or(0, |at| at + 1)
            }
            Self::Xml { .. } => {
                let plain = &text[..memmem::find(text, b"<!").unwrap_or(text.len())];
                memrchr_iter(b'<', plain).find(|&at| starts_row(&text[at..])).unwrap_or(0)
            }
        };
        loop {
            let next = match self {
                Self::Xml { inside, recent } => first_xml_end(inside, recent, &text[end..], 1),
                Self::Lines(..) => self.first_end(&text[end..]),
            };
            match next {
                Some(len) => end += len,
                None => return end,
            }
        }
    }
}

fn first_csv_end(dialect: Dialect, place: &mut CsvState, text: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        if *place == CsvState::Quoted {
            at += dialect.next_in_quotes(&text[at..])?;
        }
        let byte = *text.get(at)?;
        at += 1;
        *place = match (*place, byte) {
            (CsvState::Quoted, b'"') => CsvState::AfterQuote,
            (CsvState::Quoted, _) => CsvState::AfterBackslash,
            (CsvState::AfterBackslash, _) | (CsvState::CellStart | CsvState::AfterQuote, b'"') => {
                CsvState::Quoted
            }
            _ if is_line_end(byte) => {
                *place = CsvState::CellStart;
                return Some(at);
            }
            _ if byte == dialect.separator => CsvState::CellStart,
            (CsvState::CellStart, _) if may_lead_quote(byte) => CsvState::CellStart,
            _ => CsvState::Bare,
        };
    }
}

/// A `<row` that is cut by the end of the text is passed over, which only joins two rows in one piece.
pub fn starts_row(text: &[u8]) -> bool {
    matches!(text, [b'<', b'r', b'o', b'w', next, ..] if next.is_ascii_whitespace() || b"/>".contains(next))
}

/// Ends before `earliest` do not count.
fn first_xml_end(
    inside: &mut Option<Aside>,
    recent: &mut u64,
    text: &[u8],
    earliest: usize,
) -> Option<usize> {
    let mut at = 0;
    while at < text.len() {
        if inside.is_none() && !recent.to_be_bytes().contains(&b'<') {
            *recent = 0;
            at += memchr(b'<', &text[at..])?;
        }
        if inside.is_none() && at >= earliest && starts_row(&text[at..]) {
            *recent = 0;
            return Some(at);
        }
        *recent = *recent << 8 | u64::from(text[at]);
        at += 1;
        let next = match (*inside, recent.to_be_bytes()) {
            (None, [.., b'<', b'!', b'-', b'-']) => Some(Aside::Comment),
            (None, [b'<', b'!', b'[', b'C', b'D', b'A', b'T', b'A']) => Some(Aside::Data),
            (Some(Aside::Comment), [.., b'-', b'-', b'>']) | (Some(Aside::Data), [.., b']', b']', b'>']) => {
                None
            }
            (same, _) => same,
        };
        if next != *inside {
            (*inside, *recent) = (next, 0);
        }
    }
    None
}
