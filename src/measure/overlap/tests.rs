//! The layouts against plain sets, and many passes against one.

use std::collections::BTreeMap;

use super::passes::compute_within;
use super::sets::{Order, PackedSet, Spread};
use crate::measure::kind::Terms;
use crate::measure::naive::Corpus;
use crate::measure::{Measure, Scope, Scorer, formulas};
use crate::runtime::Instructions;

const ENTITIES: usize = 100_000;

#[test]
fn ranks_go_by_falling_degree_and_then_by_id() {
    assert_eq!(Order::new(&[1, 3, 0, 3, 1], 3, Terms::COMMON).ranks, [2, 0, 4, 1, 3]);
}

#[test]
fn sets_of_every_shape_intersect_alike_with_all_instructions() {
    let (mut rng, terms) = (fastrand::Rng::with_seed(1), Terms::COMMON | Terms::RARITY | Terms::PROFILES);
    let degrees: Vec<u32> = (0..ENTITIES as u32).map(|rank| 2 + 9000 / (rank + 1)).collect();
    let order = Order::new(&degrees, degrees[0] as usize, terms);
    let mut plain: Vec<BTreeMap<u32, f64>> = Vec::new();
    for (members, skew) in [0, 1, 40, 400, 9000].into_iter().flat_map(|n| [(n, 1), (n, 3), (n, 9)]) {
        let mut member = |_| ((rng.f64().powi(skew) * ENTITIES as f64) as u32, f64::from(rng.u8(..4)));
        plain.push((0..members).map(&mut member).collect());
    }
    let (mut spread, scale) = (Spread::new(ENTITIES, terms), 1.0 / 512.0);
    let load = |spread: &mut Spread, set: &BTreeMap<u32, f64>| {
        spread.set(set.keys().rev().copied());
        spread.set_profile(set.iter().map(|(&rank, &weight)| (rank, weight)), scale);
    };
    for theirs in &plain {
        let mut words = Vec::new();
        load(&mut spread, theirs);
        spread.pack(&mut words);
        assert!(words.len() <= PackedSet::words_at_most(ENTITIES, theirs.len(), terms));
        for ours in &plain {
            let mut expected = super::Overlap { scales: 2.0 * scale, ..Default::default() };
            for (rank, weight) in ours.iter().filter(|(rank, _)| theirs.contains_key(rank)) {
                let rarity = formulas::rarity(degrees[*rank as usize]);
                expected.common += 1;
                expected.rarity = [0, 1].map(|at| expected.rarity[at] + rarity[at]);
                expected.shared += weight * theirs[rank] * scale * scale;
            }
            load(&mut spread, ours);
            for instructions in Instructions::available() {
                let found = instructions.run(
                    #[inline(always)]
                    || spread.overlap(&PackedSet::at(&words), terms, &order),
                );
                assert_eq!(found, expected, "{instructions:?}");
            }
        }
    }
}

#[test]
fn the_number_of_passes_changes_no_bit() {
    let corpus = Corpus::random(1, 700, 5000);
    let scorer = Scorer::new(&corpus.index, &[Measure::AdamicAdar, Measure::Blend]).unwrap();
    let listed: Vec<_> = corpus.all_pairs().into_iter().step_by(37).collect();
    for scope in [Scope::Pairs, Scope::Rows, Scope::Listed(&listed)] {
        let (tasks, sweep) = (scope.tasks(&corpus.index).unwrap(), scorer.sweep(scope).unwrap());
        let (in_passes, passes) = compute_within(&scorer, scope, &tasks, 30_000).unwrap();
        let (mut whole, mut in_passes, mut pairs) = (sweep.reader().unwrap(), in_passes.reader().unwrap(), 0);
        for task in 0..tasks.len() {
            in_passes.start(task).unwrap();
            let read = whole.read(task, |row| {
                assert_eq!(row.overlaps, in_passes.row(row.partners.len()));
                Ok(())
            });
            pairs += read.unwrap();
        }
        assert!(passes > 5 && Some(pairs) == scope.len(&corpus.index), "{passes} passes, {pairs} pairs");
    }
}

#[test]
fn rows_in_groups_have_the_bits_that_they_have_alone() {
    let corpus = Corpus::random(3, 700, 3000);
    // Common neighbours are never found in groups.
    let [grouped, alone] = [&[Measure::Blend][..], &[Measure::Blend, Measure::Cn]]
        .map(|measures| Scorer::new(&corpus.index, measures).unwrap());
    for (scope, limit) in [(Scope::Pairs, usize::MAX), (Scope::Rows, usize::MAX), (Scope::Rows, 20_000)] {
        let (tasks, sweep) = (scope.tasks(&corpus.index).unwrap(), alone.sweep(scope).unwrap());
        let (overlaps, _) = compute_within(&grouped, scope, &tasks, limit).unwrap();
        let (mut expected, mut found) = (sweep.reader().unwrap(), overlaps.reader().unwrap());
        for task in 0..tasks.len() {
            found.start(task).unwrap();
            let read = expected.read(task, |row| {
                let expected = row.overlaps.iter().map(|&overlap| super::Overlap { common: 0, ..overlap });
                assert_eq!(found.row(row.partners.len()), Vec::from_iter(expected));
                Ok(())
            });
            read.unwrap();
        }
    }
}

#[test]
fn one_row_has_the_bits_that_it_has_among_all() {
    let corpus = Corpus::random(2, 300, 2000);
    let scorer = Scorer::new(&corpus.index, &[Measure::Blend]).unwrap();
    let compare = |row: &crate::measure::ScoredRow| {
        let mut alone = Vec::new();
        scorer.sweep(Scope::RowsOf(&[row.entity]))?.for_each_row(|row| {
            alone = row.overlaps.to_vec();
            Ok(())
        })?;
        assert_eq!(alone, row.overlaps);
        Ok(())
    };
    scorer.sweep(Scope::RowsOf(&Vec::from_iter((0..100).step_by(7)))).unwrap().for_each_row(compare).unwrap();
}
