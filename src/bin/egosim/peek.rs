//! The `peek` command.

use std::path::PathBuf;

use egosim::read::{Peek, peek};
use serde_json::json;

use crate::flags::ReadingArgs;
use crate::{Result, Run, wording};

/// Show how an input would be read: its format, its columns and its first records
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim peek export.csv
  egosim peek works.json --column authorships.author.display_name")]
pub struct Args {
    /// A file, a directory, or - for standard input
    input: PathBuf,

    /// Write one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: ReadingArgs,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let seen = peek(&self.input, &self.reading.options()?, &run.resources())?;
        let flags = Vec::from_iter(seen.settings.iter().map(wording::flag)).join(" ");
        if self.json {
            let facts = json!({ "input": seen.input, "columns": seen.columns, "records": seen.records, "flags": flags });
            crate::print(format!("{facts:#}\n"))?;
        } else {
            crate::print(text(&seen, flags))?;
        }
        seen.warnings.into_iter().for_each(|warning| run.warn(warning));
        run.notes(seen.notes);
        seen.refusal.map_or(Ok(()), |refusal| Err(refusal.into()))
    }
}

fn text(Peek { input, columns, records, .. }: &Peek, flags: String) -> String {
    let quoted = |names: &[String]| Vec::from_iter(names.iter().map(|name| format!("{name:?}"))).join(", ");
    let known = |text: &str| input.format.map(|_| text.to_owned()).unwrap_or_default();
    let facts = [
        ("input", input.name.escape_debug().to_string()),
        ("wrappers", input.wrappers.join(", ")),
        ("format", input.format.map(|format| format.to_string()).unwrap_or_default()),
        ("encoding", known(&input.encoding)),
        ("columns", quoted(columns)),
    ];
    let records = records.iter().zip(1..).map(|(names, number)| (format!("record {number}"), quoted(names)));
    let lines = facts
        .into_iter()
        .map(|(label, value)| (label.to_owned(), value))
        .chain(records)
        .chain([("flags".into(), flags)]);
    lines
        .filter(|(_, value)| !value.is_empty())
        .map(|(label, value)| format!("{label:<11}{value}\n"))
        .collect()
}
