//! How a name is spelled, and what it may hold.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::fault::{Parsed, bad};
use super::report::SkipReason;
use crate::ReadProblem;
use crate::error::{advice, shown};

const MAX_NAME_BYTES: usize = 1024;
/// No spelling of an allowed name, with every character decomposed or escaped, is longer.
pub const MAX_RAW_BYTES: usize = 16 * MAX_NAME_BYTES;

/// Stands for what could not be decoded. It is neither UTF-8 nor Windows-1252.
pub const INVALID: u8 = 0x81;

/// Trims and composes a name. A byte-order mark, which joined files have on the inside, counts as space.
pub fn clean(name: &str, lowercase: bool) -> Cow<'_, str> {
    let mut name = Cow::Borrowed(name.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'));
    if lowercase && !name.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()) {
        name = Cow::Owned(name.to_lowercase());
    }
    if name.is_ascii() || is_nfc_quick(name.chars()) == IsNormalized::Yes {
        name
    } else {
        name.nfc().collect()
    }
}

/// Text that is UTF-8 if it can be, and Windows-1252 if not.
pub fn lenient(text: &[u8]) -> Cow<'_, str> {
    str::from_utf8(text).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(text).0, Cow::Borrowed)
}

pub fn too_long<T>(name: &[u8]) -> Parsed<T> {
    let (name, remedy) = (format!("the name {}", shown(name)), advice!("check {} and {}", delimiter, column));
    bad(SkipReason::NameTooLong, ReadProblem::over_limit(name, MAX_NAME_BYTES, "bytes", remedy))
}

/// Holds a clean name to the limits.
pub fn check(name: &str) -> Parsed {
    if name.len() > MAX_NAME_BYTES {
        return too_long(name.as_bytes());
    }
    let (flaw, remedy) = match name.chars().find(|&c| c.is_control() || c == '\u{feff}') {
        None => return Ok(()),
        Some('\t') => ("holds a tab", advice!("if tabs separate the names, give {}", delimiter = "tab")),
        Some('\n' | '\r') => (
            "holds a line end",
            advice!(
                "check the quotes around it, or if line ends separate the names, give {}",
                delimiter = "newline"
            ),
        ),
        Some('\u{feff}') => {
            ("holds a byte-order mark", advice!("put a line end between files that were joined here"))
        }
        Some(_) => ("holds a control character", advice!("remove it, check {}", encoding)),
    };
    bad(SkipReason::ControlCharacter, ReadProblem::invalid("name", name.as_bytes(), flaw, remedy))
}

/// `CreationDate`, `creation_date` and `Creation Date` are one name.
pub fn same_name(a: &[u8], b: &[u8]) -> bool {
    fn letters(name: &[u8]) -> impl Iterator<Item = u8> {
        name.iter().filter(|byte| !matches!(byte, b' ' | b'_' | b'-')).map(u8::to_ascii_lowercase)
    }
    letters(a).eq(letters(b))
}

/// Whether a text is what some exporter writes for "none", and no name.
pub fn is_placeholder(text: &[u8]) -> bool {
    let [b'(' | b'[', inside @ .., b')' | b']'] = text else { return false };
    let is =
        |part: Option<&[u8]>, word: &str| part.is_some_and(|part| part.eq_ignore_ascii_case(word.as_bytes()));
    let ends_with = |word: &str| is(inside.get(inside.len().saturating_sub(word.len())..), word);
    is(inside.get(..3), "no ") && [" listed", " available", " found"].into_iter().any(ends_with)
        || is(Some(inside), "none")
        || text == b"[Anonymous]"
        || text[0] == b'('
            && ["blank", "empty", "not set", "null"].into_iter().any(|word| is(Some(inside), word))
}

/// What detection has found out about the names of one input.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spelling {
    /// What fills its rows to one width.
    pub padding: Option<String>,
    /// Whether all are numbers, so that `nan` is none.
    pub numbers: bool,
    /// Whether `100.0` is `100`.
    pub whole_numbers: bool,
}

impl Spelling {
    /// `None` for a placeholder.
    pub fn apply<'a>(&self, name: &'a str) -> Option<&'a str> {
        let name = name.trim();
        if is_placeholder(name.as_bytes())
            || self.padding.as_deref() == Some(name)
            || self.numbers && spells_missing(name.as_bytes())
        {
            return None;
        }
        Some(if self.whole_numbers { without_point(name) } else { name })
    }
}

/// `100` for `100.0`. Any other name stays as it is.
pub fn without_point(name: &str) -> &str {
    let is_whole = |digits: &&str| digits.parse::<i128>().is_ok_and(|number| number.to_string() == *digits);
    name.strip_suffix(".0").or(name.strip_suffix('.')).filter(is_whole).unwrap_or(name)
}

/// How MySQL and PostgreSQL write a null.
pub const SQL_NULL: &[u8] = b"\\N";

/// Whether a text is how some tool writes a missing value. Several are real names too, so callers need more to go on.
pub fn spells_missing(text: &[u8]) -> bool {
    const SPELLINGS: [&[u8]; 10] =
        [b"null", b"nan", b"na", b"none", b"nat", b"n/a", b"#n/a", b"<na>", b"(null)", SQL_NULL];
    SPELLINGS.iter().any(|spelling| spelling.eq_ignore_ascii_case(text))
}
