//! Lists as JSON, Python, NumPy, R, Scala, DuckDB and PostgreSQL write them.

use super::json::JsonScanner;
use super::{is_number, spells_missing};
use crate::input::fault::{Parsed, bad, malformed};
use crate::input::names::{MAX_RAW_BYTES, too_long};
use crate::input::report::SkipReason;
use crate::{ReadProblem, error::advice};

const BRACKETS: [(&[u8], &[u8]); 7] = [
    (b"[", b"]"),
    (b"{", b"}"),
    (b"(", b")"),
    (b"c(", b")"),
    (b"frozenset({", b"})"),
    (b"WrappedArray(", b")"),
    (b"ArraySeq(", b")"),
];
/// The empty lists of R and the empty sets of Python.
const EMPTY: [&[u8]; 4] = [b"character(0)", b"list()", b"set()", b"frozenset()"];

/// What an item without quotes may be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Bare {
    /// Names are in quotes, so `None` and `nan` are missing values.
    NumbersOrMissing,
    /// As in `[c#, null]`. Only `NULL` is missing.
    #[default]
    Names,
}

pub fn opens(text: &[u8]) -> bool {
    BRACKETS.iter().any(|(open, _)| text.starts_with(open)) || EMPTY.contains(&text)
}

/// What stands between the brackets.
pub fn inside(text: &[u8]) -> Option<&[u8]> {
    let within = |(open, close): &(&[u8], &[u8])| text.strip_prefix(*open)?.strip_suffix(*close);
    BRACKETS.iter().find_map(within).map(<[u8]>::trim_ascii).or_else(|| EMPTY.contains(&text).then_some(&[]))
}

/// Whether a text is a list by its own looks: it is empty or starts with a quoted item.
pub fn is_plainly_one(text: &[u8]) -> bool {
    inside(text).is_some_and(|items| items.is_empty() || before_quote(items).is_some())
}

/// The length of what Python puts before an opening quote, if there is such a quote.
fn before_quote(item: &[u8]) -> Option<usize> {
    let quote_follows = |prefix: &&[u8]| matches!(item.strip_prefix(*prefix), Some([b'"' | b'\'', ..]));
    [b"".as_slice(), b"u", b"np.str_("].into_iter().find(quote_follows).map(<[u8]>::len)
}

pub fn items(text: &[u8], bare: Bare, each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
    let malformed = || malformed(text, "a list of names");
    let Some(mut rest) = inside(text) else { return malformed() };
    // NumPy separates items with spaces.
    let spaced = !rest.contains(&b',')
        && rest.split(u8::is_ascii_whitespace).all(|item| item.is_empty() || is_number(item));
    while !rest.is_empty() {
        if let Some(prefix) = before_quote(rest) {
            let mut scanner = JsonScanner::new(&rest[prefix..]);
            let Some(name) = scanner.string() else { return malformed() };
            if name.raw.len() > MAX_RAW_BYTES {
                return too_long(name.raw);
            }
            each(&name.text()?)?;
            rest = scanner.rest();
            rest = rest.strip_prefix(b")").filter(|_| prefix > 1).unwrap_or(rest);
            if rest.first().is_some_and(|&next| next != b',' && !next.is_ascii_whitespace()) {
                return malformed();
            }
        } else {
            let end = rest.iter().position(|&byte| byte == b',' || spaced && byte.is_ascii_whitespace());
            let item;
            (item, rest) = rest.split_at(end.unwrap_or(rest.len()));
            match (item.trim_ascii(), bare) {
                // NumPy prints three dots for the middle of a long array.
                (b"..." | [b'[', ..], _) => return malformed(),
                ([b'{', ..], _) => {
                    let remedy = advice!("pick their names, as `jq -c '[.authors[].name]'` does");
                    return bad(
                        SkipReason::Malformed,
                        ReadProblem::invalid(
                            "value",
                            text,
                            "is a list of objects, not a list of names",
                            remedy,
                        ),
                    );
                }
                (b"NULL", _) => {}
                (item, Bare::NumbersOrMissing) if spells_missing(item) => {}
                (item, Bare::NumbersOrMissing) if !is_number(item) => return malformed(),
                (item, _) => each(item)?,
            }
        }
        rest = rest.trim_ascii_start();
        rest = rest.strip_prefix(b",").unwrap_or(rest).trim_ascii_start();
    }
    Ok(())
}
