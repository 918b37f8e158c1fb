//! A JSON list or object on each line.

use super::{Division, InputPart, Syntax};
use crate::ReadProblem;
use crate::input::fault::{Parsed, fatal, malformed};
use crate::input::names::same_name;
use crate::input::shapes::{CellValue, ChosenColumn, RowSink};
use crate::input::syntax::{json, spells_missing};
use crate::input::text::{Boundary, Dialect, lines, offset_of};

pub struct Jsonl {
    pub columns: Vec<ChosenColumn>,
    /// The setting that a bare list cannot serve.
    pub needs_columns: Option<&'static str>,
    /// What a line should be, in the terms of the file that it was made from.
    pub expected: &'static str,
}

impl Syntax for Jsonl {
    fn division(&self) -> Division<'_> {
        Division::Text(Boundary::lines(Dialect::RAW_LINES))
    }

    fn read(&self, InputPart { text, .. }: InputPart, out: &mut RowSink) -> Parsed {
        let (mut written, mut cells) = (vec![&[][..]; self.columns.len()], Vec::new());
        lines(text).try_for_each(|line| {
            cells.clear();
            let read = self.pick(line, &mut written).and_then(|()| {
                written
                    .iter()
                    .try_for_each(|written| CellValue::of_json(written).map(|value| cells.push(value)))
            });
            out.row(offset_of(line, text), read.map(|()| &cells[..]))
        })
    }
}

impl Jsonl {
    /// Finds the written value of each column. One that is absent is empty.
    fn pick<'a>(&self, line: &'a [u8], written: &mut [&'a [u8]]) -> Parsed {
        written.fill(&[]);
        if line.starts_with(b"[") || line == b"null" {
            written[0] = line;
            let refuse =
                |setting| fatal(ReadProblem::no_columns("this line is a bare list, which has", setting));
            return self.needs_columns.map_or(Ok(()), refuse);
        }
        let whole = json::members(line, |name, value| {
            let name = name.text().unwrap_or_default();
            for (slot, column) in written.iter_mut().zip(&self.columns) {
                // `id` is preferred to `_id`, and any value to none.
                let (exact, vacant) =
                    (*name == *column.name.as_bytes(), slot.is_empty() || spells_missing(slot));
                if exact && !spells_missing(value) || vacant && same_name(&name, column.name.as_bytes()) {
                    *slot = value;
                }
            }
        });
        whole.map_or_else(|| malformed(line, self.expected), Ok)
    }
}
