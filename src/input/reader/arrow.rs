//! Reads a stream of Arrow record batches, a window at a time.

use std::io;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::ArrowError;

use super::{RECORDS, ReadRequest, Reader};
use crate::error::IoContext;
use crate::input::formats::Division;
use crate::input::formats::arrow::{self, ArrowSyntax, Slice, Window};
use crate::input::log::InputLog;
use crate::input::{Format, Outcome, ReadOptions, Remembered, Sink};
use crate::runtime::{Job, Unit, lock};
use crate::{Error, Place, Result};

const SLICE_ROWS: usize = 1 << 15;
/// Enough that threads seldom wait for each other at a window's end.
const SLICES_PER_THREAD: usize = 32;

type Batches<'a> = &'a mut dyn Iterator<Item = Result<RecordBatch, ArrowError>>;

/// As `input::read`, from record batches.
pub(crate) fn read_arrow(
    job: &Job,
    batches: Batches,
    options: &ReadOptions,
    stored: Option<&Remembered>,
    sink: Sink,
) -> Result<Outcome> {
    ReadRequest { job, inputs: &[], options, stored, sink, block_bytes: 0 }.run(|reader| {
        let mut log = InputLog { place: Place::Row, ..InputLog::new(RECORDS.into()) };
        let result = reader.read_batches(&mut batches.fuse(), &mut log);
        reader.logs.push(InputLog { format: None, ..log });
        result
    })
}

/// Replaces the window's slices by the next ones, and gives their rows. `rows` counts those of all batches.
fn refill(job: &Job, window: &Window, batches: Batches, rows: &mut u64) -> Result<u64> {
    let (mut slices, mut bytes, start) = (lock(window), 0, *rows);
    slices.clear();
    while slices.len() < SLICES_PER_THREAD * job.threads()
        && (slices.len() < job.threads() || bytes < job.memory() / 16)
        && let Some(batch) = batches.next()
    {
        job.check_cancelled()?;
        let batch = Arc::new(batch.map_err(io::Error::other).at("read", RECORDS)?);
        let (len, before) = (batch.num_rows(), *rows);
        let slice =
            |from| Slice { batch: Arc::clone(&batch), rows: from..len.min(from + SLICE_ROWS), before };
        slices.extend((0..len).step_by(SLICE_ROWS).map(slice));
        (bytes, *rows) = (bytes + batch.get_array_memory_size(), before + len as u64);
    }
    Ok(*rows - start)
}

impl Reader<'_> {
    /// An index remembers the columns as those of Parquet, so a frame and its file stand in for each other.
    fn read_batches(&mut self, batches: Batches, log: &mut InputLog) -> Result<()> {
        let (job, settings, window, mut rows) = (self.job, self.all.settings, Window::default(), 0);
        let phase = job.phase("reading", None, Unit::Of("rows"));
        let mut fresh = refill(job, &window, batches, &mut rows)?;
        let Some(first) = lock(&window).first().map(|slice| Arc::clone(&slice.batch)) else { return Ok(()) };
        let header = arrow::header(&first);
        let wanted = header.best(settings.wanted(&[Format::Parquet], ""));
        let choice = header.choose(settings, &wanted).map_err(|problem| Error::input(RECORDS, problem))?;
        let syntax = Box::new(ArrowSyntax::new(&window, &first, &choice));
        drop(first);
        let Some(detected) = self.detect(log, |detector| detector.parquet(syntax, &choice, &wanted))? else {
            return Ok(());
        };
        let Division::Groups { memory, .. } = detected.syntax.division() else { return Ok(()) };
        let workers = self.workers()?;
        workers.start_input(false, fresh >= SLICE_ROWS as u64, &detected)?;
        while fresh > 0 {
            let slices = lock(&window).len();
            workers.read_groups(&detected, 0..slices, memory, log, || job.check_cancelled())?;
            phase.advance(fresh)?;
            fresh = refill(job, &window, batches, &mut rows)?;
        }
        Ok(())
    }
}
