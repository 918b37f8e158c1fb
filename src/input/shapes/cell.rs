//! The names in one cell.

use memchr::{memchr, memmem};

use crate::ReadProblem;
use crate::error::{advice, shown};
use crate::input::fault::{Parsed, bad, fatal, malformed};
use crate::input::options::Delimiter;
use crate::input::report::SkipReason;
use crate::input::syntax::csv::CsvRows;
use crate::input::syntax::list::{self, Bare};
use crate::input::syntax::{spells_missing, xml};
use crate::input::text::{Dialect, trim};

#[derive(Clone, Debug, Default)]
pub struct NameSplitter {
    /// `None` if the sample showed no delimiter.
    pub delimiter: Option<Delimiter>,
    pub bare_items: Bare,
    /// Whole cells that stand for no value.
    pub missing: Vec<Vec<u8>>,
    /// Whether `NULL`, `nan` and the like all do, since the real names are in brackets.
    pub any_spelling_is_missing: bool,
}

impl NameSplitter {
    pub fn new(delimiter: Option<Delimiter>) -> Self {
        Self { delimiter, ..Self::default() }
    }

    pub fn wants_brackets(&self) -> bool {
        matches!(self.delimiter, Some(Delimiter::Angles | Delimiter::List))
    }

    pub fn is_blank(&self, cell: &[u8]) -> bool {
        let cell = trim(cell);
        // `<na>` is a tag, and `<NA>` is pandas.
        cell.is_empty()
            || self.any_spelling_is_missing && cell.len() <= 6 && spells_missing(cell) && cell != b"<na>"
            || self.missing.iter().any(|spelling| spelling == cell)
    }

    pub fn split(&self, cell: &[u8], each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
        if self.is_blank(cell) {
            return Ok(());
        }
        let cell = trim(cell);
        match self.delimiter {
            Some(Delimiter::None) => each(cell),
            Some(Delimiter::Char('|')) if count_angled(cell).is_some_and(|names| names > 1) => {
                angled(cell, each)
            }
            Some(Delimiter::Char(delimiter)) => separated(cell, delimiter, each),
            Some(Delimiter::And) => between(cell, b" and ", each),
            _ => self.split_by_its_looks(cell, each),
        }
    }

    /// Stack Exchange has gone back and forth between `<a><b>` and `|a|b|`, so each value speaks for itself.
    fn split_by_its_looks(&self, cell: &[u8], each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
        let holds = |bytes: &[u8]| cell.iter().any(|byte| bytes.contains(byte));
        match self.delimiter {
            _ if cell.starts_with(b"&lt;") => angled(&xml::unescape(cell)?, each),
            Some(Delimiter::Angles) if cell.starts_with(b"<") => angled(cell, each),
            _ if count_angled(cell).is_some() => angled(cell, each),
            Some(Delimiter::List) if list::opens(cell) => list::items(cell, self.bare_items, each),
            _ if list::is_plainly_one(cell) => list::items(cell, Bare::NumbersOrMissing, each),
            _ if holds(b"|") => cell.split(|&byte| byte == b'|').try_for_each(each),
            // R writes a list of one as a bare name.
            Some(Delimiter::List) if !holds(b"\t;,") => each(cell),
            _ if !holds(b"\t;, ") => each(cell),
            Some(_) => {
                let remedy = advice!("mend it, give {}", delimiter);
                bad(
                    SkipReason::Malformed,
                    ReadProblem::invalid("value", cell, "is not in brackets as the others are", remedy),
                )
            }
            None => fatal(ReadProblem::ambiguous(
                format!("{} may be several names, and the first MiB showed no delimiter", shown(cell)),
                advice!("give {}, which may be none", delimiter),
            )),
        }
    }
}

fn between(cell: &[u8], delimiter: &[u8], each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
    let (mut ends, mut start) = (memmem::find_iter(cell, delimiter).chain([cell.len()]), 0);
    ends.try_for_each(|end| each(&cell[std::mem::replace(&mut start, end + delimiter.len())..end]))
}

fn separated(cell: &[u8], delimiter: char, each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
    if !delimiter.is_ascii() {
        return between(cell, delimiter.encode_utf8(&mut [0; 4]).as_bytes(), each);
    }
    let separator = delimiter as u8;
    if separator.is_ascii_whitespace() || memchr(b'"', cell).is_none() || cell.contains(&b'\n') {
        return cell.split(|&byte| byte == separator).try_for_each(each);
    }
    let mut rows = CsvRows::new(cell, Dialect::of_names(separator));
    while rows.next_row().is_some() {
        let names = rows.try_for_each(|name| each(&name.text()?));
        rows.end_row().and(names)?;
    }
    Ok(())
}

fn angled(cell: &[u8], each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
    let mut rest = cell;
    while !rest.is_empty() {
        let Some((name, after)) = first_angled(rest) else {
            return malformed(cell, "of the form <a><b>");
        };
        each(name)?;
        rest = after;
    }
    Ok(())
}

/// The first name, and what follows it. A name may hold `>`, as `a->b` does, but not `<`.
fn first_angled(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let text = text.strip_prefix(b"<")?;
    let (name, rest) = text.split_at(text.iter().position(|&byte| byte == b'<').unwrap_or(text.len()));
    Some((name.trim_ascii_end().strip_suffix(b">")?, rest))
}

/// The number of names, if the cell is of the form `<a><b>`.
pub fn count_angled(mut cell: &[u8]) -> Option<usize> {
    let mut names = 0;
    while names == 0 || !cell.is_empty() {
        (cell, names) = (first_angled(cell)?.1, names + 1);
    }
    Some(names)
}

/// Whether a cell marks both its ends, as `<a><b>`, `|a|b|` and `["a"]` do.
pub fn is_bracketed(cell: &[u8]) -> bool {
    matches!(cell, [b'|', _, .., b'|'] | [b'&', b'l', b't', b';', .., b';'])
        || count_angled(cell).is_some()
        || list::is_plainly_one(cell)
}
