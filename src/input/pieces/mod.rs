//! Reading input in pieces, on many machines, to the same end as reading it on one.
//!
//! A piece is a whole file, some bytes of a `lines` file, or some row groups of a Parquet file. It is
//! read from a sparse copy of the file that also holds whatever detection looks at, so every piece
//! of a file is detected as the whole would be.

mod facts;
mod split;

use std::path::PathBuf;

use serde::Deserialize;

use self::facts::PieceFacts;
pub(crate) use self::facts::{Facts, Joined};
use self::split::Split;
use super::collect::Sink;
use super::folder::FileChoice;
use super::options::ReadOptions;
use super::reader::{Outcome, ReadRequest, Reader};
use super::remembered::{Layouts, Remembered};
use super::settings::ReadSettings;
use super::source::Input;
use super::text::blocks::BLOCK_BYTES;
use crate::runtime::Job;
use crate::{Error, Result};

#[derive(Debug, Deserialize)]
pub(crate) struct FilePiece {
    /// The file's place among all inputs, and what messages call it.
    file: usize,
    name: String,
    /// The copy, and the bytes that it holds.
    path: PathBuf,
    ranges: Vec<(u64, u64)>,
    /// Bytes or row groups. `None` is the whole file.
    span: Option<(u64, u64)>,
}

/// A directory that only the scheduler can see.
#[derive(Deserialize)]
pub(crate) struct Listing {
    name: String,
    /// Paths within it, in the order of reading. A hidden directory stands for all that it holds.
    files: Vec<String>,
    /// What lies beside it, if it may be a part of a table that has a log.
    beside: Vec<String>,
}

/// The reading options of a distributed job, with the lists of names in place of their files.
pub(crate) struct Rules {
    options: ReadOptions,
    pub(crate) remembered: Remembered,
}

/// How the inputs before some pieces were laid out, by format.
#[derive(Default, Deserialize)]
pub(crate) struct EarlierLayouts(Layouts);

impl Rules {
    /// Reads the files of synonyms and exclusions.
    pub(crate) fn resolve(job: &Job, options: &ReadOptions) -> Result<Remembered> {
        Ok(ReadSettings::new(job, options, None)?.rules)
    }

    pub(crate) fn new(options: ReadOptions, remembered: Remembered) -> Self {
        Self { options: ReadOptions { synonyms: None, exclude: None, ..options }, remembered }
    }

    /// The files that one machine would read, and what it would say of the others.
    pub(crate) fn choose(&self, job: &Job, listing: Listing) -> Result<(Vec<String>, Option<String>)> {
        let settings = ReadSettings::new(job, &self.options, Some(&self.remembered))?;
        let (mut choice, mut taken) = (FileChoice::new(listing.name, settings.member.as_ref()), Vec::new());
        listing.beside.iter().try_for_each(|path| choice.enters(path).map(drop))?;
        for file in listing.files {
            if choice.takes(&file)? {
                taken.push(file);
            }
        }
        Ok((taken, choice.finish()?.map(|note| note.text)))
    }

    /// Cuts a file into pieces of about `piece_bytes`, if its format allows.
    pub(crate) fn split(&self, job: &Job, file: &FilePiece, piece_bytes: u64) -> Result<Split> {
        let settings = ReadSettings::new(job, &self.options, Some(&self.remembered))?;
        match split::split(
            job,
            &settings,
            &Input::labelled(&file.path, &file.name),
            &file.ranges,
            piece_bytes,
        ) {
            // An archive with holes looks damaged. A true fault shows again when the file is read.
            Err(Error::Input { .. }) => Ok(Split::Whole),
            other => other,
        }
    }

    pub(crate) fn read(
        &self,
        job: &Job,
        pieces: &[FilePiece],
        earlier: EarlierLayouts,
        sink: Sink,
    ) -> Result<(Outcome, Facts)> {
        let (options, stored, mut seen) = (&self.options, Some(&self.remembered), Vec::new());
        let read = |reader: &mut Reader| {
            reader.layouts = earlier.0;
            for piece in pieces {
                let span = piece.span.map(|(start, end)| start..end);
                let before = reader.logs.len();
                reader.read_files(&[Input::labelled(&piece.path, &piece.name)], span)?;
                let logs = reader.logs[before..].iter().enumerate();
                seen.extend(logs.map(|(member, log)| PieceFacts::of(piece, member, log)));
            }
            Ok(())
        };
        let outcome =
            ReadRequest { job, inputs: &[], options, stored, sink, block_bytes: BLOCK_BYTES }.run(read)?;
        let facts = Facts::new(&outcome.report, seen);
        Ok((outcome, facts))
    }
}
