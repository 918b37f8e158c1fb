//! Whether an input that is not XML or JSON is a table or lines.

use super::delimiter::{MANY_ROWS, ORDER};
use super::header::{Candidate, candidates};
use super::{Detected, Detector, Refusal, doubts, values};
use crate::error::{advice, listed};
use crate::input::formats::lines::LineSyntax;
use crate::input::options::{Delimiter, Format};
use crate::input::remembered::InputLayout;
use crate::input::settings::Wanted;
use crate::input::syntax::csv::CsvRows;
use crate::input::text::{BOM, Dialect, Quotes, lines, offset_of};
use crate::{Note, ReadProblem};

/// The separator that a first line such as `sep=;` gives to Excel, and the length of that line.
fn separator_hint(text: &[u8]) -> Option<(u8, usize)> {
    let line = text.split(|byte| b"\r\n".contains(byte)).next()?;
    let hint = line.strip_prefix(BOM).unwrap_or(line);
    let hint = hint.strip_prefix(b"\"").and_then(|hint| hint.strip_suffix(b"\"")).unwrap_or(hint);
    match hint {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, padding @ ..]
            if (separator.is_ascii_punctuation() && *separator != b'"' || *separator == b'\t')
                && padding.iter().all(|byte| byte == separator) =>
        {
            Some((*separator, line.len()))
        }
        _ => None,
    }
}

/// The length of the remarks at the top, if no line further down looks like one.
fn remarks_len(text: &[u8]) -> usize {
    let is_remark = |line: &&[u8]| line.starts_with(b"# ") || *line == b"#";
    let Some(last) = lines(text).take_while(is_remark).last() else { return 0 };
    let end = offset_of(last, text) + last.len();
    if lines(&text[end..]).any(|line| is_remark(&line)) { 0 } else { end }
}

impl<'a> Detector<'a> {
    pub(super) fn table_or_lines(&mut self, text: &[u8], complete: bool) -> Refusal<Detected> {
        let options = self.settings.options;
        let hint = separator_hint(text);
        let start = hint.map_or(0, |(_, len)| len);
        let text = &text[start..];
        let given = options.delimiter.or(hint.map(|(separator, _)| Delimiter::Char(char::from(separator))));
        let mut separators = Vec::from_iter(hint.map(|(separator, _)| separator));
        if let Some(Delimiter::Char(c)) = options.delimiter
            && c.is_ascii()
        {
            separators.push(c as u8);
        }
        let named = separators.len();
        // Space-separated lines are baskets, unless R quoted every cell or the settings name two columns.
        let is_from_r = lines(text)
            .next()
            .is_some_and(|line| line.starts_with(b"\"") && line.windows(3).any(|part| part == b"\" \""));
        separators.extend(ORDER.into_iter().filter(|&byte| {
            (byte != b' ' || is_from_r || options.record_column.is_some())
                && memchr::memchr(byte, text).is_some()
        }));
        let dialects = separators.iter().map(|&separator| Dialect { separator, quotes: Quotes::Doubled });
        let raw_tabs =
            (separators.contains(&b'\t') && text.contains(&b'"')).then_some(Dialect::of_names(b'\t'));
        let grids = Vec::from_iter(dialects.chain(raw_tabs).map(|dialect| candidates(text, dialect)));
        let mut detected = if options.format == Some(Format::Lines) {
            self.lines(text, given)?
        } else if let Some((candidate, wanted)) = self.header(text, &grids) {
            self.table(text, complete, candidate, &wanted)?
        } else if let Some(problem) = doubts::foreign(text) {
            return Err(problem);
        } else if let skipped @ 1.. = remarks_len(text) {
            self.notes.push(Note::with(
                "the lines at the top that start with \"# \" are skipped",
                advice!("{} reads them", format = "lines"),
            ));
            let below = self.table_or_lines(&text[skipped..], complete)?;
            Detected { start: skipped + below.start, ..below }
        } else {
            self.refuse_unknown_table(text, &grids, named > 0)?;
            self.check_for_lost_header(text, named > 0)?;
            self.lines(text, given)?
        };
        detected.start += start;
        Ok(detected)
    }

    /// Lines given to an index of tables may be a day's rows without their header.
    fn check_for_lost_header(&mut self, text: &[u8], delimiter_is_given: bool) -> Refusal<()> {
        let layout = |format| self.settings.rules.layout(format);
        let of_tables = layout(Format::Table).or(layout(Format::Long)).is_some();
        let of_lines = layout(Format::Lines).is_some_and(|layout| layout.delimiter.is_some());
        if !of_tables || of_lines || delimiter_is_given || lines(text).next().is_none() {
            return Ok(());
        }
        let starts_with_id = |line: &[u8]| {
            let digits = line.iter().take_while(|byte| byte.is_ascii_digit()).count();
            digits > 0 && line.get(digits).is_some_and(|next| b",;|\t".contains(next))
        };
        if lines(text).all(starts_with_id) {
            let doubt = "the index was built from tables, and these rows have ids but no header";
            return Err(ReadProblem::ambiguous(
                doubt,
                advice!("add the header, or give {}", format = "lines"),
            ));
        }
        self.notes.push("the index was built from tables, and this has no header".into());
        Ok(())
    }

    fn lines(&mut self, text: &[u8], given: Option<Delimiter>) -> Refusal<Detected> {
        let empty = lines(text).next().is_none();
        if let Some(setting) = self.settings.needs_columns().filter(|_| !empty) {
            return Err(ReadProblem::no_columns("this input is read as lines, which have", setting));
        }
        let (unquoted, mut quoted) = match memchr::memchr(b'"', text) {
            Some(_) => values::unquoted(CsvRows::new(text, Dialect::ONE_CELL)),
            None => (Vec::new(), false),
        };
        // On a quiet day, each line may be one name that has a comma.
        let stored = self.settings.rules.layout(Format::Lines).filter(|layout| layout.delimiter.is_some());
        quoted &= stored.is_none_or(|layout| layout.quoted_lines) || lines(text).nth(MANY_ROWS).is_some();
        let splitter = self.splitter(if quoted { &unquoted } else { text }, Format::Lines, given)?;
        if !quoted {
            self.notes.extend(doubts::of_lines(text, splitter.delimiter));
        }
        let layout = InputLayout {
            delimiter: splitter.delimiter.map(|delimiter| delimiter.to_string()),
            quoted_lines: quoted,
            ..InputLayout::default()
        };
        let details = values::describe(splitter.delimiter) + if quoted { " within quotes" } else { "" };
        Ok(Detected {
            layout,
            details,
            ..Detected::new(Format::Lines, Box::new(LineSyntax::new(splitter, quoted)))
        })
    }

    fn header<'t>(
        &self,
        text: &'t [u8],
        grids: &[Vec<Candidate<'t>>],
    ) -> Option<(Candidate<'t>, Wanted<'a>)> {
        let wanted = self.settings.wanted(&[Format::Table, Format::Long]);
        let lone = candidates(text, Dialect::ONE_CELL);
        let find = |rows: &[&Candidate<'t>], accept: &dyn Fn(&Candidate, &Wanted) -> bool| {
            let mut pairs = rows.iter().flat_map(|&row| wanted.iter().map(move |wanted| (row, wanted)));
            pairs
                .find(|(row, wanted)| row.header.has(wanted) && accept(row, wanted))
                .map(|(row, wanted)| (row.clone(), wanted.clone()))
        };
        let mut wide = Vec::from_iter(grids.iter().flatten().filter(|row| row.header.names.len() > 1));
        wide.sort_by_key(|row| row.titles);
        find(&wide, &|row, wanted| row.is_header(wanted))
            .or_else(|| find(&Vec::from_iter(lone.iter().take(4)), &|row, wanted| row.is_lone_header(wanted)))
            .or_else(|| find(&wide, &|_, wanted| wanted.certain && self.settings.options.column.is_some()))
    }

    fn refuse_unknown_table(
        &self,
        text: &[u8],
        grids: &[Vec<Candidate>],
        delimiter_is_given: bool,
    ) -> Refusal<()> {
        let options = self.settings.options;
        let lone = candidates(text, Dialect::ONE_CELL);
        let suspect = grids.iter().flatten().find(|row| row.looks_like_header());
        let suspect = suspect.or_else(|| lone.first().filter(|row| row.looks_like_lone_header()));
        let mut first_rows = grids.iter().filter_map(|grid| grid.first());
        if options.format.is_some() || options.column.is_some() || options.record_column.is_some() {
            let row =
                suspect.or_else(|| first_rows.max_by_key(|row| row.header.names.len())).or(lone.first());
            let wanted = self.settings.wanted(&[Format::Table, Format::Long]);
            let Some((row, wanted)) = row.zip(wanted.first()) else { return Ok(()) };
            let mut problem = row.header.choose(self.settings, wanted).err().unwrap_or_else(|| {
                ReadProblem::ambiguous("no header was found", advice!("check {} and {}", format, column))
            });
            if let ReadProblem::MissingColumn { may_be_data, .. } = &mut problem {
                *may_be_data = suspect.is_none();
            }
            return Err(problem);
        }
        if lines(text).next().is_some_and(|line| line.starts_with(b"```")) {
            let remedy = advice!("remove that line and the last, or give {}", format = "lines");
            return Err(ReadProblem::unsupported("text that starts with a Markdown fence", remedy));
        }
        let remedy = advice!(
            "give {} for the column of names (and {} if a record has several rows), or {} if each line is a record",
            column = "NAME",
            record_column = "NAME",
            format = "lines"
        );
        if let Some(row) = suspect {
            let but = if row.header.find("tags").is_empty() {
                "heads no column of tags"
            } else {
                "the rows below do not fit it"
            };
            let remedy = match row.numbered_stem() {
                Some(stem) => advice!(
                    "{} takes a name from each numbered column; otherwise ",
                    column = format!("{stem}*")
                )
                .and(remedy),
                None => remedy,
            };
            let doubt = format!("the row {} looks like a header, but {but}", listed(&row.header.names));
            return Err(ReadProblem::ambiguous(doubt, remedy));
        }
        let known = delimiter_is_given
            || [&self.settings.rules.formats, self.earlier]
                .iter()
                .any(|formats| formats.contains_key(Format::Lines.name()));
        let Some(row) = first_rows.find(|row| !known && row.is_table_body()) else { return Ok(()) };
        let (columns, first) = (row.header.names.len(), listed(&row.header.names));
        let doubt = format!(
            "the rows all have {columns} columns, so this could be a table or baskets; it starts with {first}"
        );
        Err(ReadProblem::ambiguous(doubt, remedy))
    }
}
