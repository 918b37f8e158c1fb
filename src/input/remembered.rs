//! The reading options that an index stores. Their JSON is part of the index format.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use regex::Regex;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::names::{clean, without_point};
use super::options::{Delimiter, Format};
use super::report::one_or_more;

/// All that `add` reuses.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Remembered {
    pub(super) lowercase: bool,
    pub(super) extract: Option<String>,
    /// Chains are already followed to their ends.
    pub(super) synonyms: BTreeMap<String, String>,
    pub(super) exclusions: BTreeSet<String>,
    pub(super) min_frequency: u64,
    pub(super) key: Option<String>,
    pub(super) max_record_size: usize,
    pub(super) formats: Layouts,
    #[serde(skip)]
    pub(super) pattern: OnceLock<Option<Regex>>,
}

/// By the name of the format.
pub(super) type Layouts = BTreeMap<String, InputLayout>;

/// How the first input of a format was laid out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct InputLayout {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) delimiter: Option<String>,
    /// Whether each line was one quoted cell, with the delimiter inside.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) quoted_lines: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) column: Option<String>,
    #[serde(rename = "record_column", with = "one_or_more", skip_serializing_if = "Vec::is_empty")]
    pub(super) record_columns: Vec<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) no_header: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) skip_columns: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) skip_lines: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) sheet: Option<String>,
    /// For a one-hot table, the columns that are no entities.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) other_columns: Option<Vec<String>>,
    /// Whether every name was a number.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) numbers: bool,
}

impl InputLayout {
    pub(super) fn delimiter(&self) -> Option<Delimiter> {
        self.delimiter.as_ref()?.parse().ok()
    }
}

impl Default for Remembered {
    fn default() -> Self {
        Self {
            lowercase: false,
            extract: None,
            synonyms: BTreeMap::new(),
            exclusions: BTreeSet::new(),
            min_frequency: 1,
            key: None,
            max_record_size: 10_000,
            formats: BTreeMap::new(),
            pattern: OnceLock::new(),
        }
    }
}

impl Remembered {
    pub(crate) fn min_frequency(&self) -> u64 {
        self.min_frequency
    }

    pub(crate) fn is_keyed(&self) -> bool {
        self.key.is_some()
    }

    /// The options in short: the two lists are given by their lengths.
    pub(crate) fn describe(&self) -> Map<String, Value> {
        let entries = [
            ("lowercase", json!(self.lowercase)),
            ("extract", json!(self.extract)),
            ("synonyms", json!(self.synonyms.len())),
            ("exclusions", json!(self.exclusions.len())),
            ("min_frequency", json!(self.min_frequency)),
            ("key", json!(self.key)),
            ("max_record_size", json!(self.max_record_size)),
            ("formats", json!(self.formats)),
        ];
        entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
    }

    /// What reading would make of a name that a user typed. `None` if it would be dropped.
    pub(crate) fn normalise(&self, name: &str) -> Option<String> {
        let has_numbers = self.formats.values().any(|layout| layout.numbers);
        self.rewrite(&self.clean(if has_numbers { without_point(name) } else { name })).map(str::to_owned)
    }

    pub(super) fn clean<'a>(&self, name: &'a str) -> Cow<'a, str> {
        clean(name, self.lowercase)
    }

    /// Extracts from a clean name and replaces a synonym. An exclusion applies at every step.
    pub(super) fn rewrite<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        let wanted = |name: &'a str| (!name.is_empty() && !self.exclusions.contains(name)).then_some(name);
        let mut name = wanted(name)?;
        if let Some(pattern) = self.pattern.get_or_init(|| Regex::new(self.extract.as_ref()?).ok()) {
            name = wanted(pattern.find(name)?.as_str().trim())?;
        }
        self.synonyms.get(name).map_or(Some(name), |target| wanted(target))
    }

    pub(super) fn layout(&self, format: Format) -> Option<&InputLayout> {
        self.formats.get(format.name())
    }

    /// Keeps the first layout of each format, and fills in a delimiter that it did not show.
    pub(super) fn learn(formats: &mut Layouts, format: &str, seen: &InputLayout) {
        let layout = formats.entry(format.to_owned()).or_insert_with(|| seen.clone());
        if layout.delimiter.is_none() && layout.column == seen.column && seen.delimiter.is_some() {
            layout.clone_from(seen);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stored_form_stays_readable() {
        let text = r#"{"lowercase":true,"extract":"^[^-]+","synonyms":{"js":"javascript"},"exclusions":["x"],
            "min_frequency":2,"key":"Id","max_record_size":50,"formats":{"lines":{"delimiter":"tab"}}}"#;
        let stored: Remembered = serde_json::from_str(text).unwrap();
        assert_eq!(serde_json::to_value(&stored).unwrap(), serde_json::from_str::<Value>(text).unwrap());
        assert_eq!(stored.normalise(" JS-5 ").as_deref(), Some("javascript"));
        assert_eq!([stored.normalise("X-1"), stored.normalise("-")], [None, None]);
        assert_eq!(stored.layout(Format::Lines).unwrap().delimiter(), Some(Delimiter::Char('\t')));
    }
}
