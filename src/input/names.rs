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
        Some('\n' | '\r') => ("holds a line end", advice!("check the quotes around it")),
        Some('\u{feff}') => {
            ("holds a byte-order mark", advice!("put a line end between files that were joined here"))
        }
        Some(_) => ("holds a control character", advice!("remove it, check {}", encoding)),
    };
    bad(SkipReason::ControlCharacter, ReadProblem::invalid("name", name.as_bytes(), flaw, remedy))
}
