//! Whether an input is JSON, and where its records are.

use super::documents::RecordSearch;
use super::{Detected, Detector, Refusal};
use crate::ReadProblem;
use crate::input::formats::jsonl::Jsonl;
use crate::input::formats::{self, InputPart};
use crate::input::options::Format;
use crate::input::rewrite::json::Documents;
use crate::input::settings::ReadSettings;
use crate::input::shapes::{Header, HeaderKind};
use crate::input::syntax::json;
use crate::input::syntax::list::{self, Bare};
use crate::input::syntax::outline::Outline;
use crate::input::text::lines;

fn is_value(line: &[u8]) -> bool {
    match line.first() {
        Some(b'[') => list::items(line, Bare::NumbersOrMissing, &mut |_| Ok(())).is_ok(),
        _ => json::members(line, |_, _| {}).is_some(),
    }
}

pub fn is_json(text: &[u8]) -> bool {
    let opens_value = |line: &[u8]| match line {
        [b'[', rest @ ..] => matches!(rest.trim_ascii_start(), [] | [b'"' | b'[' | b'{', ..]),
        [b'{', rest @ ..] => {
            rest.is_empty()
                || json::JsonScanner::new(rest.trim_ascii_start()).string().is_some() && rest.contains(&b':')
        }
        _ => false,
    };
    let first = || lines(text).take(50);
    // `[]` and `[null]` are also what lists without quotes look like.
    let bare_lists = first().any(|line| {
        line.starts_with(b"[")
            && !is_value(line)
            && !opens_value(line)
            && list::inside(line).is_some()
            && (!list::is_plainly_one(line) || line.starts_with(b"[np."))
    });
    let is_document = first().next().is_some_and(|line| line == b"[" || line == b"{");
    is_document
        || !bare_lists
            && (first().take(1).any(opens_value)
                || first().filter(|line| is_value(line)).count() * 2 > first().count())
}

/// What takes the records out of JSON that does not have one on each line.
pub fn documents(settings: &ReadSettings, sample: &[u8], complete: bool) -> Refusal<Option<Documents>> {
    let (top, values) = Outline::of(sample);
    let whole_lines =
        || lines(sample).take(50).filter(|line| json::JsonScanner::new(line).value() == Some(line));
    let first = lines(sample).next().unwrap_or_default();
    let spans_lines = matches!(first, [b'[' | b'{', ..])
        && whole_lines().next() != Some(first)
        && whole_lines().filter(|line| is_value(line)).count() * 2 < lines(sample).take(50).count()
        && lines(sample).nth(1).is_some();
    let column = settings.wanted(&[Format::Json, Format::Jsonl], "")[0].column;
    let is_lines =
        settings.options.format == Some(Format::Jsonl) || settings.rules.layout(Format::Jsonl).is_some();
    let search = RecordSearch {
        column,
        is_given: settings.options.column.is_some(),
        alone: values == 1 && (spans_lines || !is_lines),
        is_document: spans_lines || !complete || settings.options.format == Some(Format::Json),
    };
    let way = search.find(&top)?;
    let is_needed = spans_lines || !way.steps.is_empty();
    Ok(is_needed.then(|| Documents::new(way.steps, &way.within)))
}

impl Detector<'_> {
    /// `format` is that of the file from which the lines were made.
    pub(super) fn jsonl(&mut self, format: Format, text: &[u8]) -> Refusal<Detected> {
        let (settings, (outline, _)) = (self.settings, Outline::of(text));
        let formats = if format.usual_fields().is_some() {
            &[format][..]
        } else {
            &[format, Format::Json, Format::Jsonl]
        };
        // A day's update may hold nothing but keys to remove.
        let is_open = outline.members.is_empty() || settings.stored(formats).is_some();
        let kind = if is_open { HeaderKind::Open } else { HeaderKind::Sampled };
        let header = Header::new(kind, outline.names());
        self.columns = outline.paths("");
        let wanted = header.best(settings.wanted(formats, self.name));
        let choice = header.choose(settings, &wanted).map_err(|mut problem| {
            if let ReadProblem::MissingColumn { columns, .. } = &mut problem
                && self.columns.len() <= 30
            {
                columns.clone_from(&self.columns);
            }
            problem
        })?;
        let needs_columns = settings.needs_columns(&wanted).or(wanted.is_long().then_some("record_column"));
        let expected = if format.usual_fields().is_some() {
            "the start of a whole entry"
        } else {
            "one whole JSON list or object"
        };
        let syntax = Box::new(Jsonl { columns: choice.columns.clone(), needs_columns, expected });
        let (sample, _) = formats::sample(&*syntax, &choice, [InputPart::text(text)]);
        let detected = self.shape(format, syntax, &wanted, &sample, settings.options.delimiter)?;
        Ok(if header.names.is_empty() { Detected { details: String::new(), ..detected } } else { detected })
    }
}
