//! A build cut into stages, for a scheduler such as Spark to run on many machines.
//!
//! | stage | runs | takes | gives |
//! |---|---|---|---|
//! | [`read`] | on each partition | pieces of the input | a part: vocabulary and records |
//! | [`number`] | once | each part's vocabulary | the entities |
//! | [`fold`] | on each partition | the entities and a part | its tallies, by shard |
//! | [`merge`] | on some shards | the entities and those shards' tallies | their sums |
//! | [`assemble`] | once | the sums, the vocabulary and every part | the index |
//!
//! With keys, no task can tell which of its records a later one replaces. There is then no `fold` or `merge`,
//! and `assemble` does the counting.
//!
//! A stage reads all of its input before it writes, and has no effect but its output, so running it
//! twice does no harm. Only the last publishes anything.

mod assemble;
mod part;
mod run;
mod wire;

use serde::{Deserialize, Serialize};

pub(super) use self::assemble::audit;
use self::part::{Part, PartLabel};
pub use self::run::{PROTOCOL, Stage, StageRun};
use self::wire::FrameKind;
use self::wire::Wire;
use super::batch;
use super::folder::Draft;
use super::vocabulary::{NamePages, Vocabulary};
use crate::Result;
use crate::count::settle::Tallies;
use crate::count::tally::{self, Stored};
use crate::count::{self, Numbering, Tuning, large};
use crate::input::pieces::{EarlierLayouts, FilePiece, Joined, Rules};
use crate::records::Names;
use crate::runtime::{Job, Reservation};
use crate::spill::{Runs, Word};
use crate::store::{BlockWriter, Packer};

/// What all stages must agree on, besides the entities.
#[derive(Serialize, Deserialize)]
struct Agreement {
    /// Larger records are left out of the tallies, and settled when the index is assembled.
    large_above: usize,
}

fn choose(job: &Job, rules: &Rules, wire: &mut Wire) -> Result<()> {
    let listing = wire.json()?;
    wire.expect_end()?;
    wire.send_json(&rules.choose(job, listing)?)
}

fn split(job: &Job, rules: &Rules, wire: &mut Wire) -> Result<()> {
    #[derive(Deserialize)]
    struct Request {
        pieces: [FilePiece; 1],
        piece_bytes: std::num::NonZeroU64,
    }
    let Request { pieces: [file], piece_bytes } = wire.json()?;
    wire.expect_end()?;
    wire.send_json(&rules.split(job, &file, piece_bytes.get())?)
}

fn read(job: &Job, rules: &Rules, wire: &mut Wire) -> Result<()> {
    #[derive(Deserialize)]
    struct Request {
        pieces: Vec<FilePiece>,
        earlier: EarlierLayouts,
    }
    let Request { pieces, earlier } = wire.json()?;
    wire.expect_end()?;
    let (draft, mut facts) = (Draft::new(job, None, 0), None);
    let (batch, ..) = batch::store(&draft, None, |sink| {
        let (outcome, seen) = rules.read(job, &pieces, earlier, sink)?;
        facts = Some(seen);
        Ok(outcome)
    })?;
    PartLabel { batch, facts: facts.expect("storing a batch reads it") }.send(wire, &draft)
}

fn number(job: &Job, rules: &Rules, wire: &mut Wire) -> Result<()> {
    let mut joined = Joined::default();
    let next = || {
        let Some(PartLabel { facts, .. }) = wire.json_if_any()? else { return Ok(None) };
        joined.add(facts)?;
        Vocabulary::read(job, &wire.receive_file(job, FrameKind::Vocabulary)?).map(Some)
    };
    let vocabulary = Vocabulary::merge_all(job, std::iter::repeat_with(next).map_while(Result::transpose))?;
    wire.expect_end()?;
    // Faults of the input as a whole show here, before the counting.
    joined.finish(job, rules)?;

    wire.send_json(&Agreement { large_above: large::threshold(job, &vocabulary.sizes) })?;
    let mut send = |kind, vocabulary: &Vocabulary| {
        let file = BlockWriter::temporary(job)?;
        vocabulary.write(&mut Packer::plain(&file))?;
        wire.send(kind, &file.finish()?)
    };
    send(FrameKind::Vocabulary, &vocabulary)?;
    send(FrameKind::Entities, &vocabulary.at_least(job, rules.remembered.min_frequency())?)
}

/// Takes what [`number`] gave for the executors.
fn entities(job: &Job, wire: &mut Wire) -> Result<(Agreement, Numbering, (Names, Reservation))> {
    let agreement = wire.json()?;
    let names = NamePages::new(&wire.receive_file(job, FrameKind::Entities)?).load(job)?;
    Ok((agreement, Numbering::new(job, &names.0, true)?, names))
}

fn fold(job: &Job, wire: &mut Wire) -> Result<()> {
    let (Agreement { large_above }, numbering, (names, _memory)) = entities(job, wire)?;
    let PartLabel { batch, .. } = wire.json()?;
    let part = Part::receive(job, wire, batch)?;
    wire.expect_end()?;
    let (records, sizes, tuning) = (part.records(&names), &part.sizes, Tuning::default());
    if numbering.is_narrow() {
        send_sums(
            job,
            wire,
            &numbering,
            count::emit::<u64>(job, &numbering, &records, None, sizes, large_above, tuning)?,
        )
    } else {
        send_sums(
            job,
            wire,
            &numbering,
            count::emit::<u128>(job, &numbering, &records, None, sizes, large_above, tuning)?,
        )
    }
}

fn merge(job: &Job, wire: &mut Wire) -> Result<()> {
    let numbering = {
        let (_, numbering, _names) = entities(job, wire)?;
        numbering
    };
    let file = wire.receive_file(job, FrameKind::Tallies)?;
    wire.expect_end()?;
    send_sums(job, wire, &numbering, tally::refold(job, &numbering, Stored { file: &file, renumber: None })?)
}

fn send_sums<W: Word>(job: &Job, wire: &mut Wire, numbering: &Numbering, fresh: Runs<W>) -> Result<()> {
    let file = BlockWriter::temporary(job)?;
    Tallies { numbering, fresh, stored: None, remaining: None, keep: Some(&file) }.store(job)?;
    wire.send(FrameKind::Tallies, &file.finish()?)
}
