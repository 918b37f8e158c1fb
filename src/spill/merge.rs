//! Merging a shard's runs, a bounded number at a time.
//!
//! A heap would pay a mispredicted branch for each word and level. Instead, each step takes from
//! every run the words up to a common pivot, and interleaves that cache-sized batch.

use std::collections::VecDeque;
use std::marker::PhantomData;

use rkyv::util::AlignedVec;

use super::run::{self, Extent, Mapped, Run, RunFiles};
use super::{Limits, SortOptions, Word, fold, interleave};
use crate::Result;
use crate::runtime::{Job, KIB, Reservation};

/// The share of the budget that one thread's merge may take.
fn share(job: &Job) -> usize {
    job.memory() / 7 / job.threads()
}

pub(super) fn block_words<W: Word>(job: &Job, limits: Limits) -> usize {
    ((share(job) / 64).max(32 * KIB) / size_of::<W>()).min(limits.block_words)
}

/// Every shard's sorted runs.
pub(crate) struct Runs<W> {
    files: RunFiles,
    shards: Vec<Vec<Run>>,
    amount_bits: u32,
    width: usize,
    batch_words: usize,
    _memory: Reservation,
    word: PhantomData<W>,
}

impl<W: Word> Runs<W> {
    /// Reserves the memory of a merger for each thread.
    pub(super) fn new(
        job: &Job,
        files: RunFiles,
        shards: Vec<Vec<Run>>,
        options: SortOptions,
    ) -> Result<Self> {
        let share = share(job).min(job.available() / 3 / job.threads());
        let batch_words = (share / 8 / size_of::<W>()).clamp(4096, 1 << 15).min(options.limits.shard_words);
        let batch_bytes = (2 * batch_words + files.block_words) * size_of::<W>();
        // A block may straddle one more page at each end.
        let block_bytes = files.block_words * size_of::<W>() + 8 * KIB;
        let most_runs = shards.iter().map(Vec::len).max().unwrap_or(0);
        let width =
            (share.saturating_sub(batch_bytes) / block_bytes).min(most_runs).min(options.limits.merge_width);
        let width = width.max(2);
        let memory =
            job.reserve(job.threads() * (batch_bytes + width * block_bytes), "merging sorted runs")?;
        let amount_bits = options.amount_bits;
        Ok(Self { files, shards, amount_bits, width, batch_words, _memory: memory, word: PhantomData })
    }

    /// The words in all runs.
    pub(crate) fn words(&self) -> u64 {
        self.shards.iter().flatten().map(|run| run::words_in(run) as u64).sum()
    }

    pub(crate) fn merger(&self) -> Merger<'_, W> {
        let scratch = vec![W::ZERO; self.batch_words + self.width];
        Merger { runs: self, batch: Vec::with_capacity(scratch.len()), lens: Vec::new(), scratch }
    }
}

/// One thread's buffers for merging.
pub(crate) struct Merger<'a, W> {
    runs: &'a Runs<W>,
    batch: Vec<W>,
    /// How much of the batch each run gave.
    lens: Vec<usize>,
    scratch: Vec<W>,
}

/// A place in a run.
struct RunCursor<'a, W> {
    block: Mapped<W>,
    later_blocks: &'a [Extent],
    words_left: usize,
}

impl<W: Word> Merger<'_, W> {
    /// Gives `consume` the shard's words in key order, a slice at a time.
    pub(crate) fn merge(&mut self, shard: usize, consume: impl FnMut(&[W]) -> Result<()>) -> Result<()> {
        let Runs { files, shards, width, amount_bits, .. } = self.runs;
        let mut runs = VecDeque::from(shards[shard].clone());
        let mut archive = AlignedVec::new();
        while runs.len() > *width {
            // The last round merges no more runs than it must.
            let group: Vec<Run> = runs.drain(..(runs.len() - width + 1).min(*width)).collect();
            let (mut merged, mut pending) = (Run::new(), Vec::new());
            self.merge_runs(&group, |words| {
                for words in words.chunks(files.block_words) {
                    if pending.len() + words.len() > files.block_words {
                        let kept = fold::sorted(&mut pending, *amount_bits);
                        files.extend(&mut merged, &pending[..kept], &mut archive)?;
                        pending.clear();
                    }
                    pending.extend_from_slice(words);
                }
                Ok(())
            })?;
            files.extend(&mut merged, &pending, &mut archive)?;
            runs.push_back(merged);
        }
        self.merge_runs(runs.make_contiguous(), consume)
    }

    fn merge_runs(&mut self, runs: &[Run], mut consume: impl FnMut(&[W]) -> Result<()>) -> Result<()> {
        let Runs { files, amount_bits, batch_words, .. } = self.runs;
        let key = |word: W::Archived| -> W { word.into() >> *amount_bits };
        let mut cursors = Vec::with_capacity(runs.len());
        for run in runs {
            if let [first, later_blocks @ ..] = run.as_slice() {
                cursors.push(RunCursor {
                    block: files.map::<W>(*first)?,
                    later_blocks,
                    words_left: run::words_in(run),
                });
            }
        }
        while !cursors.is_empty() {
            // Runs of one shard are alike, so windows in proportion to their lengths end near one key.
            let part =
                *batch_words as f64 / cursors.iter().map(|cursor| cursor.words_left).sum::<usize>() as f64;
            let window = |cursor: &RunCursor<W>| {
                ((cursor.words_left as f64 * part) as usize).clamp(1, cursor.block.words().len())
            };
            let cut_short = cursors.iter().filter(|cursor| window(cursor) < cursor.words_left);
            let pivot = cut_short.map(|cursor| key(cursor.block.words()[window(cursor) - 1])).min();

            self.batch.clear();
            self.lens.clear();
            for cursor in &mut cursors {
                let words = &cursor.block.words()[..window(cursor)];
                let taken = words.partition_point(|&word| pivot.is_none_or(|pivot| key(word) <= pivot));
                self.batch.extend(words[..taken].iter().map(|&word| word.into()));
                self.lens.extend((taken > 0).then_some(taken));
                cursor.block.skip(taken);
                cursor.words_left -= taken;
                if cursor.block.words().is_empty()
                    && let Some(next) = cursor.later_blocks.split_off_first()
                {
                    cursor.block = files.map(*next)?;
                }
            }
            cursors.retain(|cursor| cursor.words_left > 0);
            consume(interleave::slices(&mut self.batch, &mut self.lens, &mut self.scratch, *amount_bits))?;
        }
        Ok(())
    }
}
