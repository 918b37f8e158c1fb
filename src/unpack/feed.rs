//! The packed bytes that a decoder reads, and the words for what is wrong with them.

use std::fmt::Display;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Stream, Wrapper};
use crate::error::IoContext;
use crate::runtime::{Job, KIB, Reservation, out_of_memory};
use crate::{Error, Result, UnpackProblem};

const BUFFER: usize = 256 * KIB;

/// Whose bytes these are.
#[derive(Clone)]
pub(super) struct Origin {
    pub(super) job: Job,
    pub(super) name: Arc<str>,
    pub(super) wrapper: Wrapper,
}

impl Origin {
    pub(super) fn refuse(&self, problem: UnpackProblem) -> Error {
        Error::input(&*self.name, problem)
    }

    pub(super) fn cut(&self, found: u64) -> Error {
        self.refuse(UnpackProblem::CutShort { wrapper: self.wrapper.name(), expected: None, found })
    }

    pub(super) fn damaged(&self, offset: u64, cause: impl Display) -> Error {
        self.refuse(UnpackProblem::Damaged { wrapper: self.wrapper.name(), offset, cause: cause.to_string() })
    }

    /// The system refused what the budget allows.
    pub(super) fn out_of_memory(&self) -> Error {
        out_of_memory(&self.purpose())
    }

    /// What a decoder may take in order to go faster. The rest is for the names and the parsers.
    pub(super) fn share(&self) -> usize {
        self.job.available() / 5 * 2
    }

    /// Completes "the budget is too small for".
    pub(super) fn purpose(&self) -> String {
        format!("unpacking {}", self.name)
    }

    pub(super) fn reserve(&self, bytes: usize) -> Result<Reservation> {
        self.job.reserve(bytes, &self.purpose())
    }
}

/// A buffered reader that can look ahead.
pub(super) struct Feed {
    origin: Origin,
    /// `None` once it has ended.
    source: Option<Stream>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
    memory: Reservation,
}

impl Feed {
    /// `offset` is where `source` starts in the input.
    pub(super) fn new(origin: Origin, source: Stream, offset: u64) -> Result<Self> {
        // The rest is for the small tables of whichever decoder this feeds.
        let memory = origin.reserve(2 * BUFFER)?;
        Ok(Self { origin, source: Some(source), buffer: vec![0; BUFFER], start: 0, end: 0, offset, memory })
    }

    pub(super) fn origin(&self) -> &Origin {
        &self.origin
    }

    /// Of the next byte.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    /// The next bytes: fewer than `wanted` only at the end.
    pub(super) fn peek(&mut self, wanted: usize) -> Result<&[u8]> {
        while self.end - self.start < wanted
            && let Some(source) = &mut self.source
        {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            match source.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.source = None,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => self.end += read.at("read", &*self.origin.name)?,
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        self.start += bytes;
        self.offset += bytes as u64;
    }

    /// Moves the next bytes to `taken`. False if the input ends first.
    pub(super) fn take(&mut self, mut bytes: usize, taken: &mut Vec<u8>) -> Result<bool> {
        while bytes > 0
            && let next @ [_, ..] = self.peek(1)?
        {
            let len = next.len().min(bytes);
            taken.extend_from_slice(&next[..len]);
            self.consume(len);
            bytes -= len;
        }
        Ok(bytes == 0)
    }

    /// Puts back the bytes that were last taken.
    pub(super) fn put_back(&mut self, mut taken: Vec<u8>) -> Result<()> {
        self.offset -= taken.len() as u64;
        self.memory.resize(self.memory.bytes() + taken.len(), &self.origin.purpose())?;
        taken.extend_from_slice(&self.buffer[self.start..self.end]);
        taken.shrink_to_fit();
        let rest = self.source.take().unwrap_or_else(|| Box::new(io::empty()));
        self.source = Some(Box::new(io::Cursor::new(taken).chain(rest)));
        self.start = self.end;
        Ok(())
    }
}

/// Counts the bytes that pass, for the progress bar.
pub(super) struct Counted<R> {
    inner: R,
    count: Arc<AtomicU64>,
}

impl<R> Counted<R> {
    pub(super) fn new(inner: R, count: &Arc<AtomicU64>) -> Self {
        Self { inner, count: Arc::clone(count) }
    }
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.inner.read(out).inspect(|&read| {
            self.count.fetch_add(read as u64, Relaxed);
        })
    }
}

impl<R: io::Seek> io::Seek for Counted<R> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}
