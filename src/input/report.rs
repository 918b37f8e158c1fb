//! What reading found, for the caller to show or to check.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::options::{Delimiter, Format};
use crate::Note;
use crate::runtime::Job;

/// What was read, how, and what was left out.
///
/// It serialises to the keys `records_read`, `records_skipped`, `placeholders` and `inputs` of the command's summary.
/// Notes and warnings are left to the client, which words their remedies.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ReadReport {
    /// The records that had at least one entity.
    pub records_read: u64,
    /// The rows that gave no record, by reason. A reason that never applied is absent.
    pub records_skipped: BTreeMap<SkipReason, u64>,
    /// How often an exporter's word for "none", such as `(no genres listed)`, stood in place of a name.
    pub placeholders: u64,
    /// Whether any record has two entities.
    #[serde(skip)]
    pub(super) has_pairs: bool,
    /// How each file was read, in the order of reading.
    pub inputs: Vec<InputReport>,
    /// What was detected, and the choices that were made, in words. Each starts with its input's name.
    #[serde(skip)]
    pub notes: Vec<Note>,
    /// Signs that the records are not the ones that were meant, each with the likelier reading.
    #[serde(skip)]
    pub warnings: Vec<Note>,
}

/// How one file was read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InputReport {
    /// Its path, or `standard input`.
    pub name: String,
    /// The compressions and archives around it, outermost first, such as `gzip`.
    pub wrappers: Vec<String>,
    /// `None` for records from memory, and where reading failed before the format was known.
    pub format: Option<Format>,
    /// The encoding of its text, such as `UTF-8` or `windows-1252`.
    pub encoding: String,
    /// What separates the names in a line or a cell, if anything does.
    pub delimiter: Option<Delimiter>,
    /// The column that holds the names, if it has columns.
    pub column: Option<String>,
    /// The columns by which its rows are joined into records. Empty if each row is a record.
    #[serde(rename = "record_column", with = "one_or_more")]
    pub record_columns: Vec<String>,
}

/// Why a row gave no record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SkipReason {
    /// It has no names, or all of them were dropped.
    NoEntities,
    /// It is an answer or another post that has no tags of its own.
    NotAQuestion,
    /// It has a `DeletionDate`.
    Deleted,
    /// It is the made-up question of one Stack Exchange release.
    Fabricated,
    /// Its date is outside the range that was asked for.
    OutsideDates,
    /// Its quotes, brackets or width are wrong.
    Malformed,
    /// It is over 64 MiB long.
    RowTooLong,
    /// It has more entities than a record may have.
    RecordTooLarge,
    /// It has a name of over 1,024 bytes.
    NameTooLong,
    /// It has a name that holds a control character.
    ControlCharacter,
    /// It has a name that is not valid in the input's encoding.
    InvalidText,
    /// Its date is missing or cannot be read.
    BadDate,
    /// Its key or its record's id is missing or too long.
    BadKey,
}

impl SkipReason {
    pub(super) const ALL: [Self; 13] = [
        Self::NoEntities,
        Self::NotAQuestion,
        Self::Deleted,
        Self::Fabricated,
        Self::OutsideDates,
        Self::Malformed,
        Self::RowTooLong,
        Self::RecordTooLarge,
        Self::NameTooLong,
        Self::ControlCharacter,
        Self::InvalidText,
        Self::BadDate,
        Self::BadKey,
    ];

    /// Whether such a row is an error, unless [`skip_bad_records`](crate::ReadOptions::skip_bad_records) is set.
    pub fn is_bad_record(self) -> bool {
        self >= Self::Malformed
    }
}

/// As in `no entities`.
impl std::fmt::Display for SkipReason {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let key = serde_json::to_value(self).unwrap_or_default();
        f.write_str(&key.as_str().unwrap_or_default().replace('_', " "))
    }
}

impl ReadReport {
    /// Tells the observer, even if the run goes on to fail.
    pub(super) fn publish(&self, job: &Job) {
        job.tell(crate::Event::Read(self));
    }
}

/// In JSON no name is a null, and one name is a text.
pub(super) mod one_or_more {
    use super::*;

    pub fn serialize<S: Serializer>(names: &[String], to: S) -> Result<S::Ok, S::Error> {
        if names.len() > 1 { names.serialize(to) } else { names.first().serialize(to) }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Names {
            One(Option<String>),
            More(Vec<String>),
        }
        Ok(match Names::deserialize(from)? {
            Names::One(name) => Vec::from_iter(name),
            Names::More(names) => names,
        })
    }
}
