//! The profiles of several entities, multiplied with a partner's at once.
//!
//! The entities with the most neighbours take most of the time, and share most of their partners. Side by
//! side in one table, their weights cost one look-up between them, and the partner's profile is read once.

use super::Overlap;
use super::sets::PackedSet;
use crate::measure::profile;
use crate::runtime::{os, prefetch};

/// The entities of a group. Twice as many gain no more.
pub(super) const MEMBERS: usize = 8;
/// How many look-ups ahead weights are fetched.
const AHEAD: usize = 24;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Weights([u32; MEMBERS]);

pub(super) struct Group {
    /// By rank.
    weights: Vec<Weights>,
    scales: [f64; MEMBERS],
}

impl Group {
    pub(super) fn bytes_for(entities: usize) -> usize {
        entities * size_of::<Weights>()
    }

    pub(super) fn new(entities: usize) -> Self {
        let mut weights = Vec::with_capacity(entities);
        os::prefer_huge_pages(weights.spare_capacity_mut());
        weights.resize(entities, Weights::default());
        Self { weights, scales: [0.0; MEMBERS] }
    }

    pub(super) fn clear(&mut self) {
        self.weights.fill(Weights::default());
    }

    /// Gives a member these weights by rank, which `scale` takes to length 1.
    pub(super) fn set(&mut self, member: usize, weights: impl Iterator<Item = (u32, f64)>, scale: f64) {
        weights
            .for_each(|(rank, weight)| self.weights[rank as usize].0[member] = profile::fixed(weight, scale));
        self.scales[member] = scale;
    }

    /// What each member's profile has in common with the other's.
    #[inline(always)]
    pub(super) fn overlaps(&self, other: &PackedSet) -> impl Fn(usize) -> Overlap {
        let mut products = [0u64; MEMBERS];
        let fetch = |&[rank, _]: &[u32; 2]| prefetch(self.weights.as_ptr().wrapping_add(rank as usize));
        other.profile.iter().take(AHEAD).for_each(fetch);
        for (at, &[rank, weight]) in other.profile.iter().enumerate() {
            other.profile.get(at + AHEAD).into_iter().for_each(fetch);
            for (product, &own) in products.iter_mut().zip(&self.weights[rank as usize].0) {
                *product += u64::from(weight) * u64::from(own);
            }
        }
        move |member| Overlap {
            shared: profile::dot_product(products[member]),
            scales: self.scales[member] + other.scale,
            ..Overlap::default()
        }
    }
}
