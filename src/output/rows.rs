//! Cells to bytes, on whichever thread works them out.

use std::sync::Arc;

use super::cell::Cell;
use super::{Column, Kind};
use crate::runtime::{Job, KIB};
use crate::spill::Buckets;
use crate::{Error, Result};

/// Room for the row that takes a buffer past its limit.
pub(super) const SLACK: usize = 16 * KIB;

/// The digits and the tab of each small count, first byte lowest. Their lengths vary at random, and
/// a store of fixed size needs no branch on that.
static SMALL_CELLS: [u32; 1000] = {
    let (mut cells, mut value) = ([b'\t' as u32; 1000], 0);
    while value < cells.len() {
        let mut rest = value as u32;
        loop {
            cells[value] = cells[value] << 8 | (b'0' as u32 + rest % 10);
            rest /= 10;
            if rest == 0 {
                break;
            }
        }
        value += 1;
    }
    cells
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Tsv,
    /// `guard` keeps spreadsheets from running a name as a formula.
    Csv {
        guard: bool,
    },
    Jsonl,
    /// For the Parquet writer.
    Cells,
}

/// What all rows of a table share.
#[derive(Debug)]
pub(super) struct Shape {
    job: Job,
    encoding: Encoding,
    kinds: Vec<Kind>,
    /// What stands before each value in JSON Lines.
    keys: Vec<String>,
}

impl Shape {
    pub(super) fn new(job: &Job, encoding: Encoding, columns: &[Column]) -> Arc<Self> {
        let key = |(at, column): (usize, &Column)| {
            format!("{}{}:", if at == 0 { "{" } else { "" }, serde_json::Value::from(column.name.as_str()))
        };
        let keys = columns.iter().enumerate().map(key).collect();
        let kinds = columns.iter().map(|column| column.kind).collect();
        Arc::new(Self { job: job.clone(), encoding, kinds, keys })
    }
}

/// A run of rows. Give each cell in the order of the columns, then call [`Rows::end_row`].
#[derive(Debug)]
pub(crate) struct Rows {
    bytes: Vec<u8>,
    encoding: Encoding,
    column: usize,
    /// Past this many bytes, rows wait in `overflow`.
    limit: usize,
    overflow: Option<Buckets<u8>>,
    failure: Option<Error>,
    guarded: u64,
    shape: Arc<Shape>,
}

impl Rows {
    pub(super) fn new(shape: &Arc<Shape>, limit: usize) -> Self {
        let (bytes, encoding, shape) = (Vec::with_capacity(limit + SLACK), shape.encoding, Arc::clone(shape));
        Self { bytes, encoding, column: 0, limit, overflow: None, failure: None, guarded: 0, shape }
    }

    /// TSV has no escapes, so `text` must hold no tab or line break. No name does.
    #[inline]
    pub(crate) fn text(&mut self, text: &str) {
        debug_assert_eq!(self.shape.kinds[self.column], Kind::Text);
        if self.encoding == Encoding::Tsv {
            debug_assert!(!text.contains(['\t', '\n', '\r']));
            self.tsv(text.as_bytes());
        } else {
            self.other_text(text);
        }
    }

    #[inline(always)]
    pub(crate) fn integer(&mut self, value: u64) {
        debug_assert_eq!(self.shape.kinds[self.column], Kind::Integer);
        if self.encoding == Encoding::Tsv && value < SMALL_CELLS.len() as u64 {
            let cell = SMALL_CELLS[value as usize];
            let end = self.bytes.len() + 4 - cell.leading_zeros() as usize / 8;
            self.bytes.extend_from_slice(&cell.to_le_bytes());
            self.bytes.truncate(end);
            self.column += 1;
        } else {
            self.other_integer(value);
        }
    }

    fn other_integer(&mut self, value: u64) {
        if self.encoding == Encoding::Cells {
            self.cell(Cell::Number(value));
        } else {
            self.literal(itoa::Buffer::new().format(value));
        }
    }

    /// The shortest text that reads back as `value`. NaN and the infinities are written as missing.
    #[inline]
    pub(crate) fn float(&mut self, value: f64) {
        debug_assert_eq!(self.shape.kinds[self.column], Kind::Float);
        // Turns -0 into 0.
        let value = value + 0.0;
        if !value.is_finite() {
            self.missing();
        } else if self.encoding == Encoding::Cells {
            self.cell(Cell::Number(value.to_bits()));
        } else {
            let mut buffer = zmij::Buffer::new();
            let text = buffer.format_finite(value);
            self.literal(text.strip_suffix(".0").unwrap_or(text));
        }
    }

    /// An empty cell, or a null.
    pub(crate) fn missing(&mut self) {
        match self.encoding {
            Encoding::Tsv | Encoding::Csv { .. } => self.literal(""),
            Encoding::Jsonl => self.literal("null"),
            Encoding::Cells => self.cell(Cell::Missing),
        }
    }

    #[inline]
    pub(crate) fn end_row(&mut self) {
        debug_assert_eq!(self.column, self.shape.kinds.len());
        self.column = 0;
        // In text, each cell ends with a separator, which the end of the row replaces.
        match (self.encoding, self.bytes.last_mut()) {
            (Encoding::Cells, _) | (_, None) => {}
            (Encoding::Jsonl, Some(last)) => {
                *last = b'}';
                self.bytes.push(b'\n');
            }
            (_, Some(last)) => *last = b'\n',
        }
        if self.bytes.len() > self.limit {
            self.spill();
        }
    }

    /// The names of the columns, in the formats that have such a row.
    pub(super) fn header(&mut self, columns: &[Column]) {
        if matches!(self.encoding, Encoding::Tsv | Encoding::Csv { .. }) {
            columns.iter().for_each(|column| self.other_text(&column.name));
            self.end_row();
        }
    }

    #[inline(always)]
    fn tsv(&mut self, text: &[u8]) {
        self.bytes.extend_from_slice(text);
        self.bytes.push(b'\t');
        self.column += 1;
    }

    /// A cell that needs no quoting.
    #[inline(always)]
    fn literal(&mut self, text: &str) {
        if self.encoding == Encoding::Tsv {
            self.tsv(text.as_bytes());
        } else {
            self.with_commas(|bytes| bytes.extend_from_slice(text.as_bytes()));
        }
    }

    #[inline(never)]
    fn with_commas(&mut self, value: impl FnOnce(&mut Vec<u8>)) {
        if self.encoding == Encoding::Jsonl {
            self.bytes.extend_from_slice(self.shape.keys[self.column].as_bytes());
        }
        value(&mut self.bytes);
        self.bytes.push(b',');
        self.column += 1;
    }

    #[inline(always)]
    fn cell(&mut self, cell: Cell) {
        cell.write(&mut self.bytes);
        self.column += 1;
    }

    fn other_text(&mut self, text: &str) {
        match self.encoding {
            Encoding::Tsv => self.tsv(text.as_bytes()),
            Encoding::Csv { guard } => {
                let guard = guard && text.starts_with(['=', '+', '-', '@']);
                self.guarded += u64::from(guard);
                self.with_commas(|bytes| csv_text(bytes, text, guard));
            }
            Encoding::Jsonl => self.with_commas(|bytes| {
                serde_json::to_writer(bytes, text).expect("writing to memory cannot fail");
            }),
            Encoding::Cells => self.cell(Cell::Text(text.as_bytes())),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    /// One entity may have more rows than the budget holds, and they must wait for their turn.
    #[cold]
    fn spill(&mut self) {
        if self.failure.is_none() {
            self.failure = self.try_spill().err();
        }
        self.bytes.clear();
    }

    fn try_spill(&mut self) -> Result<()> {
        let overflow = match &mut self.overflow {
            Some(overflow) => overflow,
            None => self.overflow.insert(Buckets::new(&self.shape.job, 1, "writing the output")?),
        };
        overflow.append(0, &self.bytes)
    }

    /// Hands over all rows, whole ones at a time. Gives the number of names that were guarded.
    pub(super) fn drain(&mut self, mut put: impl FnMut(&[u8]) -> Result<()>) -> Result<u64> {
        if self.overflow.is_some() {
            self.spill();
        }
        self.failure.take().map_or(Ok(()), Err)?;
        if let Some(overflow) = self.overflow.take() {
            overflow.read(0, self.limit, &mut self.bytes, |rows| put(rows))?;
        } else if !self.bytes.is_empty() {
            put(&self.bytes)?;
        }
        self.bytes.clear();
        Ok(std::mem::take(&mut self.guarded))
    }
}

fn csv_text(bytes: &mut Vec<u8>, text: &str, guard: bool) {
    // Spreadsheets in many countries split at semicolons.
    let quote = text.is_empty() || text.bytes().any(|byte| matches!(byte, b',' | b';' | b'"' | ..b' '));
    bytes.extend(quote.then_some(b'"'));
    bytes.extend(guard.then_some(b'\''));
    if quote {
        bytes.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        bytes.push(b'"');
    } else {
        bytes.extend_from_slice(text.as_bytes());
    }
}
