//! The flags that choose a network and how to group it.

use clap::builder::PossibleValue;
use egosim::cluster::{Clustering, Method};

use super::{Given, at_least_one, one_of};

#[derive(clap::Args)]
#[command(next_help_heading = "Network")]
pub struct ClusteringArgs {
    /// Take the N entities of highest degree, or all [default: 100]
    #[arg(long, value_name = "N|all", value_parser = limit)]
    entities: Option<usize>,

    /// Keep the N best links, or all [default: 200, or all with --top or --entities all]
    #[arg(long, value_name = "N|all", value_parser = limit)]
    links: Option<usize>,

    /// Keep only each entity's K best links [default: all, or 10 with --entities all]
    #[arg(long, value_name = "K|all", value_parser = limit)]
    top: Option<usize>,

    /// Leave out pairs that share fewer than N records
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_count: u64,

    /// How to group [default: modularity, or average with --clusters]
    #[arg(long, ignore_case = true, value_parser = one_of::<Method>(methods()))]
    method: Option<Method>,

    /// Cut the average-linkage tree into K clusters [default: where modularity is highest]
    #[arg(long, value_name = "K", value_parser = at_least_one)]
    clusters: Option<usize>,

    /// Above 1, modularity prefers smaller clusters; below 1, larger ones [default: 1]
    #[arg(long, value_name = "X", conflicts_with = "clusters")]
    resolution: Option<f64>,
}

fn limit(text: &str) -> Result<usize, &'static str> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(Clustering::ALL);
    }
    text.parse().ok().filter(|&number| number > 0).ok_or("give a whole number above 0, or all")
}

fn methods() -> [PossibleValue; 3] {
    [
        ("modularity", "Groups with more weight inside than chance would give, by the Leiden algorithm"),
        ("average", "Average linkage: join the two groups of highest mean score, again and again"),
        ("components", "Whatever the links connect"),
    ]
    .map(|(name, help)| PossibleValue::new(name).help(help))
}

impl ClusteringArgs {
    /// Adds these flags to what the command has chosen, and refuses a contradiction before any long work.
    pub fn apply(&self, clustering: Clustering) -> egosim::Result<Clustering> {
        let clustering = clustering
            .min_count(self.min_count)
            .given(self.entities, Clustering::entities)
            .given(self.links, Clustering::links)
            .given(self.top, Clustering::top)
            .given(self.method, Clustering::method)
            .given(self.clusters, Clustering::clusters)
            .given(self.resolution, Clustering::resolution);
        clustering.check().map(|()| clustering)
    }
}
