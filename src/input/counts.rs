//! What became of the rows: records and skips.

use std::collections::BTreeMap;

use super::report::SkipReason;

/// Something to tell about, and the number of the line or row where it was first seen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    pub at: u64,
    pub text: String,
}

/// The first example of each kind.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Examples {
    pub bad_record: Option<Example>,
    /// A name with valid UTF-8 beyond ASCII.
    pub utf8: Option<Example>,
    /// A name that was not UTF-8, and was read as Windows-1252.
    pub fallback: Option<Example>,
}

impl Examples {
    pub fn each(&mut self) -> [&mut Option<Example>; 3] {
        [&mut self.bad_record, &mut self.utf8, &mut self.fallback]
    }

    pub fn add(&mut self, mut later: Self) {
        for (first, later) in self.each().into_iter().zip(later.each()) {
            *first = first.take().or(later.take());
        }
    }
}

/// What shows whether XML is whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct XmlRoots {
    /// Root elements that were opened, less those that were closed.
    pub open: i64,
    /// Whether the last tag that matters closed the root. `None` if there was no such tag.
    pub ends_closed: Option<bool>,
    pub any_closed: bool,
}

/// The counts of a stretch of input. They add up in input order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RowCounts {
    pub records: u64,
    /// Rows that wait to be joined into records.
    pub long_rows: u64,
    pub placeholders: u64,
    pub skipped: [u64; SkipReason::ALL.len()],
    pub examples: Examples,
    pub roots: XmlRoots,
    /// A sum over the blocks of unpacked bytes.
    pub content: u128,
}

impl RowCounts {
    pub fn skip(&mut self, reason: SkipReason) {
        self.skipped[reason as usize] += 1;
    }

    pub fn add(&mut self, later: Self) {
        self.records += later.records;
        self.placeholders += later.placeholders;
        self.long_rows += later.long_rows;
        self.skipped.iter_mut().zip(later.skipped).for_each(|(sum, more)| *sum += more);
        self.examples.add(later.examples);
        self.roots.open += later.roots.open;
        self.roots.ends_closed = later.roots.ends_closed.or(self.roots.ends_closed);
        self.roots.any_closed |= later.roots.any_closed;
        self.add_content(later.content);
    }

    pub fn add_content(&mut self, term: u128) {
        self.content = self.content.wrapping_add(term);
    }

    pub fn skipped_by_reason(&self) -> BTreeMap<SkipReason, u64> {
        SkipReason::ALL.into_iter().zip(self.skipped).filter(|&(_, rows)| rows > 0).collect()
    }
}
