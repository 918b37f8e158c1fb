//! A table that is kept to be read later: in memory if it is small, and else in a temporary file.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use arrow_array::builder::{Float64Builder, Int64Builder, StringBuilder};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use super::cell::Cell;
use super::rows::SLACK;
use super::{Column, Kind, Table};
use crate::Result;
use crate::runtime::disk::DiskFile;
use crate::runtime::{Job, MIB, Reservation, lock};

/// The cells of one batch.
const BATCH_BYTES: usize = 2 * MIB;

/// Where a finished table is left for the one who asked for it.
pub(crate) type Slot = Arc<Mutex<Option<TemporaryTable>>>;

/// The rows of a table, to read as Arrow record batches any number of times, from any thread.
///
/// All but the last 2 MiB lie in a temporary file with no name, which goes when the table does.
#[derive(Debug, Default)]
pub struct TemporaryTable {
    pub(crate) columns: Vec<Column>,
    rows: u64,
    /// The file, and where each batch but the last lies in it.
    spilled: Option<(DiskFile, Vec<Range<u64>>)>,
    last: Vec<u8>,
}

impl TemporaryTable {
    /// The number of rows.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The number of batches. There is always one, and the last may have no rows.
    pub fn batches(&self) -> usize {
        self.spilled.as_ref().map_or(0, |(_, places)| places.len()) + 1
    }

    /// Its columns, each of `Utf8`, `Int64` or `Float64`.
    pub fn schema(&self) -> SchemaRef {
        let field = |column: &Column| {
            let kind = match column.kind {
                Kind::Text => DataType::Utf8,
                Kind::Integer => DataType::Int64,
                Kind::Float => DataType::Float64,
            };
            Field::new(&column.name, kind, true)
        };
        Arc::new(Schema::new(Vec::from_iter(self.columns.iter().map(field))))
    }

    /// The batch of this number, from 0. One past the last has no rows.
    pub fn batch(&self, number: usize) -> Result<RecordBatch> {
        let builder = |_| (StringBuilder::new(), Int64Builder::new(), Float64Builder::new());
        let (cells, mut at) = (self.cells(number)?, 0);
        let mut builders = Vec::from_iter(self.columns.iter().map(builder));
        while at < cells.len() {
            for ((texts, integers, floats), column) in builders.iter_mut().zip(&self.columns) {
                match (Cell::read(&cells, &mut at), column.kind) {
                    (Cell::Text(text), _) => texts.append_value(as_text(text)),
                    (Cell::Number(bits), Kind::Float) => floats.append_value(f64::from_bits(bits)),
                    (Cell::Number(number), _) => integers.append_value(number.cast_signed()),
                    (Cell::Missing, Kind::Text) => texts.append_null(),
                    (Cell::Missing, Kind::Integer) => integers.append_null(),
                    (Cell::Missing, Kind::Float) => floats.append_null(),
                }
            }
        }
        let arrays = builders.iter_mut().zip(&self.columns).map(|(built, column)| match column.kind {
            Kind::Text => Arc::new(built.0.finish()) as ArrayRef,
            Kind::Integer => Arc::new(built.1.finish()),
            Kind::Float => Arc::new(built.2.finish()),
        });
        Ok(RecordBatch::try_new(self.schema(), arrays.collect()).expect("the arrays follow the schema"))
    }

    fn cells(&self, number: usize) -> Result<Cow<'_, [u8]>> {
        match &self.spilled {
            Some((file, places)) if number < places.len() => {
                let mut cells = vec![0; (places[number].end - places[number].start) as usize];
                file.read_at(places[number].start, &mut cells).map(|()| cells.into())
            }
            _ => Ok(if number < self.batches() { &self.last[..] } else { &[] }.into()),
        }
    }

    /// Adds all its rows to a table of the same columns.
    pub(crate) fn copy_to(&self, job: &Job, table: &mut Table) -> Result<()> {
        let _memory = job.reserve(BATCH_BYTES + SLACK, "reading a table")?;
        let phase = job.phase("write", Some(self.batches() as u64), crate::runtime::Unit::Of("batches"));
        for number in 0..self.batches() {
            let (cells, mut at) = (self.cells(number)?, 0);
            while at < cells.len() {
                table.row(|row| {
                    for column in &self.columns {
                        match (Cell::read(&cells, &mut at), column.kind) {
                            (Cell::Text(text), _) => row.text(as_text(text)),
                            (Cell::Number(bits), Kind::Float) => row.float(f64::from_bits(bits)),
                            (Cell::Number(number), _) => row.integer(number),
                            (Cell::Missing, _) => row.missing(),
                        }
                    }
                })?;
            }
            phase.advance(1)?;
        }
        Ok(())
    }
}

fn as_text(cell: &[u8]) -> &str {
    std::str::from_utf8(cell).expect("the cell was written from text")
}

pub(super) struct TemporaryWriter {
    job: Job,
    table: TemporaryTable,
    slot: Slot,
    _memory: Reservation,
}

impl TemporaryWriter {
    pub(super) fn new(job: &Job, columns: &[Column], slot: Slot) -> Result<Self> {
        let _memory = job.reserve(2 * (BATCH_BYTES + SLACK), "keeping the table")?;
        let table = TemporaryTable { columns: columns.to_vec(), ..TemporaryTable::default() };
        Ok(Self { job: job.clone(), table, slot, _memory })
    }

    pub(super) fn put(&mut self, rows: &[u8]) -> Result<()> {
        let (table, mut end) = (&mut self.table, 0);
        while end < rows.len() {
            let start = end;
            while end < rows.len() && table.last.len() + end - start < BATCH_BYTES {
                table.rows += 1;
                (0..table.columns.len()).for_each(|_| _ = Cell::read(rows, &mut end));
            }
            table.last.extend_from_slice(&rows[start..end]);
            if table.last.len() >= BATCH_BYTES {
                let (file, places) = match &mut table.spilled {
                    Some(spilled) => spilled,
                    none => none.insert((self.job.temp_file()?, Vec::new())),
                };
                let offset = file.append(&table.last)?;
                places.push(offset..offset + table.last.len() as u64);
                table.last.clear();
            }
        }
        self.job.check_cancelled()
    }

    pub(super) fn finish(mut self) {
        self.table.last.shrink_to_fit();
        *lock(&self.slot) = Some(self.table);
    }
}
