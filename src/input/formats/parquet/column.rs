//! One column of one row group, a cell at a time.

use std::ops::Range;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::schema::types::ColumnDescriptor;

use super::lists::Repeats;
use super::pages::Pages;
use super::source::{ParquetBytes, invalid};
use super::values::{self, Values};
use crate::error::advice;
use crate::input::text::carry::{MAX_ROW_BYTES, row_too_long};
use crate::runtime::{KIB, Reservation};
use crate::{Error, ReadProblem, Result};

/// What a column takes beside its pages: a batch of values, and a decompressor.
pub(super) const MEMORY: usize = 512 * KIB;
const MAX_BATCH: usize = 1024;

/// Indexes into [`Items`].
pub(super) enum Taken {
    Null,
    Item(usize),
    List(Range<usize>),
}

/// The texts of some rows, end to end.
pub(super) struct Items {
    text: Vec<u8>,
    ends: Vec<usize>,
    /// What the caller has reserved, and the reservation for a row that needs more.
    allowance: usize,
    beyond: Reservation,
}

impl Items {
    pub(super) fn new(source: &ParquetBytes, allowance: usize) -> Result<Self> {
        Ok(Self { text: Vec::new(), ends: Vec::new(), allowance, beyond: source.job.reserve(0, "")? })
    }

    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    /// With the slice that each item becomes.
    pub(super) fn memory(&self) -> usize {
        self.text.len() + self.ends.len() * size_of::<(usize, &[u8])>()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.text[std::mem::replace(&mut start, end)..end])
    }

    #[cold]
    fn grow(&mut self, name: &str, place: &str) -> Result<()> {
        if self.memory() > MAX_ROW_BYTES {
            let cause =
                row_too_long(&format!("a row in {place}"), advice!("leave that row out of the export"));
            return Err(Error::input(name, cause));
        }
        let more = self.memory() + self.memory() / 8 - self.allowance;
        self.allowance += more;
        self.beyond.resize(self.beyond.bytes() + more, &format!("a row of {name}"))
    }
}

/// A column is a run of slots. Each holds a value or a null, or stands for a list with no items.
pub(super) struct ColumnReader<'a> {
    source: &'a ParquetBytes,
    place: String,
    values: Box<dyn Values>,
    batch: usize,
    /// The definition level of a slot that holds a value.
    defined: i16,
    levels: Vec<i16>,
    /// Only for lists.
    repeats: Option<Repeats>,
    continues: Vec<bool>,
    slot: usize,
    value: usize,
}

impl<'a> ColumnReader<'a> {
    pub(super) fn open(
        source: &'a Arc<ParquetBytes>,
        chunk: &ColumnChunkMetaData,
        name: &str,
        part: usize,
        is_id: bool,
    ) -> Result<Self> {
        let refuse = |cause: &str, remedy| {
            Error::input(
                &source.name,
                ReadProblem::unsupported(format!("Parquet whose column {name:?} {cause}"), remedy),
            )
        };
        let schema = chunk.column_descr();
        if schema.max_rep_level() > 1 {
            return Err(refuse(
                "holds lists of lists",
                advice!("flatten it, or choose another with {}", column),
            ));
        } else if chunk.compression() == Compression::LZO {
            return Err(refuse(
                "is compressed with LZO",
                advice!("export it with snappy, zstd, gzip or lz4"),
            ));
        }
        let place = format!("column {name:?} of row group {}", part + 1);
        let stored = source.attempt(&place, || source.pages(chunk))?;
        let (repeats, levels) = (schema.max_rep_level() > 0).then(Repeats::new).unzip();
        let defined = schema.max_def_level();
        let pages = Box::new(Pages { stored, repeats: levels, has_definition_levels: defined > 0 });
        let flat = ColumnDescriptor::new(schema.self_type_ptr(), defined, 0, schema.path().clone());
        let values = values::open(flat, pages, is_id).map_err(|kind| {
            refuse(
                &format!("holds {kind}, not text, numbers or dates"),
                advice!("cast it, or choose another column"),
            )
        })?;
        // A batch keeps the pages of its values alive.
        let value_size = chunk.uncompressed_size().max(1) / chunk.num_values().max(1);
        let batch = (MEMORY / 4 / (value_size as usize + 1)).clamp(1, MAX_BATCH);
        let (levels, continues) = Default::default();
        Ok(Self { source, place, values, batch, defined, levels, repeats, continues, slot: 0, value: 0 })
    }

    pub(super) fn next_cell(&mut self, items: &mut Items) -> Result<Taken> {
        if !self.has_slot()? || self.continues.get(self.slot) == Some(&true) {
            return Err(self.source.damaged(&self.place, "rows are missing"));
        }
        let first = items.ends.len();
        self.take_slot(items)?;
        while self.repeats.is_some() && self.has_slot()? && self.continues[self.slot] {
            self.take_slot(items)?;
        }
        Ok(match first..items.ends.len() {
            taken if taken.is_empty() => Taken::Null,
            taken if self.repeats.is_some() => Taken::List(taken),
            _ => Taken::Item(first),
        })
    }

    pub(super) fn expect_end(&mut self) -> Result<()> {
        if self.has_slot()? { Err(self.source.damaged(&self.place, "it has too many rows")) } else { Ok(()) }
    }

    #[inline]
    fn take_slot(&mut self, items: &mut Items) -> Result<()> {
        if self.levels[self.slot] == self.defined {
            if self.values.write(self.value, &mut items.text) {
                items.ends.push(items.text.len());
            }
            self.value += 1;
        }
        self.slot += 1;
        if items.memory() > items.allowance { items.grow(&self.source.name, &self.place) } else { Ok(()) }
    }

    #[inline]
    fn has_slot(&mut self) -> Result<bool> {
        if self.slot == self.levels.len() {
            self.read_batch()?;
        }
        Ok(self.slot < self.levels.len())
    }

    fn read_batch(&mut self) -> Result<()> {
        (self.slot, self.value) = (0, 0);
        self.levels.clear();
        self.continues.clear();
        self.source.attempt(&self.place, || {
            let slots = self.values.read(self.batch, &mut self.levels)?;
            // A column that cannot hold nulls stores no levels.
            self.levels.resize(slots, 0);
            let repeats =
                self.repeats.as_mut().map_or(Some(()), |repeats| repeats.read(slots, &mut self.continues));
            if repeats.is_none() || self.levels.iter().any(|level| !(0..=self.defined).contains(level)) {
                return Err(invalid("invalid levels"));
            }
            Ok(())
        })
    }
}
