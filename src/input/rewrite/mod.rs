//! Turns input that cannot be cut into rows at line ends into JSON Lines or CSV, as it streams by. The result is
//! read like any other text, so it gets every shape and option.

pub mod bibtex;
pub mod columns;
mod entry;
pub mod json;
mod latex;
#[cfg_attr(not(feature = "excel"), path = "sheet_off.rs")]
pub mod sheet;
pub mod tagged;

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::text::{self, Sampled};
use crate::error::advice;
use crate::runtime::{Job, KIB, MIB, Reservation};
use crate::unpack::{Content, Stream};
use crate::{Error, Place, ReadProblem, Result};

/// A longer line comes in several pieces.
const PIECE_BYTES: usize = MIB;
/// Only the pages of a piece or an entry that are used count, and few are long.
const MEMORY: usize = 4 * MIB;

type Rewritten = Result<(), ReadProblem>;

pub trait Rewrite: Send {
    /// Takes the next piece of the line with this number, with its line end if it is the last.
    fn push(&mut self, piece: &[u8], line: u64, out: &mut Vec<u8>) -> Rewritten;

    fn finish(&mut self, _out: &mut Vec<u8>) -> Rewritten {
        Ok(())
    }
}

/// For those that need each line in one piece.
fn whole_line(piece: &[u8]) -> Result<&[u8], ReadProblem> {
    let too_long =
        || ReadProblem::over_limit("the line", PIECE_BYTES, "bytes", advice!("check the file's line ends"));
    if piece.len() < PIECE_BYTES { Ok(piece.trim_ascii_end()) } else { Err(too_long()) }
}

pub fn apply(job: &Job, name: &str, input: Sampled, rewriter: Box<dyn Rewrite>) -> Result<Sampled> {
    let stream = RewrittenStream {
        name: name.into(),
        line_end: text::line_end(&input.sample),
        source: BufReader::with_capacity(64 * KIB, input.into_stream(name)?),
        rewriter: Some(rewriter),
        line: 1,
        piece: Vec::new(),
        ready: Cursor::default(),
        _memory: job.reserve(MEMORY, "reading")?,
    };
    Sampled::new(name, Content::Stream(Box::new(stream)), Vec::new())
}

struct RewrittenStream {
    name: String,
    source: BufReader<Stream>,
    /// `None` after the end.
    rewriter: Option<Box<dyn Rewrite>>,
    line_end: u8,
    line: u64,
    piece: Vec<u8>,
    ready: Cursor<Vec<u8>>,
    _memory: Reservation,
}

impl Read for RewrittenStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty()
            && let Some(rewriter) = &mut self.rewriter
        {
            self.ready.set_position(0);
            let out = self.ready.get_mut();
            out.clear();
            self.piece.clear();
            let read =
                self.source.by_ref().take(PIECE_BYTES as u64).read_until(self.line_end, &mut self.piece)?;
            let result =
                if read > 0 { rewriter.push(&self.piece, self.line, out) } else { rewriter.finish(out) };
            let place = Some(Place::Line(self.line));
            result.map_err(|problem| io::Error::other(Error::input_at(&self.name, place, problem)))?;
            self.line += u64::from(self.piece.last() == Some(&self.line_end));
            self.rewriter.take_if(|_| read == 0);
        }
        self.ready.read(buffer)
    }
}
