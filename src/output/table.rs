//! A table under way: rows from any number of threads, written in order.

use std::sync::Arc;

use super::aligned::Aligned;
#[cfg(feature = "parquet")]
use super::parquet::Parquet;
use super::rows::{Encoding, SLACK, Shape};
#[cfg(feature = "arrow")]
use super::temporary::{Slot, TemporaryWriter};
use super::{Column, Destination, OutputFile, Rows, TableFormat};
use crate::runtime::{Job, KIB, MIB, Reservation, parallel};
use crate::words::counted;
use crate::{Error, Mention, Note, Problem, Remedy, Result};

/// Single rows are gathered into writes of this size.
const GATHER: usize = 64 * KIB;
/// The bounds on one task's rows in memory.
const TASK_BYTES: (usize, usize) = (64 * KIB, 16 * MIB);
/// Few tasks outgrow this, so further memory does more good as further buffers.
const AMPLE_TASK_BYTES: usize = 5 * MIB;

/// Where a table goes.
#[derive(Debug)]
pub(crate) enum Target {
    File(OutputFile),
    #[cfg(feature = "arrow")]
    Temporary(Slot),
}

impl From<OutputFile> for Target {
    fn from(file: OutputFile) -> Self {
        Self::File(file)
    }
}

enum Layout {
    Plain(Destination),
    Aligned(Aligned, Destination),
    #[cfg(feature = "parquet")]
    Parquet(Box<Parquet>),
    #[cfg(feature = "arrow")]
    Temporary(TemporaryWriter),
}

impl Layout {
    fn of_file(job: &Job, file: OutputFile, format: Option<TableFormat>, columns: &[Column]) -> Result<Self> {
        let mut destination = Destination::new(job, file);
        destination.start()?;
        Ok(match format {
            None => Self::Aligned(Aligned::new(columns), destination),
            #[cfg(feature = "parquet")]
            Some(TableFormat::Parquet) => Self::Parquet(Box::new(Parquet::new(job, columns, destination)?)),
            Some(_) => Self::Plain(destination),
        })
    }

    fn put(&mut self, rows: &[u8]) -> Result<()> {
        match self {
            Self::Plain(destination) => destination.put(rows),
            Self::Aligned(aligned, destination) => aligned.put(rows, |text| destination.put(text)),
            #[cfg(feature = "parquet")]
            Self::Parquet(parquet) => parquet.put(rows),
            #[cfg(feature = "arrow")]
            Self::Temporary(writer) => writer.put(rows),
        }
    }

    fn finish(self) -> Result<()> {
        match self {
            Self::Plain(destination) => destination,
            Self::Aligned(mut aligned, mut destination) => {
                aligned.flush(|text| destination.put(text))?;
                destination
            }
            #[cfg(feature = "parquet")]
            Self::Parquet(parquet) => parquet.finish()?,
            #[cfg(feature = "arrow")]
            Self::Temporary(writer) => {
                writer.finish();
                return Ok(());
            }
        }
        .finish()
    }
}

/// Dropping it without [`Table::finish`] leaves no file behind.
pub(crate) struct Table {
    job: Job,
    shape: Arc<Shape>,
    /// The header waits here too, so that a command that fails before its first row prints nothing.
    gathered: Rows,
    layout: Layout,
    guarded: u64,
    _memory: Reservation,
}

impl Table {
    /// With no `format`, the columns are aligned for a terminal. `raw_names` leaves CSV without its apostrophes.
    pub(crate) fn new(
        job: &Job,
        target: impl Into<Target>,
        format: Option<TableFormat>,
        raw_names: bool,
        columns: Vec<Column>,
    ) -> Result<Self> {
        let (job, target) = (job.clone(), target.into());
        let encoding = match format {
            _ if !matches!(target, Target::File(_)) => Encoding::Cells,
            None | Some(TableFormat::Tsv) => Encoding::Tsv,
            Some(TableFormat::Csv) => Encoding::Csv { guard: !raw_names },
            Some(TableFormat::Jsonl) => Encoding::Jsonl,
            Some(TableFormat::Parquet) => Encoding::Cells,
        };
        if matches!(encoding, Encoding::Jsonl | Encoding::Cells)
            && let Some(at) = (1..columns.len()).find(|&at| columns[..at].contains(&columns[at]))
        {
            return Err(Error::usage(Problem::RepeatedColumn { name: columns[at].name.clone() }));
        }
        let _memory = job.reserve(2 * GATHER + SLACK, "writing the output")?;
        let layout = match target {
            Target::File(file) => Layout::of_file(&job, file, format, &columns)?,
            #[cfg(feature = "arrow")]
            Target::Temporary(slot) => Layout::Temporary(TemporaryWriter::new(&job, &columns, slot)?),
        };
        let shape = Shape::new(&job, encoding, &columns);
        let mut gathered = Rows::new(&shape, 2 * GATHER);
        gathered.header(&columns);
        Ok(Table { job, shape, gathered, layout, guarded: 0, _memory })
    }

    /// Adds one row. `cells` does not call `end_row`.
    #[inline]
    pub(crate) fn row(&mut self, cells: impl FnOnce(&mut Rows)) -> Result<()> {
        cells(&mut self.gathered);
        self.gathered.end_row();
        if self.gathered.len() >= GATHER { self.write_gathered() } else { Ok(()) }
    }

    /// Adds the rows of tasks `0..tasks`, in that order. Each thread has a state from `start`.
    ///
    /// The buffers take a quarter of what is left of the budget. A task whose rows outgrow its
    /// buffer goes through a temporary file, so aim at some 30,000 rows a task or fewer.
    pub(crate) fn write_parallel<S>(
        &mut self,
        tasks: usize,
        start: impl Fn() -> Result<S> + Sync,
        produce: impl Fn(&mut S, usize, &mut Rows) -> Result<()> + Sync,
    ) -> Result<()> {
        let (threads, shape) = (self.job.threads(), Arc::clone(&self.shape));
        let room = self.job.available() / 4;
        let buffers =
            if threads == 1 { 1 } else { (room / AMPLE_TASK_BYTES).clamp(2 * threads, 6 * threads) };
        let limit = (room / buffers).clamp(TASK_BYTES.0, TASK_BYTES.1);
        let _memory = self.job.reserve(buffers * (limit + SLACK), "writing the output")?;
        parallel::ordered_through(
            buffers,
            threads,
            tasks,
            start,
            |state, task, rows: &mut Option<Rows>| {
                produce(state, task, rows.get_or_insert_with(|| Rows::new(&shape, limit)))
            },
            |rows| {
                self.write_gathered()?;
                if let Some(rows) = rows {
                    self.guarded += rows.drain(|bytes| self.layout.put(bytes))?;
                }
                Ok(())
            },
        )
    }

    /// Publishes the table. The note says if names were changed.
    pub(crate) fn finish(mut self) -> Result<Option<Note>> {
        self.write_gathered()?;
        self.layout.finish()?;
        let cells = counted(self.guarded, "CSV cell", "CSV cells");
        let text = format!(
            "{cells} started with =, +, - or @ and got a leading apostrophe, so that no spreadsheet runs it as a formula"
        );
        let remedy = Remedy::new("{} keeps names as they are", [Mention::setting("raw_names")]);
        Ok((self.guarded > 0).then(|| Note::with(text, remedy)))
    }

    fn write_gathered(&mut self) -> Result<()> {
        self.guarded += self.gathered.drain(|bytes| self.layout.put(bytes))?;
        Ok(())
    }
}
