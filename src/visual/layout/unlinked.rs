//! The rows under the picture that hold the nodes with no link.

use super::{ASPECT, LabelSide, MARGIN, Marker};

const ABOVE_ROWS: f64 = 14.0;
const BETWEEN_ROWS: f64 = 8.0;
const BETWEEN_NODES: f64 = 18.0;

fn row_height(marks: &[Marker], loose: &[usize]) -> f64 {
    loose.iter().map(|&node| 2.0 * marks[node].radius).fold(18.0, f64::max)
}

fn length(mark: &Marker) -> f64 {
    2.0 * Marker { side: LabelSide::Right, ..*mark }.extent().half[0]
}

/// A width that holds the longest label, and at which the rows are not too many.
pub(super) fn width(marks: &[Marker], loose: &[usize]) -> f64 {
    let lengths = loose.iter().map(|&node| length(&marks[node]) + BETWEEN_NODES);
    let area = lengths.clone().sum::<f64>() * (row_height(marks, loose) + BETWEEN_ROWS);
    lengths.fold((area * ASPECT).sqrt(), f64::max)
}

/// Sets the rows below `top`, and returns where the last one ends.
pub(super) fn fill(marks: &mut [Marker], loose: &[usize], top: f64, width: f64) -> f64 {
    let height = row_height(marks, loose);
    let (mut x, mut bottom) = (width, if loose.is_empty() { top } else { top + ABOVE_ROWS });
    for &node in loose {
        let mark = &mut marks[node];
        if x + length(mark) > width {
            (x, bottom) = (0.0, bottom + BETWEEN_ROWS + height);
        }
        *mark = Marker {
            centre: [MARGIN + x + mark.radius, bottom - height / 2.0],
            side: LabelSide::Right,
            ..*mark
        };
        x += length(mark) + BETWEEN_NODES;
    }
    bottom
}
