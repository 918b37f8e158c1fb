//! Which network to cluster, and how.

use std::fmt;
use std::str::FromStr;

use super::Selection;
use crate::error::choose;
use crate::index::Needs;
use crate::measure::Scope;
use crate::{Error, Measure, Problem, Result};

/// A way to find clusters. It parses from and prints as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Groups with more weight inside than chance would give, by the Leiden algorithm.
    Modularity,
    /// Average linkage: joins the two groups of highest mean score, again and again.
    Average,
    /// Whatever the links connect.
    Components,
}

const METHODS: [(&str, Method); 3] =
    [("modularity", Method::Modularity), ("average", Method::Average), ("components", Method::Components)];

impl Method {
    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::Modularity => "modularity",
            Self::Average => "average linkage",
            Self::Components => "connected components",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(METHODS[*self as usize].0)
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose("method", name, &METHODS)
    }
}

/// Chooses a network of entities and links from an index, and how to group it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Clustering {
    measure: Option<Measure>,
    pub(super) ego: Option<String>,
    entities: Option<usize>,
    links: Option<usize>,
    top: Option<usize>,
    min_count: Option<u64>,
    method: Option<Method>,
    pub(super) clusters: Option<usize>,
    pub(super) resolution: Option<f64>,
    tree: bool,
}

impl Clustering {
    /// No limit, for [`entities`](Self::entities), [`links`](Self::links) and [`top`](Self::top).
    pub const ALL: usize = usize::MAX;

    /// The 100 entities of highest degree and their 200 best links by [`Measure::Ego`], grouped by modularity.
    pub fn new() -> Self {
        Self::default()
    }

    /// Weighs the links by this measure. In an ego network it chooses the entities, and the default is the count.
    pub fn measure(self, measure: Measure) -> Self {
        Self { measure: Some(measure), ..self }
    }

    /// Takes this entity's ego network instead: its 30 strongest partners, with all the links among them
    /// from its records alone.
    pub fn ego(self, entity: impl Into<String>) -> Self {
        Self { ego: Some(entity.into()), ..self }
    }

    /// Takes this many entities. With all of them, the default is each one's 10 best links.
    pub fn entities(self, entities: usize) -> Self {
        Self { entities: Some(entities), ..self }
    }

    /// Keeps this many of the best links. With [`top`](Self::top), the default is all.
    pub fn links(self, links: usize) -> Self {
        Self { links: Some(links), ..self }
    }

    /// Keeps only the links that are among this many best of one of their ends.
    pub fn top(self, k: usize) -> Self {
        Self { top: Some(k), ..self }
    }

    /// Leaves out the pairs that share fewer records than this.
    pub fn min_count(self, records: u64) -> Self {
        Self { min_count: Some(records), ..self }
    }

    /// Groups by this method. Asking for a tree, or for a number of clusters, makes the default [`Method::Average`].
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Cuts the tree of average linkage into this many clusters. The default is where modularity is highest.
    pub fn clusters(self, clusters: usize) -> Self {
        Self { clusters: Some(clusters), ..self }
    }

    /// Above 1, modularity prefers smaller clusters; below 1, larger ones.
    pub fn resolution(self, resolution: f64) -> Self {
        Self { resolution: Some(resolution), ..self }
    }

    /// Asks for the tree that [`Clusters::write_tree`](super::Clusters::write_tree) writes.
    pub fn tree(self, tree: bool) -> Self {
        Self { tree, ..self }
    }

    /// What an index must hold for this.
    pub fn needs(&self) -> Needs {
        let selection = self.selection();
        if self.ego.is_some() {
            Scope::Rows.needs(&[selection.measure]) | Needs::RECORDS
        } else {
            selection.needs()
        }
    }

    /// Refuses settings that are out of range or contradict each other. [`Index::cluster`](crate::Index::cluster)
    /// does too, but this needs no index, and so can come before any long work.
    pub fn check(&self) -> Result<()> {
        let found = self.chosen_method();
        let wrong = |setting, expected| Problem::WrongMethod { setting, found, expected };
        Err(Error::usage(match (self.clusters, self.resolution) {
            (Some(0), _) => Problem::out_of_range("clusters", 0, "at least 1"),
            (_, Some(x)) if !(x.is_finite() && x > 0.0) => Problem::out_of_range("resolution", x, "above 0"),
            _ if self.tree && found != Method::Average => wrong("tree", Method::Average),
            (Some(_), _) if found != Method::Average => wrong("clusters", Method::Average),
            (_, Some(_)) if found == Method::Components => wrong("resolution", Method::Modularity),
            _ => return Ok(()),
        }))
    }

    pub(crate) fn chosen_method(&self) -> Method {
        self.method.unwrap_or(if self.tree || self.clusters.is_some() {
            Method::Average
        } else {
            Method::Modularity
        })
    }

    pub(crate) fn selection(&self) -> Selection {
        let is_ego = self.ego.is_some();
        let entities = self.entities.unwrap_or(if is_ego { 30 } else { 100 });
        let keeps_all = is_ego || entities == Self::ALL || self.top.is_some();
        Selection {
            measure: self.measure.unwrap_or(if is_ego { Measure::Count } else { Measure::default() }),
            entities,
            links: self.links.unwrap_or(if keeps_all { Self::ALL } else { 200 }),
            top: self.top.unwrap_or(if entities == Self::ALL { 10 } else { Self::ALL }),
            min_count: self.min_count.unwrap_or(1),
        }
    }
}
