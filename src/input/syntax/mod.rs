//! Small parsers that know nothing of records.

pub mod csv;
pub mod dates;
pub mod json;
pub mod list;
pub mod outline;
pub mod xml;

use super::fault::{Parsed, bad};
use super::names::INVALID;
pub use super::names::{SQL_NULL, spells_missing};
use super::report::SkipReason;
use super::text::carry::MAX_COPIED_BYTES;
use crate::ReadProblem;
use crate::error::advice;

/// A buffer for a value without its escapes.
fn room_to_unescape(raw: &[u8]) -> Parsed<Vec<u8>> {
    if raw.len() > MAX_COPIED_BYTES {
        return bad(
            SkipReason::RowTooLong,
            ReadProblem::over_limit(
                "a value with escapes",
                MAX_COPIED_BYTES,
                "bytes",
                advice!("check {}", column),
            ),
        );
    }
    Ok(Vec::with_capacity(raw.len()))
}

/// A code that is no character spoils the name that holds it.
fn push_char(text: &mut Vec<u8>, code: u32) {
    match char::from_u32(code) {
        Some(c) => text.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        None => text.push(INVALID),
    }
}

fn number(digits: &[u8], radix: u32) -> Option<u32> {
    let digit = |sum: u32, &byte: &u8| sum.checked_mul(radix)?.checked_add(char::from(byte).to_digit(radix)?);
    digits.iter().try_fold(0, digit).filter(|_| !digits.is_empty())
}

pub fn is_number(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    digits.first().is_some_and(u8::is_ascii_digit)
        && str::from_utf8(text).is_ok_and(|text| text.parse::<f64>().is_ok())
}
