//! Columns for a person at a terminal: text to the left, numbers on their decimal points.

use unicode_width::UnicodeWidthStr;

use super::{Column, Kind};
use crate::Result;
use crate::runtime::KIB;

/// Rows are measured and printed in batches of this size. Columns only ever widen.
const BATCH: usize = 64 * KIB;
/// A longer name pushes its own row out, and no other.
const MAX_WIDTH: usize = 48;
const GAP: usize = 2;

/// A score as a person reads it: to four significant digits, or to a whole number if that has more.
///
/// ```
/// use egosim::export::four_digits;
///
/// assert_eq!([2.0 / 3.0, 1.5, 12.0, 123456.7, 0.000012344].map(four_digits), ["0.6667", "1.500", "12", "123457", "1.234e-5"]);
/// ```
pub fn four_digits(value: f64) -> String {
    let scientific = format!("{value:.3e}");
    match scientific.rsplit('e').next().and_then(|exponent| exponent.parse::<i32>().ok()) {
        _ if value.fract() == 0.0 => format!("{value:.0}"),
        Some(exponent @ -4..) => format!("{value:.*}", (3 - exponent).max(0) as usize),
        _ => scientific,
    }
}

pub(super) struct Aligned {
    columns: Vec<Measured>,
    /// TSV, at first with its header.
    batch: String,
    at_header: bool,
}

struct Measured {
    kind: Kind,
    title: usize,
    /// The widest part before the point at which cells line up, and the widest from it on.
    before: usize,
    after: usize,
}

impl Measured {
    fn split(&self, cell: &str) -> (usize, usize) {
        let point = match self.kind {
            Kind::Text => 0,
            Kind::Integer | Kind::Float => cell.find(['.', 'e']).unwrap_or(cell.len()),
        };
        (point, cell[point..].width())
    }

    fn width(&self) -> usize {
        self.title.max(self.before + self.after)
    }

    fn indent(&self, cell: &str, is_title: bool) -> usize {
        match self.kind {
            Kind::Integer => self.width() - cell.width(),
            Kind::Float if !is_title => self.before - self.split(cell).0,
            _ => 0,
        }
    }
}

impl Aligned {
    pub(super) fn new(columns: &[Column]) -> Self {
        let measure =
            |column: &Column| Measured { kind: column.kind, title: column.name.width(), before: 0, after: 0 };
        Self { columns: columns.iter().map(measure).collect(), batch: String::new(), at_header: true }
    }

    pub(super) fn put(&mut self, rows: &[u8], mut put: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        for row in String::from_utf8_lossy(rows).split_inclusive('\n') {
            for (at, (cell, column)) in row.trim_end_matches('\n').split('\t').zip(&self.columns).enumerate()
            {
                self.batch.extend((at > 0).then_some('\t'));
                match cell.parse().ok().filter(|_| column.kind == Kind::Float) {
                    Some(value) => self.batch.push_str(&four_digits(value)),
                    None => self.batch.push_str(cell),
                }
            }
            self.batch.push('\n');
            if self.batch.len() >= BATCH {
                self.flush(&mut put)?;
            }
        }
        Ok(())
    }

    pub(super) fn flush(&mut self, mut put: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        for row in self.batch.lines().skip(self.at_header.into()) {
            for (cell, column) in row.split('\t').zip(&mut self.columns) {
                let (before, after) = column.split(cell);
                column.before = column.before.max(before);
                column.after = column.after.max(after.min(MAX_WIDTH));
            }
        }
        let mut line = String::new();
        for row in self.batch.lines() {
            let (is_title, mut owed) = (std::mem::take(&mut self.at_header), 0);
            line.clear();
            for (cell, column) in row.split('\t').zip(&self.columns) {
                let indent = column.indent(cell, is_title);
                line.extend(std::iter::repeat_n(' ', owed + indent));
                // A control character could drive the terminal.
                line.extend(
                    cell.chars().map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }),
                );
                owed = column.width().saturating_sub(indent + cell.width()) + GAP;
            }
            line.truncate(line.trim_end().len());
            line.push('\n');
            put(line.as_bytes())?;
        }
        self.batch.clear();
        Ok(())
    }
}
