//! Neighbour sets laid out for intersecting.
//!
//! Entities are ranked by falling degree, so most of any set lies among the first few thousand
//! ranks. A [`PackedSet`] set keeps that head as bits and the rest as a list; it is intersected with
//! one set that is [`Spread`] over a bit for every entity. Profiles are a list against a table.

use bytemuck::Pod;

use super::Overlap;
use crate::measure::kind::Terms;
use crate::measure::{formulas, profile};

/// Heads come in steps of this many words: a cache line, and the widest vector.
const STEP: usize = 8;
/// Listed ranks below this take two bytes.
const NEAR: usize = 1 << 16;
/// The header, and the padding of the lists.
const OVERHEAD_WORDS: usize = 5;

/// The entities by falling degree, then by id.
pub(super) struct Order {
    pub(super) ranks: Vec<u32>,
    /// Each rank's place in `rarities`, if they are wanted.
    classes: Vec<u32>,
    /// Zeros, and then the rarity of each degree that occurs.
    rarities: Vec<[f64; 2]>,
}

impl Order {
    pub(super) fn bytes_for(entities: usize, max_degree: usize, terms: Terms) -> usize {
        4 * (max_degree + entities * (1 + usize::from(terms.has(Terms::RARITY))))
    }

    pub(super) fn new(degrees: &[u32], max_degree: usize, terms: Terms) -> Self {
        let mut next = vec![0u32; max_degree + 1];
        degrees.iter().for_each(|&degree| next[degree as usize] += 1);
        let (mut classes, mut rarities, mut ahead) = (Vec::new(), vec![[0.0; 2]], 0);
        for (degree, slot) in next.iter_mut().enumerate().rev().filter(|(_, entities)| **entities > 0) {
            ahead += std::mem::replace(slot, ahead);
            if terms.has(Terms::RARITY) {
                classes.resize(ahead as usize, rarities.len() as u32);
                rarities.push(formulas::rarity(degree as u32));
            }
        }
        let take = |&degree: &u32| {
            next[degree as usize] += 1;
            next[degree as usize] - 1
        };
        Self { ranks: degrees.iter().map(take).collect(), classes, rarities }
    }
}

fn words_for(entities: usize) -> usize {
    entities.div_ceil(64 * STEP) * STEP
}

/// One set, open for random tests.
pub(super) struct Spread {
    bits: Vec<u64>,
    ranks: Vec<u32>,
    /// The profile by rank, if profiles are wanted.
    weights: Vec<u32>,
    /// The ranks and weights of the profile, where they are above 0.
    profile: Vec<[u32; 2]>,
    /// What gave the profile length 1.
    scale: f64,
}

impl Spread {
    pub(super) fn bytes_for(entities: usize, members: usize, terms: Terms) -> usize {
        8 * words_for(entities.max(NEAR))
            + 4 * members
            + usize::from(terms.has(Terms::PROFILES)) * (4 * entities + 8 * members)
    }

    pub(super) fn new(entities: usize, terms: Terms) -> Self {
        let weights = vec![0; if terms.has(Terms::PROFILES) { entities } else { 0 }];
        Self {
            bits: vec![0; words_for(entities.max(NEAR))],
            ranks: Vec::new(),
            weights,
            profile: Vec::new(),
            scale: 0.0,
        }
    }

    /// Replaces the set. `ranks` come in any order.
    pub(super) fn set(&mut self, ranks: impl Iterator<Item = u32>) {
        let crowded = self.is_crowded();
        let (bits, members) = (&mut self.bits[..], &mut self.ranks);
        if crowded {
            bits.fill(0);
        } else {
            members.iter().for_each(|&rank| bits[rank as usize / 64] = 0);
        }
        members.clear();
        members.extend(ranks);
        members.iter().for_each(|&rank| bits[rank as usize / 64] |= 1 << (rank % 64));
    }

    /// Replaces the profile with these weights by rank, which `scale` takes to length 1.
    pub(super) fn set_profile(&mut self, weights: impl Iterator<Item = (u32, f64)>, scale: f64) {
        self.profile.drain(..).for_each(|[rank, _]| self.weights[rank as usize] = 0);
        let fixed = weights.map(|(rank, weight)| [rank, profile::fixed(weight, scale)]);
        self.profile.extend(fixed.filter(|&[_, weight]| weight > 0));
        self.profile.iter().for_each(|&[rank, weight]| self.weights[rank as usize] = weight);
        self.scale = scale;
    }

    /// Whether going through all the words is cheaper than going through the members.
    fn is_crowded(&self) -> bool {
        self.ranks.len() * 8 >= self.bits.len()
    }

    /// Appends the set as [`PackedSet::at`] reads it, in at most [`PackedSet::words_at_most`] words.
    pub(super) fn pack(&mut self, words: &mut Vec<u64>) {
        if self.is_crowded() {
            self.ranks.clear();
            each_bit(self.bits.iter().copied(), |rank| self.ranks.push(rank));
        } else {
            self.ranks.sort_unstable();
        }
        // The head that is quickest to intersect, among those that keep the set within 4 bytes a member.
        // A word takes about as long as a listed member.
        let near = self.ranks.partition_point(|&rank| (rank as usize) < NEAR);
        let (mut head, mut members) = (0, 0);
        for (place, &rank) in self.ranks.iter().enumerate() {
            let (wider, more) = (words_for(rank as usize + 1), place + 1);
            if 4 * wider <= more + more.max(near) && wider + members < head + more {
                (head, members) = (wider, more);
            }
        }
        let (near, far) = self.ranks[members..].split_at(near.saturating_sub(members));
        let lengths = [head, near.len(), far.len(), self.profile.len()].map(|length| length as u32);
        append(words, lengths.into_iter());
        words.push(self.scale.to_bits());
        words.extend_from_slice(&self.bits[..head]);
        append(words, near.iter().map(|&rank| rank as u16));
        append(words, far.iter().copied());
        append(words, self.profile.iter().copied());
    }

    /// The sums among `terms` over the members that both sets hold.
    #[inline(always)]
    pub(super) fn overlap(&self, other: &PackedSet, terms: Terms, order: &Order) -> Overlap {
        let mut overlap = Overlap::default();
        let head = || other.head.iter().zip(&self.bits).map(|(theirs, ours)| theirs & ours);
        let near_bits: &[u64; NEAR / 64] = self.bits.first_chunk().expect("a spread set has these words");
        let holds = |bits: &[u64], rank: u32| (bits[rank as usize / 64] >> (rank % 64) & 1) as u32;
        if terms.has(Terms::COMMON) {
            let mut common = 0;
            for word in head() {
                common += u64::from(word.count_ones());
            }
            overlap.common = common as u32;
            for &rank in other.near {
                overlap.common += holds(near_bits, rank.into());
            }
            for &rank in other.far {
                overlap.common += holds(&self.bits, rank);
            }
        }
        if terms.has(Terms::RARITY) {
            let mut add = |class: u32| {
                let rarity = order.rarities[class as usize];
                overlap.rarity = [overlap.rarity[0] + rarity[0], overlap.rarity[1] + rarity[1]];
            };
            each_bit(head(), |rank| add(order.classes[rank as usize]));
            // Adding the zeros of class 0 is cheaper than a branch that cannot be predicted.
            for &rank in other.near {
                add(order.classes[usize::from(rank)] * holds(near_bits, rank.into()));
            }
            for &rank in other.far {
                add(order.classes[rank as usize] * holds(&self.bits, rank));
            }
        }
        if terms.has(Terms::PROFILES) {
            let mut product = 0;
            for &[rank, weight] in other.profile {
                product += u64::from(weight) * u64::from(self.weights[rank as usize]);
            }
            (overlap.shared, overlap.scales) = (profile::dot_product(product), self.scale + other.scale);
        }
        overlap
    }
}

/// A set as [`Spread::pack`] wrote it.
pub(super) struct PackedSet<'w> {
    head: &'w [u64],
    near: &'w [u16],
    far: &'w [u32],
    pub(super) profile: &'w [[u32; 2]],
    pub(super) scale: f64,
}

impl<'w> PackedSet<'w> {
    pub(super) fn words_at_most(entities: usize, members: usize, terms: Terms) -> usize {
        let set = members.div_ceil(2).min(words_for(entities));
        OVERHEAD_WORDS
            + usize::from(terms.has(Terms::COMMON)) * set
            + usize::from(terms.has(Terms::PROFILES)) * members
    }

    #[inline(always)]
    pub(super) fn at(mut words: &'w [u64]) -> Self {
        let [head, near, far, profile] = take::<[u32; 4]>(&mut words, 1)[0];
        let scale = take::<f64>(&mut words, 1)[0];
        let words = &mut words;
        Self {
            head: take(words, head),
            near: take(words, near),
            far: take(words, far),
            profile: take(words, profile),
            scale,
        }
    }
}

/// Pads the last word.
fn append<T: Pod>(words: &mut Vec<u64>, items: impl ExactSizeIterator<Item = T>) {
    let start = words.len();
    words.resize(start + (items.len() * size_of::<T>()).div_ceil(8), 0);
    bytemuck::cast_slice_mut(&mut words[start..]).iter_mut().zip(items).for_each(|(slot, item)| *slot = item);
}

/// Reads what [`append`] wrote, and moves past it.
#[inline(always)]
fn take<'w, T: Pod>(words: &mut &'w [u64], items: u32) -> &'w [T] {
    let (taken, rest) = words.split_at((items as usize * size_of::<T>()).div_ceil(8));
    *words = rest;
    &bytemuck::cast_slice(taken)[..items as usize]
}

/// Visits the place of each bit that is set, in rising order.
#[inline(always)]
fn each_bit(words: impl Iterator<Item = u64>, mut visit: impl FnMut(u32)) {
    for (number, mut word) in words.enumerate() {
        while word != 0 {
            visit(number as u32 * 64 + word.trailing_zeros());
            word &= word - 1;
        }
    }
}
