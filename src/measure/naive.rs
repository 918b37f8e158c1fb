//! The definitions, followed to the letter on made-up records, for tests to compare with.

use std::collections::{BTreeMap, BTreeSet};

use super::Measure;
use crate::records::EntityId;
use crate::{Build, ByteSize, Index, Resources};

type Network = BTreeMap<EntityId, BTreeMap<EntityId, f64>>;

/// An index, and its records in the same ids.
pub(crate) struct Corpus {
    pub(crate) index: Index,
    pub(crate) records: Vec<BTreeSet<EntityId>>,
    aggregated: Network,
    egos: Vec<Network>,
    _directory: tempfile::TempDir,
}

impl Corpus {
    /// A few popular entities and many rare ones, with some that are only ever alone.
    pub(crate) fn random(seed: u64, entities: usize, records: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut named: Vec<Vec<String>> = vec![vec!["alone".into()], vec!["x".into(), "y".into()]];
        for _ in 0..records {
            let size = rng.usize(1..6);
            let mut name = || {
                let rank = (rng.f64().powi(3) * entities as f64) as usize;
                format!("{}{rank}", ["p", "q", "r"][rank % 3])
            };
            named.push((0..size).map(|_| name()).collect());
        }
        Self::new(&named, 1 + seed as usize % 3)
    }

    pub(crate) fn new(named: &[Vec<String>], threads: usize) -> Self {
        let directory = tempfile::tempdir().unwrap();
        let resources = Resources::new().memory(ByteSize::mib(64)).threads(threads);
        let index = Build::new().resources(resources).records(named, directory.path().join("index")).unwrap();
        let names = Vec::from_iter(BTreeSet::from_iter(named.iter().flatten()));
        let id = |name| names.binary_search(&name).unwrap() as EntityId;
        let records: Vec<BTreeSet<_>> = named.iter().map(|record| record.iter().map(id).collect()).collect();
        let ego = |a| network(records.iter().filter(|record| record.contains(&a)));
        let egos = (0..names.len() as EntityId).map(ego).collect();
        Self { index, aggregated: network(records.iter()), egos, records, _directory: directory }
    }

    pub(crate) fn entities(&self) -> std::ops::Range<EntityId> {
        0..self.egos.len() as EntityId
    }

    /// Both directions of every two entities, sorted.
    pub(crate) fn all_pairs(&self) -> Vec<(EntityId, EntityId)> {
        let row = |a| self.entities().filter(move |&b| b != a).map(move |b| (a, b));
        self.entities().flat_map(row).collect()
    }

    /// The records that hold all of `ids`.
    pub(crate) fn count(&self, ids: &[EntityId]) -> u64 {
        self.records.iter().filter(|record| ids.iter().all(|id| record.contains(id))).count() as u64
    }

    pub(crate) fn neighbours(&self, a: EntityId) -> BTreeSet<EntityId> {
        links(&self.aggregated, a).map(|(id, _)| id).collect()
    }

    fn strength(&self, a: EntityId) -> f64 {
        links(&self.aggregated, a).map(|(_, count)| count).sum()
    }

    pub(crate) fn score(&self, measure: Measure, a: EntityId, b: EntityId) -> f64 {
        let over = |x: f64, y: f64| if y == 0.0 { 0.0 } else { x / y };
        let (m, v) = (self.records.len() as f64, self.egos.len() as f64);
        let [w, fa, fb] = [&[a, b][..], &[a], &[b]].map(|ids| self.count(ids) as f64);
        let (na, nb) = (self.neighbours(a), self.neighbours(b));
        let (da, db, c) = (na.len() as f64, nb.len() as f64, na.intersection(&nb).count() as f64);
        let common_degrees = || na.intersection(&nb).map(|&k| self.neighbours(k).len() as f64);
        // In a's ego network, b is linked to a and to the thirds.
        let ego = || links(&self.egos[a as usize], b);
        let thirds = ego().filter(|&(id, _)| id != a).count() as f64;
        let damped = |id| links(&self.aggregated, id).map(|(_, count)| g(count)).sum::<f64>();
        match measure {
            Measure::Count => w,
            Measure::Thirds => thirds,
            Measure::Ego => over(ego().count() as f64 * v, da * db),
            Measure::EgoStrict => over(thirds * v, da * db),
            Measure::EgoWeighted => {
                over(ego().map(|(_, count)| g(count)).sum::<f64>() * v, damped(a) * damped(b))
            }
            Measure::Rss => over(w, self.strength(a)).max(over(w, self.strength(b))),
            Measure::Cn => c,
            Measure::Jaccard => over(c, na.union(&nb).count() as f64),
            Measure::Salton => over(c, (da * db).sqrt()),
            Measure::Hpi => over(c, da.min(db)),
            Measure::Hdi => over(c, da.max(db)),
            Measure::AdamicAdar => common_degrees().map(|degree| 1.0 / degree.ln()).sum(),
            Measure::ResourceAllocation => common_degrees().map(|degree| 1.0 / degree).sum(),
            Measure::Lift => w * m / (fa * fb),
            Measure::Npmi if w == 0.0 => -1.0,
            Measure::Npmi if w == m => 1.0,
            Measure::Npmi => (w * m / (fa * fb)).ln() / (m / w).ln(),
            Measure::Ochiai => w / (fa * fb).sqrt(),
            Measure::RecordJaccard => w / (fa + fb - w),
            Measure::Llr => {
                let cells = [
                    (w, fa, fb),
                    (fa - w, fa, m - fb),
                    (fb - w, m - fa, fb),
                    (m - fa - fb + w, m - fa, m - fb),
                ];
                let term = |(seen, row, column): (f64, f64, f64)| seen * (seen * m / (row * column)).ln();
                let g2 = 2.0 * cells.into_iter().filter(|cell| cell.0 > 0.0).map(term).sum::<f64>();
                if w * m < fa * fb { -g2 } else { g2 }
            }
            Measure::Blend => {
                let (ours, theirs) = (self.profile(a), self.profile(b));
                let dot: f64 = ours.iter().map(|(id, weight)| weight * theirs.get(id).unwrap_or(&0.0)).sum();
                dot / 2.0 * (g(fa.min(fb)) / g(m)).sqrt()
            }
            Measure::W2v => panic!("w2v has no closed form"),
        }
    }

    /// Of length 1, and then with the entity itself at 1.
    fn profile(&self, a: EntityId) -> BTreeMap<EntityId, f64> {
        let total: f64 = self.entities().map(|id| self.strength(id)).sum();
        let excess =
            |id, count: f64| (count * total / self.strength(a) / self.strength(id)).ln().max(0.0) * g(count);
        let weights: Vec<_> = links(&self.aggregated, a).map(|(id, count)| (id, excess(id, count))).collect();
        let length =
            weights.iter().map(|(_, weight)| weight * weight).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        weights.into_iter().map(|(id, weight)| (id, weight / length)).chain([(a, 1.0)]).collect()
    }
}

fn g(count: f64) -> f64 {
    (1.0 + count).log2()
}

fn network<'a>(records: impl Iterator<Item = &'a BTreeSet<EntityId>>) -> Network {
    let mut network = Network::new();
    for record in records {
        for (a, b) in record.iter().flat_map(|a| record.iter().map(move |b| (a, b))).filter(|(a, b)| a != b) {
            *network.entry(*a).or_default().entry(*b).or_default() += 1.0;
        }
    }
    network
}

fn links(network: &Network, a: EntityId) -> impl Iterator<Item = (EntityId, f64)> {
    network.get(&a).into_iter().flatten().map(|(&id, &count)| (id, count))
}
