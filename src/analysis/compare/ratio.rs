//! How many of a pair's common neighbours the ego network keeps.

use super::{Histogram, links};
use crate::Result;
use crate::measure::Sweep;

/// How many of each pair's common neighbours the ego network keeps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ratios {
    /// Of `(t + 1) / cn`.
    pub histogram: Histogram,
    /// The pairs with `cn = 0`, which have no ratio.
    pub no_common: u64,
}

/// The sweep must have [`LINK_MEASURES`](super::LINK_MEASURES).
pub(crate) fn ratio(sweep: &Sweep) -> Result<Ratios> {
    let empty = || Ratios { histogram: Histogram::of_quotients(), no_common: 0 };
    let parts = sweep.fold(
        "compare",
        || Ok(empty()),
        |part, row| {
            for [ego, common] in row.pairs().map(links) {
                if common == 0.0 { part.no_common += 1 } else { part.histogram.add(ego / common) }
            }
            Ok(())
        },
    )?;
    let mut all = empty();
    for part in parts {
        all.histogram.merge(&part.histogram);
        all.no_common += part.no_common;
    }
    Ok(all)
}
