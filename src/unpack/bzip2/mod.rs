//! Bzip2, with blocks decoded in parallel.
//!
//! Nothing says where a block ends but decoding it. So the input is cut at every block mark, and
//! workers decode the candidates as a guess. This module then walks the stream as a serial decoder
//! would, and uses a guess only if it starts on the very bit where the last block ended.

mod bits;
mod block;
mod huffman;
mod runs;
mod split;
#[cfg(test)]
mod tests;
mod unsort;

use crossbeam_channel::{Receiver, Sender, bounded};

use self::bits::Bits;
use self::block::{BlockFault, BlockHeader, Decoder};
use self::runs::Expander;
use self::split::{MAX_CANDIDATE, MarkSplitter};
use super::Decode;
use super::feed::{Feed, Origin};
use crate::runtime::parallel::Pool;
use crate::runtime::{MIB, Reservation};
use crate::{Error, Result, UnpackProblem};

const BLOCK_MARK: u64 = 0x3141_5926_5359;
const END_MARK: u64 = 0x1772_4538_5090;
const MARK_BITS: usize = 48;
const MAX_BLOCK: usize = 900_000;
/// A block of the longest codes.
const MAX_PACKED_BLOCK: usize = 5 * MIB / 2;

#[derive(Default)]
struct PossibleBlock {
    /// In bits from the start of the input.
    start: u64,
    packed: Vec<u8>,
    guess: Option<Result<BlockHeader, BlockFault>>,
    text: Vec<u8>,
}

/// The workers' decoders. One is borrowed for a block that no guess has covered.
#[derive(Clone)]
struct Decoders(Sender<Decoder>, Receiver<Decoder>);

impl Decoders {
    fn new(count: usize) -> Self {
        let (give, take) = bounded(count);
        (0..count).for_each(|_| drop(give.send(Decoder::default())));
        Self(give, take)
    }

    fn decode(&self, packed: &[u8], start: usize, text: &mut Vec<u8>) -> Result<BlockHeader, BlockFault> {
        let mut decoder = self.1.recv().expect("we hold a sender");
        let header = decoder.decode(packed, start, text);
        drop(self.0.send(decoder));
        header.and_then(|header| match runs::crc(text) == header.crc {
            true => Ok(header),
            false => Err(BlockFault::Invalid("a block fails its checksum")),
        })
    }
}

pub(super) struct Bzip2 {
    origin: Origin,
    splitter: MarkSplitter,
    pool: Pool<PossibleBlock>,
    decoders: Decoders,
    /// The latest candidate, whose text is being given out.
    candidate: PossibleBlock,
    expander: Expander,
    /// The packed bytes from the one that holds `position` to the end of `candidate`, and their offset.
    window: Vec<u8>,
    offset: u64,
    /// The next bit to read, in `window`.
    position: usize,
    /// The checksum of the stream so far. `None` between streams.
    stream_crc: Option<u32>,
    _memory: Reservation,
}

impl Bzip2 {
    pub(super) fn new(feed: Feed) -> Result<Self> {
        let origin = feed.origin().clone();
        let memory = |workers| {
            let candidates = Pool::<PossibleBlock>::capacity(workers) * (MAX_CANDIDATE + MAX_BLOCK);
            workers * Decoder::MEMORY + candidates + MAX_PACKED_BLOCK
        };
        let workers = origin.job.threads_within(origin.share(), memory);
        let decoders = Decoders::new(workers);
        let pool = Pool::new(workers, || {
            let decoders = decoders.clone();
            move |candidate: &mut PossibleBlock| {
                candidate.guess = Some(decoders.decode(
                    &candidate.packed,
                    (candidate.start % 8) as usize,
                    &mut candidate.text,
                ));
            }
        });
        Ok(Self {
            _memory: origin.reserve(memory(workers))?,
            origin,
            offset: feed.offset(),
            splitter: MarkSplitter::new(feed),
            pool,
            decoders,
            candidate: PossibleBlock::default(),
            expander: Expander::default(),
            window: Vec::new(),
            position: 0,
            stream_crc: None,
        })
    }

    /// Adds the next candidate to the window. False at the end of the input.
    fn pull(&mut self) -> Result<bool> {
        while !self.pool.is_full() {
            let mut candidate = std::mem::take(&mut self.candidate);
            let Some(start) = self.splitter.next(&mut candidate.packed)? else { break };
            candidate.start = start;
            self.pool.push(candidate);
        }
        let Some(candidate) = self.pool.pop() else { return Ok(false) };
        let shared = (self.offset + self.window.len() as u64 - candidate.start / 8) as usize;
        self.offset += self.window.drain(..self.position / 8).len() as u64;
        self.position %= 8;
        self.window.extend_from_slice(&candidate.packed[shared..]);
        self.candidate = candidate;
        Ok(true)
    }

    fn has(&mut self, bits: usize) -> Result<bool> {
        while self.position + bits > 8 * self.window.len() {
            if !self.pull()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn peek(&mut self, bits: usize) -> Result<u64> {
        if self.has(bits)? { Ok(Bits::new(&self.window, self.position).take(bits)) } else { Err(self.cut()) }
    }

    fn take(&mut self, bits: usize) -> Result<u64> {
        self.peek(bits).inspect(|_| self.position += bits)
    }

    fn cut(&self) -> Error {
        self.origin.cut(self.offset + self.window.len() as u64)
    }

    fn damaged(&self, why: &str) -> Error {
        self.origin.damaged(self.offset + self.position as u64 / 8, why)
    }

    /// Leaves the next block's text in `candidate`. False at the end of the input.
    fn next_block(&mut self) -> Result<bool> {
        loop {
            if self.stream_crc.is_none() && !self.has(8)? {
                return Ok(false);
            }
            let crc = match self.stream_crc {
                Some(crc) => crc,
                None => match (self.take(32)? as u32).to_be_bytes() {
                    [b'B', b'Z', b'h', b'1'..=b'9'] => 0,
                    _ => return Err(self.damaged("something else follows the compressed data")),
                },
            };
            if self.peek(MARK_BITS)? != END_MARK {
                let header = self.read_block()?;
                self.position = header.end;
                self.stream_crc = Some(crc.rotate_left(1) ^ header.crc);
                return Ok(true);
            }
            self.position += MARK_BITS;
            if self.take(32)? != u64::from(crc) {
                return Err(self.damaged("a stream fails its checksum"));
            }
            (self.position, self.stream_crc) = (self.position.next_multiple_of(8), None);
        }
    }

    fn decode_window(&mut self) -> Result<BlockHeader, BlockFault> {
        // The guess loses its text.
        self.candidate.guess = None;
        self.decoders.decode(&self.window, self.position, &mut self.candidate.text)
    }

    /// The header's end is a position in the window.
    fn read_block(&mut self) -> Result<BlockHeader> {
        let mut decoded = match self.candidate.guess {
            Some(guess) if self.candidate.start == 8 * self.offset + self.position as u64 => {
                guess.map(|header| BlockHeader { end: self.position / 8 * 8 + header.end, ..header })
            }
            _ => self.decode_window(),
        };
        loop {
            let had = self.window.len() - self.position / 8;
            match decoded {
                Ok(header) => return Ok(header),
                // A false mark cut the block. Doubling bounds the work that many of them cause.
                Err(BlockFault::Short) if had < MAX_PACKED_BLOCK => {
                    self.has(8 * (2 * had).min(MAX_PACKED_BLOCK))?;
                    if self.window.len() - self.position / 8 == had {
                        return Err(self.cut());
                    }
                    decoded = self.decode_window();
                }
                Err(BlockFault::Short) => return Err(self.damaged("a block has no end")),
                Err(BlockFault::Invalid(why)) => return Err(self.damaged(why)),
                Err(BlockFault::Randomised) => {
                    return Err(self.origin.refuse(UnpackProblem::RandomisedBlock));
                }
            }
        }
    }
}

impl Decode for Bzip2 {
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        loop {
            let filled = self.expander.fill(&self.candidate.text, out);
            if filled > 0 || !self.next_block()? {
                return Ok(filled);
            }
            self.expander = Expander::default();
        }
    }
}
