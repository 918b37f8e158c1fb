//! What a file's name says about its format and compression.

use std::path::Path;

use super::compress::Compression;
use crate::error::choose;
use crate::{Error, Problem, Result};

/// How a table is written. It parses from its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// Tab-separated text with a header.
    Tsv,
    /// Comma-separated text with a header, for spreadsheets.
    Csv,
    /// A JSON object a line.
    Jsonl,
    /// Apache Parquet.
    Parquet,
}

impl std::str::FromStr for TableFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose(
            "format",
            name,
            &[("tsv", Self::Tsv), ("csv", Self::Csv), ("jsonl", Self::Jsonl), ("parquet", Self::Parquet)],
        )
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn not_written(path: &Path, expected: &'static str) -> Error {
    Error::usage(Problem::FormatNotWritten { path: path.to_owned(), found: extension(path), expected })
}

impl TableFormat {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let plain = if Compression::of(path)?.is_some() { &path.with_extension("") } else { path };
        match extension(plain).as_str() {
            "csv" => Ok(Self::Csv),
            "jsonl" | "ndjson" | "json" => Ok(Self::Jsonl),
            "parquet" | "pq" => Ok(Self::Parquet),
            "xlsx" | "xls" | "ods" => Err(not_written(plain, ".csv")),
            "arrow" | "feather" | "orc" | "avro" => Err(not_written(plain, ".parquet")),
            _ => Ok(Self::Tsv),
        }
    }
}

impl Compression {
    pub(super) fn of(path: &Path) -> Result<Option<Self>> {
        match extension(path).as_str() {
            "zst" | "zstd" => Ok(Some(Self::Zstd)),
            "gz" => Ok(Some(Self::Gzip)),
            "bz2" | "xz" | "7z" | "zip" | "lz4" => Err(not_written(path, ".zst or .gz")),
            _ => Ok(None),
        }
    }
}
