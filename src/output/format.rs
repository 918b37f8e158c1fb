//! What a file's name says about its format and compression.

use std::path::Path;

use super::compress::Compression;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Tsv,
    Csv,
    Jsonl,
    Parquet,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn not_written(path: &Path, instead: &str) -> Error {
    Error::usage(format!(
        "{}: egosim does not write .{} files; use {instead}",
        path.display(),
        extension(path)
    ))
}

impl Format {
    pub(super) fn of(path: &Path) -> Result<Self> {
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
