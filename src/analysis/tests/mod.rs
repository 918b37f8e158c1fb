//! Each analysis against the obvious way to do it. The scores themselves are tested in `measure`.

mod queries;

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::compare::{self, FlipOptions, LINK_MEASURES};
use super::eval::{Evaluate, Evaluation, GroundTruth};
use super::{Best, List};
use crate::Ranking;
use crate::measure::naive::Corpus;
use crate::measure::tests::{Scores, scores};
use crate::measure::{Measure, Scope, Scorer};
use crate::records::EntityId;
use crate::runtime::Job;

type Pair = (EntityId, EntityId);

/// Every score of every two entities. `count` is the first.
struct Table {
    corpus: Corpus,
    measures: Vec<Measure>,
    scores: Scores,
}

impl Table {
    fn new(seed: u64) -> Self {
        let (corpus, measures) = (Corpus::random(seed, 60, 150), Measure::untrained());
        Self { scores: scores(&corpus, &measures, Scope::Listed(&corpus.all_pairs())), corpus, measures }
    }

    fn score(&self, measure: Measure, pair: Pair) -> f64 {
        self.scores[&pair][self.measures.iter().position(|&other| other == measure).unwrap()]
    }

    fn count(&self, pair: Pair) -> u64 {
        self.scores[&pair][0] as u64
    }

    fn name(&self, id: EntityId) -> &str {
        self.corpus.index.names().unwrap().get(id)
    }

    fn pairs(&self, wanted: impl Fn(Pair) -> bool) -> Vec<Pair> {
        self.scores.keys().copied().filter(|&pair| wanted(pair)).collect()
    }

    fn met(&self) -> Vec<Pair> {
        self.pairs(|(a, b)| a < b && self.count((a, b)) > 0)
    }

    /// The sort is stable, and the pairs start in the order of their names.
    fn ranked(&self, measure: Measure, wanted: impl Fn(Pair) -> bool) -> Vec<Pair> {
        let (mut pairs, key) =
            (self.pairs(wanted), |&pair: &Pair| (self.score(measure, pair), self.count(pair)));
        pairs.sort_by(|x, y| key(y).partial_cmp(&key(x)).unwrap());
        pairs
    }

    fn check(&self, evaluation: &Evaluation, label: impl Fn(Pair) -> Option<bool>) {
        let class = |wanted| self.pairs(|(a, b)| a < b && label((a, b)) == Some(wanted));
        let (positives, negatives) = (class(true), class(false));
        assert_eq!(
            [evaluation.positives, evaluation.negatives],
            [positives.len() as u64, negatives.len() as u64]
        );
        for quality in &evaluation.measures {
            let measure = quality.measure;
            let [positives, negatives] = [&positives, &negatives]
                .map(|pairs| Vec::from_iter(pairs.iter().map(|&pair| self.score(measure, pair))));
            let wins =
                |x: &f64| negatives.iter().map(|y| f64::from(x > y) + f64::from(x == y) / 2.0).sum::<f64>();
            assert_eq!(
                quality.auc,
                positives.iter().map(wins).sum::<f64>() / (positives.len() * negatives.len()) as f64,
                "{measure}"
            );

            let precision = |top: &[Pair]| {
                top.iter().filter(|&&pair| label(pair) == Some(true)).count() as f64 / top.len() as f64
            };
            let candidates = self.ranked(measure, |pair| label(pair).is_some());
            let upper: Vec<Pair> = candidates.iter().copied().filter(|(a, b)| a < b).collect();
            for &(k, found) in &quality.precision {
                assert_eq!(found, precision(&upper[..k.min(upper.len())]), "{measure} at {k}");
            }
            let mut averages = Vec::new();
            for entity in self.corpus.entities() {
                let row: Vec<Pair> = candidates.iter().copied().filter(|pair| pair.0 == entity).collect();
                let hits: Vec<_> = (0..row.len()).filter(|&at| label(row[at]) == Some(true)).collect();
                if row.len() >= 10 && !hits.is_empty() {
                    averages
                        .push(hits.iter().map(|&at| precision(&row[..=at])).sum::<f64>() / hits.len() as f64);
                }
            }
            assert!(
                (quality.map.unwrap() - averages.iter().sum::<f64>() / averages.len() as f64).abs() < 1e-12,
                "{measure}"
            );
        }
    }
}

#[test]
fn best_keeps_the_least_of_any_stream() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (k, len) in [(0, 50), (1, 500), (7, 3), (40, 2000), (usize::MAX, 300)] {
        let mut items: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
        let mut best = Best::new(&Job::for_test(1), k).unwrap();
        items.iter().for_each(|&item| best.offer(item).unwrap());
        items.sort_unstable();
        items.truncate(k);
        assert_eq!(best.sorted(), items);
    }
}

#[test]
fn similar_ranks_the_right_candidates() {
    let table = Table::new(1);
    for (&measure, min_count) in
        table.measures.iter().flat_map(|measure| [(measure, 0), (measure, 1), (measure, 3)])
    {
        let far = min_count == 0
            && "cn jaccard salton hpi hdi adamic-adar resource-allocation"
                .split(' ')
                .any(|name| name == measure.name());
        for (entity, k) in table.corpus.entities().step_by(13).zip([5, 1000].into_iter().cycle()) {
            let listed =
                |pair| table.count(pair) >= min_count.max(1) || far && table.score(Measure::Cn, pair) > 0.0;
            let expected = table.ranked(measure, |pair| pair.0 == entity && listed(pair));
            let expected = expected
                .iter()
                .take(k)
                .map(|&pair| (table.name(pair.1), table.score(measure, pair), table.count(pair)));
            let found = table
                .corpus
                .index
                .similar(table.name(entity), &Ranking::by(measure).top(k).min_count(min_count))
                .unwrap();
            let found = found.iter().map(|row| (row.entity.as_str(), row.score, row.count));
            assert_eq!(Vec::from_iter(found), Vec::from_iter(expected), "{measure} of {entity}");
        }
    }
}

#[test]
fn visiting_pairs_stops_where_it_is_told() {
    let (table, mut seen) = (Table::new(3), 0);
    let broke = table.corpus.index.pairs(&[Measure::Salton], |pair| {
        seen += 1;
        if seen < 30 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break((pair.b.to_owned(), pair.scores[0]))
        }
    });
    let last = table.met()[29];
    assert_eq!(
        (broke.unwrap().unwrap(), seen),
        ((table.name(last.1).to_owned(), table.score(Measure::Salton, last)), 30)
    );
}

#[test]
fn explain_splits_the_common_neighbours() {
    let corpus = Corpus::random(4, 40, 200);
    for (a, b) in corpus.all_pairs().into_iter().step_by(47) {
        let name = |id| corpus.index.name(id).unwrap();
        let explanation = corpus.index.explain(&name(a), &name(b), usize::MAX).unwrap();
        let common = &corpus.neighbours(a) & &corpus.neighbours(b);
        let (mut thirds, indirect): (Vec<_>, Vec<_>) =
            common.iter().map(|&k| (name(k), corpus.count(&[a, b, k]))).partition(|third| third.1 > 0);
        thirds.sort_by_key(|third| std::cmp::Reverse(third.1));
        assert_eq!(explanation.thirds, thirds);
        assert_eq!(explanation.indirect, Vec::from_iter(indirect.into_iter().map(|(name, _)| name)));
    }
}

#[test]
fn eval_by_groups_follows_the_definitions() {
    for seed in 5..8 {
        let table = Table::new(seed);
        let index = &table.corpus.index;
        let truth = GroundTruth::group_pattern("^[pq]").unwrap();
        let group = |id| table.name(id).chars().next().filter(|first| "pq".contains(*first));
        let label = |(a, b)| (table.count((a, b)) > 0).then_some(group(a)? == group(b)?);
        table.check(
            &index.evaluate(&Evaluate::new(&table.measures, truth).at(&[1, 25, 9999])).unwrap(),
            label,
        );
    }
}

#[test]
fn eval_by_labels_scores_pairs_that_never_met() {
    let (table, directory) = (Table::new(8), tempfile::tempdir().unwrap());
    let (index, path) = (&table.corpus.index, directory.path().join("labels"));
    let label = |(a, b): Pair| ((a + b) % 3 == 0).then_some(a * b % 4 == 0);
    let line = |&(a, b): &Pair| {
        Some(format!("{}\t{}\t{}\n", table.name(a), table.name(b), u8::from(label((a, b))?)))
    };
    std::fs::write(&path, String::from_iter(table.scores.keys().filter_map(line))).unwrap();
    let evaluate =
        Evaluate::new(&table.measures, GroundTruth::labels(List::file(path).unwrap())).at(&[10, 100]);
    table.check(&index.evaluate(&evaluate).unwrap(), label);
    // A sample of more than there is changes nothing.
    table.check(&index.evaluate(&evaluate.sample(9999)).unwrap(), label);
}

#[test]
fn pearson_and_overlap_follow_the_definitions() {
    let table = Table::new(10);
    let (scorer, met) = (Scorer::new(&table.corpus.index, &table.measures).unwrap(), table.met());
    let sweep = scorer.sweep(Scope::Pairs).unwrap();
    let centred = |&measure: &Measure| {
        let mean = met.iter().map(|&pair| table.score(measure, pair)).sum::<f64>() / met.len() as f64;
        Vec::from_iter(met.iter().map(|&pair| table.score(measure, pair) - mean))
    };
    let columns: Vec<_> = table.measures.iter().map(centred).collect();
    let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
    for (x, found) in columns.iter().zip(compare::pearson(&sweep).unwrap()) {
        for (y, found) in columns.iter().zip(found) {
            assert!((found.unwrap() - dot(x, y) / (dot(x, x) * dot(y, y)).sqrt()).abs() < 1e-11);
        }
    }
    let curves = compare::overlap(&sweep, &[40, 1, 7, 9999]).unwrap();
    assert_eq!(curves.len(), 19 * 18 / 2);
    for curve in curves.iter().step_by(5) {
        let [ours, theirs] =
            curve.measures.map(|measure| table.ranked(measure, |pair| met.binary_search(&pair).is_ok()));
        let shared = |k: usize| {
            (k, BTreeSet::from_iter(&ours[..k]).intersection(&BTreeSet::from_iter(&theirs[..k])).count())
        };
        assert_eq!(curve.points, [1, 7, 40, met.len()].map(shared));
    }
}

#[test]
fn ratios_fall_in_their_bins() {
    let table = Table::new(11);
    let scorer = Scorer::new(&table.corpus.index, LINK_MEASURES).unwrap();
    let found = compare::ratio(&scorer.sweep(Scope::Pairs).unwrap()).unwrap();
    let ratios = table
        .met()
        .into_iter()
        .map(|pair| (table.score(Measure::Thirds, pair) + 1.0) / table.score(Measure::Cn, pair));
    let (finite, apart): (Vec<f64>, Vec<f64>) = ratios.partition(|ratio| ratio.is_finite());
    assert!(
        !apart.is_empty()
            && (found.no_common, found.histogram.cases()) == (apart.len() as u64, finite.len() as u64)
    );
    for bin in found.histogram.bins() {
        assert_eq!(
            bin.cases,
            finite.iter().filter(|ratio| (bin.from..bin.to).contains(ratio)).count() as u64
        );
    }
}

#[test]
fn flips_sample_all_cases_evenly_and_find_the_most_extreme() {
    let table = Table::new(12);
    // Each case with its chance of being drawn, times the number of entities that have one.
    let mut cases = Vec::new();
    for x in table.corpus.entities() {
        let partners = table.pairs(|pair| pair.0 == x && table.count(pair) > 0);
        for (&i, &j) in
            partners.iter().flat_map(|i| partners.iter().map(move |j| (i, j))).filter(|(i, j)| i != j)
        {
            let r1 = table.score(Measure::Cn, i) / table.score(Measure::Cn, j);
            let r2 = (table.score(Measure::Thirds, i) + 1.0) / (table.score(Measure::Thirds, j) + 1.0);
            cases.push((r1, r2, 1.0 / (partners.len() * (partners.len() - 1)) as f64));
        }
    }
    let chance = |test: &dyn Fn(f64, f64) -> bool| {
        cases.iter().filter(|case| test(case.0, case.1)).map(|case| case.2).sum::<f64>()
    };
    let scorer = Scorer::new(&table.corpus.index, LINK_MEASURES).unwrap();
    let found = compare::flips(&scorer.sweep(Scope::Rows).unwrap(), &FlipOptions::default()).unwrap();
    let near = |cases: u64, test: &dyn Fn(f64, f64) -> bool| {
        (cases as f64 / 1e5 - chance(test) / chance(&|_, _| true)).abs() < 0.005
    };
    assert!(near(found.no_common, &|r1, _| !r1.is_normal()));
    assert!(near(found.flipped, &|r1, r2| r1.is_normal() && (r1 > 1.0 && r2 < 1.0 || r1 < 1.0 && r2 > 1.0)));
    for bin in found.differences.bins() {
        assert!(
            near(bin.cases, &|r1, r2| r1.is_normal() && (bin.from..bin.to).contains(&(r2 - r1))),
            "{bin:?}"
        );
    }
    assert_eq!(found.quotients.cases() + found.no_common, 100_000);
    let most = cases.iter().filter(|case| case.0.is_normal()).map(|case| case.1 / case.0).fold(0.0, f64::max);
    let first = &found.extremes[0];
    let [x, i, j] = first.names.each_ref().map(|name| table.corpus.index.entity(name).unwrap());
    assert!((first.r2 / first.r1 - most).abs() < 1e-9);
    assert_eq!(first.r1, table.score(Measure::Cn, (x, i)) / table.score(Measure::Cn, (x, j)));
}
