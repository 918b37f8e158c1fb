//! The profiles behind `blend`.
//!
//! An entity's profile gives each of its neighbours a weight, and has length 1. Adding the entity
//! itself with weight 1 makes one cosine see both kinds of evidence: that the two meet each other, and
//! that they meet the same partners.

use std::sync::LazyLock;

/// The count of a pair if its two entities, with these strengths, chose their partners by chance.
#[inline]
pub(super) fn expected([a, b]: [u64; 2], total_strength: f64) -> f64 {
    if total_strength == 0.0 { 0.0 } else { a as f64 * b as f64 / total_strength }
}

/// How far the count is above chance, times how much evidence there is for that. The first factor alone
/// would rate a partner that was seen once, and only here, as high as one that was seen so a thousand times.
#[inline]
pub(super) fn weight(count: u64, expected: f64) -> f64 {
    if count as f64 <= expected { 0.0 } else { (count as f64 / expected).ln() * evidence(count) }
}

/// What to multiply the weights by, given the sum of their squares, to make their length 1.
pub(super) fn scale(squares: f64) -> f64 {
    if squares == 0.0 { 0.0 } else { 1.0 / squares.sqrt() }
}

/// How far a cosine can be trusted, from 0 to 1. A profile from a few records has length 1 like any other,
/// so the cosine alone does not show how little it rests on.
#[inline]
pub(super) fn confidence([a, b]: [u64; 2], records: u64) -> f64 {
    (evidence(a.min(b)) / evidence(records)).sqrt()
}

/// `ln(1 + records)`. Most counts are small, and are looked up.
#[inline]
fn evidence(records: u64) -> f64 {
    static SMALL: LazyLock<[f64; 1024]> = LazyLock::new(|| std::array::from_fn(|n| (n as f64 + 1.0).ln()));
    SMALL.get(records as usize).copied().unwrap_or_else(|| (records as f64 + 1.0).ln())
}
