//! How well each measure puts the pairs that belong together first.

mod auc;
mod groups;
mod labels;
mod map;
mod truth;

pub(crate) use truth::{Truth, TruthSource};

use self::auc::{ScoreFile, ScoreWriter};
use self::map::{MeanPrecision, RowRanker};
use super::Link;
use super::best::{Feeder, Leaders};
use crate::index::Index;
use crate::measure::{Measure, ScoredRow, Scorer};
use crate::runtime::Reservation;
use crate::{Error, Result};

/// An entity with fewer candidates than this has no say in MAP.
pub(crate) const MIN_PARTNERS: usize = 10;
const WHAT: &str = "ranking one entity's pairs";

pub(crate) struct Evaluation {
    pub(crate) positives: u64,
    pub(crate) negatives: u64,
    /// The entities that MAP is the mean over.
    pub(crate) ranked_entities: u64,
    pub(crate) measures: Vec<Quality>,
}

pub(crate) struct Quality {
    pub(crate) measure: Measure,
    /// The chance that a positive outscores a negative; a tie counts half.
    pub(crate) auc: f64,
    /// `None` if no entity has [`MIN_PARTNERS`] candidates and a positive.
    pub(crate) map: Option<f64>,
    /// For each cut-off, the share of positives among that many best pairs, or among all if they are fewer.
    pub(crate) precision: Vec<(usize, f64)>,
    /// A few hundred exact points of the ROC curve: the shares of negatives and of positives above a score.
    pub(crate) roc: Vec<[f64; 2]>,
}

pub(crate) fn evaluate(
    index: &Index,
    measures: &[Measure],
    truth: &Truth,
    cutoffs: &[usize],
) -> Result<Evaluation> {
    let job = index.job();
    let leaders = Leaders::new(job, measures.len(), cutoffs.iter().copied().max().unwrap_or(0))?;
    let scores = ScoreFile::new(job, measures.len())?;
    let mut means = vec![MeanPrecision::default(); measures.len()];
    {
        let start = || {
            Ok(Worker {
                leaders: leaders.feeder(),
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
        return Err(Error::refused(format!(
            "the ground truth gives {positives} positive and {negatives} negative pairs of this source, and a ranking \
             can only be judged with some of each; {}",
            truth.advice()
        )));
    }
    let rows = measures.iter().zip(scores.separations()?).zip(&means).zip(leaders.finish());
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
    Ok(Evaluation { positives, negatives, ranked_entities, measures: qualities.collect() })
}

/// One thread's share of an evaluation.
struct Worker<'a> {
    leaders: Feeder<'a, (Link, bool)>,
    scores: ScoreWriter<'a>,
    means: Vec<MeanPrecision>,
    ranker: RowRanker,
    /// The places of the row's candidates, and whether each is positive.
    labels: Vec<(usize, bool)>,
    links: Vec<(Link, bool)>,
    memory: Reservation,
}

impl Worker<'_> {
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
                self.leaders.offer(number, (link, positive))?;
            }
            if ranked {
                self.means[number].add(self.ranker.average_precision(&self.links));
            }
        }
        Ok(())
    }
}
