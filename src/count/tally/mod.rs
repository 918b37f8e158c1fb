//! The distinct pairs and triples of the small records, with their counts, shard by shard.
//!
//! An index stores them, so that `add` only has to count what is new.

mod refold;
mod stored;

pub(crate) use refold::refold;
pub(crate) use stored::{Stored, TallyReader, TallyWriter};

use super::Numbering;
use crate::Result;
use crate::records::EntityId;
use crate::spill::{Merger, Word};

/// The triple `a < b < c`, or the pair `a < b` if `c` is zero, and the records that hold it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) a: EntityId,
    pub(crate) b: EntityId,
    pub(crate) c: EntityId,
    pub(crate) count: u64,
}

impl Tally {
    #[inline]
    pub(crate) fn is_pair(&self) -> bool {
        self.c == 0
    }

    #[inline]
    pub(crate) fn key(&self) -> u128 {
        u128::from(self.a) << 64 | u128::from(u64::from(self.b) << 32 | u64::from(self.c))
    }
}

/// Gives `consume` a shard's tallies in order: those of the runs, added to those that were stored.
pub(crate) fn merge<W: Word>(
    numbering: &Numbering,
    merger: &mut Merger<W>,
    stored: Option<&mut TallyReader>,
    shard: usize,
    mut consume: impl FnMut(&[Tally]) -> Result<()>,
) -> Result<()> {
    let Some(stored) = stored else { return from_runs(numbering, merger, shard, consume) };
    stored.start(shard);
    let mut both = Vec::with_capacity(2 * CHUNK);
    // Passes on the stored tallies below `fresh`, then that; with none, all that are left.
    let mut advance = |fresh: Option<Tally>| loop {
        let old = stored.peek()?;
        let below = old.iter().take_while(|old| fresh.is_none_or(|fresh| old.key() < fresh.key())).count();
        both.extend_from_slice(&old[..below]);
        let (done, next) = (below < old.len() || old.is_empty(), old.get(below).copied());
        stored.skip(below);
        if let Some(mut fresh) = fresh.filter(|_| done) {
            if let Some(same) = next.filter(|next| next.key() == fresh.key()) {
                fresh.count += same.count;
                stored.skip(1);
            }
            both.push(fresh);
        }
        if both.len() >= CHUNK || fresh.is_none() {
            consume(&both)?;
            both.clear();
        }
        if done {
            return Ok(());
        }
    };
    from_runs(numbering, merger, shard, |fresh| fresh.iter().try_for_each(|&fresh| advance(Some(fresh))))?;
    advance(None)
}

/// Tallies travel in slices of this many, which stay in the first cache.
const CHUNK: usize = 512;

fn from_runs<W: Word>(
    numbering: &Numbering,
    merger: &mut Merger<W>,
    shard: usize,
    mut consume: impl FnMut(&[Tally]) -> Result<()>,
) -> Result<()> {
    let (id_bits, count_bits) = (numbering.id_bits, numbering.count_bits::<W>());
    let tally = |key: W, count| {
        let [c, b, a] = [0, 1, 2].map(|place| key.field(place * id_bits, id_bits));
        Tally { a, b, c, count }
    };
    // No pair has the key zero, so that stands for "none yet".
    let (mut key, mut count) = (W::ZERO, 0);
    let mut tallies = [Tally::default(); CHUNK];
    merger.merge(shard, |words| {
        words.chunks(CHUNK).try_for_each(|words| {
            let mut done = 0;
            for &word in words {
                let same = word >> count_bits == key;
                tallies[done] = tally(key, count);
                done += usize::from(!same & (key != W::ZERO));
                count = if same { count } else { 0 } + u64::from(word.field(0, count_bits));
                key = word >> count_bits;
            }
            consume(&tallies[..done])
        })
    })?;
    if key == W::ZERO { Ok(()) } else { consume(&[tally(key, count)]) }
}
