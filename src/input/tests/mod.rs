//! Files as people have them. All data here is made up.

#[cfg(feature = "excel")]
mod archives;
mod bibliographies;
mod documents;
mod faults;
mod forms;
mod lists;
mod one_hot;
mod options;
mod properties;

use super::ReadOptions;
use super::testing::{Observed, TestRead};

/// Reads a file whole and in tiny blocks, which must agree.
fn seen(content: impl AsRef<[u8]>, options: &ReadOptions) -> Observed {
    let content = content.as_ref();
    TestRead::new(options).read_twice(content, 2, 7 + content.len() / 40)
}

/// Asserts the records of a file: `a+b / c` is a record of two names and one of one.
#[track_caller]
fn gives_with(content: impl AsRef<[u8]>, options: &ReadOptions, expected: &str) -> Observed {
    let seen = seen(&content, options);
    let shown = String::from_utf8_lossy(content.as_ref());
    assert_eq!(
        seen.records.as_ref().map(|records| records.join(" / ")).as_deref(),
        Ok(expected),
        "{shown:.300}"
    );
    seen
}

#[track_caller]
fn gives(content: impl AsRef<[u8]>, expected: &str) -> Observed {
    gives_with(content, &ReadOptions::new(), expected)
}

/// For `long` input, whose records come in no useful order.
#[track_caller]
fn joins(content: impl AsRef<[u8]>, options: &ReadOptions, expected: &str) -> Observed {
    let mut seen = seen(content, options);
    let records = seen.records.as_mut().unwrap();
    records.sort();
    assert_eq!(records.join(" / "), expected);
    seen
}

#[track_caller]
fn refused_with(content: impl AsRef<[u8]>, options: &ReadOptions, words: &[&str]) {
    let shown = String::from_utf8_lossy(content.as_ref());
    match seen(&content, options).records {
        Ok(records) => panic!("{shown:.300} gave {:.300}", records.join(" / ")),
        Err(message) => {
            words.iter().for_each(|word| assert!(message.contains(word), "{word:?} is not in {message:?}"))
        }
    }
}

#[track_caller]
fn refused(content: impl AsRef<[u8]>, words: &[&str]) {
    refused_with(content, &ReadOptions::new(), words);
}

/// The refusal of a file, or else its warnings.
fn doubt(text: &str) -> String {
    let seen = seen(text, &ReadOptions::new());
    seen.records.err().unwrap_or(seen.warnings)
}

fn column(name: &str) -> ReadOptions {
    ReadOptions::new().column(name)
}

fn skipping() -> ReadOptions {
    ReadOptions::new().skip_bad_records(true)
}

fn posts(rows: &str) -> String {
    format!("\u{feff}<?xml version=\"1.0\" encoding=\"utf-8\"?>\r\n<posts>\r\n{rows}\r\n</posts>")
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

/// `row(n)` for each of `0..count`, each on a line.
fn rows(count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| row(number) + "\n").collect()
}
