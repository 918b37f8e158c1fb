//! One step of gradient descent for a whole record, as three small matrix products.
//!
//! The entities of a record share their negative samples. Each meets as many of them as in the
//! original word2vec, but a sample's vector is fetched once for all.

use std::f32::consts::{LN_2, LOG2_E};

use super::Model;
use super::matrix::Matrix;
use super::simd::{LANES, Line, Simd};
use crate::records::EntityId;

/// The most entities in one step.
pub(super) const MAX_GROUP: usize = 12;
/// The most rows that are held in registers at once.
const TILE: usize = 5;

/// The two vectors of each entity.
pub(super) struct Weights {
    /// The result of training.
    pub(super) inputs: Matrix,
    /// What the inputs are asked to predict.
    pub(super) outputs: Matrix,
}

/// Some entities of one record.
#[derive(Clone, Copy)]
pub(super) struct TrainingStep<'a> {
    /// Their input vectors.
    pub(super) members: &'a [&'a [Line]],
    /// Their output vectors, followed by those of their negative samples.
    pub(super) targets: &'a [&'a [Line]],
    /// Vectors that later steps need. They are fetched between the products: a burst would be dropped.
    pub(super) ahead: &'a [&'a [Line]],
}

impl TrainingStep<'_> {
    #[inline(always)]
    fn fetch_one(&mut self, simd: impl Simd) {
        if let Some(row) = self.ahead.split_off_first() {
            row.iter().for_each(|line| simd.prefetch(line));
        }
    }
}

pub(super) struct Kernel {
    model: Model,
    /// For CBOW: the mean of the other members' vectors, and its gradient.
    means: Matrix,
    gradients: Matrix,
    errors: Vec<f32>,
}

impl Kernel {
    pub(super) fn new(model: Model, dimensions: usize) -> Self {
        let scratch = || Matrix::zeros(MAX_GROUP, dimensions);
        Self { model, means: scratch(), gradients: scratch(), errors: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn learn<S: Simd>(&mut self, simd: S, mut step: TrainingStep, rate: f32) {
        let members = step.members;
        if self.model == Model::Cbow {
            self.average_the_others(simd, members);
        }
        for first in (0..members.len()).step_by(TILE) {
            match members.len() - first {
                1 => self.learn_tile::<S, 1>(simd, &mut step, first, rate),
                2 => self.learn_tile::<S, 2>(simd, &mut step, first, rate),
                3 => self.learn_tile::<S, 3>(simd, &mut step, first, rate),
                4 => self.learn_tile::<S, 4>(simd, &mut step, first, rate),
                _ => self.learn_tile::<S, TILE>(simd, &mut step, first, rate),
            }
        }
        if self.model == Model::Cbow {
            // Each member takes the gradients of the means that it was part of: all but its own.
            let (plus, minus) = (simd.splat(1.0), simd.splat(-1.0));
            for at in 0..members[0].len() {
                let mut total = simd.splat(0.0);
                for place in 0..members.len() as EntityId {
                    total = simd.mul_add(plus, simd.load(&self.gradients.row(place)[at]), total);
                }
                for (place, member) in (0..).zip(members) {
                    let others = simd.mul_add(minus, simd.load(&self.gradients.row(place)[at]), total);
                    simd.store(&member[at], simd.mul_add(plus, others, simd.load(&member[at])));
                }
            }
        }
    }

    #[inline(always)]
    fn average_the_others<S: Simd>(&self, simd: S, members: &[&[Line]]) {
        let share = 1.0 / (members.len() - 1) as f32;
        for at in 0..members[0].len() {
            let mut total = simd.splat(0.0);
            for member in members {
                total = simd.mul_add(simd.splat(share), simd.load(&member[at]), total);
            }
            for (place, member) in (0..).zip(members) {
                let others = simd.mul_add(simd.splat(-share), simd.load(&member[at]), total);
                simd.store(&self.means.row(place)[at], others);
                simd.store(&self.gradients.row(place)[at], simd.splat(0.0));
            }
        }
    }

    /// Trains the `N` members from `first` on against every target.
    #[inline(always)]
    fn learn_tile<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        step: &mut TrainingStep,
        first: usize,
        rate: f32,
    ) {
        let skip_gram = self.model == Model::SkipGram;
        // The rows that predict, and those to which their gradients are added.
        let (mut sources, mut sinks): ([&[Line]; N], [&[Line]; N]) = ([&[]; N], [&[]; N]);
        for row in 0..N {
            let (member, place) = (step.members[first + row], (first + row) as EntityId);
            (sources[row], sinks[row]) = match self.model {
                Model::SkipGram => (member, member),
                Model::Cbow => (self.means.row(place), self.gradients.row(place)),
            };
        }
        let cells = (step.targets.len() * N).next_multiple_of(LANES);
        if self.errors.len() < cells {
            self.errors.resize(cells, 0.0);
        }
        let errors = &mut self.errors[..cells];

        score(simd, sources, step, errors.as_chunks_mut().0);
        for chunk in errors.as_chunks_mut::<LANES>().0 {
            for error in chunk {
                *error = -rate * sigmoid(*error);
            }
        }
        // So far all were taken for negatives. Skip-gram predicts the other members, CBOW its own.
        let errors = errors.as_chunks_mut::<N>().0;
        for (target, errors) in errors[..step.members.len()].iter_mut().enumerate() {
            for (row, error) in errors.iter_mut().enumerate() {
                *error = if (target != first + row) == skip_gram { *error + rate } else { 0.0 };
            }
        }
        descend(simd, sources, sinks, step, errors);
    }
}

/// The dot product of each target with each source.
#[inline(always)]
fn score<S: Simd, const N: usize>(
    simd: S,
    sources: [&[Line]; N],
    step: &mut TrainingStep,
    scores: &mut [[f32; N]],
) {
    for (target, scores) in step.targets.iter().zip(scores) {
        step.fetch_one(simd);
        let mut sums = [simd.splat(0.0); N];
        for (at, line) in target.iter().enumerate() {
            let line = simd.load(line);
            for row in 0..N {
                sums[row] = simd.mul_add(line, simd.load(&sources[row][at]), sums[row]);
            }
        }
        for row in 0..N {
            scores[row] = simd.sum(sums[row]);
        }
    }
}

/// Adds `errors · sources` to the targets, and `errorsᵀ · targets` to the sinks.
#[inline(always)]
fn descend<S: Simd, const N: usize>(
    simd: S,
    sources: [&[Line]; N],
    sinks: [&[Line]; N],
    step: &mut TrainingStep,
    errors: &[[f32; N]],
) {
    for at in 0..sources[0].len() {
        step.fetch_one(simd);
        let (mut held, mut sums) = ([simd.splat(0.0); N], [simd.splat(0.0); N]);
        for row in 0..N {
            (held[row], sums[row]) = (simd.load(&sources[row][at]), simd.load(&sinks[row][at]));
        }
        for (target, errors) in step.targets.iter().zip(errors) {
            let before = simd.load(&target[at]);
            let mut after = before;
            for row in 0..N {
                let error = simd.splat(errors[row]);
                sums[row] = simd.mul_add(error, before, sums[row]);
                after = simd.mul_add(error, held[row], after);
            }
            simd.store(&target[at], after);
        }
        for row in 0..N {
            simd.store(&sinks[row][at], sums[row]);
        }
    }
}

/// `1 / (1 + e^-x)` to three digits, in steps that the compiler can vectorise.
#[inline(always)]
fn sigmoid(x: f32) -> f32 {
    // Adding this rounds to an integer, and leaves it in the low bits.
    const ROUND: f32 = (3 << 22) as f32;
    let power = (-x * LOG2_E).clamp(-30.0, 30.0);
    let rounded = power + ROUND;
    let rest = power - (rounded - ROUND);
    let two_to_rest = 1.0 + rest * (LN_2 + rest * (0.2422 + rest * 0.0559));
    1.0 / (1.0 + f32::from_bits(two_to_rest.to_bits().wrapping_add(rounded.to_bits() << 23)))
}

#[cfg(test)]
mod tests {
    use super::super::simd::Vectorised;
    use super::*;
    use crate::runtime::Instructions;

    const RATE: f32 = 0.001;

    impl Vectorised for (Kernel, TrainingStep<'_>) {
        #[inline(always)]
        fn run<S: Simd>(mut self, simd: S) {
            self.0.learn(simd, self.1, RATE);
        }
    }

    type Plain = [Vec<Vec<f64>>; 2];

    fn plain(weights: &Weights) -> Plain {
        [&weights.inputs, &weights.outputs].map(|matrix| {
            (0..matrix.rows() as EntityId).map(|id| matrix.values(id).map(f64::from).collect()).collect()
        })
    }

    /// The textbook update, one prediction at a time.
    fn naive(before: &Plain, model: Model, ids: &[EntityId], members: usize) -> Plain {
        let ids: Vec<usize> = ids.iter().map(|&id| id as usize).collect();
        let (members, negatives) = ids.split_at(members);
        let mut after = before.clone();
        for &member in members {
            let others: Vec<usize> = members.iter().copied().filter(|&other| other != member).collect();
            let (context, positives) =
                if model == Model::SkipGram { (vec![member], others) } else { (others, vec![member]) };
            let mean =
                |at: usize| context.iter().map(|&id| before[0][id][at]).sum::<f64>() / context.len() as f64;
            let labelled = positives.iter().map(|&id| (id, 1.0)).chain(negatives.iter().map(|&id| (id, 0.0)));
            for (target, label) in labelled {
                let output = &before[1][target];
                let dot: f64 = output.iter().enumerate().map(|(at, value)| value * mean(at)).sum();
                let error = f64::from(RATE) * (label - 1.0 / (1.0 + (-dot).exp()));
                for (at, value) in output.iter().enumerate() {
                    after[1][target][at] += error * mean(at);
                    context.iter().for_each(|&id| after[0][id][at] += error * value);
                }
            }
        }
        after
    }

    #[test]
    fn every_instruction_set_takes_the_textbook_step() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (instructions, members) in
            Instructions::available().flat_map(|i| (2..=MAX_GROUP).map(move |n| (i, n)))
        {
            for model in [Model::SkipGram, Model::Cbow] {
                let dimensions = rng.usize(1..70);
                let mut random = || Matrix::random(40, dimensions, 0.5, &mut rng);
                let weights = Weights { inputs: random(), outputs: random() };
                let mut ids = Vec::from_iter(0..40);
                rng.shuffle(&mut ids);
                ids.truncate(members);
                // Negatives may repeat, and may be members.
                ids.extend((0..rng.usize(1..12)).map(|_| rng.u32(0..40)));
                let inputs = Vec::from_iter(ids[..members].iter().map(|&id| weights.inputs.row(id)));
                let targets = Vec::from_iter(ids.iter().map(|&id| weights.outputs.row(id)));
                let step = TrainingStep { members: &inputs, targets: &targets, ahead: &inputs };

                let before = plain(&weights);
                let expected = naive(&before, model, &ids, members);
                (Kernel::new(model, dimensions), step).run_with(instructions);
                let distance = |a: &Plain, b: &Plain| -> f64 {
                    let (a, b) = (a.iter().flatten().flatten(), b.iter().flatten().flatten());
                    a.zip(b).map(|(a, b)| (a - b).abs()).sum()
                };
                // Later tiles see the targets that earlier ones moved, which the textbook does not.
                let miss = distance(&plain(&weights), &expected) / distance(&before, &expected);
                assert!(miss < 0.01, "{instructions:?} {model:?} {members} of {dimensions}: {miss}");
            }
        }
    }

    #[test]
    fn the_sigmoid_is_close_in_both_tails() {
        for x in (-2000..2000).map(|hundredths| hundredths as f32 / 100.0) {
            assert!((sigmoid(x) * (1.0 + (-x).exp()) - 1.0).abs() < 1e-3, "{x}");
        }
        assert!(sigmoid(f32::MIN) < 1e-8 && sigmoid(f32::MAX) == 1.0);
    }
}
