//! Adding up the amounts of equal keys. Whether two keys match is a coin toss to the branch
//! predictor, so nothing here branches on it.

use std::hint::select_unpredictable;

use super::Word;
use crate::runtime::cache::for_each_loaded;

/// The most slots that a table needs. More would fall out of the cache.
pub(super) const MAX_SLOTS: usize = 1 << 15;
/// The words that are folded before their gaps are closed, while they are still in the first cache.
const STRETCH: usize = 1024;

/// `held` plus the amount of `word`, and whether that is one word of the same key.
#[inline(always)]
fn add<W: Word>(held: W, word: W, mask: W) -> (W, bool) {
    let sum = held.wrapping_add(word & mask);
    (sum, ((sum ^ word) | (held ^ word)) <= mask)
}

/// Folds most repeats of unsorted words through a direct-mapped cache, and returns how many words
/// are left at the front.
pub(super) fn unsorted<W: Word>(words: &mut [W], amount_bits: u32, table: &mut [W]) -> usize {
    let slots = table.len().min(words.len());
    if amount_bits == 0 || slots < 2 {
        return words.len();
    }
    let table = &mut table[..1 << slots.ilog2()];
    table.fill(W::ZERO);
    let (mask, last_slot) = (W::mask(amount_bits), table.len() - 1);
    let (mut kept, mut evicted) = (0, [W::ZERO; STRETCH]);
    for start in (0..words.len()).step_by(STRETCH) {
        let stretch = &words[start..words.len().min(start + STRETCH)];
        // A store whose address hangs on the table would hold up the loads of the next words.
        for_each_loaded::<8, _>(stretch, |at, word| {
            let hash = (word | mask).squeezed().wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let slot = &mut table[(hash >> (64 - MAX_SLOTS.ilog2())) as usize & last_slot];
            let (sum, same) = add(*slot, word, mask);
            evicted[at % STRETCH] = select_unpredictable(same, W::ZERO, *slot);
            *slot = select_unpredictable(same, sum, word);
        });
        kept = append_words(&evicted[..stretch.len()], words, kept);
    }
    append_words(table, words, kept)
}

/// Copies the words that are not zero to `to`, from `len` on, and returns the new length.
#[inline]
fn append_words<W: Word>(from: &[W], to: &mut [W], mut len: usize) -> usize {
    for_each_loaded::<8, _>(from, |_, word| {
        if let Some(place) = to.get_mut(len) {
            *place = word;
            len += usize::from(word != W::ZERO);
        }
    });
    len
}

/// Folds the neighbours of sorted words, and returns how many words are left at the front.
pub(super) fn sorted<W: Word>(words: &mut [W], amount_bits: u32) -> usize {
    let (Some(&(mut held)), 1..) = (words.first(), amount_bits) else { return words.len() };
    let (mask, mut kept) = (W::mask(amount_bits), 0);
    for at in 1..words.len() {
        let word = words[at];
        let (sum, same) = add(held, word, mask);
        words[kept] = held;
        kept += usize::from(!same);
        held = select_unpredictable(same, sum, word);
    }
    words[kept] = held;
    kept + 1
}
