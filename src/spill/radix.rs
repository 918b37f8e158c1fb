//! A radix sort, least significant digit first, for arrays that fit in the cache.

use super::Word;
use crate::runtime::cache;

const MAX_DIGIT_BITS: u32 = 12;
const BUCKETS: usize = 1 << MAX_DIGIT_BITS;
/// Below this many words, or above this many passes, comparing is quicker.
const MIN_WORDS: usize = 256;
const MAX_PASSES: u32 = 7;

/// Sorts by key. The result is in `words` or in `scratch`, which must be at least as long.
pub(super) fn sort<'a, W: Word>(words: &'a mut [W], scratch: &'a mut [W], amount_bits: u32) -> &'a mut [W] {
    if words.len() < MIN_WORDS {
        words.sort_unstable();
        return words;
    }
    // Only the bits in which keys differ need a pass.
    let (least, most) = words.iter().fold((words[0], words[0]), |(l, m), &word| (l.min(word), m.max(word)));
    let base = least >> amount_bits << amount_bits;
    let key_bits = ((most - base) >> amount_bits).width();
    let passes = key_bits.div_ceil((words.len().ilog2() - 1).min(MAX_DIGIT_BITS));
    if passes == 0 || passes > MAX_PASSES {
        words.sort_unstable();
        return words;
    }
    let digit_bits = key_bits.div_ceil(passes);
    let mask = (1 << digit_bits) - 1;
    let digit = |word: W, shift: u32| ((word - base) >> shift).low() as usize & mask & (BUCKETS - 1);

    let (mut from, mut to) = (words, scratch);
    to = &mut to[..from.len()];
    cache::warm(to, from.len());
    let (mut counts, mut places) = ([0u32; BUCKETS], [0u32; BUCKETS]);
    cache::for_each_loaded::<4, _>(from, |_, word| counts[digit(word, amount_bits)] += 1);
    for pass in 0..passes {
        let mut total = 0;
        for (place, count) in places.iter_mut().zip(&mut counts[..=mask]) {
            *place = total;
            total += std::mem::take(count);
        }
        let shift = amount_bits + pass * digit_bits;
        let next_shift = (shift + digit_bits) % W::BITS;
        let mut place = |word: W| {
            counts[digit(word, next_shift)] += 1;
            let place = &mut places[digit(word, shift)];
            std::mem::replace(place, *place + 1) as usize
        };
        // All of a group's places are found before its first store, as in `for_each_loaded`.
        let (groups, rest) = from.as_chunks::<4>();
        for &group in groups {
            group.map(&mut place).into_iter().zip(group).for_each(|(place, word)| to[place] = word);
        }
        rest.iter().for_each(|&word| to[place(word)] = word);
        (from, to) = (to, from);
    }
    from
}
