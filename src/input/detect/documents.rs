//! Where the records are in a JSON document, or in the pages of a web API.

use super::Refusal;
use crate::ReadProblem;
use crate::error::advice;
use crate::input::names::lenient;
use crate::input::rewrite::json::PathStep;
use crate::input::syntax::outline::Outline;
use crate::input::text::MANY_ROWS;

/// What APIs call their list of records. An order has `items` too, so that says less.
const RESULTS: [&str; 9] = ["results", "result", "records", "docs", "hits", "rows", "data", "value", "edges"];
/// How the members start that tell of other pages.
const PAGING: [&str; 14] = [
    "hasmore",
    "next",
    "page",
    "paging",
    "pagination",
    "cursor",
    "offset",
    "quota",
    "totalcount",
    "totalresults",
    "totalpages",
    "messagetype",
    "incompleteresults",
    "perpage",
];

pub(super) struct RecordSearch<'a> {
    pub column: &'a str,
    /// Whether a setting named the column.
    pub is_given: bool,
    /// Whether the input is a single value, and whether that is laid out as no line of JSON Lines is.
    pub alone: bool,
    pub is_document: bool,
}

/// The way to the records, and the members on it that the column's path names too.
#[derive(Default)]
pub(super) struct Way {
    pub steps: Vec<PathStep>,
    pub within: Vec<Vec<u8>>,
}

/// A list of objects or of lists, with the names of the members that lead to it.
struct Listed<'a> {
    path: Vec<Vec<u8>>,
    items: &'a Outline<'a>,
}

impl Listed<'_> {
    fn name(&self) -> String {
        lenient(&self.path.join(&b'.')).into_owned()
    }

    fn steps(&self) -> Vec<PathStep> {
        self.path.iter().cloned().map(PathStep::Member).chain([PathStep::EachItem]).collect()
    }
}

fn lists<'a>(object: &'a Outline, above: &[Vec<u8>], found: &mut Vec<Listed<'a>>) {
    for (name, member) in &object.members {
        let path = [above, &[name.raw.to_vec()]].concat();
        match member.nested_items() {
            Some(items) => found.push(Listed { path, items }),
            None if path.len() < 5 => lists(member, &path, found),
            None => {}
        }
    }
}

/// The member that a column is, or that its path starts with.
fn member<'a>(object: &'a Outline, column: &str) -> Option<&'a Outline<'a>> {
    object.member(column).or_else(|| object.member(column.split('.').next()?)).map(|member| &member.1)
}

/// Whether the members' names are ids rather than the names of columns.
fn is_keyed(object: &Outline) -> bool {
    object.members.len() > 1 && object.names().all(|name| name.contains(|c: char| c.is_ascii_digit()))
}

impl RecordSearch<'_> {
    /// With no steps, each value of the input is a record.
    pub fn find(mut self, mut top: &Outline) -> Refusal<Way> {
        let mut outer = Vec::new();
        while let Some(items) = top.nested_items().filter(|_| top.members.is_empty()) {
            outer.push(PathStep::EachItem);
            (top, self.alone) = (items, false);
        }
        let way = self.within_object(top)?.unwrap_or_default();
        Ok(Way { steps: [outer, way.steps].concat(), ..way })
    }

    fn within_object(&self, top: &Outline) -> Refusal<Option<Way>> {
        let mut all = Vec::new();
        lists(top, &[], &mut all);
        if let Some(own) = member(top, self.column) {
            return Ok(self.along_the_column(top, own, &all));
        }
        all.retain(|list| self.is_page(top, list, self.column, false));
        let has_column = |object: &Outline| member(object, self.column).is_some();
        let mut ways = all.iter().filter_map(|list| {
            let mut steps = list.steps();
            let is_bare = list.items.members.is_empty() && !self.is_given && top.member("columns").is_none();
            if !has_column(list.items) && !is_bare {
                // Elasticsearch has each record in `_source`, and GraphQL in `node`.
                let (name, _) = ["_source", "node", "data", "attributes", "fields"]
                    .iter()
                    .find_map(|name| list.items.member(name).filter(|member| has_column(&member.1)))?;
                steps.push(PathStep::Member(name.raw.into()));
            }
            Some((list, steps))
        });
        let steps = match (ways.next(), ways.next()) {
            (Some((first, _)), Some((second, _))) => {
                let column = |list: &Listed| {
                    if list.items.members.is_empty() {
                        list.name()
                    } else {
                        format!("{}.{}", list.name(), self.column)
                    }
                };
                let doubt = format!("both {:?} and {:?} are lists of records", first.name(), second.name());
                return Err(ReadProblem::ambiguous(
                    doubt,
                    advice!("give {} or {}", column = column(first), column = column(second)),
                ));
            }
            (Some((_, steps)), None) => steps,
            _ if self.alone
                && (is_keyed(top) || top.members.len() >= MANY_ROWS)
                && top.members.iter().all(|(_, value)| {
                    !value.has_scalars
                        && (value.items.is_none() || !self.is_given && value.nested_items().is_none())
                })
                && top.members.iter().any(|(_, value)| value.items.is_some() || has_column(value)) =>
            {
                vec![PathStep::EachMember]
            }
            // The refusal is then about the columns of the records, and not those of the page.
            _ => match all.iter().find(|list| !list.items.members.is_empty()) {
                Some(list) => list.steps(),
                None => return Ok(None),
            },
        };
        Ok(Some(Way { steps, within: Vec::new() }))
    }

    /// For a column that starts at the top. Its path may still pass through the list of records.
    fn along_the_column(&self, top: &Outline, own: &Outline, all: &[Listed]) -> Option<Way> {
        let page = all.iter().find(|list| match self.column.strip_prefix(&list.name()) {
            Some("") => self.alone && list.items.members.is_empty(),
            Some(rest) => rest.strip_prefix('.').is_some_and(|rest| self.is_page(top, list, rest, true)),
            None => false,
        });
        if let Some(list) = page {
            return Some(Way { steps: list.steps(), within: list.path.clone() });
        }
        // pandas writes a column as an object with a member for each row, and R as a list.
        let name = top.member(self.column.split('.').next()?).filter(|_| self.alone)?.0.raw.to_vec();
        let is_column = top.member("id").is_some_and(|(_, ids)| ids.items.is_some());
        let each =
            if is_keyed(own) { PathStep::EachMember } else { is_column.then_some(PathStep::EachItem)? };
        Some(Way { steps: vec![PathStep::Member(name.clone()), each], within: vec![name] })
    }

    /// Whether a list holds records, or rather the parts of one record, as a paper's authors are.
    fn is_page(&self, top: &Outline, list: &Listed, column: &str, is_on_path: bool) -> bool {
        let plain = |name: &str| name.to_lowercase().replace(['_', '-', ' '], "");
        let is_id = |name: String| {
            (["id", "doi"].contains(&&*plain(&name)) || name.ends_with("_id") || name.ends_with("Id"))
                && plain(&name) != "requestid"
        };
        let is_paging = |name: String| {
            plain(&name) != "pages" && PAGING.iter().any(|word| plain(&name).starts_with(word))
        };
        let (has_id, has_paging) = (top.names().any(is_id), top.names().any(is_paging));
        let name = plain(&lenient(&list.path[list.path.len() - 1]));
        let holds_lists = member(list.items, column).is_some_and(|value| value.items.is_some());
        let is_results = RESULTS.contains(&&*name) || name == "items" && (holds_lists || has_paging);
        self.alone && (self.is_document || !is_on_path)
            || is_results && (has_paging || !has_id)
            || !has_id && (has_paging || holds_lists && (self.alone || !is_on_path))
    }
}
