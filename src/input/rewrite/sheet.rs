//! A sheet of an Excel workbook as CSV, with a line for each row. Only this file uses `calamine`.

use std::fs::File;
use std::io::{BufReader, Seek, Write};

use calamine::{CellErrorType, DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use crate::error::{IoContext, advice, listed};
use crate::input::fault::without_panic;
use crate::input::syntax::csv::MAX_COLUMNS;
use crate::runtime::{Job, KIB, MIB, Reservation};
use crate::unpack::Content;
use crate::{Error, ReadProblem, Result};

/// Excel's own limit.
const MAX_ROWS: u32 = 1 << 20;
/// How much larger the shared strings and the styles are in memory than as XML.
const GROWTH: usize = 4;

pub struct Workbook {
    job: Job,
    name: String,
    book: Xlsx<BufReader<File>>,
    /// A few cells far apart make a great many empty ones.
    most_bytes: u64,
    _memory: Reservation,
}

fn attempt<T>(name: &str, call: impl FnOnce() -> Result<T, XlsxError>) -> Result<T> {
    let damaged =
        |why: String| Error::input(name, ReadProblem::damaged(format!("the workbook is damaged ({why})")));
    without_panic(call)
        .ok_or_else(|| damaged("invalid data".into()))?
        .map_err(|error| damaged(error.to_string()))
}

impl Workbook {
    /// `kept` is the size of the parts that stay in memory.
    pub fn open(job: &Job, name: &str, mut file: File, kept: u64, most_bytes: u64) -> Result<Self> {
        let _memory =
            job.reserve(kept as usize * GROWTH + 4 * MIB, &format!("the shared texts of {name}"))?;
        file.rewind().at("read", name)?;
        let book = attempt(name, || Xlsx::new(BufReader::new(file)))?;
        Ok(Self { job: job.clone(), name: name.into(), book, most_bytes, _memory })
    }

    /// The sheet that was `asked` for, or the one that an index `stored`, or else all that a user sees.
    pub fn sheets(&self, asked: Option<&str>, stored: Option<&str>) -> Result<Vec<String>> {
        let all = || self.book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let find = |name: &str| all().find(|sheet| sheet.name.to_lowercase() == name.to_lowercase());
        match (asked.or(stored).and_then(find), asked) {
            (Some(sheet), _) => Ok(vec![sheet.name.clone()]),
            (None, Some(asked)) => {
                let names = Vec::from_iter(all().map(|sheet| sheet.name.clone()));
                let reason = format!("there is no sheet {asked:?}, only {}", listed(&names));
                Err(Error::input(
                    &self.name,
                    ReadProblem::conflict(reason, advice!("choose one with {}", sheet)),
                ))
            }
            _ => Ok(all()
                .filter(|sheet| sheet.visible == SheetVisible::Visible)
                .map(|sheet| sheet.name.clone())
                .collect()),
        }
    }

    /// Each row is as wide as the widest so far, so none is narrower than its header.
    pub fn as_csv(&mut self, sheet: &str) -> Result<Content> {
        let (name, csv, mut text) = (&self.name, self.job.temp_file()?, Vec::new());
        let refuse = |problem| Err(Error::input(name, problem));
        let book = &mut self.book;
        let mut cells = attempt(name, move || Xlsx::worksheet_cells_reader(book, sheet))?;
        // The row, and the column of its last cell if it has any.
        let (mut row, mut last, mut widest) = (0, None, 0);
        loop {
            let cell = attempt(name, || cells.next_cell())?;
            if cell.as_ref().is_some_and(|cell| *cell.get_value() == DataRef::Empty) {
                continue;
            }
            let (next_row, column) = cell.as_ref().map_or((row + 1, 0), |cell| cell.get_position());
            if next_row > MAX_ROWS
                || column as usize >= MAX_COLUMNS
                || (next_row, Some(column)) <= (row, last)
            {
                return refuse(ReadProblem::damaged(format!("the sheet {sheet:?} has a cell out of place")));
            } else if next_row > row {
                text.extend(std::iter::repeat_n(b',', last.take().map_or(0, |last| widest - last) as usize));
                text.extend(std::iter::repeat_n(b'\n', (next_row - row) as usize));
                row = next_row;
            }
            if text.len() > 256 * KIB || cell.is_none() {
                self.job.check_cancelled()?;
                csv.append(&text)?;
                text.clear();
            }
            if csv.len() > self.most_bytes {
                let remedy = advice!("clear any stray cells far from the table, or save it as CSV");
                return refuse(ReadProblem::over_limit(
                    "the sheet",
                    self.most_bytes as usize,
                    "bytes",
                    remedy,
                ));
            }
            let Some(cell) = cell else { break };
            text.extend(std::iter::repeat_n(b',', (column - last.replace(column).unwrap_or(0)) as usize));
            widest = widest.max(column);
            write(cell.get_value(), &mut text).at("read", name)?;
        }
        self.job.add_spilled(csv.len());
        Ok(Content::File { file: csv.file().try_clone().at("read", csv.path())?, len: csv.len() })
    }
}

fn write(value: &DataRef, out: &mut Vec<u8>) -> std::io::Result<()> {
    let text = match value {
        DataRef::SharedString(text) => *text,
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text,
        DataRef::Int(number) => return write!(out, "{number}"),
        DataRef::Float(number) => return write!(out, "{number}"),
        DataRef::Bool(true) => "TRUE",
        DataRef::Bool(false) => "FALSE",
        DataRef::DateTime(time) if time.is_duration() || !(1.0..3e6).contains(&time.as_f64()) => {
            return write!(out, "{}", time.as_f64());
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            write!(out, "{year:04}-{month:02}-{day:02}")?;
            return if (hour, minute, second) == (0, 0, 0) {
                Ok(())
            } else {
                write!(out, "T{hour:02}:{minute:02}:{second:02}")
            };
        }
        DataRef::Error(CellErrorType::NA) | DataRef::Empty => "",
        // A name with a control character makes a bad record, but only if its column is read.
        DataRef::Error(error) => return write!(out, "{error}\u{1f}!"),
    };
    // Within a cell a line ends with a carriage return, so that line feeds still count the rows.
    if text.contains(['\t', '|', ';', ',', '"', '\n', '\r']) {
        write!(out, "\"{}\"", text.replace('"', "\"\"").replace('\n', "\r"))
    } else {
        out.write_all(text.as_bytes())
    }
}
