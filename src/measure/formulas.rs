//! Every measure's formula. Each gives the same bits for `(a, b)` as for `(b, a)`.

use super::{Measure, ScoredRow};
use crate::count::Fixed;
use crate::records::EntityId;

/// One cell of a [`ScoredRow`].
#[derive(Clone, Copy)]
pub(crate) struct ScoredPair<'r> {
    pub(super) row: &'r ScoredRow<'r>,
    pub(super) at: usize,
}

impl ScoredPair<'_> {
    /// `measure` must be one of the scorer's.
    #[inline(always)]
    pub(crate) fn score(self, measure: Measure) -> f64 {
        let Self { row, at } = self;
        let (records, entities) = (row.scorer.records, row.scorer.entities);
        let w = || self.count() as f64;
        let t = || f64::from(row.thirds[at]);
        let c = || f64::from(row.overlaps[at].common);
        let f = || self.both(row.scorer.frequencies).map(|f| f as f64);
        let d = || self.both(row.scorer.degrees).map(f64::from);
        let s = || self.both(row.scorer.strengths).map(|s| s as f64);
        match measure {
            Measure::Count => w(),
            Measure::Thirds => t(),
            Measure::Ego if self.count() == 0 => 0.0,
            Measure::Ego => (t() + 1.0) * entities / product(d()),
            Measure::EgoStrict => over(t() * entities, product(d())),
            Measure::EgoWeighted => {
                let own = Fixed::to_float(Fixed::new().damped(self.count()));
                ego_weighted(own + self.damped_thirds(), self.both(row.scorer.damped_strengths), entities)
            }
            Measure::Rss => over(w(), smaller(s())),
            Measure::Cn => c(),
            Measure::Jaccard => over(c(), sum(d()) - c()),
            Measure::Salton => over(c(), product(d()).sqrt()),
            Measure::Hpi => over(c(), smaller(d())),
            Measure::Hdi => over(c(), larger(d())),
            Measure::W2v => row.cosines[at],
            Measure::AdamicAdar => row.overlaps[at].rarity[0],
            Measure::ResourceAllocation => row.overlaps[at].rarity[1],
            Measure::Lift => w() * records / product(f()),
            Measure::Npmi => npmi(w(), f(), records),
            Measure::Ochiai => w() / product(f()).sqrt(),
            Measure::RecordJaccard => w() / (sum(f()) - w()),
            Measure::Llr => signed_g2(w(), f(), records),
            Measure::Blend => (sum(self.blend_parts()) / 2.0).min(1.0) * self.blend_confidence(),
        }
    }

    /// The row's entity.
    #[inline]
    pub(crate) fn entity(self) -> EntityId {
        self.row.entity
    }

    #[inline]
    pub(crate) fn partner(self) -> EntityId {
        self.row.partners[self.at]
    }

    #[inline]
    pub(crate) fn count(self) -> u64 {
        self.row.counts[self.at]
    }

    /// The sum of `g(w_abk)` over the thirds.
    #[inline]
    pub(crate) fn damped_thirds(self) -> f64 {
        self.row.damped_thirds[self.at]
    }

    /// The paper's `C_a(b)` and `C_b(a)`: the share of each one's neighbours that the other is linked
    /// to in its ego network.
    pub(crate) fn couplings(self) -> [f64; 2] {
        let links = f64::from(self.row.thirds[self.at]) + f64::from(self.count() > 0);
        self.both(self.row.scorer.degrees).map(|degree| over(links, degree.into()))
    }

    /// The count that `blend` would expect by chance.
    pub(crate) fn expected_count(self) -> f64 {
        let strengths = self.row.scorer.strengths;
        over(product(self.both(strengths).map(|s| s as f64)), strengths.iter().map(|&s| s as f64).sum())
    }

    /// The weight of the two in each other's profiles, and the dot product of those profiles.
    #[inline]
    pub(crate) fn blend_parts(self) -> [f64; 2] {
        let overlap = &self.row.overlaps[self.at];
        [
            self.row.scorer.profiles.weight(self.entity(), self.partner(), self.count()) * overlap.scales,
            overlap.shared,
        ]
    }

    /// What `blend` multiplies its cosine by.
    #[inline]
    pub(crate) fn blend_confidence(self) -> f64 {
        smaller(self.both(&self.row.scorer.profiles.confidences))
    }

    #[inline(always)]
    fn both<T: Copy>(self, table: &[T]) -> [T; 2] {
        [table[self.row.entity as usize], table[self.partner() as usize]]
    }
}

/// What a common neighbour of this degree adds to `adamic-adar` and to `resource-allocation`.
pub(super) fn rarity(degree: u32) -> [f64; 2] {
    [1.0 / f64::from(degree).ln(), 1.0 / f64::from(degree)]
}

/// Partners that are never seen without an entity all score alike, and rounding must not part them.
#[inline]
fn ego_weighted(links: f64, strengths: [f64; 2], entities: f64) -> f64 {
    if links > 0.0 && links == smaller(strengths) {
        entities / larger(strengths)
    } else {
        over(links * entities, product(strengths))
    }
}

fn npmi(both: f64, frequencies: [f64; 2], records: f64) -> f64 {
    match both {
        0.0 => -1.0,
        _ if both == records => 1.0,
        _ => (both * records / product(frequencies)).ln() / (records / both).ln(),
    }
}

/// Dunning's G², with the sign of the association.
fn signed_g2(both: f64, [a, b]: [f64; 2], records: f64) -> f64 {
    // Every cell is off its expectation by this much. Near independence the plain ratio of the
    // two would round away all that its logarithm is made of.
    let surplus = both * records - a * b;
    let cell = |seen: f64, surplus: f64, margins: f64| {
        if seen > 0.0 { seen * (surplus / margins).ln_1p() } else { 0.0 }
    };
    let (not_a, not_b) = (records - a, records - b);
    let agree = cell(both, surplus, a * b) + cell(not_a - b + both, surplus, not_a * not_b);
    let differ = cell(a - both, -surplus, a * not_b) + cell(b - both, -surplus, b * not_a);
    // Adding 0 turns -0 into 0, so that the two rank as equal.
    (2.0 * (agree + differ)).max(0.0).copysign(surplus) + 0.0
}

#[inline(always)]
fn over(numerator: f64, denominator: f64) -> f64 {
    if denominator == 0.0 { 0.0 } else { numerator / denominator }
}

#[inline(always)]
fn product([a, b]: [f64; 2]) -> f64 {
    a * b
}

#[inline(always)]
fn sum([a, b]: [f64; 2]) -> f64 {
    a + b
}

#[inline(always)]
fn smaller([a, b]: [f64; 2]) -> f64 {
    a.min(b)
}

#[inline(always)]
fn larger([a, b]: [f64; 2]) -> f64 {
    a.max(b)
}
