//! Where the two networks disagree on which of two partners is the closer.
//!
//! For `x` with partners `i` and `j`, `r1 = cn(x, i) / cn(x, j)` and `r2 = (t_xi + 1) / (t_xj + 1)`.

use std::cmp::Reverse;

use super::{Histogram, links};
use crate::Result;
use crate::analysis::best::SharedBest;
use crate::analysis::draw;
use crate::measure::{ScoredPair, ScoredRow, Sweep};
use crate::records::EntityId;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FlipOptions {
    /// The cases to draw.
    pub(crate) sample: u64,
    pub(crate) seed: u64,
    pub(crate) extremes: usize,
}

impl Default for FlipOptions {
    fn default() -> Self {
        Self { sample: 100_000, seed: 1, extremes: 10 }
    }
}

/// An entity `x` and two of its partners, `i` and `j`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flip {
    /// `x`, `i` and `j`.
    pub names: [String; 3],
    /// `cn(x, i) / cn(x, j)`.
    pub r1: f64,
    /// `(thirds(x, i) + 1) / (thirds(x, j) + 1)`.
    pub r2: f64,
}

/// A sample of cases like a [`Flip`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flips {
    /// The cases drawn: the sample's size, or 0 if no entity has two partners.
    pub cases: u64,
    /// Those in which a `cn` is 0. They are in neither histogram.
    pub no_common: u64,
    /// Those in which one of `r1` and `r2` is above 1 and the other below.
    pub flipped: u64,
    /// Of `r2 / r1`.
    pub quotients: Histogram,
    /// Of `r2 - r1`.
    pub differences: Histogram,
    /// The largest `r2 / r1` of all cases, drawn or not, with at most one for each `x`.
    pub extremes: Vec<Flip>,
}

/// Draws `x` evenly from the sweep's entities with two partners or more, and then two of its partners.
/// The sweep must have whole rows, and [`LINK_MEASURES`](super::LINK_MEASURES).
pub(crate) fn flips(sweep: &Sweep, options: &FlipOptions) -> Result<Flips> {
    let (job, degrees) = (sweep.index().job(), sweep.index().degrees()?);
    let pool = || sweep.entities().filter(|&id| degrees[id as usize] >= 2);
    let _memory = job.reserve(pool().count() * 12, "drawing the sample")?;
    let pool: Vec<EntityId> = pool().collect();
    let mut draws = vec![0u64; pool.len()];
    for case in (0..options.sample).take_while(|_| !pool.is_empty()) {
        draws[below(draw(options.seed, case), pool.len())] += 1;
    }

    let extremes = SharedBest::new(sweep.index(), 1, options.extremes)?;
    let start = || Ok((Flips::empty(), extremes.handle()));
    let parts = sweep.fold("compare", start, |(part, extremes), row| {
        let Ok(place) = pool.binary_search(&row.entity) else { return Ok(()) };
        let (seed, partners) = (draw(!options.seed, row.entity.into()), row.partners.len());
        for case in 0..draws[place] {
            let i = below(draw(seed, 2 * case), partners);
            let j = (i + 1 + below(draw(seed, 2 * case + 1), partners - 1)) % partners;
            part.add(links(row.pair(i)), links(row.pair(j)));
        }
        most_extreme(row).map_or(Ok(()), |extreme| extremes.offer(0, extreme))
    })?;
    let mut all = Flips::empty();
    parts.into_iter().for_each(|(part, _)| all.merge(&part));
    let mut extremes = extremes.finish().remove(0);
    let name = sweep.index().namer(3 * extremes.sorted().len())?;
    for &mut (_, [x, i, j], ratios) in extremes.sorted() {
        let [r1, r2] = ratios.map(f64::from_bits);
        all.extremes.push(Flip { names: [name(x)?, name(i)?, name(j)?].map(String::from), r1, r2 });
    }
    Ok(all)
}

/// An even draw from `0..bound`.
fn below(random: u64, bound: usize) -> usize {
    ((u128::from(random) * bound as u128) >> 64) as usize
}

/// `r2 / r1`, the three entities, `r1` and `r2`. The bits of positive floats are in their order.
type Extreme = (Reverse<u64>, [EntityId; 3], [u64; 2]);

/// `r2 / r1` is the quotient of the two pairs' `(t + 1) / cn`, so it peaks at their highest and lowest.
/// Among equals, the pair with more common neighbours says more.
fn most_extreme(row: &ScoredRow) -> Option<Extreme> {
    let usable = || row.pairs().filter(|&pair| links(pair)[1] > 0.0);
    let ratio = |pair: ScoredPair| (links(pair)[0] / links(pair)[1]).to_bits();
    let evidence = |pair: ScoredPair| Reverse(links(pair)[1].to_bits());
    let i = usable().min_by_key(|&pair| (Reverse(ratio(pair)), evidence(pair)))?;
    let j = usable()
        .filter(|pair| pair.partner() != i.partner())
        .min_by_key(|&pair| (ratio(pair), evidence(pair)))?;
    let [r1, r2, quotient] = ratios(links(i), links(j)).map(f64::to_bits);
    Some((Reverse(quotient), [row.entity, i.partner(), j.partner()], [r1, r2]))
}

/// `r1`, `r2` and `r2 / r1`.
fn ratios([ego_i, common_i]: [f64; 2], [ego_j, common_j]: [f64; 2]) -> [f64; 3] {
    [common_i / common_j, ego_i / ego_j, ego_i * common_j / (ego_j * common_i)]
}

impl Flips {
    fn empty() -> Self {
        let (quotients, differences) = (Histogram::of_quotients(), Histogram::of_differences());
        Self { cases: 0, no_common: 0, flipped: 0, quotients, differences, extremes: Vec::new() }
    }

    fn add(&mut self, i: [f64; 2], j: [f64; 2]) {
        self.cases += 1;
        if i[1] == 0.0 || j[1] == 0.0 {
            self.no_common += 1;
            return;
        }
        let [r1, r2, quotient] = ratios(i, j);
        self.flipped += u64::from((r1 - 1.0) * (r2 - 1.0) < 0.0);
        self.quotients.add(quotient);
        self.differences.add(r2 - r1);
    }

    fn merge(&mut self, other: &Self) {
        self.cases += other.cases;
        self.no_common += other.no_common;
        self.flipped += other.flipped;
        self.quotients.merge(&other.quotients);
        self.differences.merge(&other.differences);
    }
}
