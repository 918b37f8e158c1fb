//! The names in one cell.

use memchr::{memchr, memmem};

use crate::ReadProblem;
use crate::error::{advice, shown};
use crate::input::fault::{Parsed, bad, fatal, malformed};
use crate::input::names::{is_placeholder, lenient};
use crate::input::options::Delimiter;
use crate::input::report::SkipReason;
use crate::input::syntax::csv::CsvRows;
use crate::input::syntax::list::{self, Bare};
use crate::input::syntax::{spells_missing, xml};
use crate::input::text::{Dialect, Quotes, lines, trim};

#[derive(Clone, Debug, Default)]
pub struct NameSplitter {
    /// `None` if the sample showed no delimiter.
    pub delimiter: Option<Delimiter>,
    /// Whether line ends separate names too, as they do the values of a bibliography's field.
    pub by_line: bool,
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

    #[inline]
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
        if self.by_line || self.delimiter == Some(Delimiter::Char('\n')) {
            return lines(cell).try_for_each(|line| self.split_one(line, each));
        }
        self.split_one(cell, each)
    }

    fn split_one(&self, cell: &[u8], each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
        match self.delimiter {
            _ if is_placeholder(cell) => each(cell),
            Some(Delimiter::None) => each(cell),
            Some(Delimiter::Char('|')) if count_angled(cell).is_some_and(|names| names > 1) => {
                angled(cell, each)
            }
            Some(Delimiter::Char(',')) if self.by_line && cell.contains(&b';') => separated(cell, ';', each),
            Some(Delimiter::Char(delimiter)) => separated(cell, delimiter, each),
            Some(Delimiter::And) => between(cell, b" and ", each),
            Some(Delimiter::Colons) => between(cell, b"::", each),
            Some(Delimiter::Authors) => authors(cell, each),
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
            // R writes a run of numbers as a range, and a list of one as a bare name.
            Some(Delimiter::List) if let Some(mut range) = range(cell) => {
                range.try_for_each(|number| each(itoa::Buffer::new().format(number).as_bytes()))
            }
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

fn range(cell: &[u8]) -> Option<std::ops::RangeInclusive<u32>> {
    let (first, last) = str::from_utf8(cell).ok()?.split_once(':')?;
    let (first, last): (u32, u32) = first.parse().ok().zip(last.parse().ok())?;
    (first.abs_diff(last) < 1 << 16).then(|| first.min(last)..=first.max(last))
}

/// Whether a text is such as `A.`, `B.C.`, `J.-P.`, `Yu.A.` or `Jr.`
pub fn is_initials(text: &[u8]) -> bool {
    let text = lenient(trim(text));
    let words = text.trim_end_matches(" Jr.").split([' ', '.', '-']).filter(|word| !word.is_empty());
    let is_short = |word: &str| word.chars().count() <= 2 && word.chars().all(char::is_alphabetic);
    let is_surname_first =
        text.split_once(' ').is_some_and(|(first, _)| first.chars().count() > 1 && !first.contains('.'));
    text.ends_with('.')
        && text.starts_with(char::is_uppercase)
        && !is_surname_first
        && words.clone().all(is_short)
        || ["II", "III", "IV", "Jr"].contains(&&*text)
}

/// A comma starts the next author, unless initials follow it. So do `;`, `&` and `and`.
fn authors(cell: &[u8], each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
    between(cell, b" and ", &mut |part| {
        part.split(|byte| b";&".contains(byte)).try_for_each(|part| {
            let (mut start, mut end) = (0usize, 0usize);
            for piece in part.split(|&byte| byte == b',') {
                if end > 0 && !is_initials(piece) {
                    each(&part[std::mem::replace(&mut start, end)..end - 1])?;
                }
                end += piece.len() + 1;
            }
            each(&part[start..])
        })
    })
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
    if separator == b' ' && cell.starts_with(b"\"") && is_all_quoted(cell, separator) {
        return cell.split(|&byte| byte == b'"').try_for_each(each);
    }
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

/// Between tabs or spaces, quotes are only quotes if every name has them.
pub fn is_all_quoted(text: &[u8], separator: u8) -> bool {
    let (mut rows, mut any) = (CsvRows::new(text, Dialect { separator, quotes: Quotes::Doubled }), false);
    while rows.next_row().is_some() {
        if !rows.by_ref().filter(|cell| !cell.is_blank()).inspect(|_| any = true).all(|cell| cell.quoted) {
            return false;
        }
    }
    any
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
