//! The `explain` command.

use std::io::{self, BufWriter, Write};

use egosim::Measure;
use egosim::build::Needs;
use egosim::export::four_digits;
use egosim::query::Explanation;
use indicatif::HumanCount;
use serde_json::{Value, json};

use crate::flags::{SourceArgs, TableArgs};
use crate::{Failure, Result, Run};

/// Show why a pair scored as it did
///
/// A terminal gets a short account. A file or a pipe gets every term of the formulas, every measure, the
/// thirds (the other entities in the records that hold both) with their counts, and the common neighbours
/// that are only indirect: those that the ego network removes.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim explain questions.txt python django -k 5
  egosim explain so.index python django --json")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten, next_help_heading = None)]
    query: Query,

    #[command(flatten)]
    table: TableArgs,
}

#[derive(clap::Args)]
struct Query {
    /// One entity
    a: String,

    /// The other; the two need not share a record
    b: String,

    /// List only N thirds, the most frequent, and N indirect neighbours [default: all, or 8 on a terminal]
    #[arg(short = 'k', long, value_name = "N")]
    top: Option<usize>,

    /// Print one JSON object instead of a table
    #[arg(long, conflicts_with_all = ["output", "output_format"])]
    json: bool,
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        let (Query { a, b, top, json }, output) = (self.query, self.table.open()?);
        let (index, for_a_person) = (self.source.open(run, Needs::EXPLAIN)?, output.is_aligned() && !json);
        let explanation = index.explain(&a, &b, top.unwrap_or(if for_a_person { 8 } else { usize::MAX }))?;
        if json {
            write_json(&explanation).map_err(Failure::printing)
        } else if for_a_person {
            crate::print(account(&explanation))
        } else {
            run.notes(output.explanation(&index, &explanation)?.notes);
            Ok(())
        }
    }
}

fn account(Explanation { names: [a, b], terms, scores, thirds, indirect, .. }: &Explanation) -> String {
    let term = |name| terms.iter().find(|term| term.0 == name).map_or(0.0, |term| term.1);
    let score = |measure| scores.iter().find(|score| score.0 == measure).map_or(0.0, |score| score.1);
    let whole = |value: f64| HumanCount(value as u64);
    let (count, direct, common) = (score(Measure::Count), score(Measure::Thirds), score(Measure::Cn));
    let meeting = if count > 0.0 {
        format!("{}, {} times what chance would give", whole(count), four_digits(score(Measure::Lift)))
    } else {
        "none".into()
    };
    let mut text = format!(
        "Of {} records, {a} is in {} and {b} in {}. They share {meeting}.\n\
         {a} has met {} other entities, {b} {}, and both {}.\n",
        whole(term("records")),
        whole(term("frequency_a")),
        whole(term("frequency_b")),
        whole(term("degree_a")),
        whole(term("degree_b")),
        whole(common),
    );
    let thirds =
        Vec::from_iter(thirds.iter().map(|(name, count)| format!("{name} ({})", HumanCount(*count))));
    for (heading, all, names) in
        [("In a record with both", direct, &thirds), ("Only with each apart", common - direct, indirect)]
    {
        let more = if all > names.len() as f64 {
            format!(" and {} more", whole(all - names.len() as f64))
        } else {
            String::new()
        };
        text.extend((!names.is_empty()).then(|| format!("  {heading}: {}{more}\n", names.join(", "))));
    }
    text.push('\n');
    let shown = [Measure::Blend, Measure::Ego, Measure::Ochiai, Measure::Jaccard, Measure::W2v];
    for measure in shown.into_iter().filter(|&measure| scores.iter().any(|score| score.0 == measure)) {
        text += &format!("{measure:<9}{:<10}{}\n", four_digits(score(measure)), measure.description());
    }
    text + "\n--json or --output-format tsv gives every measure and term.\n"
}

/// The lists may be as long as the vocabulary, so they are written an item at a time.
fn write_json(
    Explanation { names: [a, b], terms, scores, thirds, indirect, .. }: &Explanation,
) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    write!(out, "{{\n  \"a\": {},\n  \"b\": {}", json!(a), json!(b))?;
    let mut section = |key: &str, [open, close]: [char; 2], items: &mut dyn Iterator<Item = String>| {
        write!(out, ",\n  \"{key}\": {open}")?;
        let mut comma = "";
        for item in items {
            write!(out, "{}\n    {item}", std::mem::replace(&mut comma, ","))?;
        }
        write!(out, "{}{close}", if comma.is_empty() { "" } else { "\n  " })
    };
    let field = |key: &str, value: f64| format!("\"{key}\": {}", number(value));
    let third =
        |(name, count): &(String, u64)| format!("{{\"entity\": {}, \"count\": {count}}}", json!(name));
    section("terms", ['{', '}'], &mut terms.iter().map(|&(term, value)| field(term, value)))?;
    section(
        "measures",
        ['{', '}'],
        &mut scores.iter().map(|&(measure, score)| field(measure.name(), score)),
    )?;
    section("thirds", ['[', ']'], &mut thirds.iter().map(third))?;
    section("indirect", ['[', ']'], &mut indirect.iter().map(|name| json!(name).to_string()))?;
    writeln!(out, "\n}}")?;
    out.flush()
}

/// A whole number prints as one, as it does in a table.
fn number(value: f64) -> Value {
    if value == value as i64 as f64 { json!(value as i64) } else { json!(value) }
}
