//! Whether an input is JSON, and where its records are.

use super::{Detected, Detector, Refusal};
use crate::input::formats::jsonl::{self, Jsonl};
use crate::input::formats::{self, InputPart};
use crate::input::options::Format;
use crate::input::shapes::HeaderKind;
use crate::input::syntax::json;
use crate::input::syntax::list::{self, Bare};
use crate::input::text::lines;
use crate::{Mention, ReadProblem, Remedy};

pub fn is_json(text: &[u8]) -> bool {
    let is_value = |line: &[u8]| match line.first() {
        Some(b'[') => list::items(line, Bare::NumbersOrMissing, &mut |_| Ok(())).is_ok(),
        _ => json::members(line, |_, _| {}).is_some(),
    };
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
            && !list::is_plainly_one(line)
    });
    !bare_lists
        && (first().take(1).any(opens_value)
            || first().filter(|line| is_value(line)).count() * 2 > first().count())
}

impl Detector<'_> {
    pub(super) fn jsonl(&mut self, text: &[u8]) -> Refusal<Detected> {
        let first = lines(text).next().unwrap_or_default();
        let nested =
            matches!(first, [b'[', rest @ ..] if matches!(rest.trim_ascii_start(), [] | [b'[' | b'{', ..]));
        if nested || first == b"{" {
            let filter = Mention::Text(if nested { ".[]" } else { "." }.into());
            let remedy = Remedy::new("pipe it through `jq -c '{}'`", [filter]);
            return Err(ReadProblem::unsupported("a JSON document, not one record a line", remedy));
        }
        let (settings, mut header) = (self.settings, jsonl::header(text));
        // A day's update may hold nothing but keys to remove.
        if settings.rules.layout(Format::Jsonl).is_some() {
            header.kind = HeaderKind::Open;
        }
        let wanted = header.best(settings, Format::Jsonl);
        let choice = header.choose(settings, &wanted)?;
        let needs_columns = settings.needs_columns().or(wanted.is_long().then_some("record_column"));
        let syntax = Box::new(Jsonl { columns: choice.columns.clone(), needs_columns });
        let (sample, _) = formats::sample(&*syntax, &choice, [InputPart::text(text)]);
        let detected = self.shape(Format::Jsonl, syntax, &wanted, &sample, settings.options.delimiter)?;
        Ok(if header.names.is_empty() { Detected { details: String::new(), ..detected } } else { detected })
    }
}
