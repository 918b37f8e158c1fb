//! One thread's training: records in, shuffled, cut into steps, learnt.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;

use super::Settings;
use super::hot::{Hot, LocalWeights};
use super::kernel::{Kernel, MAX_GROUP, TrainingStep, Weights};
use super::sampling::{Negatives, Thinning};
use super::simd::{Line, Simd, Vectorised};
use crate::records::EntityId;
use crate::runtime::Instructions;
use crate::runtime::{MIB, Phase};

/// Groups are shuffled among those of this many entities, since input is often sorted.
pub(super) const POOL: usize = 1 << 16;
/// The groups that are learnt at one rate.
const ROUND: usize = 128;
/// How many vectors before its use each is fetched into the cache.
const FETCH_AHEAD: usize = 24;
/// About how many steps in a row share a negative sample. Each still meets its full number, but
/// fetching a vector, perhaps from another core, costs far more than the arithmetic on it.
const REUSE: usize = 4;
/// The rate falls in a line, to no less than this share of the first.
const LAST_RATE: f32 = 0.004;

/// What all threads share.
pub(super) struct Training<'a> {
    pub(super) settings: &'a Settings,
    pub(super) weights: &'a Weights,
    pub(super) hot: Hot,
    pub(super) negatives: Negatives,
    pub(super) thinning: Thinning,
    /// The entities in all records of all epochs, and how many of them have been learnt.
    pub(super) total: u64,
    pub(super) done: AtomicU64,
    pub(super) phase: Phase,
}

/// Its result depends on the order of the records, and not on how they were cut into blocks.
pub(super) struct Trainer<'a> {
    training: &'a Training<'a>,
    views: [LocalWeights<'a>; 2],
    kernel: Kernel,
    rng: Rng,
    pool: Vec<EntityId>,
    groups: Vec<Range<u32>>,
    /// The entities that the pool stands for, with those that were thinned out or alone.
    taken: u64,
}

impl<'a> Trainer<'a> {
    pub(super) const BYTES: usize = 2 * MIB;

    pub(super) fn new(training: &'a Training<'a>, rng: Rng) -> Self {
        Self {
            training,
            views: LocalWeights::both(&training.hot, training.weights),
            kernel: Kernel::new(training.settings.model, training.settings.dimensions),
            rng,
            pool: Vec::with_capacity(2 * POOL),
            groups: Vec::with_capacity(POOL),
            taken: 0,
        }
    }

    pub(super) fn take(&mut self, record: &[EntityId]) {
        self.taken += record.len() as u64;
        let start = self.pool.len();
        self.pool.extend_from_slice(record);
        // The order within a stored record is not defined.
        self.pool[start..].sort_unstable();
        let mut end = start;
        for at in start..self.pool.len() {
            self.pool[end] = self.pool[at];
            end += usize::from(self.training.thinning.keeps(self.pool[at], &mut self.rng));
        }
        let size = end - start;
        if size < 2 {
            return self.pool.truncate(start);
        }
        self.pool.truncate(end);
        if size <= MAX_GROUP {
            self.groups.push(start as u32..end as u32);
        } else {
            // A large record is split into equal groups, differently in each epoch.
            self.rng.shuffle(&mut self.pool[start..]);
            let parts = size.div_ceil(MAX_GROUP);
            let edge = |part: usize| (start + size * part / parts) as u32;
            self.groups.extend((0..parts).map(|part| edge(part)..edge(part + 1)));
        }
        if end >= POOL {
            self.flush();
        }
    }

    /// Learns all that it has taken.
    pub(super) fn flush(&mut self) {
        let Training { settings, negatives, total, done, phase, .. } = self.training;
        let [inputs, outputs] = &self.views;
        // The steps of a round: their members and targets end to end, and how many each has of both.
        let (mut rows, mut steps, mut samples) = (Vec::new(), Vec::new(), Vec::new());
        self.views.iter().for_each(LocalWeights::check_out);
        self.rng.shuffle(&mut self.groups);
        let share = self.taken / self.groups.len().div_ceil(ROUND).max(1) as u64;
        for round in self.groups.chunks(ROUND) {
            rows.clear();
            steps.clear();
            // In a loop of their own, the draws' cache misses overlap.
            samples.clear();
            let count = round.iter().map(|group| settings.draws(group.len()).div_ceil(REUSE)).sum::<usize>()
                + settings.draws(MAX_GROUP);
            samples.extend((0..count).map(|_| outputs.row(negatives.draw(&mut self.rng))));
            let mut drawn = samples.as_slice();
            for group in round {
                let members = &self.pool[group.start as usize..group.end as usize];
                let draws = settings.draws(members.len());
                rows.extend(members.iter().map(|&id| inputs.row(id)));
                rows.extend(members.iter().map(|&id| outputs.row(id)));
                rows.extend_from_slice(&drawn[..draws]);
                drawn = &drawn[draws.div_ceil(REUSE)..];
                steps.push((members.len(), members.len() + draws));
            }
            let left = 1.0 - done.fetch_add(share, Relaxed) as f32 / *total as f32;
            let rate = settings.model.first_rate() * left.max(LAST_RATE);
            Round { kernel: &mut self.kernel, rows: &rows, steps: &steps, rate }
                .run_with(Instructions::best());
        }
        self.views.iter().for_each(LocalWeights::check_in);
        // Cancelled work stops at the next block of records.
        let _ = phase.advance(std::mem::take(&mut self.taken));
        self.pool.clear();
        self.groups.clear();
    }
}

struct Round<'a> {
    kernel: &'a mut Kernel,
    rows: &'a [&'a [Line]],
    steps: &'a [(usize, usize)],
    rate: f32,
}

impl Vectorised for Round<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let mut rows = self.rows;
        for &(members, targets) in self.steps {
            let len = members + targets;
            let ahead = &rows[FETCH_AHEAD.min(rows.len())..(FETCH_AHEAD + len).min(rows.len())];
            let (members, targets) = rows[..len].split_at(members);
            self.kernel.learn(simd, TrainingStep { members, targets, ahead }, self.rate);
            rows = &rows[len..];
        }
    }
}
