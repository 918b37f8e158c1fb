//! Sorting more words than fit in memory. Knows nothing of entities.
//!
//! A word is a key in its high bits and an amount in its low ones. Words go to one of [`SHARDS`]
//! shards, are folded (equal keys add their amounts) and sorted, and spill as runs. A merge gives
//! each shard back in key order. A key may still repeat there: the reader adds those up.
//!
//! What only has to wait on disk, and needs no order, goes to [`Buckets`].

mod buckets;
mod fold;
mod interleave;
mod merge;
mod radix;
mod run;
mod sorter;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use buckets::Buckets;
pub(crate) use merge::{Merger, Runs};
pub(crate) use sorter::{Feeder, Sorter, sort};
pub(crate) use word::Word;

/// A shard is named by a `u8`.
pub(crate) const SHARDS: usize = 256;

/// Upper bounds on the sorter's buffers. The budget lowers them, and so do tests.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The words that a shard gathers before it folds them. More would fall out of the cache.
    pub(crate) shard_words: usize,
    /// The words in one mapped block of a run.
    pub(crate) block_words: usize,
    /// The runs that are merged at once.
    pub(crate) merge_width: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { shard_words: 1 << 17, block_words: 1 << 16, merge_width: 256 }
    }
}

/// What a sorter is asked to do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SortOptions {
    /// The low bits that hold the amount. With none, words are only sorted.
    pub(crate) amount_bits: u32,
    /// Roughly how many words will come, so that a small job takes little memory.
    pub(crate) expected_words: u64,
    /// The bytes of the budget to leave for whatever feeds the sorter.
    pub(crate) leave_free: usize,
    pub(crate) limits: Limits,
}
