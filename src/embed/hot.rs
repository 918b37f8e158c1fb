//! Each thread's own copies of the commonest entities' vectors.
//!
//! Most updates go to a few hundred vectors. Shared, their cache lines would do nothing but travel between
//! the cores, and two threads could be slower than one. So each thread trains a copy, and now and then
//! adds its share of the change to the original: the threads' results are averaged, which is stable.

use std::cmp::Reverse;

use super::kernel::Weights;
use super::matrix::Matrix;
use super::simd::Line;
use crate::records::EntityId;

/// More would not stay in a core's cache.
const MOST: usize = 1024;
/// Averaging slows a vector's learning by the number of threads. One that each thread meets this often can spare that.
const LEAST_MEETINGS: u64 = 2000;
const NOT_HOT: u16 = u16::MAX;

pub(super) struct Hot {
    ids: Vec<EntityId>,
    /// Each entity's place among them.
    places: Vec<u16>,
    threads: usize,
}

impl Hot {
    /// While it is built.
    pub(super) const BYTES_PER_ENTITY: usize = 6;

    pub(super) fn new(frequencies: &[u64], epochs: usize, threads: usize) -> Self {
        let least = (LEAST_MEETINGS * threads as u64).div_ceil(epochs as u64);
        let is_hot = |id: &EntityId| threads > 1 && frequencies[*id as usize] >= least;
        let mut ids = Vec::from_iter((0..frequencies.len() as EntityId).filter(is_hot));
        ids.sort_unstable_by_key(|&id| Reverse(frequencies[id as usize]));
        ids.truncate(MOST);
        let mut places = vec![NOT_HOT; frequencies.len()];
        (0..).zip(&ids).for_each(|(place, &id)| places[id as usize] = place);
        Self { ids, places, threads }
    }
}

/// One thread's view of a matrix.
pub(super) struct LocalWeights<'a> {
    hot: &'a Hot,
    shared: &'a Matrix,
    own: Matrix,
    /// What `own` was when it was last copied.
    copied: Matrix,
}

impl<'a> LocalWeights<'a> {
    pub(super) fn bytes(entities: usize, dimensions: usize) -> usize {
        2 * Matrix::bytes(entities.min(MOST), dimensions)
    }

    /// Of the inputs, and of the outputs.
    pub(super) fn both(hot: &'a Hot, weights: &'a Weights) -> [Self; 2] {
        [&weights.inputs, &weights.outputs].map(|shared| {
            let copy = || Matrix::zeros(hot.ids.len(), shared.dimensions());
            Self { hot, shared, own: copy(), copied: copy() }
        })
    }

    #[inline]
    pub(super) fn row(&self, id: EntityId) -> &[Line] {
        let place = self.hot.places[id as usize];
        let (matrix, row) =
            std::hint::select_unpredictable(place == NOT_HOT, (self.shared, id), (&self.own, place.into()));
        matrix.row(row)
    }

    fn lines(&self) -> impl Iterator<Item = (&Line, (&Line, &Line))> {
        (0..).zip(&self.hot.ids).flat_map(|(place, &id)| {
            self.shared.row(id).iter().zip(self.own.row(place).iter().zip(self.copied.row(place)))
        })
    }

    pub(super) fn check_out(&self) {
        for (shared, (own, copied)) in self.lines() {
            let values = shared.get();
            own.set(values);
            copied.set(values);
        }
    }

    pub(super) fn check_in(&self) {
        let share = (self.hot.threads as f32).recip();
        for (shared, (own, copied)) in self.lines() {
            let (now, own, copied) = (shared.get(), own.get(), copied.get());
            shared.set(std::array::from_fn(|lane| now[lane] + share * (own[lane] - copied[lane])));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::simd::LANES;
    use super::*;

    #[test]
    fn threads_average_their_changes_to_common_entities_and_share_the_rest() {
        let weights = Weights { inputs: Matrix::zeros(2, LANES), outputs: Matrix::zeros(2, LANES) };
        weights.inputs.row(1)[0].set([1.0; LANES]);
        let hot = Hot::new(&[5, 1_000_000], 1, 2);
        let ([first, _], [second, _]) =
            (LocalWeights::both(&hot, &weights), LocalWeights::both(&hot, &weights));
        for (view, value) in [(&first, 3.0), (&second, 7.0)] {
            view.check_out();
            assert_eq!(view.row(1)[0].get()[0], 1.0);
            (0..2).for_each(|id| view.row(id)[0].set([value; LANES]));
        }
        first.check_in();
        second.check_in();
        assert_eq!([0, 1].map(|id| weights.inputs.row(id)[0].get()[0]), [7.0, 5.0]);
    }
}
