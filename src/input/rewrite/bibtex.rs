//! BibTeX. Whatever stands outside its entries is a comment.

use std::collections::HashMap;

use super::entry::{self, Entry};
use super::{Rewrite, Rewritten, latex};
use crate::input::text::trim;

/// The type of the entry that a text starts with, and the length up to and with its opening bracket.
pub fn opening(text: &[u8]) -> Option<(&[u8], usize)> {
    let rest = text.strip_prefix(b"@")?;
    let (kind, rest) =
        rest.split_at(rest.iter().take_while(|&&byte| byte.is_ascii_alphabetic() || byte == b' ').count());
    (!kind.is_empty() && matches!(rest, [b'{' | b'(', ..])).then_some((kind.trim_ascii(), kind.len() + 2))
}

#[derive(Default)]
pub struct Bibtex {
    /// The open entry from its `@` on, and the line of that.
    text: Vec<u8>,
    line: u64,
    /// What will close it, and the braces that are open within it.
    closer: u8,
    depth: usize,
    /// Whether a quoted value is open, and whether the last byte was a backslash.
    quoted: bool,
    escaped: bool,
    /// What `@string` has defined, and its size.
    strings: HashMap<Vec<u8>, Vec<u8>>,
    string_bytes: usize,
    entry: Entry,
}

impl Rewrite for Bibtex {
    fn push(&mut self, mut piece: &[u8], line: u64, out: &mut Vec<u8>) -> Rewritten {
        // One brace too few must not swallow the entries that follow.
        if opening(piece).is_some() {
            self.finish(out)?;
        }
        loop {
            if self.text.is_empty() {
                let comment = memchr::memchr(b'%', piece).unwrap_or(piece.len());
                let mut starts = memchr::memchr_iter(b'@', &piece[..comment]);
                let is_first = |at: &usize| matches!(trim(&piece[..*at]).last(), None | Some(b',' | b'}'));
                let Some((at, (_, len))) =
                    starts.find_map(|at| Some(at).filter(is_first).zip(opening(&piece[at..])))
                else {
                    return Ok(());
                };
                self.text.extend_from_slice(&piece[at..at + len]);
                self.closer = if piece[at + len - 1] == b'{' { b'}' } else { b')' };
                (self.line, self.depth, self.quoted, self.escaped) = (line, 0, false, false);
                piece = &piece[at + len..];
            }
            let end = piece.iter().position(|&byte| self.closes(byte));
            self.text.extend_from_slice(&piece[..end.unwrap_or(piece.len())]);
            entry::check_len(self.text.len())?;
            let Some(end) = end else { return Ok(()) };
            self.end(true, out)?;
            piece = &piece[end + 1..];
        }
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Rewritten {
        self.end(false, out)
    }
}

impl Bibtex {
    fn closes(&mut self, byte: u8) -> bool {
        match byte {
            _ if std::mem::take(&mut self.escaped) => {}
            _ if byte == self.closer && self.depth == 0 && !self.quoted => return true,
            b'\\' => self.escaped = true,
            b'{' => self.depth += 1,
            b'}' => self.depth = self.depth.saturating_sub(1),
            b'"' if self.depth == 0 && self.closer == b')' => self.quoted = !self.quoted,
            _ => {}
        }
        false
    }

    fn end(&mut self, closed: bool, out: &mut Vec<u8>) -> Rewritten {
        let text = std::mem::take(&mut self.text);
        let Some((kind, len)) = opening(&text) else { return Ok(()) };
        let (kind, body) = (kind.to_ascii_lowercase(), &text[len..]);
        if kind == b"string" {
            for (name, value) in self.fields(body).unwrap_or_default() {
                self.string_bytes += name.len() + value.len() + 100;
                self.strings.insert(name, value);
            }
            return entry::check_len(self.string_bytes);
        } else if kind == b"comment" || kind == b"preamble" {
            return Ok(());
        }
        // The key may be anything, or missing.
        let first = body.split(|&byte| byte == b',').next().unwrap_or_default();
        let fields = self.fields(body).or_else(|| self.fields(&body[first.len()..])).filter(|_| closed);
        self.entry.add(b"citekey", if first.contains(&b'=') { b"" } else { first.trim_ascii() })?;
        for (name, value) in fields.iter().flatten() {
            if [&b"author"[..], b"editor"].contains(&&name[..]) {
                let people = people(value).into_iter().map(latex::plain).filter(|person| person != b"others");
                people.into_iter().try_for_each(|person| self.entry.add(name, &person))?;
            } else {
                self.entry.add(name, &latex::plain(value))?;
            }
        }
        self.entry.write(self.line, fields.is_none().then_some(&text), out);
        Ok(())
    }

    /// Each name in lower case, with its value.
    fn fields(&self, mut rest: &[u8]) -> Option<Vec<(Vec<u8>, Vec<u8>)>> {
        let (mut fields, mut bytes) = (Vec::new(), 0);
        loop {
            rest = match rest.trim_ascii_start() {
                [] => return Some(fields),
                [b',', rest @ ..] => rest,
                [b'%', rest @ ..] => &rest[memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())..],
                text => {
                    let (name, mut rest) =
                        text.split_at(text.iter().position(|byte| b"=,{\"".contains(byte))?);
                    let (mut value, mut joiner) = (Vec::new(), b'=');
                    while let Some(after) = rest.trim_ascii_start().strip_prefix(&[joiner]) {
                        let part;
                        (part, rest) = self.value(after.trim_ascii_start())?;
                        bytes += part.len() + 1;
                        entry::check_len(bytes).ok()?;
                        value.extend_from_slice(part);
                        joiner = b'#';
                    }
                    (joiner == b'#').then(|| fields.push((name.trim_ascii().to_ascii_lowercase(), value)))?;
                    rest
                }
            }
        }
    }

    /// A value in braces or quotes, a number or an abbreviation, and what follows it.
    fn value<'a: 'v, 'v>(&'v self, text: &'a [u8]) -> Option<(&'v [u8], &'a [u8])> {
        if let [open @ (b'{' | b'"'), rest @ ..] = text {
            let close = if *open == b'{' { b'}' } else { b'"' };
            let end = outside_braces(rest).find(|&at| rest[at] == close)?;
            return Some((&rest[..end], &rest[end + 1..]));
        }
        let (word, rest) =
            text.split_at(text.iter().position(|byte| b",#\n\r".contains(byte)).unwrap_or(text.len()));
        Some((self.strings.get(&word.trim_ascii().to_ascii_lowercase()).map_or(word, |value| value), rest))
    }
}

/// The places of the bytes that are neither in braces nor escaped.
fn outside_braces(text: &[u8]) -> impl Iterator<Item = usize> {
    let (mut depth, mut escaped) = (0usize, false);
    (0..text.len()).filter(move |&at| {
        let outside = depth == 0 && !escaped;
        match text[at] {
            _ if std::mem::take(&mut escaped) => {}
            b'\\' => escaped = true,
            b'{' => depth += 1,
            b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        outside
    })
}

/// `and` separates people, except in braces, as in `{Food and Drug Administration}`.
fn people(value: &[u8]) -> Vec<&[u8]> {
    let (mut people, mut start) = (Vec::new(), 0);
    for at in outside_braces(value) {
        if let [before, b'a' | b'A', b'n' | b'N', b'd' | b'D', after, ..] = value[at..]
            && before.is_ascii_whitespace()
            && after.is_ascii_whitespace()
        {
            people.push(&value[std::mem::replace(&mut start, at + 4)..at]);
        }
    }
    people.push(&value[start..]);
    people
}
