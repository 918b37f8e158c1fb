//! Judging with no ground truth: hide some records, and try to complete them from the rest.

use foldhash::HashMap;

use crate::analysis::queries::{Answer, Query};
use crate::analysis::similar::Ranker;
use crate::analysis::suggest::Suggester;
use crate::analysis::{Filter, draw};
use crate::index::{Index, Needs};
use crate::measure::{Measure, Scope};
use crate::records::EntityId;
use crate::runtime::{Reservation, Unit};
use crate::{Error, Problem, Result};

const WHAT: &str = "the hidden records";
/// An entry of a hash table, with its slack and the old table that it has while it grows.
const BYTES_PER_DISTINCT_RECORD: usize = 60;

/// Hides a share of the records, and one entity of each. It then sees how often that entity is offered,
/// given the record's others, by [`Index::suggest`] and by the sum of each measure over those others.
#[derive(Clone, Debug)]
#[must_use]
pub struct Holdout {
    measures: Vec<Measure>,
    share: f64,
    cutoffs: Vec<usize>,
    sample: Option<usize>,
    seed: u64,
}

impl Holdout {
    /// Hides this share of the records, and looks among the best 10.
    ///
    /// # Errors
    ///
    /// The share must lie between 0 and 1. [`Measure::W2v`] cannot be judged, since its vectors have seen all records.
    pub fn new(measures: &[Measure], share: f64) -> Result<Self> {
        if !(share > 0.0 && share < 1.0) {
            return Err(Error::usage(Problem::out_of_range(
                "holdout",
                share,
                "above 0 and below 1, such as 0.1",
            )));
        } else if measures.contains(&Measure::W2v) {
            return Err(Error::usage(Problem::HoldoutOfVectors));
        }
        Ok(Self { measures: measures.to_vec(), share, cutoffs: vec![10], sample: None, seed: 1 })
    }

    /// Looks among this many best candidates, for each cut-off.
    pub fn at(self, cutoffs: &[usize]) -> Self {
        Self { cutoffs: cutoffs.to_vec(), ..self }
    }

    /// Tries only this many of the hidden records, drawn at random.
    pub fn sample(self, records: usize) -> Self {
        Self { sample: Some(records), ..self }
    }

    /// Decides what is hidden. The default is 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// What an index must hold for this.
    pub fn needs(&self) -> Needs {
        Needs::RECORDS
    }
}

/// What [`Index::hold_out`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HoldoutResult {
    /// That of [`Index::suggest`], and then one for each measure.
    pub rankings: Vec<Recall>,
    /// The records that were hidden.
    pub hidden_records: u64,
    /// Those of them that were tried. A record of one entity cannot be.
    pub tried_records: u64,
}

/// How well one ranking finds hidden entities.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recall {
    /// `None` for [`Index::suggest`].
    pub measure: Option<Measure>,
    /// For each cut-off, the share of the records whose hidden entity is among that many best.
    pub recall: Vec<(usize, f64)>,
    /// For each cut-off, the mean of one over the hidden entity's rank, or of 0 if that is past the cut-off.
    pub mrr: Vec<(usize, f64)>,
}

impl Index {
    /// Judges [`Index::suggest`] and some measures on this index's own records. A measure's candidates are the
    /// entities that have met one of the query.
    pub fn hold_out(&self, holdout: &Holdout) -> Result<HoldoutResult> {
        let mut split =
            HoldoutSplit { holdout, tests: Vec::new(), hidden: 0, memory: self.job().reserve(0, WHAT)? };
        let rest = self.recount(Scope::Rows.needs(&holdout.measures), |keep| split.run(self, keep))?;
        let (hidden_records, tried_records) = (split.hidden, split.tests.len() as u64);

        // A query is numbered by its hidden entity. One that the other records lack cannot be found.
        let (names, rest_names) = (self.names()?, rest.names()?);
        let known = |&id: &EntityId| rest_names.find(names.get(id));
        let queries =
            Vec::from_iter(std::mem::take(&mut split.tests).into_iter().filter_map(|(_, record)| {
                Query::new(known(&record[0])?.into(), record[1..].iter().filter_map(known).collect())
            }));
        let filter = Filter::new(holdout.cutoffs.iter().copied().max().unwrap_or(0), 1);
        let total = queries.len() as u64 * (1 + holdout.measures.len() as u64);
        let phase = self.job().phase("complete", Some(total), Unit::Of("records"));
        let judge = |measure: Option<Measure>| {
            let mut found_at = vec![0u64; filter.top.min(rest_names.len())];
            let answer: Answer = &mut |query, links| {
                links
                    .iter()
                    .position(|link| u64::from(link.b) == query.number)
                    .into_iter()
                    .for_each(|at| found_at[at] += 1);
                phase.advance(1)
            };
            match measure {
                Some(measure) => Ranker::new(&rest, measure, &filter)?.answer(&queries, answer)?,
                None => Suggester::new(&rest, &filter)?.answer(&queries, answer)?,
            }
            let means = |weight: fn(f64) -> f64| {
                let weighed =
                    found_at.iter().zip(1u32..).map(|(&found, rank)| found as f64 * weight(rank.into()));
                holdout
                    .cutoffs
                    .iter()
                    .map(|&k| (k, weighed.clone().take(k).sum::<f64>() / tried_records as f64))
                    .collect()
            };
            Ok(Recall { measure, recall: means(|_| 1.0), mrr: means(f64::recip) })
        };
        let rankings = [None].into_iter().chain(holdout.measures.iter().copied().map(Some)).map(judge);
        Ok(HoldoutResult { rankings: rankings.collect::<Result<_>>()?, hidden_records, tried_records })
    }
}

struct HoldoutSplit<'a> {
    holdout: &'a Holdout,
    /// A draw for each hidden record of two entities or more, and those entities, the hidden one first.
    tests: Vec<(u64, Vec<EntityId>)>,
    hidden: u64,
    memory: Reservation,
}

impl HoldoutSplit<'_> {
    /// Gives `keep` the records that are not hidden.
    ///
    /// A record is drawn by its entities and by how many like it came before, so that their order does not
    /// matter and identical records may fall on both sides. Counting those takes as many passes as the budget calls for.
    fn run(&mut self, index: &Index, keep: &mut dyn FnMut(&[EntityId]) -> Result<()>) -> Result<()> {
        let (job, records, seed) = (index.job(), index.totals().records, self.holdout.seed);
        let table_bytes = records as usize * BYTES_PER_DISTINCT_RECORD;
        let passes = table_bytes.div_ceil((job.available() / 3).max(1)).max(1) as u64;
        let (mut reader, _memory) = (index.records()?, job.reserve(table_bytes / passes as usize, WHAT)?);
        let (phase, bar) = (
            job.phase("split", Some(records * passes), Unit::Of("records")),
            (self.holdout.share * u64::MAX as f64) as u64,
        );
        for pass in 0..passes {
            let mut seen = HashMap::<u64, u64>::default();
            for block in 0..index.record_blocks()? {
                let block = reader.read(block)?;
                for record in block.records() {
                    let content =
                        record.iter().fold(0u64, |sum, &id| sum.wrapping_add(draw(seed, id.into())));
                    if content % passes == pass {
                        let lot = draw(
                            content,
                            *seen.entry(content).and_modify(|earlier| *earlier += 1).or_default(),
                        );
                        if lot < bar { self.hide(lot, record) } else { keep(record) }?;
                    }
                }
                phase.advance(block.sizes.len() as u64)?;
            }
        }
        self.keep_sample();
        if self.tests.is_empty() || self.hidden == records {
            return Err(Error::refused(Problem::NothingToTry { records, hidden: self.hidden }));
        }
        Ok(())
    }

    fn hide(&mut self, lot: u64, record: &[EntityId]) -> Result<()> {
        self.hidden += 1;
        if record.len() < 2 {
            return Ok(());
        }
        let mut record = record.to_vec();
        record.sort_by_cached_key(|&id| draw(lot, id.into()));
        self.memory.resize(self.memory.bytes() + Self::bytes(&record), WHAT)?;
        self.tests.push((lot, record));
        if self.holdout.sample.is_some_and(|sample| self.tests.len() / 2 > sample) {
            self.keep_sample();
            self.memory.resize(self.tests.iter().map(|(_, record)| Self::bytes(record)).sum(), WHAT)?;
        }
        Ok(())
    }

    fn keep_sample(&mut self) {
        self.tests.sort_unstable();
        self.tests.truncate(self.holdout.sample.unwrap_or(usize::MAX));
    }

    /// As a test, and later as a query.
    fn bytes(record: &[EntityId]) -> usize {
        96 + size_of_val(record)
    }
}
