use std::collections::BTreeMap;

use super::*;
use crate::runtime::{Job, parallel};

/// Pushes random words, and holds what comes back to a map of sums.
fn agrees_with_a_map<W: Word>(seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let limits = Limits {
        shard_words: rng.choice([5, 64, 700, 4096]).unwrap(),
        block_words: rng.choice([7, 100, 4096]).unwrap(),
        merge_width: rng.usize(2..9),
    };
    let amount_bits = rng.choice([1, 4, 16]).unwrap();
    let keys: Vec<W> = (0..rng.usize(1..3000))
        .map(|_| (W::from(rng.u64(..)) << (W::BITS - 64) | W::from(rng.u64(..))) >> amount_bits)
        .chain([W::ZERO])
        .collect();
    let words: Vec<(u8, W)> = (0..limits.shard_words * 30)
        .map(|_| {
            let known = rng.usize(1..=keys.len());
            (
                rng.u8(..3) * 127,
                keys[rng.usize(..known)] << amount_bits | W::from(rng.u64(1..1 << amount_bits)),
            )
        })
        .collect();
    let add = |sums: &mut BTreeMap<_, u64>, shard: usize, word: W| {
        *sums.entry((shard, word >> amount_bits)).or_default() += (word & W::mask(amount_bits)).low();
    };

    let job = Job::for_test(rng.usize(1..4));
    let options = SortOptions { amount_bits, expected_words: u64::MAX, leave_free: 0, limits };
    let chunks: Vec<_> = words.chunks(100).collect();
    let runs = sort(&job, options, |sorter| {
        let push = |feeder: &mut Feeder<W>, chunk: usize| {
            chunks[chunk].iter().for_each(|&(shard, word)| feeder.push(shard, word));
            feeder.check()
        };
        parallel::for_each(job.threads(), chunks.len(), || Ok(sorter.feeder()), push, Feeder::finish)
            .map(drop)
    });

    let (runs, mut found, mut expected) = (runs.unwrap(), BTreeMap::new(), BTreeMap::new());
    words.iter().for_each(|&(shard, word)| add(&mut expected, shard.into(), word));
    let mut merger = runs.merger();
    for shard in 0..SHARDS {
        let mut merged = Vec::new();
        let keep = |words: &[W]| {
            merged.extend_from_slice(words);
            Ok(())
        };
        merger.merge(shard, keep).unwrap();
        assert!(merged.is_sorted_by_key(|&word| word >> amount_bits), "seed {seed}");
        merged.into_iter().for_each(|word| add(&mut found, shard, word));
    }
    assert!(found == expected, "seed {seed}");
}

#[test]
fn sums_survive_any_number_of_spills_and_merge_rounds() {
    for seed in 0..20 {
        agrees_with_a_map::<u64>(seed);
        agrees_with_a_map::<u128>(seed);
    }
}
