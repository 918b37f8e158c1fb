//! Merging sorted slices in memory, two at a time and without a branch on their order.

use std::hint::select_unpredictable;

use super::Word;

/// Merges sorted slices that lie end to end in `words`. `lens` has their lengths, and is used up.
/// The result is in `words` or in `scratch`, which must be at least as long.
pub(super) fn slices<'a, W: Word>(
    words: &'a mut [W],
    lens: &mut Vec<usize>,
    scratch: &'a mut [W],
    amount_bits: u32,
) -> &'a [W] {
    let (mut from, mut to) = (words, scratch);
    to = &mut to[..from.len()];
    while lens.len() > 1 {
        let mut start = 0;
        for at in 0..lens.len().div_ceil(2) {
            let middle = start + lens[2 * at];
            let end = middle + lens.get(2 * at + 1).unwrap_or(&0);
            two(&from[start..middle], &from[middle..end], &mut to[start..end], W::mask(amount_bits));
            (lens[at], start) = (end - start, end);
        }
        lens.truncate(lens.len().div_ceil(2));
        (from, to) = (to, from);
    }
    from
}

/// Each step waits for the one before, so it works from both ends at once. Ties go to `left` at the
/// front and to `right` at the back, so the ends never take the same word.
fn two<W: Word>(mut left: &[W], mut right: &[W], mut out: &mut [W], mask: W) {
    while !left.is_empty() && !right.is_empty() {
        let steps = left.len().min(right.len());
        let (front, rest) = out.split_at_mut(steps);
        let (middle, back) = rest.split_at_mut(rest.len() - steps);
        let (mut l, mut r, mut l_end, mut r_end) = (0, 0, left.len(), right.len());
        for (first, last) in front.iter_mut().zip(back.iter_mut().rev()) {
            let (x, y) = (left[l], right[r]);
            let take_left = x <= y | mask;
            *first = select_unpredictable(take_left, x, y);
            (l, r) = (l + usize::from(take_left), r + usize::from(!take_left));

            let (x, y) = (left[l_end - 1], right[r_end - 1]);
            let take_right = x <= y | mask;
            *last = select_unpredictable(take_right, y, x);
            (l_end, r_end) = (l_end - usize::from(!take_right), r_end - usize::from(take_right));
        }
        (left, right, out) = (&left[l..l_end], &right[r..r_end], middle);
    }
    out.copy_from_slice(if left.is_empty() { right } else { left });
}
