//! What the two entities of each pair have in common.
//!
//! The roaring sets are laid out again for intersecting (`sets`), as many as fit at a time (`resident`), and every
//! row streams past each such load (`passes`, `stream`). A pair is worked out once, when the larger of its two
//! sets streams past the smaller, so it costs no more than the smaller is long. That is not the order
//! of the rows, so the results wait in a temporary file (`results`). Sums are exact, or run in an order
//! that the graph alone decides, so the number of passes changes no bit.
//!
//! `blend` alone has shorter ways to the same bits: for the largest rows (`group`), and for one row (`one_row`).

mod group;
mod one_row;
mod passes;
mod resident;
mod results;
mod sets;
mod spreader;
mod stream;
#[cfg(test)]
mod tests;

pub(super) use passes::compute;
pub(super) use results::{OverlapReader, Overlaps};

pub(super) const WHAT: &str = "finding common neighbours";

/// Sums over the common neighbours of a pair. Those that no measure needs are 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Overlap {
    pub(super) common: u32,
    /// `adamic-adar` and `resource-allocation`.
    pub(super) rarity: [f64; 2],
    /// The dot product of the two profiles.
    pub(super) shared: f64,
    /// The sum of the factors that gave the two profiles length 1.
    pub(super) scales: f64,
}
