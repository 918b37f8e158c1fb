//! Reading input in pieces, on many machines, to the same end as reading it on one.
//!
//! A piece is a whole file, some bytes of a `lines` file, or some row groups of a Parquet file. It is
//! read from a sparse copy of the file that also holds whatever detection looks at, so every piece
//! of a file is detected as the whole would be.

mod facts;
mod groups;
mod lines;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use self::facts::Seen;
pub(crate) use self::facts::{Facts, Joined};
use super::bytes::blocks::BLOCK_BYTES;
use super::plan::Plan;
use super::reader::Reader;
use super::remembered::Habit;
use super::{Input, Outcome, ReadOptions, Remembered, Request, Sink};
use crate::runtime::Job;
use crate::{Error, Result};

#[derive(Debug, Deserialize)]
pub(crate) struct Piece {
    /// The file's place among all inputs, and what messages call it.
    file: usize,
    name: String,
    /// The copy, and the bytes that it holds.
    path: PathBuf,
    ranges: Vec<(u64, u64)>,
    /// Bytes or row groups. `None` is the whole file.
    span: Option<(u64, u64)>,
}

/// How to go about a large file.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Split {
    #[default]
    Whole,
    /// Ask again, with a copy that holds these bytes too.
    Needs(Vec<(u64, u64)>),
    Pieces(Vec<Cut>),
}

#[derive(Debug, Serialize)]
pub(crate) struct Cut {
    span: (u64, u64),
    /// The bytes that its copy must hold. Each range runs on to the next line feed.
    ranges: Vec<(u64, u64)>,
}

/// What a reader does with an input.
#[derive(Default)]
pub(super) enum Portion {
    #[default]
    Whole,
    Span(Range<u64>),
    /// It reads no records, and works out how to split the input.
    Probe(Probe),
}

#[derive(Default)]
pub(super) struct Probe {
    held: Vec<(u64, u64)>,
    piece_bytes: u64,
    /// What every piece of a Parquet file needs: the start for detection, and the footer.
    ends: Vec<(u64, u64)>,
    answer: Split,
}

/// The reading options of a distributed job, with the lists of names in place of their files.
pub(crate) struct Rules {
    options: ReadOptions,
    pub(crate) remembered: Remembered,
}

/// How the inputs before some pieces were laid out, by format.
#[derive(Default, Deserialize)]
pub(crate) struct Earlier(BTreeMap<String, Habit>);

impl Rules {
    /// Reads the files of synonyms and exclusions.
    pub(crate) fn resolve(job: &Job, options: &ReadOptions) -> Result<Remembered> {
        if options.key.is_some() {
            return Err(Error::usage(
                "--key cannot be distributed, since it depends on the order of all records; \
                 keep the last row of each key in Spark first, or use `egosim build`",
            ));
        }
        Ok(Plan::new(job, options, None)?.rules)
    }

    pub(crate) fn new(options: ReadOptions, remembered: Remembered) -> Self {
        Self { options: ReadOptions { synonyms: None, exclude: None, ..options }, remembered }
    }

    fn run(&self, job: &Job, sink: Sink, read: impl FnOnce(&mut Reader) -> Result<()>) -> Result<Outcome> {
        let (options, stored) = (&self.options, Some(&self.remembered));
        Request { job, inputs: &[], options, stored, sink, block_bytes: BLOCK_BYTES }.run(read)
    }

    /// Cuts a file into pieces of about `piece_bytes`, if its format allows.
    pub(crate) fn split(&self, job: &Job, file: &Piece, piece_bytes: u64) -> Result<Split> {
        let mut split = Split::Whole;
        let probed = self.run(job, &|_, _| Ok(()), |reader| {
            reader.portion =
                Portion::Probe(Probe { held: file.ranges.clone(), piece_bytes, ..Probe::default() });
            reader.read_files(&[Input::labelled(&file.path, &file.name)])?;
            if let Portion::Probe(probe) = std::mem::take(&mut reader.portion) {
                split = probe.answer;
            }
            Ok(())
        });
        match probed {
            // An archive with holes looks damaged. A true fault shows again when the file is read.
            Err(Error::Input { .. }) => Ok(Split::Whole),
            other => other.map(|_| split),
        }
    }

    pub(crate) fn read(
        &self,
        job: &Job,
        pieces: &[Piece],
        earlier: Earlier,
        sink: Sink,
    ) -> Result<(Outcome, Facts)> {
        let mut seen = Vec::new();
        let outcome = self.run(job, sink, |reader| {
            reader.formats = earlier.0;
            for piece in pieces {
                reader.portion = piece.span.map_or(Portion::Whole, |(start, end)| Portion::Span(start..end));
                reader.read_files(&[Input::labelled(&piece.path, &piece.name)])?;
                seen.extend(reader.report.last().map(|entry| Seen::of(piece, entry)));
            }
            Ok(())
        })?;
        let facts = Facts::new(&outcome.report, seen);
        Ok((outcome, facts))
    }
}
