//! The first rows as they would be read, for detection to check and for a user to see.

use crate::ReadProblem;
use crate::input::counts::RowCounts;
use crate::input::fault::{Parsed, RowError, fatal};
use crate::input::names::{MAX_RAW_BYTES, check, clean, lenient, too_long};
use crate::input::text::trim;

const MAX_ROWS: usize = 1000;
const MAX_BYTES: usize = 1 << 20;

#[derive(Default)]
pub struct PreviewRow {
    /// Its offset or number.
    pub at: usize,
    /// The id of its record, if it is only a part of one.
    pub record: Option<Vec<u8>>,
    pub date: Vec<u8>,
    /// In their order, with repeats.
    pub names: Vec<String>,
}

#[derive(Default)]
pub struct Preview {
    /// Those that have names.
    pub rows: Vec<PreviewRow>,
    pub first_fault: Option<Box<RowError>>,
    faults: usize,
    bytes: usize,
    pub(super) counts: RowCounts,
}

impl Preview {
    pub fn is_full(&self) -> bool {
        self.rows.len() + self.faults >= MAX_ROWS || self.bytes >= MAX_BYTES
    }

    pub fn has_many_faults(&self) -> bool {
        self.faults > 2 && self.faults * 5 > self.rows.len()
    }

    /// `read` fills in a row, and gives its names to the function that it gets. The error stops a syntax once there are enough.
    pub fn add(
        &mut self,
        at: usize,
        read: impl FnOnce(&mut PreviewRow, &mut dyn FnMut(&[u8]) -> Parsed) -> Parsed,
    ) -> Parsed {
        let (mut row, mut names) = (PreviewRow { at, ..PreviewRow::default() }, Vec::new());
        let result = read(&mut row, &mut |raw| {
            let text =
                if trim(raw).len() > MAX_RAW_BYTES { return too_long(raw) } else { lenient(trim(raw)) };
            let name = clean(&text, false);
            check(&name)?;
            if !name.is_empty() && self.bytes < MAX_BYTES {
                self.bytes += name.len() + 48;
                names.push(name.into_owned());
            }
            Ok(())
        });
        self.bytes += row.date.len() + row.record.as_ref().map_or(0, Vec::len);
        match result {
            Ok(()) if names.is_empty() => {}
            Ok(()) => self.rows.push(PreviewRow { names, ..row }),
            Err(fault) => {
                self.first_fault.get_or_insert(fault);
                self.faults += 1;
            }
        }
        if self.is_full() { fatal(ReadProblem::damaged("the preview is full")) } else { Ok(()) }
    }
}
