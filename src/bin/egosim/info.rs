//! The `info` command.

use egosim::build::Needs;
use indicatif::{HumanBytes, HumanCount};
use serde_json::{Value, json};

use crate::flags::SourceArgs;
use crate::{Result, Run};

/// Show the sizes, batches and reading options of an index or input
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim info so.index
  egosim info baskets.csv --json")]
pub struct Args {
    /// Write one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    source: SourceArgs,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let facts = json!(self.source.open(run, Needs::TOTALS)?.info()?);
        crate::print(if self.json { format!("{facts:#}\n") } else { text(&facts) })
    }
}

fn text(facts: &Value) -> String {
    let plain = |value: &Value| match value {
        Value::String(text) => text.clone(),
        other => other.as_u64().map_or_else(|| other.to_string(), |number| HumanCount(number).to_string()),
    };
    let keys = ["records", "entities", "pairs", "triples", "longest_record", "vectors", "format_version"];
    let shown = keys.into_iter().filter(|key| !facts[key].is_null());
    let mut lines: Vec<_> = shown.map(|key| (key.replace('_', " "), plain(&facts[key]))).collect();
    lines.extend(facts["bytes"].as_u64().map(|bytes| ("size on disk".into(), HumanBytes(bytes).to_string())));
    let options = facts["reading"].as_object().into_iter().flatten();
    for (option, value) in options.filter(|(_, value)| !matches!(value, Value::Null | Value::Bool(false))) {
        lines.push(("reading".into(), format!("{}: {}", option.replace('_', " "), plain(value))));
    }
    for batch in facts["batches"].as_array().into_iter().flatten() {
        let [name, records, added] = ["name", "records", "added"].map(|key| plain(&batch[key]));
        lines.push(("batch".into(), format!("{name}: {records} records, added {added}")));
    }
    lines.into_iter().map(|(label, value)| format!("{label:<16}{value}\n")).collect()
}
