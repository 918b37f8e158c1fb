//! How well each measure puts the pairs that belong together first.

mod auc;
mod groups;
mod holdout;
mod labels;
mod map;
mod truth;

pub use holdout::{Holdout, HoldoutResult, Recall};
pub use truth::GroundTruth;

use self::auc::{ScoreFile, ScoreWriter};
use self::map::{MeanPrecision, RowRanker};
use self::truth::Truth;
use super::best::{BestHandle, SharedBest};
use super::{Link, Remarks};
use crate::index::{Index, Needs};
use crate::measure::{Measure, Scope, ScoredRow, Scorer};
use crate::runtime::Reservation;
use crate::{Error, Problem, Result};

/// An entity with fewer candidates than this has no say in MAP.
const MIN_PARTNERS: usize = 10;
const WHAT: &str = "ranking one entity's pairs";

/// Scores measures against a ground truth.
#[derive(Clone, Debug)]
#[must_use]
pub struct Evaluate {
    measures: Vec<Measure>,
    truth: GroundTruth,
    cutoffs: Vec<usize>,
    sample: Option<usize>,
    seed: u64,
}

impl Evaluate {
    /// On every pair that the truth covers, with precision at 100 and 500.
    pub fn new(measures: &[Measure], truth: GroundTruth) -> Self {
        Self { measures: measures.to_vec(), truth, cutoffs: vec![100, 500], sample: None, seed: 1 }
    }

    /// Gives the precision among this many best pairs, for each cut-off.
    pub fn at(self, cutoffs: &[usize]) -> Self {
        Self { cutoffs: cutoffs.to_vec(), ..self }
    }

    /// Judges on this many positive and as many negative pairs, drawn at random.
    pub fn sample(self, pairs: usize) -> Self {
        Self { sample: Some(pairs), ..self }
    }

    /// Decides the sample. The default is 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// What an index must hold for this.
    pub fn needs(&self) -> Needs {
        Scope::Rows.needs(&self.measures)
    }
}

/// What [`Index::evaluate`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// One for each measure, in the order asked for.
    pub measures: Vec<Quality>,
    /// The pairs that belong together.
    pub positives: u64,
    /// The pairs that do not.
    pub negatives: u64,
    /// The entities that [`Quality::map`] is the mean over.
    pub ranked_entities: u64,
    /// `None` if the ground truth is labelled pairs.
    pub entities_without_group: Option<u64>,
    /// What the ground truth left out.
    pub remarks: Remarks,
}

/// How well one measure puts the pairs that belong together first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The measure.
    pub measure: Measure,
    /// The chance that a positive outscores a negative; a tie counts half.
    pub auc: f64,
    /// The mean average precision of each entity's ranking. `None` if no entity has 10 candidates and a positive.
    pub map: Option<f64>,
    /// For each cut-off, the share of positives among that many best pairs, or among all if they are fewer.
    pub precision: Vec<(usize, f64)>,
    /// A few hundred exact points of the ROC curve: the shares of negatives and of positives above a score.
    pub roc: Vec<[f64; 2]>,
}

impl Index {
    /// How well each measure puts the pairs that belong together first.
    pub fn evaluate(&self, request: &Evaluate) -> Result<Evaluation> {
        let mut remarks = Remarks::default();
        let mut truth = request.truth.resolve(self, &mut remarks)?;
        let entities_without_group = truth.entities_without_group();
        if let Some(each) = request.sample {
            truth = truth.sample(self, each, request.seed)?;
        }
        let evaluation = evaluate(self, &request.measures, &truth, &request.cutoffs)?;
        if evaluation.ranked_entities == 0 {
            remarks.notes.push(format!("map is empty, since no entity is in {MIN_PARTNERS} of the judged pairs and a positive one").into());
        }
        Ok(Evaluation { entities_without_group, remarks, ..evaluation })
    }
}

fn evaluate(index: &Index, measures: &[Measure], truth: &Truth, cutoffs: &[usize]) -> Result<Evaluation> {
    let job = index.job();
    let best_pairs = SharedBest::new(index, measures.len(), cutoffs.iter().copied().max().unwrap_or(0))?;
    let scores = ScoreFile::new(job, measures.len())?;
    let mut means = vec![MeanPrecision::default(); measures.len()];
    {
        let start = || {
            Ok(Evaluator {
                best_pairs: best_pairs.handle(),
                scores: scores.writer()?,
                means: vec![MeanPrecision::default(); measures.len()],
                ranker: RowRanker::default(),
                labels: Vec::new(),
                links: Vec::new(),
                memory: job.reserve(0, WHAT)?,
            })
        };
        let scorer = Scorer::new(index, measures)?;
        for worker in scorer
            .sweep(truth.scope())?
            .fold("score", start, |worker, row| worker.take(row, measures, truth))?
        {
            means.iter_mut().zip(&worker.means).for_each(|(mean, part)| mean.merge(part));
            worker.scores.finish()?;
        }
    }
    let [negatives, positives] = scores.class_sizes();
    if positives == 0 || negatives == 0 {
        return Err(Error::refused(Problem::OneClassOnly { positives, negatives }));
    }
    let rows = measures.iter().zip(scores.separations()?).zip(&means).zip(best_pairs.finish());
    let qualities = rows.map(|(((&measure, separation), mean), mut best)| {
        let best = best.sorted();
        let precision = |&k: &usize| {
            let top = &best[..k.min(best.len())];
            (k, top.iter().filter(|(_, positive)| *positive).count() as f64 / top.len().max(1) as f64)
        };
        let precision = cutoffs.iter().map(precision).collect();
        Quality { measure, auc: separation.auc, map: mean.value(), precision, roc: separation.roc }
    });
    let ranked_entities = means.first().map_or(0, |mean| mean.entities);
    let (entities_without_group, remarks) = Default::default();
    Ok(Evaluation {
        measures: qualities.collect(),
        positives,
        negatives,
        ranked_entities,
        entities_without_group,
        remarks,
    })
}

/// One thread's share of an evaluation.
struct Evaluator<'a> {
    best_pairs: BestHandle<'a, (Link, bool)>,
    scores: ScoreWriter<'a>,
    means: Vec<MeanPrecision>,
    ranker: RowRanker,
    /// The places of the row's candidates, and whether each is positive.
    labels: Vec<(usize, bool)>,
    links: Vec<(Link, bool)>,
    memory: Reservation,
}

impl Evaluator<'_> {
    fn take(&mut self, row: &ScoredRow, measures: &[Measure], truth: &Truth) -> Result<()> {
        self.memory.at_least(row.partners.len() * (48 + RowRanker::BYTES_PER_PAIR), WHAT)?;
        truth.label(row, &mut self.labels);
        let ranked = self.labels.len() >= MIN_PARTNERS && self.labels.iter().any(|&(_, positive)| positive);
        // Every pair is in two rows, and counts for AUC and precision in that of its smaller id.
        let lower = self.labels.partition_point(|&(at, _)| row.partners[at] < row.entity);
        let skipped = if ranked { 0 } else { lower };
        for (number, &measure) in measures.iter().enumerate() {
            self.links.clear();
            let link = |&(at, positive)| (Link::of(row.pair(at), measure), positive);
            self.links.extend(self.labels[skipped..].iter().map(link));
            for &(link, positive) in &self.links[lower - skipped..] {
                self.scores.push(number, positive, link.score)?;
                self.best_pairs.offer(number, (link, positive))?;
            }
            if ranked {
                self.means[number].add(self.ranker.average_precision(&self.links));
            }
        }
        Ok(())
    }
}
