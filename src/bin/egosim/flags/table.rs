//! The flags that say where a table goes.

use std::path::PathBuf;

use egosim::Result;
use egosim::export::{TableFormat, TableOutput};

use super::{TitlesArg, one_of};

#[derive(clap::Args)]
pub struct TableArgs {
    /// Write to FILE; its extension chooses the format, and .zst or .gz compresses
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write this format [default: by FILE's extension; aligned columns on a terminal; otherwise tsv]
    #[arg(long, value_name = "FORMAT", ignore_case = true, help_heading = "Output")]
    #[arg(value_parser = one_of::<TableFormat>(["tsv", "csv", "jsonl", "parquet"]))]
    output_format: Option<TableFormat>,

    /// In CSV, put no apostrophe before a name that starts with =, +, - or @
    #[arg(long, help_heading = "Output")]
    raw_names: bool,
}

impl TableArgs {
    /// Call it before any long work, so that a bad path fails at once.
    pub fn open(&self) -> Result<TableOutput> {
        let path = self.output.as_deref().unwrap_or("-".as_ref());
        Ok(TableOutput::create(path, self.output_format)?.raw_names(self.raw_names))
    }

    pub fn open_with(&self, titles: &TitlesArg) -> Result<TableOutput> {
        titles.apply(self.open()?, TableOutput::titles)
    }
}
