//! Runs the parts of an input through its syntax and shape, on all threads.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::collect::{Collection, Collector, PARTITIONS};
use super::detect::Detected;
use super::fault::Parsed;
use super::formats::InputPart;
use super::log::InputLog;
use super::shapes::{RowSink, RowTarget};
use super::text::blocks::{self, BlockBuffer, Blocks, READ_AHEAD};
use super::text::carry::{BlockScan, RowCarrier};
use super::text::{self, Boundary, SAMPLE_BYTES, Sampled};
use crate::error::IoContext;
use crate::runtime::parallel::{self, InOrder};
use crate::runtime::{Job, KIB, MIB, Reservation, Unit, lock};
use crate::{Place, Result};

/// A thread's block of text, the ids from it, and the small blocks that wait to be joined.
const THREAD_BYTES: usize = 2 * MIB;

pub struct Workers<'a> {
    job: &'a Job,
    all: &'a Collection<'a>,
    block_bytes: usize,
    /// Each thread's collector, and its block of text.
    threads: Vec<Mutex<(Collector<'a>, BlockBuffer)>>,
    _memory: Reservation,
}

pub fn read_part(detected: &Detected, part: InputPart, out: &mut Collector) -> Parsed {
    let target = RowTarget::Records(&detected.shape, out);
    let read = detected.syntax.read(part, &mut RowSink::new(&detected.shape.choice, target));
    out.take_waiting().and(read)
}

impl<'a> Workers<'a> {
    pub fn new(job: &'a Job, all: &'a Collection<'a>, block_bytes: usize) -> Result<Self> {
        let threads = job.threads_within(job.available() / 3, |threads| threads * THREAD_BYTES);
        let cache_bytes = (job.available() / 8 / threads).clamp(256 * KIB, 4 * MIB);
        let detection = 3 * SAMPLE_BYTES + READ_AHEAD * block_bytes;
        let memory = job.reserve(detection + threads * (THREAD_BYTES + cache_bytes), "reading")?;
        let thread = |_| Ok(Mutex::new((Collector::new(all, cache_bytes)?, BlockBuffer::new())));
        Ok(Self {
            job,
            all,
            block_bytes,
            threads: (0..threads).map(thread).collect::<Result<_>>()?,
            _memory: memory,
        })
    }

    /// `fall_back` says that a name that is not UTF-8 is read as Windows-1252.
    pub fn start_input(&self, fall_back: bool, large: bool, detected: &Detected) -> Result<()> {
        self.threads
            .iter()
            .try_for_each(|thread| lock(thread).0.resolver.start_input(fall_back, large, &detected.spelling))
    }

    /// Runs `work` on up to `threads` threads, and logs the tasks that they deliver.
    fn run(
        &self,
        threads: usize,
        log: &mut InputLog,
        work: impl Fn(&mut Collector, &mut BlockBuffer) + Sync,
    ) -> Result<()> {
        let (output, threads) = (&self.all.output, threads.clamp(1, self.threads.len()));
        let run = |(): &mut (), number: usize| {
            let (out, buffer) = &mut *lock(&self.threads[number]);
            output.stop.guard(|| work(out, buffer));
            Ok(())
        };
        parallel::for_each(threads, threads, || Ok(()), run, Ok)?;
        let result = output.end_input(&mut log.counts);
        log.check_encoding().and(result)
    }

    /// Runs one task on this thread.
    pub fn run_here(
        &self,
        log: &mut InputLog,
        work: impl FnOnce(&mut Collector) -> Result<()>,
    ) -> Result<()> {
        lock(&self.threads[0]).0.task(self.all.output.next_task(), work);
        self.all.output.end_input(&mut log.counts)
    }

    fn run_tasks(
        &self,
        threads: usize,
        tasks: Range<usize>,
        log: &mut InputLog,
        work: impl Fn(usize, &mut Collector) -> Result<()> + Sync,
    ) -> Result<()> {
        let (output, next) = (&self.all.output, AtomicU64::new(0));
        let first = output.next_task();
        self.run(threads.min(tasks.len()), log, |out, _| {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            for number in numbers.take_while(|&number| number < tasks.len() as u64 && !output.stop.is_set()) {
                out.task(first + number, |out| work(tasks.start + number as usize, out));
            }
        })
    }

    /// Each row group is a task, which takes up to `memory` bytes.
    pub fn read_groups(
        &self,
        detected: &Detected,
        groups: Range<usize>,
        memory: usize,
        log: &mut InputLog,
        advance: impl Fn() -> Result<()> + Sync,
    ) -> Result<()> {
        let (job, name) = (self.job, log.name.clone());
        let threads = (job.available() / 2 / memory.max(1)).clamp(1, job.threads());
        let _memory = job.reserve(threads * memory, &format!("the pages of {name}"))?;
        self.run_tasks(threads, groups, log, |group, out| {
            let read = read_part(detected, InputPart::group(group), out);
            advance()?;
            read.map_err(|error| error.into_error(&name, Some(Place::Row(out.at))))
        })
    }

    /// Each block is a task. Gives the buffer of the sample back, if it is free.
    pub fn read_text(
        &self,
        detected: &Detected,
        boundary: Boundary,
        input: Sampled,
        log: &mut InputLog,
        advance: impl Fn(u64) -> Result<()> + Sync,
    ) -> Result<Vec<u8>> {
        let (output, block_bytes, name, place) =
            (&self.all.output, self.block_bytes, log.name.clone(), log.place);
        let (first_task, line_end) = (output.next_task(), text::line_end(&input.sample));
        let first_line = 1 + text::count(line_end, &input.sample[..detected.start]);
        let carrier = InOrder::new(1, &output.stop);
        carrier.put(0, RowCarrier::new(self.job, &name, boundary, line_end, first_line), true);
        let (blocks, sample_buffer) = Blocks::new(&name, input, block_bytes, self.job.threads())?;
        let parse = |rows: &[u8], line: u64, fault: Parsed, out: &mut Collector| {
            let earlier = std::mem::take(&mut out.counts.examples);
            let result =
                out.attempt(0, |_| fault).and_then(|()| read_part(detected, InputPart::text(rows), out));
            let line_at = |offset: u64| line + text::count(line_end, &rows[..offset as usize]);
            let mut later = std::mem::replace(&mut out.counts.examples, earlier);
            later.each().into_iter().flatten().for_each(|example| example.at = line_at(example.at));
            out.counts.examples.add(later);
            result.map_err(|error| error.into_error(&name, Some(place(line_at(out.at)))))
        };
        self.run(blocks.useful_threads(block_bytes), log, |out, buffer| {
            buffer.resize(block_bytes, 0);
            while !output.stop.is_set()
                && let Some((number, len)) = blocks.take(buffer, &output.stop)
            {
                out.task(first_task + number, |out| {
                    let (block, offset) = (&buffer[..len.at("read", &name)?], number * block_bytes as u64);
                    let last = block.len() < block_bytes;
                    out.counts.content = blocks::content_term(offset, block);
                    advance(block.len() as u64)?;
                    let block = &block
                        [(detected.start as u64).saturating_sub(offset).min(block.len() as u64) as usize..];
                    let scan = BlockScan::of(block, boundary, line_end);
                    let Some(mut carried) = carrier.take_of(number) else { return Ok(()) };
                    let own = carried.pass(block, scan, last);
                    carrier.put(number + 1, carried, true);
                    parse(&own.first.text, own.first.line, own.fault, out)?;
                    parse(&block[own.rows], own.line, Ok(()), out)
                });
            }
        })?;
        blocks.finish();
        Ok(sample_buffer)
    }

    /// Makes records of the long rows of all inputs.
    pub fn join_long_rows(&self, log: &mut InputLog) -> Result<()> {
        for thread in &self.threads {
            let (out, buffer) = &mut *lock(thread);
            out.long_rows.finish();
            *buffer = BlockBuffer::new();
        }
        let (job, name) = (self.job, log.name.clone());
        let phase = job.phase("joining", Some(PARTITIONS as u64), Unit::Of("parts"));
        let memory = (job.available() / 2 / job.threads()).clamp(MIB, 256 * MIB);
        self.run_tasks(job.threads(), 0..PARTITIONS, log, |partition, out| {
            phase.advance(1)?;
            out.join(&self.all.long_rows, partition, memory).map_err(|error| error.into_error(&name, None))
        })
    }
}
