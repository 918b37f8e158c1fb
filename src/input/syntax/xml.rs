//! Just enough XML for a Stack Exchange dump, whose bodies hold what a strict parser stops at.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memmem};

use super::{number, push_char, room_to_unescape};
use crate::input::fault::Parsed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// The name of an element. Its attributes come next.
    Open(&'a [u8]),
    Close(&'a [u8]),
    /// What a CDATA section holds.
    Data(&'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InTag<'a> {
    /// A name, and a value that is still escaped.
    Attribute(&'a [u8], &'a [u8]),
    /// `>`, or `/>` if the element is empty.
    End { empty: bool },
}

/// Each method gives `None` where the text ends or is not what it expects.
pub struct XmlScanner<'a>(pub(in crate::input) &'a [u8]);

impl<'a> XmlScanner<'a> {
    fn until(&mut self, end: &[u8]) -> Option<&'a [u8]> {
        let (text, rest) = self.0.split_at(memmem::find(self.0, end)?);
        self.0 = &rest[end.len()..];
        Some(text)
    }

    fn name(&mut self) -> &'a [u8] {
        let end =
            self.0.iter().position(|&byte| byte <= b' ' || matches!(byte, b'=' | b'/' | b'>' | b'<' | b'"'));
        let name;
        (name, self.0) = self.0.split_at(end.unwrap_or(self.0.len()));
        name
    }

    /// The text up to the next tag, still escaped.
    pub fn text(&self) -> &'a [u8] {
        &self.0[..memchr(b'<', self.0).unwrap_or(self.0.len())]
    }

    /// Passes over text, comments and declarations.
    pub fn token(&mut self) -> Option<Token<'a>> {
        loop {
            self.0 = &self.0[memchr(b'<', self.0)? + 1..];
            if let Some(rest) = self.0.strip_prefix(b"!--") {
                self.0 = rest;
                self.until(b"-->")?;
            } else if let Some(rest) = self.0.strip_prefix(b"![CDATA[") {
                self.0 = rest;
                return self.until(b"]]>").map(Token::Data);
            } else if let Some(rest) = self.0.strip_prefix(b"/") {
                self.0 = rest;
                let name = self.name();
                return self.0.trim_ascii_start().starts_with(b">").then_some(Token::Close(name));
            } else if matches!(self.0.first()?, b'!' | b'?') {
                self.0 = &self.0[memchr2(b'<', b'>', self.0)?..];
            } else {
                return Some(Token::Open(self.name()));
            }
        }
    }

    pub fn in_tag(&mut self) -> Option<InTag<'a>> {
        self.0 = self.0.trim_ascii_start();
        if let [b'>', rest @ ..] | [b'/', b'>', rest @ ..] = self.0 {
            return Some(InTag::End { empty: std::mem::replace(&mut self.0, rest)[0] == b'/' });
        }
        let name = Some(self.name()).filter(|name| !name.is_empty())?;
        let value = self.0.trim_ascii_start().strip_prefix(b"=")?.trim_ascii_start();
        let [quote @ (b'"' | b'\''), value @ ..] = value else { return None };
        let end = memchr(*quote, value)?;
        self.0 = &value[end + 1..];
        Some(InTag::Attribute(name, &value[..end]))
    }

    /// Passes over the attributes, and says whether the element is empty.
    pub fn end_tag(&mut self) -> Option<bool> {
        loop {
            if let InTag::End { empty } = self.in_tag()? {
                return Some(empty);
            }
        }
    }
}

pub fn unescape(raw: &[u8]) -> Parsed<Cow<'_, [u8]>> {
    if !raw.contains(&b'&') {
        return Ok(Cow::Borrowed(raw));
    }
    let (mut text, mut rest) = (room_to_unescape(raw)?, raw);
    while let Some(at) = rest.iter().position(|&byte| byte == b'&') {
        text.extend_from_slice(&rest[..at]);
        let (code, after) = reference(&rest[at + 1..]).unwrap_or((u32::from(b'&'), &rest[at + 1..]));
        push_char(&mut text, code);
        rest = after;
    }
    text.extend_from_slice(rest);
    Ok(Cow::Owned(text))
}

/// The character that the text after an ampersand stands for, and what follows.
fn reference(text: &[u8]) -> Option<(u32, &[u8])> {
    let end = text.iter().take(12).position(|&byte| byte == b';')?;
    let code = match &text[..end] {
        b"lt" => u32::from(b'<'),
        b"gt" => u32::from(b'>'),
        b"amp" => u32::from(b'&'),
        b"quot" => u32::from(b'"'),
        b"apos" => u32::from(b'\''),
        [b'#', b'x' | b'X', digits @ ..] => number(digits, 16)?,
        [b'#', digits @ ..] => number(digits, 10)?,
        _ => return None,
    };
    Some((code, &text[end + 1..]))
}
