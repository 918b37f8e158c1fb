//! From the rows of the index to spread sets, on one thread.

use super::WHAT;
use super::group::Group;
use super::sets::{Order, Spread};
use crate::Result;
use crate::index::{RowReader, Side, UpTo};
use crate::measure::Scorer;
use crate::measure::kind::Terms;
use crate::records::EntityId;
use crate::runtime::Reservation;

pub(super) struct Spreader<'a> {
    scorer: &'a Scorer<'a>,
    order: &'a Order,
    rows: RowReader<'a>,
    pub(super) neighbours: Vec<EntityId>,
    weights: Vec<f64>,
    scale: f64,
    pub(super) set: Spread,
    memory: Reservation,
}

impl<'a> Spreader<'a> {
    /// With room for the row's packed set while it waits for its turn, and for a list of its partners.
    pub(super) fn bytes_for(scorer: &Scorer, degree: usize) -> usize {
        let per_neighbour = if scorer.terms.has(Terms::PROFILES) { 36 } else { 12 };
        Spread::bytes_for(scorer.degrees.len(), degree, scorer.terms) + degree * per_neighbour
    }

    pub(super) fn new(scorer: &'a Scorer<'a>, order: &'a Order) -> Result<Self> {
        Ok(Self {
            scorer,
            order,
            memory: scorer.index().job().reserve(Self::bytes_for(scorer, 0), WHAT)?,
            rows: scorer.index().rows(Side::Both)?,
            neighbours: Vec::new(),
            weights: Vec::new(),
            scale: 0.0,
            set: Spread::new(scorer.degrees.len(), scorer.terms),
        })
    }

    /// Fills `neighbours`.
    pub(super) fn read(&mut self, entity: EntityId) -> Result<()> {
        self.memory
            .at_least(Self::bytes_for(self.scorer, self.scorer.degrees[entity as usize] as usize), WHAT)?;
        if self.scorer.terms.has(Terms::PROFILES) {
            let row = self.rows.read(entity, UpTo::Counts)?;
            self.neighbours.clone_from(&row.ids);
            self.scale = self.scorer.profiles.weigh(entity, row, &mut self.weights);
        } else {
            let set = self.rows.neighbours(entity)?;
            self.neighbours.resize(set.len() as usize, 0);
            _ = set.iter().next_many(&mut self.neighbours);
        }
        Ok(())
    }

    /// Makes the row that was read last a member of a group.
    pub(super) fn join(&self, group: &mut Group, member: usize) {
        let ranks = self.neighbours.iter().map(|&id| self.order.ranks[id as usize]);
        group.set(member, ranks.zip(self.weights.iter().copied()), self.scale);
    }

    /// Makes `set` that of the row that was read last.
    pub(super) fn spread(&mut self) {
        let Self { scorer, order, neighbours, weights, scale, set, .. } = self;
        let ranks = || neighbours.iter().map(|&id| order.ranks[id as usize]);
        if scorer.terms.has(Terms::COMMON) {
            set.set(ranks());
        }
        if scorer.terms.has(Terms::PROFILES) {
            set.set_profile(ranks().zip(weights.iter().copied()), *scale);
        }
    }
}
