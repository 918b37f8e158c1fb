//! Groups of entities that belong together.
//!
//! A [`Clustering`] chooses a network from an index and a [`Method`], and [`Index::cluster`](crate::Index::cluster)
//! gives its [`Clusters`].

mod clusters;
mod ego;
mod graph;
mod grouping;
mod leiden;
mod linkage;
mod network;
mod newick;
mod settings;

pub use clusters::Clusters;
#[cfg(test)]
pub(crate) use graph::random_links;
pub(crate) use grouping::Grouping;
pub(crate) use network::{Network, Selection, first_by};
pub use settings::{Clustering, Method};
