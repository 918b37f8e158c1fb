//! The profiles behind `blend`.
//!
//! An entity's profile gives each of its neighbours a weight, and has length 1. Adding the entity
//! itself with weight 1 makes one cosine see both kinds of evidence: that the two meet each other, and
//! that they meet the same partners.

use std::sync::LazyLock;

use super::overlap::WHAT;
use crate::Result;
use crate::index::{Index, Row};
use crate::records::EntityId;
use crate::runtime::Reservation;

/// A count that is above chance by less than this share differs from it only by rounding.
const ROUNDING: f64 = 1e-12;

/// What the profiles need to know of each entity.
pub(super) struct Profiles {
    /// The sum of two is the logarithm of the count that their pair would have if all entities chose their
    /// partners by chance, each as often as it does.
    halves: Vec<f64>,
    pub(super) confidences: Vec<f64>,
    _memory: Reservation,
}

impl Profiles {
    /// Of no entities, unless they are `wanted`.
    pub(super) fn new(index: &Index, wanted: bool) -> Result<Self> {
        let (strengths, frequencies) =
            if wanted { (index.strengths()?, index.frequencies()?) } else { (&[][..], &[][..]) };
        let root =
            (strengths.iter().map(|&strength| u128::from(strength)).sum::<u128>().max(1) as f64).sqrt();
        Ok(Self {
            _memory: index.job().reserve(2 * size_of_val(strengths), WHAT)?,
            halves: strengths.iter().map(|&strength| (strength as f64 / root).ln()).collect(),
            confidences: frequencies
                .iter()
                .map(|&records| confidence(records, index.totals().records))
                .collect(),
        })
    }

    /// How far the count is above chance, times how much evidence there is for that. The first factor alone
    /// would rate a partner that was seen once, and only here, as high as one that was seen so a thousand times.
    #[inline(always)]
    pub(super) fn weight(&self, a: EntityId, b: EntityId, count: u64) -> f64 {
        let excess = logarithm(count) - (self.halves[a as usize] + self.halves[b as usize]);
        std::hint::select_unpredictable(excess > ROUNDING, excess, 0.0) * evidence(count)
    }

    /// Replaces `weights` with those of an entity's row, and gives the factor that makes their length 1.
    pub(super) fn weigh(&self, entity: EntityId, row: &Row, weights: &mut Vec<f64>) -> f64 {
        weights.clear();
        weights.extend(row.ids.iter().zip(&row.counts).map(|(&id, &count)| self.weight(entity, id, count)));
        let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
        if squares == 0.0 { 0.0 } else { 1.0 / squares.sqrt() }
    }
}

/// A weight of 1 in fixed point. The dot product of two profiles then fits 64 bits, and is exact.
const ONE: f64 = (1u32 << 31) as f64;

#[inline(always)]
pub(super) fn fixed(weight: f64, scale: f64) -> u32 {
    (weight * scale * ONE + 0.5) as u32
}

#[inline(always)]
pub(super) fn dot_product(fixed_products: u64) -> f64 {
    fixed_products as f64 / (ONE * ONE)
}

/// How far a cosine with the profile of an entity in `frequency` records can be trusted, from 0 to 1. A profile
/// from a few records has length 1 like any other, so the cosine alone does not show how little it rests on.
fn confidence(frequency: u64, records: u64) -> f64 {
    (evidence(frequency) / evidence(records)).sqrt()
}

#[inline(always)]
fn evidence(records: u64) -> f64 {
    logarithm(records + 1)
}

/// Most counts are small, and are looked up.
#[inline(always)]
fn logarithm(count: u64) -> f64 {
    static SMALL: LazyLock<[f64; 1024]> = LazyLock::new(|| std::array::from_fn(|n| (n as f64).ln()));
    SMALL.get(count as usize).copied().unwrap_or_else(|| (count as f64).ln())
}
