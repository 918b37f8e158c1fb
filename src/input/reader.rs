//! Reads the inputs of one command, one after the other: opens each, has it detected, and gives it to the workers.

#[cfg(feature = "arrow")]
pub mod arrow;

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use encoding_rs::Encoding;

use super::collect::{Collection, Collector, Sink};
use super::detect::{self, Detected, Detector};
use super::formats::{Division, InputPart};
use super::log::{self, InputLog};
use super::options::{Format, ReadOptions};
use super::remembered::{Layouts, Remembered};
use super::report::ReadReport;
use super::settings::ReadSettings;
use super::source::Input;
use super::text::blocks::{BLOCK_BYTES, content_term};
use super::text::damage::DamageCheck;
use super::text::{SAMPLE_BYTES, Sampled, span};
use super::workers::{self, Workers};
use crate::error::IoContext;
use crate::records::Names;
use crate::runtime::{Job, KIB, Reservation, Unit, os};
use crate::unpack::{Content, Opened};
use crate::{Error, Place, ReadProblem, Result};

/// What messages call input that is in memory.
const RECORDS: &str = "the records";

pub(crate) struct Outcome {
    /// By the ids in the blocks. Some may be in no record.
    pub(crate) names: Names,
    /// The share of the budget that `names` take.
    pub(crate) _memory: Reservation,
    /// A hash of the unpacked bytes and of the range of dates.
    pub(crate) content: u128,
    pub(crate) remembered: Remembered,
    pub(crate) report: ReadReport,
}

pub struct ReadRequest<'a> {
    pub job: &'a Job,
    /// What an error calls the input if it has no records.
    pub inputs: &'a [Input],
    pub options: &'a ReadOptions,
    pub stored: Option<&'a Remembered>,
    pub sink: Sink<'a>,
    pub block_bytes: usize,
}

impl ReadRequest<'_> {
    pub fn run(self, read: impl FnOnce(&mut Reader) -> Result<()>) -> Result<Outcome> {
        let Self { job, inputs, options, stored, sink, block_bytes } = self;
        let settings = ReadSettings::new(job, options, stored)?;
        let all = Collection::new(job, &settings, sink)?;
        let (workers, logs, layouts, sample_buffer) = Default::default();
        let mut reader = Reader { job, all: &all, block_bytes, workers, logs, layouts, sample_buffer };
        let mut result = read(&mut reader);
        let long = reader.logs.iter().filter(|log| !log.layout.record_columns.is_empty());
        let mut joined = log::name_of(long.map(|log| &log.name)).map(InputLog::new);
        if let Some(log) = &mut joined {
            result = result.and_then(|()| reader.workers()?.join_long_rows(log));
        }
        let result = result.and_then(|()| all.output.finish());
        let report = log::report(&reader.logs, joined.as_ref(), result.is_ok());
        report.publish(job);
        result?;
        if stored.is_none() {
            log::check_not_empty(&report, inputs.iter().map(Input::name))?;
        }
        let content = log::content(&settings, reader.logs.iter().map(|log| log.counts.content));
        let layouts = { reader }.layouts;
        let name_table = { all }.name_table;
        let mut remembered = settings.rules;
        layouts
            .iter()
            .for_each(|(format, layout)| Remembered::learn(&mut remembered.formats, format, layout));
        let (names, memory) = name_table.finish()?;
        Ok(Outcome { names, _memory: memory, content, remembered, report })
    }
}

pub struct Reader<'a> {
    job: &'a Job,
    all: &'a Collection<'a>,
    block_bytes: usize,
    workers: OnceCell<Workers<'a>>,
    pub logs: Vec<InputLog>,
    /// How the inputs so far were laid out.
    pub layouts: Layouts,
    sample_buffer: Vec<u8>,
}

/// Moves the progress bar by the stored bytes of an input.
type Advance<'a> = &'a (dyn Fn(u64) -> Result<()> + Sync);

impl<'a> Reader<'a> {
    fn workers(&self) -> Result<&Workers<'a>> {
        match self.workers.get() {
            Some(workers) => Ok(workers),
            None => {
                Workers::new(self.job, self.all, self.block_bytes).map(|new| self.workers.get_or_init(|| new))
            }
        }
    }

    /// With a `span`, reads only those bytes of a file of lines, or those row groups.
    pub fn read_files(&mut self, files: &[Input], span: Option<Range<u64>>) -> Result<()> {
        let (job, mut phase) = (self.job, None);
        for (number, input) in files.iter().enumerate() {
            let Opened { wrappers, content, consumed, packed_len } = input.open(job)?;
            // A decoder's window cannot shrink and the workers can, so they come after the first input is open.
            self.workers()?;
            let phase = &*phase.get_or_insert_with(|| {
                let total = files[number + 1..].iter().map(Input::stored_len).chain([packed_len]).sum();
                job.phase("reading", total, Unit::Bytes)
            });
            let (is_stream, shown) = (matches!(content, Content::Stream(_)), AtomicU64::new(0));
            let advance = |unpacked| {
                let now = consumed.load(Relaxed);
                phase.advance(if is_stream {
                    now.saturating_sub(shown.fetch_max(now, Relaxed))
                } else {
                    unpacked
                })
            };
            let (content, damage) = DamageCheck::over(content, !wrappers.is_empty());
            let mut log = InputLog { wrappers, ..InputLog::new(input.name()) };
            let result =
                Sampled::new(&log.name, content, std::mem::take(&mut self.sample_buffer)).and_then(|input| {
                    let read = if detect::is_parquet(self.all.settings, &input.sample) {
                        Self::read_parquet
                    } else {
                        Self::read_text
                    };
                    read(self, input, span.clone(), &mut log, &advance)
                });
            self.logs.push(log);
            result.map_err(|error| damage.blame(error))?;
        }
        Ok(())
    }

    fn detect(
        &mut self,
        log: &mut InputLog,
        detect: impl FnOnce(&mut Detector) -> Result<Detected, ReadProblem>,
    ) -> Result<Detected> {
        let mut detector = Detector::new(self.all, &self.layouts);
        let detected = detect(&mut detector).map_err(|problem| Error::input(&log.name, problem))?;
        (log.format, log.layout, log.details, log.notes) =
            (Some(detected.format), detected.layout.clone(), detected.details.clone(), detector.notes);
        Remembered::learn(&mut self.layouts, detected.format.name(), &detected.layout);
        Ok(detected)
    }

    fn read_parquet(
        &mut self,
        input: Sampled,
        span: Option<Range<u64>>,
        log: &mut InputLog,
        advance: Advance,
    ) -> Result<()> {
        let (file, len) = input.into_file(self.job, &log.name)?;
        log.place = Place::Row;
        // Unused columns are not read, even for the hash. The footer, with its statistics, stands in for them.
        if span.as_ref().is_none_or(|span| span.start == 0) {
            let mut tail = vec![0; len.min(BLOCK_BYTES as u64) as usize];
            os::read_exact_at(&file, &mut tail, len.saturating_sub(BLOCK_BYTES as u64))
                .at("read", &log.name)?;
            log.counts.content = content_term(len, &tail);
        }
        let (syntax, choice, wanted) =
            detect::open_parquet(self.job, self.all.settings, &log.name, (file, len))?;
        let detected = self.detect(log, |detector| detector.parquet(syntax, &choice, &wanted))?;
        let Division::Groups { groups, memory } = detected.syntax.division() else { return Ok(()) };
        let (all, workers) = (groups.len() as u64, self.workers()?);
        let groups =
            span.map_or(0..groups.len(), |span| all.min(span.start) as usize..all.min(span.end) as usize);
        workers.start_input(false, len > SAMPLE_BYTES as u64)?;
        workers.read_groups(&detected, groups, memory, log, || advance(len / all))
    }

    fn read_text(
        &mut self,
        input: Sampled,
        span: Option<Range<u64>>,
        log: &mut InputLog,
        advance: Advance,
    ) -> Result<()> {
        let (mut input, encoding) = input.decode(&log.name, self.all.settings.encoding)?;
        log.encoding = encoding.map(Encoding::name);
        let mut detected = self.detect(log, |detector| detector.text(&input.sample, input.complete))?;
        let fall_back =
            encoding.is_none() && !self.has_utf8_names(&detected, &input.sample[detected.start..])?;
        self.workers()?.start_input(fall_back, !input.complete)?;
        let mut span_content = None;
        if let Some(span) = span {
            let (Content::File { file, len }, Format::Lines) = (input.content, detected.format) else {
                return Err(Error::input(&log.name, ReadProblem::damaged("it changed while it was read")));
            };
            let (lines, from, content) =
                span::lines(&log.name, file, len, span, std::mem::take(&mut detected.start) as u64)?;
            (input, span_content) = (lines, Some(content));
            log.name.extend((from > 0).then(|| format!(" (counting lines from byte {from})")));
        }
        if let Division::Text(boundary) = detected.syntax.division() {
            self.sample_buffer = self.workers()?.read_text(&detected, boundary, input, log, advance)?;
        }
        log.counts.content = span_content.unwrap_or(log.counts.content);
        detected.syntax.check_end(&log.counts).map_err(|problem| Error::input(&log.name, problem))
    }

    /// To skip the names that are not UTF-8, we must know from the start that others are. Otherwise the
    /// mixture is an error, which reading finds by itself.
    fn has_utf8_names(&self, detected: &Detected, sample: &[u8]) -> Result<bool> {
        if !self.all.settings.options.skip_bad_records || sample.is_ascii() {
            return Ok(false);
        }
        let trial = Collection::new(self.job, self.all.settings, &|_, _| Ok(()))?;
        let mut out = Collector::new(&trial, 64 * KIB)?;
        out.resolver.start_input(true, false)?;
        // Any fault is met again when the input is read.
        let _ = workers::read_part(detected, InputPart::text(sample), &mut out);
        Ok(out.counts.examples.utf8.is_some())
    }

    /// Takes records that are already in memory.
    pub fn read_records<R, S>(&mut self, records: impl IntoIterator<Item = R>) -> Result<()>
    where
        R: IntoIterator<Item = S>,
        S: AsRef<str>,
    {
        if let Some(setting) = self.all.settings.needs_columns() {
            return Err(Error::usage(ReadProblem::no_columns(
                "records given as lists of names have",
                setting,
            )));
        }
        let mut log = InputLog { place: Place::Record, ..InputLog::new(RECORDS.into()) };
        let mut content = twox_hash::XxHash3_128::new();
        let result = self.workers()?.run_here(&mut log, |out| {
            for (record, number) in records.into_iter().zip(1..) {
                let mut names = record.into_iter().inspect(|name| {
                    // No byte of UTF-8 is 0xfe or 0xff.
                    content.write(name.as_ref().as_bytes());
                    content.write(&[0xfe]);
                });
                let read = out.attempt(number, |out| {
                    names.try_for_each(|name| out.name(name.as_ref().as_bytes())).map(|()| out.end(None))
                });
                read.map_err(|error| error.into_error(RECORDS, Some(Place::Record(number))))?;
                content.write(&[0xff]);
                out.send_if_full()?;
            }
            Ok(())
        });
        log.counts.content = content.finish_128();
        self.logs.push(log);
        result
    }
}
