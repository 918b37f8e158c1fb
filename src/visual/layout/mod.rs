//! Where each node and its label go. The same figure always gets the same drawing.

mod space;
mod stress;
mod unlinked;

use space::Rect;
use stress::Point;

use super::figure::Figure;
use super::style::Style;
use super::text;
use crate::Result;
use crate::runtime::Job;

/// The layout weighs every pair of nodes, and a picture of more could not be read.
pub(super) const MOST_NODES: usize = 2000;
pub(super) const MOST_LINKS: usize = 50_000;
pub(super) const MARGIN: f64 = 24.0;
const LEAST_WIDTH: f64 = 520.0;
/// The share of the picture that marks and labels cover.
const DENSITY: f64 = 0.21;
/// The extra distance between nodes of different clusters, where a typical link is 1 long.
const BETWEEN_CLUSTERS: f32 = 1.0;
const ASPECT: f64 = 1.55;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum LabelSide {
    Below,
    Right,
    Left,
    Above,
}

/// A node and its label, in pixels.
#[derive(Clone, Copy, Debug)]
pub(super) struct Marker {
    pub(super) centre: Point,
    pub(super) radius: f64,
    pub(super) font_size: f64,
    pub(super) side: LabelSide,
    label_width: f64,
}

impl Marker {
    fn dot(&self) -> Rect {
        Rect { centre: self.centre, half: [self.radius; 2] }
    }

    pub(super) fn label(&self) -> Rect {
        let half = [self.label_width / 2.0, self.font_size * 0.55];
        let ([x, y], across, down) = (self.centre, self.radius + 3.0 + half[0], self.radius + 1.0 + half[1]);
        let centre = match self.side {
            LabelSide::Below => [x, y + down],
            LabelSide::Right => [x + across, y],
            LabelSide::Left => [x - across, y],
            LabelSide::Above => [x, y - down],
        };
        Rect { centre, half }
    }

    fn extent(&self) -> Rect {
        Rect::around([self.dot(), self.label()].into_iter())
    }
}

#[derive(Debug)]
pub(super) struct Drawing {
    pub(super) width: f64,
    pub(super) height: f64,
    /// One for each node.
    pub(super) marks: Vec<Marker>,
    /// The width and opacity of each link.
    pub(super) strokes: Vec<(f64, f64)>,
    /// One for each cluster of two members or more.
    pub(super) styles: Vec<Style>,
}

impl Drawing {
    /// `None` if the figure is too large to draw.
    pub(super) fn new(job: &Job, figure: &Figure) -> Result<Option<Self>> {
        let nodes = figure.nodes.len();
        if nodes > MOST_NODES || figure.links.len() > MOST_LINKS {
            return Ok(None);
        }
        let _memory = job.reserve(nodes * nodes * 4 + figure.links.len() * 128, "the layout")?;
        let ranks = figure.link_ranks();
        let strokes = strokes(figure, &ranks);
        let mut marks = unplaced_marks(figure);

        let mut is_linked = vec![false; nodes];
        for link in figure.links {
            (is_linked[link.a as usize], is_linked[link.b as usize]) = (true, true);
        }
        let (linked, loose): (Vec<_>, Vec<_>) = (0..nodes).partition(|&node| is_linked[node]);
        let mut placed = Vec::from_iter(linked.iter().map(|&node| marks[node]));
        arrange(figure, &linked, &mut placed, &ranks, &strokes);

        let bounds = Rect::around(placed.iter().map(Marker::extent));
        let inner = (2.0 * bounds.half[0]).max(unlinked::width(&marks, &loose)).max(LEAST_WIDTH);
        let shift = [MARGIN + inner / 2.0 - bounds.centre[0], MARGIN + bounds.half[1] - bounds.centre[1]];
        for (&node, mark) in linked.iter().zip(placed) {
            marks[node] = Marker { centre: [0, 1].map(|axis| mark.centre[axis] + shift[axis]), ..mark };
        }
        let bottom = unlinked::fill(&mut marks, &loose, MARGIN + 2.0 * bounds.half[1], inner);
        let (width, height) = ((inner + 2.0 * MARGIN).ceil(), (bottom + MARGIN).ceil());
        let styles = Style::spread_over(&group_centres(figure, &marks));
        Ok(Some(Self { width, height, marks, strokes, styles }))
    }

    pub(super) fn style(&self, group: Option<usize>) -> Style {
        group.map_or(Style::GREY, |group| self.styles[group])
    }
}

/// Places the `marks` of the nodes in `linked` about the origin, and turns their labels.
fn arrange(figure: &Figure, linked: &[usize], marks: &mut [Marker], ranks: &[f64], strokes: &[(f64, f64)]) {
    let slot = |node: u32| linked.partition_point(|&other| other < node as usize);
    let lengths = Vec::from_iter(figure.links.iter().zip(ranks).map(|(link, rank)| {
        let apart = if figure.group_of_link(link).is_some() { 1.0 } else { 2.6 };
        (slot(link.a) as u16, slot(link.b) as u16, (apart * (1.5 - 0.7 * rank)) as f32)
    }));
    let cluster = |slot: usize| figure.nodes[linked[slot]].cluster;
    let space = |a, b| if cluster(a) == cluster(b) { 0.0 } else { BETWEEN_CLUSTERS };
    spread(marks, &stress::positions(linked.len(), &lengths, space));
    space::separate(marks);
    let lines = Vec::from_iter(figure.links.iter().zip(strokes).map(|(link, (width, opacity))| {
        ([link.a, link.b].map(|node| marks[slot(node)].centre), width * opacity)
    }));
    space::turn_labels(marks, &lines);
}

fn group_centres(figure: &Figure, marks: &[Marker]) -> Vec<Point> {
    let centre = |group| {
        let members = (0..).zip(marks).filter(|(node, _)| figure.group(*node) == Some(group));
        Rect::around(members.map(|(_, mark)| mark.dot())).centre
    };
    (0..figure.groups).map(centre).collect()
}

fn unplaced_marks(figure: &Figure) -> Vec<Marker> {
    let most = figure.nodes.iter().skip(usize::from(figure.has_ego)).map(|node| node.records).max();
    let marks = figure.nodes.iter().map(|node| {
        let size = (node.records as f64 / most.unwrap_or(1).max(1) as f64).sqrt().min(1.2);
        let font_size = (12.0 + 5.0 * size).round();
        let label_width = text::width(&text::label(node.label)) * font_size * 1.03;
        Marker { centre: [0.0; 2], radius: 3.0 + 12.0 * size, font_size, side: LabelSide::Below, label_width }
    });
    marks.collect()
}

/// Strong links are wide. Weak ones fade the more as links crowd, and an ego's own always do.
fn strokes(figure: &Figure, ranks: &[f64]) -> Vec<(f64, f64)> {
    let room = (2.0 * figure.nodes.len() as f64 / figure.links.len() as f64).min(1.0);
    let strokes = figure.links.iter().zip(ranks).map(|(link, rank)| {
        let (width, opacity) =
            (0.9 + 2.1 * rank * rank * rank, 0.45 * room + (0.7 - 0.45 * room) * rank * rank);
        match figure.group_of_link(link) {
            Some(_) => (width, opacity),
            None if figure.is_ego(link.a) => (0.7, 0.2),
            None => (width, opacity * (0.35 + 0.45 * room)),
        }
    });
    strokes.collect()
}

/// Scales the points to a landscape picture with room for the labels.
fn spread(marks: &mut [Marker], points: &[Point]) {
    let ink: f64 = marks.iter().map(Marker::extent).map(|rect| 4.0 * rect.half[0] * rect.half[1]).sum();
    let half = Rect::around(points.iter().map(|&centre| Rect { centre, half: [0.5; 2] })).half;
    let stretch = (ASPECT * half[1] / half[0]).max(1.0);
    // A small network can afford more room, which a dense one needs.
    let least = (235.0 / half[1].max(half[0] / ASPECT)).min(80.0);
    let scale = (ink / DENSITY / (4.0 * half[0] * stretch * half[1])).sqrt().max(least);
    for (mark, point) in marks.iter_mut().zip(points) {
        mark.centre = [point[0] * scale * stretch, point[1] * scale];
    }
}

#[cfg(test)]
mod tests {
    use super::super::figure::Node;
    use super::*;
    use crate::analysis::Link;
    use crate::cluster::random_links;

    fn draw(nodes: u32, links: &[Link], seed: u64) -> Drawing {
        let (mut rng, letters) = (fastrand::Rng::with_seed(seed), "Wim ".repeat(20));
        let nodes = (0..nodes).map(|node| {
            let longest = if node % 9 == 0 { 80 } else { 14 };
            Node {
                name: "",
                label: &letters[..rng.usize(1..longest)],
                records: rng.u64(1..900),
                degree: 1,
                cluster: node / 10,
            }
        });
        let (title, caption) = Default::default();
        let figure = Figure { nodes: nodes.collect(), links, groups: 6, has_ego: false, title, caption };
        Drawing::new(&Job::for_test(1), &figure).unwrap().unwrap()
    }

    #[test]
    fn nothing_overlaps_or_leaves_the_picture() {
        for (seed, nodes) in (0..).zip([0, 1, 2, 3, 9, 40, 70, 150]) {
            for chance in [0.0, 0.015, 0.1, 1.0] {
                let drawing = draw(nodes, &random_links(nodes, seed, |_, _| chance), seed);
                let rects = Vec::from_iter(drawing.marks.iter().flat_map(|mark| [mark.dot(), mark.label()]));
                for (at, rect) in rects.iter().enumerate() {
                    assert!(
                        rects[..at].iter().all(|other| rect.overlap(other, 0.0).is_none()),
                        "{nodes} {chance}"
                    );
                    for (axis, size) in [drawing.width, drawing.height].into_iter().enumerate() {
                        assert!((rect.centre[axis] - size / 2.0).abs() + rect.half[axis] < size / 2.0);
                    }
                }
            }
        }
    }

    #[test]
    fn each_node_lies_nearest_to_one_of_its_own_cluster() {
        let marks = draw(60, &random_links(60, 3, |a, b| if a / 10 == b / 10 { 0.6 } else { 0.01 }), 3).marks;
        for (node, mark) in marks.iter().enumerate() {
            let apart = |other: &usize| {
                (marks[*other].centre[0] - mark.centre[0]).hypot(marks[*other].centre[1] - mark.centre[1])
            };
            let nearest = (0..60).filter(|&other| other != node).min_by(|a, b| apart(a).total_cmp(&apart(b)));
            assert_eq!(nearest.unwrap() / 10, node / 10);
        }
    }
}
