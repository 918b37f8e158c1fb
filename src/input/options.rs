//! What a user can say about how to read input.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, ReadProblem};

/// The shape of an input. It parses from and prints as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Posts.xml of a Stack Exchange dump.
    Posts,
    /// One record a line.
    Lines,
    /// CSV or TSV with a header, and a column that holds each record's names.
    Table,
    /// A row for each record and entity, in any order.
    Long,
    /// A JSON list or object on each line.
    Jsonl,
    /// Apache Parquet.
    Parquet,
    /// A JSON list of records, on its own or inside an object, as web APIs return it.
    Json,
    /// A table with a column for each entity, whose cells say whether the record holds it.
    OneHot,
    /// A bibliography in RIS.
    Ris,
    /// A bibliography in the plain text of Web of Science.
    Wos,
    /// A bibliography in the MEDLINE format of PubMed.
    Medline,
    /// A bibliography in BibTeX.
    Bibtex,
    /// An Excel workbook.
    Xlsx,
}

impl Format {
    pub(crate) const ALL: [Self; 13] = [
        Self::Posts,
        Self::Lines,
        Self::Table,
        Self::Long,
        Self::Jsonl,
        Self::Parquet,
        Self::Json,
        Self::OneHot,
        Self::Ris,
        Self::Wos,
        Self::Medline,
        Self::Bibtex,
        Self::Xlsx,
    ];

    /// Every format. A later release may add to them.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter()
    }

    /// The name that it parses from.
    pub fn name(self) -> &'static str {
        match self {
            Self::Posts => "posts",
            Self::Lines => "lines",
            Self::Table => "table",
            Self::Long => "long",
            Self::Jsonl => "jsonl",
            Self::Parquet => "parquet",
            Self::Json => "json",
            Self::OneHot => "one-hot",
            Self::Ris => "ris",
            Self::Wos => "wos",
            Self::Medline => "medline",
            Self::Bibtex => "bibtex",
            Self::Xlsx => "xlsx",
        }
    }

    /// For a bibliography, the fields of the keywords and of the date.
    pub(super) fn usual_fields(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Ris => Some(("KW", "PY")),
            Self::Wos => Some(("DE", "PY")),
            Self::Medline => Some(("MH", "DP")),
            Self::Bibtex => Some(("keywords", "year")),
            _ => None,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(text)).ok_or_else(|| {
            Error::usage(ReadProblem::invalid_setting(
                "format",
                text,
                format!("one of {}", Self::ALL.map(Self::name).join(", ")),
            ))
        })
    }
}

/// What separates the names in a line or a cell. It parses from and prints as a character or a word.
///
/// ```
/// use egosim::Delimiter;
///
/// assert_eq!("tab".parse::<Delimiter>()?, Delimiter::Char('\t'));
/// # Ok::<(), egosim::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Delimiter {
    /// One character. A run of them counts as one.
    Char(char),
    /// `<a><b>`.
    Angles,
    /// A list as JSON, Python, R or SQL writes it, such as `["a", "b"]`.
    List,
    /// The word `and` between spaces, as in BibTeX's lists of authors.
    And,
    /// Nothing: the whole is one name.
    None,
    /// `::`.
    Colons,
    /// The commas between authors who each have one too, as in `Lee, A., Kim, B.C.`
    Authors,
}

impl Delimiter {
    pub(super) const EXPECTED: &str = "a delimiter: one character other than a quote, or ::, tab, space, newline, angles, list, authors, and or none";
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Char('\t') => f.write_str("tab"),
            Self::Char(' ') => f.write_str("space"),
            Self::Char('\n') => f.write_str("newline"),
            Self::Authors => f.write_str("authors"),
            Self::Colons => f.write_str("::"),
            Self::Char(other) => write!(f, "{other}"),
            Self::Angles => f.write_str("angles"),
            Self::List => f.write_str("list"),
            Self::And => f.write_str("and"),
            Self::None => f.write_str("none"),
        }
    }
}

impl FromStr for Delimiter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let only = |text: &str| text.parse().ok().filter(|only| !matches!(only, '\n' | '\r' | '"'));
        Ok(match text.to_ascii_lowercase().as_str() {
            "tab" | "tabs" | "\\t" => Self::Char('\t'),
            "space" | "spaces" => Self::Char(' '),
            "newline" | "\\n" => Self::Char('\n'),
            "authors" => Self::Authors,
            "::" => Self::Colons,
            "comma" => Self::Char(','),
            "semicolon" => Self::Char(';'),
            "pipe" => Self::Char('|'),
            "angles" | "<>" | "><" | "<a><b>" => Self::Angles,
            "list" => Self::List,
            "and" | " and " => Self::And,
            "none" => Self::None,
            _ => Self::Char(only(text).or_else(|| only(text.trim())).ok_or_else(|| {
                Error::usage(ReadProblem::invalid_setting("delimiter", text, Self::EXPECTED))
            })?),
        })
    }
}

/// In JSON a value is the text that it prints as.
macro_rules! serde_as_text {
    ($($name:ty),*) => {$(
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
            }
        }
    )*};
}
serde_as_text!(Format, Delimiter);

/// How to read input. What is not set is detected from the content. Each method matches the flag of its name.
///
/// ```
/// use egosim::{Format, ReadOptions};
///
/// let options = ReadOptions::new().format(Format::Table).column("keywords").lowercase(true);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct ReadOptions {
    pub(crate) format: Option<Format>,
    pub(crate) delimiter: Option<Delimiter>,
    pub(crate) column: Option<String>,
    pub(crate) record_columns: Vec<String>,
    pub(crate) no_header: bool,
    pub(crate) skip_columns: Option<usize>,
    pub(crate) skip_lines: Option<usize>,
    pub(crate) sheet: Option<String>,
    pub(crate) member: Option<String>,
    pub(crate) strict: bool,
    pub(crate) encoding: Option<String>,
    pub(crate) lowercase: bool,
    pub(crate) extract: Option<String>,
    pub(crate) synonyms: Option<PathBuf>,
    pub(crate) exclude: Option<PathBuf>,
    pub(crate) min_frequency: Option<u64>,
    pub(crate) key: Option<String>,
    pub(crate) since: Option<String>,
    pub(crate) until: Option<String>,
    pub(crate) date_column: Option<String>,
    pub(crate) date_format: Option<String>,
    pub(crate) max_record_size: Option<usize>,
    pub(crate) skip_bad_records: bool,
}

impl ReadOptions {
    /// Detects everything, and keeps every name as it is written.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads every input in this format.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Separates the names in a line or a cell at this.
    pub fn delimiter(self, delimiter: Delimiter) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// Takes the names from this column, and not from `tags`. In JSON, `a.b.c` is a path that passes through lists.
    pub fn column(self, name: impl Into<String>) -> Self {
        Self { column: Some(name.into()), ..self }
    }

    /// Joins the rows that agree in this column into one record.
    pub fn record_column(self, name: impl Into<String>) -> Self {
        self.record_columns([name])
    }

    /// Joins the rows that agree in all of these columns into one record.
    pub fn record_columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut record_columns = Vec::new();
        for name in names.into_iter().map(Into::into) {
            record_columns.extend((!record_columns.contains(&name)).then_some(name));
        }
        Self { record_columns, ..self }
    }

    /// Says that a table has no header. Its columns are then called `1`, `2` and so on.
    pub fn no_header(self, no_header: bool) -> Self {
        Self { no_header, ..self }
    }

    /// Leaves out this many cells at the start of each line: an id, a date or a count.
    pub fn skip_columns(self, cells: usize) -> Self {
        Self { skip_columns: Some(cells), ..self }
    }

    /// Leaves out this many lines at the top of each table or file of lines.
    pub fn skip_lines(self, lines: usize) -> Self {
        Self { skip_lines: Some(lines), ..self }
    }

    /// Reads this sheet of a workbook, and not the first that has the column.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// Reads only the files of a zip, a tar or a directory whose path or name fits this pattern, such as `*.csv`.
    pub fn member(self, pattern: impl Into<String>) -> Self {
        Self { member: Some(pattern.into()), ..self }
    }

    /// Makes an error of each warning that the records may not be the ones that were meant.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Decodes text from this encoding, such as `utf-16le` or `shift_jis`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Puts names in lower case.
    pub fn lowercase(self, lowercase: bool) -> Self {
        Self { lowercase, ..self }
    }

    /// Keeps the part of each name that matches this regular expression, and drops names with no match.
    pub fn extract(self, pattern: impl Into<String>) -> Self {
        Self { extract: Some(pattern.into()), ..self }
    }

    /// Replaces each name in the first column of this file by the one in the second.
    pub fn synonyms(self, file: impl Into<PathBuf>) -> Self {
        Self { synonyms: Some(file.into()), ..self }
    }

    /// Drops the names in this file, which has one a line.
    pub fn exclude(self, file: impl Into<PathBuf>) -> Self {
        Self { exclude: Some(file.into()), ..self }
    }

    /// Drops entities that fewer records hold, before counting.
    pub fn min_frequency(self, records: u64) -> Self {
        Self { min_frequency: Some(records), ..self }
    }

    /// Lets a record replace the earlier ones that agree with it in this column.
    pub fn key(self, column: impl Into<String>) -> Self {
        Self { key: Some(column.into()), ..self }
    }

    /// Keeps rows from this ISO 8601 date or time on.
    pub fn since(self, date: impl Into<String>) -> Self {
        Self { since: Some(date.into()), ..self }
    }

    /// Keeps rows from before this ISO 8601 date or time.
    pub fn until(self, date: impl Into<String>) -> Self {
        Self { until: Some(date.into()), ..self }
    }

    /// Takes each row's date from this column, and not from `CreationDate`.
    pub fn date_column(self, name: impl Into<String>) -> Self {
        Self { date_column: Some(name.into()), ..self }
    }

    /// Reads each row's date by this `strptime` pattern, such as `%d/%m/%Y`. `excel` is Excel's serial numbers.
    pub fn date_format(self, pattern: impl Into<String>) -> Self {
        Self { date_format: Some(pattern.into()), ..self }
    }

    /// Allows this many entities in a record, and not 10,000.
    pub fn max_record_size(self, entities: usize) -> Self {
        Self { max_record_size: Some(entities), ..self }
    }

    /// Counts and skips bad records. Without it the first one is an error.
    pub fn skip_bad_records(self, skip_bad_records: bool) -> Self {
        Self { skip_bad_records, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_delimiter_reads_back_from_how_it_prints() {
        let characters = ['\t', ' ', ',', 'X', '、'].map(Delimiter::Char);
        for delimiter in characters.into_iter().chain([
            Delimiter::Angles,
            Delimiter::List,
            Delimiter::And,
            Delimiter::None,
        ]) {
            assert_eq!(delimiter.to_string().parse::<Delimiter>().unwrap(), delimiter);
        }
        assert_eq!(", ".parse::<Delimiter>().unwrap(), Delimiter::Char(','));
        for text in ["", "ab", "\n", "\""] {
            assert!(text.parse::<Delimiter>().is_err(), "{text:?}");
        }
    }
}
