//! A clustered network, and the files that it can be written to.

use std::path::Path;

use indicatif::HumanCount;

use super::figure::{Figure, Node};
use super::layout::{Drawing, MOST_LINKS, MOST_NODES};
use super::text::{self, counted};
use super::{graphml, svg, vosviewer};
use crate::cluster::{Grouping, Method, Network, Selection};
use crate::index::Index;
use crate::output::Destination;
use crate::records::EntityId;
use crate::runtime::Job;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum GraphFormat {
    /// A picture
    Svg,
    /// For Gephi, NetworkX, igraph and Cytoscape
    Graphml,
    /// VOSviewer's JSON map
    #[value(alias = "json")]
    Vosviewer,
}

impl GraphFormat {
    /// By the extension, which may be followed by that of a compression.
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_compression = |part: &&str| ["gz", "zst"].iter().any(|known| part.eq_ignore_ascii_case(known));
        let extension = name.rsplit('.').find(|part| !is_compression(part)).filter(|_| name.contains('.'));
        extension.and_then(|extension| clap::ValueEnum::from_str(extension, true).ok()).ok_or_else(|| {
            Error::usage(format!(
                "cannot tell a format from {:?}; end it in .svg, .graphml or .json, or give --output-format",
                path.display()
            ))
        })
    }
}

pub(crate) struct Clustered<'i> {
    index: &'i Index,
    selection: Selection,
    method: Method,
    has_ego: bool,
    pub(crate) network: Network,
    pub(crate) grouping: Grouping,
}

impl<'i> Clustered<'i> {
    /// The cluster graph, or the ego network of `ego`.
    pub(crate) fn new(
        index: &'i Index,
        ego: Option<EntityId>,
        selection: Selection,
        method: Method,
    ) -> Result<Self> {
        let network = match ego {
            Some(ego) => Network::of_ego(index, ego, &selection)?,
            None => Network::select(index, &selection)?,
        };
        // An ego meets every alter, which says nothing of how they group.
        let spokes = if ego.is_some() { network.entities.len() - 1 } else { 0 };
        let grouping = Grouping::new(index.job(), network.entities.len(), &network.links[spokes..], method)?;
        Ok(Self { index, selection, method, has_ego: ego.is_some(), network, grouping })
    }

    /// Tells the closing summary what was chosen and found.
    pub(crate) fn report(&self) {
        let (job, Network { entities, links, .. }) = (self.index.job(), &self.network);
        let (clusters, modularity) = (self.grouping.sizes.len(), self.grouping.modularity);
        job.report(
            "network",
            serde_json::json!({
                "entities": entities.len(), "links": links.len(), "clusters": clusters, "modularity": modularity,
            }),
        );
        let alone = match self.alone() {
            0 => String::new(),
            alone => format!(" and leave {} alone", HumanCount(alone as u64)),
        };
        job.note(format!(
            "{} and {} make {}{alone}; modularity is {modularity:.3}",
            counted(entities.len(), "entity", "entities"),
            counted(links.len(), "link", "links"),
            counted(self.grouping.groups(), "cluster", "clusters"),
        ));
        let hit_the_limit = !self.has_ego && links.len() == self.selection.links;
        if hit_the_limit && self.selection.top == usize::MAX && self.alone() * 4 > entities.len() {
            job.note("the best links gather on a few entities; --top 3 keeps each entity's best instead");
        }
    }

    /// How many entities, an ego apart, are alone in their clusters.
    fn alone(&self) -> usize {
        let members = &self.grouping.cluster_of[usize::from(self.has_ego)..];
        members.iter().filter(|&&cluster| self.grouping.sizes[cluster as usize] == 1).count()
    }

    pub(crate) fn write(&self, format: GraphFormat, destination: Destination) -> Result<()> {
        let job = self.index.job();
        let _memory =
            job.reserve(self.network.entities.len() * 2 * size_of::<Node>(), "the network's entities")?;
        let figure = self.figure()?;
        if format == GraphFormat::Svg {
            let drawing = draw(job, &figure)?;
            return destination.write_whole(|out| svg::write(&figure, &drawing, out));
        }
        let drawing = Drawing::new(job, &figure)?;
        if drawing.is_none() {
            job.note("the network is too large to lay out, so the file holds no positions");
        }
        if format == GraphFormat::Graphml {
            return destination.write_whole(|out| graphml::write(&figure, drawing.as_ref(), out));
        }
        if self.grouping.sizes.len() > vosviewer::MOST_CLUSTERS {
            job.note("VOSviewer takes 1,000 clusters, so the smallest ones share the number 1000");
        }
        destination.write_whole(|out| vosviewer::write(&figure, drawing.as_ref(), out))
    }

    pub(super) fn figure(&self) -> Result<Figure<'_>> {
        let (names, frequencies, degrees) =
            (self.index.names()?, self.index.frequencies()?, self.index.degrees()?);
        let Network { entities, links, .. } = &self.network;
        let nodes =
            entities.iter().zip(&self.grouping.cluster_of).enumerate().map(|(at, (&id, &cluster))| Node {
                name: names.get(id),
                records: if self.has_ego && at > 0 { links[at - 1].count } else { frequencies[id as usize] },
                degree: degrees[id as usize],
                cluster,
            });
        let nodes = Vec::from_iter(nodes);
        let (title, chosen) = match nodes.first().filter(|_| self.has_ego) {
            Some(ego) => (format!("The ego network of {}", ego.name), self.describe_ego(ego)),
            None => (format!("Clusters by {}", self.selection.measure), self.describe_selection()),
        };
        let groups = self.grouping.groups();
        let least = Some(self.selection.min_count).filter(|&least| least > 1);
        let least =
            least.map(|least| format!(" Each link rests on at least {least} records.")).unwrap_or_default();
        let grey = if self.alone() > 0 { "; grey entities are in none" } else { "" };
        let caption = format!(
            "{chosen}{least} Colours and shapes show {} by {}{grey}. Larger marks are in more records.",
            counted(groups, "cluster", "clusters"),
            self.method.describe()
        );
        Ok(Figure { nodes, links, groups, has_ego: self.has_ego, title, caption })
    }

    fn describe_selection(&self) -> String {
        let Network { entities, links, .. } = &self.network;
        let Selection { measure, top, .. } = self.selection;
        let which =
            if (entities.len() as u64) < self.index.totals().entities { " of highest degree" } else { "" };
        let each = if top == usize::MAX { String::new() } else { format!(", from each entity's top {top}") };
        let (entities, links) =
            (counted(entities.len(), "entity", "entities"), counted(links.len(), "best link", "best links"));
        format!("The {entities}{which} and their {links} by {measure}{each}.")
    }

    fn describe_ego(&self, ego: &Node) -> String {
        let alters = self.network.entities.len() - 1;
        format!(
            "The ego network of {}: its {} by {}, of {}, and {} among them from its {} alone.",
            text::label(ego.name),
            counted(alters, "strongest alter", "strongest alters"),
            self.selection.measure,
            HumanCount(ego.degree.into()),
            counted(self.network.links.len() - alters, "link", "links"),
            counted(ego.records, "record", "records"),
        )
    }
}

pub(super) fn draw(job: &Job, figure: &Figure) -> Result<Drawing> {
    Drawing::new(job, figure)?.ok_or_else(|| {
        Error::refused(format!(
            "a picture holds up to {MOST_NODES} entities and {MOST_LINKS} links, and this network has {} and {}; \
             lower --entities or --links, or have `egosim network` write .graphml or .json",
            figure.nodes.len(),
            figure.links.len()
        ))
    })
}
