//! Whether the first records of a reading look like records. Each check names the likelier reading.

use std::collections::{HashMap, HashSet};

use crate::Remedy;
use crate::error::{advice, listed};
use crate::input::names::same_name;
use crate::input::options::Delimiter;
use crate::input::shapes::one_hot::Mark;
use crate::input::syntax::{is_number, spells_missing};
use crate::input::text::MANY_ROWS;

/// Words that head columns far more often than they name entities.
const COLUMN_WORDS: &str = "id tags tag title body score name date creationdate item items itemdescription product products \
    order transaction basket user customer paper author authors keyword keywords label labels category categories genres \
    entity record source target count year doi index key value quantity description topics terms";

/// Names in their order, with repeats. None is empty.
pub(super) type Rows<'a> = &'a [Vec<String>];

pub(super) struct Doubt {
    pub text: String,
    pub remedy: Remedy,
    /// Whether the reading as it stands could be meant too. If not, it is refused.
    pub is_plausible: bool,
}

impl Doubt {
    pub fn warning(text: impl Into<String>, remedy: Remedy) -> Self {
        Self { text: text.into(), remedy, is_plausible: true }
    }

    pub fn refusal(text: impl Into<String>, remedy: Remedy) -> Self {
        Self { text: text.into(), remedy, is_plausible: false }
    }
}

fn names(rows: Rows<'_>) -> impl Iterator<Item = &str> + Clone {
    rows.iter().flatten().map(String::as_str)
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> HashSet<&'a str> {
    names.collect()
}

fn is_numeric(name: &str) -> bool {
    is_number(name.as_bytes())
}

fn has_digit(name: &str) -> bool {
    name.contains(|c: char| c.is_ascii_digit())
}

pub(super) fn is_column_word(name: &str) -> bool {
    COLUMN_WORDS.split_whitespace().any(|word| same_name(word.as_bytes(), name.as_bytes()))
        || ["_id", "Id", " ID", " id", "_ID"].iter().any(|end| name.ends_with(end))
}

fn equal_width(rows: Rows) -> Option<usize> {
    rows.first().map(Vec::len).filter(|&width| rows.iter().all(|row| row.len() == width))
}

pub(super) fn all_numbers(rows: Rows) -> bool {
    let (mut all, mut numbers) = (0, 0);
    names(rows).all(|name| {
        (all, numbers) = (all + 1, numbers + usize::from(is_numeric(name)));
        is_numeric(name) || spells_missing(name.as_bytes())
    }) && numbers * 2 > all
}

pub(super) fn may_pad(name: &[u8]) -> bool {
    spells_missing(name) || [&b"0"[..], b"0.0", b"-1", b"?", b"-", b"<pad>", b"[PAD]"].contains(&name)
}

/// The word that only ever ends rows, and fills them to one width.
pub(super) fn padding(rows: Rows) -> Option<String> {
    let width = equal_width(rows).filter(|&width| width > 1 && rows.len() > 1)?;
    let word = rows.iter().map(|row| &row[width - 1]).find(|last| may_pad(last.as_bytes()))?;
    let runs =
        Vec::from_iter(rows.iter().map(|row| row.iter().rev().take_while(|&name| name == word).count()));
    let only_ends = names(rows).filter(|name| name == word).count() == runs.iter().sum::<usize>();
    let is_plain = runs.iter().any(|&run| run > 1)
        || spells_missing(word.as_bytes()) && rows.len() >= MANY_ROWS && runs.iter().sum::<usize>() > 1;
    (only_ends && is_plain).then(|| word.clone())
}

/// How many rows at the top are a title, remarks or a header. `gap` is the first row that follows a blank line.
pub(super) fn preamble(rows: Rows, gap: Option<usize>) -> Option<(usize, bool)> {
    let rest =
        |top: usize| Some(&rows[top..]).filter(|rest| top > 0 && rest.len() >= MANY_ROWS.min(3 * top + 2));
    let is_new = |top: usize| {
        rest(top).is_some_and(|rest| distinct(names(&rows[..top])).is_disjoint(&distinct(names(rest))))
    };
    let is_remark = |row: &&Vec<String>| ["#", "%", "//", "@"].iter().any(|mark| row[0].starts_with(mark));
    let remarks = rows.iter().take_while(is_remark).count();
    let words =
        rows.iter().rposition(|row| !row.iter().all(|name| is_numeric(name))).map_or(0, |last| last + 1);
    let title = &rows.first()?[0];
    if rest(remarks).is_some_and(|rest| !names(rest).any(|name| name.as_bytes()[0] == title.as_bytes()[0])) {
        Some((remarks, false))
    } else if rest(words).is_some_and(|rest| rest.len() >= MANY_ROWS)
        && rows[..words].iter().all(|row| !is_numeric(&row[0]))
    {
        Some((words, false))
    } else if let Some(top) = gap.filter(|&top| top <= 5 && rows.len() > MANY_ROWS && is_new(top)) {
        Some((top, false))
    } else if rows[0].len() <= 3 && rows.len() > MANY_ROWS && title.parse() == Ok(rows.len() - 1) {
        // Some programs write the number of records first.
        Some((1, true))
    } else {
        let longest = names(&rows[1..]).map(|name| name.split(' ').count()).max()?;
        let is_title =
            rows[0].len() == 1 && title.split(' ').count() > longest.max(2) && rows.len() > MANY_ROWS;
        is_title.then_some((1, true))
    }
}

/// How many cells at the start of each row are ids, dates or a count, and whether they could be names too.
pub(super) fn leading_cells(rows: Rows) -> Option<(usize, bool)> {
    let counts_rest = |at: usize| {
        rows.iter().all(|row| {
            row.get(at).and_then(|count| count.parse().ok()) == row.len().checked_sub(at + 1)
                && row.len() > at
        })
    };
    if rows.len() >= MANY_ROWS / 2
        && equal_width(rows).is_none()
        && let Some(at) = (0..3).find(|&at| counts_rest(at))
    {
        return Some((at + 1, false));
    }
    let check = |at: usize| {
        let column = Vec::from_iter(rows.iter().filter_map(|row| row.get(at)).map(String::as_str));
        let others = Vec::from_iter(rows.iter().flat_map(|row| row.iter().skip(at + 1)).map(String::as_str));
        if column.len() < rows.len().max(MANY_ROWS) || others.len() < column.len() {
            return None;
        }
        let (own, known) = (distinct(column.iter().copied()), distinct(others.iter().copied()));
        let numbers: Option<Vec<u64>> = column.iter().map(|cell| cell.parse().ok()).collect();
        let rises = |most: u64| {
            numbers
                .as_ref()
                .is_some_and(|all| all.windows(2).all(|pair| pair[1] > pair[0] && pair[1] - pair[0] <= most))
        };
        let (is_apart, repeat) = (own.is_disjoint(&known), known.len() * 2 < others.len());
        let other_kind = |kind: fn(&str) -> bool| {
            column.iter().all(|cell| kind(cell))
                && others.iter().filter(|name| kind(name)).count() * 4 < others.len()
        };
        if is_apart
            && [has_digit, is_numeric, |cell: &str| cell.ends_with(':'), |cell: &str| !is_numeric(cell)]
                .into_iter()
                .any(other_kind)
        {
            // `sku7` could be an item that always comes first, and two cells a basket of two.
            Some(own.len() < 3 || equal_width(rows) == Some(2))
        } else {
            (rises(1) || own.len() == column.len() && repeat && (is_apart || rises(u64::MAX))).then_some(true)
        }
    };
    let is_plausible = check(0)?;
    Some((1 + (1..3).take_while(|&at| check(at) == Some(false)).count(), is_plausible))
}

/// For lines that have no header.
pub(super) fn of_lines(rows: Rows, delimiter: Option<Delimiter>, skipped: usize) -> Option<Doubt> {
    let (first, width) = (rows.first()?, equal_width(rows));
    if width > Some(2)
        && rows.len() > 2
        && names(rows).all(|name| name.len() != 1 || has_digit(name) || "tf?".contains(name))
        && distinct(names(rows)).len() <= 2
        && !names(rows)
            .any(|name| matches!(Mark::of_text(name.as_bytes()), Mark::Quantity | Mark::Unreadable))
    {
        let remedy = advice!("give {} {}, which numbers the entities", format = "one-hot", no_header);
        return Some(Doubt::refusal(
            "the cells say only yes or no, but no header names their columns",
            remedy,
        ));
    }
    let firsts = distinct(rows.iter().map(|row| &*row[0]));
    let runs = rows.windows(2).filter(|pair| pair[0][0] == pair[1][0]).count();
    if let Some(width @ 2..=5) =
        width.filter(|_| delimiter == Some(Delimiter::Char(' ')) && rows.len() >= MANY_ROWS && skipped == 0)
        && (3..rows.len() * 9 / 10).contains(&firsts.len())
        && (runs * 3 > rows.len() && runs + firsts.len() == rows.len()
            || firsts.is_disjoint(&distinct(rows.iter().map(|row| &*row[1]))))
    {
        let text = format!(
            "each line is read as a record of {width} names, as {} is, but the first of them repeats like an id",
            listed(first)
        );
        let remedy = advice!("{} {} {} joins the lines of each id", record_column = 1, column = 2, no_header);
        return Some(Doubt::warning(text, remedy));
    }
    let is_feature =
        |name: &String| name.split_once(':').is_some_and(|(id, value)| is_numeric(id) && is_numeric(value));
    if rows.len() > 2
        && rows.iter().all(|row| row.len() > 1 && is_numeric(&row[0]) && row[1..].iter().all(is_feature))
    {
        return Some(Doubt::refusal(
            "each line seems to be a label and numbered features with their values, as LIBSVM has them",
            advice!("{} {} leaves the features", skip_columns = skipped + 1, extract = "^[^:]+"),
        ));
    }
    let (cells, is_plausible) = leading_cells(rows)?;
    let text = format!(
        "the first record is read as {}, but each line seems to start with an id, a date or a count",
        listed(first)
    );
    // In `7: tea, rye`, skipping a cell would lose a name.
    let later = distinct(rows.iter().flat_map(|row| &row[1..]).map(String::as_str));
    let holds_name =
        |row: &&Vec<String>| row[0].split_once(' ').is_some_and(|(_, rest)| later.contains(rest.trim()));
    let remedy = if rows.iter().filter(holds_name).count() * 2 > rows.len() {
        advice!("cut it off first, as `cut -d' ' -f2-` does")
    } else {
        advice!("{} makes it ", skip_columns = skipped + cells)
            .and(Remedy::new("{}", [crate::Mention::Text(listed(&first[cells..]))]))
    };
    Some(Doubt { text, remedy, is_plausible })
}

/// For lists in JSON, which some programs use for the rows of a table.
pub(super) fn of_lists(rows: Rows) -> Option<Doubt> {
    let (first, rest) = rows.split_first().filter(|(first, rest)| first.len() > 1 && rest.len() > 1)?;
    let is_header = first.iter().filter(|name| is_column_word(name)).count() * 2 > first.len()
        && rest.iter().all(|row| row.len() <= first.len())
        && !names(rest).any(|name| first.iter().any(|own| own == name));
    let has_ids = equal_width(rows).is_some() && leading_cells(rows).is_some();
    (is_header || has_ids).then(|| Doubt {
        text: format!(
            "each list is read as a record, as {} is, but they seem to be the rows of a table",
            listed(first)
        ),
        remedy: advice!("save it as CSV, or with an object for each row"),
        is_plausible: !is_header,
    })
}

/// For names that a delimiter separated, in lines or in cells.
pub(super) fn of_names(rows: Rows, delimiter: Option<Delimiter>) -> Option<Doubt> {
    let is_split = matches!(delimiter, Some(Delimiter::Char(_)));
    let cut_badly = || broken_brackets(rows).or_else(|| rest_of_delimiter(rows)).filter(|_| is_split);
    end_marks(rows).or_else(cut_badly).or_else(|| amounts(rows))
}

/// Where `;#` joins the names, cutting at `;` leaves a sign before each but the first.
fn rest_of_delimiter(rows: Rows) -> Option<Doubt> {
    let later = || rows.iter().flat_map(|row| &row[1..]);
    let example = later().nth(2)?;
    let sign = example.chars().next().filter(char::is_ascii_punctuation)?;
    let firsts = distinct(rows.iter().map(|row| &*row[0]));
    let is_rest = later().all(|name| name.starts_with(sign))
        && !firsts.iter().any(|name| name.starts_with(sign))
        && later().any(|name| firsts.contains(&name[1..]));
    is_rest.then(|| {
        Doubt::warning(
            format!("the {sign:?} of names such as {example:?} seems to be a part of the delimiter"),
            advice!("{} takes it off", extract = format!("[^{}].*", regex::escape(&example[..1]))),
        )
    })
}

/// A mark or a number that ends every row.
fn end_marks(rows: Rows) -> Option<Doubt> {
    let lasts = Vec::from_iter(rows.iter().filter(|row| row.len() > 1).map(|row| &*row[row.len() - 1]));
    let last = *lasts.first().filter(|_| lasts.len() == rows.len() && rows.len() >= 3)?;
    let others = || rows.iter().flat_map(|row| &row[..row.len() - 1]);
    let is_mark = last.starts_with('-') && is_numeric(last)
        || !last.contains(char::is_alphanumeric)
        || rows.len() >= MANY_ROWS && ["0", "END", "EOS", "EOL", "<eos>"].contains(&last);
    if is_mark && lasts.iter().all(|other| *other == last) {
        let of_numbers = others().all(|name| is_numeric(name));
        let remedy = if of_numbers && last != "0" {
            advice!("{} leaves it out", extract = r"^\d.*")
        } else {
            advice!("{} takes a file of names to leave out", exclude)
        };
        return Some(Doubt::refusal(
            format!("every record ends with {last:?}, which is rather a mark than a name"),
            remedy,
        ));
    }
    let is_apart = rows.len() >= MANY_ROWS
        && lasts.iter().all(|last| is_numeric(last))
        && !others().any(|name| name.starts_with(|c: char| c.is_ascii_digit()));
    is_apart.then(|| {
        Doubt::refusal(
            format!("every record ends with a number, such as {last}, among words"),
            advice!("{} leaves it out", extract = r"^\D.*"),
        )
    })
}

/// A delimiter that cuts through brackets or quotes is not the true one.
fn broken_brackets(rows: Rows) -> Option<Doubt> {
    let is_cut = |row: &&Vec<String>| {
        let by_brackets = ["()", "[]", "{}"].iter().any(|pair| {
            let (open, close) = pair.split_at(1);
            let excess = |name: &String, a, b| name.matches(a).count() > name.matches(b).count();
            row.iter().any(|name| excess(name, open, close))
                && row.iter().any(|name| excess(name, close, open))
        });
        let by_quotes = ['"', '\''].iter().any(|&quote| {
            row.iter().any(|name| name.starts_with(quote) && !name[1..].contains(quote))
                && row.iter().any(|name| name.ends_with(quote) && !name.starts_with(quote))
        });
        by_brackets || by_quotes
    };
    let cut = Vec::from_iter(rows.iter().filter(is_cut));
    if cut.len() >= 2 && cut.len() * 5 >= rows.len() {
        let text = format!("the delimiter cuts through brackets or quotes, as in {}", listed(cut[0]));
        return Some(Doubt::refusal(
            text,
            advice!("give another {}, or save the file with a tab between the names", delimiter),
        ));
    }
    let is_quoted = |name: &&str| matches!(name.as_bytes(), [b'"', _, .., b'"'] | [b'\'', _, .., b'\'']);
    let quoted = names(rows).find(is_quoted)?;
    let is_plausible = !names(rows).all(|name| is_quoted(&name));
    let remedy = advice!("{} takes them off", extract = r#"[^"'](.*[^"'])?"#);
    Some(Doubt { text: format!("the quotes of {quoted} are read as part of the name"), remedy, is_plausible })
}

/// `milk=2` and `milk=3` are rather one entity with two amounts.
fn amounts(rows: Rows) -> Option<Doubt> {
    type NameAndAmount = fn(&str) -> Option<(&str, &str)>;
    // With the pattern that keeps the name, and the least share of names, as one in so many, for which that is right.
    const FORMS: [(NameAndAmount, &str, usize); 7] = [
        (|name| name.split_once('='), "^[^=]+", 10),
        (|name| name.split_once(':'), "^[^:]+", 10),
        (|name| name.split_once('('), "^[^(]+", 10),
        (|name| name.split_once('*'), "^[^*]+", 10),
        (|name| name.split_once('×'), "^[^×]+", 10),
        (|name| name.rsplit_once(" x"), "^.* ", 1),
        (|name| name.split_once("x ").map(|(amount, name)| (name, amount)), r"\b[^\d\s].*", 10),
    ];
    FORMS.into_iter().find_map(|(split, pattern, share)| {
        let (mut stems, mut with_amounts) = (HashMap::<&str, HashSet<&str>>::new(), Vec::new());
        for name in names(rows) {
            let parts = split(name)
                .filter(|(stem, amount)| !stem.is_empty() && is_numeric(amount.trim_end_matches(')').trim()));
            with_amounts.extend(parts.map(|_| name));
            let (stem, amount) = parts.unwrap_or((name, ""));
            stems.entry(stem.trim()).or_default().insert(amount);
        }
        let varied = stems.values().filter(|amounts| amounts.len() > 1).count();
        let example = with_amounts
            .first()
            .filter(|_| varied >= 2 && with_amounts.len() * share >= names(rows).count())?;
        Some(Doubt::warning(
            format!("names such as {example:?} seem to hold an amount"),
            advice!("{} leaves it out", extract = pattern),
        ))
    })
}

/// For rows that spaces separate, or nothing does. Something unusual may join their names instead.
pub(super) fn other_delimiter(rows: Rows) -> Option<Doubt> {
    const COMMON_WORDS: [&str; 8] = ["the", "of", "and", "a", "to", "in", "for", "with"];
    let words = COMMON_WORDS.map(|word| names(rows).filter(|name| name.eq_ignore_ascii_case(word)).count());
    if words.iter().filter(|&&count| count > 0).count() > 3
        && words.iter().sum::<usize>() * 8 > names(rows).count()
    {
        let remedy =
            advice!("if each word is an entity, give {}; otherwise check {}", delimiter = "space", column);
        return Some(Doubt::warning("this looks like running text, and is cut at each space", remedy));
    }
    let cells = Vec::from_iter(rows.iter().map(|row| row.join(" ")));
    let is_sign = |c: &char| {
        !c.is_alphanumeric()
            && !" \"'’()[]{}<>".contains(*c)
            && !unicode_normalization::char::is_combining_mark(*c)
    };
    let mut signs = Vec::from_iter(HashSet::<char>::from_iter(
        cells.iter().flat_map(|cell| cell.chars()).filter(is_sign),
    ));
    signs.sort_unstable();
    let holding =
        |text: &str| Vec::from_iter(cells.iter().filter(|cell| cell.contains(text)).map(String::as_str));
    let is_fair = |held: &[&str], share: usize| held.len() >= 2 && held.len() * share >= cells.len();
    let joins = |sign: char| {
        let held = holding(sign.encode_utf8(&mut [0; 4]));
        let pieces = || {
            held.iter().flat_map(|cell| {
                cell.split(sign).map(str::trim).filter(|piece| !piece.is_empty()).enumerate()
            })
        };
        // Names come in any order, and the parts of one name do not.
        let comes_anywhere = || {
            let alone = cells.iter().filter(|cell| !cell.contains(sign)).map(String::as_str);
            let firsts = distinct(pieces().filter(|piece| piece.0 == 0).map(|piece| piece.1).chain(alone));
            let later = Vec::from_iter(pieces().filter(|piece| piece.0 > 0).map(|piece| piece.1));
            let is_within_words = names(rows).any(|name| name.trim_matches(sign).contains(sign));
            is_within_words
                && later.iter().filter(|piece| firsts.contains(*piece)).count() * 2 > later.len()
                && distinct(pieces().map(|piece| piece.1)).len() < distinct(names(rows)).len()
        };
        let is_made_for_it = "、，；｜•‖¦\u{a0}\u{3000}".contains(sign);
        let stands_alone = holding(&format!(" {sign} ")).len() * 2 > held.len()
            && !held.iter().any(|cell| cell.starts_with(sign));
        (is_fair(&held, 10) && (is_made_for_it || stands_alone || !"._-".contains(sign) && comes_anywhere()))
            .then(|| (Delimiter::Char(sign), held[0]))
    };
    let is_joint = |name: &&str| name.len() > 1 && name.bytes().all(|byte| b"-=<>+&/~".contains(&byte));
    for joint in ["<br", "\\n"].into_iter().chain(names(rows).find(is_joint)) {
        let held = holding(joint);
        if is_fair(&held, 10) && !held.iter().any(|cell| cell.starts_with(joint)) {
            let text = format!("{joint:?} seems to join the names, as in {}", listed(&[held[0].into()]));
            return Some(Doubt::refusal(
                text,
                advice!("replace what joins them by one character, such as |"),
            ));
        }
    }
    let with_and = holding(" and ");
    let (delimiter, example) = signs
        .into_iter()
        .take(64)
        .find_map(joins)
        .or_else(|| is_fair(&with_and, 3).then(|| (Delimiter::And, with_and[0])))?;
    let text =
        format!("{:?} seems to join the names, as in {}", delimiter.to_string(), listed(&[example.into()]));
    Some(Doubt::refusal(text, advice!("give {}", delimiter = delimiter)))
}

/// Whether cells that were cut at spaces are each rather one name, as `oat milk` is: their words never mix.
pub(super) fn words_stay_together(rows: Rows) -> bool {
    let cells = HashSet::<&Vec<String>>::from_iter(rows);
    rows.len() >= MANY_ROWS.max(2 * cells.len())
        && cells.iter().filter(|cell| cell.len() > 1).count() > 1
        && cells.len() < distinct(names(rows)).len()
}
