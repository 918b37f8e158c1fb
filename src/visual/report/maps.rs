//! A cluster map for the page, laid out as `network` would draw it.

use super::writer::Page;
use crate::Result;
use crate::cluster::Clustering;
use crate::records::EntityId;
use crate::visual::layout::LabelSide;
use crate::visual::network::draw;
use crate::visual::style::Style;

#[derive(serde::Serialize)]
struct Map<'a> {
    width: f64,
    height: f64,
    caption: &'a str,
    styles: &'a [Style],
    nodes: Vec<MapNode>,
    /// Ends, width and opacity.
    links: Vec<(u32, u32, f64, f64)>,
}

#[derive(serde::Serialize)]
struct MapNode {
    id: EntityId,
    group: Option<usize>,
    x: f64,
    y: f64,
    radius: f64,
    font: f64,
    side: LabelSide,
}

pub(super) fn write(page: &mut Page, clustering: &Clustering) -> Result<()> {
    let clustered = page.index.cluster(clustering)?;
    let (job, figure) = (page.index.job(), clustered.figure(page.titles)?);
    let drawing = draw(job, &figure)?;
    let _memory = job.reserve(figure.nodes.len() * 512 + figure.links.len() * 128, "the report's map")?;
    let round = |value: f64| (value * 100.0).round() / 100.0;
    let entities = &clustered.network.entities;
    let nodes = (0..).zip(entities).zip(&drawing.marks).map(|((node, &id), mark)| {
        let [x, y] = mark.centre.map(f64::round);
        MapNode {
            id,
            group: figure.group(node),
            x,
            y,
            radius: round(mark.radius),
            font: mark.font_size,
            side: mark.side,
        }
    });
    let links = figure.links.iter().zip(&drawing.strokes);
    entities.iter().try_for_each(|&id| page.mention(id))?;
    page.item(&Map {
        width: drawing.width,
        height: drawing.height,
        caption: &figure.caption,
        styles: &drawing.styles,
        nodes: nodes.collect(),
        links: links.map(|(link, stroke)| (link.a, link.b, round(stroke.0), round(stroke.1))).collect(),
    })
}
