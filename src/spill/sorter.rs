//! Gathering words by shard, and spilling them as sorted runs.

use std::sync::Mutex;

use memmap2::MmapMut;
use rkyv::util::AlignedVec;

use super::merge::{self, Runs};
use super::run::{Run, RunFiles};
use super::{SHARDS, SortOptions, Word, fold, radix};
use crate::error::IoContext;
use crate::runtime::{Job, MIB, lock, parallel, unlocked};
use crate::{Error, Result};

/// The words that a thread gathers for a shard before it takes the shard's lock.
const STAGED: usize = 128;
/// With fewer words to a shard, runs would be too short to be worth merging.
const MIN_SHARD_WORDS: usize = 1024;
const WHAT: &str = "the buffers that sort pairs";

/// Sorts what `fill` pushes through the sorter's feeders, at most one a thread.
///
/// What `fill` returns, such as a phase, is dropped when the sort ends.
pub(crate) fn sort<W: Word, T>(
    job: &Job,
    options: SortOptions,
    fill: impl FnOnce(&Sorter<W>) -> Result<T>,
) -> Result<Runs<W>> {
    let threads = job.threads();
    let block_words = merge::block_words::<W>(job, options.limits);
    // The ledger misses small allocations, the allocator's slack and some of the program's code, so the arena
    // never takes all that is left.
    let room =
        job.available().saturating_sub(options.leave_free + 5 * MIB + job.memory() / 40) / size_of::<W>();
    // A thread has its staged words, and three buffers no larger than a shard's.
    let fitting = room.saturating_sub(threads * (SHARDS * STAGED + block_words)) / (SHARDS + 3 * threads);
    let wanted = usize::try_from(options.expected_words / SHARDS as u64 * 2).unwrap_or(usize::MAX);
    let shard_words = fitting.min(wanted).max(MIN_SHARD_WORDS).min(options.limits.shard_words);
    let table_words = shard_words.min(fold::MAX_SLOTS);
    let words = SHARDS * shard_words + threads * (SHARDS * STAGED + 2 * shard_words + table_words);
    let bytes = (words + threads * block_words) * size_of::<W>();
    if bytes + options.leave_free > job.available() {
        return Err(job.too_small(bytes + options.leave_free, WHAT));
    }
    let memory = job.reserve(bytes, WHAT)?;

    // One mapping can have huge pages, which cost far less to fault in than a buffer for each shard.
    let mut arena = MmapMut::map_anon(words * size_of::<W>()).at("allocate", WHAT)?;
    #[cfg(target_os = "linux")]
    if wanted > MIN_SHARD_WORDS {
        let _ = arena.advise(memmap2::Advice::HugePage);
    }
    let mut rest: &mut [W] = bytemuck::cast_slice_mut(&mut arena);
    let mut carve = |words| rest.split_off_mut(..words).expect("the arena is sized for every buffer");
    let shards =
        (0..SHARDS).map(|_| Mutex::new(Shard { words: carve(shard_words), len: 0, runs: Vec::new() }));
    let shards = shards.collect();
    let idle = (0..threads).map(|_| Buffers {
        staged: carve(SHARDS * STAGED).as_chunks_mut().0.try_into().expect("each shard has its part"),
        spare: carve(shard_words),
        scratch: carve(shard_words),
        table: carve(table_words),
        archive: AlignedVec::new(),
    });
    let idle = Mutex::new(idle.collect());
    let sorter = Sorter {
        shards,
        idle,
        files: RunFiles::new(job, block_words, options.expected_words)?,
        amount_bits: options.amount_bits,
    };

    let _held = fill(&sorter)?;
    parallel::for_each(threads, SHARDS, || Ok(sorter.feeder()), Feeder::spill_rest, Feeder::finish)?;
    let Sorter { shards, files, .. } = sorter;
    let runs = shards.into_iter().map(|shard| unlocked(shard).runs).collect();
    drop((arena, memory));
    Runs::new(job, files, runs, options)
}

pub(crate) struct Sorter<'m, W> {
    shards: Vec<Mutex<Shard<'m, W>>>,
    /// The buffers that no feeder holds.
    idle: Mutex<Vec<Buffers<'m, W>>>,
    files: RunFiles,
    amount_bits: u32,
}

/// Aligned, so that two shards' locks never share a cache line.
#[repr(align(64))]
struct Shard<'m, W> {
    words: &'m mut [W],
    len: usize,
    runs: Vec<Run>,
}

impl<W: Word> Shard<'_, W> {
    /// Takes as many words as fit, and returns the rest.
    fn take<'w>(&mut self, words: &'w [W]) -> &'w [W] {
        let (now, later) = words.split_at(words.len().min(self.words.len() - self.len));
        self.words[self.len..][..now.len()].copy_from_slice(now);
        self.len += now.len();
        later
    }
}

/// One thread's buffers.
struct Buffers<'m, W> {
    staged: &'m mut [[W; STAGED]; SHARDS],
    /// Swapped for a shard's full buffer, so that no lock is held while that is folded and sorted.
    spare: &'m mut [W],
    scratch: &'m mut [W],
    table: &'m mut [W],
    archive: AlignedVec,
}

impl<'m, W: Word> Sorter<'m, W> {
    pub(crate) fn feeder(&self) -> Feeder<'_, 'm, W> {
        let buffers = lock(&self.idle).pop().expect("a thread holds one feeder at a time");
        Feeder { sorter: self, buffers, filled: [0; SHARDS], failure: None }
    }
}

/// One thread's way into a sorter. It must be finished.
///
/// Pushing cannot fail, which keeps hot loops simple: a failure waits for [`Feeder::check`].
pub(crate) struct Feeder<'s, 'm, W> {
    sorter: &'s Sorter<'m, W>,
    buffers: Buffers<'m, W>,
    filled: [u16; SHARDS],
    failure: Option<Error>,
}

impl<W: Word> Feeder<'_, '_, W> {
    /// The most words that [`Feeder::room`] can give.
    pub(crate) const MAX_ROOM: usize = STAGED;

    #[inline(always)]
    pub(crate) fn push(&mut self, shard: u8, word: W) {
        self.room(shard, 1)[0] = word;
    }

    /// Pushes or not, without a branch on `wanted`.
    #[inline(always)]
    pub(crate) fn push_if(&mut self, wanted: bool, shard: u8, word: W) {
        self.push(shard, word);
        self.filled[usize::from(shard)] -= u16::from(!wanted);
    }

    /// Room for `words` words of one shard, all of which the caller writes.
    #[inline(always)]
    pub(crate) fn room(&mut self, shard: u8, words: usize) -> &mut [W] {
        let shard = usize::from(shard);
        let mut start = usize::from(self.filled[shard]);
        if start + words > STAGED {
            self.flush(shard);
            start = 0;
        }
        self.filled[shard] = (start + words) as u16;
        &mut self.buffers.staged[shard][start..start + words]
    }

    /// Reports a failure to spill.
    pub(crate) fn check(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        (0..SHARDS).for_each(|shard| self.flush(shard));
        self.check()?;
        lock(&self.sorter.idle).push(self.buffers);
        Ok(())
    }

    #[inline(never)]
    fn flush(&mut self, number: usize) {
        let filled = usize::from(std::mem::take(&mut self.filled[number]));
        let mut left = filled;
        while left > 0 && self.failure.is_none() {
            let mut shard = lock(&self.sorter.shards[number]);
            left = shard.take(&self.buffers.staged[number][filled - left..filled]).len();
            if left > 0 {
                std::mem::swap(&mut shard.words, &mut self.buffers.spare);
                shard.len = 0;
                drop(shard);
                self.failure = self.fold_spare(number).err();
            }
        }
    }

    /// Folds a full buffer. Folding is far cheaper than spilling, so a small result goes round again.
    fn fold_spare(&mut self, number: usize) -> Result<()> {
        let Buffers { spare, table, .. } = &mut self.buffers;
        let kept = fold::unsorted(spare, self.sorter.amount_bits, table);
        let mut shard = lock(&self.sorter.shards[number]);
        if shard.len + kept <= spare.len() / 2 {
            shard.take(&spare[..kept]);
            return Ok(());
        }
        drop(shard);
        self.spill_spare(number, kept)
    }

    fn spill_rest(&mut self, number: usize) -> Result<()> {
        let mut shard = lock(&self.sorter.shards[number]);
        std::mem::swap(&mut shard.words, &mut self.buffers.spare);
        let len = std::mem::take(&mut shard.len);
        drop(shard);
        if len == 0 {
            return Ok(());
        }
        let kept =
            fold::unsorted(&mut self.buffers.spare[..len], self.sorter.amount_bits, self.buffers.table);
        self.spill_spare(number, kept)
    }

    fn spill_spare(&mut self, number: usize, len: usize) -> Result<()> {
        let (Buffers { spare, scratch, archive, .. }, amount_bits) =
            (&mut self.buffers, self.sorter.amount_bits);
        let sorted = radix::sort(&mut spare[..len], scratch, amount_bits);
        let kept = fold::sorted(sorted, amount_bits);
        let mut run = Run::with_capacity(kept.div_ceil(self.sorter.files.block_words));
        self.sorter.files.extend(&mut run, &sorted[..kept], archive)?;
        lock(&self.sorter.shards[number]).runs.push(run);
        Ok(())
    }
}
