//! Sets of stored rows, which are numbered through all batches.

use std::ops::Range;

use crate::Result;
use crate::runtime::{Job, Reservation};
use crate::store::{BlockFile, Packer, read_column, write_column};

const WHAT: &str = "the set of replaced records";

/// A bit for each row.
#[derive(Debug)]
pub(super) struct RowSet {
    bits: Vec<u64>,
    _memory: Reservation,
}

impl RowSet {
    /// With all of `rows` rows, or with none.
    pub(super) fn new(job: &Job, rows: u64, full: bool) -> Result<Self> {
        let words = rows.div_ceil(64) as usize;
        let memory = job.reserve(8 * words, WHAT)?;
        Ok(Self { bits: vec![if full { u64::MAX } else { 0 }; words], _memory: memory })
    }

    #[inline]
    pub(super) fn contains(&self, row: u64) -> bool {
        self.bits.get((row / 64) as usize).is_some_and(|word| word >> (row % 64) & 1 == 1)
    }

    #[inline]
    pub(super) fn set(&mut self, row: u64, is_member: bool) {
        let word = &mut self.bits[(row / 64) as usize];
        *word = *word & !(1 << (row % 64)) | u64::from(is_member) << (row % 64);
    }

    pub(super) fn len(&self) -> u64 {
        self.bits.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    /// The members among `rows`, or the others.
    pub(super) fn among(&self, rows: Range<u64>, members: bool) -> impl Iterator<Item = u64> {
        let words = (rows.start / 64..rows.end.div_ceil(64)).flat_map(move |at| {
            let word = self.bits.get(at as usize).copied().unwrap_or(0);
            let left = std::iter::successors(Some(if members { word } else { !word }), |word| {
                Some(word & word.wrapping_sub(1))
            });
            left.take_while(|&word| word != 0).map(move |word| 64 * at + u64::from(word.trailing_zeros()))
        });
        words.filter(move |row| rows.contains(row))
    }

    pub(super) fn write(&self, packer: &mut Packer) -> Result<()> {
        write_column(packer, 0, self.bits.iter().copied())
    }

    pub(super) fn read(job: &Job, file: &BlockFile) -> Result<Self> {
        let memory = job.reserve(8 * file.items(0), WHAT)?;
        Ok(Self { bits: read_column(file, 0)?, _memory: memory })
    }
}
