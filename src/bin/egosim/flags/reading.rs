//! The flags that say how to read input.

use std::path::PathBuf;

use egosim::{Delimiter, Format, ReadOptions};

use super::{Given, one_of};

#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadingArgs {
    /// The shape of the input [default: detected]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = one_of::<Format>(Format::all().map(Format::name)))]
    format: Option<Format>,

    /// What separates the names in a line or cell: one character, ::, tab, space, newline, angles, list, authors, and or none [default: detected]
    #[arg(long)]
    delimiter: Option<Delimiter>,

    /// The column that holds the names, a path into JSON such as authors.name, or a pattern such as 'Tag*' for several with a name each [default: tags]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,

    /// Join the rows that agree in this column into one record; repeat it if several must agree
    #[arg(long, value_name = "NAME")]
    record_column: Vec<String>,

    /// The table has no header, and its columns are called 1, 2 and so on
    #[arg(long)]
    no_header: bool,

    /// Leave out the first N cells of each line: an id, a date or a count
    #[arg(long, value_name = "N")]
    skip_columns: Option<usize>,

    /// Leave out the first N lines of each file: a title or remarks
    #[arg(long, value_name = "N")]
    skip_lines: Option<usize>,

    /// The sheet of a workbook [default: the first that has the column]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,

    /// Read only these files of a zip, a tar or a directory, such as '*.csv'
    #[arg(long, value_name = "GLOB")]
    member: Option<String>,

    /// The encoding of the text, such as utf-16le or shift_jis [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// Put names in lower case
    #[arg(long)]
    lowercase: bool,

    /// Keep the matching part of each name, and drop names that do not match
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    extract: Option<String>,

    /// Replace names as this file says: two columns, or a TagSynonyms export
    #[arg(long, value_name = "FILE")]
    synonyms: Option<PathBuf>,

    /// Drop the names in this file, one a line
    #[arg(long, value_name = "FILE")]
    exclude: Option<PathBuf>,

    /// Drop entities that fewer than N records hold, before counting
    #[arg(long, value_name = "N")]
    min_frequency: Option<u64>,

    /// Let a record replace the earlier ones that agree with it in this column
    #[arg(long, value_name = "COLUMN")]
    key: Option<String>,

    /// Keep rows from this date on, such as 2024-01-31
    #[arg(long, value_name = "DATE")]
    since: Option<String>,

    /// Keep rows from before this date
    #[arg(long, value_name = "DATE")]
    until: Option<String>,

    /// The column that --since and --until look at [default: CreationDate]
    #[arg(long, value_name = "NAME")]
    date_column: Option<String>,

    /// How that column writes dates, such as %d/%m/%Y or excel [default: ISO 8601]
    #[arg(long, value_name = "PATTERN")]
    date_format: Option<String>,

    /// The most entities that a record may have [default: 10000]
    #[arg(long, value_name = "N")]
    max_record_size: Option<usize>,

    /// Count and skip bad records; without it the first one stops the run
    #[arg(long)]
    skip_bad_records: bool,

    /// Fail on a warning that the records may not be the ones that were meant
    #[arg(long)]
    strict: bool,
}

impl ReadingArgs {
    pub fn options(&self) -> egosim::Result<ReadOptions> {
        let flags = self.clone();
        let options = ReadOptions::new()
            .record_columns(flags.record_column)
            .given(flags.format, ReadOptions::format)
            .given(flags.delimiter, ReadOptions::delimiter)
            .given(flags.column, ReadOptions::column)
            .given(flags.skip_columns, ReadOptions::skip_columns)
            .given(flags.skip_lines, ReadOptions::skip_lines)
            .given(flags.sheet, ReadOptions::sheet)
            .given(flags.member, ReadOptions::member)
            .no_header(flags.no_header)
            .strict(flags.strict)
            .given(flags.encoding, ReadOptions::encoding)
            .given(flags.extract, ReadOptions::extract)
            .given(flags.synonyms, ReadOptions::synonyms)
            .given(flags.exclude, ReadOptions::exclude)
            .given(flags.min_frequency, ReadOptions::min_frequency)
            .given(flags.key, ReadOptions::key)
            .given(flags.since, ReadOptions::since)
            .given(flags.until, ReadOptions::until)
            .given(flags.date_column, ReadOptions::date_column)
            .given(flags.date_format, ReadOptions::date_format)
            .given(flags.max_record_size, ReadOptions::max_record_size)
            .lowercase(flags.lowercase)
            .skip_bad_records(flags.skip_bad_records);
        options.check().map(|()| options)
    }

    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}
