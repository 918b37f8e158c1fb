//! Reads the inputs of one command, one after the other, each on all threads.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::bytes::blocks::READ_AHEAD;
use super::bytes::watched::Watched;
use super::bytes::{SAMPLE_BYTES, Sampled};
use super::collect::Collector;
use super::detect::{self, Detector};
use super::entries::{Entry, Report};
use super::gather::{self, Found, Gather};
use super::long::{self, Groups};
use super::names::Vocabulary;
use super::pieces::Portion;
use super::plan::Plan;
use super::remembered::Habit;
use super::tally::Tally;
use super::{Format, Input};
use crate::runtime::{Job, KIB, MIB, Phase, Reservation, Unit, lock, parallel};
use crate::unpack::{Content, Opened};
use crate::{Error, Result};

/// A thread's block of text, the ids from it, and the small blocks that wait to be joined.
const THREAD_BYTES: usize = 2 * MIB;
/// A task that goes on for long sends its records whenever they take this much.
const FULL_BLOCK_BYTES: usize = 512 * KIB;

/// What all threads share.
pub(super) struct Shared<'a> {
    pub(super) job: &'a Job,
    pub(super) plan: &'a Plan<'a>,
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) groups: &'a Groups,
    pub(super) gather: Gather<'a>,
    pub(super) block_bytes: usize,
}

pub(super) struct Worker<'a> {
    pub(super) buffer: Vec<u8>,
    pub(super) out: Collector<'a>,
}

pub(super) struct Reader<'a> {
    pub(super) shared: Shared<'a>,
    workers: Vec<Mutex<Worker<'a>>>,
    pub(super) report: Report,
    /// How the inputs so far were laid out.
    pub(super) formats: BTreeMap<String, Habit>,
    pub(super) sample_buffer: Vec<u8>,
    pub(super) portion: Portion,
    memory: Reservation,
}

/// Moves the progress bar by the stored bytes of one input.
pub(super) struct Meter<'a> {
    phase: &'a Phase,
    /// `None` for a plain file, whose blocks are its stored bytes.
    consumed: Option<&'a AtomicU64>,
    shown: AtomicU64,
}

impl Meter<'_> {
    pub(super) fn advance(&self, unpacked: u64) {
        let now = self.consumed.map(|consumed| consumed.load(Relaxed));
        self.phase
            .advance(now.map_or(unpacked, |now| now.saturating_sub(self.shown.fetch_max(now, Relaxed))));
    }
}

impl Shared<'_> {
    /// Runs one task and hands in what it found. `work` gets a function that sends the block if it is full.
    pub(super) fn task(
        &self,
        task: u64,
        out: &mut Collector,
        work: impl FnOnce(&mut Collector, &mut dyn FnMut(&mut Collector) -> Result<()>) -> Result<()>,
    ) {
        let mut found = Found::default();
        let mut send_if_full = |out: &mut Collector| {
            let full = gather::bytes_of(&out.block) >= FULL_BLOCK_BYTES;
            if full { self.gather.send(task, &mut found.sent, &mut out.block) } else { Ok(()) }
        };
        found.error = work(out, &mut send_if_full).err();
        found.tally = std::mem::take(&mut out.tally);
        self.gather.deliver(task, found, &mut out.block);
    }
}

impl<'a> Reader<'a> {
    pub(super) fn new(shared: Shared<'a>) -> Result<Self> {
        let memory = shared.job.reserve(0, "reading")?;
        let (workers, report, formats, sample_buffer) = Default::default();
        Ok(Self { shared, workers, report, formats, sample_buffer, portion: Portion::Whole, memory })
    }

    /// Makes the workers. A decoder's window cannot shrink and they can, so they come after the first input is open.
    fn hire(&mut self) -> Result<()> {
        let Shared { job, plan, vocabulary, groups, block_bytes, .. } = self.shared;
        if !self.workers.is_empty() {
            return Ok(());
        }
        let threads = job.threads_within(job.available() / 3, |threads| threads * THREAD_BYTES);
        let cache_bytes = (job.available() / 8 / threads).clamp(256 * KIB, 4 * MIB);
        let detection = 3 * SAMPLE_BYTES + READ_AHEAD * block_bytes;
        self.memory.resize(detection + threads * (THREAD_BYTES + cache_bytes), "reading")?;
        for _ in 0..threads {
            let out = Collector::new(plan, vocabulary, groups, cache_bytes)?;
            self.workers.push(Mutex::new(Worker { buffer: Vec::new(), out }));
        }
        Ok(())
    }

    pub(super) fn read_files(&mut self, files: &[Input]) -> Result<()> {
        let (job, mut phase) = (self.shared.job, None);
        for (number, input) in files.iter().enumerate() {
            let Opened { wrappers, content, consumed, packed_len } = input.open(job)?;
            self.hire()?;
            let phase = phase.get_or_insert_with(|| {
                let total = files[number + 1..].iter().map(Input::stored_len).chain([packed_len]).sum();
                job.phase("reading", total, Unit::Bytes)
            });
            let is_stream = matches!(content, Content::Stream(_));
            let meter = Meter { phase, consumed: is_stream.then_some(&consumed), shown: AtomicU64::new(0) };
            let (content, watched) = Watched::over(content, !wrappers.is_empty());
            let mut entry = Entry::new(input.name(), wrappers);
            let result = Sampled::new(&entry.name, content, std::mem::take(&mut self.sample_buffer))
                .and_then(|input| self.read_one(input, &mut entry, &meter));
            self.report.add(entry);
            result.map_err(|error| watched.blame(error))?;
        }
        Ok(())
    }

    fn read_one(&mut self, input: Sampled, entry: &mut Entry, meter: &Meter) -> Result<()> {
        let plan = self.shared.plan;
        if matches!((&self.portion, &input.content), (Portion::Probe(_), Content::Stream(_))) {
            return Ok(());
        }
        let may_be_parquet = matches!(plan.options.format, None | Some(Format::Long | Format::Table));
        if plan.options.format == Some(Format::Parquet) || may_be_parquet && detect::is_parquet(&input.sample)
        {
            return self.read_parquet(input, entry, meter);
        }
        self.read_text(input, entry, meter)
    }

    pub(super) fn detector(&self) -> Detector<'_> {
        let Shared { plan, vocabulary, .. } = self.shared;
        Detector { plan, earlier: &self.formats, vocabulary, remarks: Vec::new() }
    }

    pub(super) fn start_input(&mut self, fall_back: bool, large: bool) -> Result<()> {
        self.workers.iter().try_for_each(|worker| lock(worker).out.resolver.start_input(fall_back, large))
    }

    /// Runs `work` on up to `threads` workers, and collects the tasks that they deliver.
    pub(super) fn on_workers(
        &self,
        threads: usize,
        entry: &mut Entry,
        work: impl Fn(&mut Worker<'a>) + Sync,
    ) -> Result<()> {
        let (gather, threads) = (&self.shared.gather, threads.clamp(1, self.workers.len()));
        let run = |(): &mut (), number: usize| {
            gather.stop.guard(|| work(&mut lock(&self.workers[number])));
            Ok(())
        };
        parallel::for_each(threads, threads, || Ok(()), run, Ok)?;
        let (tally, error) = gather.end_input();
        entry.tally.add(tally);
        entry.check_encoding().and(error.map_or(Ok(()), Err))
    }

    /// Runs tasks `0..tasks`, each through `Shared::task`.
    pub(super) fn run_tasks(
        &self,
        threads: usize,
        tasks: usize,
        entry: &mut Entry,
        work: impl Fn(usize, &mut Collector, &mut dyn FnMut(&mut Collector) -> Result<()>) -> Result<()> + Sync,
    ) -> Result<()> {
        let (gather, next) = (&self.shared.gather, AtomicU64::new(0));
        let first = gather.next_task();
        self.on_workers(threads.min(tasks), entry, |worker| {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            for number in numbers.take_while(|&number| number < tasks as u64 && !gather.stop.is_set()) {
                self.shared
                    .task(first + number, &mut worker.out, |out, send| work(number as usize, out, send));
            }
        })
    }

    /// Makes records of the rows of all `long` inputs.
    pub(super) fn join_long_rows(&mut self) -> Result<()> {
        let Shared { job, groups, .. } = self.shared;
        let Some(mut entry) = self.report.long_entry() else { return Ok(()) };
        for worker in &self.workers {
            let Worker { buffer, out } = &mut *lock(worker);
            out.spool.finish();
            *buffer = Vec::new();
        }
        let phase = job.phase("joining", Some(long::PARTITIONS as u64), Unit::Of("parts"));
        let (name, memory) =
            (entry.name.clone(), (job.available() / 2 / job.threads()).clamp(MIB, 256 * MIB));
        let result = self.run_tasks(job.threads(), long::PARTITIONS, &mut entry, |partition, out, send| {
            phase.advance(1);
            groups
                .join(partition, memory, out, send)
                .map_err(|(place, fault)| fault.into_error(&name, &place))
        });
        self.report.add_joined(entry);
        result
    }

    /// Takes records that are already in memory.
    pub(super) fn read_records<R, S>(&mut self, records: impl IntoIterator<Item = R>) -> Result<()>
    where
        R: IntoIterator<Item = S>,
        S: AsRef<str>,
    {
        if let Some(flag) = self.shared.plan.flag_that_needs_columns() {
            return Err(Error::usage(format!(
                "records given as lists of names have no columns, and {flag} needs one"
            )));
        }
        self.hire()?;
        let mut entry = Entry::new("the records".into(), Vec::new());
        entry.unit = "record";
        let mut content = twox_hash::XxHash3_128::new();
        self.shared.task(0, &mut lock(&self.workers[0]).out, |out, send_if_full| {
            for (record, number) in records.into_iter().zip(1..) {
                let mut names = record.into_iter().inspect(|name| {
                    // No byte of UTF-8 is 0xfe or 0xff.
                    content.write(name.as_ref().as_bytes());
                    content.write(&[0xfe]);
                });
                let read = out.attempt(number, |out| {
                    names.try_for_each(|name| out.name(name.as_ref().as_bytes())).map(|()| out.end(None))
                });
                read.map_err(|fault| fault.into_error(&entry.name, &format!("record {number}")))?;
                content.write(&[0xff]);
                send_if_full(out)?;
            }
            Ok(())
        });
        let (tally, error) = self.shared.gather.end_input();
        entry.tally = Tally { content: content.finish_128(), ..tally };
        self.report.add(entry);
        error.map_or(Ok(()), Err)
    }
}
