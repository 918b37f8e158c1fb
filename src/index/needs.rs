//! What a temporary index must hold.

use std::ops::BitOr;

/// The parts of an index that some queries need. A stored index has them all, and a
/// [temporary](super::Build::temporary) one is quicker to count without those that go unused.
///
/// Most kinds of query have a `needs` method, and `|` joins two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Needs {
    /// Each entity's neighbours above it.
    pub(crate) rows: bool,
    /// Those below it too.
    pub(crate) both_sides: bool,
    /// Each pair's thirds. Without them, no triple is counted.
    pub(crate) thirds: bool,
    /// The damped counts of thirds.
    pub(crate) damped: bool,
    /// The records, once they are counted.
    pub(crate) records: bool,
    pub(crate) triples: bool,
}

impl Needs {
    /// For every query.
    pub const ALL: Self = Self { triples: true, ..Self::EXPLAIN };
    /// For [`Index::info`](super::Index::info), and for the total of triples, which is 0 without it.
    pub const TOTALS: Self = Self { thirds: true, ..Self::ENTITIES };
    /// For [`Index::visit_entities`](super::Index::visit_entities).
    pub const ENTITIES: Self =
        Self { rows: true, both_sides: false, thirds: false, damped: false, records: false, triples: false };
    /// For [`Index::suggest`](super::Index::suggest).
    pub const SUGGEST: Self = Self { both_sides: true, ..Self::ENTITIES };
    /// For [`Index::explain`](super::Index::explain).
    pub const EXPLAIN: Self = Self { thirds: true, damped: true, records: true, ..Self::SUGGEST };
    /// For [`Index::visit_triples`](super::Index::visit_triples). Alone, it leaves the totals of pairs and triples at 0.
    pub const TRIPLES: Self =
        Self { rows: false, both_sides: false, thirds: false, damped: true, records: true, triples: true };
    pub(crate) const RECORDS: Self = Self { records: true, ..Self::TOTALS };
}

impl BitOr for Needs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            rows: self.rows | other.rows,
            both_sides: self.both_sides | other.both_sides,
            thirds: self.thirds | other.thirds,
            damped: self.damped | other.damped,
            records: self.records | other.records,
            triples: self.triples | other.triples,
        }
    }
}
