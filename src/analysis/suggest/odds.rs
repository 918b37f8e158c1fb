//! Naive Bayes for one query: each entity's prior, plus what the query's entities say for it.
//!
//! A common entity has met most others, so the sums are kept for all and handled a chunk at a time.

use super::neighbours::{CHUNK, Neighbours};
use crate::Result;
use crate::analysis::Link;
use crate::records::EntityId;
use crate::runtime::{Instructions, Job, Reservation};

/// More than the rounding of a score in single precision.
const SLACK: f32 = 1e-3;

pub(super) struct Odds<'a> {
    /// The logarithm of each frequency. Like the next two, it has whole chunks.
    priors: &'a [f32],
    lifts: Vec<f32>,
    /// The highest count with an entity of the query. Only one with a count is a candidate.
    counts: Vec<u32>,
    /// For each chunk, whether any of it is set.
    is_used: Vec<bool>,
    damping: f64,
    _memory: Reservation,
}

impl<'a> Odds<'a> {
    pub(super) const BYTES_PER_ENTITY: usize = 9;

    pub(super) fn new(job: &Job, priors: &'a [f32]) -> Result<Self> {
        let len = priors.len();
        let _memory = job.reserve(len * Self::BYTES_PER_ENTITY, "the entities to suggest")?;
        let is_used = vec![false; len / CHUNK];
        Ok(Self { priors, lifts: vec![0.0; len], counts: vec![0; len], is_used, damping: 1.0, _memory })
    }

    /// Starts afresh, with the row that `row_of` gives for each entity of the query.
    pub(super) fn set<R: AsRef<Neighbours>>(
        &mut self,
        query: &[EntityId],
        mut row_of: impl FnMut(EntityId) -> Result<R>,
    ) -> Result<()> {
        let Self { lifts, counts, is_used, .. } = self;
        let chunks = lifts.as_chunks_mut::<CHUNK>().0.iter_mut().zip(counts.as_chunks_mut::<CHUNK>().0);
        for ((lifts, counts), is_used) in chunks.zip(&mut *is_used) {
            if std::mem::take(is_used) {
                (*lifts, *counts) = ([0.0; CHUNK], [0; CHUNK]);
            }
        }
        for &id in query {
            let row = row_of(id)?;
            let row = row.as_ref();
            Instructions::best().run(
                #[inline(always)]
                || add(row, lifts, counts, is_used),
            );
        }
        query.iter().for_each(|&id| counts[id as usize] = 0);
        // The entities of a query are far from independent, so their evidence adds up slower than their number.
        self.damping = (query.len() as f64).sqrt().recip();
        Ok(())
    }

    /// Gives `visit` the candidates whose logarithm of the odds is at least `least`, and perhaps a few more.
    /// It returns the least that it wants from then on.
    pub(super) fn candidates(
        &self,
        mut least: f64,
        mut visit: impl FnMut(Link) -> Result<f64>,
    ) -> Result<()> {
        let ([priors, lifts], damping) =
            ([self.priors, &self.lifts].map(<[f32]>::as_chunks::<CHUNK>), self.damping);
        for chunk in (0..self.is_used.len()).filter(|&chunk| self.is_used[chunk]) {
            let (terms, bar) = (priors.0[chunk].iter().zip(&lifts.0[chunk]), least as f32 - SLACK);
            let reaches = |(prior, lift): (&f32, &f32)| prior + lift * damping as f32 >= bar;
            if !terms.clone().fold(false, |any, terms| any | reaches(terms)) {
                continue;
            }
            for (b, (&prior, &lift)) in (chunk * CHUNK..).zip(terms).filter(|&(_, terms)| reaches(terms)) {
                if let count @ 1.. = self.counts[b] {
                    let score = f64::from(prior) + f64::from(lift) * damping;
                    least = visit(Link { a: 0, b: b as EntityId, score, count: count.into() })?;
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn add(row: &Neighbours, lifts: &mut [f32], counts: &mut [u32], is_used: &mut [bool]) {
    let Some(ids) = &row.ids else {
        lifts.iter_mut().zip(&row.lifts).for_each(|(sum, lift)| *sum += lift);
        counts.iter_mut().zip(&row.counts).for_each(|(most, &count)| *most = count.max(*most));
        return is_used.fill(true);
    };
    for ((&id, &lift), &count) in ids.iter().zip(&row.lifts).zip(&row.counts) {
        lifts[id as usize] += lift;
        counts[id as usize] = count.max(counts[id as usize]);
        is_used[id as usize / CHUNK] = true;
    }
}
