//! Bibliographies with a tag at the start of each line: RIS, Web of Science and MEDLINE.

use super::entry::Entry;
use super::{Rewrite, Rewritten, whole_line};
use crate::input::options::Format;
use crate::input::text::{BOM, lines};

/// The fields of Web of Science that have a value on each line. In the others, a line goes on with the last.
const WOS_LISTS: [&[u8]; 9] = [b"AU", b"AF", b"BA", b"BF", b"BE", b"CA", b"GP", b"CR", b"C1"];

/// Older tags of RIS, and those that took their place.
const RIS_SYNONYMS: [(&[u8], &[u8]); 3] = [(b"A1", b"AU"), (b"T1", b"TI"), (b"Y1", b"PY")];

/// Text that went through a web page or a word processor has no-break spaces and longer dashes.
fn after_dash(mut text: &[u8]) -> Option<&[u8]> {
    while let [b' ' | b'\t', rest @ ..] | [0xC2, 0xA0, rest @ ..] = text {
        text = rest;
    }
    ["-", "–", "—"].iter().find_map(|dash| text.strip_prefix(dash.as_bytes()))
}

/// The tag and the value, if the line has a tag.
pub fn tagged(format: Format, line: &[u8]) -> Option<(&[u8], &[u8])> {
    let len = line.iter().take_while(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit()).count();
    let (tag, rest) = line.split_at(len);
    let value = match (format, len, rest) {
        (Format::Wos, 2, [] | [b' ', ..]) => rest,
        (Format::Ris, 2, [b' ' | 0xC2, ..]) => after_dash(rest)?,
        (Format::Ris, 2, []) if tag == b"ER" => rest,
        (Format::Medline, 2..=4, _) => after_dash(rest)?,
        _ => return None,
    };
    (tag[0].is_ascii_uppercase() && matches!(value, [] | [b' ', ..] | [0xC2, 0xA0, ..]))
        .then(|| (tag, value.trim_ascii()))
}

pub struct Tagged {
    format: Format,
    /// EndNote gives `KW` once, and then a keyword on each line.
    keyword_lines: bool,
    entry: Entry,
    /// The entry's first line, and its number.
    start: (Vec<u8>, u64),
}

impl Tagged {
    pub fn new(format: Format, sample: &[u8]) -> Self {
        let tags = lines(sample).filter_map(|line| Some(tagged(format, line)?.0));
        let keyword_lines = !tags.clone().zip(tags.skip(1)).any(|pair| pair == (b"KW", b"KW"));
        Self { format, keyword_lines, entry: Entry::default(), start: Default::default() }
    }

    /// MEDLINE does not mark the end of an entry.
    fn end(&mut self, marked: bool, out: &mut Vec<u8>) {
        if self.format == Format::Ris {
            RIS_SYNONYMS.iter().for_each(|(old, new)| self.entry.copy(old, new));
        }
        if !self.entry.is_empty() {
            let damaged = (!marked && self.format != Format::Medline).then_some(&self.start.0[..]);
            self.entry.write(self.start.1, damaged, out);
        }
    }
}

impl Rewrite for Tagged {
    fn push(&mut self, piece: &[u8], number: u64, out: &mut Vec<u8>) -> Rewritten {
        let line = whole_line(piece.strip_prefix(BOM).unwrap_or(piece))?;
        let first: &[u8] = match self.format {
            Format::Ris => b"TY",
            Format::Wos => b"PT",
            _ => b"PMID",
        };
        match tagged(self.format, line) {
            Some((b"ER", _)) => self.end(true, out),
            Some((b"FN" | b"VR" | b"EF", _)) if self.format == Format::Wos => {}
            Some((tag, value)) => {
                if tag == first && self.entry.has(first) {
                    self.end(false, out);
                }
                if self.entry.is_empty() {
                    self.start = (line.into(), number);
                }
                self.entry.add(tag, value)?;
            }
            None if line.is_empty() => {}
            None => {
                let is_another = self.entry.last_field().is_some_and(|field| match self.format {
                    Format::Wos => WOS_LISTS.contains(&field),
                    _ => field == b"KW" && self.keyword_lines && !line[0].is_ascii_whitespace(),
                });
                self.entry.go_on(if is_another { b'\n' } else { b' ' }, line.trim_ascii())?;
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Rewritten {
        self.end(false, out);
        Ok(())
    }
}
