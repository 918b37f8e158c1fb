//! From links to numbered clusters, by any of the methods.

use std::cmp::Reverse;

use super::linkage::Tree;
use super::{Clustering, Method, graph, leiden};
use crate::analysis::Link;
use crate::runtime::{Job, Reservation};
use crate::{Mention, Note, Remedy, Result};

const WHAT: &str = "clustering this many links";

#[derive(Debug)]
pub(crate) struct Grouping {
    /// Clusters count from 0 by falling size, then by their first node.
    pub(crate) cluster_of: Vec<u32>,
    pub(crate) sizes: Vec<u32>,
    /// At resolution 1, whatever the method.
    pub(crate) modularity: f64,
    pub(crate) tree: Option<Tree>,
    _memory: Reservation,
}

impl Grouping {
    pub(crate) fn new(
        job: &Job,
        nodes: usize,
        links: &[Link],
        clustering: &Clustering,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let (method, resolution) = (clustering.chosen_method(), clustering.resolution.unwrap_or(1.0));
        let mut memory = job.reserve(
            match method {
                Method::Modularity => leiden::bytes_for(nodes, links.len()),
                Method::Average => Tree::bytes_for(nodes, links.len()),
                Method::Components => nodes * 32,
            },
            WHAT,
        )?;
        let mut tree = None;
        let mut cluster_of = match method {
            Method::Modularity => leiden::partition(nodes, links, resolution),
            Method::Components => graph::components(nodes, links.iter().map(|link| (link.a, link.b))),
            Method::Average => {
                let tree = tree.insert(Tree::new(nodes, links, resolution));
                cut(tree, clustering.clusters.unwrap_or_else(|| tree.best_cut()), notes)
            }
        };
        let sizes = number_by_size(&mut cluster_of);
        let modularity = graph::modularity(links, &cluster_of, 1.0);
        memory.resize(if tree.is_some() { Tree::bytes_for(nodes, 0) } else { nodes * 16 }, WHAT)?;
        Ok(Self { cluster_of, sizes, modularity, tree, _memory: memory })
    }

    /// How many clusters have two members or more. They come first.
    pub(crate) fn groups(&self) -> usize {
        self.sizes.partition_point(|&size| size > 1)
    }
}

/// Cuts into exactly `clusters`. Where the links leave more groups than that, the smallest are pooled.
fn cut(tree: &Tree, clusters: usize, notes: &mut Vec<Note>) -> Vec<u32> {
    let mut cluster_of = tree.cut(clusters);
    if clusters > tree.nodes {
        notes.push(
            format!("{} entities cannot make {clusters} clusters, so each is its own", tree.nodes).into(),
        );
    } else if clusters < tree.components() {
        number_by_size(&mut cluster_of);
        cluster_of.iter_mut().for_each(|cluster| *cluster = (*cluster).min(clusters as u32 - 1));
        let (groups, pooled) = (tree.components(), tree.components() - clusters + 1);
        notes.push(Note::with(
            format!("the links leave {groups} separate groups, so the smallest {pooled} share a cluster"),
            Remedy::new("{} keeps more links", [Mention::setting("links")]),
        ));
    }
    cluster_of
}

/// Relabels clusters by falling size, then by old label, and gives their sizes.
fn number_by_size(cluster_of: &mut [u32]) -> Vec<u32> {
    let mut sizes = vec![0u32; cluster_of.len()];
    cluster_of.iter().for_each(|&cluster| sizes[cluster as usize] += 1);
    let mut order = Vec::from_iter((0..sizes.len()).filter(|&cluster| sizes[cluster] > 0));
    order.sort_unstable_by_key(|&cluster| (Reverse(sizes[cluster]), cluster));
    let mut number = vec![0; sizes.len()];
    order.iter().zip(0..).for_each(|(&cluster, rank)| number[cluster] = rank);
    cluster_of.iter_mut().for_each(|cluster| *cluster = number[*cluster as usize]);
    order.iter().map(|&cluster| sizes[cluster]).collect()
}
