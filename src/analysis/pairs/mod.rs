//! The scores of pairs: all that share a record, each entity's best, or those of a list.

mod tasks;

use std::ops::ControlFlow;

pub(crate) use self::tasks::{PairSink, PairTasks};
use super::list::{Cells, Finder, ListRow, UNKNOWN_ROWS};
use super::queries::visiting;
use super::{List, Remarks, Shortlist};
use crate::index::{Index, Needs};
use crate::measure::{Measure, Scope, Scorer};
use crate::records::EntityId;
use crate::{Error, Note, Result};

/// What scoring one listed pair takes, with room to spare.
const BYTES_PER_LISTED_PAIR: usize = 1024;

/// Which pairs to score, and by what.
#[derive(Clone, Debug)]
#[must_use]
pub struct Pairs {
    pub(crate) measures: Vec<Measure>,
    which: Which,
    min_count: u64,
}

#[derive(Clone, Debug)]
enum Which {
    All,
    Best(Shortlist),
    Listed(List),
}

impl Pairs {
    /// Every pair that shares a record, once, sorted bytewise by `a` and then `b`.
    pub fn all(measures: &[Measure]) -> Self {
        Self { measures: measures.to_vec(), which: Which::All, min_count: 0 }
    }

    /// For each entity `a` in bytewise order, its best partners `b` by the first measure, best first.
    pub fn best(measures: &[Measure], shortlist: Shortlist) -> Self {
        Self { which: Which::Best(shortlist), ..Self::all(measures) }
    }

    /// The pairs in the first two columns of a list, in its order, whether or not they share a record.
    /// A row with an unknown entity, or with one entity twice, is left out.
    pub fn listed(measures: &[Measure], pairs: List) -> Self {
        Self { which: Which::Listed(pairs), ..Self::all(measures) }
    }

    /// Hides the pairs that fewer records than this hold. No score changes.
    pub fn min_count(self, records: u64) -> Self {
        Self { min_count: records, ..self }
    }

    /// What an index must hold to score them.
    pub fn needs(&self) -> Needs {
        if matches!(self.which, Which::All) { Scope::Pairs } else { Scope::Rows }.needs(&self.measures)
    }

    /// Gives the pairs to `sink`: as tasks for threads if they are rows of the index, and else one by one.
    pub(crate) fn run(&self, index: &Index, sink: &mut impl PairSink) -> Result<Remarks> {
        let mut remarks = Remarks::default();
        let (scope, mut filter) = match &self.which {
            Which::All => (Scope::Pairs, None),
            Which::Best(shortlist) => (Scope::Rows, Some(shortlist.resolve(index, &mut remarks)?)),
            Which::Listed(list) => return self.run_listed(index, list, sink),
        };
        filter.iter_mut().for_each(|filter| filter.min_count = filter.min_count.max(self.min_count));
        let scorer = Scorer::new(index, &self.measures)?;
        let sweep = scorer.sweep(scope)?;
        sink.tasks(&PairTasks { names: index.names()?, sweep, filter, min_count: self.min_count })?;
        Ok(remarks)
    }

    fn run_listed(&self, index: &Index, list: &List, sink: &mut impl PairSink) -> Result<Remarks> {
        let (job, names, mut finder) = (index.job(), index.names()?, Finder::new(index)?);
        let (scorer, width) = (Scorer::new(index, &self.measures)?, self.measures.len());
        let at_once = (job.available() / BYTES_PER_LISTED_PAIR).max(1);
        let _memory = job.reserve(at_once * (32 + 8 * width), "the pairs to score")?;
        let mut score = |listed: &mut Vec<(EntityId, EntityId)>| {
            let (mut distinct, mut counts, mut scores) = (listed.clone(), Vec::new(), Vec::new());
            distinct.sort_unstable();
            distinct.dedup();
            scorer.sweep(Scope::Listed(&distinct))?.for_each_row(|row| {
                for pair in row.pairs() {
                    counts.push(pair.count());
                    scores.extend(self.measures.iter().map(|&measure| pair.score(measure)));
                }
                Ok(())
            })?;
            listed.drain(..).try_for_each(|(a, b)| {
                let at = distinct.partition_point(|&pair| pair < (a, b));
                let pair = Pair {
                    a: names.get(a),
                    b: names.get(b),
                    count: counts[at],
                    scores: &scores[at * width..][..width],
                };
                if pair.count >= self.min_count { sink.pair([a, b], pair) } else { Ok(()) }
            })
        };
        let (mut listed, mut doubled) = (Vec::new(), 0);
        list.read(job, Cells::Columns, |row| {
            let Some(pair) = row.cell(0).zip(row.cell(1)) else {
                return Err(row.refuse_columns("two names a row"));
            };
            match if is_header(row, &finder) { None } else { finder.find(pair.into()) } {
                Some([a, b]) if a == b => doubled += 1,
                Some([a, b]) => listed.push((a, b)),
                None => {}
            }
            if listed.len() == at_once { score(&mut listed) } else { Ok(()) }
        })?;
        score(&mut listed)?;
        let mut remarks = finder.remarks(list, UNKNOWN_ROWS);
        let note =
            || Note::new(format!("{}: left out the rows that name one entity twice: {doubled}", list.name()));
        remarks.notes.extend((doubled > 0).then(note));
        Ok(remarks)
    }
}

/// `a` and `b` head the columns, unless they are entities and nothing else in the row is a heading.
fn is_header(row: ListRow, finder: &Finder) -> bool {
    let is_heading = |cell: &str| cell.eq_ignore_ascii_case("label") || cell.parse::<Measure>().is_ok();
    row.header(["a", "b"]) == Some([0, 1])
        && (row.cell(2).is_some_and(is_heading)
            || row.cells[..2].iter().any(|name| finder.peek(name).is_none()))
}

/// Two entities and their scores, as [`Index::pairs`] and [`Index::visit_pairs`] give them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair<'a> {
    /// The first name. Among all pairs, it is the bytewise smaller.
    pub a: &'a str,
    /// The other name.
    pub b: &'a str,
    /// The records that hold both.
    pub count: u64,
    /// A score for each measure that was asked for, in that order.
    pub scores: &'a [f64],
}

impl Index {
    /// The score of two different entities, whether or not they share a record.
    ///
    /// Each call sets its measure up anew. For many pairs, [`Index::visit_pairs`] is far quicker.
    ///
    /// ```
    /// use egosim::{Build, Measure};
    ///
    /// # let directory = tempfile::tempdir().unwrap();
    /// # let path = directory.path().join("index");
    /// let index = Build::new().records([["rust", "serde"], ["json", "serde"]], &path)?;
    /// assert_eq!(index.score("rust", "json", Measure::Ego)?, 0.0);
    /// assert_eq!(index.score("rust", "json", Measure::Jaccard)?, 1.0);
    /// # Ok::<(), egosim::Error>(())
    /// ```
    pub fn score(&self, a: &str, b: &str, measure: Measure) -> Result<f64> {
        let (a, b) = (self.entity(a)?, self.entity(b)?);
        Scorer::new(self, &[measure])?.pair(a, b, |pair| pair.score(measure))
    }

    /// Visits every pair that shares a record, sorted bytewise by `a` and then `b`, until `visit`
    /// breaks. Gives what it broke with.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// use egosim::{Build, Measure};
    ///
    /// # let directory = tempfile::tempdir().unwrap();
    /// # let path = directory.path().join("index");
    /// let index = Build::new().records([["rust", "serde"], ["json", "serde"]], &path)?;
    /// let mut rows = Vec::new();
    /// index.pairs(&[Measure::Ego], |pair| {
    ///     rows.push(format!("{} {} {}", pair.a, pair.b, pair.scores[0]));
    ///     ControlFlow::<()>::Continue(())
    /// })?;
    /// assert_eq!(rows, ["json serde 1.5", "rust serde 1.5"]);
    /// # Ok::<(), egosim::Error>(())
    /// ```
    pub fn pairs<B>(
        &self,
        measures: &[Measure],
        mut visit: impl FnMut(Pair<'_>) -> ControlFlow<B>,
    ) -> Result<Option<B>> {
        let mut broke = None;
        let visited = self.visit_pairs(&Pairs::all(measures), |pair| {
            broke = visit(pair).break_value();
            if broke.is_some() { Err(Error::Cancelled) } else { Ok(()) }
        });
        if broke.is_some() { Ok(broke) } else { visited.map(|_| None) }
    }

    /// Gives `visit` each of these pairs in order, until it fails.
    pub fn visit_pairs<E: From<Error>>(
        &self,
        pairs: &Pairs,
        mut visit: impl FnMut(Pair<'_>) -> Result<(), E>,
    ) -> Result<Remarks, E> {
        struct Visitor<F>(F);
        impl<F: FnMut(Pair) -> Result<()>> PairSink for Visitor<F> {
            fn pair(&mut self, _: [EntityId; 2], pair: Pair) -> Result<()> {
                self.0(pair)
            }
        }
        visiting(|keep| pairs.run(self, &mut Visitor(|pair: Pair| keep(visit(pair)))))
    }
}
