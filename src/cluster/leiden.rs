//! Modularity clustering by the Leiden algorithm (Traag, Waltman and van Eck, 2019).

use std::collections::VecDeque;

use super::graph::{Graph, WeightSums, components, modularity};
use crate::analysis::Link;

/// A graph gets as many fresh starts as fit in this many links, up to `MOST_STARTS`.
const LINKS_FOR_STARTS: usize = 200_000;
const MOST_STARTS: usize = 32;
/// Rounds end when one adds less modularity than this.
const SETTLED: f64 = 1e-3;
/// A move must gain this share of the node's strength, which rounding to `f32` cannot fake.
const LEAST_GAIN: f64 = 1e-6;

/// The memory that `partition` takes: the graph, its contractions, and lists by node.
pub(super) fn bytes_for(nodes: usize, links: usize) -> usize {
    links * 36 + nodes * 128
}

/// Each node's cluster, given as its smallest member. Every cluster is connected.
pub(super) fn partition(nodes: usize, links: &[Link], resolution: f64) -> Vec<u32> {
    let alone = || Vec::from_iter(0..nodes as u32);
    if links.is_empty() {
        return alone();
    }
    let (base, mut coarse) = (Graph::new(nodes, links), Graph::default());
    let mut search = Search {
        price: resolution / base.strengths.iter().sum::<f64>(),
        weights: WeightSums::new(nodes),
        rng: fastrand::Rng::with_seed(1),
    };
    let mut best = (f64::MIN, Vec::new());
    for start in 0..(LINKS_FOR_STARTS / links.len()).clamp(1, MOST_STARTS) {
        let (mut quality, mut clusters) = (f64::MIN, alone());
        // From single nodes, greedy moves can reach the same local optimum in every order.
        if start % 2 == 1 {
            clusters.fill_with(|| search.rng.u32(..=nodes.isqrt() as u32));
        }
        loop {
            clusters = search.round(&base, &mut coarse, clusters);
            let before = std::mem::replace(&mut quality, modularity(links, &clusters, resolution));
            if quality < before + SETTLED {
                break;
            }
        }
        if quality > best.0 {
            best = (quality, clusters);
        }
    }
    let inside = links.iter().filter(|link| best.1[link.a as usize] == best.1[link.b as usize]);
    components(nodes, inside.map(|link| (link.a, link.b)))
}

struct Search {
    /// The weight expected by chance between two nodes of strength 1, times the resolution.
    price: f64,
    weights: WeightSums,
    rng: fastrand::Rng,
}

impl Search {
    /// Moves nodes, then ever larger parts of clusters, between clusters.
    fn round(&mut self, base: &Graph, coarse: &mut Graph, mut clusters: Vec<u32>) -> Vec<u32> {
        let mut node_of = Vec::from_iter(0..base.len() as u32);
        loop {
            let graph = if clusters.len() == base.len() { base } else { &*coarse };
            self.move_nodes(graph, &mut clusters);
            renumber(&mut clusters);
            let mut part_of = self.refine(graph, &clusters);
            let parts = renumber(&mut part_of);
            if parts == graph.len() {
                return node_of.iter().map(|&node| clusters[node as usize]).collect();
            }
            let mut lifted = vec![0; parts];
            part_of.iter().zip(&clusters).for_each(|(&part, &cluster)| lifted[part as usize] = cluster);
            clusters = lifted;
            node_of.iter_mut().for_each(|node| *node = part_of[*node as usize]);
            // A large graph is contracted from the base again, so that a third one is never held.
            if graph.links() <= base.links() / 4 {
                let before = graph.clone();
                coarse.contract(&before, &part_of, parts, &mut self.weights);
            } else {
                coarse.contract(base, &node_of, parts, &mut self.weights);
            }
        }
    }

    fn shuffled(&mut self, nodes: usize) -> Vec<u32> {
        let mut order = Vec::from_iter(0..nodes as u32);
        self.rng.shuffle(&mut order);
        order
    }

    /// The tallied cluster that gains most from a node of this strength, if any gains over `least`.
    fn best_tallied(&mut self, strength: f64, totals: &[f64], least: f64) -> Option<u32> {
        let mut best = (least + LEAST_GAIN * strength, None);
        for (cluster, weight) in self.weights.drain() {
            let gain = weight - self.price * strength * totals[cluster as usize];
            if gain > best.0 {
                best = (gain, Some(cluster));
            }
        }
        best.1
    }

    fn move_nodes(&mut self, graph: &Graph, clusters: &mut [u32]) {
        let (mut totals, mut sizes) = (vec![0.0; graph.len()], vec![0u32; graph.len()]);
        for (&cluster, strength) in clusters.iter().zip(&graph.strengths) {
            totals[cluster as usize] += strength;
            sizes[cluster as usize] += 1;
        }
        let mut unused = Vec::from_iter((0..graph.len() as u32).filter(|&label| sizes[label as usize] == 0));
        let (mut queue, mut queued) = (VecDeque::from(self.shuffled(graph.len())), vec![true; graph.len()]);
        while let Some(node) = queue.pop_front() {
            queued[node as usize] = false;
            let (from, strength) = (clusters[node as usize], graph.strengths[node as usize]);
            graph.edges(node).for_each(|(other, weight)| self.weights.add(clusters[other as usize], weight));
            totals[from as usize] -= strength;
            sizes[from as usize] -= 1;
            let staying = self.weights.get(from) - self.price * strength * totals[from as usize];
            let better_alone = staying < -LEAST_GAIN * strength && sizes[from as usize] > 0;
            let to = self
                .best_tallied(strength, &totals, staying.max(0.0))
                .or_else(|| better_alone.then(|| unused.pop()).flatten())
                .unwrap_or(from);
            clusters[node as usize] = to;
            totals[to as usize] += strength;
            sizes[to as usize] += 1;
            if to == from {
                continue;
            }
            if sizes[from as usize] == 0 {
                unused.push(from);
            }
            for (other, _) in graph.edges(node) {
                if clusters[other as usize] != to && !std::mem::replace(&mut queued[other as usize], true) {
                    queue.push_back(other);
                }
            }
        }
    }

    /// Splits each cluster into connected parts, which the next level can move on their own.
    fn refine(&mut self, graph: &Graph, clusters: &[u32]) -> Vec<u32> {
        let mut part_of = Vec::from_iter(0..graph.len() as u32);
        let (mut totals, mut joined) = (graph.strengths.clone(), vec![false; graph.len()]);
        for node in self.shuffled(graph.len()) {
            if joined[node as usize] {
                continue;
            }
            let (cluster, strength) = (clusters[node as usize], graph.strengths[node as usize]);
            for (other, weight) in graph.edges(node).filter(|edge| clusters[edge.0 as usize] == cluster) {
                self.weights.add(part_of[other as usize], weight);
            }
            if let Some(part) = self.best_tallied(strength, &totals, 0.0) {
                part_of[node as usize] = part;
                totals[part as usize] += strength;
                joined[part as usize] = true;
            }
        }
        part_of
    }
}

/// Makes labels dense, and says how many there are.
fn renumber(labels: &mut [u32]) -> usize {
    let (mut dense, mut count) = (vec![u32::MAX; labels.len()], 0);
    for label in labels {
        if dense[*label as usize] == u32::MAX {
            dense[*label as usize] = count;
            count += 1;
        }
        *label = dense[*label as usize];
    }
    count as usize
}

#[cfg(test)]
mod tests {
    use super::super::graph::random_links;
    use super::*;

    /// The best modularity over every way to label the nodes from `next` on.
    fn exhaustive(links: &[Link], labels: &mut [u32], next: usize, used: u32) -> f64 {
        if next == labels.len() {
            return modularity(links, labels, 1.0);
        }
        (0..=used).fold(f64::MIN, |best, label| {
            labels[next] = label;
            best.max(exhaustive(links, labels, next + 1, used.max(label + 1)))
        })
    }

    #[test]
    fn reaches_the_optimum_of_small_graphs() {
        for seed in 0..40 {
            let links = random_links(8, seed, |_, _| 0.35);
            let found = modularity(&links, &partition(8, &links, 1.0), 1.0);
            assert!(found > exhaustive(&links, &mut [0; 8], 0, 0) - 1e-6, "seed {seed}");
        }
    }

    #[test]
    fn recovers_planted_groups_and_resolution_splits_or_joins_them() {
        let links = random_links(300, 7, |a, b| if a / 30 == b / 30 { 0.4 } else { 0.02 });
        assert_eq!(partition(300, &links, 1.0), Vec::from_iter((0..300).map(|node| node / 30 * 30)));
        assert_eq!(renumber(&mut partition(300, &links, 0.01)), 1);
        assert!(renumber(&mut partition(300, &links, 20.0)) > 20);
    }
}
