//! The flags that choose a network and how to group it.

use crate::cluster::{Method, Selection};
use crate::measure::Measure;
use crate::{Error, Result};

const ALL: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum MethodName {
    /// Groups with more weight inside than chance would give, by the Leiden algorithm
    Modularity,
    /// Average linkage: join the two groups of highest mean score, again and again
    Average,
    /// Whatever the links connect
    Components,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Network")]
pub(super) struct ChoiceArgs {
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
    #[arg(long, ignore_case = true)]
    method: Option<MethodName>,

    /// Cut the average-linkage tree into K clusters [default: where modularity is highest]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    clusters: Option<u32>,

    /// Above 1, modularity prefers smaller clusters; below 1, larger ones [default: 1]
    #[arg(long, value_name = "X", value_parser = positive, conflicts_with = "clusters")]
    resolution: Option<f64>,
}

fn limit(text: &str) -> Result<usize, &'static str> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(ALL);
    }
    text.parse().ok().filter(|&number| number > 0).ok_or("give a whole number above 0, or all")
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or("give a number above 0")
}

impl ChoiceArgs {
    pub(super) fn selection(&self, measure: Measure) -> Selection {
        let entities = self.entities.unwrap_or(100);
        let top = self.top.unwrap_or(if entities == ALL { 10 } else { ALL });
        let links = self.links.unwrap_or(if entities == ALL || self.top.is_some() { ALL } else { 200 });
        Selection { measure, entities, links, top, min_count: self.min_count }
    }

    pub(super) fn ego_selection(&self, measure: Measure) -> Selection {
        let (entities, links) = (self.entities.unwrap_or(30), self.links.unwrap_or(ALL));
        Selection { entities, links, ..self.selection(measure) }
    }

    /// Asking for a tree, or for a cut of one, chooses average linkage.
    pub(super) fn method(&self, wants_tree: bool) -> Result<Method> {
        let needs_tree = wants_tree || self.clusters.is_some();
        let name =
            self.method.unwrap_or(if needs_tree { MethodName::Average } else { MethodName::Modularity });
        let resolution = self.resolution.unwrap_or(1.0);
        match name {
            MethodName::Average => {
                Ok(Method::Average { clusters: self.clusters.map(|k| k as usize), resolution })
            }
            _ if wants_tree => Err(Error::usage("only --method average makes a tree for --tree")),
            _ if needs_tree => Err(Error::usage(
                "only --method average takes --clusters; with modularity, --resolution gives more or fewer",
            )),
            MethodName::Modularity => Ok(Method::Modularity { resolution }),
            MethodName::Components if self.resolution.is_some() => Err(Error::usage(
                "--method components takes no --resolution; fewer --links give more clusters",
            )),
            MethodName::Components => Ok(Method::Components),
        }
    }
}
