//! Makes room for every label: marks move apart, then each label takes its clearest side.

use super::stress::Point;
use super::{LabelSide, Marker};

/// The least space between a label and anything of another node's.
const GAP: f64 = 5.0;
/// Pushes that may fail to part a crowd before the whole picture grows.
const PATIENCE: usize = 40;

#[derive(Clone, Copy, Debug)]
pub(in crate::visual) struct Rect {
    pub(in crate::visual) centre: Point,
    pub(in crate::visual) half: [f64; 2],
}

impl Rect {
    pub(super) fn around(rects: impl Iterator<Item = Self>) -> Self {
        let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
        for Self { centre, half } in rects {
            low = [0, 1].map(|axis| low[axis].min(centre[axis] - half[axis]));
            high = [0, 1].map(|axis| high[axis].max(centre[axis] + half[axis]));
        }
        if low[0] > high[0] {
            return Self { centre: [0.0; 2], half: [0.0; 2] };
        }
        Self {
            centre: [0, 1].map(|axis| (low[axis] + high[axis]) / 2.0),
            half: [0, 1].map(|axis| (high[axis] - low[axis]) / 2.0),
        }
    }

    /// How far the two must move along either axis to be `gap` apart, if they are closer.
    pub(super) fn overlap(&self, other: &Self, gap: f64) -> Option<[f64; 2]> {
        let depth = [0, 1].map(|axis| {
            self.half[axis] + other.half[axis] + gap - (self.centre[axis] - other.centre[axis]).abs()
        });
        (depth[0] > 0.0 && depth[1] > 0.0).then_some(depth)
    }

    fn is_crossed_by(&self, [from, to]: [Point; 2]) -> bool {
        let (mut enter, mut leave) = (0.0f64, 1.0f64);
        for axis in 0..2 {
            let at = |edge: f64| (self.centre[axis] + edge - from[axis]) / (to[axis] - from[axis]);
            let (one, other) = (at(-self.half[axis]), at(self.half[axis]));
            (enter, leave) = (enter.max(one.min(other)), leave.min(one.max(other)));
        }
        enter < leave
    }
}

/// Moves marks until none overlaps another, labels included.
pub(super) fn separate(marks: &mut [Marker]) {
    let mut order = Vec::from_iter(0..marks.len());
    for round in 1.. {
        let mut boxes = Vec::from_iter(marks.iter().map(Marker::extent));
        let left = |at: &usize| boxes[*at].centre[0] - boxes[*at].half[0];
        order.sort_by(|a, b| left(a).total_cmp(&left(b)));
        let mut clear = true;
        for (rank, &a) in order.iter().enumerate() {
            for &b in &order[rank + 1..] {
                if boxes[b].centre[0] - boxes[b].half[0] > boxes[a].centre[0] + boxes[a].half[0] + GAP {
                    break;
                }
                let Some(depth) = boxes[a].overlap(&boxes[b], GAP) else { continue };
                let axis = usize::from(depth[1] < depth[0]);
                let push = (depth[axis] / 2.0 + 0.25).copysign(boxes[b].centre[axis] - boxes[a].centre[axis]);
                for (at, push) in [(a, -push), (b, push)] {
                    boxes[at].centre[axis] += push;
                    marks[at].centre[axis] += push;
                }
                clear = false;
            }
        }
        if clear {
            return;
        }
        if round % PATIENCE == 0 {
            marks.iter_mut().for_each(|mark| mark.centre = mark.centre.map(|at| at * 1.04));
        }
    }
}

/// Turns each label to the free side where the least ink crosses it. `lines` have ends and ink.
pub(super) fn turn_labels(marks: &mut [Marker], lines: &[([Point; 2], f64)]) {
    // Twice, since a label that turns may leave room for an earlier one.
    for at in (0..marks.len()).chain(0..marks.len()) {
        let cost = |side: LabelSide| {
            let label = Marker { side, ..marks[at] }.label();
            let mut cost = if side == LabelSide::Below { 0.0 } else { 0.05 };
            for (_, other) in marks.iter().enumerate().filter(|(other, _)| *other != at) {
                for rect in [other.label(), other.dot()] {
                    if side != marks[at].side && label.overlap(&rect, GAP).is_some() {
                        return f64::MAX;
                    }
                    // A label close to another mark could be read as that one's.
                    cost += if label.overlap(&rect, 2.0 * GAP).is_some() { 0.8 } else { 0.0 };
                }
            }
            cost + lines.iter().filter(|line| label.is_crossed_by(line.0)).map(|line| line.1).sum::<f64>()
        };
        let costs = [LabelSide::Below, LabelSide::Right, LabelSide::Left, LabelSide::Above]
            .map(|side| (cost(side), side));
        marks[at].side =
            costs.into_iter().min_by(|x, y| x.0.total_cmp(&y.0)).map_or(LabelSide::Below, |best| best.1);
    }
}
