//! Which files of a directory or an archive are input, and what their paths say of them.

use std::path::Path;

use regex::Regex;

use super::names::lenient;
use crate::error::{advice, listed};
use crate::{Error, Note, ReadProblem, Result};

/// How the names of files end while they are being copied or edited.
const UNFINISHED: [&str; 12] = [
    "._copying_",
    ".tmp",
    ".temp",
    ".part",
    ".partial",
    ".filepart",
    ".crdownload",
    ".download",
    ".inprogress",
    ".gstmp",
    "_$folder$",
    "~",
];
/// What is packed with data to describe it, without any extension.
const ABOUT: [&str; 6] = ["readme", "license", "licence", "copying", "thumbs.db", "desktop.ini"];
/// The logs of tables whose directories also hold rows that no longer count.
const LOGS: [(&str, &str); 3] = [
    ("_delta_log", "a Delta Lake table"),
    (".hoodie", "a Hudi table"),
    ("_spark_metadata", "the output of a Spark stream"),
];
const ICEBERG: &str = "an Iceberg table";

fn refuse_table(input: &str, table: &str) -> Error {
    let found = format!(
        "{table}, where a log says which files count, and the others hold replaced or unfinished rows"
    );
    let remedy = advice!("read it with Spark or DuckDB, write its rows to plain Parquet, and give that");
    Error::input(input, ReadProblem::unsupported(found, remedy))
}

fn is_iceberg_log(name: &str) -> bool {
    name.ends_with(".metadata.json") || name.ends_with(".metadata.json.gz")
}

/// A partition of such a table, or Iceberg's `data`, is no sounder than the whole.
pub fn check_not_within_table(directory: &Path) -> Result<()> {
    let real = directory.canonicalize().unwrap_or_default();
    for (inner, outer) in real.ancestors().zip(real.ancestors().skip(1)) {
        let name = inner.file_name().unwrap_or_default().to_string_lossy();
        if name != "data" && !name.contains('=') {
            break;
        }
        let mut beside = outer.join("metadata").read_dir().into_iter().flatten().flatten();
        let iceberg =
            beside.any(|file| is_iceberg_log(&file.file_name().to_string_lossy())).then_some(ICEBERG);
        if let Some(table) = LOGS.iter().find(|log| outer.join(log.0).is_dir()).map(|log| log.1).or(iceberg) {
            return Err(refuse_table(&directory.display().to_string(), &format!("a part of {table}")));
        }
    }
    Ok(())
}

/// Chooses among the files of one directory or archive, by their paths within it.
pub struct FileChoice<'a> {
    input: String,
    member: Option<&'a Regex>,
    taken: usize,
    /// The first that a user might have expected to be read.
    left_out: Vec<String>,
}

impl<'a> FileChoice<'a> {
    pub fn new(input: String, member: Option<&'a Regex>) -> Self {
        Self { input, member, taken: 0, left_out: Vec::new() }
    }

    /// Whether a path is not hidden. A table's log is an error.
    pub fn enters(&self, path: &str) -> Result<bool> {
        let mut above = "";
        for name in path.split('/').filter(|name| !matches!(*name, "." | "..")) {
            let iceberg = (above == "metadata" && is_iceberg_log(name)).then_some(ICEBERG);
            if let Some(table) = LOGS.iter().find(|log| log.0 == name).map(|log| log.1).or(iceberg) {
                return Err(refuse_table(&self.input, table));
            } else if name.starts_with('.') || name.starts_with('_') && !name.contains('=') {
                return Ok(false);
            }
            above = name;
        }
        Ok(true)
    }

    pub fn takes(&mut self, path: &str) -> Result<bool> {
        if !self.enters(path)? {
            return Ok(false);
        }
        let name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
        let stem =
            [".txt", ".md", ".html", ".pdf"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
        let is_unfinished =
            |name: &str| name.starts_with("~$") || UNFINISHED.iter().any(|end| name.ends_with(end));
        let is_taken = !is_unfinished(&name)
            && !path.contains("._COPYING_/")
            && self.member.map_or(!ABOUT.contains(&stem), |member| member.is_match(path));
        self.taken += usize::from(is_taken);
        self.left_out.extend((!is_taken && self.left_out.len() <= 30).then(|| path.to_owned()));
        Ok(is_taken)
    }

    /// Tells of the files that were left out unasked.
    pub fn finish(self) -> Result<Option<Note>> {
        let (input, left_out) = (self.input, listed(&self.left_out));
        if self.member.is_some() && self.taken == 0 {
            let reason = format!(
                "no file fits the pattern; there are {}",
                if left_out.is_empty() { "none" } else { &left_out }
            );
            return Err(Error::input(input, ReadProblem::conflict(reason, advice!("change {}", member))));
        }
        let tells = self.member.is_none() && !left_out.is_empty();
        Ok(tells.then(|| format!("{input}: left out as unfinished, or as no data: {left_out}").into()))
    }
}

/// Matches a whole path, or its end from any folder on.
pub fn glob(pattern: &str) -> Result<Regex> {
    let (mut regex, mut in_set) = (String::from("(^|/)"), false);
    for c in pattern.chars() {
        match c {
            '[' | ']' => {
                in_set = c == '[';
                regex.push(c);
            }
            '!' if in_set && regex.ends_with('[') => regex.push('^'),
            '-' if in_set => regex.push(c),
            '*' if !in_set => regex += ".*",
            '?' if !in_set => regex += "[^/]",
            _ => regex += &regex::escape(c.encode_utf8(&mut [0; 4])),
        }
    }
    Regex::new(&(regex + "$")).map_err(|_| {
        Error::usage(ReadProblem::invalid_setting("member", pattern, "a pattern, such as *.csv"))
    })
}

/// The keys and values of the `key=value` folders in a file's path, as Hive and Spark write them.
pub fn columns(path: &str) -> Vec<(String, String)> {
    let mut folders = path.split(['/', std::path::MAIN_SEPARATOR]);
    folders.next_back();
    let value = |text| if text == "__HIVE_DEFAULT_PARTITION__" { String::new() } else { unescape(text) };
    folders
        .filter_map(|folder| folder.split_once('='))
        .map(|(key, text)| (unescape(key), value(text)))
        .collect()
}

fn unescape(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        let code = part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(code.unwrap_or(b'%'));
        bytes.extend(&part.as_bytes()[if code.is_some() { 2 } else { 0 }..]);
    }
    lenient(&bytes).into_owned()
}
