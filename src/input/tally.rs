//! What became of the rows: records, skips and faults.

use std::collections::BTreeMap;

use crate::Error;

pub(super) use super::SkipReason as Skip;

/// What is wrong with a row. The text gives the cause and the remedy, and the caller adds the place.
#[derive(Debug)]
pub(super) enum Fault {
    /// `--skip-bad-records` passes over it.
    Bad(Skip, String),
    /// Passing over it would lose more than the one row.
    Fatal(String),
    /// It is not the row's doing.
    Failed(Error),
}

pub(super) type Parsed<T = ()> = Result<T, Box<Fault>>;

#[cold]
pub(super) fn bad<T>(reason: Skip, text: impl Into<String>) -> Parsed<T> {
    Err(Box::new(Fault::Bad(reason, text.into())))
}

#[cold]
pub(super) fn fatal<T>(text: impl Into<String>) -> Parsed<T> {
    Err(Box::new(Fault::Fatal(text.into())))
}

impl From<Error> for Box<Fault> {
    fn from(error: Error) -> Self {
        Self::new(Fault::Failed(error))
    }
}

impl Fault {
    /// `place` is such as "line 3".
    pub(super) fn into_error(self, input: &str, place: &str) -> Error {
        match self {
            Self::Bad(_, text) => Error::input(input, format!("{place}: {text}, or use --skip-bad-records")),
            Self::Fatal(text) => Error::input(input, format!("{place}: {text}")),
            Self::Failed(error) => error,
        }
    }
}

/// The start of some input text, quoted and safe to show on a terminal.
pub(super) fn shown(text: &[u8]) -> String {
    const MOST: usize = 60;
    let more = if text.len() > MOST { "..." } else { "" };
    format!("{:?}{more}", String::from_utf8_lossy(&text[..text.len().min(MOST)]))
}

/// Something to tell about, and the number of the line or row where it was first seen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Sighting {
    pub(super) at: u64,
    pub(super) text: String,
}

/// The first sighting of each kind.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Sightings {
    pub(super) bad_record: Option<Sighting>,
    /// A name with valid UTF-8 beyond ASCII.
    pub(super) utf8: Option<Sighting>,
    /// A name that was not UTF-8, and was read as Windows-1252.
    pub(super) fallback: Option<Sighting>,
}

impl Sightings {
    pub(super) fn each(&mut self) -> [&mut Option<Sighting>; 3] {
        [&mut self.bad_record, &mut self.utf8, &mut self.fallback]
    }

    pub(super) fn add(&mut self, mut later: Self) {
        for (first, later) in self.each().into_iter().zip(later.each()) {
            *first = first.take().or(later.take());
        }
    }
}

/// The counts of a stretch of input. They add up in input order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Tally {
    pub(super) records: u64,
    /// Rows that wait to be joined into records.
    pub(super) long_rows: u64,
    pub(super) skipped: [u64; Skip::ALL.len()],
    pub(super) sightings: Sightings,
    /// Root elements of XML that were opened, less those that were closed.
    pub(super) open_roots: i64,
    /// Whether the last tag that matters closed the root. `None` if there was no such tag.
    pub(super) ends_closed: Option<bool>,
    pub(super) roots_closed: bool,
    /// A sum over the blocks of unpacked bytes.
    pub(super) content: u128,
}

impl Tally {
    pub(super) fn skip(&mut self, reason: Skip) {
        self.skipped[reason as usize] += 1;
    }

    pub(super) fn add(&mut self, later: Self) {
        self.records += later.records;
        self.long_rows += later.long_rows;
        self.skipped.iter_mut().zip(later.skipped).for_each(|(sum, more)| *sum += more);
        self.sightings.add(later.sightings);
        self.open_roots += later.open_roots;
        self.ends_closed = later.ends_closed.or(self.ends_closed);
        self.roots_closed |= later.roots_closed;
        self.content = self.content.wrapping_add(later.content);
    }

    pub(super) fn bad_records(&self) -> u64 {
        self.skipped[Skip::Malformed as usize..].iter().sum()
    }

    pub(super) fn skipped_by_reason(&self) -> BTreeMap<Skip, u64> {
        Skip::ALL.into_iter().zip(self.skipped).filter(|&(_, rows)| rows > 0).collect()
    }
}
