//! How entities are packed into words, pairs sent to shards, and records counted.

use crate::Result;
use crate::records::Names;
use crate::runtime::{Job, Reservation};
use crate::spill::Word;

/// What one record adds to a pair's count when it is counted in shares.
pub(super) const SHARES: u64 = 6;

pub(crate) struct Numbering {
    pub(super) id_bits: u32,
    /// A byte of each name's hash. A pair's shard is the sum of two, so it stays the same when new
    /// entities shift the ids.
    pub(super) salts: Vec<u8>,
    /// Whether triples carry the counts of their pairs instead of their own.
    ///
    /// In a record of `n` entities each pair lies in `n - 2` triples. If each triple gives its three
    /// pairs that share of a record, the pairs need not be sent, and those are most of the words.
    /// For up to five entities the share is a whole number of sixths, so nothing is rounded.
    pub(super) in_shares: bool,
    /// Whether the highest bit of a word's count says that it is taken away.
    signed: bool,
    _memory: Reservation,
}

impl Numbering {
    /// Without `count_triples`, it only matters which triples occur.
    pub(crate) fn new(job: &Job, names: &Names, count_triples: bool) -> Result<Self> {
        let memory = job.reserve(names.len(), "the table of entities")?;
        let salts = names.iter().map(|name| twox_hash::XxHash3_64::oneshot(name.as_bytes()) as u8).collect();
        let id_bits = (names.len().max(2) - 1).ilog2() + 1;
        // Three ids of 20 bits leave too few to add shares up in.
        Ok(Self {
            id_bits,
            salts,
            in_shares: !count_triples && id_bits != 20,
            signed: false,
            _memory: memory,
        })
    }

    /// Lets records be taken away too.
    pub(crate) fn signed(self) -> Self {
        Self { signed: true, ..self }
    }

    /// Whether three ids leave a 64-bit word enough bits to count in.
    pub(crate) fn is_narrow(&self) -> bool {
        self.id_bits <= 20
    }

    /// A word is `a`, `b`, `c` and a count. A pair has zero for `c`, so it sorts before its triples.
    pub(super) fn count_bits<W: Word>(&self) -> u32 {
        (W::BITS - 3 * self.id_bits).min(32)
    }

    /// The bits of a count that add up. A sign stands above them.
    pub(super) fn amount_bits<W: Word>(&self) -> u32 {
        self.count_bits::<W>() - u32::from(self.signed)
    }

    /// What a record of this size adds to each of its pairs, if it sends them, and to each triple.
    #[inline(always)]
    pub(super) fn amounts(&self, size: usize) -> (Option<u64>, u64) {
        match size {
            _ if !self.in_shares => (Some(1), 1),
            3..=5 => (None, SHARES / (size as u64 - 2)),
            _ => (Some(SHARES), 0),
        }
    }
}
