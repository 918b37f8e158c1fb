//! Every measure, in every scope, against its definition.

use std::collections::BTreeMap;

use super::naive::Corpus;
use super::{Measure, Scope, Scorer, Sweep};
use crate::records::EntityId;

pub(crate) type Scores = BTreeMap<(EntityId, EntityId), Vec<f64>>;

pub(crate) fn scores(corpus: &Corpus, measures: &[Measure], scope: Scope) -> Scores {
    let scorer = Scorer::new(&corpus.index, measures).unwrap();
    read(&scorer.sweep(scope).unwrap())
}

fn read(sweep: &Sweep) -> Scores {
    let parts = sweep.fold(
        "test",
        || Ok(Scores::new()),
        |scores, row| {
            for pair in row.pairs() {
                scores.insert(
                    (row.entity, pair.partner()),
                    sweep.measures().iter().map(|&measure| pair.score(measure)).collect(),
                );
            }
            Ok(())
        },
    );
    parts.unwrap().into_iter().flatten().collect()
}

#[track_caller]
fn assert_follows_the_definitions(corpus: &Corpus) {
    let (measures, pairs) = (Measure::untrained(), corpus.all_pairs());
    let found = scores(corpus, &measures, Scope::Listed(&pairs));
    for (a, b) in pairs.into_iter().filter(|(a, b)| a < b) {
        for (at, &measure) in measures.iter().enumerate() {
            let (score, expected) = (found[&(a, b)][at], corpus.score(measure, a, b));
            let slack = if matches!(measure, Measure::Blend | Measure::EgoWeighted) { 1e-6 } else { 1e-11 };
            assert!(
                (score - expected).abs() <= slack * expected.abs().max(1.0),
                "{measure}({a}, {b}): {score}, not {expected}"
            );
            assert_eq!(score.to_bits(), found[&(b, a)][at].to_bits(), "{measure}({a}, {b}) is not symmetric");
            assert_ne!(score.to_bits(), (-0f64).to_bits(), "{measure}({a}, {b})");
        }
    }
}

#[test]
fn every_measure_follows_its_definition_for_any_two_entities() {
    for (seed, entities, records) in [(1, 4, 3), (2, 8, 200), (3, 30, 40), (4, 30, 150), (5, 45, 60)] {
        assert_follows_the_definitions(&Corpus::random(seed, entities, records));
    }
}

#[test]
fn degenerate_records_give_finite_scores() {
    for text in ["a b", "a b,a b", "a,b", "a b,a c,a", "a b c,a b c,a b", "a b,a,b,c"] {
        let records: Vec<_> =
            text.split(',').map(|record| record.split(' ').map(String::from).collect()).collect();
        assert_follows_the_definitions(&Corpus::new(&records, 1));
    }
}

#[test]
fn a_scope_has_just_its_pairs_and_changes_no_score() {
    let (corpus, measures) = (Corpus::random(7, 60, 150), Measure::untrained());
    let all = scores(&corpus, &measures, Scope::Listed(&corpus.all_pairs()));
    let chosen: Vec<EntityId> = corpus.entities().step_by(3).collect();
    let check = |scope, wanted: &dyn Fn(EntityId, EntityId) -> bool| {
        let mut expected = all.clone();
        expected.retain(|&(a, b), scores| scores[0] > 0.0 && wanted(a, b));
        assert!(!expected.is_empty() && scores(&corpus, &measures, scope) == expected, "{scope:?}");
    };
    check(Scope::Pairs, &|a, b| a < b);
    check(Scope::Rows, &|_, _| true);
    check(Scope::RowsOf(&chosen), &|a, _| a % 3 == 0);
    check(Scope::RowsOf(&[1]), &|a, _| a == 1);
    check(Scope::Among(&chosen), &|a, b| a < b && a % 3 == 0 && b % 3 == 0);
}

#[test]
fn whole_rows_can_be_read_as_pairs() {
    let (corpus, measures) = (Corpus::random(9, 60, 150), Measure::untrained());
    let scorer = Scorer::new(&corpus.index, &measures).unwrap();
    let found = read(&scorer.sweep(Scope::Rows).unwrap().pairs_once(&measures[2..]));
    assert_eq!(found, scores(&corpus, &measures[2..], Scope::Pairs));
}

#[test]
fn a_measure_alone_loads_all_that_it_needs() {
    let (corpus, measures) = (Corpus::random(8, 40, 150), Measure::untrained());
    let together = scores(&corpus, &measures, Scope::Pairs);
    for (at, &measure) in measures.iter().enumerate() {
        let alone = scores(&corpus, &[measure], Scope::Pairs);
        assert!(
            alone.values().map(|scores| scores[0]).eq(together.values().map(|scores| scores[at])),
            "{measure}"
        );
    }
}

#[test]
fn names_read_back() {
    for &measure in Measure::ALL {
        assert_eq!(measure.to_string().parse::<Measure>().unwrap(), measure);
    }
    assert!(
        "nearness".parse::<Measure>().unwrap_err().to_string().contains("choose from count, thirds, ego")
    );
}

#[test]
fn partners_that_are_never_seen_apart_from_an_entity_tie_in_ego_weighted() {
    for times in 2..12 {
        let text = ["a b,".repeat(times), "a c d,".repeat(5), "a c,a c,a e".into()].concat();
        let records: Vec<_> =
            text.split(',').map(|record| record.split(' ').map(String::from).collect()).collect();
        let found = scores(&Corpus::new(&records, 1), &[Measure::EgoWeighted], Scope::Pairs);
        assert!((2..5).all(|partner| found[&(0, partner)] == found[&(0, 1)]), "{found:?}");
    }
}
