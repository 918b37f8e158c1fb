//! One column of one row group, as pages. The `parquet` crate's own encoder spends most of its time on
//! allocating and comparing each text.

use std::hash::BuildHasher;

use bytes::Bytes;
use foldhash::fast::FixedState;
use hashbrown::HashTable;
use parquet::basic::{Compression, Encoding, Type, ZstdLevel};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use crate::output::cell::Cell;

/// A longer least or greatest text is left out of the footer, which stays in memory.
const LONGEST_BOUND: usize = 128;

/// Texts and integers go through a dictionary. Scores seldom repeat, and are written as they are.
#[derive(Default)]
pub(super) struct ChunkEncoder {
    /// The dictionary, or else all values, in Parquet's plain encoding.
    plain: Vec<u8>,
    /// Where each of those is in `plain`, without a text's length.
    spans: Vec<[u32; 2]>,
    numbers: HashTable<u32>,
    /// Each value's number in the dictionary.
    indices: Vec<u32>,
    /// A bit for each row, set if it has a value.
    present: Vec<u8>,
    nulls: u64,
    page: Vec<u8>,
}

impl ChunkEncoder {
    /// Encodes the cell at each cursor, and moves the cursors on.
    pub(super) fn encode(
        &mut self,
        column: &ColumnDescPtr,
        cells: &[u8],
        cursors: &mut [u32],
    ) -> Result<(Bytes, ColumnCloseResult)> {
        let (kind, rows) = (column.physical_type(), cursors.len());
        self.gather(kind, cells, cursors);
        let mut pages = TrackedWrite::new(Vec::new());
        let (mut writer, mut plain_bytes) = (SerializedPageWriter::new(&mut pages), 0);
        // The digits of scores are close to random, so only repeats are worth looking for.
        let level = if kind == Type::DOUBLE { -2 } else { 1 };
        let mut put = |bytes: &[u8], page: &dyn Fn(Bytes) -> Page| {
            let page = CompressedPage::new(page(zstd::bulk::compress(bytes, level)?.into()), bytes.len());
            writer.write_page(page).inspect(|written| plain_bytes += written.uncompressed_size)
        };

        self.page.clear();
        self.page.extend([0; 4]);
        start_run(rows, &mut self.page);
        self.page.extend_from_slice(&self.present);
        let levels = self.page.len() as u32 - 4;
        self.page[..4].copy_from_slice(&levels.to_le_bytes());
        let has_dictionary = !self.indices.is_empty();
        let encoding = if has_dictionary { Encoding::RLE_DICTIONARY } else { Encoding::PLAIN };
        if has_dictionary {
            let num_values = self.spans.len() as u32;
            put(&self.plain, &|buf| Page::DictionaryPage {
                buf,
                num_values,
                encoding: Encoding::PLAIN,
                is_sorted: false,
            })?;
            // In whole bytes, zstd finds the common values.
            let width = (num_values.ilog2() + 1).div_ceil(8) as usize;
            self.page.push(8 * width as u8);
            [pack::<1>, pack::<2>, pack::<3>, pack::<4>][width - 1](&self.indices, &mut self.page);
        } else {
            self.page.extend_from_slice(&self.plain);
        }
        let data = put(&self.page, &|buf| Page::DataPage {
            buf,
            num_values: rows as u32,
            encoding,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        })?;

        let pages = Bytes::from(pages.into_inner()?);
        let metadata = ColumnChunkMetaData::builder(column.clone())
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, encoding])
            .set_total_compressed_size(pages.len() as i64)
            .set_total_uncompressed_size(plain_bytes as i64)
            .set_num_values(rows as i64)
            .set_dictionary_page_offset(has_dictionary.then_some(0))
            .set_data_page_offset(data.offset as i64)
            .set_statistics(self.statistics(kind))
            .build()?;
        let (bytes_written, rows_written) = (pages.len() as u64, rows as u64);
        let (bloom_filter, column_index, offset_index) = (None, None, None);
        Ok((
            pages,
            ColumnCloseResult {
                bytes_written,
                rows_written,
                metadata,
                bloom_filter,
                column_index,
                offset_index,
            },
        ))
    }

    fn gather(&mut self, kind: Type, cells: &[u8], cursors: &mut [u32]) {
        let Self { plain, spans, numbers, indices, present, nulls, .. } = self;
        let rows = cursors.len();
        plain.clear();
        spans.clear();
        numbers.clear();
        indices.clear();
        present.clear();
        present.resize(rows / 8, u8::MAX);
        present.extend(Some((1 << (rows % 8)) - 1).filter(|&bits| bits > 0));
        let mut column = ColumnCells { cells, cursors, present };
        let values;
        if kind == Type::DOUBLE {
            plain.resize(8 * rows, 0);
            let words = plain.as_chunks_mut().0;
            values = column.map_into(words, |cell| cell.bits().to_le_bytes());
            plain.truncate(8 * values);
        } else {
            // Most integers are small, and a text often repeats the one above it. Those need no search.
            let (mut small, mut above) = ([None; 256], (&[][..], None));
            indices.resize(rows, 0);
            values = column.map_into(indices, |cell| {
                if let Cell::Text(text) = cell {
                    if above.0.last() != text.last() || above.0 != text {
                        above = (text, None);
                    }
                    let length = (text.len() as u32).to_le_bytes();
                    return *above.1.get_or_insert_with(|| number(text, &length, plain, spans, numbers));
                }
                let mut search = || number(&cell.bits().to_le_bytes(), &[], plain, spans, numbers);
                let known = usize::try_from(cell.bits()).ok().and_then(|at| small.get_mut(at));
                known.map(|known| *known.get_or_insert_with(&mut search)).unwrap_or_else(search)
            });
            indices.truncate(values);
        }
        *nulls = (rows - values) as u64;
    }

    fn statistics(&self, kind: Type) -> Statistics {
        let nulls = Some(self.nulls);
        let words = || self.plain.as_chunks::<8>().0.iter().copied();
        match kind {
            Type::DOUBLE => {
                let bound = |pick| words().map(f64::from_le_bytes).reduce(pick);
                // The format wants a least value of zero to be negative.
                let least =
                    bound(f64::min as fn(_, _) -> _).map(|least| if least == 0.0 { -0.0 } else { least });
                Statistics::double(least, bound(f64::max), None, nulls, false)
            }
            Type::INT64 => {
                let values = || words().map(i64::from_le_bytes);
                Statistics::int64(values().min(), values().max(), None, nulls, false)
            }
            _ => {
                let texts = || self.spans.iter().map(|&span| spanned(&self.plain, span));
                let bounds = texts().min().zip(texts().max());
                let short = bounds.filter(|(least, most)| least.len().max(most.len()) <= LONGEST_BOUND);
                let (least, most) = short.map(|(least, most)| (least.into(), most.into())).unzip();
                Statistics::byte_array(least, most, None, nulls, false)
            }
        }
    }
}

/// The cells of one column, among those of all.
struct ColumnCells<'a, 'm> {
    cells: &'a [u8],
    cursors: &'m mut [u32],
    present: &'m mut [u8],
}

impl<'a> ColumnCells<'a, '_> {
    /// Fills `values` from the cells that are not missing, and returns how many those are.
    #[inline(always)]
    fn map_into<T>(&mut self, values: &mut [T], mut value: impl FnMut(Cell<'a>) -> T) -> usize {
        let mut filled = 0;
        for (row, cursor) in self.cursors.iter_mut().enumerate() {
            let mut at = *cursor as usize;
            let cell = Cell::read(self.cells, &mut at);
            *cursor = at as u32;
            if matches!(cell, Cell::Missing) {
                self.present[row / 8] &= !(1 << (row % 8));
            } else {
                values[filled] = value(cell);
                filled += 1;
            }
        }
        filled
    }
}

#[inline(always)]
fn spanned(plain: &[u8], [start, end]: [u32; 2]) -> &[u8] {
    &plain[start as usize..end as usize]
}

/// A value's number in the dictionary. A new one is written after its `prefix`.
#[inline(always)]
fn number(
    value: &[u8],
    prefix: &[u8],
    plain: &mut Vec<u8>,
    spans: &mut Vec<[u32; 2]>,
    numbers: &mut HashTable<u32>,
) -> u32 {
    let hash = |value: &[u8]| FixedState::default().hash_one(value);
    if let Some(&known) = numbers.find(hash(value), |&known| spanned(plain, spans[known as usize]) == value) {
        return known;
    }
    plain.extend_from_slice(prefix);
    spans.push([plain.len(), plain.len() + value.len()].map(|at| at as u32));
    plain.extend_from_slice(value);
    *numbers
        .insert_unique(hash(value), spans.len() as u32 - 1, |&known| {
            hash(spanned(plain, spans[known as usize]))
        })
        .get()
}

/// Starts a bit-packed run of Parquet's hybrid encoding, which holds whole groups of eight values.
fn start_run(values: usize, page: &mut Vec<u8>) {
    crate::store::varint::put(page, (values.div_ceil(8) as u64) << 1 | 1);
}

/// Appends values of `WIDTH` bytes as one such run.
fn pack<const WIDTH: usize>(values: &[u32], page: &mut Vec<u8>) {
    start_run(values.len(), page);
    let start = page.len();
    page.resize(start + values.len().next_multiple_of(8) * WIDTH, 0);
    for (bytes, value) in page[start..].as_chunks_mut::<WIDTH>().0.iter_mut().zip(values) {
        bytes.copy_from_slice(&value.to_le_bytes()[..WIDTH]);
    }
}
