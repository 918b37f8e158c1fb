//! Drives a codec over every frame of an input. Left alone, most stop after the first and report success.

use super::Decode;
use super::feed::{Feed, Origin};
use crate::{Error, Result};

/// The longest header that a codec needs to see whole.
pub(super) const HEADER: usize = 32;

/// A decoder of one frame at a time: a zstd frame, a gzip member or an xz stream.
pub(super) trait Codec: Send + 'static {
    /// Whether zero bytes may follow a frame.
    const PADDED: bool;

    fn begin(&mut self, header: &[u8]) -> Result<(), CodecFault>;

    /// `packed` is empty at the end of the input.
    fn step(&mut self, packed: &[u8], out: &mut [u8]) -> Result<Step, CodecFault>;
}

pub(super) struct Step {
    pub(super) read: usize,
    pub(super) written: usize,
    pub(super) ended: bool,
}

pub(super) enum CodecFault {
    Damaged(String),
    OutOfMemory,
    Other(Error),
}

impl CodecFault {
    pub(super) fn damaged(why: impl ToString) -> Self {
        Self::Damaged(why.to_string())
    }

    pub(super) fn at(self, feed: &Feed) -> Error {
        self.near(feed.origin(), feed.offset())
    }

    pub(super) fn near(self, origin: &Origin, offset: u64) -> Error {
        match self {
            Self::Damaged(why) => origin.damaged(offset, why),
            Self::OutOfMemory => origin.out_of_memory(),
            Self::Other(error) => error,
        }
    }
}

impl From<Error> for CodecFault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

pub(super) struct Frames<C> {
    feed: Feed,
    codec: C,
    in_frame: bool,
}

impl<C: Codec> Frames<C> {
    pub(super) fn new(feed: Feed, codec: C) -> Self {
        Self { feed, codec, in_frame: false }
    }

    /// False at the end of the input.
    fn begin_frame(&mut self) -> Result<bool> {
        while C::PADDED
            && let zeros @ 1.. = self.feed.peek(1)?.iter().take_while(|&&byte| byte == 0).count()
        {
            self.feed.consume(zeros);
        }
        let wrapper = self.feed.origin().wrapper;
        let begun = match self.feed.peek(HEADER)? {
            [] => return Ok(false),
            header if wrapper.starts(header) => self.codec.begin(header),
            _ => Err(CodecFault::damaged("something else follows the compressed data")),
        };
        begun.map(|()| true).map_err(|fault| fault.at(&self.feed))
    }
}

impl<C: Codec> Decode for Frames<C> {
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        while self.in_frame || self.begin_frame()? {
            let step = step(&mut self.feed, |packed| self.codec.step(packed, out))?;
            self.in_frame = !step.ended;
            if step.written > 0 {
                return Ok(step.written);
            }
        }
        Ok(0)
    }
}

/// Takes one step inside a frame. A step that gets nowhere means that the data is cut.
pub(super) fn step(feed: &mut Feed, take: impl FnOnce(&[u8]) -> Result<Step, CodecFault>) -> Result<Step> {
    let step = take(feed.peek(1)?).map_err(|fault| fault.at(feed))?;
    feed.consume(step.read);
    match step {
        Step { read: 0, written: 0, ended: false } => Err(feed.origin().cut(feed.offset())),
        step => Ok(step),
    }
}
