//! Counts in fixed bins: five to a power of ten, with round edges.

/// Nearly equal steps on a logarithmic axis.
const STEPS: [f64; 5] = [10.0, 16.0, 25.0, 40.0, 63.0];
/// No quotient or difference of the views reaches 10 to this power.
const DECADES: i32 = 20;

/// One bar of a [`Histogram`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bin {
    /// Included.
    pub from: f64,
    /// Left out.
    pub to: f64,
    /// The values in it.
    pub cases: u64,
}

/// Counts of values in fixed bins, five to a power of ten.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Histogram {
    edges: Vec<f64>,
    counts: Vec<u64>,
}

impl Histogram {
    /// For values above 0.
    pub(super) fn of_quotients() -> Self {
        Self::with(edges(-DECADES).collect())
    }

    /// For values of either sign. The middle bin is from -0.1 to 0.1.
    pub(super) fn of_differences() -> Self {
        Self::with(edges(-1).rev().map(|edge| -edge).chain(edges(-1)).collect())
    }

    fn with(edges: Vec<f64>) -> Self {
        Self { counts: vec![0; edges.len() - 1], edges }
    }

    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        self.counts[self.edges.partition_point(|&edge| edge <= value) - 1] += 1;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.counts.iter_mut().zip(&other.counts).for_each(|(count, more)| *count += more);
    }

    /// The values in all bins.
    pub fn cases(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// From the first bin that has a case to the last.
    pub fn bins(&self) -> Vec<Bin> {
        let first = self.counts.iter().position(|&cases| cases > 0).unwrap_or(0);
        let end = self.counts.iter().rposition(|&cases| cases > 0).map_or(0, |last| last + 1);
        (first..end)
            .map(|at| Bin { from: self.edges[at], to: self.edges[at + 1], cases: self.counts[at] })
            .collect()
    }
}

/// From 10 to the power of `first` upwards. Each is one rounding away from its decimal, so it prints short.
fn edges(first: i32) -> impl DoubleEndedIterator<Item = f64> {
    (first - 1..DECADES).flat_map(|power| {
        let scale = 10u128.pow(power.unsigned_abs()) as f64;
        STEPS.map(|step| if power < 0 { step / scale } else { step * scale })
    })
}
