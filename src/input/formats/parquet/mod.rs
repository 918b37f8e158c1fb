//! Parquet: the wanted columns of one row group at a time, as text.
//!
//! Only this module uses the `parquet` and `bytes` crates, and only [`open`] leads into it.

mod column;
mod lists;
mod old_writers;
mod pages;
mod source;
#[cfg(test)]
mod tests;
pub(super) mod values;

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{ConvertedType, Repetition};
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy::SkipAll,
};
use parquet::schema::types::Type;

use self::column::{ColumnReader, Items, Taken};
use self::source::ParquetBytes;
use super::{Division, InputPart, RowGroup, Syntax};
use crate::Result;
use crate::input::fault::Parsed;
use crate::input::shapes::{CellValue, ColumnChoice, Header, HeaderKind, RowSink};
use crate::input::text::SAMPLE_BYTES;
use crate::input::text::blocks::{BLOCK_BYTES, content_term};
use crate::runtime::{Job, KIB, Reservation};

/// Rows are gathered until their text and bookkeeping take this much.
const BATCH_BYTES: usize = 64 * KIB;
/// How much larger a footer is in memory than in the file, at most.
const FOOTER_GROWTH: usize = 12;

/// `choose` picks the columns to read.
pub fn open(
    job: &Job,
    name: &str,
    (file, len): (File, u64),
    choose: impl FnOnce(&Header) -> Result<ColumnChoice>,
) -> Result<(Box<dyn Syntax>, ColumnChoice)> {
    let mut file = ParquetFile::open(job, name, file, len)?;
    let choice = choose(&Header::new(HeaderKind::Positions, file.header()))?;
    let columns = Vec::from_iter(choice.columns.iter().map(|column| column.at));
    file.ids = choice.ids().iter().filter_map(|&at| choice.source(at)).map(|column| column.at).collect();
    let groups = file.metadata.row_groups().iter().map(|group| {
        let ranges =
            columns.iter().map(|&at| file.source.byte_range(group.column(at))).collect::<Result<_>>()?;
        Ok(RowGroup { rows: group.num_rows().cast_unsigned(), ranges })
    });
    let (groups, memory) = (groups.collect::<Result<_>>()?, file.memory_per_part(&columns));
    Ok((Box::new(ParquetSyntax { file, columns, groups, memory }), choice))
}

struct ParquetSyntax {
    file: ParquetFile,
    columns: Vec<usize>,
    groups: Vec<RowGroup>,
    memory: usize,
}

impl Syntax for ParquetSyntax {
    fn division(&self) -> Division<'_> {
        Division::Groups { groups: &self.groups, memory: self.memory }
    }

    /// The other columns are not read, so it is these values that go into the hash of the content.
    fn read(&self, InputPart { group, .. }: InputPart, out: &mut RowSink) -> Parsed {
        let (mut number, mut result, mut spelled) = (self.file.first_rows[group], Ok(()), Vec::new());
        self.file.read(group, &self.columns, &mut |values| {
            number += 1;
            values.iter().for_each(|value| spell(value, &mut spelled));
            if spelled.len() >= BLOCK_BYTES {
                out.counts().add_content(content_term(number << 32, &spelled));
                spelled.clear();
            }
            result = out.row(number as usize, Ok(values));
            result.is_ok() && !out.has_enough()
        })?;
        out.counts().add_content(content_term(number << 32, &spelled));
        result
    }
}

/// Appends a value in a form that no other value has.
fn spell(value: &CellValue, bytes: &mut Vec<u8>) {
    let mut text = |text: &[u8]| {
        bytes.extend_from_slice(&text[..text.len().min(SAMPLE_BYTES)]);
        bytes.push(0xfe);
    };
    match value {
        CellValue::Text(one) => text(one),
        CellValue::List(items) => items.iter().copied().for_each(text),
        _ => {}
    }
    bytes.push(0xff);
}

struct ParquetFile {
    source: Arc<ParquetBytes>,
    metadata: ParquetMetaData,
    /// The rows before each row group.
    first_rows: Vec<u64>,
    /// The columns of keys and of records' ids.
    ids: Vec<usize>,
    _memory: Reservation,
}

impl ParquetFile {
    fn open(job: &Job, name: &str, file: File, len: u64) -> Result<Self> {
        let source = Arc::new(ParquetBytes::new(job, name, file, len));
        let footer = source.footer()?;
        let (footer_len, what) = ((footer.end - footer.start) as usize, format!("the footer of {name}"));
        let mut memory = job.reserve(footer_len.saturating_mul(FOOTER_GROWTH), &what)?;
        let options = ParquetMetaDataOptions::new()
            .with_column_stats_policy(SkipAll)
            .with_encoding_stats_policy(SkipAll)
            .with_size_stats_policy(SkipAll);
        let metadata = source.attempt("its footer", || {
            let bytes = source.bytes(footer.start, footer_len)?;
            let metadata = ParquetMetaDataReader::decode_metadata_with_options(&bytes, Some(&options))?;
            old_writers::correct(metadata, footer.start.cast_signed())
        })?;
        memory.resize(metadata.memory_size(), &what)?;
        let (mut first_rows, mut rows) = (Vec::new(), 0u64);
        for group in metadata.row_groups() {
            first_rows.push(rows);
            rows = rows.saturating_add(group.num_rows().cast_unsigned());
        }
        // Some writers leave the total at 0. Each group's own count is checked as it is read.
        if ![0, rows].contains(&metadata.file_metadata().num_rows().cast_unsigned()) {
            return Err(source.damaged("its footer", "the row counts disagree"));
        }
        Ok(Self { source, metadata, first_rows, ids: Vec::new(), _memory: memory })
    }

    /// The columns' names. The fields of a struct are `column.field`.
    fn header(&self) -> Vec<String> {
        let mut names = Vec::new();
        for field in self.metadata.file_metadata().schema_descr().root_schema().get_fields() {
            name_leaves(field, field.name().to_owned(), &mut names);
        }
        names
    }

    /// What one call of [`Self::read`] takes, going by the largest pages.
    fn memory_per_part(&self, columns: &[usize]) -> usize {
        let groups = self.metadata.row_groups().iter();
        let pages =
            groups.map(|group| columns.iter().map(|&at| self.source.memory_for(group.column(at))).sum());
        pages.max().unwrap_or(0) + 4 * BATCH_BYTES + columns.len() * column::MEMORY
    }

    /// Gives `each` the values of `columns` in every row of `part`, until it answers false.
    fn read(&self, part: usize, columns: &[usize], each: &mut dyn FnMut(&[CellValue]) -> bool) -> Result<()> {
        let (group, header) = (self.metadata.row_group(part), self.header());
        let open = |&at: &usize| {
            ColumnReader::open(&self.source, group.column(at), &header[at], part, self.ids.contains(&at))
        };
        let mut columns = columns.iter().map(open).collect::<Result<Vec<_>>>()?;
        let (mut items, mut cells) = (Items::new(&self.source, 2 * BATCH_BYTES)?, Vec::new());
        let mut left = if columns.is_empty() { 0 } else { group.num_rows() };
        while left > 0 {
            items.clear();
            cells.clear();
            while left > 0 && items.memory() + cells.len() * size_of::<(Taken, CellValue)>() < BATCH_BYTES {
                for column in &mut columns {
                    cells.push(column.next_cell(&mut items)?);
                }
                left -= 1;
            }
            let texts: Vec<&[u8]> = items.iter().collect();
            let value = |cell: &Taken| match cell {
                Taken::Null => CellValue::Null,
                Taken::Item(at) => CellValue::Text(texts[*at].into()),
                Taken::List(range) => CellValue::List(&texts[Range::clone(range)]),
            };
            if !cells.iter().map(value).collect::<Vec<_>>().chunks(columns.len()).all(&mut *each) {
                return Ok(());
            }
        }
        columns.iter_mut().try_for_each(ColumnReader::expect_end)
    }
}

/// Names each leaf under `field`, leaving out the levels that only spell out a list or a map.
fn name_leaves(field: &Type, name: String, names: &mut Vec<String>) {
    if field.is_primitive() {
        return names.push(name);
    }
    let (info, children) = (field.get_basic_info(), field.get_fields());
    let wraps = info.converted_type() != ConvertedType::NONE
        || (info.has_repetition() && info.repetition() == Repetition::REPEATED);
    for child in children {
        let name =
            if wraps && children.len() == 1 { name.clone() } else { format!("{name}.{}", child.name()) };
        name_leaves(child, name, names);
    }
}
