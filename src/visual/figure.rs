//! A network with names and clusters: what every writer takes.

use crate::analysis::Link;

#[derive(Clone, Copy, Debug)]
pub(super) struct Node<'a> {
    pub(super) name: &'a str,
    /// Its title, or its name if it has none.
    pub(super) label: &'a str,
    /// The records that hold it; in an ego network, those of the ego's alone.
    pub(super) records: u64,
    /// Its neighbours in the whole corpus.
    pub(super) degree: u32,
    /// Counts from 0, by falling size.
    pub(super) cluster: u32,
}

#[derive(Debug)]
pub(super) struct Figure<'a> {
    /// The most important first.
    pub(super) nodes: Vec<Node<'a>>,
    pub(super) links: &'a [Link],
    /// How many clusters have two members or more.
    pub(super) groups: usize,
    /// Whether the first node is an ego, and the rest its alters.
    pub(super) has_ego: bool,
    pub(super) title: String,
    /// What was chosen, and what sizes and colours mean.
    pub(super) caption: String,
}

impl Figure<'_> {
    /// The node's cluster, unless it is alone there.
    pub(super) fn group(&self, node: u32) -> Option<usize> {
        Some(self.nodes[node as usize].cluster as usize).filter(|&cluster| cluster < self.groups)
    }

    /// The cluster that holds both ends of a link.
    pub(super) fn group_of_link(&self, link: &Link) -> Option<usize> {
        self.group(link.a).filter(|&group| Some(group) == self.group(link.b))
    }

    pub(super) fn is_ego(&self, node: u32) -> bool {
        self.has_ego && node == 0
    }

    /// For each link, the share of links that score less. Measures differ in scale, and ranks do not.
    pub(super) fn link_ranks(&self) -> Vec<f64> {
        let mut scores = Vec::from_iter(self.links.iter().map(|link| link.score));
        scores.sort_unstable_by(f64::total_cmp);
        let below = |link: &Link| scores.partition_point(|&score| score < link.score);
        self.links.iter().map(|link| below(link) as f64 / scores.len() as f64).collect()
    }

    /// The first few names of each cluster that has two members or more.
    pub(super) fn group_labels(&self) -> Vec<String> {
        let mut names = vec![Vec::new(); self.groups];
        for node in &self.nodes {
            if let Some(names) = names.get_mut(node.cluster as usize).filter(|names| names.len() < 3) {
                names.push(node.label);
            }
        }
        names.iter().map(|names| names.join(", ")).collect()
    }
}
