//! A network that has been grouped.

use super::{Clustering, Grouping, Method, Network, Selection, first_by};
use crate::output::{Destination, OutputFile};
use crate::records::Names;
use crate::words::{counted, number};
use crate::{Error, Index, Mention, Note, Problem, Remedy, Result};

/// Entities, the links among them, and the cluster of each.
#[derive(Debug)]
pub struct Clusters<'i> {
    pub(crate) index: &'i Index,
    names: &'i Names,
    pub(crate) selection: Selection,
    pub(crate) method: Method,
    pub(crate) has_ego: bool,
    pub(crate) network: Network,
    pub(crate) grouping: Grouping,
    notes: Vec<Note>,
}

impl Index {
    /// Groups the entities that belong together.
    ///
    /// ```
    /// use egosim::Build;
    /// use egosim::cluster::Clustering;
    ///
    /// # let directory = tempfile::tempdir().unwrap();
    /// # let path = directory.path().join("index");
    /// let index = Build::new().records([vec!["cargo", "rust", "serde"], vec!["pip", "python"]], &path)?;
    /// let members = Vec::from_iter(index.cluster(&Clustering::new())?.members());
    /// assert_eq!(members, [("cargo", 1), ("rust", 1), ("serde", 1), ("pip", 2), ("python", 2)]);
    /// # Ok::<(), egosim::Error>(())
    /// ```
    pub fn cluster(&self, clustering: &Clustering) -> Result<Clusters<'_>> {
        clustering.check()?;
        let (selection, has_ego, mut notes) = (clustering.selection(), clustering.ego.is_some(), Vec::new());
        let fewer = |error: Error| error.or_lower(if has_ego { "entities" } else { "top" });
        let network = match &clustering.ego {
            Some(ego) => Network::of_ego(self, self.entity(ego)?, &selection).map_err(fewer)?,
            None => Network::select(self, &selection).map_err(fewer)?,
        };
        // An ego meets every alter, which says nothing of how they group.
        let links = &network.links[if has_ego { network.entities.len() - 1 } else { 0 }..];
        let grouping = Grouping::new(self.job(), network.entities.len(), links, clustering, &mut notes)
            .map_err(fewer)?;
        let (names, method) = (self.names()?, clustering.chosen_method());
        Ok(Clusters { index: self, names, selection, method, has_ego, network, grouping, notes })
    }
}

impl<'i> Clusters<'i> {
    /// Each entity with its cluster, cluster by cluster. Clusters count from 1, largest first.
    pub fn members(&self) -> impl ExactSizeIterator<Item = (&'i str, usize)> {
        let cluster_of = &self.grouping.cluster_of;
        let nodes = first_by(cluster_of.len(), usize::MAX, |node| cluster_of[node]).into_iter();
        nodes.map(move |node| (self.name(node as usize), cluster_of[node as usize] as usize + 1))
    }

    /// The two ends of each link, and its score.
    pub fn links(&self) -> impl ExactSizeIterator<Item = ([&'i str; 2], f64)> {
        self.network
            .links
            .iter()
            .map(|link| ([link.a, link.b].map(|node| self.name(node as usize)), link.score))
    }

    /// The number of entities in each cluster.
    pub fn sizes(&self) -> impl ExactSizeIterator<Item = usize> {
        self.grouping.sizes.iter().map(|&size| size as usize)
    }

    /// How much more weight lies inside the clusters than chance would give, at resolution 1.
    pub fn modularity(&self) -> f64 {
        self.grouping.modularity
    }

    /// What was chosen and found, in words, and what might give better clusters.
    pub fn notes(&self) -> Vec<Note> {
        let (Network { entities, links, .. }, mut notes) = (&self.network, self.notes.clone());
        let alone = if self.alone() > 0 {
            format!(" and leave {} alone", number(self.alone()))
        } else {
            String::new()
        };
        notes.push(Note::new(format!(
            "{} and {} make {}{alone}; modularity is {:.3}",
            counted(entities.len(), "entity", "entities"),
            counted(links.len(), "link", "links"),
            counted(self.grouping.groups(), "cluster", "clusters"),
            self.modularity(),
        )));
        let hit_the_limit = !self.has_ego && links.len() == self.selection.links;
        if hit_the_limit && self.selection.top == Clustering::ALL && self.alone() * 4 > entities.len() {
            let remedy = Remedy::new("{} keeps each entity's best instead", [Mention::set("top", 3)]);
            notes.push(Note::with("the best links gather on a few entities", remedy));
        }
        notes
    }

    /// Writes the tree of [`Method::Average`] as Newick text.
    pub fn write_tree(&self, file: OutputFile) -> Result<()> {
        let missing = Problem::WrongMethod { setting: "tree", found: self.method, expected: Method::Average };
        let tree = self.grouping.tree.as_ref().ok_or_else(|| Error::usage(missing))?;
        Destination::new(self.index.job(), file)
            .write_whole(|out| tree.write_newick(|node| self.name(node), out))
    }

    /// How many entities, an ego apart, are alone in their clusters.
    pub(crate) fn alone(&self) -> usize {
        let members = &self.grouping.cluster_of[usize::from(self.has_ego)..];
        members.iter().filter(|&&cluster| self.grouping.sizes[cluster as usize] == 1).count()
    }

    fn name(&self, node: usize) -> &'i str {
        self.names.get(self.network.entities[node])
    }
}
