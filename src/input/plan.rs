//! The options of one command, checked and joined with those that an index stored.

use std::fmt::Debug;

use encoding_rs::Encoding;
use regex::Regex;

use super::names::lists;
use super::row::Header;
use super::syntax::dates::Window;
use super::{Format, ReadOptions, Remembered};
use crate::runtime::{Job, Reservation};
use crate::{Error, Result};

pub(super) struct Plan<'a> {
    pub(super) options: &'a ReadOptions,
    /// Its `formats` are the index's, without what this command finds.
    pub(super) rules: Remembered,
    pub(super) window: Option<Window>,
    pub(super) encoding: Option<&'static Encoding>,
    _lists: Reservation,
}

/// The columns to look for in a header.
#[derive(Clone, Debug)]
pub(super) struct Wanted<'a> {
    pub(super) column: &'a str,
    pub(super) record_column: Option<&'a str>,
    /// Whether a flag or the index said so, which makes a row that holds them a header.
    pub(super) certain: bool,
}

impl<'a> Plan<'a> {
    pub(super) fn new(job: &Job, options: &'a ReadOptions, stored: Option<&Remembered>) -> Result<Self> {
        options.check()?;
        let mut rules = stored.cloned().unwrap_or_else(|| Remembered {
            lowercase: options.lowercase,
            extract: options.extract.clone(),
            min_frequency: options.min_frequency.unwrap_or(1).max(1),
            key: options.key.clone(),
            ..Remembered::default()
        });
        rules.max_record_size = options.max_record_size.unwrap_or(rules.max_record_size);
        let encoding = options.encoding.as_deref().map(encoding).transpose()?;
        let mut memory = job.reserve(0, "synonyms")?;
        let synonyms = options.synonyms.as_ref().map(|file| lists::synonyms(job, file, &rules, &mut memory));
        let exclusions =
            options.exclude.as_ref().map(|file| lists::exclusions(job, file, &rules, &mut memory));
        let (synonyms, exclusions) = (synonyms.transpose()?, exclusions.transpose()?);
        if stored.is_some() {
            let lower = |name: &Option<String>| name.as_deref().map(str::to_lowercase);
            agree("--lowercase", options.lowercase.then_some(true), Some(rules.lowercase))?;
            agree("--extract", options.extract.as_ref(), rules.extract.as_ref())?;
            agree("--synonyms", synonyms.as_ref(), Some(&rules.synonyms))?;
            agree("--exclude", exclusions.as_ref(), Some(&rules.exclusions))?;
            agree("--min-frequency", options.min_frequency.map(|n| n.max(1)), Some(rules.min_frequency))?;
            agree("--key", lower(&options.key), lower(&rules.key))?;
        } else {
            (rules.synonyms, rules.exclusions) =
                (synonyms.unwrap_or_default(), exclusions.unwrap_or_default());
        }
        Ok(Self { options, rules, window: Window::new(options)?, encoding, _lists: memory })
    }

    /// The column of dates, if any are needed.
    pub(super) fn date_column(&self) -> Option<&str> {
        self.window.as_ref().map(|_| self.options.date_column.as_deref().unwrap_or("CreationDate"))
    }

    /// The flag that cannot work on rows that have no named columns.
    pub(super) fn flag_that_needs_columns(&self) -> Option<&'static str> {
        let dates = self.window.as_ref().map(|_| "--since or --until");
        self.rules.key.as_ref().map(|_| "--key").or(dates)
    }

    /// The best columns that the header has, or else the best.
    pub(super) fn wanted_in(&self, format: Format, header: &Header) -> Wanted<'_> {
        let all = self.wanted(&[format]);
        all.iter().find(|wanted| header.has(wanted)).unwrap_or(&all[0]).clone()
    }

    /// The columns that may hold the records of input in one of these formats, best first. There is always one.
    pub(super) fn wanted(&self, formats: &[Format]) -> Vec<Wanted<'_>> {
        let ReadOptions { format, column, record_column, .. } = self.options;
        let (column, record_column) = (column.as_deref(), record_column.as_deref());
        let habits = formats.iter().filter_map(|&format| self.rules.habit(format));
        let stored =
            habits.filter_map(|habit| Some((habit.column.as_deref()?, habit.record_column.as_deref())));
        let usual = [("Tag", Some("Id")), ("tags", None)];
        let mut all: Vec<_> = stored
            .map(|pair| (pair, true))
            .chain(usual.into_iter().rev().map(|pair| (pair, format.is_some())))
            .filter(|((name, _), _)| column.is_none_or(|asked| asked.eq_ignore_ascii_case(name)))
            .collect();
        all.extend(column.map(|name| ((name, None), true)));
        let long = *format == Some(Format::Long);
        all.into_iter()
            .map(|((name, record), certain)| Wanted {
                column: column.unwrap_or(name),
                record_column: record_column.or(record).or(long.then_some("Id")),
                certain: certain || column.is_some() || record_column.is_some(),
            })
            .filter(|wanted| *format != Some(Format::Table) || wanted.record_column.is_none())
            .collect()
    }
}

impl ReadOptions {
    /// Finds the mistakes that need no input to be seen.
    pub(crate) fn check(&self) -> Result<()> {
        let usage = |text: String| Err(Error::usage(text));
        if let Some(Err(error)) = self.extract.as_deref().map(Regex::new) {
            return usage(format!("--extract is not a regular expression: {error}"));
        }
        if self.max_record_size == Some(0) {
            return usage("--max-record-size must be at least 1".into());
        }
        if self.delimiter.is_some_and(|delimiter| delimiter.to_string().parse::<super::Delimiter>().is_err())
        {
            return usage("--delimiter cannot be a quote or a line end".into());
        }
        match self.format {
            Some(format @ (Format::Posts | Format::Lines | Format::Table))
                if self.record_column.is_some() =>
            {
                usage(format!("--record-column does not go with --format {format}; use --format long"))
            }
            Some(Format::Lines) if self.column.is_some() => usage(
                "--column does not go with --format lines, which has no header; give one of them".into(),
            ),
            _ => Ok(()),
        }
    }
}

fn encoding(label: &str) -> Result<&'static Encoding> {
    // Python and Windows spell some labels differently from the web.
    let label = label.to_ascii_lowercase();
    let spelling = match label.as_str() {
        "utf-8-sig" | "utf8-sig" => "utf-8",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "cp874" => "windows-874",
        "mac-roman" | "mac_roman" | "macroman" => "macintosh",
        "latin-1" => "latin1",
        "utf16" => "utf-16",
        "utf-16-le" | "utf16le" => "utf-16le",
        "utf-16-be" | "utf16be" => "utf-16be",
        other => other,
    };
    Encoding::for_label_no_replacement(spelling.as_bytes()).ok_or_else(|| {
        Error::usage(format!(
            "{label:?} is not a known encoding; give --encoding one such as utf-8, utf-16le, windows-1252 or shift_jis"
        ))
    })
}

/// An option that changes names must be the same for every batch of an index.
fn agree<T: PartialEq + Debug>(flag: &str, given: Option<T>, stored: Option<T>) -> Result<()> {
    if given.is_none() || given == stored {
        return Ok(());
    }
    Err(Error::usage(format!(
        "{flag} differs from how the index was built (see `egosim info`); leave it out, or build a new index"
    )))
}
