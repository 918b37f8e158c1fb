//! GraphML, for Gephi, NetworkX, igraph and Cytoscape.

use std::io::{self, Write};

use super::figure::Figure;
use super::layout::Drawing;
use super::text::Escaped;

/// Each attribute's name, owner and type. The last two come with a drawing.
const KEYS: [(&str, &str, &str); 8] = [
    ("label", "node", "string"),
    ("cluster", "node", "int"),
    ("records", "node", "long"),
    ("degree", "node", "long"),
    ("weight", "edge", "double"),
    ("count", "edge", "long"),
    ("x", "node", "double"),
    ("y", "node", "double"),
];

pub(super) fn write(figure: &Figure, drawing: Option<&Drawing>, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
    for (name, owner, kind) in &KEYS[..KEYS.len() - if drawing.is_some() { 0 } else { 2 }] {
        writeln!(out, r#"<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>"#)?;
    }
    writeln!(out, r#"<graph edgedefault="undirected">"#)?;
    for (at, node) in figure.nodes.iter().enumerate() {
        write!(
            out,
            r#"<node id="{name}"><data key="label">{label}</data><data key="cluster">{}</data><data key="records">{}</data><data key="degree">{}</data>"#,
            node.cluster + 1,
            node.records,
            node.degree,
            name = Escaped(node.name),
            label = Escaped(node.label)
        )?;
        if let Some(drawing) = drawing {
            let [x, y] = drawing.marks[at].centre;
            write!(out, r#"<data key="x">{x:.1}</data><data key="y">{:.1}</data>"#, drawing.height - y)?;
        }
        writeln!(out, "</node>")?;
    }
    for link in figure.links {
        let [source, target] = [link.a, link.b].map(|node| Escaped(figure.nodes[node as usize].name));
        writeln!(
            out,
            r#"<edge source="{source}" target="{target}"><data key="weight">{}</data><data key="count">{}</data></edge>"#,
            link.score, link.count
        )?;
    }
    writeln!(out, "</graph>\n</graphml>")
}
