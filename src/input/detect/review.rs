//! Tries a reading on the first rows, and refuses it or warns of it if they do not look like records.

use super::checks::{self, Doubt, Rows};
use super::{Detected, Detector, Refusal};
use crate::error::{advice, listed};
use crate::input::formats::{self, InputPart};
use crate::input::names::Spelling;
use crate::input::options::{Delimiter, Format};
use crate::input::remembered::InputLayout;
use crate::input::text::line_at;
use crate::{Note, ReadProblem};

impl Detector<'_> {
    /// A doubt is only a note once a setting or the index has settled the reading.
    pub(super) fn doubt(
        &mut self,
        doubt: Option<Doubt>,
        format: Format,
        delimiter: Option<Delimiter>,
    ) -> Refusal<()> {
        let Some(Doubt { text, remedy, is_plausible }) = doubt else { return Ok(()) };
        let options = self.settings.options;
        let (is_settled, settles) = match format {
            Format::Lines => {
                (options.format == Some(format), advice!("; {} reads it as it is", format = "lines"))
            }
            _ => (
                options.delimiter.is_some(),
                advice!("; {} reads it as it is", delimiter = delimiter.unwrap_or(Delimiter::None)),
            ),
        };
        if is_settled || self.settings.rules.layout(format).is_some() {
            self.notes.push(Note::with(text, remedy));
        } else if is_plausible {
            self.warnings.push(Note::with(text, remedy.and(settles)));
        } else {
            return Err(ReadProblem::ambiguous(text, remedy.and(settles)));
        }
        Ok(())
    }

    /// `text` is the whole sample, if the input is text.
    pub(super) fn review<'p>(
        &mut self,
        mut detected: Detected,
        text: &[u8],
        parts: impl IntoIterator<Item = InputPart<'p>>,
    ) -> Refusal<Detected> {
        detected.preview = formats::preview(&*detected.syntax, &detected.shape, parts);
        if detected.format == Format::Posts {
            return Ok(detected);
        }
        let (format, shape, delimiter) = (detected.format, &detected.shape, detected.layout.delimiter());
        let written = Vec::from_iter(detected.preview.rows.iter().map(|row| row.names.clone()));
        detected.spelling = self.spelling(&written, shape.entities.is_none());
        detected.layout.numbers = detected.spelling.whole_numbers;
        // What the settings already leave out or mend raises no doubt.
        let name = |name: &String| self.settings.rules.normalise(detected.spelling.apply(name)?);
        let kept = written
            .iter()
            .zip(&detected.preview.rows)
            .map(|(names, row)| (Vec::from_iter(names.iter().filter_map(name)), row.at));
        let (rows, offsets): (Vec<_>, Vec<_>) = kept.filter(|(names, _)| !names.is_empty()).unzip();
        let is_one_name =
            shape.choice.spread || !shape.choice.record.is_empty() || format.usual_fields().is_some();
        let may_have_other = matches!(delimiter, None | Some(Delimiter::Char(' ')))
            && self.settings.options.delimiter.is_none()
            && (delimiter.is_some() || rows.iter().all(|row| row.len() == 1));
        let doubt = if format == Format::Lines {
            let line = |row: usize| line_at(text, detected.start + offsets[row]);
            self.preamble(&rows, line)
                .or_else(|| checks::of_lines(&rows, delimiter, detected.layout.skip_columns.unwrap_or(0)))
        } else if shape.choice.spread && shape.entities.is_none() {
            checks::leading_cells(&rows).map(|(_, is_plausible)| {
                let id = &shape.choice.columns[0].name;
                Doubt {
                    text: format!("the column {id:?} is read as names, but seems to hold ids"),
                    remedy: advice!("give {}", record_column = id),
                    is_plausible,
                }
            })
        } else if matches!(format, Format::Json | Format::Jsonl)
            && self.columns.is_empty()
            && let Some(doubt) = checks::of_lists(&rows)
        {
            Some(Doubt { is_plausible: doubt.is_plausible || format == Format::Jsonl, ..doubt })
        } else if !is_one_name && may_have_other {
            self.one_name_a_row(&rows, delimiter)
        } else {
            None
        };
        let doubt = doubt.or_else(|| checks::of_names(&rows, delimiter).filter(|_| !is_one_name));
        let other = (!is_one_name && may_have_other).then(|| checks::other_delimiter(&rows)).flatten();
        self.doubt(other.or(doubt), format, delimiter)?;
        Ok(detected)
    }

    /// `100.0` is `100` in all inputs or in none, so the first decides.
    fn spelling(&mut self, rows: Rows, may_be_padded: bool) -> Spelling {
        let padding = checks::padding(rows).filter(|_| may_be_padded);
        self.notes
            .extend(padding.as_ref().map(|word| format!("{word:?} only fills the rows to one width").into()));
        let is_of_words = |layout: &InputLayout| {
            !layout.numbers && (layout.delimiter.is_some() || !layout.record_columns.is_empty())
        };
        let mut spelling = Spelling { padding, ..Spelling::default() };
        let named =
            Vec::from_iter(rows.iter().map(|row| {
                Vec::from_iter(row.iter().filter_map(|name| Some(spelling.apply(name)?.to_owned())))
            }));
        let earlier = || self.settings.rules.formats.values().chain(self.earlier.values());
        spelling.numbers = checks::all_numbers(&named) && !earlier().any(is_of_words);
        spelling.whole_numbers = spelling.numbers || earlier().any(|layout| layout.numbers);
        spelling
    }

    /// `line` gives the number of a row's line.
    fn preamble(&self, rows: Rows, line: impl Fn(usize) -> u64) -> Option<Doubt> {
        let lines = Vec::from_iter((0..rows.len().min(30)).map(&line));
        let mut gaps = (1..lines.len()).filter(|&row| lines[row] > lines[row - 1] + 1);
        let (top, is_plausible) = checks::preamble(rows, gaps.next().filter(|_| gaps.next().is_none()))?;
        let text = format!(
            "the first record is read as {}, but seems to be a title, a remark or a header",
            listed(&rows[0])
        );
        let start = crate::Mention::Text(listed(&rows[top]));
        let remedy =
            advice!("{} starts with ", skip_lines = line(top) - 1).and(crate::Remedy::new("{}", [start]));
        Some(Doubt { text, remedy, is_plausible })
    }

    /// Whether a table's rows are rather the parts of records.
    fn one_name_a_row(&self, rows: Rows, delimiter: Option<Delimiter>) -> Option<Doubt> {
        let is_split = delimiter.is_some();
        let stay_together = is_split && checks::words_stay_together(rows);
        let (text, remedy) = match &self.repeating_column {
            Some((column, in_runs)) if *in_runs || stay_together || !is_split => (
                format!(
                    "each row is read as a record, as {} is, though {column:?} repeats",
                    listed(rows.first()?)
                ),
                advice!("{} joins such rows", record_column = column),
            ),
            _ if stay_together => (
                format!(
                    "the cells are cut at spaces, as in {}, though each seems to be one name",
                    listed(rows.iter().find(|row| row.len() > 1)?)
                ),
                advice!("give {} if a record has several rows", record_column),
            ),
            _ => return None,
        };
        Some(Doubt::warning(text, remedy))
    }
}
