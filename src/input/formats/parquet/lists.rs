//! Where the rows of a column of lists start.
//!
//! The `parquet` crate reads whole rows, and a few bytes can stand for a row of a billion items. So
//! it is given the column as a flat one, and a row's size is checked as it grows.

use bytes::{Buf, Bytes};
use crossbeam_channel::{Receiver, Sender, unbounded};

use super::pages::varint;

/// A page's repetition levels, and their number.
pub(super) type Levels = (Bytes, u32);

/// For each slot of the flat column, whether it goes on with the row of the slot before.
pub(super) struct Repeats {
    queue: Receiver<Levels>,
    page: Bytes,
    left: u32,
    run: LevelRun,
    run_left: u64,
}

/// Levels come in runs: one value repeated, or a bit for each.
enum LevelRun {
    Same(bool),
    Bits(u8),
}

impl Repeats {
    pub(super) fn new() -> (Self, Sender<Levels>) {
        let (levels, queue) = unbounded();
        (Self { queue, page: Bytes::new(), left: 0, run: LevelRun::Same(false), run_left: 0 }, levels)
    }

    /// Adds the next `count` to `out`. `None` if the levels run out.
    pub(super) fn read(&mut self, count: usize, out: &mut Vec<bool>) -> Option<()> {
        for _ in 0..count {
            while self.left == 0 {
                (self.page, self.left) = self.queue.try_recv().ok()?;
                self.run_left = 0;
            }
            while self.run_left == 0 {
                self.start_run()?;
            }
            out.push(match &mut self.run {
                LevelRun::Same(repeats) => *repeats,
                LevelRun::Bits(bits) => {
                    *bits = if self.run_left.is_multiple_of(8) {
                        self.page.try_get_u8().ok()?
                    } else {
                        *bits >> 1
                    };
                    *bits & 1 == 1
                }
            });
            self.left -= 1;
            self.run_left -= 1;
        }
        Some(())
    }

    fn start_run(&mut self) -> Option<()> {
        let mut rest = &self.page[..];
        let header = varint(&mut rest)?;
        (self.run, self.run_left) = match header & 1 {
            0 => (LevelRun::Same(*rest.split_off_first().filter(|&&level| level <= 1)? == 1), header >> 1),
            _ => (LevelRun::Bits(0), (header >> 1).checked_mul(8)?),
        };
        self.page.advance(self.page.len() - rest.len());
        Some(())
    }
}
