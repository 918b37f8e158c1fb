//! Lists of queries, suggestions and hidden records, against the obvious way to do each.

use std::collections::BTreeMap;

use super::Table;
use crate::analysis::eval::Holdout;
use crate::analysis::{List, Pairs, Queries, Shortlist};
use crate::measure::naive::Corpus;
use crate::records::EntityId;
use crate::{Error, Measure, Ranking};

/// Of one to four entities, which may repeat.
fn random_queries(table: &Table, seed: u64) -> (Vec<Vec<EntityId>>, Queries) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut query = |_| Vec::from_iter((0..rng.usize(1..5)).map(|_| rng.u32(table.corpus.entities())));
    let ids = Vec::from_iter((0..60).map(&mut query));
    let list = List::rows(ids.iter().map(|query| query.iter().map(|&id| table.name(id))));
    (
        ids.iter().map(|query| Vec::from_iter(super::BTreeSet::from_iter(query.clone()))).collect(),
        Queries::Each(list),
    )
}

#[test]
fn a_query_of_several_entities_adds_up_their_scores() {
    let table = Table::new(13);
    let (queries, list) = random_queries(&table, 1);
    for (measure, min_count) in
        [(Measure::Ego, 0), (Measure::Blend, 2), (Measure::Jaccard, 0), (Measure::Npmi, 0)]
    {
        let mut found = BTreeMap::new();
        let ranking = Ranking::by(measure).top(4).min_count(min_count);
        let visit = |number, answers| {
            found.insert(number, answers);
            Ok::<_, Error>(())
        };
        table.corpus.index.similar_each(&list, &ranking, visit).unwrap();
        for (query, number) in queries.iter().zip(1..) {
            let reaches = |pair| {
                table.count(pair) > 0 || measure == Measure::Jaccard && table.score(measure, pair) > 0.0
            };
            let candidate = |b: EntityId| {
                let pairs = Vec::from_iter(query.iter().map(|&a| (a, b)).filter(|&pair| reaches(pair)));
                let count =
                    pairs.iter().map(|&pair| table.count(pair)).max().filter(|&count| count >= min_count)?;
                Some((
                    table.name(b),
                    pairs.iter().map(|&pair| table.score(measure, pair)).sum::<f64>(),
                    count,
                ))
            };
            let mut expected =
                Vec::from_iter(table.corpus.entities().filter(|b| !query.contains(b)).filter_map(candidate));
            expected.sort_by(|x, y| (y.1, y.2).partial_cmp(&(x.1, x.2)).unwrap());
            expected.truncate(4);
            let found =
                Vec::from_iter(found[&number].iter().map(|row| (row.entity.as_str(), row.score, row.count)));
            assert_eq!(found, expected, "{measure} of {query:?}");
        }
    }
}

/// The formula of the docs. Each regression is solved apart, by coordinate descent.
fn naive_suggestions(corpus: &Corpus, query: &[EntityId]) -> BTreeMap<EntityId, f64> {
    let (count, records) = (|ids: &[EntityId]| corpus.count(ids) as f64, corpus.records.len() as f64);
    let met =
        corpus.entities().filter(|k| !query.contains(k) && query.iter().any(|&a| count(&[a, *k]) > 0.0));
    let odds = |k| {
        let lifts = query.iter().map(|&a| (count(&[a, k]) * records / (10.0 * count(&[k]))).ln_1p());
        (k, count(&[k]) * (lifts.sum::<f64>() / (query.len() as f64).sqrt()).exp())
    };
    let odds = Vec::from_iter(met.map(odds));
    assert!(odds.len() <= 50, "every candidate is a finalist");
    let all = Vec::from_iter(query.iter().copied().chain(odds.iter().map(|&(k, _)| k)));
    let counts = Vec::from_iter(all.iter().map(|&a| Vec::from_iter(all.iter().map(|&b| count(&[a, b])))));
    let predict = |target: usize| {
        let mut weights = vec![0.0; all.len()];
        for i in (0..all.len()).filter(|&i| i != target).cycle().take(60 * all.len()) {
            weights[i] = 0.0;
            let explained: f64 = counts[i].iter().zip(&weights).map(|(count, weight)| count * weight).sum();
            weights[i] = (counts[i][target] - explained) / (counts[i][i] + 20.0);
        }
        weights[..query.len()].iter().sum::<f64>().max(0.0)
    };
    let shares = |values: Vec<f64>| {
        Vec::from_iter(values.iter().map(|value| value / values.iter().sum::<f64>().max(1e-300)))
    };
    let (chances, predictions) = (
        shares(odds.iter().map(|odds| odds.1).collect()),
        shares((query.len()..all.len()).map(predict).collect()),
    );
    let belief = |at: usize| {
        let sizes = corpus
            .records
            .iter()
            .filter(|record| record.contains(&odds[at].0))
            .map(|record| record.len() as f64);
        (chances[at] + predictions[at]) * count(&[odds[at].0]) / sizes.sum::<f64>()
    };
    odds.iter().map(|odds| odds.0).zip(shares((0..odds.len()).map(belief).collect())).collect()
}

#[test]
fn suggestions_follow_their_formula() {
    let corpus = Corpus::random(14, 40, 200);
    for query in [&[1][..], &[0], &[2, 7], &[3, 10, 20, 30]] {
        let names = query.iter().map(|&id| corpus.index.name(id).unwrap());
        let (found, expected) = (
            corpus.index.suggest(names, &Shortlist::new().top(99)).unwrap(),
            naive_suggestions(&corpus, query),
        );
        assert!(found.len() == expected.len() && found.is_sorted_by(|x, y| x.score >= y.score));
        for suggestion in found {
            let expected = expected[&corpus.index.entity(&suggestion.entity).unwrap()];
            assert!(
                (suggestion.score / expected - 1.0).abs() < 1e-4,
                "{suggestion:?} for {query:?}, not {expected}"
            );
        }
    }
}

#[test]
fn a_shortlist_picks_from_the_whole_ranking_of_suggestions() {
    let corpus = Corpus::random(15, 400, 1500);
    let names = corpus.index.names().unwrap();
    // The second is longer than the regression takes.
    for query in [vec!["p0", "q1"], Vec::from_iter(names.iter().take(300))] {
        let suggest = |shortlist: Shortlist| corpus.index.suggest(query.clone(), &shortlist).unwrap();
        let all = suggest(Shortlist::new().top(usize::MAX));
        assert!(all.len() > 80 && all.iter().all(|suggestion| !query.contains(&&*suggestion.entity)));
        let thirds = || List::names(all.iter().step_by(3).map(|suggestion| &suggestion.entity));
        for k in [1, 10, 45, 70] {
            assert_eq!(suggest(Shortlist::new().top(k)), all[..k]);
            assert_eq!(
                suggest(Shortlist::new().top(k).only(thirds())),
                Vec::from_iter(all.iter().step_by(3).take(k).cloned())
            );
            let others =
                all.iter().enumerate().filter(|(at, _)| at % 3 > 0).map(|(_, suggestion)| suggestion.clone());
            assert_eq!(suggest(Shortlist::new().top(k).except(thirds())), Vec::from_iter(others.take(k)));
        }
    }
}

#[test]
fn listed_pairs_keep_their_order_and_repeats() {
    let table = Table::new(16);
    let mut pairs = Vec::from_iter(table.scores.keys().copied().step_by(7).chain([(1, 2); 2]));
    fastrand::Rng::with_seed(1).shuffle(&mut pairs);
    let list = List::rows(
        pairs.iter().map(|&(a, b)| [table.name(a), table.name(b)]).chain([["x", "x"], ["x", "nobody"]]),
    );
    let mut expected = pairs.iter();
    let remarks = table.corpus.index.visit_pairs(&Pairs::listed(&table.measures, list), |pair| {
        let &(a, b) = expected.next().unwrap();
        assert_eq!((pair.a, pair.b, pair.scores), (table.name(a), table.name(b), &table.scores[&(a, b)][..]));
        Ok::<_, Error>(())
    });
    assert_eq!(
        (expected.len(), remarks.map(|remarks| (remarks.unknown_entities, remarks.notes.len())).unwrap()),
        (0, (1, 2))
    );
}

fn repeated(records: &[(&str, usize)]) -> Vec<Vec<String>> {
    records
        .iter()
        .flat_map(|&(names, times)| vec![Vec::from_iter(names.split(' ').map(String::from)); times])
        .collect()
}

#[test]
fn an_entity_seen_once_with_a_hub_ranks_below_its_steady_partners() {
    let mut records =
        repeated(&[("hub s0", 300), ("hub s1", 100), ("hub s2", 30), ("hub s0 s1", 50), ("hub", 500)]);
    records.extend(repeated(&[("s0 other", 60), ("s1 other", 30), ("s2 other", 10), ("other third", 3000)]));
    records.extend((0..200).flat_map(|n| repeated(&[(&format!("hub once{n}{}", ["", " s0"][n % 2]), 1)])));
    let best = Corpus::new(&records, 1).index.similar("hub", &Ranking::by(Measure::Blend).top(3)).unwrap();
    assert_eq!(Vec::from_iter(best.iter().map(|row| &row.entity)), ["s0", "s1", "s2"]);
}

#[test]
fn hidden_records_are_judged_on_the_rest_in_any_order() {
    // A pair of its own is unknown once it is hidden. In the others, either entity gives the other away.
    let mut records = repeated(&[("a b", 500), ("c d", 500), ("alone", 1000)]);
    records.extend((0..1000).map(|n| vec![format!("x{n}"), format!("y{n}")]));
    let holdout = Holdout::new(&[Measure::Count, Measure::Blend], 0.2).unwrap();
    let found = Corpus::new(&records, 1).index.hold_out(&holdout).unwrap();
    assert!(found.hidden_records.abs_diff(600) < 70 && found.tried_records.abs_diff(400) < 60, "{found:?}");
    for ranking in &found.rankings {
        assert!((ranking.recall[0].1 - 0.5).abs() < 0.08 && ranking.mrr == ranking.recall, "{ranking:?}");
    }
    fastrand::Rng::with_seed(1).shuffle(&mut records);
    let shuffled = Corpus::new(&records, 3);
    assert_eq!(shuffled.index.hold_out(&holdout).unwrap(), found);
    assert_eq!(shuffled.index.hold_out(&holdout.sample(25)).unwrap().tried_records, 25);
}
