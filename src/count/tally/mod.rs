//! The distinct pairs and triples of the small records, with their counts, shard by shard.
//!
//! An index stores them, so that an update only has to count the records that come or go.

mod refold;
mod stored;

pub(crate) use refold::refold;
pub(crate) use stored::{Stored, TallyReader, TallyWriter};

use super::Numbering;
use crate::Result;
use crate::records::{EntityId, LEFT_OUT};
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

    /// Under other ids, which keep their order. `None` if `ids` is too short.
    #[inline]
    fn renumbered(self, ids: &[EntityId]) -> Option<Self> {
        let [a, b, c] = [self.a, self.b, self.c].map(|id| ids.get(id as usize).copied());
        Some(Self { a: a?, b: b?, c: c? * u32::from(!self.is_pair()), count: self.count })
    }

    #[inline]
    pub(crate) fn key(&self) -> u128 {
        u128::from(self.a) << 64 | u128::from(u64::from(self.b) << 32 | u64::from(self.c))
    }
}

/// Takes a shard's tallies in order.
pub(super) trait TallySink {
    fn tallies(&mut self, tallies: &[Tally]) -> Result<()>;

    /// Hears of each tally whose count is no longer the stored one. Its entities may be [`LEFT_OUT`].
    fn changed(&mut self, _tally: Tally, _before: u64) {}
}

/// Gives `sink` the tallies of the runs, added to those that were stored. Those that come to zero are gone,
/// and `remaining` has the id from now on of each entity, if some are gone with them.
pub(super) fn merge<W: Word>(
    numbering: &Numbering,
    merger: &mut Merger<W>,
    stored: Option<&mut TallyReader>,
    remaining: Option<&[EntityId]>,
    shard: usize,
    sink: &mut impl TallySink,
) -> Result<()> {
    let Some(stored) = stored else {
        return from_runs(numbering, merger, shard, |tallies| sink.tallies(tallies));
    };
    stored.start(shard);
    let renumbered = |tally: Tally| remaining.and_then(|ids| tally.renumbered(ids)).unwrap_or(tally);
    let mut both = Vec::with_capacity(2 * CHUNK);
    // Passes on the stored tallies below `fresh`, then that; with none, all that are left.
    let mut advance = |fresh: Option<Tally>| loop {
        let (old, key) = (stored.peek()?, fresh.map_or(u128::MAX, |fresh| fresh.key()));
        let below = old.iter().take_while(|old| old.key() < key).count();
        both.extend_from_slice(&old[..below]);
        let done = below < old.len() || old.is_empty();
        let before = old.get(below).filter(|next| next.key() == key).map_or(0, |same| same.count);
        stored.skip(below + usize::from(before > 0));
        if let Some(fresh) = fresh.filter(|_| done) {
            let now = Tally { count: before.wrapping_add(fresh.count), ..fresh };
            both.extend((now.count > 0).then_some(now));
            sink.changed(renumbered(now), before);
        }
        if both.len() >= CHUNK || fresh.is_none() {
            if remaining.is_some() {
                both.iter_mut().for_each(|tally| *tally = renumbered(*tally));
                debug_assert!(both.iter().all(|tally| ![tally.a, tally.b, tally.c].contains(&LEFT_OUT)));
            }
            sink.tallies(&both)?;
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

/// A count that is taken away wraps below zero.
fn from_runs<W: Word>(
    numbering: &Numbering,
    merger: &mut Merger<W>,
    shard: usize,
    mut consume: impl FnMut(&[Tally]) -> Result<()>,
) -> Result<()> {
    let (id_bits, count_bits) = (numbering.id_bits, numbering.count_bits::<W>());
    let sign = 1 << numbering.amount_bits::<W>();
    let tally = |key: W, count| {
        let [c, b, a] = [0, 1, 2].map(|place| key.field(place * id_bits, id_bits));
        Tally { a, b, c, count }
    };
    // No pair has the key zero, so that stands for "none yet".
    let (mut key, mut count) = (W::ZERO, 0u64);
    let mut tallies = [Tally::default(); CHUNK];
    merger.merge(shard, |words| {
        words.chunks(CHUNK).try_for_each(|words| {
            let mut done = 0;
            for &word in words {
                let same = word >> count_bits == key;
                tallies[done] = tally(key, count);
                done += usize::from(!same & (key != W::ZERO));
                let amount = u64::from(word.field(0, count_bits));
                let amount = if amount < sign { amount } else { sign.wrapping_sub(amount) };
                count = if same { count } else { 0 }.wrapping_add(amount);
                key = word >> count_bits;
            }
            consume(&tallies[..done])
        })
    })?;
    if key == W::ZERO { Ok(()) } else { consume(&[tally(key, count)]) }
}
