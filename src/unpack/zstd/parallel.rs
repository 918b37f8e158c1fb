//! Zstandard frames on several threads. A frame's end is found by stepping over its blocks, without decoding.
//!
//! From the first frame that is too large, or unusual in any way, the serial decoder takes over.

use zstd::zstd_safe::{self, DCtx};

use super::{Zstd, fault};
use crate::Result;
use crate::runtime::parallel::Pool;
use crate::runtime::{KIB, MIB, Reservation};
use crate::unpack::Decode;
use crate::unpack::feed::{Feed, Origin};
use crate::unpack::frames::{CodecFault, Frames, HEADER};

/// Small frames go to a thread together, until they take this much.
const GATHERED: usize = MIB;
/// `pzstd -19` writes frames of 32 MiB.
const MOST_BYTES: usize = 48 * MIB;
const MAX_BLOCK: usize = 128 * KIB;

/// Some whole frames.
#[derive(Default)]
struct FrameGroup {
    /// Of the first, in the input.
    offset: u64,
    packed: Vec<u8>,
    /// No less than what they unpack to.
    bound: usize,
    plain: Vec<u8>,
    fault: Option<CodecFault>,
}

impl FrameGroup {
    /// Appends the next frame, unless it is not a plain one that ends within `limit` bytes, packed and unpacked.
    fn take_frame(&mut self, feed: &mut Feed, limit: usize) -> Result<bool> {
        let header = feed.peek(HEADER)?;
        let (header_len, trailer) = match *header {
            [0x50..=0x5F, 0x2A, 0x4D, 0x18, a, b, c, d, ..] => {
                let skipped = u32::from_le_bytes([a, b, c, d]) as usize;
                return Ok(
                    self.packed.len() + skipped < GATHERED && feed.take(8 + skipped, &mut self.packed)?
                );
            }
            // The two lowest flags announce a dictionary.
            [0x28, 0xB5, 0x2F, 0xFD, flags, ..] if flags & 3 == 0 => {
                let single_segment = usize::from(flags >> 5 & 1);
                (
                    6 - single_segment + [single_segment, 2, 4, 8][usize::from(flags >> 6)],
                    usize::from(flags & 4),
                )
            }
            _ => return Ok(false),
        };
        let declared = zstd_safe::get_frame_content_size(header).ok().flatten();
        self.bound += declared.map_or(0, |size| size.min(limit as u64) as usize);
        let mut next = header_len;
        while self.packed.len() + next + self.bound < limit && feed.take(next + 3, &mut self.packed)? {
            let &[a, b, c] = self.packed.last_chunk().expect("a block's header was just taken");
            let (is_last, is_run) = (a & 1 == 1, a >> 1 & 3 == 1);
            next = if is_run { 1 } else { u32::from_le_bytes([a, b, c, 0]) as usize >> 3 };
            self.bound += if declared.is_some() { 0 } else { MAX_BLOCK };
            if is_last {
                return feed.take(next + trailer, &mut self.packed);
            }
        }
        Ok(false)
    }

    fn unpack(&mut self, context: &mut Option<DCtx>) -> Result<(), CodecFault> {
        *context = context.take().or_else(DCtx::try_create);
        self.plain.try_reserve_exact(self.bound).map_err(|_| CodecFault::OutOfMemory)?;
        let context = context.as_mut().ok_or(CodecFault::OutOfMemory)?;
        context.decompress(&mut self.plain, &self.packed).map(drop).map_err(fault)
    }
}

pub(in crate::unpack) struct ParallelZstd {
    origin: Origin,
    /// Until the serial decoder has it.
    feed: Option<Feed>,
    serial: Option<Frames<Zstd>>,
    threads: Option<Threads>,
}

struct Threads {
    pool: Pool<FrameGroup>,
    /// The bytes that a group may take.
    limit: usize,
    /// Whether the next frame may be for the pool.
    is_gathering: bool,
    /// The group whose text is being given out, and how much of that has been.
    group: FrameGroup,
    given: usize,
    memory: Reservation,
}

/// Buffers are used again, so a group's packed bytes are counted a second time.
fn group_memory(limit: usize) -> usize {
    limit + limit / 2 + MIB
}

impl ParallelZstd {
    pub(in crate::unpack) fn new(feed: Feed) -> Result<Self> {
        let origin = feed.origin().clone();
        let (groups, room) = (Pool::<FrameGroup>::capacity, origin.share());
        let memory = |workers, limit| groups(workers) * group_memory(limit);
        let workers = origin.job.threads_within(room, |workers| memory(workers, 12 * MIB));
        let limit = ((room / groups(workers)).saturating_sub(MIB) / 3 * 2).min(MOST_BYTES);
        let start = || {
            let memory = origin.reserve(memory(workers, limit))?;
            let pool = Pool::new(workers, || {
                let mut context = None;
                move |group: &mut FrameGroup| group.fault = group.unpack(&mut context).err()
            });
            Result::Ok(Threads {
                pool,
                limit,
                is_gathering: true,
                group: FrameGroup::default(),
                given: 0,
                memory,
            })
        };
        let threads = (workers > 1).then(start).transpose()?;
        Ok(Self { origin, feed: Some(feed), serial: None, threads })
    }
}

impl Threads {
    /// Moves on to the next group. False if there is none.
    fn advance(&mut self, feed: &mut Feed) -> Result<bool> {
        let (is_first, mut sizes) = (feed.offset() == 0 && self.is_gathering, Vec::new());
        while self.is_gathering && !self.pool.is_full() {
            let mut group = std::mem::take(&mut self.group);
            group.packed.clear();
            group.plain.clear();
            (group.offset, group.bound) = (feed.offset(), 0);
            while self.is_gathering && group.packed.len() + group.bound < GATHERED {
                let (start, bound) = (group.packed.len(), group.bound);
                self.is_gathering = group.take_frame(feed, self.limit)?;
                if !self.is_gathering {
                    feed.put_back(group.packed.split_off(start))?;
                    group.bound = bound;
                }
            }
            sizes.push(group.packed.len() + group.bound);
            self.pool.push(group);
        }
        // Frames are alike, so the first few tell how much of the memory can go back.
        if is_first && let Some(largest) = sizes.iter().max() {
            self.limit = self.limit.min(largest + largest / 4 + 2 * GATHERED);
            let later = if self.is_gathering { sizes.len() * group_memory(self.limit) } else { 0 };
            self.memory.resize(later.max(sizes.iter().sum::<usize>() + MIB).min(self.memory.bytes()), "")?;
        }
        self.given = 0;
        Ok(self.pool.pop().map(|group| self.group = group).is_some())
    }
}

impl Decode for ParallelZstd {
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        while let (Some(threads), Some(feed)) = (&mut self.threads, &mut self.feed) {
            if let Some(fault) = threads.group.fault.take() {
                return Err(fault.near(&self.origin, threads.group.offset));
            }
            if let rest @ [_, ..] = &threads.group.plain[threads.given..] {
                let len = rest.len().min(out.len());
                out[..len].copy_from_slice(&rest[..len]);
                threads.given += len;
                return Ok(len);
            }
            if !threads.advance(feed)? {
                self.threads = None;
            }
        }
        if let Some(feed) = self.feed.take() {
            self.serial = Some(Frames::new(feed, Zstd::new(&self.origin)?));
        }
        self.serial.as_mut().map_or(Ok(0), |serial| serial.decode(out))
    }
}
