//! Reads the inputs of one command, one after the other: opens each, has it detected, and gives it to the workers.

#[cfg(feature = "arrow")]
pub mod arrow;

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use encoding_rs::Encoding;

use super::archive::{self, ArchiveContent, ArchiveLimits};
use super::collect::{Collection, Collector, Sink};
use super::detect::{self, Detected, Detector};
use super::formats::{Division, InputPart};
use super::log::{self, InputLog};
use super::options::{Format, ReadOptions};
use super::remembered::{Layouts, Remembered};
use super::report::ReadReport;
use super::rewrite::sheet::Workbook;
use super::settings::ReadSettings;
use super::source::{self, Input};
use super::text::blocks::{BLOCK_BYTES, content_term};
use super::text::damage::DamageCheck;
use super::text::{SAMPLE_BYTES, Sampled, lines, span};
use super::workers::{self, Workers};
use crate::error::{IoContext, advice, listed};
use crate::records::{Block, Names};
use crate::runtime::{Job, KIB, Reservation, Unit, os};
use crate::unpack::{self, Content, Opened, Packed, Wrapper};
use crate::{Error, Note, Place, Problem, ReadProblem, Result};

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
        let has_pairs = AtomicBool::new(false);
        let sink = |number, block: &Block| {
            if !has_pairs.load(Relaxed) && block.sizes.iter().any(|&size| size > 1) {
                has_pairs.store(true, Relaxed);
            }
            sink(number, block)
        };
        let all = Collection::new(job, &settings, &sink)?;
        let mut reader = Reader::new(job, &all, block_bytes);
        let mut result = read(&mut reader);
        let long = reader.logs.iter().filter(|log| !log.layout.record_columns.is_empty());
        let mut joined = log::name_of(long.map(|log| &log.name)).map(InputLog::new);
        if let Some(log) = &mut joined {
            result = result.and_then(|()| reader.workers()?.join_long_rows(log));
        }
        let result = result.and_then(|()| all.output.finish());
        let mut report = reader.report(joined.as_ref(), result.is_ok());
        report.has_pairs = has_pairs.load(Relaxed);
        let content = log::content(&settings, reader.logs.iter().map(|log| log.counts.content));
        let layouts = { reader }.layouts;
        let name_table = { all }.name_table;
        let (names, memory) =
            result.and_then(|()| name_table.finish()).inspect_err(|_| report.publish(job))?;
        report.notes.extend(log::note_on_case(job, &names));
        match stored {
            Some(_) => report.publish(job),
            None => log::conclude(job, &mut report, inputs.iter().map(Input::name), options.strict)?,
        }
        let mut remembered = settings.rules;
        layouts
            .iter()
            .for_each(|(format, layout)| Remembered::learn(&mut remembered.formats, format, layout));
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
    /// What there is to say of directories and archives.
    notes: Vec<Note>,
    /// If there is one, the first input is detected, and nothing is read.
    pub peeked: Option<Peeked>,
}

/// What detection saw of an input.
#[derive(Default)]
pub struct Peeked {
    pub columns: Vec<String>,
    pub detected: Option<Detected>,
}

/// Moves the progress bar by the stored bytes of an input.
type Advance<'a> = &'a (dyn Fn(u64) -> Result<()> + Sync);

impl<'a> Reader<'a> {
    pub fn new(job: &'a Job, all: &'a Collection<'a>, block_bytes: usize) -> Self {
        let (workers, logs, layouts, sample_buffer, notes, peeked) = Default::default();
        Self { job, all, block_bytes, workers, logs, layouts, sample_buffer, notes, peeked }
    }

    pub fn report(&self, joined: Option<&InputLog>, whole: bool) -> ReadReport {
        let mut report = log::report(&self.logs, joined, whole);
        report.notes.extend_from_slice(&self.notes);
        report
    }

    fn wants_more(&self) -> bool {
        self.peeked.is_none() || self.logs.is_empty()
    }

    pub fn read_inputs(&mut self, inputs: &[Input]) -> Result<()> {
        let files = source::files(inputs, self.all.settings, &mut self.notes)?;
        self.read_files(&files[..if self.peeked.is_some() { files.len().min(1) } else { files.len() }], None)
    }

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
            self.read_content(
                &input.name(),
                (wrappers, content),
                span.clone(),
                &mut ArchiveLimits::new(packed_len),
                &advance,
            )?;
        }
        Ok(())
    }

    fn read_content(
        &mut self,
        name: &str,
        (wrappers, content): (Vec<&'static str>, Content),
        span: Option<Range<u64>>,
        limits: &mut ArchiveLimits,
        advance: Advance,
    ) -> Result<()> {
        let (job, settings) = (self.job, self.all.settings);
        let (content, damage) = DamageCheck::over(content, !wrappers.is_empty());
        let mut log = Some(InputLog { wrappers, ..InputLog::new(name.into()) });
        let result = Sampled::new(name, content, std::mem::take(&mut self.sample_buffer)).and_then(|input| {
            let Some(own) = &mut log else { return Ok(()) };
            let Some(wrapper) = Wrapper::archive(&input.sample) else {
                return if detect::is_parquet(settings, &input.sample) {
                    self.read_parquet(input, span, own, advance)
                } else if settings.options.format == Some(Format::Xlsx) {
                    let remedy = advice!("leave out {}", format = "xlsx");
                    Err(Error::input(name, ReadProblem::unsupported("not a workbook", remedy)))
                } else {
                    self.read_text(input, span, own, advance)
                };
            };
            let held = archive::read(
                (job, settings),
                name,
                (wrapper, input),
                limits,
                |file, stream, share, limits| {
                    let Opened { wrappers, content, .. } = unpack::open(job, file, Packed::Stream(stream))?;
                    let wrappers = [&own.wrappers[..], &[wrapper.name()], &wrappers].concat();
                    let advance = |bytes| advance((bytes as f64 * share) as u64);
                    self.read_content(file, (wrappers, content), None, limits, &advance)
                        .map(|()| self.wants_more())
                },
            );
            if let Ok(ArchiveContent::Workbook(workbook)) = held {
                return self.read_workbook(*workbook, own);
            }
            // Its files have logs of their own.
            log = None;
            held.map(|held| {
                if let ArchiveContent::Files(note) = held {
                    self.notes.extend(note)
                }
            })
        });
        self.logs.extend(log);
        result.map_err(|error| damage.blame(error))
    }

    /// `None` if it is not to be read.
    fn detect(
        &mut self,
        log: &mut InputLog,
        detect: impl FnOnce(&mut Detector) -> Result<Detected, ReadProblem>,
    ) -> Result<Option<Detected>> {
        let mut detector = Detector::new(self.all, &self.layouts, &log.name);
        let detected = detect(&mut detector);
        let Detector { notes, warnings, columns, .. } = detector;
        if let Some(peeked) = self.peeked.as_mut().filter(|_| !columns.is_empty()) {
            peeked.columns = columns;
        }
        let mut detected = detected.map_err(|problem| Error::input(&log.name, problem))?;
        detected.layout.sheet = log.layout.sheet.take();
        log.format.get_or_insert(detected.format);
        (log.layout_format, log.layout) = (Some(detected.format), detected.layout.clone());
        log.details += &detected.details;
        log.notes.extend(notes);
        log.warnings.extend(warnings);
        if self.all.settings.options.strict
            && let Some(Note { text, remedy: Some(remedy) }) =
                std::mem::take(&mut log.warnings).into_iter().next()
        {
            return Err(Error::input(&log.name, ReadProblem::ambiguous(text, remedy)));
        }
        Remembered::learn(&mut self.layouts, detected.format.name(), &detected.layout);
        let Some(peeked) = &mut self.peeked else { return Ok(Some(detected)) };
        peeked.detected = Some(detected);
        Ok(None)
    }

    /// Reads the sheet that was asked for, or the first that has the column, or the first that has anything.
    #[cfg_attr(not(feature = "excel"), expect(clippy::drop_non_drop))]
    fn read_workbook(&mut self, mut workbook: Workbook, log: &mut InputLog) -> Result<()> {
        let settings = self.all.settings;
        let stored = settings.rules.formats.values().find_map(|layout| layout.sheet.as_deref());
        let mut sheets = workbook.sheets(settings.options.sheet.as_deref(), stored)?;
        let (mut chosen, mut is_table) = (None, false);
        for sheet in sheets.clone() {
            let text = Sampled::new(&log.name, workbook.as_csv(&sheet)?, Vec::new())?;
            let detected =
                Detector::new(self.all, &self.layouts, &log.name).text(&text.sample, text.complete);
            is_table = detected.is_ok_and(|detected| detected.format != Format::Lines);
            if lines(&text.sample).next().is_none() {
                sheets.retain(|other| *other != sheet);
            } else if is_table || chosen.is_none() {
                chosen = Some((sheet, text));
            }
            if is_table {
                break;
            }
        }
        drop(workbook);
        (log.format, log.place) = (Some(Format::Xlsx), Place::Row);
        let Some((sheet, text)) = chosen else { return Ok(()) };
        if sheets.len() > 1 {
            let note =
                Note::with(format!("its sheets are {}", listed(&sheets)), advice!("{} chooses one", sheet));
            (if is_table { &mut log.notes } else { &mut log.warnings }).push(note);
        }
        (log.details, log.layout.sheet) = (format!("sheet {sheet:?}, "), Some(sheet));
        self.read_text(text, None, log, &|_| self.job.check_cancelled())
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
        let columns = &mut Vec::new();
        let opened = detect::open_parquet(self.job, self.all.settings, &log.name, (file, len), columns);
        self.peeked.iter_mut().for_each(|peeked| peeked.columns.clone_from(columns));
        let (syntax, choice, wanted) = opened?;
        let Some(detected) = self.detect(log, |detector| detector.parquet(syntax, &choice, &wanted))? else {
            return Ok(());
        };
        let Division::Groups { groups, memory } = detected.syntax.division() else { return Ok(()) };
        let (all, workers) = (groups.len() as u64, self.workers()?);
        let groups =
            span.map_or(0..groups.len(), |span| all.min(span.start) as usize..all.min(span.end) as usize);
        workers.start_input(false, len > SAMPLE_BYTES as u64, &detected)?;
        workers
            .read_groups(&detected, groups, memory, log, || advance(len / all))
            .map_err(|error| without_skipping(&detected, error))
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
        let rewriting = detect::rewriting(self.all.settings, &input.sample, input.complete);
        let mut format = None;
        if let Some(rewriting) = rewriting.map_err(|problem| Error::input(&log.name, problem))? {
            format = rewriting.format;
            log.place = if format == Some(Format::Json) { Place::Record } else { log.place };
            input = super::rewrite::apply(self.job, &log.name, input, rewriting.rewriter)?;
        }
        let detected = self.detect(log, |detector| match format {
            Some(format) => detector.rewritten(format, &input.sample, input.complete),
            None => detector.text(&input.sample, input.complete),
        });
        let Some(mut detected) = detected? else { return Ok(()) };
        let fall_back =
            encoding.is_none() && !self.has_utf8_names(&detected, &input.sample[detected.start..])?;
        self.workers()?.start_input(fall_back, !input.complete, &detected)?;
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
            let read = self.workers()?.read_text(&detected, boundary, input, log, advance);
            self.sample_buffer = read.map_err(|error| without_skipping(&detected, error))?;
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
        out.resolver.start_input(true, false, &detected.spelling)?;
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
        if let Some(setting) = self.all.settings.needs_columns(&self.all.settings.want("", Format::Lines, ""))
        {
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

/// Where many rows are bad, it is rather the reading that is wrong, and to skip them would lose sound records.
fn without_skipping(detected: &Detected, error: Error) -> Error {
    match (&error, error.problem()) {
        (Error::Input { input, place, .. }, Some(Problem::Read(ReadProblem::BadRecord { cause })))
            if detected.preview.has_many_faults() =>
        {
            Error::input_at(input, *place, (**cause).clone())
        }
        _ => error,
    }
}
