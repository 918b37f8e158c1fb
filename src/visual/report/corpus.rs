//! The distributions of record sizes and pair counts.

use crate::Result;
use crate::index::{Index, Side, UpTo};
use crate::runtime::parallel;

/// The first value of a bin, its last, and how many fell in it.
pub(super) type Bin = (u64, u64, u64);

/// A bin for each value up to `exact`, a power of two, and bins that double in width after it.
struct LogHistogram {
    exact: u64,
    counts: Vec<u64>,
}

impl LogHistogram {
    fn new(exact: u64) -> Self {
        Self { exact, counts: Vec::new() }
    }

    fn add(&mut self, value: u64, times: u64) {
        let bin = if value <= self.exact {
            value - 1
        } else {
            self.exact + u64::from((value - 1).ilog2() - self.exact.ilog2())
        } as usize;
        if bin >= self.counts.len() {
            self.counts.resize(bin + 1, 0);
        }
        self.counts[bin] += times;
    }

    fn bins(&self) -> Vec<Bin> {
        let bin = |(bin, &count): (u64, &u64)| match bin.checked_sub(self.exact) {
            None => (bin + 1, bin + 1, count),
            Some(doublings) => ((self.exact << doublings) + 1, self.exact << (doublings + 1), count),
        };
        (0..).zip(&self.counts).map(bin).collect()
    }
}

pub(super) fn record_sizes(index: &Index) -> Result<Vec<Bin>> {
    let mut histogram = LogHistogram::new(16);
    for (size, records) in
        (0..).zip(index.size_histogram()?).filter(|&(size, records)| size > 0 && records > 0)
    {
        histogram.add(size, records);
    }
    Ok(histogram.bins())
}

pub(super) fn pair_counts(index: &Index) -> Result<Vec<Bin>> {
    let ranges = index.row_ranges(Side::Upper)?;
    let parts = parallel::for_each(
        index.job().threads(),
        ranges.len(),
        || Ok((index.rows(Side::Upper)?, LogHistogram::new(2))),
        |(rows, histogram), task| {
            ranges[task].clone().try_for_each(|entity| {
                rows.read(entity, UpTo::Counts)?.counts.iter().for_each(|&count| histogram.add(count, 1));
                Ok(())
            })
        },
        |(_, histogram)| Ok(histogram.bins()),
    )?;
    let mut total = LogHistogram::new(2);
    parts.into_iter().flatten().for_each(|(value, _, times)| total.add(value, times));
    Ok(total.bins())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_are_exact_and_then_double() {
        let mut histogram = LogHistogram::new(2);
        (1..=9).for_each(|value| histogram.add(value, 10));
        assert_eq!(histogram.bins(), [(1, 1, 10), (2, 2, 10), (3, 4, 20), (5, 8, 40), (9, 16, 10)]);
    }
}
