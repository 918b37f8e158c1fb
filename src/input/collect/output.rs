//! Takes in the results of tasks in their order, so that neither the counts nor the first error depend on threads.

use std::sync::Mutex;

use crate::input::counts::RowCounts;
use crate::records::Block;
use crate::runtime::parallel::{InOrder, Stop};
use crate::runtime::{KIB, lock};
use crate::{Error, Result};

/// Takes blocks from any thread. The number rises with the order of the input, with gaps.
pub(crate) type Sink<'a> = &'a (dyn Fn(u64, &Block) -> Result<()> + Sync);

/// A block is worth a call of the sink from this many bytes on. A block of Posts.xml gives far less.
const WORTH_SENDING: usize = 64 * KIB;
/// Small blocks are joined up to this size.
const JOINED: usize = 256 * KIB;
/// A task may send 2^24 blocks.
const TASK_SHIFT: u32 = 24;

pub fn bytes_of(block: &Block) -> usize {
    4 * (block.sizes.len() + block.ids.len()) + block.keys.len()
}

/// The number of a task, and of the blocks that it has sent itself.
#[derive(Clone, Copy, Default)]
pub struct TaskPlace {
    pub task: u64,
    pub sent: u64,
}

struct TaskResult {
    place: TaskPlace,
    counts: RowCounts,
    /// The records that were too few to send.
    unsent: Result<Block>,
}

pub struct OrderedOutput<'a> {
    sink: Sink<'a>,
    results: InOrder<TaskResult>,
    taken: Mutex<TakenResults>,
    pub stop: Stop,
}

#[derive(Default)]
struct TakenResults {
    /// Small blocks, joined, and the place of the first.
    joined: (TaskPlace, Block),
    counts: RowCounts,
    error: Option<Error>,
}

impl<'a> OrderedOutput<'a> {
    pub fn new(sink: Sink<'a>, threads: usize) -> Self {
        let stop = Stop::default();
        Self { sink, results: InOrder::new(8 * threads, &stop), taken: Mutex::default(), stop }
    }

    /// The number of the next input's first task.
    pub fn next_task(&self) -> u64 {
        self.results.turn()
    }

    /// Sends a task's block and clears it.
    pub fn send(&self, place: &mut TaskPlace, block: &mut Block) -> Result<()> {
        if !block.sizes.is_empty() {
            (self.sink)(place.task << TASK_SHIFT | place.sent, block)?;
            place.sent += 1;
        }
        block.clear();
        Ok(())
    }

    /// Ends a task, whose last records are in `block`. Every task must end, unless all have been stopped.
    pub fn deliver(&self, mut place: TaskPlace, result: Result<()>, counts: RowCounts, block: &mut Block) {
        let send = place.sent > 0 || bytes_of(block) >= WORTH_SENDING;
        let result = result.and_then(|()| if send { self.send(&mut place, block) } else { Ok(()) });
        let unsent = result.map(|()| block.clone());
        block.clear();
        self.results.put(place.task, TaskResult { place, counts, unsent }, true);
        for (mut place, mut block) in self.take_results() {
            if let Err(error) = self.send(&mut place, &mut block) {
                lock(&self.taken).error.get_or_insert(error);
                self.stop.set();
            }
        }
    }

    /// Returns the blocks to send, so that no lock is held meanwhile.
    fn take_results(&self) -> Vec<(TaskPlace, Block)> {
        let (mut full, taken) = (Vec::new(), &mut *lock(&self.taken));
        while !self.stop.is_set()
            && let Some(TaskResult { place, counts, unsent }) = self.results.try_take()
        {
            taken.counts.add(counts);
            // With both in the names, the encoding is in doubt whatever follows.
            let mixed = taken.counts.examples.utf8.is_some() && taken.counts.examples.fallback.is_some();
            let (Ok(unsent), false) = (unsent.map_err(|error| taken.error = Some(error)), mixed) else {
                self.stop.set();
                return Vec::new();
            };
            let (first, joined) = &mut taken.joined;
            if joined.sizes.is_empty() {
                first.task = place.task;
            }
            joined.sizes.extend(unsent.sizes);
            joined.ids.extend(unsent.ids);
            joined.keys.extend(unsent.keys);
            if place.sent > 0 && !joined.sizes.is_empty() || bytes_of(joined) >= JOINED {
                full.push(std::mem::take(&mut taken.joined));
            }
        }
        full
    }

    /// Adds what was counted since the last call, and gives the first error.
    pub fn end_input(&self, counts: &mut RowCounts) -> Result<()> {
        let mut taken = lock(&self.taken);
        counts.add(std::mem::take(&mut taken.counts));
        taken.error.take().map_or(Ok(()), Err)
    }

    pub fn finish(&self) -> Result<()> {
        let (mut place, mut block) = std::mem::take(&mut lock(&self.taken).joined);
        self.send(&mut place, &mut block)
    }
}
