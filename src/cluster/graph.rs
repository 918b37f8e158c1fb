//! Weighted graphs, and what every method does with a partition of their nodes.

use crate::analysis::Link;

/// Each node's links, end to end. Weights are `f32` so that a whole vocabulary fits a small budget.
#[derive(Clone, Debug, Default)]
pub(super) struct Graph {
    starts: Vec<usize>,
    edges: Vec<(u32, f32)>,
    /// The weight at each node, with that of the links that contraction has folded into it.
    pub(super) strengths: Vec<f64>,
}

impl Graph {
    pub(super) fn new(nodes: usize, links: &[Link]) -> Self {
        let halves = links.iter().flat_map(|link| {
            let weight = (link.score as f32).max(f32::MIN_POSITIVE);
            [(link.a, (link.b, weight)), (link.b, (link.a, weight))]
        });
        let (starts, edges) = bucket(nodes, halves);
        let mut graph = Self { starts, edges, strengths: Vec::new() };
        graph.strengths = (0..nodes as u32).map(|node| graph.edges(node).map(|edge| edge.1).sum()).collect();
        graph
    }

    pub(super) fn len(&self) -> usize {
        self.strengths.len()
    }

    pub(super) fn links(&self) -> usize {
        self.edges.len() / 2
    }

    pub(super) fn edges(&self, node: u32) -> impl Iterator<Item = (u32, f64)> {
        let edges = &self.edges[self.starts[node as usize]..self.starts[node as usize + 1]];
        edges.iter().map(|&(other, weight)| (other, f64::from(weight)))
    }

    /// Becomes `base` with each of its `parts` shrunk to one node.
    pub(super) fn contract(&mut self, base: &Self, part_of: &[u32], parts: usize, weights: &mut WeightSums) {
        let (starts, members) = bucket(parts, part_of.iter().copied().zip(0u32..));
        self.starts.clear();
        self.strengths.clear();
        self.edges.clear();
        self.edges.reserve_exact(base.edges.len());
        self.starts.push(0);
        for (part, range) in (0..).zip(starts.windows(2)) {
            let members = &members[range[0]..range[1]];
            for &member in members {
                base.edges(member).for_each(|(other, weight)| weights.add(part_of[other as usize], weight));
            }
            self.edges
                .extend(weights.drain().filter(|edge| edge.0 != part).map(|(to, sum)| (to, sum as f32)));
            self.starts.push(self.edges.len());
            self.strengths.push(members.iter().map(|&member| base.strengths[member as usize]).sum());
        }
    }
}

/// Sorts values by a key below `keys`, and says where each key's values start.
fn bucket<T: Copy + Default>(
    keys: usize,
    items: impl Iterator<Item = (u32, T)> + Clone,
) -> (Vec<usize>, Vec<T>) {
    let mut starts = vec![0; keys + 2];
    items.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
    (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
    let mut values = vec![T::default(); starts[keys + 1]];
    for (key, value) in items {
        values[starts[key as usize + 1]] = value;
        starts[key as usize + 1] += 1;
    }
    starts.pop();
    (starts, values)
}

/// Sums of positive weights for a few keys out of many.
pub(super) struct WeightSums {
    sums: Vec<f64>,
    touched: Vec<u32>,
}

impl WeightSums {
    pub(super) fn new(keys: usize) -> Self {
        Self { sums: vec![0.0; keys], touched: Vec::new() }
    }

    pub(super) fn add(&mut self, key: u32, weight: f64) {
        if self.sums[key as usize] == 0.0 {
            self.touched.push(key);
        }
        self.sums[key as usize] += weight;
    }

    pub(super) fn get(&self, key: u32) -> f64 {
        self.sums[key as usize]
    }

    /// The sums, in the order that their keys came. Read to its end, it leaves none.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = (u32, f64)> {
        self.touched.drain(..).map(|key| (key, std::mem::take(&mut self.sums[key as usize])))
    }
}

/// Disjoint sets of nodes, each known by its smallest member.
pub(super) struct Sets(Vec<u32>);

impl Sets {
    pub(super) fn new(nodes: usize) -> Self {
        Self((0..nodes as u32).collect())
    }

    pub(super) fn find(&mut self, mut node: u32) -> u32 {
        while self.0[node as usize] != node {
            let above = self.0[self.0[node as usize] as usize];
            self.0[node as usize] = above;
            node = above;
        }
        node
    }

    pub(super) fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

/// Each node's connected component, given as its smallest member.
pub(super) fn components(nodes: usize, pairs: impl Iterator<Item = (u32, u32)>) -> Vec<u32> {
    let mut sets = Sets::new(nodes);
    pairs.for_each(|(a, b)| sets.join(a, b));
    (0..nodes as u32).map(|node| sets.find(node)).collect()
}

/// Newman's weighted modularity of a partition whose labels are below its length.
pub(super) fn modularity(links: &[Link], cluster_of: &[u32], resolution: f64) -> f64 {
    let (mut strengths, mut inside, mut total) = (vec![0.0; cluster_of.len()], 0.0, 0.0);
    for link in links {
        let (a, b) = (cluster_of[link.a as usize], cluster_of[link.b as usize]);
        strengths[a as usize] += link.score;
        strengths[b as usize] += link.score;
        inside += if a == b { link.score } else { 0.0 };
        total += link.score;
    }
    if links.is_empty() {
        return 0.0;
    }
    let expected: f64 = strengths.iter().map(|sum| sum / (2.0 * total)).map(|share| share * share).sum();
    inside / total - resolution * expected
}

/// Made-up links: each pair is linked with the chance that `chance` gives it.
#[cfg(test)]
pub(crate) fn random_links(nodes: u32, seed: u64, chance: impl Fn(u32, u32) -> f64) -> Vec<Link> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let pairs = (0..nodes).flat_map(|a| (a + 1..nodes).map(move |b| (a, b)));
    let drawn =
        pairs.map(|(a, b)| (rng.f64() < chance(a, b), Link { a, b, score: 0.2 + rng.f64(), count: 1 }));
    drawn.filter(|(linked, _)| *linked).map(|(_, link)| link).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_triangles_and_a_bridge_have_the_textbook_modularity() {
        let pairs = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)];
        let links = pairs.map(|(a, b)| Link { a, b, score: 1.0, count: 1 });
        assert!((modularity(&links, &[0, 0, 0, 1, 1, 1], 1.0) - 5.0 / 14.0).abs() < 1e-12);
        assert_eq!(modularity(&links, &[0; 6], 1.0), 0.0);
        assert_eq!(components(7, pairs.into_iter().filter(|&pair| pair != (2, 3))), [0, 0, 0, 3, 3, 3, 6]);
    }
}
