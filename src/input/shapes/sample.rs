//! The first values of the chosen columns, for detection to look at.

use super::one_hot::{Mark, is_row_of_totals};
use super::{CellValue, ColumnChoice};
use crate::input::counts::RowCounts;
use crate::input::syntax::{SQL_NULL, spells_missing};
use crate::input::text::{SAMPLE_BYTES, is_line_end, trim};

/// Adds a value to a text that has one a line.
pub fn push_line(values: &mut Vec<u8>, value: &[u8]) {
    let value = &value[..value.len().min(SAMPLE_BYTES)];
    values.extend(value.iter().map(|&byte| if is_line_end(byte) { b' ' } else { byte }));
    values.push(b'\n');
}

pub struct ValueSample<'a> {
    pub choice: &'a ColumnChoice,
    /// The texts in the columns of names, one a line.
    pub values: Vec<u8>,
    /// The first JSON value in them that is not empty.
    pub first_json: Option<Vec<u8>>,
    /// Where each of those columns has one name, what their cells would say in a one-hot table.
    pub marks: Vec<Mark>,
    has_lists: bool,
    /// For each column of ids, whether all hold a digit. `None` while it has shown none.
    numbered: Vec<Option<bool>>,
    pub(super) counts: RowCounts,
}

impl<'a> ValueSample<'a> {
    pub fn new(choice: &'a ColumnChoice) -> Self {
        let numbered = vec![None; choice.ids().len()];
        Self {
            choice,
            values: Vec::new(),
            first_json: None,
            marks: Vec::new(),
            has_lists: false,
            numbered,
            counts: RowCounts::default(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.has_lists || self.values.len() >= SAMPLE_BYTES
    }

    pub(super) fn add(&mut self, cells: &[CellValue]) {
        if self.choice.spread && self.marks.len() < SAMPLE_BYTES && !is_row_of_totals(cells) {
            self.marks.extend(cells[..self.choice.names].iter().map(Mark::of));
        }
        for cell in &cells[..self.choice.names] {
            match cell {
                CellValue::Text(text) => push_line(&mut self.values, text),
                CellValue::List(_) => self.has_lists = true,
                CellValue::Json(text) if text.len() > 2 && self.first_json.is_none() => {
                    self.first_json = Some(text.to_vec())
                }
                _ => {}
            }
        }
        for (numbered, &at) in self.numbered.iter_mut().zip(self.choice.ids()) {
            if let CellValue::Text(id) = &cells[at]
                && !trim(id).is_empty()
                && !spells_missing(trim(id))
            {
                *numbered.get_or_insert(true) &= id.iter().any(u8::is_ascii_digit);
            }
        }
    }

    /// For each column of ids, the texts that stand for none. `NA` is an id unless all others hold a digit.
    pub fn missing_ids(&self) -> Vec<fn(&[u8]) -> bool> {
        let rule = |numbered: &Option<bool>| -> fn(&[u8]) -> bool {
            if *numbered == Some(true) { spells_missing } else { |id| id == SQL_NULL }
        };
        self.numbered.iter().map(rule).collect()
    }
}
