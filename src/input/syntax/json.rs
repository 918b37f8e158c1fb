//! Just enough JSON to pick members out of an object.
//!
//! It takes `NaN` and Python's single quotes, which real files hold and `serde_json` refuses, and
//! it decodes nothing that is not used.

use std::borrow::Cow;

use memchr::memchr2;

use super::{number, push_char, room_to_unescape};
use crate::input::fault::Parsed;
use crate::input::names::{same_name, spells_missing};

/// What stands between the quotes of a string.
#[derive(Clone, Copy)]
pub struct Quoted<'a> {
    pub raw: &'a [u8],
    escaped: bool,
}

impl<'a> Quoted<'a> {
    pub fn text(self) -> Parsed<Cow<'a, [u8]>> {
        if !self.escaped {
            return Ok(Cow::Borrowed(self.raw));
        }
        let (mut text, mut rest) = (room_to_unescape(self.raw)?, self.raw);
        while let [byte, after @ ..] = rest {
            rest = match escape(rest) {
                Some((code, after)) => {
                    let low = escape(after).filter(|(low, _)| code >> 10 == 0x36 && low >> 10 == 0x37);
                    let pair = |(low, after)| (0x10000 + ((code & 0x3ff) << 10 | low & 0x3ff), after);
                    let (code, after) = low.map_or((code, after), pair);
                    push_char(&mut text, code);
                    after
                }
                None => {
                    text.push(*byte);
                    after
                }
            };
        }
        Ok(Cow::Owned(text))
    }
}

/// The character that an escape at the start stands for, and what follows.
fn escape(text: &[u8]) -> Option<(u32, &[u8])> {
    let [b'\\', kind, rest @ ..] = text else { return None };
    let hex = |digits: usize| Some((number(rest.get(..digits)?, 16)?, &rest[digits..]));
    let byte = match kind {
        b'x' => return hex(2),
        b'u' => return hex(4),
        b'U' => return hex(8),
        b'b' => 8,
        b'f' => 12,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'"' | b'\'' | b'\\' | b'/' => *kind,
        _ => return None,
    };
    Some((u32::from(byte), rest))
}

/// Each method gives `None` where the text is not what it expects.
pub struct JsonScanner<'a> {
    rest: &'a [u8],
    /// Whether a path that it followed went through a list.
    pub passed_list: bool,
}

impl<'a> JsonScanner<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, passed_list: false }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    fn eat(&mut self, byte: u8) -> Option<()> {
        self.rest = self.rest.trim_ascii_start().strip_prefix(&[byte])?.trim_ascii_start();
        Some(())
    }

    pub fn string(&mut self) -> Option<Quoted<'a>> {
        let [quote @ (b'"' | b'\''), text @ ..] = self.rest else { return None };
        let (mut end, mut escaped) = (0, false);
        loop {
            end += memchr2(*quote, b'\\', text.get(end..)?)?;
            if text[end] == *quote {
                self.rest = &text[end + 1..];
                return Some(Quoted { raw: &text[..end], escaped });
            }
            (end, escaped) = (end + 2, true);
        }
    }

    /// `each` takes an item from the scanner.
    pub fn items(&mut self, each: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        self.sequence(*b"[]", each)
    }

    /// `each` gets a member's name, and takes its value from the scanner.
    pub fn members(&mut self, mut each: impl FnMut(Quoted<'a>, &mut Self) -> Option<()>) -> Option<()> {
        self.sequence(*b"{}", |scanner| {
            let name = scanner.string()?;
            scanner.eat(b':').and_then(|()| each(name, scanner))
        })
    }

    fn sequence(
        &mut self,
        [open, close]: [u8; 2],
        mut each: impl FnMut(&mut Self) -> Option<()>,
    ) -> Option<()> {
        self.eat(open)?;
        while self.eat(close).is_none() {
            each(self)?;
            if self.eat(b',').is_none() {
                return self.eat(close);
            }
        }
        Some(())
    }

    /// Calls `each` with the written values at the end of a path, which passes through lists of up to `depth` levels.
    pub fn follow(&mut self, path: &[String], depth: usize, each: &mut dyn FnMut(&'a [u8])) -> Option<()> {
        match (self.rest.first()?, path) {
            (b'[', _) => {
                self.passed_list = true;
                self.items(|scanner| scanner.follow(path, depth.checked_sub(1)?, each))
            }
            (b'{', [wanted, rest @ ..]) => self.members(|name, scanner| {
                let is_wanted = same_name(&name.text().ok()?, wanted.as_bytes());
                if is_wanted { scanner.follow(rest, depth, each) } else { scanner.value().map(drop) }
            }),
            _ => match self.value()? {
                value if spells_missing(value) => Some(()),
                value => path.is_empty().then(|| each(value)),
            },
        }
    }

    /// A value of any kind, as it is written.
    pub fn value(&mut self) -> Option<&'a [u8]> {
        let (start, mut depth) = (self.rest, 0usize);
        loop {
            let len = match self.rest.first()? {
                b'"' | b'\'' => self.string().map(|_| 0)?,
                b'[' | b'{' => {
                    depth += 1;
                    1
                }
                b']' | b'}' => {
                    depth = depth.checked_sub(1)?;
                    1
                }
                _ if depth > 0 => 1,
                _ => self
                    .rest
                    .iter()
                    .position(|byte| b",]} \t\r\n\"'".contains(byte))
                    .filter(|&len| len > 0)?,
            };
            self.rest = &self.rest[len..];
            if depth == 0 {
                return Some(&start[..start.len() - self.rest.len()]);
            }
        }
    }
}

/// Calls `each` with the name and the written value of every member. `None` if the text is not one object.
pub fn members<'a>(text: &'a [u8], mut each: impl FnMut(Quoted<'a>, &'a [u8])) -> Option<()> {
    let mut scanner = JsonScanner::new(text);
    scanner.members(|name, scanner| scanner.value().map(|value| each(name, value)))?;
    scanner.rest().is_empty().then_some(())
}
