//! Bytes to records.
//!
//! `detect` decides from a sample how an input is laid out. `bytes` cuts it into runs of whole rows, which the
//! parsers in `layout` take on all threads. They pass names to a `collect::Collector`, which numbers them through
//! `names`, and `gather` takes in the results in input order.

mod bytes;
mod collect;
mod columnar;
mod detect;
mod entries;
mod gather;
mod layout;
mod long;
mod names;
mod options;
mod parquet;
pub(crate) mod pieces;
mod plan;
#[cfg(any(test, fuzzing))]
mod probe;
mod reader;
mod remembered;
mod report;
mod row;
mod side_table;
mod source;
mod syntax;
mod tally;
#[cfg(test)]
mod tests;
mod text;
mod turns;

pub use options::{Delimiter, Format, ReadOptions};
pub(crate) use remembered::Remembered;
pub use report::{InputReport, ReadReport, SkipReason};
pub(crate) use side_table::{RowFault, read_name_lines, read_side_table};
pub use source::Input;

use self::reader::{Reader, Shared};
use crate::Result;
use crate::records::{Block, Names};
use crate::runtime::{Job, Reservation};

/// What the library exports of this module.
pub mod api {
    #[cfg(fuzzing)]
    pub use super::probe::fuzz;
    pub use super::{Delimiter, Format, Input, InputReport, ReadOptions, ReadReport, SkipReason};
}

/// Takes blocks from any thread. The number rises with the order of the input, with gaps.
pub(crate) type Sink<'a> = &'a (dyn Fn(u64, &Block) -> Result<()> + Sync);

pub(crate) struct Outcome {
    /// By the ids in the blocks. Some may be in no record.
    pub(crate) names: Names,
    /// The share of the budget that `names` take.
    pub(crate) _memory: Reservation,
    /// A hash of the unpacked bytes and of `--since` and `--until`.
    pub(crate) content: u128,
    pub(crate) remembered: Remembered,
    pub(crate) report: ReadReport,
}

/// Reads the inputs into `sink`. With the options that an index `stored`, it is no error to find no record.
pub(crate) fn read(
    job: &Job,
    inputs: &[Input],
    options: &ReadOptions,
    stored: Option<&Remembered>,
    sink: Sink,
) -> Result<Outcome> {
    let request = Request { job, inputs, options, stored, sink, block_bytes: bytes::blocks::BLOCK_BYTES };
    request.run(|reader| reader.read_files(&source::files(inputs)?))
}

/// As `read`, from lists of names.
pub(crate) fn read_records<R: IntoIterator<Item = S>, S: AsRef<str>>(
    job: &Job,
    records: impl IntoIterator<Item = R>,
    options: &ReadOptions,
    stored: Option<&Remembered>,
    sink: Sink,
) -> Result<Outcome> {
    Request { job, inputs: &[], options, stored, sink, block_bytes: 0 }
        .run(|reader| reader.read_records(records))
}

struct Request<'a> {
    job: &'a Job,
    inputs: &'a [Input],
    options: &'a ReadOptions,
    stored: Option<&'a Remembered>,
    sink: Sink<'a>,
    block_bytes: usize,
}

impl Request<'_> {
    fn run(self, read: impl FnOnce(&mut Reader) -> Result<()>) -> Result<Outcome> {
        let Self { job, inputs, options, stored, sink, block_bytes } = self;
        let plan = plan::Plan::new(job, options, stored)?;
        let vocabulary = names::Vocabulary::new(job)?;
        let (content, formats, report) = {
            let (groups, gather) = (long::Groups::new(job)?, gather::Gather::new(sink, job.threads()));
            let shared =
                Shared { job, plan: &plan, vocabulary: &vocabulary, groups: &groups, gather, block_bytes };
            let mut reader = Reader::new(shared)?;
            let result = read(&mut reader)
                .and_then(|()| reader.join_long_rows())
                .and_then(|()| reader.shared.gather.finish());
            let report = reader.report.finish(result.is_ok());
            report.publish(job);
            result?;
            if stored.is_none() {
                reader.report.check_not_empty(inputs)?;
            }
            (reader.report.content(&plan), reader.formats, report)
        };
        let mut remembered = plan.rules;
        for format in Format::ALL {
            formats
                .get(format.name())
                .into_iter()
                .for_each(|seen| Remembered::learn(&mut remembered.formats, format, seen));
        }
        let (names, memory) = vocabulary.finish()?;
        Ok(Outcome { names, _memory: memory, content, remembered, report })
    }
}
