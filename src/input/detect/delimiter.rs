//! What separates the names in some values: the lines of a file, or the cells of a column, one a line.

use std::collections::HashSet;

use foldhash::fast::FixedState;

use crate::input::names::is_placeholder;
use crate::input::options::Delimiter;
use crate::input::shapes::cell::{count_angled, is_bracketed, is_initials};
use crate::input::syntax::{list, spells_missing};
use crate::input::text::{MANY_ROWS, lines, trim};

/// In order of precedence. Brackets come after the tab.
pub(super) const ORDER: [u8; 5] = *b"\t|;, ";
const TAB: usize = 0;
const PIPE: usize = 1;
const SPACE: usize = 4;

static RANKS: [u8; 256] = {
    let (mut ranks, mut rank) = ([u8::MAX; 256], 0);
    while rank < ORDER.len() {
        ranks[ORDER[rank] as usize] = rank as u8;
        rank += 1;
    }
    ranks[b'"' as usize] = ORDER.len() as u8;
    ranks
};

fn is_delimiter(byte: u8) -> bool {
    usize::from(RANKS[usize::from(byte)]) < ORDER.len()
}

/// Calls `each` with the offset and rank of every delimiter outside quotes. A space beside another delimiter is none.
fn delimiters(row: &[u8], mut each: impl FnMut(usize, usize)) {
    let mut quoted_until = 0;
    for (at, &byte) in row.iter().enumerate() {
        let rank = usize::from(RANKS[usize::from(byte)]);
        if rank > ORDER.len() {
            continue;
        }
        let after_one = at == 0 || is_delimiter(row[at - 1]);
        if byte == b'"' {
            if after_one && at >= quoted_until {
                quoted_until =
                    row[at + 1..].iter().position(|&byte| byte == b'"').map_or(0, |len| at + len + 2);
            }
        } else if rank == SPACE {
            let next = row[at..].iter().find(|&&byte| byte != b' ' || after_one);
            if !after_one && next.is_some_and(|&next| !is_delimiter(next)) {
                each(at, rank);
            }
        } else if at >= quoted_until {
            each(at, rank);
        }
    }
}

pub(super) struct Evidence<'a> {
    values: &'a [u8],
    /// Values that are not blank and do not spell a missing one.
    pub(super) rows: usize,
    /// How many of them each delimiter separates.
    separated: [usize; ORDER.len()],
    bracketed: usize,
    /// Those of the form `<a><b>`, with two names or more.
    angled: usize,
    /// Those in the brackets of a list, and of them those that hold a quote or a comma.
    lists: usize,
    sure_lists: usize,
}

impl<'a> Evidence<'a> {
    pub(super) fn of(values: &'a [u8]) -> Self {
        let mut found =
            Self { values, rows: 0, separated: [0; _], bracketed: 0, angled: 0, lists: 0, sure_lists: 0 };
        for row in lines(values).filter(|row| (row.len() > 6 || !spells_missing(row)) && !is_placeholder(row))
        {
            found.rows += 1;
            let content_end = row.iter().rposition(|&byte| !is_delimiter(byte)).unwrap_or(0);
            let (mut inner, mut trailing) = (0u8, 0u8);
            delimiters(row, |at, rank| {
                *(if at < content_end { &mut inner } else { &mut trailing }) |= 1 << rank
            });
            // A padded row with one name still shows its delimiter.
            let seen = if inner & !(1 << SPACE) == 0 { inner | trailing } else { inner };
            found
                .separated
                .iter_mut()
                .enumerate()
                .for_each(|(rank, rows)| *rows += usize::from(seen >> rank & 1));
            if row[0].is_ascii_alphanumeric() && row[row.len() - 1] != b')' {
                continue;
            }
            match list::inside(row) {
                Some(items) => {
                    found.lists += 1;
                    found.sure_lists += usize::from(
                        list::is_plainly_one(row)
                            || items.contains(&b',')
                            || !row.starts_with(b"(")
                                && items.iter().all(|byte| b"0123456789 .-".contains(byte))
                            || items.len() + 12 < row.len(),
                    );
                }
                None => found.bracketed += usize::from(is_bracketed(row)),
            }
            found.angled +=
                usize::from(count_angled(row).is_some_and(|names| names > 1) || row.starts_with(b"&lt;"));
        }
        found
    }

    /// The first delimiter that separates a fair share of the rows. `None` if the values hold none at all.
    pub(super) fn best(&self) -> Option<Delimiter> {
        let fair = |rows: usize| rows > 0 && rows * 10 >= self.rows;
        let qualifies = |&rank: &usize| fair(self.separated[rank]) && !self.is_stray(rank);
        let mut first = (0..ORDER.len()).find(qualifies);
        if first.is_none_or(|rank| rank == SPACE) {
            // Where most records have one name, spaces within names outnumber the true delimiter.
            first = (0..SPACE).find(|&rank| self.separates_known_names(rank)).or(first);
        }
        let is_r_list = fair(self.sure_lists) && lines(self.values).any(|row| row.starts_with(b"c("));
        if first != Some(TAB) {
            if self.sure_lists > 0 && self.lists * 2 > self.rows || is_r_list {
                return Some(Delimiter::List);
            }
            if fair(self.angled)
                || self.bracketed * 10 > self.rows * 9
                || self.angled > 0 && first.is_none_or(|rank| rank == PIPE)
            {
                return Some(Delimiter::Angles);
            }
        }
        let commonest = || {
            (0..ORDER.len())
                .rev()
                .max_by_key(|&rank| self.separated[rank])
                .filter(|&rank| self.separated[rank] > 0)
        };
        let found = first.or_else(commonest).map(|rank| Delimiter::Char(char::from(ORDER[rank])));
        if found == Some(Delimiter::Char(',')) && self.lists_authors() {
            Some(Delimiter::Authors)
        } else {
            found
        }
    }

    pub(super) fn is_fair(&self, delimiter: u8) -> bool {
        ORDER
            .iter()
            .zip(self.separated)
            .any(|(&byte, rows)| byte == delimiter && rows > 0 && rows * 10 >= self.rows)
    }

    /// Whether initials follow the first comma of most rows, as in `Lee, A., Kim, B.`
    fn lists_authors(&self) -> bool {
        let seconds =
            lines(self.values).take(300).filter_map(|row| row.split(|byte| b",;&".contains(byte)).nth(1));
        let is_author = |second: &&[u8]| {
            is_initials(&second[..memchr::memmem::find(second, b" and ").unwrap_or(second.len())])
        };
        seconds.clone().filter(is_author).count() * 3 > seconds.count() * 2
    }

    /// Another delimiter that may be the true one: few values hold it, and `found` may be a part of their names.
    pub(super) fn rival(&self, found: Delimiter) -> Option<Delimiter> {
        let own = ORDER
            .iter()
            .position(|&byte| b", ".contains(&byte) && found == Delimiter::Char(char::from(byte)))?;
        let varied = |&rank: &usize| {
            let enough = if ORDER[rank] == b',' { MANY_ROWS } else { 3 };
            self.separated[rank] > 0
                && (self.junctions(rank, enough) == enough || self.separates_known_names(rank))
        };
        let with_and =
            lines(self.values).take(300).filter(|row| memchr::memmem::find(row, b" and ").is_some());
        let earlier = (0..own).find(varied).map(|rank| Delimiter::Char(char::from(ORDER[rank])));
        // `Lee, Ann and Kim, Bo` has a comma in its last name, and `Ann Lee, Bo Kim and Cy Wu` has none.
        let ends_plainly =
            |row: &&[u8]| memchr::memmem::rfind(row, b" and ").is_some_and(|at| !row[at..].contains(&b','));
        let (all, plain) = (with_and.clone().count(), with_and.filter(ends_plainly).count());
        let joint = if plain * 2 > all { Delimiter::Authors } else { Delimiter::And };
        earlier.or((own != SPACE && all * 2 > self.rows.min(300)).then_some(joint))
    }

    /// Whether a fair share of the values are several names in brackets.
    pub(super) fn is_bracketed(&self) -> bool {
        (self.angled + self.sure_lists) * 10 > self.rows
            && matches!(self.best(), Some(Delimiter::Angles | Delimiter::List))
    }

    /// Whether a delimiter is rather part of a few names, since a later one does far more.
    fn is_stray(&self, rank: usize) -> bool {
        // No name holds a tab, and many hold spaces.
        let rivals = rank + 1..if rank == TAB { SPACE } else { ORDER.len() };
        let mut rivals = rivals.filter(|&rival| self.separated[rival] > self.separated[rank]).peekable();
        if rivals.peek().is_none() {
            return false;
        }
        let own = self.junctions(rank, 200);
        rivals.any(|rival| {
            own <= 2 && self.separated[rival] >= 4 * self.separated[rank]
                || own < 200 && self.junctions(rival, 20 * own) >= 20 * own
        })
    }

    /// How many different pairs of words the delimiter stands between, up to `most`. Within one name it is always the same pair.
    fn junctions(&self, rank: usize, most: usize) -> usize {
        let mut seen = HashSet::with_hasher(FixedState::default());
        for row in lines(self.values) {
            delimiters(row, |at, found| {
                if found == rank && seen.len() < most {
                    let (before, after) = (row[..at].trim_ascii_end(), row[at + 1..].trim_ascii_start());
                    let before = before.rsplit(|&byte| is_delimiter(byte)).next();
                    seen.insert((before, after.split(|&byte| is_delimiter(byte)).next()));
                }
            });
            if seen.len() >= most {
                break;
            }
        }
        seen.len()
    }

    /// Whether most of the pieces between these delimiters are also rows on their own.
    fn separates_known_names(&self, rank: usize) -> bool {
        if self.separated[rank] == 0 {
            return false;
        }
        let separated = lines(self.values).filter(|row| row.contains(&ORDER[rank]));
        let pieces = separated
            .flat_map(|row| row.split(|&byte| byte == ORDER[rank]))
            .map(trim)
            .filter(|piece| !piece.is_empty());
        let mut unseen: HashSet<&[u8], FixedState> = pieces.take(500).collect();
        let all = unseen.len();
        lines(self.values).for_each(|row| _ = unseen.remove(row));
        all > 1 && unseen.len() * 2 <= all
    }

    /// Chooses between what an index remembers and what the values show. The error is the other candidate.
    pub(super) fn prefer(&self, stored: Delimiter) -> Result<Delimiter, Delimiter> {
        let Some(found) = self.best() else { return Ok(stored) };
        let rank = |delimiter| ORDER.iter().position(|&byte| Delimiter::Char(char::from(byte)) == delimiter);
        let Some(found_rank) = rank(found) else {
            let sure = self.angled + self.sure_lists > 0
                || rank(stored).is_none_or(|rank| rank == PIPE)
                || self.rows >= MANY_ROWS;
            return Ok(if sure && stored != Delimiter::None { found } else { stored });
        };
        match (stored, rank(stored)) {
            // A tab cannot be part of a name.
            _ if found_rank == TAB => Ok(found),
            _ if found_rank == SPACE => Ok(stored),
            (Delimiter::Angles | Delimiter::List, _) => Ok(found),
            (_, None) => Ok(stored),
            (_, Some(SPACE)) if self.separated[found_rank] > self.separated[SPACE].max(1) => Ok(found),
            // Names may hold spaces, so finding some does not show that they still separate the names.
            (_, Some(SPACE)) if self.separated[found_rank] > 1 => Err(found),
            (_, Some(rank)) if self.separated[rank] > 0 => Ok(stored),
            (_, Some(rank)) if found_rank < rank && self.separated[found_rank] > 1 => Ok(found),
            _ if self.separated[found_rank] < MANY_ROWS => Ok(stored),
            _ => Err(found),
        }
    }
}
