//! A table of a few columns that goes with the records, such as a ground truth.

use std::io::Read;
use std::path::Path;

use super::Input;
use super::bytes::{self, SAMPLE_BYTES, Sampled, is_line_end, lines, trim};
use super::names::lenient;
use super::syntax::csv::{Dialect, Rows};
use super::tally::Fault;
use crate::error::IoContext;
use crate::runtime::Job;
use crate::{Error, Place, Result};

/// Why a row stops the reading.
pub(crate) enum RowFault {
    /// The cause and the remedy. The reader adds the file and the line.
    Bad(String),
    Failed(Error),
}

impl From<Error> for RowFault {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What parts the columns of a table in which every row has two or more.
pub(super) fn separator(text: &[u8]) -> u8 {
    let held_by = |rows| b"\t|;, ".iter().find(|byte| lines(text).take(rows).all(|line| line.contains(byte)));
    held_by(100).or_else(|| held_by(1)).map_or(b'\t', |&byte| byte)
}

/// Gives `each` the trimmed cells of every row that is not blank, and whether it is the first.
/// The file may be compressed, and of any length.
pub(crate) fn read_side_table(
    job: &Job,
    path: &Path,
    mut each: impl FnMut(&[String], bool) -> Result<(), RowFault>,
) -> Result<()> {
    let mut first = true;
    read_rows(job, path, separator, |cells, _| each(cells, std::mem::take(&mut first)))
}

/// Gives `each` the tab-separated names of every line that is not blank, and the line's number from 1.
pub(crate) fn read_name_lines(
    job: &Job,
    path: &Path,
    each: impl FnMut(&[String], u64) -> Result<(), RowFault>,
) -> Result<()> {
    read_rows(job, path, |_| b'\t', each)
}

fn read_rows(
    job: &Job,
    path: &Path,
    separator: fn(&[u8]) -> u8,
    mut each: impl FnMut(&[String], u64) -> Result<(), RowFault>,
) -> Result<()> {
    let (input, _memory) = (Input::from(path.to_owned()), job.reserve(3 * SAMPLE_BYTES, "reading a table")?);
    let name = input.name();
    let (text, _) = Sampled::new(&name, input.open(job)?.content, Vec::new())?.decode(&name, None)?;
    let (dialect, line_end) = (Dialect::of_names(separator(&text.sample)), bytes::line_end(&text.sample));
    let (mut stream, mut text, mut line) = (text.into_stream(&name)?, Vec::new(), 1);
    loop {
        let read = stream.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut text).at("read", &name)?;
        let whole = if read < SAMPLE_BYTES {
            Some(text.len())
        } else {
            text.iter().rposition(|&byte| is_line_end(byte))
        };
        let Some(whole) = whole.filter(|&whole| text.len() - whole < SAMPLE_BYTES) else {
            return Err(Error::input(
                name,
                format!("line {line} is over 1 MiB long; give a table with a row a line"),
            ));
        };
        let mut rows = Rows::new(&text[..whole], dialect);
        let mut counted = 0;
        while let Some(start) = rows.next_row() {
            line += bytes::count(line_end, &text[std::mem::replace(&mut counted, start)..start]);
            let at_line = |cause: String| Error::input_at(&name, Some(Place::Line(line)), cause);
            let cells = rows.owned_cells().map_err(|fault| match *fault {
                Fault::Bad(_, cause) | Fault::Fatal(cause) => at_line(cause),
                Fault::Failed(error) => error,
            })?;
            let mut cells: Vec<String> = cells.iter().map(|cell| lenient(trim(cell)).into_owned()).collect();
            cells.retain(|cell| dialect.separator != b' ' || !cell.is_empty());
            if cells.iter().any(|cell| !cell.is_empty()) {
                each(&cells, line).map_err(|fault| match fault {
                    RowFault::Bad(cause) => at_line(cause),
                    RowFault::Failed(error) => error,
                })?;
            }
        }
        if read < SAMPLE_BYTES {
            return Ok(());
        }
        line += bytes::count(line_end, &text[counted..whole]);
        text.drain(..whole);
    }
}
