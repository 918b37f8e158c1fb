//! A drawing as SVG. It has no script and no style sheet, so editors and typesetters read it too.

use std::io::{self, Write};

use super::figure::Figure;
use super::layout::{Drawing, LabelSide, MARGIN};
use super::style::Style;
use super::text::{self, Escaped, FONTS};
use crate::words::counted;

const CAPTION_SIZE: f64 = 12.0;
const CAPTION_LINE: f64 = 17.0;

pub(super) fn write(figure: &Figure, drawing: &Drawing, out: &mut impl Write) -> io::Result<()> {
    let caption = text::wrap(&figure.caption, (drawing.width - 2.0 * MARGIN) / CAPTION_SIZE);
    let (width, height) = (drawing.width, drawing.height + CAPTION_LINE * caption.len() as f64 + 8.0);
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="{FONTS}">"#
    )?;
    writeln!(out, "<title>{}</title>\n<desc>{}</desc>", Escaped(&figure.title), Escaped(&figure.caption))?;
    // Its own background keeps it legible on a dark page.
    writeln!(out, r##"<rect width="{width}" height="{height}" rx="8" fill="#fff"/>"##)?;
    links(figure, drawing, out)?;
    nodes(figure, drawing, out)?;
    labels(figure, drawing, out)?;
    writeln!(out, r##"<g id="caption" font-size="{CAPTION_SIZE}" fill="#57606a">"##)?;
    for (row, line) in caption.iter().enumerate() {
        let y = drawing.height + CAPTION_LINE * row as f64 + 6.0;
        writeln!(out, r#"<text x="{MARGIN}" y="{y}">{}</text>"#, Escaped(line))?;
    }
    writeln!(out, "</g>\n</svg>")
}

fn links(figure: &Figure, drawing: &Drawing, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, r#"<g id="links" stroke-linecap="round">"#)?;
    // Grey links go under coloured ones.
    for coloured in [false, true] {
        for (link, (width, opacity)) in figure.links.iter().zip(&drawing.strokes) {
            let group = figure.group_of_link(link);
            if group.is_some() == coloured {
                let [[x1, y1], [x2, y2]] = [link.a, link.b].map(|node| drawing.marks[node as usize].centre);
                writeln!(
                    out,
                    r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" stroke="{}" stroke-width="{width:.1}" stroke-opacity="{opacity:.2}"/>"#,
                    drawing.style(group).line
                )?;
            }
        }
    }
    writeln!(out, "</g>")
}

fn nodes(figure: &Figure, drawing: &Drawing, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, r#"<g id="nodes">"#)?;
    for (at, (node, mark)) in (0..).zip(figure.nodes.iter().zip(&drawing.marks)) {
        let Style { fill, line, shape } =
            if figure.is_ego(at) { Style::EGO } else { drawing.style(figure.group(at)) };
        let ([x, y], radius) = (mark.centre, mark.radius);
        writeln!(
            out,
            r#"<path d="{shape}" transform="translate({x:.1} {y:.1}) scale({radius:.1})" fill="{fill}" stroke="{line}" stroke-width="{:.2}"><title>{}: {}, cluster {}</title></path>"#,
            1.0 / radius,
            Escaped(node.label),
            counted(node.records, "record", "records"),
            node.cluster + 1
        )?;
    }
    writeln!(out, "</g>")
}

fn labels(figure: &Figure, drawing: &Drawing, out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        r##"<g id="labels" fill="#1f2328" stroke="#fff" stroke-width="3" stroke-opacity=".85" stroke-linejoin="round" paint-order="stroke">"##
    )?;
    for (node, mark) in figure.nodes.iter().zip(&drawing.marks) {
        let (rect, size) = (mark.label(), mark.font_size);
        // Anchored at the end next to its mark, a label stays beside it in any font.
        let (x, anchor) = match mark.side {
            LabelSide::Right => (rect.centre[0] - rect.half[0], "start"),
            LabelSide::Left => (rect.centre[0] + rect.half[0], "end"),
            LabelSide::Below | LabelSide::Above => (rect.centre[0], "middle"),
        };
        writeln!(
            out,
            r#"<text x="{x:.1}" y="{:.1}" font-size="{size}" text-anchor="{anchor}">{}</text>"#,
            rect.centre[1] + 0.3 * size,
            Escaped(&text::label(node.label))
        )?;
    }
    writeln!(out, "</g>")
}
