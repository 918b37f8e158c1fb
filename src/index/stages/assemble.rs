//! The last stage: an ordinary build, whose records come in parts and whose tallies are ready.

use std::path::Path;

use super::Agreement;
use super::part::{Part, PartLabel};
use super::wire::{FrameKind, Wire};
use crate::count::RecordSource;
use crate::count::tally::Stored;
use crate::error::IndexProblem;
use crate::index::vocabulary::NamePages;
use crate::index::{Build, Index, RecordReader};
use crate::input::Outcome;
use crate::input::pieces::{Joined, Rules};
use crate::runtime::{Job, Unit, parallel};
use crate::spill::SHARDS;
use crate::store::BlockFile;
use crate::{Error, Result};

pub(crate) fn assemble(
    job: &Job,
    rules: &Rules,
    wire: &mut Wire,
    mut build: Build,
    path: &Path,
) -> Result<Index> {
    let tallies = wire.receive_file(job, FrameKind::Tallies)?;
    let Agreement { large_above } = wire.json()?;
    if !rules.remembered.is_keyed() {
        (build.counted, build.tuning.large_above) = (Some(tallies), Some(large_above));
    }
    let (names, memory) = NamePages::new(&wire.receive_file(job, FrameKind::Vocabulary)?).load(job)?;
    build.store(job, path, |sink| {
        let (mut joined, mut first_block) = (Joined::default(), 0);
        let phase = job.phase("collect", None, Unit::Of("records"));
        while let Some(PartLabel { batch, facts }) = wire.json_if_any()? {
            joined.add(facts)?;
            let part = Part::receive(job, wire, batch)?;
            let records = part.records(&names);
            let pass_on = |reader: &mut RecordReader, number: usize| {
                let block = reader.rows(number)?;
                phase.advance(block.sizes.len() as u64)?;
                sink((first_block + number) as u64, block)
            };
            parallel::for_each(job.threads(), records.blocks(), || records.reader(), pass_on, |_| Ok(()))?;
            first_block += records.blocks();
        }
        wire.expect_end()?;
        let (content, remembered, report) = joined.finish(job, rules)?;
        Ok(Outcome { names, _memory: memory, content, remembered, report })
    })
}

/// Checks that the tallies hold each pair and triple exactly once, large records aside.
/// `sizes` has the number of the other records by size.
pub(in crate::index) fn audit(job: &Job, file: &BlockFile, sizes: &[u64]) -> Result<()> {
    let add = |sum: &mut u128, shard: usize| {
        let mut reader = Stored { file, renumber: None }.reader();
        reader.start(shard);
        while let Some(tally) = reader.next()? {
            *sum += u128::from(tally.count);
        }
        Ok(())
    };
    let found: u128 = parallel::for_each(job.threads(), SHARDS, || Ok(0), add, Ok)?.into_iter().sum();
    let expected: u128 =
        (0..).zip(sizes).map(|(n, &records)| u128::from(records) * (n * n * n - n) / 6).sum();
    if found == expected {
        return Ok(());
    }
    Err(Error::refused(IndexProblem::StagesDisagree { expected, found }))
}
