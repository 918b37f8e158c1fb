//! Lists as JSON, Python, NumPy, pandas, R, Scala, DuckDB and PostgreSQL write them.

use memchr::{memchr, memmem, memrchr};

use super::json::JsonScanner;
use super::{is_number, spells_missing};
use crate::error::{advice, shown};
use crate::input::fault::{Parsed, bad, malformed};
use crate::input::names::{MAX_RAW_BYTES, too_long};
use crate::input::report::SkipReason;
use crate::{ReadProblem, Remedy};

const BRACKETS: [(&[u8], &[u8]); 10] = [
    (b"[", b"]"),
    (b"{", b"}"),
    (b"(", b")"),
    (b"c(", b")"),
    (b"frozenset({", b"})"),
    (b"WrappedArray(", b")"),
    (b"ArraySeq(", b")"),
    (b"list(", b")"),
    (b"List(", b")"),
    (b"ARRAY[", b"]"),
];
/// The empty lists of R and the empty sets of Python.
const EMPTY: [&[u8]; 5] = [b"character(0)", b"integer(0)", b"numeric(0)", b"set()", b"frozenset()"];

/// What NumPy, pandas and Python print before a list, with its type after it.
const CALLS: [&[u8]; 4] = [b"array(", b"Index(", b"tensor(", b"dict_keys("];

/// What an item without quotes may be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Bare {
    /// Names are in quotes, so `None` and `nan` are missing values.
    NumbersOrMissing,
    /// As in `[c#, null]`. Only `NULL` and `None` are missing.
    #[default]
    Names,
}

/// The list, without what NumPy or pandas print around it.
fn without_type(text: &[u8]) -> &[u8] {
    let (rest, after): (_, &[u8]) = match text {
        [b'[', ..] if memchr(b'(', text).is_some() => (Some(text), b"Categories ("),
        [b'<', ..] => {
            (memmem::find(text, b"Array>").map(|at| text[at + 6..].trim_ascii_start()), b"Length: ")
        }
        [.., b')'] => (CALLS.iter().find_map(|call| text.strip_prefix(*call)), b"dtype="),
        _ => return text,
    };
    let list = |rest: &[u8]| {
        let end = memmem::rfind(rest, after).or(text.ends_with(b")").then_some(rest.len()))?;
        memrchr(b']', &rest[..end]).filter(|_| rest.starts_with(b"["))
    };
    rest.and_then(|rest| Some(&rest[..=list(rest)?])).unwrap_or(text)
}

pub fn opens(text: &[u8]) -> bool {
    let text = without_type(text);
    BRACKETS.iter().any(|(open, _)| text.starts_with(open)) || EMPTY.contains(&text)
}

/// What stands between the brackets.
pub fn inside(text: &[u8]) -> Option<&[u8]> {
    let text = without_type(text);
    let within = |(open, close): &(&[u8], &[u8])| text.strip_prefix(*open)?.strip_suffix(*close);
    BRACKETS.iter().find_map(within).map(<[u8]>::trim_ascii).or_else(|| EMPTY.contains(&text).then_some(&[]))
}

/// Whether a text is a list by its own looks: it is empty or starts with a quoted item.
pub fn is_plainly_one(text: &[u8]) -> bool {
    inside(text)
        .is_some_and(|items| items.is_empty() || before_quote(items).is_some() || items.starts_with(b"np."))
}

/// The length of what Python puts before an opening quote, as in `u'a'` and `np.str_('a')`, if there is such a quote.
fn before_quote(item: &[u8]) -> Option<usize> {
    let word = item
        .iter()
        .take(16)
        .take_while(|&&byte| byte.is_ascii_alphanumeric() || b"._".contains(&byte))
        .count();
    match item.split_at(word) {
        (b"" | b"u" | b"b", [b'"' | b'\'', ..]) => Some(word),
        ([_, _, ..], [b'(', b'"' | b'\'', ..]) => Some(word + 1),
        _ => None,
    }
}

/// PostgreSQL quotes only the names that need it, never with `'`, and puts no space after a comma.
fn is_from_postgres(text: &[u8], items: &[u8]) -> bool {
    if !text.starts_with(b"{") {
        return false;
    }
    let mut scanner = JsonScanner::new(items);
    match (scanner.string().map(|_| items[0]), scanner.rest()) {
        (Some(b'\''), [] | [b',', ..]) => false,
        (Some(b'"'), rest) => !rest.starts_with(b", "),
        _ => memchr(b',', items).is_none_or(|comma| items.get(comma + 1) != Some(&b' ')),
    }
}

/// `3` for NumPy's `np.int64(3)` and R's `3L`.
fn scalar(item: &[u8]) -> &[u8] {
    match item {
        [b'n', b'p', b'.', call @ .., b')'] => memchr(b'(', call).map_or(item, |open| &call[open + 1..]),
        b"np.nan" => b"NULL",
        [digits @ .., b'L'] if is_number(digits) => digits,
        _ => item,
    }
}

fn unreadable(text: &[u8], what: &str, remedy: Remedy) -> Parsed {
    bad(SkipReason::Malformed, ReadProblem::unsupported(format!("{what}: {}", shown(text)), remedy))
}

pub fn items(text: &[u8], bare: Bare, each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed {
    let malformed = || malformed(text, "a list of names");
    let Some(mut rest) = inside(text) else { return malformed() };
    let (postgres, is_r) = (is_from_postgres(text, rest), text.starts_with(b"c("));
    // NumPy separates items with spaces.
    let is_spaced = |item: &[u8]| item.is_empty() || is_number(item) || item == b"..." || item == b"nan";
    let mut spaced = !rest.contains(&b',') && rest.split(u8::is_ascii_whitespace).all(is_spaced);
    while !rest.is_empty() {
        if let Some(prefix) = before_quote(rest).filter(|_| !postgres || rest[0] == b'"') {
            let mut scanner = JsonScanner::new(&rest[prefix..]);
            let Some(name) = scanner.string() else { return malformed() };
            if name.raw.len() > MAX_RAW_BYTES {
                return too_long(name.raw);
            }
            each(&name.text()?)?;
            rest = scanner.rest();
            rest = rest.strip_prefix(b")").filter(|_| prefix > 1).unwrap_or(rest);
            match rest.trim_ascii_start() {
                [] | [b',', ..] => {}
                [b':', ..] => {
                    return unreadable(
                        text,
                        "an object, not a list of names",
                        advice!("give a path to its names with {}", column),
                    );
                }
                _ if rest[0].is_ascii_whitespace() => spaced = true,
                _ => return malformed(),
            }
        } else {
            // Only NumPy puts an item after `None` or `nan` with no comma.
            let word = rest.split(u8::is_ascii_whitespace).next().unwrap_or_default();
            spaced |= spells_missing(word) && rest[word.len()..].trim_ascii_start().starts_with(b"'");
            let end = rest.iter().position(|&byte| byte == b',' || spaced && byte.is_ascii_whitespace());
            let item;
            (item, rest) = rest.split_at(end.unwrap_or(rest.len()));
            let item = item.trim_ascii();
            match if postgres || !is_r && item.ends_with(b"L") { item } else { scalar(item) } {
                b"NULL" => {}
                [b'{', ..] if postgres => return malformed(),
                item if postgres => each(item)?,
                b"..." | [b'.', b'.', b'.', b' ', ..] => {
                    let remedy = advice!(
                        "export the whole of each list, as pandas does after `.map(list)`, or save it as Parquet"
                    );
                    return unreadable(text, "a list that was printed with its middle left out", remedy);
                }
                [b'{', ..] => {
                    return unreadable(
                        text,
                        "a list of objects, not of names",
                        advice!("give a path to their names with {}", column),
                    );
                }
                [b'[', ..] => return malformed(),
                // A tuple, or one of Spark's rows.
                item if item.starts_with(b"(") && !item.contains(&b')')
                    || memmem::find(item, b"='").is_some() =>
                {
                    return malformed();
                }
                b"None" | b"<NA>" => {}
                item if bare == Bare::Names => each(item)?,
                item if spells_missing(item) => {}
                item if is_number(item) => each(item)?,
                _ => return malformed(),
            }
        }
        rest = rest.trim_ascii_start();
        rest = rest.strip_prefix(b",").unwrap_or(rest).trim_ascii_start();
    }
    Ok(())
}
