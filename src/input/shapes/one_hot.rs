//! A column for each entity, whose cells say whether the record holds it.

use super::CellValue;
use crate::input::names::{lenient, same_name, spells_missing};
use crate::input::text::{MANY_ROWS, trim};

const YES: [&str; 8] = ["true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero"];
const NO: [&str; 9] = ["false", "f", "no", "n", "?", "-", "falsch", "faux", "falso"];
const IDS: [&str; 4] = ["id", "tid", "index", "unnamed:0"];
const TOTALS: [&str; 5] = ["total", "totals", "grandtotal", "sum", "all"];

/// Whether this is what a pivot table calls its row or its column of sums.
fn is_total(label: &[u8]) -> bool {
    TOTALS.iter().any(|word| same_name(word.as_bytes(), trim(label)))
}

pub fn is_row_of_totals(cells: &[CellValue]) -> bool {
    matches!(cells, [CellValue::Text(label), rest @ ..]
        if is_total(label) && rest.iter().any(|cell| Mark::of(cell) == Mark::Quantity))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Absent,
    /// `1`.
    One,
    /// `TRUE` and the like.
    Yes,
    Quantity,
    /// Some other text.
    Unreadable,
}

impl Mark {
    pub fn of(cell: &CellValue) -> Self {
        match cell {
            CellValue::Null => Self::Absent,
            CellValue::Text(text) | CellValue::Json(text) => Self::of_text(text),
            CellValue::List(_) => Self::Unreadable,
        }
    }

    pub fn of_text(text: &[u8]) -> Self {
        let is = |word: &&str| word.as_bytes().eq_ignore_ascii_case(trim(text));
        match trim(text) {
            b"" | b"0" | b"0.0" => Self::Absent,
            b"1" | b"1.0" => Self::One,
            _ if YES.iter().any(is) => Self::Yes,
            text if NO.iter().any(is) || spells_missing(text) => Self::Absent,
            text => match lenient(text).replace(',', ".").parse::<f64>() {
                Ok(1.0) => Self::One,
                Ok(..=0.0) => Self::Absent,
                Ok(number) if number.is_finite() => Self::Quantity,
                _ => Self::Unreadable,
            },
        }
    }
}

/// The marks of the first rows, under some columns.
pub struct MarkTable<'a> {
    pub columns: &'a [String],
    pub marks: &'a [Mark],
}

impl MarkTable<'_> {
    fn rows(&self) -> usize {
        self.marks.len() / self.columns.len()
    }

    fn count(&self, column: usize, mark: Mark) -> usize {
        self.marks.iter().skip(column).step_by(self.columns.len()).filter(|&&other| other == mark).count()
    }

    /// For each column, whether it is an entity's, and not one of ids, texts or measurements.
    pub fn entities(&self) -> Vec<bool> {
        let (rows, all) = (self.rows(), 0..self.columns.len());
        let in_words = all.clone().filter(|&at| self.count(at, Mark::Yes) > 0).count() * 2 > all.len();
        let is_entity = |at: usize| {
            let (name, absent) = (&self.columns[at], self.count(at, Mark::Absent));
            let is_named_id = IDS.iter().any(|id| same_name(id.as_bytes(), name.as_bytes()));
            let is_measured = self.count(at, Mark::Quantity) > 0
                && (in_words
                    || is_total(name.as_bytes())
                    || absent <= 1 + rows / 100 && (rows >= MANY_ROWS || at == 0));
            !(is_named_id && at == 0 || is_measured || self.count(at, Mark::Unreadable) * 2 > rows - absent)
        };
        all.map(is_entity).collect()
    }

    /// Whether these are marks beyond doubt. Baskets of numbers fill each row from the left, and tables of
    /// measurements have few zeros.
    pub fn is_plainly_one_hot(&self, is_entity: &[bool]) -> bool {
        let entities = Vec::from_iter((0..self.columns.len()).filter(|&at| is_entity[at]));
        let total = |mark| entities.iter().map(|&at| self.count(at, mark)).sum::<usize>();
        let has_gap = |row: &[Mark]| {
            entities.windows(2).any(|pair| row[pair[0]] == Mark::Absent && row[pair[1]] != Mark::Absent)
        };
        let others = self.columns.len() - entities.len();
        entities.len() >= others.max(2)
            && self.rows() > 1
            && self.marks.chunks(self.columns.len()).any(has_gap)
            && (total(Mark::Quantity) == 0
                || entities.len() > 2 * others.max(1)
                    && total(Mark::Absent) * 4 >= entities.len() * self.rows())
    }
}
