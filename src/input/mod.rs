//! Plain bytes to records, one way through:
//!
//! 1. `text` decodes the bytes and cuts them into runs of whole rows. What has no such rows, as a JSON document,
//!    a bibliography or a workbook has not, `rewrite` first turns into JSON Lines or CSV.
//! 2. `detect` looks at a sample, and decides on a syntax and a shape, and checks the records that they give.
//! 3. `formats` has each syntax, which turns bytes into rows. Its small parsers are in `syntax`.
//! 4. `shapes` turns rows into lists of names, whatever the syntax.
//! 5. `collect` applies the filters and keys, numbers the names, and sends records on in input order.
//!
//! `reader` takes each input through these steps, the last three on the threads of `workers`.
//!
//! To add a format, implement `rewrite::Rewrite` or `formats::Syntax` and give `detect` a rule for it. The rule makes a
//! `shapes::Header`, lets it choose the columns, and passes the syntax to `Detector::shape`.

#[cfg_attr(not(feature = "archives"), path = "archive_off.rs")]
mod archive;
mod collect;
mod counts;
mod detect;
mod fault;
mod folder;
mod formats;
mod log;
mod name_lists;
mod names;
mod options;
mod peek;
pub(crate) mod pieces;
mod reader;
mod remembered;
mod report;
mod rewrite;
mod settings;
mod shapes;
mod side_table;
mod source;
mod syntax;
#[cfg(any(test, fuzzing))]
mod testing;
#[cfg(test)]
mod tests;
mod text;
mod workers;

pub(crate) use collect::Sink;
pub use options::{Delimiter, Format, ReadOptions};
pub(crate) use reader::Outcome;
#[cfg(feature = "arrow")]
pub(crate) use reader::arrow::read_arrow;
pub(crate) use remembered::Remembered;
pub use report::{InputReport, ReadReport, SkipReason};
pub(crate) use side_table::{read_name_lines, read_named_texts, read_side_table};
pub use source::Input;

use self::reader::ReadRequest;
use crate::Result;
use crate::runtime::Job;

/// What the library exports of this module.
pub mod api {
    pub use super::peek::{Peek, peek};
    #[cfg(fuzzing)]
    pub use super::testing::fuzz;
    pub use super::{Delimiter, Format, Input, InputReport, ReadOptions, ReadReport, SkipReason};
}

/// Reads the inputs into `sink`. With the options that an index `stored`, it is no error to find no record.
pub(crate) fn read(
    job: &Job,
    inputs: &[Input],
    options: &ReadOptions,
    stored: Option<&Remembered>,
    sink: Sink,
) -> Result<Outcome> {
    ReadRequest { job, inputs, options, stored, sink, block_bytes: text::blocks::BLOCK_BYTES }
        .run(|reader| reader.read_inputs(inputs))
}

/// As `read`, from lists of names.
pub(crate) fn read_records<R: IntoIterator<Item = S>, S: AsRef<str>>(
    job: &Job,
    records: impl IntoIterator<Item = R>,
    options: &ReadOptions,
    stored: Option<&Remembered>,
    sink: Sink,
) -> Result<Outcome> {
    ReadRequest { job, inputs: &[], options, stored, sink, block_bytes: 0 }
        .run(|reader| reader.read_records(records))
}
