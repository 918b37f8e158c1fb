//! Whether some text is a table, and where its header is.

use super::checks::{is_column_word, may_pad};
use super::delimiter::Evidence;
use crate::input::names::same_name;
use crate::input::options::Delimiter;
use crate::input::settings::Wanted;
use crate::input::shapes::cell::{count_angled, is_bracketed};
use crate::input::shapes::one_hot::Mark;
use crate::input::shapes::{Header, HeaderKind};
use crate::input::syntax::csv::{CsvRows, MAX_COLUMNS};
use crate::input::syntax::is_number;
use crate::input::text::{Dialect, MANY_ROWS, trim};

/// A header may stand below this many rows of titles and remarks.
const MOST_TITLES: usize = 40;
const ROWS_TO_STUDY: usize = 300;

/// A row that may be a header.
#[derive(Clone)]
pub(super) struct Candidate<'a> {
    pub(super) header: Header,
    pub(super) dialect: Dialect,
    /// Placed just after the row.
    pub(super) below: CsvRows<'a>,
    /// How many rows that are not blank stand above it.
    pub(super) titles: usize,
    /// Whether they all are remarks, or have fewer cells filled.
    titles_are_narrow: bool,
}

/// The first rows that are not blank.
pub(super) fn candidates(text: &[u8], dialect: Dialect) -> Vec<Candidate<'_>> {
    let (mut rows, mut found, mut widest, mut cells_kept) = (CsvRows::new(text, dialect), Vec::new(), 0, 0);
    while found.len() <= MOST_TITLES
        && cells_kept < MAX_COLUMNS
        && let Some(start) = rows.next_row()
    {
        let mut header = Header::new(HeaderKind::Positions, rows.owned_cells().unwrap_or_default());
        let filled = header.names.iter().filter(|name| !name.is_empty()).count();
        if filled == 0 {
            continue;
        }
        if lacks_row_names(&text[start..], &header, rows.clone()) {
            header.names.insert(0, String::new());
        }
        let remark = header.names[0].starts_with('#');
        // What holds tags is data, and no header below it may make a title of it.
        let is_data = header.names.iter().any(|cell| cell.len() > 2 && is_bracketed(cell.as_bytes()));
        cells_kept += header.names.len();
        found.push(Candidate {
            header,
            dialect,
            below: rows.clone(),
            titles: found.len(),
            titles_are_narrow: widest < filled,
        });
        widest = widest.max(if remark { 0 } else { filled });
        if is_data {
            break;
        }
    }
    found
}

/// For a table with no header: its columns by number, if nearly all of the first rows are equally wide.
pub(super) fn numbered(text: &[u8], dialect: Dialect) -> Option<Candidate<'_>> {
    let below = CsvRows::new(text, dialect);
    let mut rows = below.clone();
    let widths =
        std::iter::from_fn(|| rows.next_row().map(|_| width(&mut rows))).filter(|&(_, filled)| filled > 0);
    let mut widths = Vec::from_iter(widths.take(ROWS_TO_STUDY).map(|(cells, _)| cells));
    widths.sort_unstable();
    let usual = *widths.get(widths.len() / 2).filter(|&&usual| usual <= MAX_COLUMNS)?;
    let is_table = widths.iter().filter(|&&cells| cells == usual).count() * 3 >= widths.len() * 2;
    is_table.then(|| Candidate {
        header: Header::numbered(usual),
        dialect,
        below,
        titles: 0,
        titles_are_narrow: true,
    })
}

/// R's `write.table` quotes the number of each row, and gives that column no place in the header.
fn lacks_row_names(row: &[u8], header: &Header, mut below: CsvRows) -> bool {
    let is_row_name = |mut row: CsvRows| row.next().is_some_and(|cell| cell.quoted && is_number(cell.raw));
    row.starts_with(b"\"")
        && below.next_row().is_some()
        && is_row_name(below.clone())
        && below.count() == header.names.len() + 1
}

/// What stands before the digits that end a name, if any do.
fn stem(name: &str) -> Option<&str> {
    Some(name.trim_end_matches(|c: char| c.is_ascii_digit())).filter(|stem| stem.len() < name.len())
}

/// The number of cells, and of those up to the last that is not blank.
fn width(row: &mut CsvRows) -> (usize, usize) {
    row.fold((0, 0), |(cells, filled), cell| (cells + 1, if cell.is_blank() { filled } else { cells + 1 }))
}

/// What the rows below a candidate are like.
#[derive(Default)]
struct Below {
    rows: usize,
    /// Rows as wide as the candidate, and of them those that end in empty cells.
    fitting: usize,
    padded: usize,
    too_wide: usize,
    /// Whether a cell of the candidate is a value further down.
    recurs: bool,
    columns: Vec<ColumnCounts>,
}

#[derive(Clone, Default)]
struct ColumnCounts {
    filled: usize,
    numbers: usize,
    bracketed: usize,
    angled: usize,
    /// Cells that hold a delimiter.
    separated: usize,
    lists: usize,
}

impl Candidate<'_> {
    fn filled(&self) -> impl Iterator<Item = &String> {
        self.header.names.iter().filter(|name| !name.is_empty())
    }

    fn study(&self) -> Below {
        let names = &self.header.names;
        let own = self.header.width();
        let mut below = Below { columns: vec![ColumnCounts::default(); names.len()], ..Below::default() };
        let is_own = |text: &[u8]| names.iter().take(32).any(|name| name.as_bytes() == text);
        let mut rows = self.below.clone();
        while below.rows < ROWS_TO_STUDY && rows.next_row().is_some() {
            let (cells, filled) = width(&mut rows.clone());
            let texts = || rows.clone().map(|cell| trim(cell.raw)).take(names.len());
            // Files that were joined repeat their header.
            if filled == 0 || own > 1 && cells == names.len() && texts().all(is_own) {
                continue;
            }
            below.rows += 1;
            below.fitting += usize::from(cells >= own && filled <= own);
            below.too_wide += usize::from(filled > own);
            below.padded += usize::from(cells >= own && filled < cells);
            for (column, text) in below.columns.iter_mut().zip(texts()).filter(|(_, text)| !text.is_empty()) {
                below.recurs |= is_own(text);
                column.filled += 1;
                column.numbers += usize::from(is_number(text));
                column.bracketed += usize::from(is_bracketed(text));
                column.angled += usize::from(count_angled(text).is_some_and(|names| names > 1));
                column.lists +=
                    usize::from(is_bracketed(text) || text.iter().any(|byte| b"|;".contains(byte)));
                column.separated += usize::from(text.iter().any(|byte| b"|;, ".contains(byte)));
            }
        }
        below
    }

    /// Whether a column has a word above nothing but numbers.
    fn heads_numbers(&self, below: &Below, at_least: usize) -> bool {
        let columns = self.header.names.iter().zip(&below.columns);
        let mut words = columns.filter(|(name, _)| !is_number(name.as_bytes()));
        words.any(|(_, column)| {
            column.numbers >= at_least && column.numbers == column.filled && column.filled * 2 > below.rows
        })
    }

    pub(super) fn column_words(&self) -> usize {
        self.filled().take(64).filter(|name| is_column_word(name)).count()
    }

    /// Whether this row, which holds the wanted columns and others, is a header. `tags` is also a real tag.
    pub(super) fn is_header(&self, wanted: &Wanted) -> bool {
        let Some((at, _)) = self.header.locate(wanted.column) else { return self.titles == 0 };
        let below = self.study();
        let (column, first) = (&below.columns[at], self.titles == 0);
        let most_fit = below.fitting * 2 >= below.rows;
        let sure = column.bracketed * 2 > column.filled || self.heads_numbers(&below, 1);
        let likely = wanted.is_long()
            || !below.recurs
                && (self.header.names[at] != "tags"
                    || self.column_words() > 1
                    || self.header.names[0].is_empty()
                    || column.separated * 3 > column.filled);
        let possible =
            below.rows > 0 && below.fitting * 10 >= below.rows * 9 && below.padded == 0 && !below.recurs;
        first && (wanted.certain || possible)
            || sure && below.too_wide * 2 <= below.rows
            || most_fit && (likely && self.titles_are_narrow && (first || below.rows > 0 || wanted.certain))
    }

    /// Whether this row, which is the wanted column and nothing else, is a header.
    pub(super) fn is_lone_header(&self, wanted: &Wanted) -> bool {
        let (values, quoted) = super::values::unquoted(self.below.clone());
        let delimiter = Evidence::of(&values).best();
        let bracketed = matches!(delimiter, Some(Delimiter::Angles | Delimiter::List));
        let capital = self.header.names[0] != "tags";
        bracketed
            || wanted.certain
            || self.titles == 0
                && match delimiter {
                    // These separate columns, so the rows are wider than this one.
                    Some(Delimiter::Char('\t' | ',')) => quoted,
                    Some(Delimiter::Char(' ')) | None => capital || quoted,
                    _ => true,
                }
    }

    /// Whether this row looks like the header of some table.
    pub(super) fn looks_like_header(&self) -> bool {
        if self.header.names.len() < 2 || !self.titles_are_narrow {
            return false;
        }
        let (words, below) = (self.column_words(), self.study());
        let all_fit = below.rows > 0 && below.fitting * 10 >= below.rows * 9;
        let has_id = self.filled().any(|name| name.eq_ignore_ascii_case("id"));
        if self.titles > 0 {
            return all_fit && !below.recurs && (words >= 2 || self.heads_numbers(&below, MANY_ROWS));
        }
        // `Item 1, Item 2` and R's `V1, V2` stand above padded baskets.
        let is_numbered = |name: &String| {
            let words = ["item", "product", "column", "tag", "v"];
            stem(name)
                .is_some_and(|stem| words.iter().any(|word| same_name(word.as_bytes(), stem.as_bytes())))
        };
        let numbered = below.rows >= MANY_ROWS
            && self.filled().filter(|name| is_numbered(name)).count() + 1 >= self.header.names.len().max(3);
        // pandas numbers the columns that have no names, after an empty cell for its index.
        let counts_up = self.filled().zip(0..).all(|(name, number)| name.parse() == Ok(number));
        let values = &below.columns[usize::from(self.header.names[0].is_empty())..];
        if all_fit
            && counts_up
            && self.dialect.separator != b' '
            && self.header.width() == self.header.names.len()
            && values.iter().all(|column| column.numbers * 2 <= column.filled)
        {
            return true;
        }
        !below.recurs
            && (all_fit
                && (words >= 2 || has_id || numbered || self.header.names[0].is_empty() && below.padded == 0)
                || self.heads_numbers(&below, if all_fit { 2 } else { 3 }) && (all_fit || words >= 1)
                || has_id && words >= 2)
    }

    /// Whether the next row may be the first of a one-hot table that this row heads.
    pub(super) fn may_head_marks(&self) -> bool {
        let mut below = self.below.clone();
        let marks = Vec::from_iter(
            below.next_row().into_iter().flat_map(|_| below.clone()).map(|cell| Mark::of_text(cell.raw)),
        );
        let count = |mark| marks.iter().filter(|&&other| other == mark).count();
        let names = &self.header.names;
        let is_word = |name: &String| name.is_empty() || Mark::of_text(name.as_bytes()) == Mark::Unreadable;
        let is_distinct =
            || std::collections::HashSet::<_>::from_iter(self.filled()).len() == self.filled().count();
        self.titles_are_narrow
            && self.filled().count() > 1
            && marks.len() >= self.header.width()
            && count(Mark::Unreadable) * 2 <= marks.len()
            && (names.iter().any(is_word)
                || count(Mark::Quantity) == 0 && count(Mark::Absent) < marks.len() - 1)
            && is_distinct()
    }

    pub(super) fn is_all_as_wide(&self) -> bool {
        let mut rows = self.below.clone();
        std::iter::from_fn(|| rows.next_row().map(|_| width(&mut rows)))
            .take(ROWS_TO_STUDY)
            .all(|(cells, _)| cells <= self.header.names.len())
    }

    /// Whether a fair share of a column's cells are in brackets or hold `|` or `;`.
    pub(super) fn holds_lists(&self, at: usize) -> bool {
        let below = self.study();
        below.columns[at].lists * 10 > below.rows
    }

    /// The cells of the first row below, if it has any.
    pub(super) fn first_below(&self) -> Vec<String> {
        let mut below = self.below.clone();
        below.next_row();
        Header::new(HeaderKind::Positions, below.owned_cells().unwrap_or_default()).names
    }

    /// The column that most looks like lists of names.
    pub(super) fn likeliest_column(&self) -> Option<usize> {
        let below = self.study();
        let is_known = |name: &str| {
            ["keyword", "tag", "genre", "item", "author"]
                .iter()
                .position(|word| name.to_lowercase().contains(word))
                .or((name == "DE").then_some(0))
        };
        let score = |&at: &usize| {
            let column = &below.columns[at];
            (
                column.bracketed * 2 > column.filled,
                std::cmp::Reverse(is_known(&self.header.names[at]).unwrap_or(9)),
                column.lists * 5 > column.filled,
                column.numbers < column.filled,
                std::cmp::Reverse(at.abs_diff(1)),
            )
        };
        (0..self.header.names.len()).filter(|&at| !self.header.names[at].is_empty()).max_by_key(score)
    }

    /// A column other than `names` whose values repeat as the ids of records do, and whether they come in runs.
    pub(super) fn repeating_column(&self, names: usize) -> Option<(String, bool)> {
        let (mut rows, mut columns) = (self.below.clone(), vec![Vec::new(); self.header.names.len().min(8)]);
        while columns[0].len() < 3 * ROWS_TO_STUDY && rows.next_row().is_some() {
            columns.iter_mut().zip(rows.by_ref()).for_each(|(column, cell)| column.push(trim(cell.raw)));
        }
        columns.iter().enumerate().filter(|&(at, column)| at != names && column.len() >= MANY_ROWS).find_map(
            |(at, column)| {
                let distinct = std::collections::HashSet::<_>::from_iter(column).len();
                let repeats = column.windows(2).filter(|pair| pair[0] == pair[1]).count();
                let is_id = (3..column.len() * 9 / 10).contains(&distinct) && !column.contains(&&b""[..]);
                is_id.then(|| (self.header.names[at].clone(), at == 0 && repeats * 2 >= column.len()))
            },
        )
    }

    /// What stands before the number in two or more columns such as `Item 1`, `Item 2`.
    pub(super) fn numbered_stem(&self) -> Option<&str> {
        let stems = Vec::from_iter(self.filled().filter_map(|name| stem(name)));
        stems.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
    }

    /// Whether this row has some of a header's looks, though perhaps too few to refuse it.
    pub(super) fn may_be_header(&self) -> bool {
        let (filled, below) = (self.filled().count(), self.study());
        let heads_padding =
            below.rows >= MANY_ROWS && below.fitting == below.rows && filled == self.header.names.len();
        let names_columns =
            self.numbered_stem().is_some_and(|stem| !stem.is_empty()) && below.fitting == below.rows;
        filled > 1
            && below.rows > 2
            && !below.recurs
            && (self.column_words() >= 2
                || heads_padding && (below.padded > 0 || self.column_words() > 0)
                || names_columns)
    }

    /// Whether this first line looks like the header of a table with one column.
    pub(super) fn looks_like_lone_header(&self) -> bool {
        let name = &self.header.names[0];
        if !name.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_') {
            return false;
        }
        let (below, (values, quoted)) = (self.study(), super::values::unquoted(self.below.clone()));
        let is_word = self.column_words() > 0 && memchr::memmem::find(&values, name.as_bytes()).is_none();
        match Evidence::of(&values).best() {
            Some(Delimiter::Angles | Delimiter::List) => is_word || below.columns[0].bracketed == below.rows,
            Some(Delimiter::Char('|' | ';')) => is_word,
            None => is_word && self.heads_numbers(&below, 2),
            _ => is_word && quoted,
        }
    }

    /// Whether this first row and those below are columns of a table with no header.
    pub(super) fn is_table_body(&self) -> bool {
        let own = self.header.names.len();
        if own < 2 || self.filled().count() < 2 {
            return false;
        }
        // Tags in brackets beside other columns are no basket, however few the rows.
        let below = self.study();
        let is_angled = |(first, column): (&String, &ColumnCounts)| {
            (column.angled > 0 || count_angled(first.as_bytes()) > Some(1))
                && column.bracketed * 2 >= column.filled
        };
        if below.fitting * 2 >= below.rows && self.header.names.iter().zip(&below.columns).any(is_angled) {
            return true;
        }
        let (mut rows, mut equal, mut odd) = (self.below.clone(), 1, 0);
        while rows.next_row().is_some() {
            let cells = || rows.clone().map(|cell| trim(cell.raw)).skip(own.max(3) - 2);
            if equal < ROWS_TO_STUDY
                && cells().count() == 2
                && cells().all(|cell| may_pad(cell) && !is_number(cell) && Some(cell) == cells().next())
            {
                return false;
            }
            match width(&mut rows) {
                (_, 0) => {}
                (cells, filled) if cells == own && filled == own => equal += 1,
                // One damaged row does not turn a long table into baskets.
                _ if odd < 2 => odd += 1,
                _ => return false,
            }
        }
        equal >= MANY_ROWS
            && odd * 500 <= equal
            && self.header.names.last().is_some_and(|name| !name.is_empty())
    }
}
