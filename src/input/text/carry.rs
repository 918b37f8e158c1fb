//! Blocks are cut at fixed offsets, so a row may lie across them. Each block's thread hands the
//! unfinished row to the next, which is the only step of reading that is done in order.

use std::ops::Range;

use super::boundary::Boundary;
use super::count;
use crate::ReadProblem;
use crate::error::advice;
use crate::input::fault::{Parsed, bad, fatal};
use crate::input::report::SkipReason;
use crate::runtime::{ByteSize, Job, KIB, MIB, Reservation};

pub const MAX_ROW_BYTES: usize = 64 * MIB;
/// The threads' own shares of the budget cover a row of this length.
const ORDINARY_ROW_BYTES: usize = 256 * KIB;
/// Taking the quotes or escapes off a cell copies it, so a longer one that needs it is refused.
pub const MAX_COPIED_BYTES: usize = 12 * MIB;

/// What a thread finds out about its block before its turn.
pub struct BlockScan {
    line_ends: u64,
    /// The whole rows, and the scanner after the block, on the guess that the block starts outside quotes.
    guess: Option<(Range<usize>, Boundary)>,
}

impl BlockScan {
    pub fn of(block: &[u8], boundary: Boundary, line_end: u8) -> Self {
        Self { line_ends: count(line_end, block), guess: whole_rows(block, boundary) }
    }
}

fn whole_rows(block: &[u8], mut boundary: Boundary) -> Option<(Range<usize>, Boundary)> {
    let first = boundary.first_end(block)?;
    Some((first..first + boundary.last_end(&block[first..]), boundary))
}

/// A row that began in an earlier block.
#[derive(Default)]
pub struct Carried {
    pub text: Vec<u8>,
    pub line: u64,
    /// More than `text` holds if the row was too long to keep.
    len: usize,
    memory: Option<Reservation>,
}

/// What a thread is to parse.
pub struct BlockRows {
    /// The row that ends in this block, or why it cannot be read.
    pub first: Carried,
    pub fault: Parsed,
    /// The rows that lie within the block, and the line that they start on.
    pub rows: Range<usize>,
    pub line: u64,
}

pub struct RowCarrier {
    job: Job,
    input: String,
    boundary: Boundary,
    line_end: u8,
    /// The line on which the next block starts.
    line: u64,
    carried: Carried,
    /// Whether the carried row has been reported as too long.
    given_up: bool,
}

impl RowCarrier {
    pub fn new(job: &Job, input: &str, boundary: Boundary, line_end: u8, line: u64) -> Self {
        let carried = Carried { line, ..Carried::default() };
        Self { job: job.clone(), input: input.into(), boundary, line_end, line, carried, given_up: false }
    }

    /// Takes the next block. `last` says that the input ends with it.
    pub fn pass(&mut self, block: &[u8], scan: BlockScan, last: bool) -> BlockRows {
        let block_line = self.line;
        self.line += scan.line_ends;
        let before = self.boundary;
        let found = self.boundary.first_end(block).and_then(|first| match scan.guess {
            Some(guess) if guess.0.start == first => Some(guess),
            _ => whole_rows(block, before),
        });
        let Some((mut rows, after)) =
            found.or_else(|| last.then_some((block.len()..block.len(), self.boundary)))
        else {
            let fault = self.carry(block, block_line);
            let first = Carried { line: self.carried.line, ..Carried::default() };
            return BlockRows { first, fault, rows: 0..0, line: block_line };
        };
        let fault = self.carry(&block[..rows.start], block_line).and_then(|()| self.check_kept());
        if last {
            rows.end = block.len();
        }
        let rest = &block[rows.end..];
        let line = self.line - count(self.line_end, rest);
        let first = std::mem::replace(
            &mut self.carried,
            Carried { text: rest.into(), line, len: rest.len(), memory: None },
        );
        (self.boundary, self.given_up) = (after, false);
        BlockRows { first, fault, line: block_line + count(self.line_end, &block[..rows.start]), rows }
    }

    fn needed(&self) -> usize {
        self.carried.len + self.carried.len.min(MAX_COPIED_BYTES)
    }

    /// A row that the budget cannot hold is still measured, to tell which limit it is over.
    fn carry(&mut self, bytes: &[u8], line: u64) -> Parsed {
        let kept = self.carried.len == self.carried.text.len();
        self.carried.len = self.carried.len.saturating_add(bytes.len());
        let over = self.carried.len > MAX_ROW_BYTES + 1;
        if self.carried.len > ORDINARY_ROW_BYTES {
            self.carried.memory = None;
            self.carried.memory = (kept && !over).then(|| self.job.reserve(self.needed(), "").ok()).flatten();
        }
        if self.carried.len <= ORDINARY_ROW_BYTES || self.carried.memory.is_some() {
            self.carried.text.extend_from_slice(bytes);
        } else {
            self.carried.text = Vec::new();
        }
        if !over || std::mem::replace(&mut self.given_up, true) {
            Ok(())
        } else if line > self.carried.line && matches!(self.boundary, Boundary::Lines(..)) {
            fatal(row_too_long("the row that starts here", advice!("look for a quote that is never closed")))
        } else {
            bad(
                SkipReason::RowTooLong,
                row_too_long("the row", advice!("check the file's line ends and {}", format)),
            )
        }
    }

    fn check_kept(&self) -> Parsed {
        if self.given_up || self.carried.len == self.carried.text.len() {
            return Ok(());
        }
        if self.boundary.is_in_quotes() {
            return fatal(ReadProblem::UnclosedQuote { cell: "a cell of this row".into() });
        }
        let (size, line) = (ByteSize::mib(self.carried.len.div_ceil(MIB) as u64), self.carried.line);
        Err(self
            .job
            .too_small(self.needed(), &format!("the row of {size} on line {line} of {}", self.input))
            .into())
    }
}

pub fn row_too_long(what: &str, remedy: crate::Remedy) -> ReadProblem {
    ReadProblem::over_limit(what, MAX_ROW_BYTES, "bytes", remedy)
}
