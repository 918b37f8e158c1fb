//! A table of a few columns that goes with the records, such as a ground truth.

use std::cell::Cell;
use std::io::Read;
use std::path::Path;
use std::slice::from_ref;

use memchr::memmem;

use super::fault::RowError;
use super::names::lenient;
use super::source::Input;
use super::syntax::csv::CsvRows;
use super::text::{self, Dialect, SAMPLE_BYTES, Sampled, is_line_end, lines, trim};
use crate::error::{IoContext, advice};
use crate::runtime::Job;
use crate::{Error, Place, Problem, ReadProblem, Result};

/// Why a row stops the reading.
pub(super) enum RowFault {
    /// The reader adds the file and the line.
    Bad(Problem),
    Failed(Error),
}

impl From<Error> for RowFault {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Box<RowError>> for RowFault {
    fn from(error: Box<RowError>) -> Self {
        match *error {
            RowError::Bad(_, problem) | RowError::Fatal(problem) => Self::Bad(problem.into()),
            RowError::Failed(error) => Self::Failed(error),
        }
    }
}

/// Stands for `::`, since a separator is one byte.
const COLONS: u8 = 0x1f;

/// What separates the columns of a table in which every row has two or more.
pub(super) fn separator(text: &[u8]) -> u8 {
    // What follows a numeric id is no part of it.
    let mut after_ids = lines(text).skip(1).take(100).map(|line| {
        line.iter().position(|byte| !byte.is_ascii_digit()).filter(|&len| len > 0).map(|len| line[len])
    });
    if let Some(Some(byte @ (b'\t' | b'|' | b';' | b',' | b':'))) = after_ids.next()
        && after_ids.all(|other| other == Some(byte))
        && lines(text)
            .take(100)
            .all(|line| memmem::find(line, if byte == b':' { b"::" } else { from_ref(&byte) }).is_some())
    {
        return if byte == b':' { COLONS } else { byte };
    }
    let held_by = |rows| b"\t|;, ".iter().find(|byte| lines(text).take(rows).all(|line| line.contains(byte)));
    held_by(100).or_else(|| held_by(1)).map_or(b'\t', |&byte| byte)
}

/// Gives `each` the trimmed cells of every row that is not blank, and its line's number from 1.
/// The file may be compressed, and of any length.
pub(crate) fn read_side_table(
    job: &Job,
    path: &Path,
    mut each: impl FnMut(&[String], u64) -> Result<()>,
) -> Result<()> {
    read_rows(
        job,
        &path.into(),
        |text| Dialect::of_names(separator(text)),
        |cells, line| Ok(each(cells, line)?),
    )
}

/// As [`read_side_table`], for a name and then a text. If spaces separate the two, those in the text are its own.
pub(crate) fn read_named_texts(
    job: &Job,
    path: &Path,
    mut each: impl FnMut(&[String], u64) -> Result<()>,
) -> Result<()> {
    let is_spaced = Cell::new(false);
    let dialect = |text: &[u8]| {
        let dialect = Dialect::of_names(separator(text));
        is_spaced.set(dialect.separator == b' ');
        dialect
    };
    read_rows(job, &path.into(), dialect, |cells, line| match cells {
        [name, words @ ..] if is_spaced.get() && words.len() > 1 => {
            Ok(each(&[name.clone(), words.join(" ")], line)?)
        }
        _ => Ok(each(cells, line)?),
    })
}

/// Gives `each` the tab-separated names of every line that is not blank, and the line's number from 1.
pub(crate) fn read_name_lines(
    job: &Job,
    path: &Path,
    mut each: impl FnMut(&[String], u64) -> Result<()>,
) -> Result<()> {
    read_rows(job, &path.into(), |_| Dialect::of_names(b'\t'), |cells, line| Ok(each(cells, line)?))
}

pub(super) fn read_rows(
    job: &Job,
    input: &Input,
    dialect: impl FnOnce(&[u8]) -> Dialect,
    mut each: impl FnMut(&[String], u64) -> Result<(), RowFault>,
) -> Result<()> {
    let (name, _memory) = (input.name(), job.reserve(3 * SAMPLE_BYTES, "reading a table")?);
    let (text, _) = Sampled::new(&name, input.open(job)?.content, Vec::new())?.decode(&name, None)?;
    let (dialect, line_end) = (dialect(&text.sample), text::line_end(&text.sample));
    let (mut stream, mut text, mut line) = (text.into_stream(&name)?, Vec::new(), 1);
    loop {
        let read = stream.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut text).at("read", &name)?;
        let whole = if read < SAMPLE_BYTES {
            Some(text.len())
        } else {
            text.iter().rposition(|&byte| is_line_end(byte))
        };
        let Some(whole) = whole.filter(|&whole| text.len() - whole < SAMPLE_BYTES) else {
            let problem = ReadProblem::over_limit(
                "the line",
                SAMPLE_BYTES,
                "bytes",
                advice!("give a table with a row a line"),
            );
            return Err(Error::input_at(name, Some(Place::Line(line)), problem));
        };
        if dialect.separator == COLONS {
            for at in Vec::from_iter(memmem::find_iter(&text[..whole], b"::")) {
                text[at..at + 2].copy_from_slice(&[b' ', COLONS]);
            }
        }
        let mut rows = CsvRows::new(&text[..whole], dialect);
        let mut counted = 0;
        while let Some(start) = rows.next_row() {
            line += text::count(line_end, &text[std::mem::replace(&mut counted, start)..start]);
            let at_line = |fault| match fault {
                RowFault::Bad(problem) => Error::input_at(&name, Some(Place::Line(line)), problem),
                RowFault::Failed(error) => error,
            };
            let cells = rows.owned_cells().map_err(|error| at_line(error.into()))?;
            let mut cells: Vec<String> = cells.iter().map(|cell| lenient(trim(cell)).into_owned()).collect();
            cells.retain(|cell| dialect.separator != b' ' || !cell.is_empty());
            if cells.iter().any(|cell| !cell.is_empty()) {
                each(&cells, line).map_err(at_line)?;
            }
        }
        if read < SAMPLE_BYTES {
            return Ok(());
        }
        line += text::count(line_end, &text[counted..whole]);
        text.drain(..whole);
    }
}
