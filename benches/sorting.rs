//! The sorter's inner loops on one shard's worth of made-up words, each beside a peer from the standard library.

// The loops are private, so they are compiled in here, without the parts that only the crate uses.
#![allow(dead_code)]

#[path = "../src/runtime/cache.rs"]
pub(crate) mod cache;
#[path = "../src/spill/fold.rs"]
mod fold;
#[path = "../src/spill/interleave.rs"]
mod interleave;
#[path = "../src/spill/radix.rs"]
mod radix;
#[path = "../src/spill/word.rs"]
mod word;

mod runtime {
    pub(crate) use super::cache;
}

use std::collections::HashMap;

use divan::Bencher;

use self::word::Word;

const AMOUNT_BITS: u32 = 16;
const WORDS: usize = 96 << 10;
const RUNS: usize = 8;

/// Keys of 48 bits, about half of them repeats.
fn words() -> Vec<u64> {
    let mut rng = fastrand::Rng::with_seed(1);
    let key = |_| (1e7f64.powf(rng.f64()) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (0..WORDS).map(key).map(|key| key << AMOUNT_BITS | 1).collect()
}

fn sorted_runs() -> Vec<u64> {
    let mut words = words();
    words.chunks_mut(WORDS / RUNS).for_each(<[u64]>::sort_unstable);
    words
}

fn time<T>(bencher: Bencher, input: fn() -> Vec<u64>, mut work: impl FnMut(&mut [u64], &mut [u64]) -> T) {
    let mut scratch = vec![0; WORDS];
    bencher.counter(WORDS).with_inputs(input).bench_local_refs(|words| work(words, &mut scratch));
}

#[divan::bench]
fn fold(bencher: Bencher) {
    time(bencher, words, |words, table| fold::unsorted(words, AMOUNT_BITS, &mut table[..fold::MAX_SLOTS]));
}

#[divan::bench]
fn fold_peer_hash_map(bencher: Bencher) {
    let mut sums = HashMap::<u64, u64, foldhash::fast::RandomState>::default();
    time(bencher, words, |words, _| {
        sums.clear();
        words.iter().for_each(|word| *sums.entry(word >> AMOUNT_BITS).or_default() += 1);
        sums.len()
    });
}

#[divan::bench]
fn sort(bencher: Bencher) {
    time(bencher, words, |words, scratch| radix::sort(words, scratch, AMOUNT_BITS)[0]);
}

#[divan::bench]
fn sort_peer_unstable(bencher: Bencher) {
    time(bencher, words, |words, _| words.sort_unstable());
}

#[divan::bench]
fn merge(bencher: Bencher) {
    time(bencher, sorted_runs, |words, scratch| {
        interleave::slices(words, &mut vec![WORDS / RUNS; RUNS], scratch, AMOUNT_BITS)[0]
    });
}

#[divan::bench]
fn merge_peer_stable_sort(bencher: Bencher) {
    time(bencher, sorted_runs, |words, _| words.sort());
}

fn main() {
    divan::main();
}
