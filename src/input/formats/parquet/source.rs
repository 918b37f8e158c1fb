//! The bytes of a Parquet file, for many threads, and the guard between them and the `parquet` crate,
//! which allocates whatever a page's header asks for.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::page::PageReader;
use parquet::data_type::ByteArray;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length, SerializedPageReader};

use super::pages::PageHeader;
use crate::error::{IoContext, advice};
use crate::input::fault::without_panic;
use crate::runtime::{Job, KIB, lock, os};
use crate::{Error, ReadProblem, Result};

const MAGIC_LEN: u64 = 4;
/// A page of this size is believed even if the footer's total for its column is less.
const PLAUSIBLE_PAGE: u64 = 16 << 20;

pub(super) struct ParquetBytes {
    pub(super) job: Job,
    pub(super) name: String,
    file: File,
    len: u64,
}

pub(super) fn invalid(why: &str) -> ParquetError {
    ParquetError::General(why.to_owned())
}

impl ParquetBytes {
    pub(super) fn new(job: &Job, name: &str, file: File, len: u64) -> Self {
        Self { job: job.clone(), name: name.to_owned(), file, len }
    }

    pub(super) fn damaged(&self, place: &str, why: impl Display) -> Error {
        let cause = ReadProblem::damaged(format!("the Parquet file is damaged in {place} ({why})"));
        Error::input(&self.name, cause)
    }

    /// Runs a call into the `parquet` crate, which may panic on damaged data.
    pub(super) fn attempt<T>(&self, place: &str, call: impl FnOnce() -> ParquetResult<T>) -> Result<T> {
        match without_panic(call).unwrap_or_else(|| Err(invalid("invalid data"))) {
            Ok(value) => Ok(value),
            Err(ParquetError::External(error)) => match error.downcast::<io::Error>() {
                Ok(error) if error.raw_os_error().is_some() => Err(*error).at("read", &self.name),
                Ok(error) => Err(self.damaged(place, error)),
                Err(error) => Err(self.damaged(place, error)),
            },
            Err(ParquetError::General(why) | ParquetError::EOF(why)) => Err(self.damaged(place, why)),
            Err(error) => Err(self.damaged(place, error)),
        }
    }

    pub(super) fn footer(&self) -> Result<Range<u64>> {
        let (mut tail, end) = ([0; 8], self.len.saturating_sub(8));
        if end >= MAGIC_LEN {
            os::read_exact_at(&self.file, &mut tail, end).at("read", &self.name)?;
        }
        let cause = match tail {
            [a, b, c, d, b'P', b'A', b'R', b'1'] => {
                let start = end.checked_sub(u32::from_le_bytes([a, b, c, d]).into());
                return Ok(start.ok_or_else(|| self.damaged("its footer", "a wrong length"))?..end);
            }
            [.., b'P', b'A', b'R', b'E'] => {
                ReadProblem::unsupported("an encrypted Parquet file", advice!("export it without encryption"))
            }
            _ => ReadProblem::damaged(format!("the Parquet file is cut short at byte {}", self.len)),
        };
        Err(Error::input(&self.name, cause))
    }

    pub(super) fn bytes(&self, start: u64, len: usize) -> ParquetResult<Vec<u8>> {
        if start.saturating_add(len as u64) > self.len {
            return Err(invalid("a page lies outside the file"));
        }
        let mut bytes = vec![0; len];
        os::read_exact_at(&self.file, &mut bytes, start)?;
        Ok(bytes)
    }

    pub(super) fn byte_range(&self, metadata: &ColumnChunkMetaData) -> Result<(u64, u64)> {
        self.attempt("its footer", || {
            let (start, len) = metadata.byte_range();
            let end = start.checked_add(len).filter(|&end| end <= self.len);
            Ok((start, end.ok_or_else(|| invalid("a column lies outside the file"))?))
        })
    }

    fn chunk(self: &Arc<Self>, metadata: &ColumnChunkMetaData) -> ParquetResult<Arc<ColumnChunk>> {
        let unsigned = |size: i64| u64::try_from(size).map_err(|_| invalid("a negative size"));
        let (size, values) = (unsigned(metadata.uncompressed_size())?, unsigned(metadata.num_values())?);
        Ok(Arc::new(ColumnChunk { source: Arc::clone(self), size, values, seen: Mutex::default() }))
    }

    pub(super) fn pages(
        self: &Arc<Self>,
        metadata: &ColumnChunkMetaData,
    ) -> ParquetResult<impl PageReader + use<>> {
        SerializedPageReader::new(self.chunk(metadata)?, metadata, 0, None)
    }

    /// Walks the headers of a column's pages. Damage is left for the reading to report.
    pub(super) fn memory_for(self: &Arc<Self>, metadata: &ColumnChunkMetaData) -> usize {
        let Ok(chunk) = self.chunk(metadata) else { return 0 };
        let _ = self.attempt("", || {
            let mut pages = SerializedPageReader::new(Arc::clone(&chunk), metadata, 0, None)?;
            while pages.peek_next_page()?.is_some() {
                pages.skip_next_page()?;
            }
            Ok(())
        });
        let (seen, whole) = (lock(&chunk.seen), chunk.size + metadata.compressed_size().max(0) as u64);
        // The page in use is still there while the next is unpacked.
        let pages = seen.dictionary + whole.clamp(seen.largest_page, 2 * seen.largest_page);
        // Brotli unpacks through a window of its own, which a page may fill.
        let is_brotli = matches!(metadata.compression(), Compression::BROTLI(_));
        (pages + if is_brotli { seen.largest_page.max(seen.dictionary) } else { 0 }) as usize
    }
}

/// One column of one row group. The crate asks for a reader at each page's header, and only there.
struct ColumnChunk {
    source: Arc<ParquetBytes>,
    /// Of all its pages, unpacked.
    size: u64,
    values: u64,
    seen: Mutex<PageSizes>,
}

/// What the headers so far have said.
#[derive(Default)]
struct PageSizes {
    /// The memory that each takes.
    dictionary: u64,
    largest_page: u64,
    /// Of the page whose bytes come next.
    crc: Option<u32>,
}

impl Length for ColumnChunk {
    fn len(&self) -> u64 {
        self.source.len
    }
}

impl ChunkReader for ColumnChunk {
    type T = BufReader<OffsetReader>;

    fn get_read(&self, start: u64) -> ParquetResult<Self::T> {
        let cursor = OffsetReader { source: Arc::clone(&self.source), offset: start };
        let mut reader = BufReader::with_capacity(KIB, cursor);
        let page = PageHeader::parse(io::BufRead::fill_buf(&mut reader)?)
            .filter(|page| page.plain <= self.size.max(PLAUSIBLE_PAGE))
            // Each value of a dictionary takes a byte at least.
            .filter(|page| page.values <= if page.is_dictionary { page.plain } else { self.values })
            .ok_or_else(|| invalid("a page has an invalid header"))?;
        let (bytes, mut seen) = (page.plain + page.packed.min(self.source.len), lock(&self.seen));
        if page.is_dictionary {
            seen.dictionary = bytes + page.values * size_of::<ByteArray>() as u64;
        } else {
            seen.largest_page = seen.largest_page.max(bytes);
        }
        seen.crc = page.crc;
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, len: usize) -> ParquetResult<Bytes> {
        let page = self.source.bytes(start, len)?;
        match lock(&self.seen).crc.take() {
            Some(crc) if crc != crc32fast::hash(&page) => Err(invalid("a page fails its checksum")),
            _ => Ok(page.into()),
        }
    }
}

/// Reads by offset, since threads share the file's own position.
struct OffsetReader {
    source: Arc<ParquetBytes>,
    offset: u64,
}

impl Read for OffsetReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.source.len.saturating_sub(self.offset).min(out.len() as u64) as usize;
        os::read_exact_at(&self.source.file, &mut out[..len], self.offset)?;
        self.offset += len as u64;
        Ok(len)
    }
}
