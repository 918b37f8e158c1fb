//! What can be wrong with an input, or with the options for reading it.

use std::fmt;

use super::{Mention, Remedy};

/// A [`Remedy`] that mentions settings: `advice!("give {} or {}", column, format = "lines")`.
macro_rules! advice {
    (@ $setting:ident) => { $crate::Mention::setting(stringify!($setting)) };
    (@ $setting:ident $value:expr) => { $crate::Mention::set(stringify!($setting), $value) };
    ($advice:literal $(, $setting:ident $(= $value:expr)?)* $(,)?) => {
        $crate::Remedy::new($advice, [$(advice!(@ $setting $($value)?)),*])
    };
}
pub(crate) use advice;

/// Where in an input a problem is. Lines and rows count from 1, and bytes from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text.
    Line(u64),
    /// A row of a file that has no lines.
    Row(u64),
    /// One of the records that a program gave in memory.
    Record(u64),
    /// An offset into the file.
    Byte(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(number) => write!(f, "line {number}"),
            Self::Row(number) => write!(f, "row {number}"),
            Self::Record(number) => write!(f, "record {number}"),
            Self::Byte(offset) => write!(f, "byte {offset}"),
        }
    }
}

/// Why records could not be read.
///
/// Text from the input is held as messages show it: in quotes, escaped, and cut short if it is long.
/// A setting is named by its method of [`ReadOptions`](crate::ReadOptions).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadProblem {
    /// A setting has a value that it cannot have.
    #[error("{found:?} is not {expected}")]
    #[non_exhaustive]
    InvalidSetting {
        /// The setting.
        setting: &'static str,
        /// Its value.
        found: String,
        /// What the value must be.
        expected: String,
    },

    /// A setting does not go with another, with the kind of input, or with how an index was built.
    #[error("{reason}")]
    #[non_exhaustive]
    Conflict {
        /// Why not.
        reason: String,
        /// What to change.
        remedy: Remedy,
    },

    /// The input is not in a form that can be read.
    #[error("this is {found}")]
    #[non_exhaustive]
    Unsupported {
        /// What it is.
        found: String,
        /// How to get its records.
        remedy: Remedy,
    },

    /// The input can be read in more than one way.
    #[error("{doubt}")]
    #[non_exhaustive]
    Ambiguous {
        /// What is in doubt.
        doubt: String,
        /// The settings that settle it.
        remedy: Remedy,
    },

    /// A setting names a column that the input lacks.
    #[error("there is no column {name:?}, only {}", listed(columns))]
    #[non_exhaustive]
    MissingColumn {
        /// The setting.
        setting: &'static str,
        /// The column that was asked for.
        name: String,
        /// The columns that there are.
        columns: Vec<String>,
        /// Whether the row that gave them looks like data rather than a header.
        may_be_data: bool,
    },

    /// A row or a value does not have the form that it should.
    #[error("{found} is cut, or not {expected}")]
    #[non_exhaustive]
    Malformed {
        /// The text.
        found: String,
        /// The form.
        expected: &'static str,
        /// What to do about it.
        remedy: Remedy,
    },

    /// A cell opens a quote and does not close it.
    #[error("the quote that opens {cell} is not closed at the end of a cell")]
    #[non_exhaustive]
    UnclosedQuote {
        /// The cell.
        cell: String,
    },

    /// A row of a table has too few or too many cells.
    #[error("the header has {expected} columns and this row has {found}")]
    #[non_exhaustive]
    WrongWidth {
        /// The cells of the header.
        expected: usize,
        /// The cells of the row.
        found: usize,
    },

    /// The file is cut short or damaged.
    #[error("{cause}")]
    #[non_exhaustive]
    Damaged {
        /// What shows it.
        cause: String,
    },

    /// A name, a record or a row is larger than is allowed.
    #[error("{what} is over the limit of {}", amount(*limit, unit))]
    #[non_exhaustive]
    OverLimit {
        /// The thing that is too large.
        what: String,
        /// The most that is allowed.
        limit: u64,
        /// What the limit counts, such as `bytes` or `entities`.
        unit: &'static str,
        /// What to do about it.
        remedy: Remedy,
    },

    /// A name, a key or a date cannot be used.
    #[error("the {kind} {found} {flaw}")]
    #[non_exhaustive]
    InvalidValue {
        /// Which of them it is.
        kind: &'static str,
        /// The value.
        found: String,
        /// What is wrong with it.
        flaw: String,
        /// What to do about it.
        remedy: Remedy,
    },

    /// A row has nothing in a column that it needs.
    #[error("the row has no {kind}")]
    #[non_exhaustive]
    MissingValue {
        /// What the column holds, such as `date`.
        kind: &'static str,
        /// The setting that names the column.
        setting: &'static str,
    },

    /// No row gave a record.
    #[error("there are no records in it{}", because(skipped))]
    #[non_exhaustive]
    NoRecords {
        /// The number of rows that were skipped, by reason.
        skipped: Vec<(String, u64)>,
    },

    /// The problem is in one record, which [`skip_bad_records`](crate::ReadOptions::skip_bad_records) would pass over.
    #[error("{cause}")]
    #[non_exhaustive]
    BadRecord {
        /// The problem.
        cause: Box<ReadProblem>,
    },
}

/// As in `1,024`.
pub(crate) fn thousands(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", thousands(number / 1000), number % 1000)
    }
}

/// The first of some names, in quotes.
pub(crate) fn listed(names: &[String]) -> String {
    const MOST: usize = 30;
    let shown = names.iter().take(MOST).map(|name| shown(name.as_bytes()));
    Vec::from_iter(shown.chain((names.len() > MOST).then(|| "...".to_owned()))).join(", ")
}

/// The start of some input text, quoted and safe to show on a terminal.
pub(crate) fn shown(text: &[u8]) -> String {
    const MOST: usize = 60;
    let more = if text.len() > MOST { "..." } else { "" };
    format!("{:?}{more}", String::from_utf8_lossy(&text[..text.len().min(MOST)]))
}

fn amount(number: u64, unit: &str) -> String {
    match unit {
        "bytes" if number >= 1 << 20 => format!("{} MiB", thousands(number >> 20)),
        _ => format!("{} {unit}", thousands(number)),
    }
}

fn because(skipped: &[(String, u64)]) -> String {
    let reasons =
        Vec::from_iter(skipped.iter().map(|(reason, rows)| format!("{reason}: {}", thousands(*rows))));
    if reasons.is_empty() {
        String::new()
    } else {
        format!(", as every row was skipped ({})", reasons.join(", "))
    }
}

impl ReadProblem {
    pub(crate) fn invalid_setting(
        setting: &'static str,
        found: impl ToString,
        expected: impl Into<String>,
    ) -> Self {
        Self::InvalidSetting { setting, found: found.to_string(), expected: expected.into() }
    }

    pub(crate) fn conflict(reason: impl Into<String>, remedy: Remedy) -> Self {
        Self::Conflict { reason: reason.into(), remedy }
    }

    /// `rows` have no named columns, and `setting` needs one.
    pub(crate) fn no_columns(rows: &str, setting: &'static str) -> Self {
        let remedy = Remedy::new("leave out {}, or give a table with a header", [Mention::setting(setting)]);
        Self::conflict(format!("{rows} no named columns"), remedy)
    }

    pub(crate) fn unsupported(found: impl Into<String>, remedy: Remedy) -> Self {
        Self::Unsupported { found: found.into(), remedy }
    }

    pub(crate) fn ambiguous(doubt: impl Into<String>, remedy: Remedy) -> Self {
        Self::Ambiguous { doubt: doubt.into(), remedy }
    }

    pub(crate) fn malformed(text: &[u8], expected: &'static str) -> Self {
        Self::Malformed { found: shown(text), expected, remedy: advice!("mend it") }
    }

    pub(crate) fn damaged(cause: impl Into<String>) -> Self {
        Self::Damaged { cause: cause.into() }
    }

    pub(crate) fn over_limit(
        what: impl Into<String>,
        limit: usize,
        unit: &'static str,
        remedy: Remedy,
    ) -> Self {
        Self::OverLimit { what: what.into(), limit: limit as u64, unit, remedy }
    }

    pub(crate) fn invalid(kind: &'static str, text: &[u8], flaw: impl Into<String>, remedy: Remedy) -> Self {
        Self::InvalidValue { kind, found: shown(text), flaw: flaw.into(), remedy }
    }

    pub(super) fn remedy(&self) -> Option<Remedy> {
        let naming = |advice, setting| Remedy::new(advice, [Mention::setting(setting)]);
        Some(match self {
            Self::Conflict { remedy, .. }
            | Self::Unsupported { remedy, .. }
            | Self::Ambiguous { remedy, .. }
            | Self::Malformed { remedy, .. }
            | Self::OverLimit { remedy, .. }
            | Self::InvalidValue { remedy, .. } => remedy.clone(),
            Self::InvalidSetting { setting, .. } => naming("change {}", setting),
            Self::MissingColumn { setting, may_be_data: false, .. } => naming("choose one with {}", setting),
            Self::MissingColumn { setting, .. } => naming("choose one with {}", setting)
                .and(advice!("; if that row is data, give {} and the columns' numbers", no_header)),
            Self::UnclosedQuote { .. } => advice!("mend the quotes"),
            Self::WrongWidth { .. } => advice!("mend it, and quote any cell that holds the separator"),
            Self::Damaged { .. } => advice!("download, export or unpack it again"),
            Self::MissingValue { setting, .. } => naming("fill it in, or check {}", setting),
            Self::NoRecords { skipped } if skipped.is_empty() => {
                advice!("check that the program that wrote it succeeded")
            }
            Self::NoRecords { .. } => advice!("check the reading options"),
            // Such a row is sound, and only needs to be read or written in another way.
            Self::BadRecord { cause } if matches!(**cause, Self::Unsupported { .. }) => cause.remedy()?,
            Self::BadRecord { cause } => cause.remedy()?.and(advice!(", or use {}", skip_bad_records)),
        })
    }
}
