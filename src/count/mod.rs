//! From records to the statistics of each pair.
//!
//! 1. [`emit`]: each small record sends its pairs and triples to the shard of their first two entities.
//! 2. [`tally`]: merging a shard gives its distinct pairs and triples with their counts.
//! 3. [`settle`]: each of those adds to the statistics of its pairs, which the [`grid`] sorts into rows.
//! 4. [`large`]: large records add to the same statistics without ever listing their triples.
//!
//! If no thirds are wanted, [`emit_pairs`] takes the place of all four.

mod by_size;
mod damping;
mod emit;
pub(crate) mod grid;
pub(crate) mod large;
mod numbering;
mod row;
pub(crate) mod settle;
pub(crate) mod tally;
pub(crate) mod triples;

pub(crate) use damping::Fixed;
#[cfg(test)]
pub(crate) use damping::damped;
pub(crate) use emit::{emit, emit_pairs};
pub(crate) use numbering::Numbering;
pub(crate) use row::{PairStats, Row};

use crate::Result;
use crate::records::Block;
use crate::runtime::{Job, Phase, parallel};
use crate::spill::Limits;

/// Choices that change how counting goes, and never its result. Only tests depart from the default.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tuning {
    pub(crate) limits: Limits,
    /// Records with more entities than this are large. By default the budget decides.
    pub(crate) large_above: Option<usize>,
    /// Uses 128-bit words however few the entities.
    pub(crate) wide: bool,
}

/// Blocks of records that any number of threads can read.
pub(crate) trait RecordSource: Sync {
    fn blocks(&self) -> usize;
    /// The memory that a reader on each thread will reserve.
    fn memory(&self) -> usize;
    fn open(&self) -> Result<Box<dyn BlockReader + '_>>;
}

pub(crate) trait BlockReader {
    fn read(&mut self, number: usize) -> Result<&Block>;
}

/// Shows every block of `source` to `visit`, on all threads, each with a state of its own.
pub(crate) fn scan<S>(
    job: &Job,
    source: &dyn RecordSource,
    phase: &Phase,
    start: impl Fn() -> Result<S> + Sync,
    visit: impl Fn(&mut S, &Block) -> Result<()> + Sync,
    finish: impl Fn(S) -> Result<()> + Sync,
) -> Result<()> {
    parallel::for_each(
        job.threads(),
        source.blocks(),
        || Ok((source.open()?, start()?)),
        |(reader, state), number| {
            let block = reader.read(number)?;
            phase.advance(block.sizes.len() as u64)?;
            visit(state, block)
        },
        |(_, state)| finish(state),
    )
    .map(drop)
}
