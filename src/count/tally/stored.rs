//! Tallies in a block file, with a section for each shard.
//!
//! A block is the tally before its first (`a`, `b`, `c`), the length of its steps, the steps from
//! each tally to the next, and the counts, all as varints. A triple's step is the rise of `c`, from
//! `b` at first. A pair's is a zero, the rise of `a`, and the rise of `b`, from `a` if that rose.

use std::ops::Range;

use super::Tally;
use crate::Result;
use crate::records::EntityId;
use crate::store::{self, BlockFile, BlockWriter, Packer, Unpacker, varint};

/// Small enough that `triples` can hold a block of every shard within the least budget.
const BLOCK_TALLIES: usize = 8192;
/// The tallies that a reader decodes at once.
const READY: usize = 256;

/// One thread's means of storing shards.
pub(crate) struct TallyWriter<'a> {
    packer: Packer<'a>,
    pages: usize,
    before_block: Tally,
    last: Tally,
    tallies: usize,
    steps: Vec<u8>,
    counts: Vec<u8>,
    block: Vec<u8>,
}

impl<'a> TallyWriter<'a> {
    pub(crate) fn new(writer: &'a BlockWriter) -> Result<Self> {
        let (before_block, last, steps, counts, block) = Default::default();
        Ok(Self {
            packer: Packer::new(writer)?,
            pages: 0,
            before_block,
            last,
            tallies: 0,
            steps,
            counts,
            block,
        })
    }

    /// Appends to a shard, which must be finished before another is begun.
    pub(crate) fn push(&mut self, shard: usize, tallies: &[Tally]) -> Result<()> {
        let mut last = self.last;
        for &tally in tallies {
            if tally.is_pair() {
                self.steps.push(0);
                varint::put(&mut self.steps, (tally.a - last.a).into());
                varint::put(
                    &mut self.steps,
                    (tally.b - if tally.a == last.a { last.b } else { tally.a }).into(),
                );
            } else {
                varint::put(&mut self.steps, (tally.c - last.c.max(last.b)).into());
            }
            varint::put(&mut self.counts, tally.count);
            last = tally;
        }
        self.last = last;
        self.tallies += tallies.len();
        if self.tallies >= BLOCK_TALLIES { self.write_block(shard) } else { Ok(()) }
    }

    pub(crate) fn finish_shard(&mut self, shard: usize) -> Result<()> {
        if self.tallies > 0 {
            self.write_block(shard)?;
        }
        (self.pages, self.before_block, self.last) = Default::default();
        Ok(())
    }

    fn write_block(&mut self, shard: usize) -> Result<()> {
        let Tally { a, b, c, .. } = std::mem::replace(&mut self.before_block, self.last);
        for value in [a.into(), b.into(), c.into(), self.steps.len() as u64] {
            varint::put(&mut self.block, value);
        }
        self.block.append(&mut self.steps);
        self.block.append(&mut self.counts);
        self.pages += 1;
        let tallies = std::mem::take(&mut self.tallies);
        self.packer.put(store::key(shard as u32, self.pages - 1), tallies, &mut self.block)
    }
}

/// Tallies that were stored, perhaps under an earlier numbering.
#[derive(Clone, Copy)]
pub(crate) struct Stored<'a> {
    pub(crate) file: &'a BlockFile,
    /// The id now of each id then, if they differ. It rises, so the order of the tallies holds.
    pub(crate) renumber: Option<&'a [EntityId]>,
}

impl<'a> Stored<'a> {
    pub(crate) fn tallies(self) -> u64 {
        self.file.entries().iter().map(|entry| u64::from(entry.items)).sum()
    }

    pub(crate) fn reader(self) -> TallyReader<'a> {
        let (unpacker, blocks, block, steps, counts, last, ready, taken) = Default::default();
        TallyReader { stored: self, unpacker, blocks, block, steps, counts, last, ready, taken }
    }
}

/// A place in one shard.
pub(crate) struct TallyReader<'a> {
    stored: Stored<'a>,
    unpacker: Unpacker,
    blocks: Range<usize>,
    block: Vec<u8>,
    /// What is left of the block's steps, and where its next count is.
    steps: Range<usize>,
    counts: usize,
    /// The last that was decoded, under the stored numbering.
    last: Tally,
    ready: Vec<Tally>,
    taken: usize,
}

impl TallyReader<'_> {
    pub(crate) fn start(&mut self, shard: usize) {
        (self.blocks, self.steps, self.taken) =
            (self.stored.file.section(shard as u32), 0..0, self.ready.len());
    }

    /// Frees the decompressor, for a caller that holds a reader for every shard.
    pub(crate) fn shrink(&mut self) {
        self.unpacker = Unpacker::default();
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<Tally>> {
        let next = self.peek()?.first().copied();
        self.skip(next.iter().len());
        Ok(next)
    }

    /// Some of the next tallies. There are none only at the end of the shard.
    #[inline]
    pub(super) fn peek(&mut self) -> Result<&[Tally]> {
        if self.taken == self.ready.len() && (!self.steps.is_empty() || self.next_block()?) {
            self.decode().ok_or_else(|| self.stored.file.malformed())?;
        }
        Ok(&self.ready[self.taken..])
    }

    #[inline]
    pub(super) fn skip(&mut self, tallies: usize) {
        self.taken += tallies;
    }

    #[cold]
    fn next_block(&mut self) -> Result<bool> {
        let Some(number) = self.blocks.next() else { return Ok(false) };
        self.unpacker.read(self.stored.file, number, &mut self.block)?;
        let mut rest = self.block.as_slice();
        let [Some(a), Some(b), Some(c), Some(steps)] = [(); 4].map(|()| varint::take(&mut rest)) else {
            return Err(self.stored.file.malformed());
        };
        self.last = Tally { a: a as EntityId, b: b as EntityId, c: c as EntityId, count: 0 };
        let start = self.block.len() - rest.len();
        self.counts = start.saturating_add(steps as usize);
        self.steps = start..self.counts;
        Ok(true)
    }

    fn decode(&mut self) -> Option<()> {
        let (mut steps, mut counts) = (self.block.get(self.steps.clone())?, self.block.get(self.counts..)?);
        let Tally { mut a, mut b, mut c, .. } = self.last;
        self.ready.clear();
        self.taken = 0;
        while !steps.is_empty() && self.ready.len() < READY {
            let mut rise = || Some(varint::take(&mut steps)? as EntityId);
            match rise()? {
                0 => {
                    let a_rise = rise()?;
                    a += a_rise;
                    (b, c) = (if a_rise == 0 { b } else { a } + rise()?, 0);
                }
                c_rise => c = c.max(b) + c_rise,
            }
            self.ready.push(Tally { a, b, c, count: varint::take(&mut counts)? });
        }
        self.last = *self.ready.last()?;
        (self.steps.start, self.counts) = (self.steps.end - steps.len(), self.block.len() - counts.len());
        if let Some(now) = self.stored.renumber {
            for tally in &mut self.ready {
                *tally = tally.renumbered(now)?;
            }
        }
        Some(())
    }
}
