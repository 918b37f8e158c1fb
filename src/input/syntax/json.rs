//! Just enough JSON to pick members out of an object.
//!
//! It takes `NaN` and Python's single quotes, which real files hold and `serde_json` refuses, and
//! it decodes nothing that is not used.

use std::borrow::Cow;

use memchr::memchr2;

use super::{number, push_char, room_to_unescape};
use crate::input::fault::Parsed;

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
pub struct JsonScanner<'a>(&'a [u8]);

impl<'a> JsonScanner<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self(text)
    }

    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    fn eat(&mut self, byte: u8) -> Option<()> {
        self.0 = self.0.trim_ascii_start().strip_prefix(&[byte])?.trim_ascii_start();
        Some(())
    }

    pub fn string(&mut self) -> Option<Quoted<'a>> {
        let [quote @ (b'"' | b'\''), text @ ..] = self.0 else { return None };
        let (mut end, mut escaped) = (0, false);
        loop {
            end += memchr2(*quote, b'\\', text.get(end..)?)?;
            if text[end] == *quote {
                self.0 = &text[end + 1..];
                return Some(Quoted { raw: &text[..end], escaped });
            }
            (end, escaped) = (end + 2, true);
        }
    }

    /// A value of any kind, as it is written.
    pub fn value(&mut self) -> Option<&'a [u8]> {
        let (start, mut depth) = (self.0, 0usize);
        loop {
            let len = match self.0.first()? {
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
                _ => self.0.iter().position(|byte| b",]} \t\"'".contains(byte)).filter(|&len| len > 0)?,
            };
            self.0 = &self.0[len..];
            if depth == 0 {
                return Some(&start[..start.len() - self.0.len()]);
            }
        }
    }
}

/// Calls `each` with the name and the written value of every member. `None` if the text is not one object.
pub fn members<'a>(text: &'a [u8], mut each: impl FnMut(Quoted<'a>, &'a [u8])) -> Option<()> {
    let mut scanner = JsonScanner::new(text);
    scanner.eat(b'{')?;
    while scanner.eat(b'}').is_none() {
        let name = scanner.string()?;
        scanner.eat(b':')?;
        each(name, scanner.value()?);
        if scanner.eat(b',').is_none() {
            scanner.eat(b'}')?;
            break;
        }
    }
    scanner.rest().is_empty().then_some(())
}
