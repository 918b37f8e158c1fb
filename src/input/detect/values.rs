//! How to split the values of a column, or the lines of a file.

use memchr::memmem;

use super::delimiter::{Evidence, MANY_ROWS, ORDER};
use super::{Detector, Refusal};
use crate::error::advice;
use crate::input::names::lenient;
use crate::input::options::{Delimiter, Format};
use crate::input::shapes::cell::NameSplitter;
use crate::input::shapes::push_line;
use crate::input::syntax::csv::CsvRows;
use crate::input::syntax::list::{self, Bare};
use crate::input::syntax::{SQL_NULL, spells_missing};
use crate::input::text::lines;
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
        let has_other_spaces =
            || ["\u{a0}", "\u{3000}"].iter().any(|space| memmem::find(values, space.as_bytes()).is_some());
        if delimiter == Some(Delimiter::Char(' ')) && has_other_spaces() {
            self.notes.push(Note::with(
                "it has no-break or wide spaces, which do not separate names",
                advice!("replace any that should"),
            ));
        }
        if splitter.wants_brackets() {
            splitter.any_spelling_is_missing = true;
            let quotes_all_names = |row| list::items(row, Bare::NumbersOrMissing, &mut |_| Ok(())).is_ok();
            let lists =
                || lines(values).filter(|row| list::inside(row).is_some_and(|items| !items.is_empty()));
            // A few damaged lists must not make names of every `None`.
            if lists().filter(|row| !quotes_all_names(row)).count() * 2 < lists().count()
                && lists().any(list::is_plainly_one)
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
            self.notes.extend(rival.map(|rival| {
                Note::with(
                    format!("some rows seem to have {}", describe(Some(rival))),
                    advice!("if so, give {}", delimiter = rival),
                )
            }));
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

    /// `NULL` is a missing value, and no name, if it only stands alone in a column that is otherwise in lower case.
    /// `shows_case` says that the values are enough to tell.
    fn missing_spellings(&mut self, values: &[u8], shows_case: bool) -> Vec<Vec<u8>> {
        let has_capital = |text: &[u8]| text.iter().any(u8::is_ascii_uppercase);
        let mut spellings = vec![SQL_NULL.to_vec()];
        for row in lines(values).filter(|row| has_capital(row) && spells_missing(row)) {
            if !spellings.iter().any(|known| known == row) {
                spellings.push(row.to_vec());
            }
        }
        let others = || lines(values).filter(|row| !spells_missing(row));
        if spellings.len() > 1 {
            let all_lower = shows_case && !others().any(has_capital);
            for spelling in &spellings[1..] {
                let spelling = lenient(spelling);
                self.notes.push(if all_lower {
                    format!("{spelling:?} is read as a missing value").into()
                } else {
                    Note::with(format!("{spelling:?} is read as a name"), advice!("{} drops it", exclude))
                });
            }
            spellings.truncate(if all_lower { usize::MAX } else { 1 });
        }
        spellings
    }
}
