//! The options of one command, checked and joined with those that an index stored.

use encoding_rs::Encoding;
use regex::Regex;

use super::folder;
use super::name_lists as lists;
use super::names::same_name;
use super::options::{Delimiter, Format, ReadOptions};
use super::remembered::{InputLayout, Remembered};
use super::syntax::dates::DateRange;
use crate::error::advice;
use crate::runtime::{Job, Reservation};
use crate::{Error, Mention, ReadProblem, Remedy, Result};

pub struct ReadSettings<'a> {
    pub options: &'a ReadOptions,
    /// Its `formats` are the index's, without what this command finds.
    pub rules: Remembered,
    pub dates: Option<DateRange>,
    pub encoding: Option<&'static Encoding>,
    pub member: Option<Regex>,
    _lists: Reservation,
}

/// The columns to look for in a header.
#[derive(Clone, Debug, Default)]
pub struct Wanted<'a> {
    pub column: &'a str,
    /// With any, a row is only a part of a record.
    pub record_columns: Vec<&'a str>,
    /// Whether a setting or the index said so, which makes a row that holds them a header.
    pub certain: bool,
    /// The column of dates, if any are needed.
    pub date_column: Option<&'a str>,
    /// The columns that the folders above the input give it, with their values.
    pub folders: Vec<(String, String)>,
}

impl<'a> ReadSettings<'a> {
    pub fn new(job: &Job, options: &'a ReadOptions, stored: Option<&Remembered>) -> Result<Self> {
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
            agree("lowercase", options.lowercase.then_some(true), Some(rules.lowercase))?;
            agree("extract", options.extract.as_ref(), rules.extract.as_ref())?;
            agree("synonyms", synonyms.as_ref(), Some(&rules.synonyms))?;
            agree("exclude", exclusions.as_ref(), Some(&rules.exclusions))?;
            agree("min_frequency", options.min_frequency.map(|n| n.max(1)), Some(rules.min_frequency))?;
            agree("key", lower(&options.key), lower(&rules.key))?;
        } else {
            (rules.synonyms, rules.exclusions) =
                (synonyms.unwrap_or_default(), exclusions.unwrap_or_default());
        }
        let member = options.member.as_deref().map(folder::glob).transpose()?;
        Ok(Self { options, rules, dates: DateRange::new(options)?, encoding, member, _lists: memory })
    }

    /// How the index's input of text was laid out, if it was in one of these formats.
    pub fn stored(&self, formats: &[Format]) -> Option<&InputLayout> {
        formats.iter().find_map(|&format| self.rules.layout(format))
    }

    pub fn no_header(&self) -> bool {
        let stored = self.stored(&[Format::Table, Format::Long, Format::OneHot]);
        let is_own =
            |layout: &InputLayout| self.options.column.is_none() || self.options.column == layout.column;
        self.options.no_header
            || self.options.format != Some(Format::Lines)
                && stored.is_some_and(|layout| layout.no_header && is_own(layout))
    }

    /// The setting that cannot work on rows that have no named columns.
    pub fn needs_columns(&self, wanted: &Wanted) -> Option<&'static str> {
        let column = wanted.date_column.filter(|column| wanted.folder(column).is_none());
        let dates = column.map(|_| if self.options.since.is_some() { "since" } else { "until" });
        self.rules.key.as_ref().map(|_| "key").or(dates)
    }

    /// This column of the input `name`, whatever the settings say.
    pub fn want<'s>(&'s self, column: &'s str, format: Format, name: &str) -> Wanted<'s> {
        let usual = format.usual_fields().map_or("CreationDate", |(_, date)| date);
        let date_column = self.dates.as_ref().map(|_| self.options.date_column.as_deref().unwrap_or(usual));
        let record_columns = self.options.record_columns.iter().map(String::as_str).collect();
        Wanted { column, record_columns, certain: true, date_column, folders: folder::columns(name) }
    }

    /// The columns that may hold the records of the input `name` in one of these formats, best first.
    /// There is always one.
    pub fn wanted(&self, formats: &[Format], name: &str) -> Vec<Wanted<'_>> {
        let ReadOptions { format, column, record_columns, .. } = self.options;
        let layouts = formats.iter().filter_map(|&format| self.rules.layout(format));
        let stored = layouts.filter_map(|layout| {
            Some((
                layout.column.as_deref()?,
                layout.record_columns.iter().map(String::as_str).collect(),
                true,
            ))
        });
        let usual = match formats[0].usual_fields() {
            Some((keywords, _)) => vec![(keywords, vec![], true)],
            None if *format == Some(Format::OneHot) => vec![("*", vec![], true)],
            None => vec![("tags", vec![], format.is_some()), ("Tag", vec!["Id"], format.is_some())],
        };
        let common = self.want("", formats[0], name);
        let known = stored
            .chain(usual)
            .filter(|(name, ..)| column.as_ref().is_none_or(|asked| asked.eq_ignore_ascii_case(name)));
        let given = Vec::from_iter(record_columns.iter().map(String::as_str));
        let fallback = Vec::from_iter((*format == Some(Format::Long)).then_some("Id"));
        known
            .chain(column.as_deref().map(|name| (name, vec![], true)))
            .map(|(name, records, certain)| Wanted {
                column: column.as_deref().unwrap_or(name),
                record_columns: [&given, &records, &fallback]
                    .into_iter()
                    .find(|names| !names.is_empty())
                    .cloned()
                    .unwrap_or_default(),
                certain: certain || column.is_some() || !given.is_empty(),
                ..common.clone()
            })
            .filter(|wanted| *format != Some(Format::Table) || !wanted.is_long())
            .collect()
    }
}

impl Wanted<'_> {
    /// The value that a folder gives the column of this name.
    pub fn folder(&self, name: &str) -> Option<&str> {
        self.folders
            .iter()
            .rfind(|(key, _)| same_name(key.as_bytes(), name.as_bytes()))
            .map(|(_, value)| &**value)
    }

    pub fn is_long(&self) -> bool {
        !self.record_columns.is_empty()
    }
}

impl ReadOptions {
    /// Finds the mistakes that need no input to be seen.
    pub fn check(&self) -> Result<()> {
        let unusable = |delimiter: &Delimiter| delimiter.to_string().parse::<Delimiter>().is_err();
        Err(Error::usage(
            if let Some(pattern) = &self.extract
                && let Err(error) = Regex::new(pattern)
            {
                ReadProblem::invalid_setting("extract", pattern, format!("a regular expression ({error})"))
            } else if self.max_record_size == Some(0) {
                ReadProblem::invalid_setting("max_record_size", 0, "a size of at least 1")
            } else if let Some(delimiter) = self.delimiter.filter(unusable) {
                ReadProblem::invalid_setting("delimiter", delimiter, Delimiter::EXPECTED)
            } else if let Some(format @ (Format::Posts | Format::Lines | Format::Table)) = self.format
                && !self.record_columns.is_empty()
            {
                let remedy = advice!("leave out {}, or use {}", record_column, format = "long");
                ReadProblem::conflict(format!("in the format {format}, each row is a whole record"), remedy)
            } else if self.format == Some(Format::Lines) && self.column.is_some() {
                ReadProblem::conflict(
                    "lines have no header",
                    advice!("give {} or {}, not both", column, format = "lines"),
                )
            } else if self.skip_columns > Some(0)
                && (self.column.is_some() || !self.record_columns.is_empty())
            {
                let remedy = advice!("leave out {}", skip_columns);
                ReadProblem::conflict(
                    "only lines skip cells; of a table, just the columns that are named are read",
                    remedy,
                )
            } else {
                return Ok(());
            },
        ))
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
        let expected = "a known encoding, such as utf-8, utf-16le, windows-1252 or shift_jis";
        Error::usage(ReadProblem::invalid_setting("encoding", &label, expected))
    })
}

/// An option that changes names must be the same for every batch of an index.
fn agree<T: PartialEq>(setting: &'static str, given: Option<T>, stored: Option<T>) -> Result<()> {
    if given.is_none() || given == stored {
        return Ok(());
    }
    let mentions = [Mention::setting(setting), Mention::operation("info", "")];
    let remedy =
        Remedy::new("leave out {}, or build a new index; {} shows the options of this one", mentions);
    Err(Error::usage(ReadProblem::conflict("a reading option differs from how the index was built", remedy)))
}
