//! Average linkage on a sparse graph, where a pair with no link scores zero.

use super::graph::{Sets, WeightSums};
use crate::analysis::Link;

/// The joining of the clusters that hold nodes `a` and `b`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Merge {
    pub(super) a: u32,
    pub(super) b: u32,
    /// The mean score over all pairs with one node in each.
    pub(super) score: f64,
    /// What it adds to modularity, times a constant.
    gain: f64,
}

/// The merges of linked clusters, best first.
#[derive(Debug)]
pub(crate) struct Tree {
    pub(super) nodes: usize,
    pub(super) merges: Vec<Merge>,
}

struct Cluster {
    /// Summed scores, towards nodes whose clusters may have merged since.
    edges: Vec<(u32, f64)>,
    size: u32,
    strength: f64,
    /// The score of its last merge, which rounding must not let the next one pass.
    ceiling: f64,
    on_chain: bool,
}

impl Tree {
    /// The memory that building, cutting and writing a tree take.
    pub(super) fn bytes_for(nodes: usize, links: usize) -> usize {
        links * 36 + nodes * 144
    }

    /// Follows chains of nearest neighbours, and merges where two clusters choose each other.
    pub(super) fn new(nodes: usize, links: &[Link], resolution: f64) -> Self {
        let mut clusters = single_clusters(nodes, links);
        let price = resolution / clusters.iter().map(|cluster| cluster.strength).sum::<f64>();
        let (mut sets, mut weights) = (Sets::new(nodes), WeightSums::new(nodes));
        let (mut merges, mut chain) = (Vec::with_capacity(nodes), Vec::new());
        let mut starts = (0..nodes as u32).peekable();
        while let Some(top) = chain.pop().or_else(|| starts.peek().map(|&start| sets.find(start))) {
            let mut edges = std::mem::take(&mut clusters[top as usize].edges);
            edges.drain(..).for_each(|(other, sum)| weights.add(sets.find(other), sum));
            edges.extend(weights.drain().filter(|edge| edge.0 != top));
            edges.shrink_to_fit();
            let previous = chain.last().copied();
            let nearest = edges
                .iter()
                .filter(|edge| Some(edge.0) == previous || !clusters[edge.0 as usize].on_chain)
                .map(|&(other, sum)| (sum / f64::from(clusters[other as usize].size), other, sum))
                .max_by(|x, y| {
                    let closes = |other| Some(other) == previous;
                    x.0.total_cmp(&y.0).then(closes(x.1).cmp(&closes(y.1))).then(y.1.cmp(&x.1))
                });
            clusters[top as usize].edges = edges;
            match nearest {
                None => drop(starts.next()),
                Some((_, other, sum)) if Some(other) == previous => {
                    chain.pop();
                    sets.join(top, other);
                    merges.push(merge(&mut clusters, top.min(other), top.max(other), sum, price));
                }
                Some((_, other, _)) => {
                    clusters[top as usize].on_chain = true;
                    chain.extend([top, other]);
                }
            }
        }
        merges.sort_by(|x, y| y.score.total_cmp(&x.score));
        Self { nodes, merges }
    }

    /// How many groups have no link between them.
    pub(super) fn components(&self) -> usize {
        self.nodes - self.merges.len()
    }

    /// The number of clusters at which modularity is highest.
    pub(super) fn best_cut(&self) -> usize {
        let (mut sum, mut best) = (0.0, (0.0, self.nodes));
        for (done, merge) in self.merges.iter().enumerate() {
            sum += merge.gain;
            if sum > best.0 {
                best = (sum, self.nodes - done - 1);
            }
        }
        best.1
    }

    /// Each node's cluster, with the tree cut into `clusters`, or as many as there are components.
    pub(super) fn cut(&self, clusters: usize) -> Vec<u32> {
        let merges = self.merges.iter().take(self.nodes.saturating_sub(clusters));
        super::graph::components(self.nodes, merges.map(|merge| (merge.a, merge.b)))
    }
}

fn single_clusters(nodes: usize, links: &[Link]) -> Vec<Cluster> {
    let halves =
        || links.iter().flat_map(|link| [(link.a, link.b, link.score), (link.b, link.a, link.score)]);
    let mut degrees = vec![0; nodes];
    halves().for_each(|(node, ..)| degrees[node as usize] += 1);
    let mut clusters = Vec::from_iter(degrees.into_iter().map(|degree| Cluster {
        edges: Vec::with_capacity(degree),
        size: 1,
        strength: 0.0,
        ceiling: f64::MAX,
        on_chain: false,
    }));
    for (node, other, score) in halves() {
        clusters[node as usize].edges.push((other, score));
        clusters[node as usize].strength += score;
    }
    clusters
}

/// Moves cluster `b` into `a`. `sum` is the score between them.
fn merge(clusters: &mut [Cluster], a: u32, b: u32, sum: f64, price: f64) -> Merge {
    let (low, high) = clusters.split_at_mut(b as usize);
    let (kept, gone) = (&mut low[a as usize], &mut high[0]);
    let score = (sum / (f64::from(kept.size) * f64::from(gone.size))).min(kept.ceiling).min(gone.ceiling);
    let gain = sum - price * kept.strength * gone.strength;
    kept.edges.reserve_exact(gone.edges.len());
    kept.edges.extend(std::mem::take(&mut gone.edges));
    kept.size += gone.size;
    kept.strength += gone.strength;
    kept.ceiling = score;
    kept.on_chain = false;
    Merge { a, b, score, gain }
}

#[cfg(test)]
mod tests {
    use super::super::graph::{modularity, random_links};
    use super::*;

    /// Merges the two clusters of highest mean score, straight from the definition.
    fn merge_best(links: &[Link], cluster_of: &mut [u32]) -> Option<f64> {
        let size = |cluster| cluster_of.iter().filter(|&&other| other == cluster).count() as f64;
        let ends = |link: &Link| {
            let (a, b) = (cluster_of[link.a as usize], cluster_of[link.b as usize]);
            (a.min(b), a.max(b))
        };
        let mean = |(a, b)| {
            let between = links.iter().filter(|link| ends(link) == (a, b));
            (between.map(|link| link.score).sum::<f64>() / (size(a) * size(b)), a, b)
        };
        let apart = links.iter().map(ends).filter(|(a, b)| a != b);
        let (score, a, b) = apart.map(mean).max_by(|x, y| x.0.total_cmp(&y.0))?;
        cluster_of.iter_mut().filter(|cluster| **cluster == b).for_each(|cluster| *cluster = a);
        Some(score)
    }

    #[test]
    fn every_cut_agrees_with_the_definition() {
        for seed in 0..30 {
            let links = random_links(20, seed, |_, _| 0.02 * seed as f64);
            let tree = Tree::new(20, &links, 1.0);
            let mut expected = Vec::from_iter(0..20);
            let mut best = modularity(&links, &expected, 1.0);
            for (done, merge) in tree.merges.iter().enumerate() {
                assert!((merge_best(&links, &mut expected).unwrap() - merge.score).abs() < 1e-12);
                assert_eq!(tree.cut(19 - done), expected, "seed {seed}");
                best = best.max(modularity(&links, &expected, 1.0));
            }
            assert_eq!(merge_best(&links, &mut expected), None);
            assert!((modularity(&links, &tree.cut(tree.best_cut()), 1.0) - best).abs() < 1e-12);
        }
    }

    #[test]
    fn equal_scores_still_give_one_tree() {
        let mut links = random_links(40, 0, |_, _| 1.0);
        links.iter_mut().for_each(|link| link.score = 0.1);
        assert_eq!(Tree::new(40, &links, 1.0).cut(1), [0; 40]);
    }
}
