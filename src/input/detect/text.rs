//! Whether an input that is not XML or JSON is a table or lines.

use super::checks::Doubt;
use super::delimiter::ORDER;
use super::foreign::foreign;
use super::header::{Candidate, candidates, numbered};
use super::{Detected, Detector, Refusal, tables, values};
use crate::error::{advice, listed};
use crate::input::formats::lines::LineSyntax;
use crate::input::options::{Delimiter, Format};
use crate::input::remembered::InputLayout;
use crate::input::settings::Wanted;
use crate::input::shapes::HeaderKind;
use crate::input::syntax::csv::CsvRows;
use crate::input::text::{BOM, Dialect, MANY_ROWS, Quotes, line_at, line_end, lines, offset_of};
use crate::{Mention, Note, ReadProblem, Remedy};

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
        let stored = self.settings.stored(&[Format::Lines, Format::Table, Format::Long, Format::OneHot]);
        let skip_lines = self
            .settings
            .options
            .skip_lines
            .or(stored.and_then(|layout| layout.skip_lines))
            .filter(|&lines| lines > 0);
        let end = |lines: usize| memchr::memchr_iter(line_end(text), text).nth(lines - 1).map(|end| end + 1);
        let Some(start) = skip_lines.map_or(Some(0), end).or(complete.then_some(text.len())) else {
            return Err(ReadProblem::conflict(
                "only lines of the first MiB can be skipped",
                advice!("lower {}, or cut them off with `tail`", skip_lines),
            ));
        };
        let mut detected = self.below(text, start, complete)?;
        detected.layout.skip_lines = skip_lines;
        Ok(detected)
    }

    /// Detects what comes after the offset `start`.
    fn below(&mut self, all: &[u8], start: usize, complete: bool) -> Refusal<Detected> {
        let options = self.settings.options;
        let hint = separator_hint(&all[start..]);
        let start = start + hint.map_or(0, |(_, len)| len);
        let text = &all[start..];
        let given = options.delimiter.or(hint.map(|(separator, _)| Delimiter::Char(char::from(separator))));
        let mut separators = Vec::from_iter(hint.map(|(separator, _)| separator));
        if let Some(Delimiter::Char(c)) = options.delimiter
            && c.is_ascii()
        {
            separators.push(c as u8);
        }
        let named = separators.len();
        // Space-separated lines are baskets, unless R quoted every cell, or they line up, or the settings need columns.
        let is_from_r = lines(text)
            .next()
            .is_some_and(|line| line.starts_with(b"\"") && line.windows(3).any(|part| part == b"\" \""));
        let is_lined_up = tables::spaced_width(text).is_some()
            && (options.column.is_some() || lines(text).nth(MANY_ROWS).is_some());
        let has_spaced_columns =
            is_from_r || is_lined_up || !options.record_columns.is_empty() || self.settings.no_header();
        separators.extend(
            ORDER
                .into_iter()
                .filter(|&byte| (byte != b' ' || has_spaced_columns) && memchr::memchr(byte, text).is_some()),
        );
        let dialects = separators.iter().map(|&separator| Dialect { separator, quotes: Quotes::Doubled });
        let raw_tabs =
            (separators.contains(&b'\t') && text.contains(&b'"')).then_some(Dialect::of_names(b'\t'));
        let grids = Vec::from_iter(dialects.chain(raw_tabs).map(|dialect| candidates(text, dialect)));
        let skipped_cells = options
            .skip_columns
            .or_else(|| self.settings.rules.layout(Format::Lines)?.skip_columns)
            .unwrap_or(0);
        let headless = || {
            grids
                .iter()
                .filter_map(|grid| numbered(text, grid.first()?.dialect))
                .filter(|table| table.header.names.len() > 1)
        };
        // What is left of each line may be one cell that holds the names, as in `7,a|b|c`.
        let last_cell = (skipped_cells > 0)
            .then(|| {
                headless()
                    .filter(|table| table.dialect.separator != b' ')
                    .find(|table| table.header.names.len() == skipped_cells + 1 && table.is_all_as_wide())
            })
            .flatten();
        let mut detected = if let Some(table) = last_cell {
            self.table(
                text,
                complete,
                table,
                &self.settings.want(&(skipped_cells + 1).to_string(), Format::Table, self.name),
            )?
        } else if options.format == Some(Format::Lines) {
            let note = foreign(text).map(|problem| Note {
                text: problem.to_string(),
                remedy: crate::Problem::from(problem).remedy(),
            });
            self.warnings.extend(note);
            self.lines(text, given, skipped_cells)?
        } else if self.settings.no_header()
            && skipped_cells == 0
            && (options.format.is_some() || self.wanted()[0].certain)
        {
            let tables = Vec::from_iter(headless().chain(numbered(text, Dialect::ONE_CELL)));
            let wanted = self.wanted().swap_remove(0);
            match tables.iter().find(|table| table.header.has(&wanted)).or(tables.first()) {
                Some(table) => self.table(text, complete, table.clone(), &wanted)?,
                None => self.lines(text, given, 0)?,
            }
        } else if let Some((candidate, wanted)) =
            self.header(text, &grids).filter(|_| skipped_cells == 0 && !options.no_header)
        {
            let (above, below) = text.split_at(candidate.below.offset());
            let is_ruled =
                lines(below).next().is_some_and(|row| row.iter().all(|byte| b"-+|:= ".contains(byte)));
            let suspect = if is_ruled { Some(text) } else { (candidate.titles > 0).then_some(above) };
            suspect.and_then(foreign).map_or(Ok(()), Err)?;
            self.table(text, complete, candidate, &wanted)?
        } else if let Some(problem) = foreign(text) {
            return Err(problem);
        } else if let Some(detected) = self.unasked_one_hot(text, complete, &grids) {
            detected
        } else if let skipped @ 1.. = remarks_len(text) {
            let lines = line_at(all, start + skipped);
            self.notes.push(Note::with(
                format!("the remarks up to line {lines} are skipped"),
                advice!("{} reads them", format = "lines"),
            ));
            let mut below = self.below(all, start + skipped, complete)?;
            below.remarks = below.remarks.or(Some(lines as usize));
            return Ok(below);
        } else {
            self.refuse_unknown_table(text, &grids, named > 0 || skipped_cells > 0)?;
            self.check_for_lost_header(text, named > 0)?;
            self.lines(text, given, skipped_cells)?
        };
        if detected.format == Format::Lines {
            self.check_for_header(text, &detected, line_at(all, start))?;
        }
        detected.start += start;
        Ok(detected)
    }

    fn wanted(&self) -> Vec<Wanted<'a>> {
        self.settings.wanted(&[Format::Table, Format::Long, Format::OneHot], self.name)
    }

    fn unasked_one_hot(&mut self, text: &[u8], complete: bool, grids: &[Vec<Candidate>]) -> Option<Detected> {
        let options = self.settings.options;
        let header = grids
            .iter()
            .flatten()
            .filter(|_| options.column.is_none() && !options.no_header)
            .find(|row| row.may_head_marks())?;
        let mut trial = Detector {
            notes: Vec::new(),
            warnings: Vec::new(),
            columns: Vec::new(),
            repeating_column: None,
            ..*self
        };
        let detected =
            trial.table(text, complete, header.clone(), &self.settings.want("*", Format::OneHot, self.name));
        let detected = detected.ok().filter(|detected| detected.format == Format::OneHot)?;
        self.notes.extend(trial.notes);
        self.columns = trial.columns;
        Some(detected)
    }

    /// The first of some lines, which has the number `line`, may be a header that is too odd to be sure of.
    fn check_for_header(&mut self, text: &[u8], detected: &Detected, line: u64) -> Refusal<()> {
        let (delimiter, as_record) = (detected.layout.delimiter(), "the first line is read as a record");
        let separator = delimiter
            .and_then(|delimiter| ORDER[..4].iter().find(|&&byte| delimiter == Delimiter::Char(byte.into())));
        let first = separator
            .and_then(|&separator| candidates(text, Dialect::of_names(separator)).into_iter().next());
        let doubt = if lines(text).next().is_some_and(|line| line.eq_ignore_ascii_case(b"tags")) {
            Some(Doubt::warning(as_record, advice!("{} makes it a header", column = "tags")))
        } else {
            first.filter(|row| !detected.layout.quoted_lines && row.may_be_header()).map(|row| Doubt {
                text: format!("{as_record}, but {} may be a header", listed(&row.header.names)),
                remedy: advice!("if so, give {}, or {}", skip_lines = line, column),
                is_plausible: row.column_words() < 2,
            })
        };
        self.doubt(doubt, Format::Lines, delimiter)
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

    fn lines(&mut self, text: &[u8], given: Option<Delimiter>, skipped: usize) -> Refusal<Detected> {
        let wanted = self.settings.want("", Format::Lines, self.name);
        let empty = lines(text).next().is_none();
        if let Some(setting) = self.settings.needs_columns(&wanted).filter(|_| !empty) {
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
        let layout = InputLayout {
            delimiter: splitter.delimiter.map(|delimiter| delimiter.to_string()),
            quoted_lines: quoted,
            skip_columns: Some(skipped).filter(|&cells| cells > 0),
            ..InputLayout::default()
        };
        let details = values::describe(splitter.delimiter) + if quoted { " within quotes" } else { "" };
        let mut syntax = LineSyntax::new(splitter, quoted, text);
        syntax.skipped = skipped;
        if let Some((dates, date)) =
            self.settings.dates.as_ref().zip(wanted.date_column.and_then(|column| wanted.folder(column)))
        {
            syntax.outside_dates = !dates.holds(date.as_bytes()).map_err(|_| {
                ReadProblem::invalid(
                    "date",
                    date.as_bytes(),
                    "of its folder cannot be read",
                    advice!("check {}", date_format),
                )
            })?;
        }
        Ok(Detected { layout, details, ..Detected::new(Format::Lines, Box::new(syntax)) })
    }

    fn header<'t>(
        &self,
        text: &'t [u8],
        grids: &[Vec<Candidate<'t>>],
    ) -> Option<(Candidate<'t>, Wanted<'a>)> {
        let wanted = self.wanted();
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
        &mut self,
        text: &[u8],
        grids: &[Vec<Candidate>],
        delimiter_is_given: bool,
    ) -> Refusal<()> {
        let options = self.settings.options;
        let lone = candidates(text, Dialect::ONE_CELL);
        let suspect = grids.iter().flatten().find(|row| row.looks_like_header());
        let suspect = suspect.or_else(|| lone.first().filter(|row| row.looks_like_lone_header()));
        let mut first_rows = grids.iter().filter_map(|grid| grid.first());
        let suspect = suspect.filter(|_| !options.no_header);
        self.columns.extend(suspect.into_iter().flat_map(|row| row.header.names.clone()));
        if options.format.is_some_and(|format| format != Format::Xlsx)
            || options.column.is_some()
            || !options.record_columns.is_empty()
        {
            let row =
                suspect.or_else(|| first_rows.max_by_key(|row| row.header.names.len())).or(lone.first());
            let wanted = self.wanted();
            let Some((row, wanted)) = row.zip(wanted.first()) else { return Ok(()) };
            let mut problem = row.header.choose(self.settings, wanted).err().unwrap_or_else(|| {
                ReadProblem::ambiguous("no header was found", advice!("check {} and {}", format, column))
            });
            if let ReadProblem::MissingColumn { may_be_data, .. } = &mut problem {
                *may_be_data = suspect.is_none();
            }
            return Err(problem);
        }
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
                ),
                None if row.header.names.len() > 3 && row.may_head_marks() => {
                    advice!("if each column is an entity, give {}; otherwise ", format = "one-hot")
                }
                None => advice!(""),
            };
            let remedy = remedy.and(both_readings(row, &row.header.names));
            let doubt = format!("the row {} looks like a header, but {but}", listed(&row.header.names));
            return Err(ReadProblem::ambiguous(doubt, remedy));
        }
        let known = delimiter_is_given
            || [&self.settings.rules.formats, self.earlier]
                .iter()
                .any(|formats| formats.contains_key(Format::Lines.name()));
        let Some(row) = first_rows.find(|row| {
            !known && (row.dialect.separator != b' ' || text.starts_with(b"\"")) && row.is_table_body()
        }) else {
            return Ok(());
        };
        let doubt = format!(
            "the rows all have {} columns, so this could be a table or baskets",
            row.header.names.len()
        );
        let table = numbered(text, row.dialect).unwrap_or_else(|| row.clone());
        self.columns.clone_from(&table.header.names);
        Err(ReadProblem::ambiguous(doubt, both_readings(&table, &row.header.names)))
    }
}

/// The settings that read some rows as a table and as baskets, each with how its first record would start.
fn both_readings(table: &Candidate, first_line: &[String]) -> Remedy {
    let at = table.likeliest_column().unwrap_or(0);
    let shown = |names: &[String]| Remedy::new("{}", [Mention::Text(listed(names))]);
    let mut remedy = advice!("as a table, give {}", column = &table.header.names[at]);
    if let Some((id, _)) = table.repeating_column(at).filter(|_| !table.holds_lists(at)) {
        remedy = remedy.and(advice!(" {}", record_column = id));
    }
    if table.header.kind == HeaderKind::Numbered {
        remedy = remedy.and(advice!(" {}", no_header));
    }
    let remedy = remedy
        .and(advice!(" or the like, which starts with "))
        .and(shown(table.first_below().get(at..=at).unwrap_or_default()));
    remedy
        .and(advice!("; if each line is a record, give {}, which starts with ", format = "lines"))
        .and(shown(first_line))
}
