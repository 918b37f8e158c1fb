//! Records from the rows of a Parquet file. Each row group is a task.

use std::fs::File;
use std::io::Read;

use super::bytes::blocks::{BLOCK_BYTES, content_term};
use super::bytes::{SAMPLE_BYTES, Sampled};
use super::collect::Collector;
use super::detect::values;
use super::entries::Entry;
use super::parquet::Parquet;
use super::pieces::Portion;
use super::reader::{Meter, Reader};
use super::row::{Fields, Header, Row, Shape, Value, repeated_columns_differ};
use super::tally::{Parsed, Skip, bad, fatal};
use super::{Format, Remembered};
use crate::error::IoContext;
use crate::runtime::{Job, os};
use crate::unpack::Content;
use crate::{Error, Result};

/// The columns to read, and where each thing is among their values.
struct Selection {
    columns: Vec<usize>,
    /// The first so many hold names.
    names: usize,
    fields: Fields<Option<usize>>,
    column_name: String,
}

impl Reader<'_> {
    pub(super) fn read_parquet(&mut self, input: Sampled, entry: &mut Entry, meter: &Meter) -> Result<()> {
        let (job, plan, name) = (self.shared.job, self.shared.plan, entry.name.clone());
        let refuse = |cause: String| Error::input(&name, cause);
        let (file, len) = seekable(job, &name, input)?;
        // Unused columns are not read, even for the hash. The footer, with its statistics, stands in for them.
        let mut tail = vec![0; len.min(BLOCK_BYTES as u64) as usize];
        os::read_exact_at(&file, &mut tail, len.saturating_sub(BLOCK_BYTES as u64)).at("read", &name)?;
        entry.unit = "row";
        entry.tally.content = if self.portion.hashes_tail() { content_term(len, &tail) } else { 0 };
        if self.portion.awaits_footer(&tail, len) {
            return Ok(());
        }
        let parquet = Parquet::open(job, &name, file, len)?;

        let header = Header::new(parquet.header());
        let wanted = plan.wanted_in(Format::Parquet, &header);
        let found = header.unspread_columns(plan, &wanted).map_err(refuse)?;
        let (names, mut columns) = (found.names.len(), found.names);
        let fields = found.fields.map(|column| {
            columns.extend(column.filter(|column| !columns.contains(column)));
            columns.iter().position(|&selected| Some(selected) == column)
        });
        let selection = Selection { column_name: header.0[columns[0]].clone(), columns, names, fields };
        if let Portion::Probe(probe) = &mut self.portion {
            let sampled = |most| Ok(sample(&parquet, &selection, most)?.1);
            return probe.split_groups(&parquet, &selection.columns, wanted.record_column.is_none(), sampled);
        }
        let part_bytes = parquet.memory_per_part(&selection.columns);
        let threads = (job.available() / 2 / part_bytes.max(1)).clamp(1, job.threads());
        let _memory = job.reserve(threads * part_bytes, &format!("the pages of {name}"))?;

        let mut detector = self.detector();
        let (sample, _) = sample(&parquet, &selection, parquet.parts())?;
        let (shape, habit, details) = detector
            .shape(&sample, Format::Parquet, &wanted, plan.options.delimiter, false)
            .map_err(refuse)?;
        entry.describe(Format::Parquet, &habit, details, detector.remarks);
        Remembered::learn(&mut self.formats, Format::Parquet, &habit);
        self.start_input(false, len > SAMPLE_BYTES as u64)?;
        let parts = self.portion.groups(parquet.parts());
        self.run_tasks(threads, parts.len(), entry, |task, out, send_if_full| {
            let part = parts.start + task;
            let (mut number, mut result, mut used) = (parquet.first_row(part), Ok(()), Vec::new());
            parquet.read(part, &selection.columns, &mut |values| {
                number += 1;
                values.iter().for_each(|value| spell(*value, &mut used));
                if used.len() >= BLOCK_BYTES {
                    out.tally.content = out.tally.content.wrapping_add(content_term(number << 32, &used));
                    used.clear();
                }
                let read = out.attempt(number, |out| selection.row(values, &shape, out));
                result = read
                    .map_err(|fault| fault.into_error(&name, &format!("row {number}")))
                    .and_then(|()| send_if_full(out));
                result.is_ok()
            })?;
            out.tally.content = out.tally.content.wrapping_add(content_term(number << 32, &used));
            meter.advance(len / parquet.parts() as u64);
            result
        })
    }
}

impl Selection {
    fn row(&self, values: &[Value], shape: &Shape, out: &mut Collector) -> Parsed {
        let mut present = values[..self.names]
            .iter()
            .filter(|value| !matches!(value, Value::Null | Value::Text([]) | Value::List([])));
        let names = present.next().copied().unwrap_or_default();
        if present.any(|&other| other != names) {
            return fatal(repeated_columns_differ(&self.column_name));
        }
        let mut row = Row { names, fields: Fields::default() };
        for (field, at) in row.fields.iter_mut().zip(self.fields) {
            *field = match at.map_or(Value::Null, |at| values[at]) {
                Value::Text(text) => text,
                Value::Null => &[],
                _ => {
                    return bad(
                        Skip::Malformed,
                        "a key, a record's id or a date is a list; choose another column",
                    );
                }
            };
        }
        out.row(&row, shape, None)
    }
}

/// Appends a value in a form that no other value has.
fn spell(value: Value, bytes: &mut Vec<u8>) {
    let mut text = |text: &[u8]| {
        bytes.extend_from_slice(&text[..text.len().min(SAMPLE_BYTES)]);
        bytes.push(0xfe);
    };
    match value {
        Value::Null => {}
        Value::Text(one) | Value::Json(one) => text(one),
        Value::List(items) => items.iter().copied().for_each(text),
    }
    bytes.push(0xff);
}

/// The first MiB of the texts in the column of names, from at most `most` row groups.
/// Also gives the number of row groups that it took, unless it wanted more.
fn sample(parquet: &Parquet, selection: &Selection, most: usize) -> Result<(Vec<u8>, Option<usize>)> {
    let (mut texts, mut goes_on) = (Vec::new(), true);
    for part in 0..most {
        parquet.read(part, &selection.columns[..selection.names], &mut |row| {
            for value in row {
                match value {
                    Value::Text(text) => values::push(&mut texts, &text[..text.len().min(SAMPLE_BYTES)]),
                    Value::List(_) => goes_on = false,
                    _ => {}
                }
            }
            goes_on &= texts.len() < SAMPLE_BYTES;
            goes_on
        })?;
        if !goes_on {
            return Ok((texts, Some(part + 1)));
        }
    }
    Ok((texts, (most == parquet.parts()).then_some(most)))
}

/// Parquet is read from its end, so a stream goes to a temporary file first.
fn seekable(job: &Job, name: &str, input: Sampled) -> Result<(File, u64)> {
    if let Content::File { file, len } = input.content {
        return Ok((file, len));
    }
    let (copy, mut stream, mut buffer) = (job.temp_file()?, input.into_stream(name)?, Vec::new());
    while stream.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut buffer).at("read", name)? > 0 {
        copy.append(&buffer)?;
        buffer.clear();
    }
    job.add_spilled(copy.len());
    Ok((copy.file().try_clone().at("read", copy.path())?, copy.len()))
}
