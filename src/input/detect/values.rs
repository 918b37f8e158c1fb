//! How to split the values of a column, or the lines of a file.

use super::bibliography;
use super::checks::Doubt;
use super::delimiter::{Evidence, ORDER};
use super::{Detector, Refusal};
use crate::error::advice;
use crate::input::names::{is_placeholder, lenient};
use crate::input::options::{Delimiter, Format};
use crate::input::shapes::cell::NameSplitter;
use crate::input::shapes::push_line;
use crate::input::syntax::csv::CsvRows;
use crate::input::syntax::list::{self, Bare};
use crate::input::syntax::{SQL_NULL, spells_missing};
use crate::input::text::{MANY_ROWS, lines};
use crate::{Note, ReadProblem};

/// The rows without their quotes, and whether each was one quoted cell. Excel leaves a cell bare if it holds no comma.
pub(super) fn unquoted(mut rows: CsvRows) -> (Vec<u8>, bool) {
    let (mut values, mut all, mut quoted, mut others) = (Vec::new(), 0, 0, 0);
    while rows.next_row().is_some() {
        for cell in rows.by_ref().filter(|cell| !cell.is_blank()) {
            all += 1;
            quoted += usize::from(cell.quoted);
            others += usize::from(!cell.quoted && cell.raw.iter().any(|byte| b"\t|;,\"".contains(byte)));
            push_line(&mut values, &cell.text().unwrap_or_default());
        }
    }
    (values, quoted > 0 && quoted * 10 >= all && others == 0)
}

pub(super) fn describe(delimiter: Option<Delimiter>) -> String {
    match delimiter {
        Some(Delimiter::Char('\t')) => "names separated by tabs".into(),
        Some(Delimiter::Char(' ')) => "names separated by spaces".into(),
        Some(Delimiter::Char(other)) => format!("names separated by {other:?}"),
        Some(Delimiter::Angles) => "names as <a><b> or |a|b|".into(),
        Some(Delimiter::List) => "names in lists".into(),
        Some(Delimiter::And) => "names separated by \"and\"".into(),
        Some(Delimiter::Colons) => "names separated by \"::\"".into(),
        Some(Delimiter::Authors) => "names as Lee, A., Kim, B.".into(),
        Some(Delimiter::None) | None => "no delimiter".into(),
    }
}

impl Detector<'_> {
    /// `given` is from a setting or from the file.
    pub(super) fn splitter(
        &mut self,
        values: &[u8],
        format: Format,
        given: Option<Delimiter>,
    ) -> Refusal<NameSplitter> {
        let delimiter = if given.is_some() { given } else { self.delimiter(values, format)? };
        let mut splitter = NameSplitter::new(delimiter);
        if splitter.wants_brackets() {
            splitter.any_spelling_is_missing = true;
            let reads = |row, bare| list::items(row, bare, &mut |_| Ok(())).is_ok();
            // One name without quotes shows that the writer leaves them out, and so that `nan` is a name too.
            let has_bare_name = |row| !reads(row, Bare::NumbersOrMissing) && reads(row, Bare::Names);
            let has_quotes =
                |row| list::is_plainly_one(row) && list::inside(row).is_some_and(|items| !items.is_empty());
            if lines(values).any(has_quotes)
                && !lines(values).filter(|row| !is_placeholder(row)).any(has_bare_name)
            {
                splitter.bare_items = Bare::NumbersOrMissing;
            }
        } else if format != Format::Lines {
            let shows_case =
                lines(values).any(|row| !spells_missing(row) && row.iter().any(|byte| ORDER.contains(byte)));
            splitter.missing = self.missing_spellings(values, shows_case);
        }
        Ok(splitter)
    }

    /// For a field of a bibliography, which has a value on each line.
    pub(super) fn field_splitter(
        &mut self,
        values: &[u8],
        format: Format,
        field: &str,
        given: Option<Delimiter>,
    ) -> Refusal<NameSplitter> {
        let stored = self.settings.rules.layout(format).and_then(|layout| layout.delimiter());
        let delimiter = given.or(bibliography::delimiter(format, field, values)).or(stored);
        if delimiter.is_none()
            && lines(values).filter(|value| value.contains(&b';')).count() * 2 > lines(values).count()
        {
            let doubt = Doubt::warning(
                "each value is read as one name, though most hold \";\"",
                advice!("{} splits them", delimiter = ";"),
            );
            self.doubt(Some(doubt), format, None)?;
        }
        Ok(NameSplitter { by_line: true, ..NameSplitter::new(delimiter.or(Some(Delimiter::None))) })
    }

    /// For cells that each hold one name. Only text has no nulls of its own, and so has to spell them.
    pub(super) fn whole_cells(&mut self, values: &[u8], has_nulls: bool) -> NameSplitter {
        let missing = if !has_nulls {
            self.missing_spellings(values, lines(values).nth(10 * MANY_ROWS).is_some())
        } else {
            vec![SQL_NULL.to_vec()]
        };
        NameSplitter { missing, ..NameSplitter::new(Some(Delimiter::None)) }
    }

    fn delimiter(&mut self, values: &[u8], format: Format) -> Refusal<Option<Delimiter>> {
        let evidence = Evidence::of(values);
        let found = evidence.best();
        if let Some(stored) = self.settings.rules.layout(format).and_then(|layout| layout.delimiter()) {
            let chosen = evidence.prefer(stored).map_err(|other| {
                let (stored, other) = (describe(Some(stored)), describe(Some(other)));
                let doubt =
                    format!("the index was built from {stored}, and this input seems to have {other}");
                ReadProblem::ambiguous(doubt, advice!("say which with {}", delimiter))
            })?;
            if chosen != stored {
                self.notes.push(format!("the index was built from {}", describe(Some(stored))).into());
            } else if found.is_some_and(|found| found != stored) {
                let text =
                    format!("the delimiter is the index's, though this looks like {}", describe(found));
                self.notes.push(Note::with(text, advice!("{} overrides it", delimiter)));
            }
            return Ok(Some(chosen));
        }
        // A small last part of a split file may show nothing but the spaces within its names.
        let earlier = self.earlier.get(format.name()).and_then(|layout| layout.delimiter());
        if earlier.is_none() || earlier == found {
            let rival = found.and_then(|found| evidence.rival(found));
            let doubt = rival.map(|rival| {
                let text = format!(
                    "it is read as {}, but some rows seem to have {}",
                    describe(found),
                    describe(Some(rival))
                );
                Doubt::warning(text, advice!("if so, give {}", delimiter = rival))
            });
            self.doubt(doubt, format, found)?;
            return Ok(found);
        }
        let spaced = || lines(values).filter(|row| row.contains(&b' ')).take(200);
        let is_known = |row: &&[u8]| {
            self.settings.rules.normalise(&lenient(row)).is_some_and(|name| self.name_table.contains(&name))
        };
        let holds_earlier =
            matches!(earlier, Some(Delimiter::Char(c)) if c != ' ' && values.contains(&(c as u8)));
        if found.is_none()
            || found == Some(Delimiter::Char(' '))
                && (holds_earlier || spaced().filter(is_known).count() * 2 >= spaced().count())
        {
            return Ok(earlier);
        }
        self.notes.push(Note::with(
            format!("an earlier input had {}", describe(earlier)),
            advice!("{} sets one for all", delimiter),
        ));
        Ok(found)
    }

    /// A word for a missing value that fills a cell is one, and no name, if the rest of its column shows that it is.
    /// `shows_case` says that the values are enough to tell whether names are in lower case.
    fn missing_spellings(&mut self, values: &[u8], shows_case: bool) -> Vec<Vec<u8>> {
        let has_capital = |text: &[u8]| text.iter().any(u8::is_ascii_uppercase);
        let may_be_missing = |row: &&[u8]| spells_missing(row) || matches!(*row, b"-" | b"--" | b"?" | b"[]");
        let mut alone = std::collections::BTreeMap::<_, usize>::new();
        lines(values).filter(may_be_missing).for_each(|row| *alone.entry(row).or_default() += 1);
        let (mut spellings, others) =
            (vec![SQL_NULL.to_vec()], || lines(values).filter(|row| !may_be_missing(row)));
        for (spelling, times) in alone.into_iter().filter(|(spelling, _)| *spelling != SQL_NULL).take(20) {
            let words = |row| <[u8]>::split(row, |byte| ORDER.contains(byte));
            let is_never_with_others = || {
                others().filter(|row| words(row).nth(1).is_some()).count() * 2 > others().count()
                    && !others().flat_map(words).any(|word| word == spelling)
            };
            let is_missing = !spelling.iter().all(u8::is_ascii_alphabetic)
                && (has_capital(spelling) || times > 1)
                || has_capital(spelling) && shows_case && !others().any(has_capital)
                || times > 2 && is_never_with_others();
            let shown = lenient(spelling);
            if is_missing {
                spellings.push(spelling.into());
                self.notes.push(format!("{shown:?} is read as a missing value").into());
            } else if has_capital(spelling) {
                self.notes.push(Note::with(
                    format!("{shown:?} is read as a name"),
                    advice!("{} drops it", exclude),
                ));
            }
        }
        spellings
    }
}
