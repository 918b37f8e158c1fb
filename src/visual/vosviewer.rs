//! VOSviewer's JSON map file.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::figure::Figure;
use super::layout::Drawing;
use super::style::Style;
use super::text::Escaped;

/// The format numbers clusters from 1 to this. Any beyond share the last number.
pub(super) const MOST_CLUSTERS: usize = 1000;
pub(super) const FEWEST_ITEMS: usize = 3;

pub(super) fn write(figure: &Figure, drawing: Option<&Drawing>, out: &mut impl Write) -> io::Result<()> {
    let number = |cluster: u32| (cluster as usize + 1).min(MOST_CLUSTERS);
    let items = figure.nodes.iter().enumerate().map(|(at, node)| {
        let weights = json!({"Records": node.records, "Degree": node.degree});
        let mut item =
            json!({"id": at + 1, "label": node.label, "cluster": number(node.cluster), "weights": weights});
        if let Some(drawing) = drawing {
            let ([x, y], half) = (drawing.marks[at].centre, drawing.width / 2.0);
            item["x"] = json!(((x - half) / half * 1e4).round() / 1e4);
            item["y"] = json!(((drawing.height / 2.0 - y) / half * 1e4).round() / 1e4);
        }
        item
    });
    let links = figure.links.iter();
    let links =
        links.map(|link| json!({"source_id": link.a + 1, "target_id": link.b + 1, "strength": link.score}));
    let clusters = (1..MOST_CLUSTERS).zip(figure.group_labels());
    let colours =
        (0..figure.nodes.iter().map(|node| number(node.cluster)).max().unwrap_or(0)).map(|cluster| {
            let group = Some(cluster).filter(|&cluster| cluster < figure.groups.min(MOST_CLUSTERS - 1));
            let style = |group| drawing.map_or(Style::numbered(group), |drawing| drawing.styles[group]);
            json!({"cluster": cluster + 1, "color": group.map_or(Style::GREY, style).fill})
        });

    list(out, "{\"network\": {\"items\": ", items)?;
    list(out, ", \"links\": ", links)?;
    list(
        out,
        ", \"clusters\": ",
        clusters.map(|(cluster, label)| json!({"cluster": cluster, "label": label})),
    )?;
    list(out, "},\n\"config\": {\"color_schemes\": {\"cluster_colors\": ", colours)?;
    // VOSviewer reads a description as HTML.
    let info = json!({"title": figure.title, "description": Escaped(&figure.caption).to_string()});
    writeln!(out, "}}}},\n\"info\": {info}}}")
}

/// Writes a value a line, so that a large network is never held as JSON.
fn list(out: &mut impl Write, before: &str, values: impl Iterator<Item = Value>) -> io::Result<()> {
    write!(out, "{before}[")?;
    for (at, value) in values.enumerate() {
        write!(out, "{}\n{value}", if at == 0 { "" } else { "," })?;
    }
    write!(out, "\n]")
}
