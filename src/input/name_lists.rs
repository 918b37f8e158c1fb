//! The files of synonyms and of names to exclude.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::names::check;
use super::remembered::Remembered;
use super::side_table::{self, RowFault};
use super::source::Input;
use super::text::{Dialect, Quotes};
use crate::error::advice;
use crate::runtime::{Job, Reservation};
use crate::{Error, ReadProblem, Result};

const WHAT: &str = "the synonyms and exclusions";
/// What a tree spends on a name beyond its text.
const BYTES_PER_NAME: usize = 96;
/// The first is what Stack Exchange's TagSynonyms table calls its columns.
const HEADERS: [[&str; 2]; 9] = [
    ["sourcetagname", "targettagname"],
    ["source", "target"],
    ["from", "to"],
    ["old", "new"],
    ["alias", "canonical"],
    ["synonym", "canonical"],
    ["synonym", "tag"],
    ["synonym", "master"],
    ["label", "replace by"],
];

/// Calls `each` with the clean cells of every row that is not blank, and reserves room for two of them.
fn read_list(
    job: &Job,
    path: &Path,
    (rules, memory): (&Remembered, &mut Reservation),
    dialect: fn(&[u8]) -> Dialect,
    mut each: impl FnMut(Vec<String>) -> Result<(), RowFault>,
) -> Result<()> {
    side_table::read_rows(job, &Input::path(path), dialect, |cells, _| {
        let mut cells: Vec<String> = cells.iter().map(|cell| rules.clean(cell).into()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let bytes: usize = cells.iter().take(2).map(|cell| cell.len() + BYTES_PER_NAME).sum();
        memory.resize(memory.bytes() + bytes, WHAT)?;
        if cells.is_empty() { Ok(()) } else { each(cells) }
    })
}

fn refuse(problem: ReadProblem) -> Result<(), RowFault> {
    Err(RowFault::Bad(problem.into()))
}

/// One name a line. A spreadsheet may have quoted it.
pub fn exclusions(
    job: &Job,
    path: &Path,
    rules: &Remembered,
    memory: &mut Reservation,
) -> Result<BTreeSet<String>> {
    let mut names = BTreeSet::new();
    let tabs = |_: &[u8]| Dialect { separator: b'\t', quotes: Quotes::Doubled };
    read_list(job, path, (rules, memory), tabs, |cells| match <[String; 1]>::try_from(cells) {
        Ok([name]) => Ok(check(&name).map(|()| names.extend([name]))?),
        Err(_) => refuse(ReadProblem::unsupported(
            "a row of several columns",
            advice!("{} takes one name a line", exclude),
        )),
    })?;
    Ok(names)
}

/// Each synonym with the name at the end of its chain.
pub fn synonyms(
    job: &Job,
    path: &Path,
    rules: &Remembered,
    memory: &mut Reservation,
) -> Result<BTreeMap<String, String>> {
    let dialect = |text: &[u8]| Dialect { separator: side_table::separator(text), quotes: Quotes::Doubled };
    let (mut links, mut columns, mut first) = (BTreeMap::<String, String>::new(), None, true);
    read_list(job, path, (rules, memory), dialect, |cells| {
        if std::mem::take(&mut first) {
            let find = |name: &str| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name));
            columns = HEADERS.iter().find_map(|[source, target]| find(source).zip(find(target)));
            if columns.is_some() {
                return Ok(());
            }
        }
        let (source, target) = columns.unwrap_or((0, 1));
        let name = |at: usize| cells.get(at).filter(|name| !name.is_empty());
        let Some((source, target)) =
            name(source).zip(name(target)).filter(|_| columns.is_some() || cells.len() == 2)
        else {
            let remedy = advice!("{} takes two columns, or TagSynonyms as CSV", synonyms);
            return refuse(ReadProblem::unsupported("not a synonym and its name", remedy));
        };
        check(source).and(check(target))?;
        match (source != target).then(|| links.insert(source.clone(), target.clone())).flatten() {
            Some(other) if other != *target => refuse(ReadProblem::ambiguous(
                format!("{source:?} is a synonym of both {other:?} and {target:?}"),
                advice!("keep one"),
            )),
            _ => Ok(()),
        }
    })?;
    follow_chains(links).map_err(|name| {
        let doubt = format!("the synonyms of {name:?} go round in a circle");
        Error::input(path.display().to_string(), ReadProblem::ambiguous(doubt, advice!("remove one of them")))
    })
}

/// The error is a name whose chain has no end.
fn follow_chains(mut links: BTreeMap<String, String>) -> Result<BTreeMap<String, String>, String> {
    let chained = links.iter().filter(|(_, target)| links.contains_key(*target));
    for source in chained.map(|(source, _)| source.clone()).collect::<Vec<_>>() {
        let mut chain = vec![source];
        while let Some(next) = chain.last().and_then(|last| links.get(last)) {
            if chain.len() > links.len() {
                return Err(next.clone());
            }
            chain.push(next.clone());
        }
        let end = chain.pop().unwrap_or_default();
        links.extend(chain.into_iter().map(|name| (name, end.clone())));
    }
    Ok(links)
}
