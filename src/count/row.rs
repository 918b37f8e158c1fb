//! The statistics of one pair, and of one entity's pairs.

use super::Fixed;
use crate::records::EntityId;

/// What is known of a pair, or a part of that: statistics of one pair add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PairStats {
    pub(crate) count: u64,
    pub(crate) thirds: u32,
    /// The damped counts of the thirds, less one for each, in fixed point. It is zero for most pairs.
    pub(crate) excess: u64,
}

/// A loss is a number that has wrapped below zero.
impl std::ops::AddAssign for PairStats {
    #[inline]
    fn add_assign(&mut self, more: Self) {
        self.count = self.count.wrapping_add(more.count);
        self.thirds = self.thirds.wrapping_add(more.thirds);
        self.excess = self.excess.wrapping_add(more.excess);
    }
}

impl PairStats {
    #[inline]
    pub(super) fn times(self, factor: u64) -> Self {
        let Self { count, thirds, excess } = self;
        Self {
            count: count.wrapping_mul(factor),
            thirds: thirds.wrapping_mul(factor as u32),
            excess: excess.wrapping_mul(factor),
        }
    }
}

/// An entity's neighbours in rising order, and what it shares with each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) ids: Vec<EntityId>,
    pub(crate) counts: Vec<u64>,
    pub(crate) thirds: Vec<u32>,
    /// See [`PairStats::excess`]. Empty if the index was counted without damping.
    pub(crate) excess: Vec<u64>,
}

impl Row {
    pub(crate) const BYTES_PER_NEIGHBOUR: usize = 24;

    pub(crate) fn clear(&mut self) {
        self.ids.clear();
        self.counts.clear();
        self.thirds.clear();
        self.excess.clear();
    }

    /// The sum of `g(w_abk)` over the thirds `k` of the pair at `at`.
    #[inline]
    pub(crate) fn damped_thirds(&self, at: usize) -> f64 {
        f64::from(self.thirds[at]) + Fixed::to_float(self.excess[at])
    }

    #[inline]
    pub(crate) fn stats(&self, at: usize) -> PairStats {
        let excess = self.excess.get(at).copied().unwrap_or(0);
        PairStats { count: self.counts[at], thirds: self.thirds[at], excess }
    }

    #[inline]
    pub(crate) fn push(&mut self, id: EntityId, stats: PairStats, damped: bool) {
        self.ids.push(id);
        self.counts.push(stats.count);
        self.thirds.push(stats.thirds);
        if damped {
            self.excess.push(stats.excess);
        }
    }
}
