//! Numbered blocks of one size, for any number of threads. The last block is shorter, if only by being empty.

use std::fs::File;
use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use twox_hash::XxHash3_128;

use super::Sampled;
use crate::Result;
use crate::runtime::parallel::Stop;
use crate::runtime::{KIB, lock, os};
use crate::unpack::Content;

/// A block, and the tables that its names go through, stay in a core's own cache.
pub const BLOCK_BYTES: usize = 256 * KIB;
/// How many blocks a stream's thread may be ahead of the parsers.
pub const READ_AHEAD: usize = 8;
/// A parser that is ahead naps a few times before it asks to be woken: waking it for every block
/// would cost the decoder a system call each time, and often its core.
const NAPS: usize = 8;
const NAP: Duration = Duration::from_micros(400);

/// A large `Vec` starts 16 bytes into a page, and AMD's processors copy a file's pages to such a place
/// at a fifth of their usual speed.
pub type BlockBuffer = rkyv::util::AlignedVec<64>;

/// A block's number, and how much of the buffer it fills.
pub type Taken = (u64, io::Result<usize>);

pub enum Blocks {
    /// Each thread reads for itself.
    File { file: File, len: u64, next: AtomicU64 },
    /// The one thread reads and parses in turn.
    Inline(Arc<Mutex<BlockStream>>),
    /// A thread of its own does nothing but read, which is to say decompress.
    Fed { full: Receiver<(Taken, BlockBuffer)>, free: Sender<BlockBuffer>, feeder: JoinHandle<()> },
}

pub struct BlockStream {
    reader: Box<dyn Read + Send>,
    /// `None` after the end or a failure.
    next: Option<u64>,
}

impl BlockStream {
    fn take(&mut self, buffer: &mut [u8]) -> Option<Taken> {
        let (number, mut len) = (self.next.take()?, 0);
        while len < buffer.len() {
            match self.reader.read(&mut buffer[len..]) {
                Ok(0) => return Some((number, Ok(len))),
                Ok(read) => len += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Some((number, Err(error))),
            }
        }
        self.next = Some(number + 1);
        Some((number, Ok(len)))
    }
}

impl Blocks {
    /// Also gives the sample's buffer back, if it is free.
    pub fn new(name: &str, input: Sampled, block_bytes: usize, threads: usize) -> Result<(Self, Vec<u8>)> {
        if let Content::File { file, len } = input.content {
            return Ok((Self::File { file, len, next: AtomicU64::new(0) }, input.sample));
        }
        let inline = threads == 1 || input.complete;
        let stream = Arc::new(Mutex::new(BlockStream { reader: input.into_stream(name)?, next: Some(0) }));
        let fed = if inline { None } else { Self::fed(Arc::clone(&stream), block_bytes) };
        Ok((fed.unwrap_or(Self::Inline(stream)), Vec::new()))
    }

    /// `None` if the system allows no more threads.
    fn fed(stream: Arc<Mutex<BlockStream>>, block_bytes: usize) -> Option<Self> {
        let ((deliver, full), (free, empty)) = (bounded(READ_AHEAD), bounded(READ_AHEAD));
        (0..READ_AHEAD).for_each(|_| drop(free.send(BlockBuffer::new())));
        // It is not scoped, so that a bad record is reported even while a silent pipe blocks it.
        let feeder = thread::Builder::new().spawn(move || {
            for mut buffer in empty {
                buffer.resize(block_bytes, 0);
                let taken = lock(&stream).take(&mut buffer);
                if taken.is_none_or(|taken| deliver.send((taken, buffer)).is_err()) {
                    break;
                }
            }
        });
        Some(Self::Fed { full, free, feeder: feeder.ok()? })
    }

    /// How many threads can have something to do.
    pub fn useful_threads(&self, block_bytes: usize) -> usize {
        match self {
            Self::File { len, .. } => usize::try_from(len / block_bytes as u64 + 1).unwrap_or(usize::MAX),
            Self::Inline(_) => 1,
            Self::Fed { .. } => usize::MAX,
        }
    }

    /// Puts the next block in `buffer`, whose length is the size of a block.
    pub fn take(&self, buffer: &mut BlockBuffer, stop: &Stop) -> Option<Taken> {
        match self {
            Self::File { file, len, next } => {
                let number = next.fetch_add(1, Relaxed);
                let offset = number * buffer.len() as u64;
                let size = len.checked_sub(offset)?.min(buffer.len() as u64) as usize;
                Some((number, os::read_exact_at(file, &mut buffer[..size], offset).map(|()| size)))
            }
            Self::Inline(stream) => lock(stream).take(buffer),
            Self::Fed { full, free, .. } => loop {
                (0..NAPS).take_while(|_| full.is_empty()).for_each(|_| thread::sleep(NAP));
                match full.recv_timeout(Stop::POLL) {
                    Ok((taken, filled)) => {
                        drop(free.send(std::mem::replace(buffer, filled)));
                        return Some(taken);
                    }
                    Err(RecvTimeoutError::Timeout) if !stop.is_set() => {}
                    Err(_) => return None,
                }
            },
        }
    }

    /// Call it after the last block, to have the decoder's memory back.
    pub fn finish(self) {
        if let Self::Fed { feeder, free, .. } = self {
            drop(free);
            feeder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    }
}

/// A block's term in the hash of an input's content. The terms are summed, so threads need no order.
///
/// Indexes store the hash, so it is taken over pieces whose size does not follow `BLOCK_BYTES`.
pub fn content_term(offset: u64, block: &[u8]) -> u128 {
    const PIECE: usize = 64 * KIB;
    const { assert!(BLOCK_BYTES.is_multiple_of(PIECE)) };
    let pieces = block.chunks(PIECE).zip((offset..).step_by(PIECE));
    pieces.map(|(piece, offset)| XxHash3_128::oneshot_with_seed(offset, piece)).fold(0, u128::wrapping_add)
}
