//! Input that can be read as it stands, but is unlikely to be meant so.

use std::collections::HashSet;

use memchr::memmem;

use super::delimiter::{MANY_ROWS, ORDER};
use super::header::candidates;
use crate::error::advice;
use crate::input::options::Delimiter;
use crate::input::text::{Dialect, lines, trim};
use crate::{Note, ReadProblem};

/// What a text is and what to do about it, if it plainly is not one record a line.
pub(super) fn foreign(text: &[u8]) -> Option<ReadProblem> {
    let first = lines(text).next()?;
    let starts = |marks: &[&str]| marks.iter().any(|mark| first.starts_with(mark.as_bytes()));
    let is_bibtex = || {
        let entry = first.strip_prefix(b"@")?;
        let kind = entry.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        (kind > 0 && entry.get(kind) == Some(&b'{')).then_some(())
    };
    let has_colons = |line: &[u8]| {
        let id = line.iter().take_while(|byte| byte.is_ascii_digit()).count();
        id > 0 && line[id..].starts_with(b"::") && memmem::find(&line[id + 2..], b"::").is_some()
    };
    let (found, remedy) =
        if starts(&["TY  - ", "PMID- ", "FN Clarivate", "FN Thomson"]) || is_bibtex().is_some() {
            ("a bibliography with a field on each line", advice!("export it as CSV"))
        } else if lines(text).take(100).all(has_colons) {
            (
                "a table whose columns are separated by \"::\"",
                advice!("put a header above it and pipe it through `sed 's/::/\\t/g'`"),
            )
        } else if starts(&["Error: ", "ERROR: ", "error: ", "FATAL: ", "Traceback (most recent call last)"]) {
            ("another program's error message", advice!("check that the export succeeded"))
        } else {
            return None;
        };
    Some(ReadProblem::unsupported(found, remedy.and(advice!(", or give {}", format = "lines"))))
}

/// What the user should know of these lines.
pub(super) fn of_lines(text: &[u8], delimiter: Option<Delimiter>) -> Vec<Note> {
    let is_quoted = |name: &[u8]| matches!(name, [b'"', .., b'"']);
    let is_blank = |line: &[u8]| line.iter().all(|byte| b"\r\t;, ".contains(byte));
    let top = || text.trim_ascii().split(|&byte| byte == b'\n').take(100);
    let separator = match delimiter {
        Some(Delimiter::Char(c)) if c.is_ascii() => Some(c as u8),
        _ => None,
    };
    let (mut doubts, as_record) = (Vec::new(), "the first line is read as a record");
    if lines(text).next().is_some_and(|line| line.eq_ignore_ascii_case(b"tags")) {
        doubts.push(Note::with(as_record, advice!("{} makes it a header", column = "tags")));
    } else if top().nth(MANY_ROWS).is_some()
        && top().map(is_blank).enumerate().all(|(at, blank)| blank == (at == 1))
    {
        doubts.push(Note::with(as_record, advice!("if it is a title, remove it")));
    } else if separator.is_some_and(|separator| may_start_with_header(text, separator)) {
        doubts.push(Note::with(as_record, advice!("if it is a header, remove it or give {}", column)));
    }
    if separator == Some(b'\t')
        && top().flat_map(|line| line.trim_ascii().split(|&byte| byte == b'\t')).any(is_quoted)
    {
        doubts.push(Note::with(
            "between tabs, quotes are part of a name",
            advice!("save the file as CSV if they are not meant to be"),
        ));
    }
    if starts_with_row_numbers(text) {
        doubts.push(Note::with(
            "each line starts with its number, which is read as a name",
            advice!("remove that column if it is an id"),
        ));
    } else if separator.is_some_and(|separator| starts_with_ids(text, separator)) {
        doubts.push(Note::with(
            "each line seems to start with an id or a date, which is read as a name",
            advice!("remove that column if so"),
        ));
    }
    doubts
}

fn may_start_with_header(text: &[u8], separator: u8) -> bool {
    separator != b' '
        && candidates(text, Dialect::of_names(separator)).first().is_some_and(|row| row.may_be_header())
}

fn starts_with_row_numbers(text: &[u8]) -> bool {
    let number = |line: &[u8]| {
        str::from_utf8(line.split(|byte| ORDER.contains(byte)).next()?).ok()?.parse::<u32>().ok()
    };
    let numbers: Option<Vec<u32>> = lines(text).take(100).map(number).collect();
    numbers.is_some_and(|numbers| {
        numbers.len() >= MANY_ROWS && numbers.windows(2).all(|pair| pair[0].wrapping_add(1) == pair[1])
    })
}

/// Whether the first cells hold digits, and either never repeat or are the only ones that hold any.
fn starts_with_ids(text: &[u8], separator: u8) -> bool {
    let has_digit = |cell: &&[u8]| cell.iter().any(u8::is_ascii_digit);
    let (mut firsts, mut others) = (Vec::new(), Vec::new());
    // The first line may be a header.
    for line in lines(text).skip(1).take(100) {
        let mut cells = line.split(|&byte| byte == separator).map(trim);
        firsts.extend(cells.next());
        others.extend(cells.filter(|cell| !cell.is_empty()));
    }
    let (distinct, names) = (HashSet::<_>::from_iter(&firsts), HashSet::<_>::from_iter(&others));
    firsts.len() >= MANY_ROWS
        && others.len() >= firsts.len()
        && firsts.iter().all(has_digit)
        && distinct.is_disjoint(&names)
        && (distinct.len() == firsts.len() && names.len() * 2 < others.len()
            || others.iter().copied().filter(has_digit).count() * 4 < others.len())
}
