//! Exact rank AUC over more scores than fit in memory.
//!
//! Scores go to a temporary file by measure and class. AUC is a count of (positive, negative) pairs,
//! so it adds up over any split of the two classes into batches, each sorted as it is loaded.

use std::collections::BTreeMap;

use crate::Result;
use crate::runtime::{Job, Reservation, Unit, parallel};
use crate::spill::Buckets;

const WHAT: &str = "ranking the scores";
/// Scores are written and read this many at a time.
const CHUNK: usize = 4096;
/// A batch of the larger class need not be longer than this, or than one of the smaller.
const SHORT_BATCH: usize = 32 * CHUNK;
/// The ROC curve may have a point for each value of the sign, the exponent and 8 more bits of a score.
const ROC_SHIFT: u32 = 44;
const ROC_STEP: f64 = 0.01;

pub(super) struct ScoreFile {
    job: Job,
    measures: usize,
    /// Two for each measure: its negatives, then its positives.
    buckets: Buckets<u64>,
}

/// How well one measure separates the classes.
pub(super) struct Separation {
    pub(super) auc: f64,
    pub(super) roc: Vec<[f64; 2]>,
}

impl ScoreFile {
    pub(super) fn new(job: &Job, measures: usize) -> Result<Self> {
        Ok(Self { job: job.clone(), measures, buckets: Buckets::new(job, 2 * measures, WHAT)? })
    }

    /// One for each thread. It must be finished.
    pub(super) fn writer(&self) -> Result<ScoreWriter<'_>> {
        let _memory = self.job.reserve(2 * self.measures * CHUNK * size_of::<u64>(), WHAT)?;
        Ok(ScoreWriter { target: &self.buckets, waiting: vec![Vec::new(); 2 * self.measures], _memory })
    }

    /// The negatives and the positives.
    pub(super) fn class_sizes(&self) -> [u64; 2] {
        if self.measures == 0 { [0; 2] } else { [0, 1].map(|class| self.buckets.len(class)) }
    }

    /// One for each measure. Neither class may be empty.
    pub(super) fn separations(&self) -> Result<Vec<Separation>> {
        let threads = self.job.threads().min(self.measures);
        self.separations_within(threads, self.job.available() / threads / size_of::<u64>() * 3 / 8)
    }

    fn separations_within(&self, threads: usize, batch_limit: usize) -> Result<Vec<Separation>> {
        let sizes = self.class_sizes().map(|size| usize::try_from(size).unwrap_or(usize::MAX));
        let smaller = sizes[0].min(sizes[1]);
        let batches = sizes.map(|size| size.min(smaller.max(SHORT_BATCH)).min(batch_limit).max(CHUNK));
        let phase = self.job.phase("rank", Some(self.measures as u64), Unit::Of("measures"));
        let mut separations = Vec::new();
        parallel::ordered(
            threads,
            self.measures,
            || {
                Ok((
                    self.job.reserve((batches[0] + batches[1]) * size_of::<u64>(), WHAT)?,
                    batches.map(Vec::with_capacity),
                ))
            },
            |(_, batches), measure, separation: &mut Option<Separation>| {
                *separation = Some(self.separate(measure, batches)?);
                phase.advance(1)
            },
            |separation| {
                separations.extend(separation.take());
                Ok(())
            },
        )?;
        Ok(separations)
    }

    fn separate(&self, measure: usize, batches: &mut [Vec<u64>; 2]) -> Result<Separation> {
        let sizes = self.class_sizes();
        // The inner class is read again for each batch of the outer, so that is the smaller.
        let outer = usize::from(sizes[1] <= sizes[0]);
        let inner = 1 - outer;
        let (mut half_wins, mut bins) = (0, BTreeMap::<u64, [u64; 2]>::new());
        let mut bin = |class: usize, keys: &[u64]| {
            for keys in keys.chunk_by(|x, y| x >> ROC_SHIFT == y >> ROC_SHIFT) {
                bins.entry(keys[0] >> ROC_SHIFT).or_default()[class] += keys.len() as u64;
            }
        };
        let [outer_batch, inner_batch] =
            batches.get_disjoint_mut([outer, inner]).expect("the classes differ");
        let mut first = true;
        self.for_each_batch(2 * measure + outer, outer_batch, |outer_keys| {
            bin(outer, outer_keys);
            self.for_each_batch(2 * measure + inner, inner_batch, |inner_keys| {
                if first {
                    bin(inner, inner_keys);
                }
                let (positives, negatives) =
                    if outer == 1 { (outer_keys, inner_keys) } else { (inner_keys, outer_keys) };
                half_wins += count_half_wins(positives, negatives);
                Ok(())
            })?;
            first = false;
            Ok(())
        })?;
        let contests = u128::from(sizes[0]) * u128::from(sizes[1]);
        Ok(Separation { auc: half_wins as f64 / (2 * contests) as f64, roc: curve(&bins, sizes) })
    }

    /// Gives `each` a bucket's keys, as many at a time as `batch` has room for, sorted.
    fn for_each_batch(
        &self,
        bucket: usize,
        batch: &mut Vec<u64>,
        mut each: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        self.buckets.read(bucket, batch.capacity(), batch, |keys| {
            keys.sort_unstable();
            each(keys)
        })
    }
}

/// Two for each negative below a positive, and one for each equal to it. Both lists rise.
fn count_half_wins(positives: &[u64], negatives: &[u64]) -> u128 {
    let (mut below, mut half_wins) = (0, 0);
    for tied in positives.chunk_by(|x, y| x == y) {
        below += negatives[below..].iter().take_while(|&&key| key < tied[0]).count();
        let equal = negatives[below..].iter().take_while(|&&key| key == tied[0]).count();
        half_wins += tied.len() as u128 * (2 * below + equal) as u128;
    }
    half_wins
}

fn curve(bins: &BTreeMap<u64, [u64; 2]>, sizes: [u64; 2]) -> Vec<[f64; 2]> {
    let (mut points, mut above, mut last) = (vec![[0.0; 2]], [0; 2], [0.0; 2]);
    for counts in bins.values().rev() {
        above = [0, 1].map(|class| above[class] + counts[class]);
        let point = [0, 1].map(|class| above[class] as f64 / sizes[class] as f64);
        let kept = points[points.len() - 1];
        if point[0] + point[1] - kept[0] - kept[1] > ROC_STEP && last != kept {
            points.push(last);
        }
        last = point;
    }
    points.push(last);
    points
}

pub(super) struct ScoreWriter<'f> {
    target: &'f Buckets<u64>,
    waiting: Vec<Vec<u64>>,
    _memory: Reservation,
}

impl ScoreWriter<'_> {
    #[inline]
    pub(super) fn push(&mut self, measure: usize, positive: bool, score: f64) -> Result<()> {
        // As integers, these keys are in the order of the scores.
        let key = if score.is_sign_negative() { !score.to_bits() } else { score.to_bits() | 1 << 63 };
        let bucket = 2 * measure + usize::from(positive);
        let waiting = &mut self.waiting[bucket];
        waiting.push(key);
        if waiting.len() == CHUNK {
            self.target.append(bucket, waiting)?;
            waiting.clear();
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<()> {
        self.waiting.iter().enumerate().try_for_each(|(bucket, keys)| self.target.append(bucket, keys))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_split_into_batches_gives_the_count_over_all_pairs_of_classes() {
        for (seed, share_positive) in [(1, 0.3), (2, 0.7)] {
            let mut rng = fastrand::Rng::with_seed(seed);
            let file = ScoreFile::new(&Job::for_test(2), 1).unwrap();
            let (mut writer, mut counts) = (file.writer().unwrap(), [[0u64; 2]; 60]);
            for _ in 0..40_000 {
                let positive = rng.f64() < share_positive;
                let level = rng.usize(..50) + 10 * usize::from(positive);
                counts[level][usize::from(positive)] += 1;
                writer.push(0, positive, level as f64 - 25.0).unwrap();
            }
            writer.finish().unwrap();
            let half_wins =
                |high: usize, low: usize| counts[high][1] * counts[low][0] * (1 + u64::from(high > low));
            let expected: u64 =
                (0..60).flat_map(|high| (0..=high).map(move |low| half_wins(high, low))).sum();
            let [negatives, positives] = file.class_sizes();
            for batch_limit in [1, 2 * CHUNK, usize::MAX] {
                let Separation { auc, roc } = file.separations_within(1, batch_limit).unwrap().remove(0);
                assert_eq!(auc, expected as f64 / (2 * positives * negatives) as f64);
                let area: f64 = roc.windows(2).map(|w| (w[1][0] - w[0][0]) * (w[1][1] + w[0][1]) / 2.0).sum();
                assert!((area - auc).abs() < 1e-3 && roc[roc.len() - 1] == [1.0; 2], "{area} {auc}");
            }
        }
    }
}
