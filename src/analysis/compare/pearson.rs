//! The correlation of every two measures.
//!
//! Float sums would depend on how rows fall to threads. So one reading finds each measure's range,
//! and a second puts its scores on a fine grid over that range and sums them as integers.

use crate::Result;
use crate::measure::Sweep;

/// The steps of the grid. Sums of products then fit 128 bits for up to 2^38 pairs.
const GRID: f64 = (1u64 << 44) as f64;

/// The matrix over the sweep's measures. A measure that gives every pair one score has no correlation.
pub(crate) fn pearson(sweep: &Sweep) -> Result<Vec<Vec<Option<f64>>>> {
    let (measures, grids) = (sweep.measures(), grids(sweep)?);
    let n = measures.len();
    let start =
        || Ok(Moments { pairs: 0, firsts: vec![0; n], products: vec![0; n * n], cells: vec![0; n * BATCH] });
    let parts = sweep.fold("compare", start, |sums, row| {
        for first in (0..row.partners.len()).step_by(BATCH) {
            let batch = first..row.partners.len().min(first + BATCH);
            for ((&measure, [low, scale]), cells) in
                measures.iter().zip(&grids).zip(sums.cells.chunks_mut(BATCH))
            {
                for (cell, at) in cells.iter_mut().zip(batch.clone()) {
                    *cell = ((row.pair(at).score(measure) - low) * scale + 0.5) as u64;
                }
            }
            sums.add(batch.len());
        }
        Ok(())
    })?;
    let total = |of: &dyn Fn(&Moments) -> u128| parts.iter().map(of).sum::<u128>() as i128;
    let pairs = total(&|part| part.pairs).max(1);
    let covariance = |x: usize, y: usize| {
        let (sum_x, sum_y) = (total(&|part| part.firsts[x]), total(&|part| part.firsts[y]));
        let products = total(&|part| part.products[x.max(y) * n + x.min(y)]);
        // This is `products - sum_x * sum_y / pairs`, with all that cancels taken off in integers.
        let (rest_x, rest_y) = (sum_x % pairs, sum_y % pairs);
        (products - sum_x / pairs * sum_y - sum_y / pairs * rest_x) as f64
            - (rest_x * rest_y) as f64 / pairs as f64
    };
    let correlation = |x, y| {
        let spread = (covariance(x, x) * covariance(y, y)).sqrt();
        (spread > 0.0).then(|| (covariance(x, y) / spread).clamp(-1.0, 1.0))
    };
    Ok((0..n).map(|x| (0..n).map(|y| correlation(x, y)).collect()).collect())
}

/// Each measure's lowest score, and the grid steps to a unit of score.
fn grids(sweep: &Sweep) -> Result<Vec<[f64; 2]>> {
    const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];
    let widen = |[low, high]: [f64; 2], [from, to]: [f64; 2]| [low.min(from), high.max(to)];
    let measures = sweep.measures();
    let parts = sweep.fold(
        "range",
        || Ok(vec![EMPTY; measures.len()]),
        |ranges, row| {
            for (range, &measure) in ranges.iter_mut().zip(measures) {
                *range = row.pairs().map(|pair| [pair.score(measure); 2]).fold(*range, widen);
            }
            Ok(())
        },
    )?;
    let grid = |number: usize| {
        let [low, high] = parts.iter().map(|ranges| ranges[number]).fold(EMPTY, widen);
        [low, if high > low { GRID / (high - low) } else { 0.0 }]
    };
    Ok((0..measures.len()).map(grid).collect())
}

/// Pairs are summed this many at a time, so that each sum stays in registers.
const BATCH: usize = 128;

struct Moments {
    pairs: u128,
    firsts: Vec<u128>,
    /// The lower triangle of a square.
    products: Vec<u128>,
    /// A batch of grid points for each measure.
    cells: Vec<u64>,
}

impl Moments {
    fn add(&mut self, pairs: usize) {
        let (n, column) = (self.firsts.len(), |x: usize| {
            self.cells[x * BATCH..][..pairs].iter().map(|&cell| u128::from(cell))
        });
        self.pairs += pairs as u128;
        for x in 0..n {
            self.firsts[x] += column(x).sum::<u128>();
            for y in 0..=x {
                self.products[x * n + y] += column(x).zip(column(y)).map(|(x, y)| x * y).sum::<u128>();
            }
        }
    }
}
