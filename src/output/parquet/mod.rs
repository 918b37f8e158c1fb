//! Parquet. Rows are cut into groups by their size, and each group is encoded on a thread.

mod chunk;

use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use self::chunk::ChunkEncoder;
use super::cell::Cell;
use super::rows::SLACK;
use super::{Column, Destination, Kind};
use crate::Result;
use crate::error::IoContext;
use crate::runtime::parallel::Pool;
use crate::runtime::{Job, KIB, MIB, Reservation};

/// The cells of a row group. It cannot follow the budget, or the file would.
const GROUP: usize = 4 * MIB;
/// A group's cells, the starts of its rows, and its pages.
const GROUP_MEMORY: usize = GROUP * 7 / 4;
const WORKER_MEMORY: usize = 6 * MIB;
/// What the footer keeps of each column of each group, until the end.
const FOOTER_PER_CHUNK: usize = KIB;
const WHAT: &str = "writing Parquet";

#[derive(Default)]
struct Group {
    cells: Vec<u8>,
    /// Where each row's next cell is.
    cursors: Vec<u32>,
    chunks: Option<ParquetResult<Vec<(Bytes, ColumnCloseResult)>>>,
}

pub(super) struct Parquet {
    name: PathBuf,
    file: SerializedFileWriter<Destination>,
    filling: Group,
    pool: Pool<Group>,
    memory: Reservation,
}

fn schema(columns: &[Column]) -> ParquetResult<Type> {
    let field = |column: &Column| {
        let (physical, logical) = match column.kind {
            Kind::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            Kind::Integer => (Physical::INT64, None),
            Kind::Float => (Physical::DOUBLE, None),
        };
        let field = Type::primitive_type_builder(&column.name, physical).with_logical_type(logical);
        field.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    };
    Type::group_type_builder("schema")
        .with_fields(columns.iter().map(field).collect::<Result<_, _>>()?)
        .build()
}

/// A failed write comes back wrapped.
fn unwrap_error(error: ParquetError) -> std::io::Error {
    match error {
        ParquetError::External(inner) => inner.downcast().map_or_else(std::io::Error::other, |inner| *inner),
        other => std::io::Error::other(other),
    }
}

impl Parquet {
    pub(super) fn new(job: &Job, columns: &[Column], destination: Destination) -> Result<Self> {
        let needed = |workers| workers * WORKER_MEMORY + Pool::<Group>::capacity(workers) * GROUP_MEMORY;
        let workers = job.threads_within(job.available() / 3, needed);
        let memory = job.reserve(needed(workers), WHAT)?;
        let name = destination.name().to_owned();
        let properties = WriterProperties::builder().set_offset_index_disabled(true).build();
        let file = schema(columns)
            .and_then(|schema| SerializedFileWriter::new(destination, schema.into(), properties.into()))
            .map_err(unwrap_error)
            .at("write", &name)?;
        let pool = Pool::new(workers, || {
            let (columns, mut encoder) = (file.schema_descr().columns().to_vec(), ChunkEncoder::default());
            move |Group { cells, cursors, chunks }: &mut Group| {
                *chunks = Some(columns.iter().map(|column| encoder.encode(column, cells, cursors)).collect());
            }
        });
        Ok(Self { name, file, filling: Group::default(), pool, memory })
    }

    pub(super) fn put(&mut self, rows: &[u8]) -> Result<()> {
        let (columns, mut end) = (self.file.schema_descr().num_columns(), 0);
        while end < rows.len() {
            let (Group { cells, cursors, .. }, start) = (&mut self.filling, end);
            while end < rows.len() && cells.len() + end - start < GROUP {
                cursors.push((cells.len() + end - start) as u32);
                for _ in 0..columns {
                    Cell::read(rows, &mut end);
                }
            }
            cells.reserve_exact(GROUP + SLACK - cells.len());
            cells.extend_from_slice(&rows[start..end]);
            if cells.len() >= GROUP {
                self.pool.push(std::mem::take(&mut self.filling));
                if self.pool.is_full() {
                    self.filling = self.write_oldest()?.unwrap_or_default();
                }
            }
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Destination> {
        if !self.filling.cells.is_empty() {
            self.pool.push(std::mem::take(&mut self.filling));
        }
        while self.write_oldest()?.is_some() {}
        self.file.into_inner().map_err(unwrap_error).at("write", &self.name)
    }

    /// Gives the group back, empty.
    fn write_oldest(&mut self) -> Result<Option<Group>> {
        let Some(mut group) = self.pool.pop() else { return Ok(None) };
        let footer = FOOTER_PER_CHUNK * self.file.schema_descr().num_columns();
        self.memory.resize(self.memory.bytes() + footer, WHAT)?;
        let written = group.chunks.take().expect("a worker has encoded it").and_then(|chunks| {
            let mut writer = self.file.next_row_group()?;
            chunks.into_iter().try_for_each(|(pages, close)| writer.append_column(&pages, close))?;
            writer.close()
        });
        written.map_err(unwrap_error).at("write", &self.name)?;
        group.cells.clear();
        group.cursors.clear();
        Ok(Some(group))
    }
}
