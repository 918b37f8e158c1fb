//! Records from an input of text. Each block is a task.

use encoding_rs::Encoding;

use super::Remembered;
use super::bytes::blocks::{self, Blocks};
use super::bytes::relay::{Relay, Survey};
use super::bytes::{self, Sampled};
use super::collect::Collector;
use super::detect::Detected;
use super::entries::Entry;
use super::layout::Layout;
use super::long::Groups;
use super::names::Vocabulary;
use super::pieces::Portion;
use super::reader::{Meter, Reader, Shared, Worker};
use super::tally::Parsed;
use super::turns::Turns;
use crate::error::IoContext;
use crate::runtime::KIB;
use crate::{Error, Result};

impl Reader<'_> {
    pub(super) fn read_text(&mut self, input: Sampled, entry: &mut Entry, meter: &Meter) -> Result<()> {
        let plan = self.shared.plan;
        let (input, encoding) = input.decode(&entry.name, plan.encoding)?;
        entry.encoding = encoding.map(Encoding::name);
        let mut detector = self.detector();
        let detected =
            detector.text(&input.sample, input.complete).map_err(|cause| Error::input(&entry.name, cause))?;
        let Detected { format, layout, start, habit, details } = detected;
        entry.describe(format, &habit, details, detector.remarks);
        Remembered::learn(&mut self.formats, format, &habit);
        let fall_back = encoding.is_none() && !self.sample_has_utf8_names(&layout, &input.sample[start..])?;
        self.start_input(fall_back, !input.complete)?;
        if !matches!(self.portion, Portion::Whole) {
            return self.read_portion(input, &layout, start as u64, entry, meter);
        }
        let is_empty = input.complete && bytes::trim(&input.sample).is_empty();
        self.read_blocks(input, &layout, start as u64, entry, meter)?;
        match &layout {
            Layout::Posts(posts) if !is_empty => {
                posts.check_end(&entry.tally).map_err(|cause| Error::input(&entry.name, cause))
            }
            _ => Ok(()),
        }
    }

    /// To skip the names that are not UTF-8, we must know from the start that others are. Otherwise the
    /// mixture is an error, which reading finds by itself.
    fn sample_has_utf8_names(&self, layout: &Layout, sample: &[u8]) -> Result<bool> {
        let Shared { job, plan, .. } = self.shared;
        if !plan.options.skip_bad_records || sample.is_ascii() {
            return Ok(false);
        }
        let (vocabulary, groups) = (Vocabulary::new(job)?, Groups::new(job)?);
        let mut trial = Collector::new(plan, &vocabulary, &groups, 64 * KIB)?;
        trial.resolver.start_input(true, false)?;
        // Any fault is met again when the input is read.
        let _ = layout.parse(sample, &mut trial);
        Ok(trial.tally.sightings.utf8.is_some())
    }

    pub(super) fn read_blocks(
        &mut self,
        input: Sampled,
        layout: &Layout,
        start: u64,
        entry: &mut Entry,
        meter: &Meter,
    ) -> Result<()> {
        let Shared { job, block_bytes, ref gather, .. } = self.shared;
        let (name, first_task, line_end) =
            (entry.name.clone(), gather.next_task(), bytes::line_end(&input.sample));
        let first_line = 1 + bytes::count(line_end, &input.sample[..start as usize]);
        let relay = Turns::new((0, Relay::new(job, layout.boundary(), line_end, first_line)));
        let (blocks, sample_buffer) = Blocks::new(&name, input, block_bytes, job.threads())?;
        let parse = |text: &[u8], line: u64, fault: Parsed, out: &mut Collector| {
            let earlier = std::mem::take(&mut out.tally.sightings);
            let result = out.attempt(0, |_| fault).and_then(|()| layout.parse(text, out));
            let line_at = |offset: u64| line + bytes::count(line_end, &text[..offset as usize]);
            out.tally
                .sightings
                .each()
                .into_iter()
                .flatten()
                .for_each(|sighting| sighting.at = line_at(sighting.at));
            let later = std::mem::replace(&mut out.tally.sightings, earlier);
            out.tally.sightings.add(later);
            result.map_err(|fault| fault.into_error(&name, &format!("line {}", line_at(out.at))))
        };
        self.on_workers(blocks.useful_threads(block_bytes), entry, |Worker { buffer, out }| {
            buffer.resize(block_bytes, 0);
            while !gather.stop.is_set()
                && let Some((number, len)) = blocks.take(buffer, &gather.stop)
            {
                self.shared.task(first_task + number, out, |out, _| {
                    let (block, offset) = (&buffer[..len.at("read", &name)?], number * block_bytes as u64);
                    let (last, header) =
                        (block.len() < block_bytes, start.saturating_sub(offset).min(block.len() as u64));
                    out.tally.content = blocks::content_term(offset, block);
                    meter.advance(block.len() as u64);
                    let block = &block[header as usize..];
                    let survey = Survey::of(block, layout.boundary(), line_end);
                    let pass = |(next, relay): &mut (u64, Relay)| {
                        *next += 1;
                        relay.pass(block, survey, last)
                    };
                    let Some(share) = relay.when(&gather.stop, |(next, _)| *next == number, pass) else {
                        return Ok(());
                    };
                    parse(&share.first.text, share.first.line, share.fault, out)?;
                    parse(&block[share.rows], share.line, Ok(()), out)
                });
            }
        })?;
        blocks.finish();
        self.sample_buffer = sample_buffer;
        Ok(())
    }
}
