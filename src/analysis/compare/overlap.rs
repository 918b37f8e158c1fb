//! How far two measures agree on which pairs are the best.

use crate::Result;
use crate::analysis::Link;
use crate::analysis::best::SharedBest;
use crate::measure::{Measure, Sweep};

/// How far two measures agree on which pairs are the best.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OverlapCurve {
    /// The two.
    pub measures: [Measure; 2],
    /// Each `k`, with the number of pairs that are among the best `k` of both measures.
    pub points: Vec<(usize, usize)>,
}

/// 1, 2, 5, 10, 20 and so on, up to `most`.
pub(crate) fn overlap_steps(most: usize) -> Vec<usize> {
    let decades = std::iter::successors(Some(1usize), |decade| decade.checked_mul(10));
    decades
        .flat_map(|decade| [1, 2, 5].map(|step| decade.saturating_mul(step)))
        .take_while(|&k| k <= most)
        .collect()
}

/// A curve for each two of the sweep's measures. A `k` beyond the number of pairs becomes that number.
pub(crate) fn overlap(sweep: &Sweep, ks: &[usize]) -> Result<Vec<OverlapCurve>> {
    let (job, measures) = (sweep.index().job(), sweep.measures());
    let best_pairs = SharedBest::new(sweep.index(), measures.len(), ks.iter().copied().max().unwrap_or(0))?;
    sweep.fold(
        "compare",
        || Ok(best_pairs.handle()),
        |best_pairs, row| {
            let offer = |(number, &measure)| {
                row.pairs().try_for_each(|pair| best_pairs.offer(number, Link::of(pair, measure)))
            };
            measures.iter().enumerate().try_for_each(offer)
        },
    )?;
    // Each measure's best pairs with their ranks, sorted by pair. Each takes the room of its list.
    let (mut ranked, mut memory) = (Vec::new(), job.reserve(0, WHAT)?);
    for mut best in best_pairs.finish() {
        let best = best.sorted();
        memory.resize(memory.bytes() + best.len() * 16, WHAT)?;
        let mut ranks: Vec<_> =
            best.iter().enumerate().map(|(rank, link)| ((link.a, link.b), rank)).collect();
        ranks.sort_unstable();
        ranked.push(ranks);
    }
    let pairs = ranked.first().map_or(0, Vec::len);
    let mut ks: Vec<usize> = ks.iter().map(|&k| k.min(pairs)).filter(|&k| k > 0).collect();
    ks.sort_unstable();
    ks.dedup();

    let mut curves = Vec::new();
    for (first, ours) in ranked.iter().enumerate() {
        for (second, theirs) in ranked.iter().enumerate().skip(first + 1) {
            let mut points: Vec<_> = ks.iter().map(|&k| (k, 0)).collect();
            for &(pair, rank) in ours {
                if let Ok(at) = theirs.binary_search_by_key(&pair, |&(pair, _)| pair) {
                    points[ks.partition_point(|&k| k <= rank.max(theirs[at].1))].1 += 1;
                }
            }
            (1..points.len()).for_each(|at| points[at].1 += points[at - 1].1);
            curves.push(OverlapCurve { measures: [measures[first], measures[second]], points });
        }
    }
    Ok(curves)
}

const WHAT: &str = "each measure's best pairs";
