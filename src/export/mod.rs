//! Writing answers as tables, pictures and pages.
//!
//! A [`TableOutput`] has a method for each table that the `egosim` command prints, with the same columns.
//!
//! ```
//! use egosim::export::TableOutput;
//! use egosim::query::Pairs;
//! use egosim::{Build, Measure};
//!
//! # let directory = tempfile::tempdir().unwrap();
//! # let [path, table] = ["index", "pairs.csv"].map(|name| directory.path().join(name));
//! let output = TableOutput::create(&table, None)?;
//! let index = Build::new().records([["rust", "serde"], ["json", "serde"]], &path)?;
//! output.pairs(&index, &Pairs::all(&[Measure::Count]))?;
//! assert_eq!(std::fs::read_to_string(table).unwrap(), "a,b,count\njson,serde,1\nrust,serde,1\n");
//! # Ok::<(), egosim::Error>(())
//! ```

mod comparison;
mod entities;
mod evaluation;
mod pairs;
#[cfg(feature = "arrow")]
mod temporary;

use std::path::Path;

use crate::analysis::{List, Remarks, Titles};
#[cfg(feature = "arrow")]
pub use crate::output::TemporaryTable;
use crate::output::{Column, Rows, Table, Target};
pub use crate::output::{OutputFile, TableFormat, four_digits};
pub use crate::runtime::StagedFile;
#[cfg(feature = "pictures")]
pub use crate::visual::{GraphFormat, GraphOutput, HtmlReport};
use crate::{Error, Index, Measure, Problem, Result};

/// Where a table will go, and in what form. Make it before any long work, so that a bad path fails at once.
///
/// Each method that writes takes the index whose budget and threads it uses. A file appears whole or not at all.
#[derive(Debug)]
#[must_use]
pub struct TableOutput {
    target: Target,
    /// `None` is aligned columns.
    format: Option<TableFormat>,
    raw_names: bool,
    titles: Option<List>,
}

impl TableOutput {
    /// `-` is standard output, and a name that ends in `.zst` or `.gz` compresses. With no `format`, a file's
    /// extension chooses, a terminal gets aligned columns, and anything else TSV.
    pub fn create(path: impl AsRef<Path>, format: Option<TableFormat>) -> Result<Self> {
        let (path, terminal) =
            (path.as_ref(), path.as_ref() == "-" && OutputFile::create("-")?.is_terminal());
        let format = if format.is_some() || terminal { format } else { Some(TableFormat::of(path)?) };
        match format {
            Some(TableFormat::Parquet) if terminal => Err(Error::usage(Problem::ParquetToTerminal)),
            Some(TableFormat::Parquet) if !cfg!(feature = "parquet") => Err(Error::feature_off("parquet")),
            _ => {
                Ok(Self { target: OutputFile::create(path)?.into(), format, raw_names: false, titles: None })
            }
        }
    }

    /// In CSV, puts no apostrophe before a name that starts with `=`, `+`, `-` or `@`.
    pub fn raw_names(self, raw_names: bool) -> Self {
        Self { raw_names, ..self }
    }

    /// Adds each entity's title from a list of names and titles: as `title` after a column `entity`, and as
    /// `title_a` and `title_b` at the end of a table of pairs.
    pub fn titles(self, titles: List) -> Self {
        Self { titles: Some(titles), ..self }
    }

    /// Whether it shows aligned columns to a person at a terminal.
    pub fn is_aligned(&self) -> bool {
        self.format.is_none() && matches!(self.target, Target::File(_))
    }

    fn read_titles(&self, index: &Index, remarks: &mut Remarks) -> Result<Option<Titles>> {
        self.titles.as_ref().map(|list| Titles::read(index, list, &mut remarks.notes)).transpose()
    }

    fn start(self, index: &Index, columns: impl IntoIterator<Item = Column>) -> Result<Table> {
        Table::new(index.job(), self.target, self.format, self.raw_names, Vec::from_iter(columns))
    }
}

fn finish(table: Table, mut remarks: Remarks) -> Result<Remarks> {
    remarks.notes.extend(table.finish()?);
    Ok(remarks)
}

fn score_column(name: &str, measure: Measure) -> Column {
    if measure.is_count() { Column::integer(name) } else { Column::float(name) }
}

#[inline(always)]
fn score_cell(rows: &mut Rows, measure: Measure, score: f64) {
    if measure.is_count() { rows.integer(score as i64 as u64) } else { rows.float(score) }
}

fn optional_cell(rows: &mut Rows, value: Option<f64>) {
    match value {
        Some(value) => rows.float(value),
        None => rows.missing(),
    }
}

fn title_cell(rows: &mut Rows, title: Option<&str>) {
    match title {
        Some(title) => rows.text(title),
        None => rows.missing(),
    }
}
