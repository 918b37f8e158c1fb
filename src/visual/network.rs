//! A clustered network, and the files that it can be written to.

use std::path::Path;

use super::figure::{Figure, Node};
use super::layout::{Drawing, MOST_LINKS, MOST_NODES};
use super::{graphml, svg, text, vosviewer};
use crate::analysis::{List, Titles};
use crate::cluster::{Clusters, Network, Selection};
use crate::error::choose;
use crate::output::{Destination, OutputFile};
use crate::runtime::Job;
use crate::words::{counted, number};
use crate::{Error, Note, Problem, Result};

/// How a network is written. It parses from its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// A picture.
    Svg,
    /// For Gephi, NetworkX, igraph and Cytoscape.
    Graphml,
    /// VOSviewer's JSON map. It parses from `json` too.
    Vosviewer,
}

impl std::str::FromStr for GraphFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose(
            "format",
            name,
            &[
                ("svg", Self::Svg),
                ("graphml", Self::Graphml),
                ("vosviewer", Self::Vosviewer),
                ("json", Self::Vosviewer),
            ],
        )
    }
}

impl GraphFormat {
    /// By the extension, which may be followed by that of a compression.
    fn of(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_compression = |part: &&str| ["gz", "zst"].iter().any(|known| part.eq_ignore_ascii_case(known));
        let extension = name.rsplit('.').find(|part| !is_compression(part)).filter(|_| name.contains('.'));
        let format = extension.and_then(|extension| extension.parse().ok());
        format.ok_or_else(|| Error::usage(Problem::UnknownGraphFormat { path: path.to_owned() }))
    }
}

/// Where a picture or a graph file will go. Make it before any long work, so that a bad path fails at once.
#[derive(Debug)]
#[must_use]
pub struct GraphOutput {
    file: OutputFile,
    format: GraphFormat,
    titles: Option<List>,
}

impl GraphOutput {
    /// `-` is standard output. With no `format`, the extension chooses: `.svg`, `.graphml` or `.json`.
    pub fn create(path: impl AsRef<Path>, format: Option<GraphFormat>) -> Result<Self> {
        let format = format.map_or_else(|| GraphFormat::of(path.as_ref()), Ok)?;
        Ok(Self { file: OutputFile::create(path)?, format, titles: None })
    }

    /// Labels the entities with their titles, from a list of names and titles.
    pub fn titles(self, titles: List) -> Self {
        Self { titles: Some(titles), ..self }
    }

    /// Lays the network out and writes it. The notes say what the file lacks.
    pub fn write(self, clusters: &Clusters) -> Result<Vec<Note>> {
        let (job, mut notes) = (clusters.index.job(), Vec::new());
        let titles = self.titles.map(|list| Titles::read(clusters.index, &list, &mut notes)).transpose()?;
        let _memory =
            job.reserve(clusters.network.entities.len() * 2 * size_of::<Node>(), "the network's entities")?;
        let (figure, destination) = (clusters.figure(titles.as_ref())?, Destination::new(job, self.file));
        if self.format == GraphFormat::Svg {
            let drawing = draw(job, &figure)?;
            return destination.write_whole(|out| svg::write(&figure, &drawing, out)).map(|()| notes);
        }
        let drawing = Drawing::new(job, &figure)?;
        if drawing.is_none() {
            notes.push("the network is too large to lay out, so the file holds no positions".into());
        }
        if self.format == GraphFormat::Graphml {
            return destination
                .write_whole(|out| graphml::write(&figure, drawing.as_ref(), out))
                .map(|()| notes);
        }
        if figure.nodes.len() < vosviewer::FEWEST_ITEMS {
            notes.push("VOSviewer will not open this file, since it needs at least three entities".into());
        }
        if clusters.sizes().len() > vosviewer::MOST_CLUSTERS {
            notes.push("VOSviewer takes 1,000 clusters, so the smallest ones share the number 1000".into());
        }
        destination.write_whole(|out| vosviewer::write(&figure, drawing.as_ref(), out)).map(|()| notes)
    }
}

impl Clusters<'_> {
    pub(super) fn figure<'a>(&'a self, titles: Option<&'a Titles>) -> Result<Figure<'a>> {
        let (names, frequencies, degrees) =
            (self.index.names()?, self.index.frequencies()?, self.index.degrees()?);
        let Network { entities, links, .. } = &self.network;
        let nodes =
            entities.iter().zip(&self.grouping.cluster_of).enumerate().map(|(at, (&id, &cluster))| Node {
                name: names.get(id),
                label: titles.and_then(|titles| titles.get(id)).unwrap_or(names.get(id)),
                records: if self.has_ego && at > 0 { links[at - 1].count } else { frequencies[id as usize] },
                degree: degrees[id as usize],
                cluster,
            });
        let nodes = Vec::from_iter(nodes);
        let (title, chosen) = match nodes.first().filter(|_| self.has_ego) {
            Some(ego) => (format!("The ego network of {}", ego.label), self.describe_ego(ego)),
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
            text::label(ego.label),
            counted(alters, "closest neighbour", "closest neighbours"),
            self.selection.measure,
            number(ego.degree),
            counted(self.network.links.len() - alters, "link", "links"),
            counted(ego.records, "record", "records"),
        )
    }
}

pub(super) fn draw(job: &Job, figure: &Figure) -> Result<Drawing> {
    Drawing::new(job, figure)?.ok_or_else(|| {
        Error::refused(Problem::TooLargeToDraw {
            most: [MOST_NODES, MOST_LINKS],
            found: [figure.nodes.len(), figure.links.len()],
        })
    })
}
